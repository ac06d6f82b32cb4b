"""The analysis of given strips: their converged suppression, their fields, and their tolerance."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.strips.problem import MAX_IMPEDANCE, StripsProblem, wavenumber
from rfdesigner.solvers.strips.surface import (
    LEVELS,
    MAX_NODES,
    Density,
    ImpedanceSurface,
    PanelMesh,
    Stretch,
    TooManyNodes,
    build_mesh,
    hankel,
    incident_field,
    operator,
    solve_with,
    surface_on,
)

SETTLED_DB = 0.02


@dataclass(frozen=True, eq=False)
class StripsAnalysis:
    """The suppression on the finest mesh used. It is `change_db` from that on the one before, `sufficient`."""

    problem: StripsProblem
    frequency: float
    suppression_db: float
    change_db: float
    sufficient: Density
    mesh: PanelMesh
    load: Complexes  # rho J at the nodes, which is the electric field on the plane
    bare_load: Complexes

    def pictures(self, progress: Progress = silent) -> "FieldPictures":
        with single_threaded_blas():
            return FieldPictures(self, surface_current(self), field_map(self, progress))


def impedances(problem: StripsProblem, frequency: float) -> Complexes:
    return np.array([problem.impedance(strip, frequency) for strip in problem.strips], complex)


def mesh_for(problem: StripsProblem, frequency: float, density: Density, most: int = MAX_NODES) -> PanelMesh:
    rho = impedances(problem, frequency).tolist()
    if any(abs(value.imag) > MAX_IMPEDANCE for value in rho):
        raise TooManyNodes
    stretches = [Stretch(strip.start, strip.end, (value,)) for strip, value in zip(problem.strips, rho, strict=True)]
    return build_mesh(problem, stretches, wavenumber(frequency), density, most)


def analyse(problem: StripsProblem, progress: Progress = silent, frequency: float | None = None) -> StripsAnalysis:
    """Solve on finer and finer meshes until the suppression stops changing."""
    frequency = frequency or problem.frequency
    rho = impedances(problem, frequency)
    try:
        meshes = [mesh_for(problem, frequency, density) for density in LEVELS[:2]]
    except TooManyNodes:
        raise _refusal(problem, frequency) from None
    figures: list[float] = []
    with single_threaded_blas():
        for level, mesh in enumerate(meshes):
            progress(level / len(LEVELS), f"Solving for {len(mesh.nodes)} unknowns")
            surface = surface_on(mesh, problem.sources, wavenumber(frequency))
            current = surface.current(rho)
            figures.append(float(surface.decibels(surface.power(current))))
            if 0 < level < len(LEVELS) - 1 and abs(figures[-1] - figures[-2]) > SETTLED_DB:
                try:
                    meshes.append(mesh_for(problem, frequency, LEVELS[level + 1]))
                except TooManyNodes:
                    break
    load, change = surface.at_nodes(rho) * current, abs(figures[-1] - figures[-2])
    return StripsAnalysis(problem, frequency, figures[-1], change, LEVELS[level - 1], mesh, load, surface.bare_current)


def _refusal(problem: StripsProblem, frequency: float) -> InputError:
    """Blame a strip if the surface waves are what fills the mesh."""
    rho = impedances(problem, frequency)
    widths = np.array([strip.end - strip.start for strip in problem.strips])
    waves = np.where(np.abs(rho) > MAX_IMPEDANCE, np.inf, np.maximum(rho.imag - np.abs(rho.real), 0) * widths)
    limit = f"more than the limit of {MAX_NODES} unknowns"
    if waves.sum() * wavenumber(frequency) < MAX_NODES / 4:
        return InputError(f"the design needs {limit}; use fewer strips, or less extreme impedances", ("strips",))
    index = int(np.argmax(waves))
    cause = f"X = {rho[index].imag:.4g}"
    if problem.strips[index].depth is not None:
        cause = f"at {format_frequency(frequency)} the grooves resonate, and {cause} is too extreme to resolve"
        return InputError(f"{cause}; make them a little deeper", ("strips", index, "depth"))
    cause += f" is too extreme to resolve: its surface wave is so short that the design needs {limit}"
    return InputError(f"{cause}; lower X, narrow the strip or add loss", ("strips", index, "x"))


_MIN_HEIGHT = 1 / 25  # wavelengths; nearer to the plane, the nodes would show one by one
_ROWS = 32
_ENTRIES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class MagneticField:
    """H_x at [z, y], for sources of H0(kr). On the plane it is the surface current."""

    y: Floats
    z: Floats
    loaded: Complexes
    bare: Complexes


@dataclass(frozen=True, eq=False)
class FieldPictures:
    """The current on the plane and the field above it, with and without the strips."""

    analysis: StripsAnalysis
    current: MagneticField
    above: MagneticField


def surface_current(analysis: StripsAnalysis) -> MagneticField:
    problem, k = analysis.problem, wavenumber(analysis.frequency)
    y = _across(analysis, 40, 600, 2000)
    step = y[1] - y[0]
    # The nodes follow a short surface wave; those crowded at edges add nothing.
    y = np.union1d(y, analysis.mesh.nodes[analysis.mesh.weights > step / 20])
    y = y[np.abs(y[:, None] - problem.sources).min(axis=1) > step / 4]
    loads = np.column_stack([analysis.load, analysis.bare_load])
    parts = np.array_split(y, 1 + len(y) * len(loads) // _ENTRIES_AT_ONCE)
    scattered = np.concatenate([operator(analysis.mesh, k, part) @ loads for part in parts])
    loaded, bare = incident_field(problem.sources, k, y) - scattered.T
    return MagneticField(y, np.zeros(1), loaded[None], bare[None])


def field_at(analysis: StripsAnalysis, y: Floats, z: Floats, progress: Progress = silent) -> MagneticField:
    mesh, k = analysis.mesh, wavenumber(analysis.frequency)
    loads = k / 2 * mesh.weights[:, None] * np.column_stack([analysis.load, analysis.bare_load])
    rows = []
    for index, height in enumerate(z.tolist()):
        progress(index / len(z), "Mapping the field")
        scattered = hankel(k * np.sqrt((y[:, None] - mesh.nodes) ** 2 + height**2)) @ loads
        rows.append(incident_field(analysis.problem.sources, k, y, height) - scattered.T)
    loaded, bare = np.stack(rows, axis=1)
    return MagneticField(y, z, loaded, bare)


def field_map(analysis: StripsAnalysis, progress: Progress = silent) -> MagneticField:
    """Return the field at the centres of equal rows, from the plane up."""
    y = _across(analysis, 12, 120, 240)
    z = (np.arange(_ROWS) + 0.5) * analysis.problem.window[2] / _ROWS
    lowest = min(_MIN_HEIGHT * analysis.problem.wavelength, z[2])
    return dataclasses.replace(field_at(analysis, y, np.maximum(z, lowest), progress), z=z)


def _across(analysis: StripsAnalysis, per_wavelength: int, fewest: int, most: int) -> Floats:
    start, end, _ = analysis.problem.window
    count = int(np.clip(per_wavelength * (end - start) / analysis.problem.wavelength, fewest, most))
    return np.linspace(start, end, count)


NUDGES = 0.005 * np.array([0, -1, -0.5, -0.2, 0.2, 0.5, 1])
SHARP_DB = 3.0  # a design is on a sharp resonance if one of the nudges moves it by more
_DRAWS, _MIN_DRAWS = 200, 12
_DIRECT_WORK = 3e10  # solves times unknowns cubed
_GROOVE_NODES = 1200
_ITERATIONS = 25
_SETTLED = 1e-3  # of the receiver's current


@dataclass(frozen=True)
class SuppressionSpread:
    """The suppression of random copies of a design. Nine in ten lie between `low_db` and `high_db`."""

    draws: int
    worst_db: float
    low_db: float
    median_db: float
    high_db: float


def sweep_suppression(analysis: StripsAnalysis, frequencies: Floats, progress: Progress) -> Floats:
    """Return the dB at each frequency, on the density that sufficed, or NaN where grooves resonate too sharply."""
    problem, figures = analysis.problem, np.full(len(frequencies), np.nan)
    for index, frequency in enumerate(frequencies.tolist()):
        progress(index / len(frequencies), "Sweeping the frequency")
        try:
            figures[index] = surface_of(analysis, frequency).suppression(impedances(problem, frequency))
        except TooManyNodes:
            continue
    return figures


def surface_of(analysis: StripsAnalysis, frequency: float) -> ImpedanceSurface:
    """Mesh the design at a frequency. Grooves near resonance could take any number of nodes, so they are capped."""
    grooved = any(strip.depth is not None for strip in analysis.problem.strips)
    most = min(max(_GROOVE_NODES, 2 * len(analysis.mesh.nodes)), MAX_NODES) if grooved else MAX_NODES
    mesh = mesh_for(analysis.problem, frequency, analysis.sufficient, most)
    return surface_on(mesh, analysis.problem.sources, wavenumber(frequency))


def tolerance_spread(analysis: StripsAnalysis, frequencies: Floats, progress: Progress) -> SuppressionSpread:
    """Draw copies whose strips err independently and evenly. Each counts with its worst over `frequencies`."""
    problem = analysis.problem
    errors = np.random.default_rng(0).uniform(-1, 1, (2, len(problem.strips), _DRAWS))
    worst = np.full(_DRAWS, np.inf)
    for index, frequency in enumerate(frequencies.tolist()):
        share = problem.tolerance.percent / 100 * errors[..., : len(worst)]
        rho = _perturbed(problem, frequency, share[0], share[1], problem.tolerance.depth * errors[1, :, : len(worst)])
        stage = portion(progress, index / len(frequencies), (index + 1) / len(frequencies))
        try:
            figures = nearby_suppressions(surface_of(analysis, frequency), impedances(problem, frequency), rho, stage)
        except TooManyNodes:
            continue  # never at the design's own frequency
        worst = np.minimum(worst[: len(figures)], figures)
    return SuppressionSpread(len(worst), *np.percentile(worst, [0, 5, 50, 95]).tolist())


def measure_sharpness(analysis: StripsAnalysis, progress: Progress) -> float:
    """Return the most dB by which the figure moves when all reactances, or all depths, are scaled by the NUDGES."""
    problem, scales = analysis.problem, NUDGES
    depths = np.array([strip.depth or 0.0 for strip in problem.strips])[:, None]
    rho = _perturbed(problem, problem.frequency, 0 * scales, scales, depths * scales)
    figures = nearby_suppressions(surface_of(analysis, problem.frequency), rho[:, 0], rho, progress)
    return float(np.abs(figures - figures[0]).max())


def nearby_suppressions(surface: ImpedanceSurface, nominal: Complexes, rho: Complexes, progress: Progress) -> Floats:
    """Return the dB of each design in rho[strip, design], or of the first few if they are costly.

    All are iterated together from the nominal design's factors. Those that do not settle are solved afresh.
    """
    factors, changes = surface.factorise(nominal), surface.at_nodes(rho) - surface.at_nodes(nominal)[:, None]
    start = solve_with(factors, surface.incident)[:, None]
    currents, moved = np.tile(start, rho.shape[1]), np.full(rho.shape[1], np.inf)
    going, settled = np.arange(rho.shape[1]), np.zeros(rho.shape[1], bool)
    for _ in range(_ITERATIONS):
        progress(0, "Trying the tolerance")
        new = start - solve_with(factors, surface.matrix @ (changes[:, going] * currents[:, going]))
        step = new - currents[:, going]
        size, currents[:, going] = np.sqrt(surface.mesh.weights @ np.abs(step) ** 2), new
        shrinking, moved[going] = size <= 0.7 * moved[going], size
        small = size <= _SETTLED * np.sqrt(surface.power(new))
        settled[going] = small & shrinking
        going = going[shrinking & ~small]
        if not len(going):
            break
    figures, unsettled = surface.decibels(surface.power(currents)), np.flatnonzero(~settled)
    most = max(_MIN_DRAWS, int(_DIRECT_WORK / surface.size**3))
    for count, design in enumerate(unsettled[:most]):
        progress(count / min(most, len(unsettled)), "Trying the tolerance")
        figures[design] = surface.suppression(rho[:, design])
    return figures[: unsettled[most]] if len(unsettled) > most else figures


def _perturbed(problem: StripsProblem, frequency: float, r: Floats, x: Floats, deeper: Floats) -> Complexes:
    """Return rho[strip, design], from the shares by which R and X are off, and the error of depth."""
    nominal = impedances(problem, frequency)[:, None]
    depths = np.array([strip.depth or 0.0 for strip in problem.strips])[:, None]
    grooved = problem.grooves.fill * np.tan(wavenumber(frequency) * np.maximum(depths + deeper, 0))
    return nominal.real * (1 + r) + 1j * np.where(depths > 0, grooved, nominal.imag * (1 + x))
