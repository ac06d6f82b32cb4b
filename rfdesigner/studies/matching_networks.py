"""Networks that match a load at one frequency: L-networks, a single open stub, and a quarter-wave section.

The closed forms are those of Pozar, Microwave Engineering, chapter 5. For the printed ones they are repeated until
they allow for the strips' own loss.
"""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.curves import with_curve
from rfdesigner.core.errors import InputError, Note, Progress, silent
from rfdesigner.core.network import Network, Response, decibels
from rfdesigner.core.resonances import MatchedBand, band_around, interpolated
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import ETA0, MM, format_frequency, format_length, format_part, nearest_e24, part_with
from rfdesigner.solvers.line.microstrip import LineResult, analyse_line, line_width

VoltageAndCurrent: TypeAlias = tuple[Complexes, Complexes]


@dataclass(frozen=True)
class LumpedPart:
    """An ideal part: an inductor if `unit` is H, and a capacitor if it is F."""

    value: float
    unit: str
    shunt: bool

    @property
    def name(self) -> str:
        return f"{'shunt' if self.shunt else 'series'} {'L' if self.unit == 'H' else 'C'}"

    @property
    def size(self) -> str:
        return format_part(self.value, self.unit)

    def applied(self, state: VoltageAndCurrent, frequencies: Floats, share: Floats | float = 1.0) -> VoltageAndCurrent:
        """Return the state at its input, after a `share` of its effect, which traces its path on the Smith chart."""
        volts, amperes = state
        rising = 2j * np.pi * frequencies * self.value
        step = share * (rising if self.shunt == (self.unit == "F") else 1 / rising)
        return (volts, amperes + step * volts) if self.shunt else (volts + step * amperes, amperes)


@dataclass(frozen=True, eq=False)
class MicrostripSection:
    """A microstrip with its loss and dispersion: in series, or as an open stub. `line` is at the design frequency.

    It acts as if it were `correction` longer than its drawn `length`, because of a junction or an open end.
    """

    name: str
    line: LineResult
    length: float
    correction: float = 0.0
    shunt: bool = False
    is_transformer: bool = False

    @property
    def degrees(self) -> float:
        return float(np.degrees(self.line.beta[0] * (self.length + self.correction)))

    @property
    def size(self) -> str:
        return f"{self.length / MM:.2f} mm long, {self.line.width / MM:.3g} mm wide"

    def applied(self, state: VoltageAndCurrent, frequencies: Floats, share: Floats | float = 1.0) -> VoltageAndCurrent:
        volts, amperes = state
        z0, gamma = self._wave(frequencies)
        turn = gamma * (self.length + self.correction)
        if self.shunt:
            return volts, amperes + share * np.tanh(turn) / z0 * volts
        cosh, sinh = np.cosh(share * turn), np.sinh(share * turn)
        return cosh * volts + z0 * sinh * amperes, cosh * amperes + sinh / z0 * volts

    def _wave(self, frequencies: Floats) -> tuple[Floats, Complexes]:
        line = self.line
        if not np.array_equal(frequencies, line.frequencies):
            line = analyse_line(line.width, line.substrate, frequencies)
        return line.z0, line.alpha + 1j * line.beta


Element: TypeAlias = LumpedPart | MicrostripSection


def nearness_to_modes(line: LineResult) -> float:
    """Return the frequency over that of the strip's first higher mode."""
    return float(line.frequencies[0] * line.substrate.h / (4e5 * line.z0[0]))


def tee_shifts(line: LineResult) -> tuple[float, float]:
    """Return how far from its centre the through and branch arms of a tee of equal strips start, in m.

    After Hammerstad, "Computer-aided design of microstrip couplers with accurate discontinuity models", 1981.
    """
    z0, h = float(line.z0[0]), line.substrate.h
    plates = ETA0 * h / (z0 * float(np.sqrt(line.eps_eff[0])))
    high = min(nearness_to_modes(line), 0.7) ** 2
    return 0.055 * plates * (1 - 2 * high), plates * (0.45 - 0.7 * np.exp(-1.6) - 0.25 * high)


_MATCHED = 1e-3  # a reflection that no network would better
_WELL_MATCHED = 0.1
_TOTAL_REFLECTION = 0.9995  # a VSWR of 4000
_MAX_STEPS = 60
_TOLERANCE = 1e-9
_PATH_POINTS = 61
_MIN_ETCHED_WIDTH = 0.1 * MM
_MAX_WIDTH = 0.125  # in wavelengths, for a strip to act as a line and its junctions as points
_ROUGH_TEE = 0.3  # of the frequency of the strip's first higher mode
_LOSSY_DB = 1.0


@dataclass(frozen=True, eq=False)
class Match:
    """A matching network. `elements` run from the load to the source, and `paths` has the reflections along each.

    `network` is the matched one-port. `loss_db` is what the elements absorb at the design frequency, and
    `e24_db` the reflection there with the nearest stock parts.
    """

    kind: str
    elements: tuple[Element, ...]
    paths: tuple[Complexes, ...]
    network: Network
    s11_db: float
    band: MatchedBand | None
    loss_db: float
    e24_db: float | None
    warnings: tuple[Note, ...]

    @property
    def title(self) -> str:
        """The network's kind, and for lumped parts their order."""
        return self.kind if self.e24_db is None else f"{self.kind}: {', '.join(each.name for each in self.elements)}"

    @property
    def description(self) -> str:
        """The elements and their sizes, from the load to the source."""
        return "; ".join(f"{element.name} {element.size}" for element in self.elements)

    @property
    def band_text(self) -> str:
        band = self.band
        return f"{'over ' if band.cut_off else ''}{format_frequency(band.bandwidth_hz, 3)}" if band else "none"


@dataclass(frozen=True, eq=False)
class MatchResult:
    """The networks that match the one-port `load`, whose `impedance` in ohms is that at `frequency` in Hz."""

    frequency: float
    load: Network
    impedance: complex
    substrate: Substrate | None
    matches: tuple[Match, ...]
    warnings: tuple[Note, ...]


def design_matches(
    load: Network,
    frequency: float,
    substrate: Substrate | None = None,
    *,
    port: int = 0,
    network_at: Response | None = None,
    progress: Progress = silent,
) -> MatchResult:
    """Match `port` of `load` to its z0, while any other ports end in z0. Stubs and sections need a `substrate`.

    Without `network_at`, the load is interpolated between its points.
    """
    if port not in range(load.ports):
        raise InputError(f"must be from 0 to {load.ports - 1}, not {port}", ("port",))
    grid, z0 = load.frequencies[load.frequencies >= 1], load.z0
    if not (len(grid) and grid[0] <= frequency <= grid[-1]):
        span = " to ".join(format_frequency(each) for each in load.frequencies[[0, -1]])
        raise InputError(f"{format_frequency(frequency)} is outside the load's {span}", ("frequency",))
    whole = network_at or interpolated(load)

    def reflection_at(frequencies: Floats) -> Complexes:
        return whole(frequencies).s[:, port, port]

    reflection = complex(reflection_at(np.array([frequency]))[0])
    if not abs(reflection) < _TOTAL_REFLECTION:
        cause = f"at {format_frequency(frequency)} the load reflects all that reaches it, so nothing can match it"
        raise InputError(cause, ("frequency",))
    # The design frequency joins the sweep, so that the matched curve shows its null.
    grid, first = np.unique(np.r_[frequency, grid], return_index=True)
    one_port = Network(grid, np.r_[reflection, load.s[load.frequencies >= 1, port, port]][first, None, None], z0)
    if load.dense:
        curve = Network(load.dense.frequencies, load.dense.s[:, port, port, None, None], z0)
        one_port = dataclasses.replace(one_port, dense=curve)
    z = (1 + reflection) / (1 - reflection)
    warnings = []
    if abs(reflection) < _WELL_MATCHED:
        level = decibels(np.array(reflection))
        warnings.append(Note("already-matched", f"the load is already matched to {level:.1f} dB there"))
    designs: list[tuple[str, tuple[Element, ...]]] = []
    if abs(reflection) > _MATCHED:
        designs += [("L-network", elements) for elements in _l_networks(z, z0, frequency)]
        if substrate is None:
            text = "for a stub or a quarter-wave section, give the board's permittivity and thickness"
            warnings.append(Note("no-substrate", text))
        else:
            designs += _printed(reflection, z0, frequency, substrate, warnings)
    matches = []
    for index, (kind, elements) in enumerate(designs):
        progress(index / len(designs), "Matching")
        matches.append(_evaluated(kind, elements, one_port, frequency, reflection_at, network_at is not None))
    return MatchResult(frequency, one_port, z * z0, substrate, tuple(matches), tuple(dict.fromkeys(warnings)))


def _l_networks(z: complex, z0: float, frequency: float) -> list[tuple[Element, ...]]:
    found: dict[object, tuple[Element, ...]] = {}
    for shunt_first, own in ((True, 1 / z), (False, z)):
        for sign in (1, -1) if own.real <= 1 + 1e-12 else ():
            # The first part takes the load to the circle of unit real part, and the second along it to the middle.
            reached = complex(own.real, sign * np.sqrt(max(own.real * (1 - own.real), 0)))
            steps = ((reached.imag - own.imag, shunt_first), (-(1 / reached).imag, not shunt_first))
            parts = tuple(
                LumpedPart(*part_with(z0 * (-1 / step if shunt else step), frequency), shunt)
                for step, shunt in steps
                if abs(step) > 1e-5
            )
            found.setdefault(tuple((part.name, part.size) for part in parts), parts)
    return list(found.values())


def _printed(
    reflection: complex, z0: float, frequency: float, substrate: Substrate, warnings: list[Note]
) -> Iterator[tuple[str, tuple[Element, ...]]]:
    try:
        line = analyse_line(line_width(z0, substrate, frequency), substrate, frequency)
    except InputError as error:
        warnings.append(Note("no-printed-match", f"there is no stub or quarter-wave section: {error.cause}"))
        return
    for kind, design in (("Open stub", _stub), ("Quarter-wave", _quarter_wave)):
        found = []
        for sign in (1, -1):
            try:
                strips = design(reflection, z0, line, sign)
                if not abs(_through(strips, np.array([reflection]), line.frequencies, z0)[0]) < _WELL_MATCHED / 10:
                    raise InputError("the strips lose too much for so large a reflection")
                found.append(strips)
            except InputError as error:
                warnings.append(Note("match-left-out", f"one {kind.lower()} match is left out: {error.cause}"))
        for elements in sorted(found, key=lambda strips: sum(strip.length for strip in strips)):
            yield kind, tuple(strip for strip in elements if strip.length > 1e-6)


def _turned(reflection: complex, line: LineResult, angle: Callable[[float], float]) -> tuple[float, float]:
    """Return the shortest line that turns the reflection to `angle(size)`, and that size after the line's loss."""
    start, size = float(np.angle(reflection)), abs(reflection)
    turn = (start - angle(size) + 1e-9) % (2 * np.pi) - 1e-9 + angle(size)
    length = 0.0
    for _ in range(_MAX_STEPS):
        length = max(turn - angle(size), 0.0) / (2 * line.beta[0])
        size, before = abs(reflection) * float(np.exp(-2 * line.alpha[0] * length)), size
        if abs(size - before) < _TOLERANCE:
            break
    return float(length), size


def _stub(reflection: complex, z0: float, line: LineResult, sign: int) -> tuple[MicrostripSection, MicrostripSection]:
    (through, branch), beta, alpha = tee_shifts(line), float(line.beta[0]), float(line.alpha[0])
    correction, distance, length = float(line.open_end[0]) - branch, 0.0, 0.0
    wanted, shortfall = 1.0, 0.0

    def angle(size: float) -> float:
        """Return the angle at which the conductance is `wanted`."""
        return sign * float(np.arccos(np.clip(((1 - size**2) / wanted - 1 - size**2) / (2 * size), -1, 1)))

    for _ in range(_MAX_STEPS):  # a lossy stub adds some conductance, and falls short in susceptance
        distance, size = _turned(reflection, line, angle)
        there = size * np.exp(1j * angle(size))
        susceptance = -((1 - there) / (1 + there)).imag
        length = float(np.arctan(susceptance + shortfall) % np.pi / beta)
        if length - correction < 0.55 * line.width:  # it would not reach out of the line
            length += np.pi / beta
        excess = complex(wanted - 1j * susceptance + np.tanh((alpha + 1j * beta) * length) - 1)
        if abs(excess) < _TOLERANCE:
            break
        wanted, shortfall = max(wanted * (1 - excess.real), wanted / 2), shortfall - excess.imag
    return (
        MicrostripSection("line", line, distance + through, -through),
        MicrostripSection("open stub", line, length - correction, correction, shunt=True),
    )


def _quarter_wave(
    reflection: complex, z0: float, line: LineResult, sign: int
) -> tuple[MicrostripSection, MicrostripSection]:
    distance, size = _turned(reflection, line, lambda _: 0.0 if sign > 0 else np.pi)
    resistance, frequency = z0 * ((1 + size) / (1 - size)) ** sign, float(line.frequencies[0])
    loss = 0.0
    for _ in range(_MAX_STEPS):  # the impedance at which a lossy quarter wave gives z0
        wanted = loss * (z0 - resistance) / 2 + np.sqrt((loss * (z0 - resistance) / 2) ** 2 + z0 * resistance)
        section = analyse_line(line_width(wanted, line.substrate, frequency), line.substrate, frequency)
        loss, before = float(np.tanh(section.alpha[0] * section.wavelength[0] / 4)), loss
        if abs(loss - before) < 1e-6:
            break
    quarter = MicrostripSection("quarter wave", section, float(section.wavelength[0]) / 4, is_transformer=True)
    return MicrostripSection("line", line, distance), quarter


def _state(reflection: Complexes, z0: float) -> VoltageAndCurrent:
    return np.asarray(1 + reflection, complex), np.asarray((1 - reflection) / z0, complex)


def _reflection(state: VoltageAndCurrent, z0: float) -> Complexes:
    return np.asarray((state[0] - z0 * state[1]) / (state[0] + z0 * state[1]), complex)


def _through(elements: Sequence[Element], reflection: Complexes, frequencies: Floats, z0: float) -> Complexes:
    state = _state(reflection, z0)
    for element in elements:
        state = element.applied(state, frequencies)
    return _reflection(state, z0)


def _evaluated(
    kind: str,
    elements: tuple[Element, ...],
    load: Network,
    frequency: float,
    reflection_at: Callable[[Floats], Complexes],
    is_exact: bool,
) -> Match:
    """Work out what the elements do. Only if `reflection_at` `is_exact` is the curve drawn between the points."""
    z0, at = load.z0, np.array([frequency])

    def matched(frequencies: Floats, reflections: Complexes | None = None) -> Network:
        reflections = reflection_at(frequencies) if reflections is None else reflections
        return Network(frequencies, _through(elements, reflections, frequencies, z0)[:, None, None], z0)

    start = state = _state(reflection_at(at), z0)
    paths = []
    for element in elements:
        paths.append(_reflection(element.applied(state, at, np.linspace(0, 1, _PATH_POINTS)), z0))
        state = element.applied(state, at)
    loss_db = max(float(10 * np.log10((state[0] * state[1].conj()).real / (start[0] * start[1].conj()).real)[0]), 0.0)
    parts = [each for each in elements if isinstance(each, LumpedPart)]
    stock = [dataclasses.replace(part, value=nearest_e24(part.value)) for part in parts]
    e24_db = float(decibels(_through(stock, reflection_at(at), at, z0))[0]) if stock else None
    network, level = matched(load.frequencies, load.s[:, 0, 0]), float(decibels(paths[-1][-1:])[0])
    if is_exact:
        network = with_curve(network, matched, matched(load.curve.frequencies, load.curve.s[:, 0, 0]))
    band = band_around(network.curve, matched, frequency)
    warnings = _element_warnings(elements, loss_db)
    return Match(kind, elements, tuple(paths), network, level, band, loss_db, e24_db, warnings)


def _element_warnings(elements: Sequence[Element], loss_db: float) -> tuple[Note, ...]:
    warnings = [Note("lossy-match", f"its strips absorb {loss_db:.1f} dB")] if loss_db > _LOSSY_DB else []
    for strip in (each for each in elements if isinstance(each, MicrostripSection)):
        width = strip.line.width
        if width < _MIN_ETCHED_WIDTH:
            text = f"a strip of {format_length(float(f'{width:.3g}'))} is too narrow for most board makers"
            warnings.append(Note("narrow-strip", text))
        if (share := width / strip.line.wavelength[0]) > _MAX_WIDTH:
            warnings.append(Note("wide-strip", f"a strip is {share:.2f} wavelengths wide, so its lengths are rough"))
        if strip.shunt and nearness_to_modes(strip.line) > _ROUGH_TEE:
            text = "the board is thick for a tee at this frequency, so the stub may need trimming"
            warnings.append(Note("rough-tee", text))
        warnings += strip.line.warnings
    return tuple(dict.fromkeys(warnings))
