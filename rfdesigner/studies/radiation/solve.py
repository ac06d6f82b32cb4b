"""The radiation study: it finds the beam of a solved patch, follows it over the sweep, and summarises it.

Values are in Hz, radians and watts, or in dB where a name says so. Co- and cross-polar follow Ludwig's third
definition. The hand is the IEEE's: a right-hand field turns clockwise for someone who looks the way it travels. In
exp(+jwt) that field is theta - j phi.
"""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import Note, Progress, inside, portion, silent
from rfdesigner.core.network import Network, decibels
from rfdesigner.core.resonances import find_highest
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import C0, ETA0, GHZ, format_frequency
from rfdesigner.project.project import Project
from rfdesigner.solvers.fullwave import FarField, FullWaveResult, PowerBudget, far_field, power_budget, solve_patch
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.radiation.settings import PLACE, Excitation, RadiationSettings, read_radiation

FLOOR_DBI = -100.0
AXIAL_BAND_DB = 3.0
CIRCULAR_DB = 6.0  # the highest axial ratio that counts as circular
LINEAR_DB = 60.0  # axial ratios stop here


@dataclass(frozen=True, eq=False)
class Pattern:
    """The far field in a set of directions.

    The squares of the two components add up to the directivity. `reference` is the co-polar direction.
    """

    theta: Floats
    phi: Floats
    e_theta: Complexes
    e_phi: Complexes
    reference: float = 0.0

    def component(self, name: str) -> Complexes:
        """Return the component called co, cross, right, left or total."""
        cos, sin = np.cos(self.phi - self.reference), np.sin(self.phi - self.reference)
        co, cross = self.e_theta * cos - self.e_phi * sin, self.e_theta * sin + self.e_phi * cos
        if name in ("right", "left"):
            return np.asarray((co + (1j if name == "right" else -1j) * cross) / math.sqrt(2))
        return np.asarray({"co": co, "cross": cross, "total": np.hypot(abs(co), abs(cross)) + 0j}[name])

    def dbi(self, name: str = "total", loss_db: float = 0.0) -> Floats:
        """Return the directivity of a component, or with a loss its gain."""
        return np.asarray(np.maximum(decibels(self.component(name)) - loss_db, FLOOR_DBI))

    @property
    def axial_ratio_db(self) -> Floats:
        right, left = abs(self.component("right")), abs(self.component("left"))
        return np.minimum(-decibels((right - left) / np.maximum(right + left, 1e-300) + 0j), LINEAR_DB) + 0.0

    @property
    def tilt(self) -> Floats:
        """The direction of the ellipse's long axis, as a co-polar direction from 0 to pi."""
        turn = np.angle(self.component("right") * self.component("left").conj()) / 2
        return np.asarray((self.reference + turn) % np.pi)


_HALF_POWER_DB = 10 * math.log10(2)
_FAINTEST_DB = 60.0  # under the antenna's peak; less is the solver's rounding


@dataclass(frozen=True, eq=False)
class PatternCut:
    """A cut through the zenith. Its figures are those of the wanted polarisation, and None where it has none."""

    phi: float
    plane: str  # "E-plane", "H-plane" or ""
    pattern: Pattern
    peak_theta: float | None = None
    beamwidth: float | None = None  # between the half-power points
    reaches_horizon: bool = False  # and so the ground ends the beam
    side_lobe_db: float | None = None  # the highest, against the cut's peak
    side_lobe_theta: float | None = None
    cross_polar_db: float | None = None  # the highest within the beam, against the cut's peak

    @property
    def title(self) -> str:
        bearing = f"φ = {round(math.degrees(self.phi), 1) + 0:g}°"
        return f"{self.plane}, {bearing}" if self.plane else bearing


def measured_cut(phi: float, plane: str, pattern: Pattern, components: tuple[str, str], peak_dbi: float) -> PatternCut:
    """Measure a cut's beam and side lobes. `components` name the wanted polarisation and the other."""
    theta, (wanted, other) = pattern.theta, map(pattern.dbi, components)
    top = int(wanted.argmax())
    if wanted[top] < peak_dbi - _FAINTEST_DB:
        return PatternCut(phi, plane, pattern)
    levels = wanted - wanted[top]
    edges = []
    lobes = []
    open_ended = False
    for outwards in (slice(top, None, -1), slice(top, None)):
        edge, lobe = _edge_and_lobe(theta[outwards], levels[outwards])
        open_ended |= edge is None
        edges.append(float(theta[outwards][-1]) if edge is None else edge)
        lobes += [lobe] if lobe and lobe[0] + wanted[top] > peak_dbi - _FAINTEST_DB else []
    level, at = max(lobes) if lobes else (None, None)
    cross = max(float(other[(theta >= edges[0]) & (theta <= edges[1])].max() - wanted[top]), -_FAINTEST_DB)
    return PatternCut(
        phi,
        plane,
        pattern,
        peak_theta=float(theta[top]),
        beamwidth=edges[1] - edges[0],
        reaches_horizon=open_ended,
        side_lobe_db=level,
        side_lobe_theta=at,
        cross_polar_db=cross,
    )


def _edge_and_lobe(theta: Floats, levels: Floats) -> tuple[float | None, tuple[float, float] | None]:
    """Return the half-power angle from the peak outwards, and the level and angle of the highest lobe beyond."""
    below = np.flatnonzero(levels < -_HALF_POWER_DB)
    if not below.size:
        return None, None
    around = [below[0], below[0] - 1]
    edge = float(np.interp(-_HALF_POWER_DB, levels[around], theta[around]))
    rising = np.flatnonzero(np.diff(levels[below[0] :]) > 0)
    if not rising.size:
        return edge, None
    dip = below[0] + rising[0]
    highest = dip + levels[dip:].argmax()
    return edge, (float(levels[highest]), float(theta[highest]))


POWER_PARTS = {"space": "Space", "surface_wave": "Surface wave", "dielectric": "Dielectric", "metal": "Metal"}


@dataclass(frozen=True)
class Direction:
    """The gains, of both polarisations together, and the polarisation in one direction."""

    theta: float
    phi: float
    directivity_dbi: float
    gain_dbi: float
    realised_gain_dbi: float
    axial_ratio_db: float
    hand: str  # "right", "left", or "linear" where the axial ratio is at its limit

    @property
    def name(self) -> str:
        theta, phi = round(math.degrees(self.theta)), round(math.degrees(self.phi)) % 360
        return f"θ = {theta}°, φ = {phi}°" if theta else "broadside"


@dataclass(frozen=True, eq=False)
class RadiationSweep:
    """The radiation against frequency, with the weights held as they are at the study's own frequency."""

    frequencies: Floats
    towards: tuple[Direction, ...]
    peak_realised_gain_dbi: Floats  # wherever the beam then points
    budgets: tuple[PowerBudget, ...]
    active_reflections: dict[int, Complexes]  # by driven port, counted from 0


@dataclass(frozen=True, eq=False)
class Radiation:
    """The radiation of a solved patch.

    `components` name the wanted polarisation and the other: co and cross, or right and left in either order.
    """

    patch: FullWaveResult = field(repr=False)
    settings: RadiationSettings = field(repr=False)
    frequency: float
    weights: Complexes
    peak: Direction
    broadside: Direction
    towards: Direction
    components: tuple[str, str]
    reference: float
    cuts: tuple[PatternCut, ...] = field(repr=False)
    hemisphere: Pattern = field(repr=False)  # [theta, phi]
    budget: PowerBudget
    active_reflections: dict[int, complex]  # by driven port, counted from 0
    axial_band: tuple[float, float] | None  # where the axial ratio is under 3 dB, round `frequency`
    sweep: RadiationSweep = field(repr=False)
    warnings: tuple[Note, ...]

    @property
    def is_circular(self) -> bool:
        return "co" not in self.components

    @property
    def loss_db(self) -> float:
        """The loss from the directivity down to the quantity that the settings ask for."""
        return losses_db(self.budget)[self.settings.quantity]


def losses_db(budget: PowerBudget) -> dict[str, float]:
    """Return the loss from the directivity down to each quantity."""
    inputs = {"directivity": budget.space, "gain": budget.accepted, "realised": budget.available}
    return {name: 10 * math.log10(max(power / budget.space, 1.0)) for name, power in inputs.items()}


def power_shares(budget: PowerBudget) -> dict[str, float]:
    """Return each part's share of the accepted power. Rounding never makes the shares add up to more than 1."""
    return {part: getattr(budget, part) / max(budget.accepted, budget.total) for part in POWER_PARTS}


GROUND = "Infinite ground and slab"
COMPONENTS = {"co": "Co-polar", "cross": "Cross-polar", "right": "Right-hand", "left": "Left-hand", "total": "Total"}
GAINS, BEAM = "gains", "beam"  # the groups of a summary's rows
_MAX_PORTS_LISTED = 4
_SAME_LEVEL_DB, _OFF_PEAK_DB, _OFF_BEAM_DB = 0.03, 1.0, 6.0


def gain_rows(result: Radiation) -> list[Row]:
    peak, towards, budget = result.peak, result.towards, result.budget
    directivity = f"{peak.directivity_dbi:z.2f} dBi at broadside"
    broadside_dbi = result.broadside.directivity_dbi
    if peak.directivity_dbi - broadside_dbi > _SAME_LEVEL_DB:
        directivity = f"{peak.directivity_dbi:z.2f} dBi at {peak.name}; broadside {broadside_dbi:z.2f}"
    axial = f"{towards.axial_ratio_db:.1f} dB" if towards.axial_ratio_db < LINEAR_DB else f"over {LINEAR_DB:g} dB"
    kind = _polarisation(towards)
    kind = kind if kind == "linear" else f"{kind}-hand circular"
    if not result.is_circular:
        kind += f", co-polar at {math.degrees(result.reference):.4g}° from x"
    realised = f"{peak.realised_gain_dbi:z.2f} dBi, efficiency {budget.space / budget.available:.1%}"
    rows = [
        Row("directivity", "Directivity", directivity, GAINS),
        Row("gain", "Gain", f"{peak.gain_dbi:z.2f} dBi, efficiency {power_shares(budget)['space']:.1%}", GAINS),
        Row("realised_gain", "Realised gain", realised, GAINS),
        Row("polarisation", "Polarisation", kind, GAINS),
        Row("axial_ratio", "Axial ratio", f"{axial} at {towards.name}", GAINS),
    ]
    if result.axial_band:
        (low, high), sweep = result.axial_band, result.patch.problem.sweep
        width = ("over " if low <= sweep.start or high >= sweep.stop else "") + format_frequency(high - low, 3)
        rows.append(Row("axial_band", "3 dB axial band", f"{width}, {low / GHZ:.4g} to {high / GHZ:.4g} GHz", GAINS))
    return rows


def cut_rows(result: Radiation) -> list[Row]:
    return [Row("cut", cut.title, _cut_text(cut, result), BEAM) for cut in result.cuts]


def power_text(result: Radiation) -> str:
    return ", ".join(f"{POWER_PARTS[part].lower()} {share:.1%}" for part, share in power_shares(result.budget).items())


def feeding_rows(result: Radiation) -> list[Row]:
    """Return rows that say how the ports are driven, or none for an antenna with one port."""
    active, weights = result.active_reflections, result.weights
    if len(weights) == 1:
        return []
    if len(active) == 1:
        return [Row("driven", "Driven", f"port {next(iter(active)) + 1} alone, the rest matched", BEAM)]
    shown = list(active)[:_MAX_PORTS_LISTED]
    phases = {port: math.degrees(cmath.phase(weights[port])) for port in shown}
    sources = [f"P{port + 1} {abs(weights[port]):.3g} V at {phase:z.0f}°" for port, phase in phases.items()]
    if len(active) > len(shown):
        sources.append(f"and {len(active) - len(shown)} more")
    worst = max(active, key=lambda port: round(abs(active[port]), 6))
    level = f"{float(decibels(np.array(active[worst]))):.1f} dB at worst, at port {worst + 1}"
    driven = Row("driven", "Driven", "; ".join(sources), BEAM)
    return [driven, Row("active_reflection", "Active reflection", level, BEAM)]


def summarise_radiation(result: Radiation) -> Summary:
    power = f"{power_text(result)}; their sum meets the input to {max(abs(result.budget.imbalance), 1e-4):.2%}"
    rows = [
        Row("frequency", "Frequency", format_frequency(result.frequency), GAINS),
        *gain_rows(result),
        *cut_rows(result),
        Row("power", "Power", power, BEAM),
        *feeding_rows(result),
        Row("model", "Model", GROUND.lower()),
    ]
    return Summary(rows, _json_values(result), result.warnings)


def _json_values(result: Radiation) -> dict[str, Json]:
    """Return the released JSON keys. Angles are in degrees, as their keys say."""
    swept, budget = result.sweep, result.budget
    shares = [power_shares(each) for each in swept.budgets]
    levels = ("directivity_dbi", "gain_dbi", "realised_gain_dbi", "axial_ratio_db")
    return {
        "f_hz": result.frequency,
        "ground": "infinite",
        **{name: _in_degrees(getattr(result, name)) for name in ("peak", "broadside", "towards")},
        "polarisation": _polarisation(result.towards),
        "reference_deg": math.degrees(result.reference),
        "axial_band_hz": result.axial_band,
        "cuts": [_in_degrees(cut) for cut in result.cuts],
        "power": {f"{name}_w": getattr(budget, name) for name in ("available", "accepted", *POWER_PARTS)},
        "imbalance": budget.imbalance,
        "radiation_efficiency": power_shares(budget)["space"],
        "total_efficiency": budget.space / budget.available,
        "ports": [_port(weight, result.active_reflections.get(port)) for port, weight in enumerate(result.weights)],
        "sweep": {
            "f_hz": swept.frequencies.tolist(),
            **{name: [getattr(each, name) for each in swept.towards] for name in levels},
            "peak_realised_gain_dbi": swept.peak_realised_gain_dbi.tolist(),
            **{part: [each[part] for each in shares] for part in POWER_PARTS},
        },
    }


def _polarisation(direction: Direction) -> str:
    return direction.hand if direction.axial_ratio_db <= CIRCULAR_DB else "linear"


def _cut_text(cut: PatternCut, result: Radiation) -> str:
    if cut.beamwidth is None:
        return "no field of this polarisation"
    beam = f"beam {math.degrees(cut.beamwidth):.0f}° wide{', to the horizon' if cut.reaches_horizon else ''}"
    lobe = "no side lobe" if cut.side_lobe_db is None else f"side lobe {cut.side_lobe_db:z.1f} dB"
    cross = f"cross-polar {'under ' if cut.cross_polar_db == -LINEAR_DB else ''}{cut.cross_polar_db:z.0f} dB"
    missed = result.peak.directivity_dbi - cut.pattern.dbi(result.components[0]).max()
    if missed > _OFF_BEAM_DB:
        return f"misses the beam, and stays {missed:.1f} dB under the peak"
    shortfall = f"; stays {missed:.1f} dB under the peak" if missed > _OFF_PEAK_DB else ""
    return f"{beam}, {lobe}, {cross}{shortfall}"


def _in_degrees(figures: Direction | PatternCut) -> dict[str, Json]:
    values: dict[str, Json] = {}
    for key, value in vars(figures).items():
        if key in ("theta", "phi", "peak_theta", "beamwidth", "side_lobe_theta"):
            values[f"{key}_deg"] = None if value is None else math.degrees(value)
        elif key != "pattern":
            values[key] = value
    return values


def _port(weight: complex, active: complex | None) -> dict[str, Json]:
    return {
        "amplitude_v": float(abs(weight)),
        "phase_deg": math.degrees(cmath.phase(weight)) if weight else 0.0,
        "active_reflection_db": None if active is None else float(decibels(np.array(active))),
    }


_ZOOM = np.linspace(-1, 1, 9)


def pattern_of(field: FarField, theta: ArrayLike, phi: ArrayLike, reference: float = 0.0) -> Pattern:
    thetas, phis = np.broadcast_arrays(np.asarray(theta, float), np.asarray(phi, float))
    scale = math.sqrt(2 * math.pi / (ETA0 * field.radiated))
    e_theta, e_phi = field.field(thetas, phis)
    return Pattern(thetas, phis, scale * e_theta, scale * e_phi, reference)


def axial_ratio_db(field: FarField, theta: float, phi: float, faintest_dbi: float = FLOOR_DBI) -> float:
    """Return the axial ratio in one direction. A null has no polarisation, and counts as linear."""
    pattern = pattern_of(field, theta, phi)
    return float(pattern.axial_ratio_db) if pattern.dbi() > faintest_dbi else LINEAR_DB


def direction_of(field: FarField, budget: PowerBudget, theta: float, phi: float) -> Direction:
    pattern, losses = pattern_of(field, theta, phi), losses_db(budget)
    directivity, gain, realised = (float(pattern.dbi("total", losses[q])) for q in ("directivity", "gain", "realised"))
    ratio = axial_ratio_db(field, theta, phi)
    stronger = max(("right", "left"), key=lambda name: float(pattern.dbi(name)))
    hand = "linear" if ratio >= LINEAR_DB else stronger
    return Direction(theta, phi, directivity, gain, realised, ratio, hand)


def find_peak(field: FarField, step: float, zooms: int) -> tuple[float, float]:
    """Return the peak's theta and phi. The grid is of theta along x and y, which has no pole at the zenith."""
    count = math.ceil(math.pi / 2 / step)
    offsets, best = np.linspace(-math.pi / 2, math.pi / 2, 2 * count + 1), 0j
    for _ in range(zooms + 1):
        points = (best + offsets[:, None] + 1j * offsets).ravel()
        points = points[abs(points) < math.pi / 2 + step]
        theta, phi = np.minimum(abs(points), math.pi / 2), np.angle(points)
        index = field.intensity(theta, phi).argmax()
        best, offsets = theta[index] * np.exp(1j * phi[index]), (offsets[1] - offsets[0]) * _ZOOM
    return float(abs(best)), round(float(np.angle(best)), 12) % (2 * math.pi)


_SCAN_POINTS, _SWEEP_POINTS = 801, 81
_CUT = np.radians(np.linspace(-90, 90, 361))
_MAP = np.radians(np.linspace(0, 90, 46))[:, None], np.radians(np.linspace(0, 360, 121))
_NEAR_PEAK_DB, _IN_BEAM_DB = 1.0, 10.0  # of broadside, under the peak
_FAINTEST_BEAM_DBI = -5.0
_SNAP = math.radians(3)
_MUCH_SURFACE_WAVE = 0.2


def solve_radiation(
    patch: FullWaveResult, settings: RadiationSettings | None = None, progress: Progress = silent
) -> Radiation:
    """Study a solved patch. The first call for a result takes about as long as its solve, for the power budget."""
    settings = settings or RadiationSettings()
    excitation = Excitation(patch.problem, settings)
    sweep = patch.problem.sweep
    with single_threaded_blas():
        progress(0.0, "Finding the beam")
        scan = patch.network_at(np.unique(np.r_[np.linspace(sweep.start, sweep.stop, _SCAN_POINTS), patch.dip.f_hz]))
        samples = _sample_frequencies(scan, excitation)
        frequency = settings.frequency or _best_frequency(patch, excitation, scan, samples)
        frequency = min(max(frequency, sweep.start), sweep.stop)
        weights = excitation.weights(frequency)
        field = far_field(patch, frequency, weights)
        budget = power_budget(patch, frequency, weights, portion(progress, 0.05, 0.6))
        peak = direction_of(field, budget, *find_peak(field, _search_step(patch, frequency) / 3, 4))
        broadside = direction_of(field, budget, 0.0, 0.0)
        shortfall = peak.directivity_dbi - broadside.directivity_dbi
        suits = shortfall < _NEAR_PEAK_DB and not settings.steer_theta
        towards = broadside if settings.towards == "broadside" or (settings.towards == "auto" and suits) else peak
        components = _components(settings.polarisation, towards)
        reference = settings.reference
        if reference is None:
            at = broadside if shortfall < _IN_BEAM_DB else peak
            reference = _tidied(float(pattern_of(field, at.theta, at.phi).tilt)) if "co" in components else 0.0
        cuts = _cuts(field, settings.cut, reference, components, peak, towards)
        samples = np.unique(np.r_[samples, frequency])
        swept = _sweep(patch, excitation.driven, weights, samples, towards, portion(progress, 0.6, 1.0))
        band = _axial_band(patch, weights, towards, swept, frequency)
        hemisphere = pattern_of(field, *_MAP, reference)
    here = int(np.searchsorted(samples, frequency))
    active = {port: complex(values[here]) for port, values in swept.active_reflections.items()}
    warnings = [*patch.warnings, *excitation.warnings]
    warnings += budget.warnings or max(swept.budgets, key=lambda each: abs(each.imbalance)).warnings
    if (share := power_shares(budget)["surface_wave"]) > _MUCH_SURFACE_WAVE:
        text = (
            f"at {format_frequency(frequency)}, {share:.0%} of the power leaves as a surface wave; the edges of a "
            "real board radiate it, which changes the pattern and the gain"
        )
        warnings.append(Note("surface-wave", text))
    return Radiation(
        patch=patch,
        settings=settings,
        frequency=frequency,
        weights=weights,
        peak=peak,
        broadside=broadside,
        towards=towards,
        components=components,
        reference=reference,
        cuts=cuts,
        hemisphere=hemisphere,
        budget=budget,
        active_reflections=active,
        axial_band=band,
        sweep=swept,
        warnings=tuple(warnings),
    )


def _sample_frequencies(scan: Network, excitation: Excitation) -> Floats:
    """Return frequencies spread half evenly and half along the path of S, so that no narrow resonance is missed."""
    frequencies = scan.frequencies
    if len(frequencies) == 1:
        return frequencies
    path = np.r_[0, np.linalg.norm(np.diff(scan.s[:, :, excitation.driven], axis=0), axis=(1, 2)).cumsum()]
    measure = (frequencies - frequencies[0]) / np.ptp(frequencies) + path / max(path[-1], 1e-12)
    return np.interp(np.linspace(0, measure[-1], _SWEEP_POINTS), measure, frequencies)


def _best_frequency(patch: FullWaveResult, excitation: Excitation, scan: Network, samples: Floats) -> float:
    """Return the frequency of the best match, or that of the best axial ratio if the antenna is circular close by."""
    from scipy.optimize import minimize_scalar

    def ratio(frequency: float) -> float:
        return axial_ratio_db(far_field(patch, frequency, excitation.weights(frequency)), 0, 0, _FAINTEST_BEAM_DBI)

    if len(samples) == 1:
        return float(samples[0])
    if excitation.driven.tolist() == [0]:
        matched = patch.dip.f_hz
    else:
        matched = find_highest(scan, patch.network_at, lambda network: -excitation.reflected(network))
    taken = 1 - excitation.reflected(patch.network_at(samples))
    near = np.flatnonzero(taken >= 0.7 * taken.max())
    ratios = [ratio(frequency) for frequency in samples[near]]
    if not ratios or min(ratios) > CIRCULAR_DB or max(ratios) < AXIAL_BAND_DB:
        return matched
    best = near[np.argmin(ratios)]
    bounds = samples[max(best - 1, 0)], samples[min(best + 1, len(samples) - 1)]
    return float(minimize_scalar(ratio, bounds=bounds, method="bounded", options={"xatol": 1e-6 * matched}).x)


def _search_step(patch: FullWaveResult, frequency: float) -> float:
    """Return a third of the narrowest beam that metal of this size can make."""
    size = float(np.linalg.norm(np.ptp(patch.mesh.points, axis=0))) + 2 * patch.problem.stack.thickness
    return min(math.radians(9), 0.3 * C0 / frequency / size)


def _components(polarisation: str, towards: Direction) -> tuple[str, str]:
    if polarisation == "linear" or (polarisation == "auto" and towards.axial_ratio_db > CIRCULAR_DB):
        return "co", "cross"
    return ("left", "right") if towards.hand == "left" else ("right", "left")


def _tidied(bearing: float) -> float:
    """Return the bearing from 0 to pi, snapped to an axis or a diagonal if it is nearly along one."""
    nearest = round(bearing / (math.pi / 4)) * math.pi / 4
    return math.radians(round(math.degrees(nearest if abs(bearing - nearest) < _SNAP else bearing), 1) % 180)


def _cuts(
    field: FarField,
    first: float | None,
    reference: float,
    components: tuple[str, str],
    peak: Direction,
    towards: Direction,
) -> tuple[PatternCut, ...]:
    """Return two cuts at right angles: the principal planes, unless the beam is in neither."""
    if first is None:
        off_plane = math.sin(towards.theta) * abs(math.sin(2 * (towards.phi - reference))) / 2
        first = _tidied(towards.phi) if off_plane > 2 * _SNAP else reference
    cuts = []
    for phi in (first, first + math.pi / 2):
        turn = round(math.degrees(phi - reference), 3) % 180
        plane = {0.0: "E-plane", 90.0: "H-plane"}.get(turn, "") if "co" in components else ""
        pattern = pattern_of(field, _CUT, phi, reference)
        cuts.append(measured_cut(phi, plane, pattern, components, peak.directivity_dbi))
    return tuple(cuts)


def _sweep(
    patch: FullWaveResult, driven: Ints, weights: Complexes, samples: Floats, towards: Direction, progress: Progress
) -> RadiationSweep:
    directions, peaks, budgets = [], [], []
    for index, frequency in enumerate(samples.tolist()):
        progress(index / len(samples), "Gain against frequency")
        field, budget = far_field(patch, frequency, weights), power_budget(patch, frequency, weights)
        peak = direction_of(field, budget, *find_peak(field, _search_step(patch, frequency), 2))
        directions.append(direction_of(field, budget, towards.theta, towards.phi))
        peaks.append(max(peak.realised_gain_dbi, directions[-1].realised_gain_dbi))
        budgets.append(budget)
    back = patch.network_at(samples).s @ weights
    active = {int(port): back[:, port] / weights[port] for port in driven}
    return RadiationSweep(samples, tuple(directions), np.array(peaks), tuple(budgets), active)


def _axial_band(
    patch: FullWaveResult, weights: Complexes, towards: Direction, swept: RadiationSweep, frequency: float
) -> tuple[float, float] | None:
    from scipy.optimize import brentq

    samples, here = swept.frequencies, int(np.searchsorted(swept.frequencies, frequency))
    outside = np.flatnonzero([each.axial_ratio_db > AXIAL_BAND_DB for each in swept.towards])
    if here in outside or len(samples) == 1:
        return None

    def excess(at: float) -> float:
        return axial_ratio_db(far_field(patch, at, weights), towards.theta, towards.phi) - AXIAL_BAND_DB

    def edge(before: int) -> float:
        return float(brentq(excess, *samples[before : before + 2], rtol=1e-7))

    below, above = outside[outside < here], outside[outside > here]
    start = edge(below[-1]) if below.size else float(samples[0])
    stop = edge(above[0] - 1) if above.size else float(samples[-1])
    return start, stop


def project_radiation(project: Project, progress: Progress = silent, solved: FullWaveResult | None = None) -> Radiation:
    """Study a project's patch as [studies.radiation] asks. `solved` is that patch's result, if it is known."""
    problem, settings = project.patch(), read_radiation(project)
    with inside(PLACE[-1]):
        Excitation(problem, settings)  # so that a refusal comes before the solve
    if solved is None:
        solved = solve_patch(problem, portion(progress, 0, 0.4))
        progress = portion(progress, 0.4, 1)
    return solve_radiation(solved, settings, progress)
