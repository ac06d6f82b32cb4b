"""Design of a patch: closed forms give a start, draft solves come close, and then the written project itself is tuned.

The lengths, in m, are the transmission-line and cavity models'. The Q and the resistance are Jackson and Alexopoulos's
(IEEE Trans. Antennas Propag. 39, 1991). The tuning is by Broyden's method, from the slopes of those closed forms.

For a rectangle or a circle, S11 has one pole and one zero near resonance, at complex frequencies, wherever its
reference plane is. The patch is matched when the zero is real and at the wanted frequency. The imaginary parts are the
sum and the difference of what the patch and the feed take from the resonance, so they tell the coupling.

Cutting two corners of a square raises the mode along their diagonal and leaves the other. The two must radiate equally
and 90 degrees apart, and together match the probe. That is four conditions, met by the size, the cut and both
coordinates of the probe: off the axis, it drives the modes unequally, and what is left of their reactances cancels its
own.
"""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from typing import TypeAlias

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import COMPILING, InputError, Progress, portion, silent
from rfdesigner.core.substrate import Metal, Substrate
from rfdesigner.core.units import C0, ETA0, GHZ, MM
from rfdesigner.files.project_files import load_template
from rfdesigner.project.project import Project
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.solvers.fullwave import FullWaveResult, far_field, solve_patch
from rfdesigner.solvers.line.microstrip import analyse_line, line_width
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.design.poles import fit_poles, window
from rfdesigner.studies.design.problem import CIRCULAR, Design, DesignProblem
from rfdesigner.studies.radiation.solve import LINEAR_DB, Pattern
from rfdesigner.studies.settings import with_values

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


S11_GOAL_DB = -20.0
AXIAL_RATIO_GOAL_DB = 1.0

_AIMS = {"draft": 1.0, "fine": 0.3}  # of the goals' amplitudes; the last leaves room for another mesh
_MAX_SOLVES = {"draft": 14, "fine": 9}
_LARGEST_RESIZE = 0.12
_LARGEST_STEP = 1.2
_TELLING_STEP = 0.08  # a smaller one's effect may be the mesh's noise
_SETTLED = 0.02
_SIZE_WEIGHT = 30  # a change of size counts as many times more as the Q, up to this


@dataclass(frozen=True, eq=False)
class DesignTrial:
    coordinates: Floats
    project: Project
    result: FullWaveResult
    s11_db: float
    axial_ratio_db: float | None

    @property
    def miss(self) -> float:
        """How far it is from the goals: under 1 if it meets them."""
        return max(10 ** ((self.s11_db - S11_GOAL_DB) / 20), (self.axial_ratio_db or 0) / AXIAL_RATIO_GOAL_DB)


class DesignTuner:
    """Tunes a topology's coordinates. `at_bound` says whether it last stopped as the feed could go no farther out."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.solves = 0
        self.at_bound = False
        self._weights = np.r_[min(topology.q, _SIZE_WEIGHT), np.ones(len(topology.start) - 1)]
        self._gains = np.eye(len(topology.start))  # from a correction to the step that makes it

    def draft(self, half_span: float, progress: Progress) -> DesignTrial:
        self._gains = np.eye(len(self._gains))
        return self.tune(self.topology.start, "draft", half_span, progress)

    def tune(self, start: Floats, accuracy: str, half_span: float, progress: Progress) -> DesignTrial:
        """Return the best of the trials."""
        topology = self.topology
        blank = _blank_project(topology, accuracy, half_span)
        trials = []
        limits = np.r_[_LARGEST_RESIZE, np.full(len(start) - 1, _LARGEST_STEP)]
        base = coordinates = topology.within_bounds(start)
        needed, stride = None, 1.0
        for count in range(_MAX_SOLVES[accuracy]):
            trials.append(self._solve(blank, coordinates, portion(progress, 1 - 0.6**count, 1 - 0.6 ** (count + 1))))
            correction = topology.correction(trials[-1].result)
            self.at_bound = False
            if trials[-1].miss < _AIMS[accuracy]:
                break
            if needed is not None:
                self._learn(coordinates - base, needed - correction)
            if needed is not None and self._size(correction) > max(1.5 * self._size(needed), 0.5):
                stride /= 2  # it went astray, so go back and take a shorter step
            else:
                base = coordinates
                needed = correction
                stride = min(1.0, 2 * stride)
            wanted = base + stride * np.clip(self._gains @ needed, -limits, limits)
            coordinates = topology.within_bounds(wanted)
            step = abs(coordinates - base)
            self.at_bound = bool((wanted - coordinates).max() > 1e-9)
            if self.at_bound and max(2 * topology.q * step[0], *step[1:]) < _SETTLED:
                break
        return min(trials, key=lambda trial: trial.miss)

    def _size(self, change: Floats) -> float:
        return float(np.linalg.norm(self._weights * change))

    def _learn(self, step: Floats, effect: Floats) -> None:
        expected, along = self._gains @ effect, step * self._weights**2
        if self._size(step) > _TELLING_STEP and along @ expected > 0.2 * along @ step:
            self._gains += np.outer(step - expected, along @ self._gains) / (along @ expected)

    def _solve(self, blank: Project, coordinates: Floats, progress: Progress) -> DesignTrial:
        self.solves += 1
        dimensions = self.topology.dimensions(coordinates)
        # A few hundred-thousandths of the patch: finer than any Q needs, and short enough to read.
        decimals = math.ceil(4.2 - math.log10(self.topology.problem.wavelength / 2 / MM))
        values = {name: round(value / MM, decimals) + 0.0 for name, value in dimensions.items()}
        project = with_values(blank, values | {name: value / MM for name, value in self.topology.fixed.items()})
        problem = project.patch()
        words = f"Tuning on the {problem.accuracy} mesh, solve {self.solves}"
        result = solve_patch(problem, lambda done, text: progress(done, text if text == COMPILING else words))
        s11_db = float(result.network_at([self.topology.problem.frequency]).s_db[0, 0, 0])
        return DesignTrial(coordinates, project, result, s11_db, self.topology.axial_ratio_db(result))


def _blank_project(topology: Topology, accuracy: str, half_span: float) -> Project:
    problem = topology.problem
    half = float(f"{problem.frequency * half_span:.1g}" if half_span < 0.1 else f"{problem.frequency * half_span:.2g}")
    sweep = {"start": _plain((problem.frequency - half) / GHZ), "stop": _plain((problem.frequency + half) / GHZ)}
    keys = {"substrate": _substrate_table(problem.substrate), "sweep": sweep, "accuracy": accuracy}
    project = Project(re.sub(r"(?m)^# It comes tuned .*\n", "", load_template(topology.template).to_text()))
    for key, value in (keys | ({} if problem.z0 == 50 else {"z0": problem.z0})).items():
        project = project.with_value(PATCH.at(key), value)
    return project


def _substrate_table(substrate: Substrate) -> dict[str, object]:
    table: dict[str, object] = {"eps_r": substrate.eps_r, "tan_d": substrate.tan_d, "h": _plain(substrate.h / MM)}
    if substrate.metal is None:
        table["metal"] = "perfect"
    elif substrate.metal != Metal():
        foil = asdict(substrate.metal)
        table["metal"] = foil | {key: _plain(foil[key] / MM) for key in ("thickness", "roughness")}
    return table


def _plain(value: float) -> float:
    return float(f"{value:.12g}")


_WORTH_FINISHING = 2.5  # a draft's miss
_DRAFT_SHARE = 0.2
_MIN_Q = 8


def design_patch(problem: DesignProblem, progress: Progress = silent) -> Design:
    """Design a matched patch, and tune it on the full-wave solver.

    Args:
        problem: The frequency, the slab and the kind of patch.
        progress: Called with the fraction done and a message. It may raise Cancelled, which is passed on.

    Returns a Design, with |S11| under -20 dB and, if it is circularly polarised, an axial ratio under 1 dB.
    Raises InputError if the goals cannot be met. The message says what limits the patch.
    """
    topology = CircularTopology(problem) if problem.shape == CIRCULAR else LinearTopology(problem)
    tuner = DesignTuner(topology)
    finished: list[DesignTrial] = []
    progress = _never_back(progress)
    drafting, finishing = portion(progress, 0, _DRAFT_SHARE), portion(progress, _DRAFT_SHARE, 1)
    while True:
        # The closed forms miss by more on a thicker slab, and the sweep must still hold the resonance.
        doubt = max(3 / topology.q, 1.5 * problem.substrate.h / problem.wavelength)
        best = tuner.draft(float(np.clip(doubt, 0.08, 0.3)), drafting)
        if (tuner.at_bound or best.miss > 1) and topology.strengthen():
            continue
        if best.miss < _WORTH_FINISHING:
            best = tuner.tune(best.coordinates, "fine", float(np.clip(2 / topology.q, 0.02, 0.2)), finishing)
            finished.append(best)
        if (best.miss < 1 and not tuner.at_bound) or not topology.strengthen():
            break
    best = min(finished or [best], key=lambda trial: trial.miss)
    if best.miss >= 1:
        raise _what_limits(topology, best, tuner.at_bound)
    progress(1.0, "Finding the gain")
    return _described(problem, best, tuner.solves)


def _never_back(progress: Progress) -> Progress:
    """Return a callback whose bar never runs backwards, as it would on starting again with another pin or width."""
    farthest = 0.0

    def report(fraction: float, message: str) -> None:
        nonlocal farthest
        farthest = max(farthest, fraction)
        progress(farthest, message)

    return report


def _described(problem: DesignProblem, trial: DesignTrial, solves: int) -> Design:
    field = far_field(trial.result, problem.frequency)
    curve = None
    if trial.axial_ratio_db is not None:
        frequencies = trial.result.network.frequencies[::4]
        curve = frequencies, axial_ratio_as(broadside(trial.result, frequencies), problem.hand)
    return Design(
        problem=problem,
        project=trial.project,
        result=trial.result,
        s11_db=trial.s11_db,
        gain_dbi=float(10 * np.log10(field.gain(0.0, 0.0))),
        efficiency=min(field.radiated / field.accepted, 1.0),
        axial_ratio_db=trial.axial_ratio_db,
        axial_ratio_curve=curve,
        solves=solves,
    )


def _what_limits(topology: Topology, best: DesignTrial, at_bound: bool) -> InputError:
    problem = topology.problem
    reached = f"|S11| of {best.s11_db:.1f} dB"
    if best.axial_ratio_db is not None:
        reached += f" with an axial ratio of {best.axial_ratio_db:.1f} dB"
    if at_bound and topology.is_inductive:
        cause = (
            f"{problem.thickness}, so the probe adds about {topology.reactance:.0f} ohm of reactance, which is more "
            "than this patch can cancel. Use a thinner slab, or start from the U-slot template"
        )
    elif problem.substrate.tan_d > 1 / _MIN_Q:
        low_q = f"a Q of only {topology.q:.2g}"
        cause = f"the slab's loss leaves {low_q}, which is hardly a resonance. Use one with less loss"
    elif problem.substrate.h > problem.wavelength / 25:
        cause = f"{problem.thickness}, so the feed is too large a part of the antenna. Use a thinner slab"
    elif at_bound:
        other = "" if problem.shape == "rectangle" else ", or a rectangle, which can be made narrow"
        cause = (
            f"even at its edge the patch's resistance is under {problem.z0:g} ohm: {problem.thickness}, and its "
            f"losses leave a Q of only {topology.q:.3g}. Use a thicker slab or one with less loss{other}"
        )
    else:
        cause = (
            f"the tuning did not settle on a resonance with a Q of {topology.q:.3g}: {problem.thickness}. "
            "Try another shape or feed, or a thicker slab"
        )
    return InputError(f"the best design reaches only {reached}, because {cause}")
