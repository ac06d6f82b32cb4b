"""The kinds of patch that can be designed, each with its closed-form start and its tuning coordinates.

Closed forms, which give the full-wave tuning its start. Lengths are in m.

The lengths are the transmission-line and cavity models'. The Q and the resistance are Jackson and Alexopoulos's
(IEEE Trans. Antennas Propag. 39, 1991).

Rectangles and circles, with a probe or an inset line.

Near resonance S11 has one pole and one zero at complex frequencies, wherever its reference plane is. The patch is
matched when the zero is real and at the wanted frequency. The imaginary parts are the sum and the difference of what
the patch and the feed take from the resonance, so they tell the coupling.

The corner-truncated square.

Cutting two corners raises the mode along their diagonal and leaves the other. The two must radiate equally and 90
degrees apart, and together match the probe. That is four conditions, met by the size, the cut and both coordinates of
the probe: off the axis, it drives the modes unequally, and what is left of their reactances cancels its own.
"""

import math
from abc import ABC, abstractmethod
from typing import TypeAlias

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.units import C0, ETA0, MM
from rfdesigner.solvers.fullwave import FullWaveResult, far_field
from rfdesigner.solvers.line.microstrip import analyse_line, line_width
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.design.poles import fit_poles, window
from rfdesigner.studies.design.problem import CIRCULAR, DesignProblem
from rfdesigner.studies.radiation.result import LINEAR_DB, Pattern

DISC_ASPECT = 0.76  # a rectangle this much as wide as long stores a disc's energy for the same voltage at its edge

_DISC_ROOT = 1.8412  # the first zero of J1'
_WIDEST_LINE = 500  # in slab thicknesses; any wider behaves the same
_SMA_PIN = 1.27e-3
_PINS = (7e-3, 3.04e-3, _SMA_PIN, 0.9e-3, 0.5e-3, 0.38e-3, 0.3e-3, 0.23e-3, 0.15e-3, 0.1e-3)
_USUAL_PIN = 1 / 19  # in wavelengths; the opening in the ground is then a sixth
_THICKEST_PIN = 1 / 13  # the opening stays under the size at which a coax carries a second mode


def rectangle_length(problem: DesignProblem, width: float) -> tuple[float, float]:
    """Return the resonant length, and what the fringing fields add to it."""
    line = analyse_line(min(width, _WIDEST_LINE * problem.substrate.h), problem.substrate, problem.frequency)
    fringe = 2 * float(line.open_end[0])
    return float(line.wavelength[0]) / 2 - fringe, fringe


def disc_diameter(problem: DesignProblem) -> tuple[float, float]:
    """Return the resonant diameter, and what the fringing field adds to it."""
    eps_r, h = problem.substrate.eps_r, problem.substrate.h
    radius = effective = _DISC_ROOT * problem.wavelength / (2 * math.pi)
    for _ in range(4):
        spread = 2 * h / (math.pi * radius * eps_r) * (math.log(math.pi * radius / (2 * h)) + 1.7726)
        radius = effective / math.sqrt(1 + spread)
    return 2 * radius, 2 * (effective - radius)


def quality(problem: DesignProblem, aspect: float) -> float:
    """Return the unloaded Q of a patch `aspect` times as wide as long."""
    substrate, frequency = problem.substrate, problem.frequency
    eps_r, height = substrate.eps_r, substrate.h * frequency / C0
    c1 = 1 - 1 / eps_r + 0.4 / eps_r**2
    space = 16 / 3 * c1 * aspect * height / eps_r * (1 - 0.25 / eps_r)
    surface = space * 1.5 * math.pi**2 * height * (1 - 1 / eps_r) ** 3 / c1
    metal = float(substrate.metal.skin_depth(np.array(frequency))) / substrate.h if substrate.metal else 0.0
    return 1 / (space + surface + substrate.tan_d + metal)


def edge_resistance(problem: DesignProblem, aspect: float, q: float) -> float:
    return 4 / math.pi * ETA0 * problem.substrate.h * problem.frequency / C0 * q / aspect


def probe_reactance(problem: DesignProblem, pin: float) -> float:
    spread = math.log(2 * problem.wavelength / (math.pi * pin)) - np.euler_gamma
    return ETA0 * problem.substrate.h * problem.frequency / C0 * spread


def usual_pin(problem: DesignProblem) -> float:
    """Return the diameter of an SMA's pin, or of a thinner connector's where that would be large against the patch."""
    most = min(_USUAL_PIN * problem.wavelength, _SMA_PIN)
    return next((pin for pin in _PINS if pin <= most), float(f"{most:.2g}"))


def thicker_pin(problem: DesignProblem, pin: float) -> float | None:
    most = _THICKEST_PIN * problem.wavelength
    return min((each for each in _PINS if 1.01 * pin < each <= most), default=None)


def broadside(result: FullWaveResult, frequencies: Floats) -> Pattern:
    """Return the field straight above the board at each frequency, for 1 V at the source."""
    with single_threaded_blas():
        e_theta, e_phi = np.array([far_field(result, frequency).field(0.0, 0.0) for frequency in frequencies]).T
    return Pattern(np.zeros(len(frequencies)), np.zeros(len(frequencies)), e_theta, e_phi)


def by_hand(pattern: Pattern, hand: str) -> Complexes:
    """Return the circular components, as [frequency, (this hand, the other)]."""
    return np.asarray(np.c_[pattern.component(hand), pattern.component("left" if hand == "right" else "right")])


def axial_ratio_as(pattern: Pattern, hand: str) -> Floats:
    """Return the axial ratio in dB. The wrong hand counts as badly as a linear wave does."""
    wanted, other = abs(by_hand(pattern, hand)).T
    return np.where(wanted > other, pattern.axial_ratio_db, LINEAR_DB)


Dimensions: TypeAlias = dict[str, float]
"""The template's variables, in m."""

EDGE_MARGIN = 0.75  # from a probe's centre to the metal's edge, in diameters
_FARTHEST = 0.22
_SMALLEST_PATCH = 0.2  # in wavelengths


class Topology(ABC):
    """A template, and coordinates for it that each move one thing.

    They are logarithms. The first is of the electrical size, and the others are of what closed forms make
    proportional to a coupling or a splitting. `fixed` holds the dimensions that tuning leaves alone.
    """

    template: str
    fixed: Dimensions
    start: Floats
    fringe: float  # the electrical size less the metal's
    q: float  # unloaded: estimated at first, and then as last solved

    def __init__(self, problem: DesignProblem) -> None:
        self.problem = problem

    @abstractmethod
    def begin(self) -> None:
        """Set `start` and `q` from the closed forms."""

    @abstractmethod
    def within_bounds(self, coordinates: Floats) -> Floats:
        """Return the nearest coordinates that can be built."""

    @abstractmethod
    def dimensions(self, coordinates: Floats) -> Dimensions: ...

    @abstractmethod
    def correction(self, result: FullWaveResult) -> Floats:
        """Return the change of coordinates that would meet the goals if the closed forms were exact."""

    def electrical_size(self, coordinates: Floats) -> float:
        """Return the size in m, kept near that of the closed forms and to where the metal is still a patch."""
        near = math.exp(self.start[0] + max(-_FARTHEST, min(coordinates[0] - self.start[0], _FARTHEST)))
        return max(near, self.fringe + self.problem.wavelength * _SMALLEST_PATCH)

    def axial_ratio_db(self, result: FullWaveResult) -> float | None:
        """Return the axial ratio at broadside, or None if it is not one of the goals."""
        return None

    def strengthen(self) -> bool:
        """Start again in a way that helps a feed that is too weak even at the edge. Return False if none is left."""
        pin = thicker_pin(self.problem, self.fixed["pin"]) if self.is_inductive else None
        if pin is not None:
            self.fixed["pin"] = pin
            self.begin()
        return pin is not None

    @property
    def reactance(self) -> float:
        return probe_reactance(self.problem, self.fixed["pin"]) if "pin" in self.fixed else 0.0

    @property
    def is_inductive(self) -> bool:
        return self.reactance > self.problem.z0 / 2


def mode_voltage(position: float, size: float) -> float:
    """Return a mode's voltage over that at the edge. A disc's Bessel function is within 2 % of this sine."""
    return math.sin(math.pi * position / size)


def mode_position(voltage: float, size: float) -> float:
    return size / math.pi * math.asin(voltage)


def tidy(length: float, digits: int = 3) -> float:
    """Round a dimension that is free to be round to a few significant digits."""
    return float(f"{length / MM:.{digits}g}") * MM


_ASPECTS = (1.25, 1.0, 0.8, 0.6, 0.45, 0.3, 0.2)  # widths, in half wavelengths; narrower raises the resistance
_WIDEST = 1.6  # for a wide line. At 2, the mode across the patch would resonate too
_MAX_EDGE_SHARE = 0.85  # of its resistance, to start with
_WIDEST_NOTCH = 0.8  # of the patch
_NARROWEST_GAP = 0.1e-3
_MIN_VOLTAGE = 0.03
_SHALLOWEST_INSET = 0.02  # of the length
_CLEAR_DIP_DB = -6.0


class LinearTopology(Topology):
    """A rectangle or a circle, with a probe or an inset. Its coordinates are its size and its resistance."""

    def __init__(self, problem: DesignProblem) -> None:
        super().__init__(problem)
        self.template = f"{problem.shape}-{problem.feed}"
        self.fixed = {"pin": usual_pin(problem)} if problem.feed == "probe" else self._line()
        self._aspects = self._usable_aspects()
        self.begin()
        while self._needed_share() > _MAX_EDGE_SHARE and not self.is_inductive and self._narrow():
            pass

    def begin(self) -> None:
        problem, aspect = self.problem, self._aspects[0]
        if problem.shape == "rectangle":
            self.fixed["W"] = tidy(aspect * problem.wavelength / 2)
            size, self.fringe = rectangle_length(problem, self.fixed["W"])
            self.q = quality(problem, aspect)
        else:
            size, self.fringe = disc_diameter(problem)
            self.q = quality(problem, 1.0)
        if problem.feed == "inset":
            self.fixed["reach"] = tidy(size / 2 + max(0.35 * size, 4 * problem.substrate.h))
        self.start = np.log([size + self.fringe, min(self._needed_share(), _MAX_EDGE_SHARE)])

    def within_bounds(self, coordinates: Floats) -> Floats:
        electrical = self.electrical_size(coordinates)
        size = electrical - self.fringe
        margin = EDGE_MARGIN * self.fixed["pin"] if "pin" in self.fixed else _SHALLOWEST_INSET * size
        limits = 2 * np.log([_MIN_VOLTAGE, mode_voltage(size / 2 - margin, electrical)])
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
        """Return the share of the edge's resistance. Cancelling a probe's reactance off resonance needs more."""
        z0 = self.problem.z0
        return (z0 + self.reactance**2 / z0) / edge_resistance(self.problem, self._aspects[0], self.q)

    def _line(self) -> Dimensions:
        problem = self.problem
        try:
            line = line_width(problem.z0, problem.substrate, problem.frequency)
        except InputError as error:
            raise InputError(f"there is no line to feed it with: {error.cause}. Use a probe", ("feed",)) from None
        gap = min(max(0.6 * problem.substrate.h, _NARROWEST_GAP), problem.wavelength / 38)
        return {"line": tidy(line), "gap": tidy(gap, 2)}

    def _usable_aspects(self) -> list[float]:
        """Return the aspects that leave metal beside the feed, in the order in which to try them."""
        problem, fixed = self.problem, self.fixed
        feed = 4 * fixed["pin"] if problem.feed == "probe" else (fixed["line"] + 2 * fixed["gap"]) / _WIDEST_NOTCH
        half_wave = problem.wavelength / 2
        if problem.shape == "circle":
            usable = [DISC_ASPECT] if feed < disc_diameter(problem)[0] else []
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
    """Return a clear dip's frequency, or else where S11 bends most: the feed's radiation may hide a weak dip."""
    if result.dip.s11_db < _CLEAR_DIP_DB:
        return result.dip.f_hz
    s11 = result.network.s[:, 0, 0]
    return float(result.network.frequencies[1 + abs(np.diff(s11, 2)).argmax()])


_LARGEST_CUT = 0.5  # of the side


class CircularTopology(Topology):
    """A corner-truncated square. Its coordinates are the electrical size, the splitting and the two modes' voltages."""

    template = CIRCULAR

    def __init__(self, problem: DesignProblem) -> None:
        super().__init__(problem)
        self.fixed = {"pin": usual_pin(problem)}
        self.begin()

    def begin(self) -> None:
        problem = self.problem
        side, self.fringe = rectangle_length(problem, problem.wavelength / 2)
        self.q = quality(problem, 1.0)
        above, below = self._detunings()
        voltages = np.sqrt(problem.z0 * (1 + np.array([above, below]) ** 2) / edge_resistance(problem, 1, self.q))
        electrical = (side + self.fringe) * (1 + below / (2 * self.q))
        self.start = np.log([electrical, (above + below) / (2 * self.q), *voltages])

    def within_bounds(self, coordinates: Floats) -> Floats:
        from scipy.optimize import brentq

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
        from scipy.optimize import least_squares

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
            return np.asarray(wanted + np.array([1, -1]) * np.minimum(np.exp(unknowns[:2]) * damping, wanted / 2))

        def misses(unknowns: Floats) -> Floats:
            # A mode's voltage at the probe counts twice in the impedance, and once in the field.
            gains = np.exp(np.outer(unknowns[2:], [2, 1, 1]))
            modes = 1 / (wanted - resonances(unknowns) - 1j * damping)
            z, wanted_hand, other_hand = rest + modes @ (gains * fit.residues)
            miss = np.array([(z - z0) / (z + z0), other_hand / wanted_hand])
            return np.asarray(np.r_[miss.real, miss.imag])

        unknowns = least_squares(misses, np.clip(np.log([*self._detunings(), 1, 1]), -2, 2), bounds=(-3, 3)).x
        upper, lower = resonances(unknowns)
        splitting = max(poles[0].real / poles[1].real - 1, 0.1 / self.q)
        return np.asarray(np.r_[poles[1].real / lower - 1, math.log((upper / lower - 1) / splitting), unknowns[2:]])

    def axial_ratio_db(self, result: FullWaveResult) -> float:
        return float(axial_ratio_as(broadside(result, np.array([self.problem.frequency])), self.problem.hand)[0])

    def _detunings(self) -> tuple[float, float]:
        """Return how far above and below the frequency the modes belong, in half bandwidths. Their product is 1."""
        tilt = self.reactance / self.problem.z0
        return math.hypot(1, tilt) - tilt, math.hypot(1, tilt) + tilt

    def _response(self, result: FullWaveResult, frequencies: Floats) -> tuple[Complexes, Complexes]:
        """Return the impedance, and the wanted and the other hand at broadside for 1 A in the port."""
        network = result.network_at(frequencies)
        impedance = network.z[:, 0, 0]
        fields = by_hand(broadside(result, frequencies), self.problem.hand)
        return impedance, fields * (impedance + network.z0)[:, None]
