"""The radiation study: it finds the beam of a solved patch, and follows it over the sweep."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import inside
from rfdesigner.core.network import Network
from rfdesigner.core.notes import Note
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.resonances import find_highest
from rfdesigner.core.units import C0, ETA0, format_frequency
from rfdesigner.project.project import Project
from rfdesigner.solvers.fullwave import FarField, FullWaveResult, PowerBudget, far_field, power_budget, solve_patch
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.studies.radiation.result import (
    AXIAL_BAND_DB,
    CIRCULAR_DB,
    FLOOR_DBI,
    LINEAR_DB,
    Direction,
    Pattern,
    PatternCut,
    Radiation,
    RadiationSweep,
    losses_db,
    measured_cut,
    power_shares,
)
from rfdesigner.studies.radiation.settings import PLACE, Excitation, RadiationSettings, read_radiation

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
        swept = _sweep(patch, excitation, weights, samples, towards, portion(progress, 0.6, 1.0))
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
    patch: FullWaveResult,
    excitation: Excitation,
    weights: Complexes,
    samples: Floats,
    towards: Direction,
    progress: Progress,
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
    active = {int(port): back[:, port] / weights[port] for port in excitation.driven}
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
