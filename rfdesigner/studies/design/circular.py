"""The corner-truncated square.

Cutting two corners raises the mode along their diagonal and leaves the other. The two must radiate equally and 90
degrees apart, and together match the probe. That is four conditions, met by the size, the cut and both coordinates of
the probe: off the axis, it drives the modes unequally, and what is left of their reactances cancels its own.
"""

import math

import numpy as np
from scipy.optimize import brentq, least_squares

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.solvers.fullwave import FullWaveResult
from rfdesigner.studies.design import estimates
from rfdesigner.studies.design.broadside import axial_ratio_as, broadside, by_hand
from rfdesigner.studies.design.family import EDGE_MARGIN, Dimensions, Family, mode_position
from rfdesigner.studies.design.poles import fit_poles, window
from rfdesigner.studies.design.problem import CIRCULAR, DesignProblem

_LARGEST_CUT = 0.5  # of the side


class CircularFamily(Family):
    """Its coordinates are the electrical size, the splitting, and the voltages of the upper and the lower mode."""

    template = CIRCULAR

    def __init__(self, problem: DesignProblem) -> None:
        super().__init__(problem)
        self.fixed = {"pin": estimates.usual_pin(problem)}
        self.begin()

    def begin(self) -> None:
        problem = self.problem
        side, self.fringe = estimates.rectangle_length(problem, problem.wavelength / 2)
        self.q = estimates.quality(problem, 1.0)
        above, below = self._detunings()
        voltages = np.sqrt(
            problem.z0 * (1 + np.array([above, below]) ** 2) / estimates.edge_resistance(problem, 1, self.q)
        )
        electrical = (side + self.fringe) * (1 + below / (2 * self.q))
        self.start = np.log([electrical, (above + below) / (2 * self.q), *voltages])

    def within_bounds(self, coordinates: Floats) -> Floats:
        electrical, (splitting, upper, lower) = self.electrical_size(coordinates), np.exp(coordinates[1:])
        splitting = min(splitting, 2 * (_LARGEST_CUT * (1 - self.fringe / electrical)) ** 2)

        def weakened(share: float) -> Floats:
            return np.log([electrical, splitting, share * upper, share * lower])

        def clearance(share: float) -> float:
            side, cut, x, y, pin = self.dimensions(weakened(share)).values()
            return min(side / 2 - max(x, y), (side - cut - abs(x - y)) / math.sqrt(2)) - EDGE_MARGIN * pin

        most = min(1.0, 1.999 / (upper + lower))
        return weakened(most if clearance(most) >= 0 else brentq(clearance, 1e-3 * most, most))

    def dimensions(self, coordinates: Floats) -> Dimensions:
        electrical, splitting, upper, lower = np.exp(coordinates)
        along, across = (mode_position((lower + sign * upper) / 2, electrical) for sign in (1, -1))
        x, y = (along, across) if self.problem.hand == "right" else (across, along)
        cut = electrical * math.sqrt(splitting / 2)
        return {"L": electrical - self.fringe, "cut": cut, "feed_x": x, "feed_y": y, **self.fixed}

    def correction(self, result: FullWaveResult) -> Floats:
        wanted, z0, scan = self.problem.frequency, self.problem.z0, result.network
        peak = scan.frequencies[scan.z[:, 0, 0].real.argmax()]
        frequencies = window(result.problem.sweep, peak, 2 * sum(self._detunings()) / self.q)
        impedance, fields = self._response(result, frequencies)
        size = abs(impedance).max() / abs(fields).max()
        fit = fit_poles(frequencies, np.c_[impedance, size * fields], 2)
        poles, damping = fit.poles, abs(fit.poles.imag)
        self.q = float(np.clip(np.mean(poles.real / (2 * damping)), self.q / 2, self.q * 2))

        # What the two modes leave unexplained at the wanted frequency is taken to stay as it is.
        z_now, field_now = self._response(result, np.array([wanted]))
        rest = np.r_[z_now, size * field_now[0]] - (1 / (wanted - poles)) @ fit.residues

        def resonances(unknowns: Floats) -> Floats:
            return wanted + np.array([1, -1]) * np.minimum(np.exp(unknowns[:2]) * damping, wanted / 2)

        def misses(unknowns: Floats) -> Floats:
            # A mode's voltage at the probe counts twice in the impedance, and once in the field.
            gains = np.exp(np.outer(unknowns[2:], [2, 1, 1]))
            z, wanted_hand, other_hand = rest + (1 / (wanted - resonances(unknowns) - 1j * damping)) @ (
                gains * fit.residues
            )
            miss = np.array([(z - z0) / (z + z0), other_hand / wanted_hand])
            return np.r_[miss.real, miss.imag]

        unknowns = least_squares(misses, np.clip(np.log([*self._detunings(), 1, 1]), -2, 2), bounds=(-3, 3)).x
        upper, lower = resonances(unknowns)
        splitting = max(poles[0].real / poles[1].real - 1, 0.1 / self.q)
        return np.r_[poles[1].real / lower - 1, math.log((upper / lower - 1) / splitting), unknowns[2:]]

    def axial_ratio_db(self, result: FullWaveResult) -> float:
        return float(axial_ratio_as(broadside(result, np.array([self.problem.frequency])), self.problem.hand)[0])

    def _detunings(self) -> tuple[float, float]:
        """How far above and below the frequency the two modes belong, in half bandwidths. Their product is 1."""
        tilt = self.reactance / self.problem.z0
        return math.hypot(1, tilt) - tilt, math.hypot(1, tilt) + tilt

    def _response(self, result: FullWaveResult, frequencies: Floats) -> tuple[Complexes, Complexes]:
        """The impedance, and the wanted and the other hand at broadside for 1 A in the port."""
        network = result.network_at(frequencies)
        impedance = network.z[:, 0, 0]
        fields = by_hand(broadside(result, frequencies), self.problem.hand)
        return impedance, fields * (impedance + network.z0)[:, None]
