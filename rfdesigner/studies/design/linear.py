"""Rectangles and circles, with a probe or an inset line.

Near resonance S11 has one pole and one zero at complex frequencies, wherever its reference plane is. The patch is
matched when the zero is real and at the wanted frequency. The imaginary parts are the sum and the difference of what
the patch and the feed take from the resonance, so they tell the coupling.
"""

import math

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.solvers.fullwave import FullWaveResult
from rfdesigner.solvers.line.microstrip import line_width
from rfdesigner.studies.design import estimates
from rfdesigner.studies.design.family import EDGE_MARGIN, Dimensions, Family, mode_position, mode_voltage, tidy
from rfdesigner.studies.design.poles import fit_poles, window
from rfdesigner.studies.design.problem import DesignProblem

_ASPECTS = (1.25, 1.0, 0.8, 0.6, 0.45, 0.3, 0.2)  # widths, in half wavelengths; narrower raises the resistance
_WIDEST = 1.6  # for a wide line. At 2, the mode across the patch would resonate too
_MOST_OF_EDGE = 0.85  # of its resistance, to start with
_WIDEST_NOTCH = 0.8  # of the patch
_NARROWEST_GAP = 0.1e-3
_LEAST_VOLTAGE = 0.03
_SHALLOWEST_INSET = 0.02  # of the length
_CLEAR_DIP_DB = -6.0


class LinearFamily(Family):
    """Its coordinates are the electrical size and the resistance."""

    def __init__(self, problem: DesignProblem) -> None:
        super().__init__(problem)
        self.template = f"{problem.shape}-{problem.feed}"
        self.fixed = {"pin": estimates.usual_pin(problem)} if problem.feed == "probe" else self._line()
        self._aspects = self._usable_aspects()
        self.begin()
        while self._needed_share() > _MOST_OF_EDGE and not self.is_inductive and self._narrow():
            pass

    def begin(self) -> None:
        problem, aspect = self.problem, self._aspects[0]
        if problem.shape == "rectangle":
            self.fixed["W"] = tidy(aspect * problem.wavelength / 2)
            size, self.fringe = estimates.rectangle_length(problem, self.fixed["W"])
            self.q = estimates.quality(problem, aspect)
        else:
            size, self.fringe = estimates.disc_diameter(problem)
            self.q = estimates.quality(problem, 1.0)
        if problem.feed == "inset":
            self.fixed["reach"] = tidy(size / 2 + max(0.35 * size, 4 * problem.substrate.h))
        self.start = np.log([size + self.fringe, min(self._needed_share(), _MOST_OF_EDGE)])

    def within_bounds(self, coordinates: Floats) -> Floats:
        electrical = self.electrical_size(coordinates)
        size = electrical - self.fringe
        margin = EDGE_MARGIN * self.fixed["pin"] if "pin" in self.fixed else _SHALLOWEST_INSET * size
        limits = 2 * np.log([_LEAST_VOLTAGE, mode_voltage(size / 2 - margin, electrical)])
        return np.array([math.log(electrical), np.clip(coordinates[1], *limits)])

    def dimensions(self, coordinates: Floats) -> Dimensions:
        electrical = math.exp(coordinates[0])
        size, position = electrical - self.fringe, mode_position(math.exp(coordinates[1] / 2), electrical)
        # Slots move the voltage's null past the centre, and more so on a denser slab. It only speeds the tuning.
        stretch = 1.15 - 0.2 / self.problem.substrate.eps_r
        feed = {"feed": position} if self.problem.feed == "probe" else {"inset": (size / 2 - position) * stretch}
        return {"L" if self.problem.shape == "rectangle" else "D": size, **feed, **self.fixed}

    def correction(self, result: FullWaveResult) -> Floats:
        frequencies = window(result.problem.sweep, _resonant_frequency(result), min(0.6 / self.q, 0.05))
        fit = fit_poles(frequencies, result.network_at(frequencies).s[:, 0], 1)
        (pole,) = fit.poles
        zero = fit.zeros[abs(fit.zeros - pole.real).argmin()]
        share = np.clip(zero.imag / abs(pole.imag), -0.9, 0.9)  # what the patch takes, less what the feed does
        self.q = float(np.clip(pole.real / (abs(pole.imag) * (1 + share)), self.q / 2, self.q * 2))
        return np.array([zero.real / self.problem.frequency - 1, math.log((1 + share) / (1 - share))])

    def strengthen(self) -> bool:
        return super().strengthen() or self._narrow()

    def _narrow(self) -> bool:
        if len(self._aspects) == 1:
            return False
        del self._aspects[0]
        self.begin()
        return True

    def _needed_share(self) -> float:
        """Of the edge's resistance. A probe's reactance is cancelled off resonance, where less of it is left."""
        z0 = self.problem.z0
        return (z0 + self.reactance**2 / z0) / estimates.edge_resistance(self.problem, self._aspects[0], self.q)

    def _line(self) -> Dimensions:
        problem = self.problem
        try:
            line = line_width(problem.z0, problem.substrate, problem.frequency)
        except InputError as error:
            raise InputError(f"there is no line to feed it with: {error.cause}. Use a probe", ("feed",)) from None
        gap = min(max(0.6 * problem.substrate.h, _NARROWEST_GAP), problem.wavelength / 38)
        return {"line": tidy(line), "gap": tidy(gap, 2)}

    def _usable_aspects(self) -> list[float]:
        """Those that leave metal beside the feed, in the order in which to try them."""
        problem, fixed = self.problem, self.fixed
        feed = 4 * fixed["pin"] if problem.feed == "probe" else (fixed["line"] + 2 * fixed["gap"]) / _WIDEST_NOTCH
        half_wave = problem.wavelength / 2
        if problem.shape == "circle":
            usable = [estimates.DISC_ASPECT] if feed < estimates.disc_diameter(problem)[0] else []
        else:
            usable = [aspect for aspect in _ASPECTS if feed < aspect * half_wave]
            usable = usable or ([_WIDEST] if feed < _WIDEST * half_wave else [])
        if not usable:
            raise InputError(
                f"a {problem.z0:g}-ohm line on this slab is {fixed['line'] * 1e3:.3g} mm wide, too wide to set into "
                f"the patch: {problem.thickness}. Use a thinner slab, or a probe",
                ("substrate", "h"),
            )
        return usable


def _resonant_frequency(result: FullWaveResult) -> float:
    """Where S11 bends most, unless its dip is clear: a weak one may be shallower than what the feed itself radiates."""
    if result.dip.s11_db < _CLEAR_DIP_DB:
        return result.dip.f_hz
    s11 = result.network.s[:, 0, 0]
    return float(result.network.frequencies[1 + abs(np.diff(s11, 2)).argmax()])
