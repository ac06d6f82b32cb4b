"""Analyse or synthesise a band of strips: its converged suppression, its fields, and how far it can be relied on."""

import dataclasses
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, Note, Progress, portion, silent
from rfdesigner.core.units import format_frequency, wavenumber
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.strips import equation
from rfdesigner.solvers.strips.equation import LEVELS, MAX_NODES, ImpedanceSurface, PanelMesh, TooManyNodes, impedances
from rfdesigner.solvers.strips.problem import MAX_IMPEDANCE, Strip, StripsProblem
from rfdesigner.solvers.strips.synthesis import SynthesisStep, best_uniform, synthesise

SETTLED_DB = 0.02


@dataclass(frozen=True, eq=False)
class StripsAnalysis:
    """The suppression on the finest mesh used. It is `change_db` from that on the one before, `sufficient`."""

    problem: StripsProblem
    frequency: float
    suppression_db: float
    change_db: float
    sufficient: equation.Density
    mesh: PanelMesh
    load: Complexes  # rho J at the nodes, which is the electric field on the plane
    bare_load: Complexes

    def pictures(self, progress: Progress = silent) -> "FieldPictures":
        with single_threaded_blas():
            return FieldPictures(self, surface_current(self), field_map(self, progress))


def mesh_for(problem: StripsProblem, frequency: float, density: equation.Density, most: int = MAX_NODES) -> PanelMesh:
    rho = impedances(problem, frequency).tolist()
    if any(abs(value.imag) > MAX_IMPEDANCE for value in rho):
        raise TooManyNodes
    stretches = [equation.Stretch(s.start, s.end, (value,)) for s, value in zip(problem.strips, rho, strict=True)]
    return equation.build_mesh(problem, stretches, wavenumber(frequency), density, most)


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
            surface = equation.surface_on(mesh, problem.sources, wavenumber(frequency))
            current = surface.current(rho)
            figures.append(float(surface.decibels(surface.power(current))))
            if 0 < level < len(LEVELS) - 1 and abs(figures[-1] - figures[-2]) > SETTLED_DB:
                with suppress(TooManyNodes):  # then this mesh is the last
                    meshes.append(mesh_for(problem, frequency, LEVELS[level + 1]))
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
    scattered = np.concatenate([equation.operator(analysis.mesh, k, part) @ loads for part in parts])
    loaded, bare = equation.incident_field(problem.sources, k, y) - scattered.T
    return MagneticField(y, np.zeros(1), loaded[None], bare[None])


def field_at(analysis: StripsAnalysis, y: Floats, z: Floats, progress: Progress = silent) -> MagneticField:
    mesh, k = analysis.mesh, wavenumber(analysis.frequency)
    loads = k / 2 * mesh.weights[:, None] * np.column_stack([analysis.load, analysis.bare_load])
    rows = []
    for index, height in enumerate(z.tolist()):
        progress(index / len(z), "Mapping the field")
        scattered = equation.hankel(k * np.sqrt((y[:, None] - mesh.nodes) ** 2 + height**2)) @ loads
        rows.append(equation.incident_field(analysis.problem.sources, k, y, height) - scattered.T)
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


_DRAWS = 200
_GROOVE_NODES = 1200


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
        with suppress(TooManyNodes):
            figures[index] = surface_of(analysis, frequency).suppression(impedances(problem, frequency))
    return figures


def surface_of(analysis: StripsAnalysis, frequency: float) -> ImpedanceSurface:
    """Mesh the design at a frequency. Grooves near resonance could take any number of nodes, so they are capped."""
    grooved = any(strip.depth is not None for strip in analysis.problem.strips)
    most = min(max(_GROOVE_NODES, 2 * len(analysis.mesh.nodes)), MAX_NODES) if grooved else MAX_NODES
    mesh = mesh_for(analysis.problem, frequency, analysis.sufficient, most)
    return equation.surface_on(mesh, analysis.problem.sources, wavenumber(frequency))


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
            surface = surface_of(analysis, frequency)
        except TooManyNodes:
            continue  # never at the design's own frequency
        figures = equation.nearby_suppressions(surface, impedances(problem, frequency), rho, stage)
        worst = np.minimum(worst[: len(figures)], figures)
    return SuppressionSpread(len(worst), *np.percentile(worst, [0, 5, 50, 95]).tolist())


def measure_sharpness(analysis: StripsAnalysis, progress: Progress) -> float:
    """Return the most dB by which the figure moves when all reactances, or all depths, are scaled by the NUDGES."""
    problem, scales = analysis.problem, equation.NUDGES
    depths = np.array([strip.depth or 0.0 for strip in problem.strips])[:, None]
    rho = _perturbed(problem, problem.frequency, 0 * scales, scales, depths * scales)
    figures = equation.nearby_suppressions(surface_of(analysis, problem.frequency), rho[:, 0], rho, progress)
    return float(np.abs(figures - figures[0]).max())


def _perturbed(problem: StripsProblem, frequency: float, r: Floats, x: Floats, deeper: Floats) -> Complexes:
    """Return rho[strip, design], from the shares by which R and X are off, and the error of depth."""
    nominal = impedances(problem, frequency)[:, None]
    depths = np.array([strip.depth or 0.0 for strip in problem.strips])[:, None]
    grooved = problem.grooves.fill * np.tan(wavenumber(frequency) * np.maximum(depths + deeper, 0))
    return nominal.real * (1 + r) + 1j * np.where(depths > 0, grooved, nominal.imag * (1 + x))


def paper_suppression(problem: StripsProblem, cells: int) -> float:
    """Return the suppression in dB that the paper's mesh gives for the problem's strips."""
    surface = equation.pulse_surface(problem, [(strip.start, strip.end) for strip in problem.strips], cells)
    return surface.suppression(impedances(problem, problem.frequency))


@dataclass(frozen=True, eq=False)
class Performance:
    """A design at its frequency and over the sweep. `worst` is at its worst frequency, if the problem has a span."""

    analysis: StripsAnalysis
    frequencies: Floats
    sweep_db: Floats
    worst: StripsAnalysis | None


@dataclass(frozen=True, eq=False)
class StripsResult:
    """A band of strips, analysed. Every suppression is in dB and is converged, except `paper_db`.

    Attributes:
        design: The suppression at the problem's frequency, and over the sweep.
        uniform: The same for the best uniform surface, or None if none can be resolved.
        spread: The suppression of random copies within the tolerance.
        growth_db: The suppression with 0, 1, 2... strips: as a greedy search placed them, or else as listed.
        steps: The designs on the way, if there was a synthesis.
        paper_db: What the paper's own mesh gives, if its method was chosen.
        solve_s: The time taken, in seconds.
        warnings: Why the numbers may not be right.
    """

    design: Performance
    uniform: Performance | None
    spread: SuppressionSpread
    growth_db: Floats
    steps: tuple[SynthesisStep, ...]
    paper_db: float | None
    solve_s: float
    warnings: tuple[Note, ...]

    @property
    def problem(self) -> StripsProblem:
        """The problem, with the strips that were found if none were given."""
        return self.design.analysis.problem

    @property
    def strips(self) -> tuple[Strip, ...]:
        """The strips that were given or found."""
        return self.problem.strips

    @property
    def suppression_db(self) -> float:
        """How far the strips lower the received power below that of the bare plane, in dB."""
        return self.design.analysis.suppression_db

    @property
    def change_db(self) -> float:
        """How far the last refinement of the mesh moved the suppression, in dB."""
        return self.design.analysis.change_db


Stage: TypeAlias = SynthesisStep | StripsAnalysis | FieldPictures
_MISLEADING_DB = 1.0
_THINNED_BEYOND = (900, 1500, 2200)  # nodes; the default sweep has fewer points after each
_SPAN_POINTS = 25


def solve_strips(problem: StripsProblem, progress: Progress = silent) -> StripsResult:
    """Analyse a band of impedance strips. If the problem has a synthesis and no strips, they are first synthesised.

    Args:
        problem: The sources, the receiver, and the strips or what to search for.
        progress: Called with the fraction done and a message. It may raise Cancelled, which is passed on.

    Returns the strips with their converged suppression in dB, over frequency and within the tolerance.
    Raises InputError if the impedances or bounds are too extreme to resolve, or the slots do not fit in the band.
    """
    return solve_in_stages(problem, None if problem.needs_synthesis else (), progress)


def solve_in_stages(
    problem: StripsProblem,
    steps: Sequence[SynthesisStep] | None,
    progress: Progress,
    deliver: Callable[[Stage], None] | None = None,
) -> StripsResult:
    """Solve, and deliver each stage as it ends. `steps` led to the problem's strips; with None, new ones are found."""
    began = time.perf_counter()
    if steps is None:
        found: list[SynthesisStep] = []

        def on_step(step: SynthesisStep) -> None:
            found.append(step)
            if deliver:
                deliver(step)

        problem = synthesise(problem, portion(progress, 0, 0.6), on_step)
        progress = portion(progress, 0.6, 1)
        steps = found
    analysis = analyse_and_deliver(problem, portion(progress, 0, 0.2), deliver)
    result = assess(analysis, steps, portion(progress, 0.2, 1))
    return dataclasses.replace(result, solve_s=time.perf_counter() - began)


def analyse_and_deliver(
    problem: StripsProblem, progress: Progress, deliver: Callable[[Stage], None] | None
) -> StripsAnalysis:
    """Analyse the problem's strips. The pictures of their fields are made only if `deliver` takes them."""
    analysis = analyse(problem, portion(progress, 0, 0.5))
    if deliver:
        deliver(analysis)
        deliver(analysis.pictures(portion(progress, 0.5, 1)))
    return analysis


def assess(analysis: StripsAnalysis, steps: Sequence[SynthesisStep], progress: Progress) -> StripsResult:
    """Judge an analysed design over frequency and tolerance. `steps` are those of its synthesis, if it had one."""
    problem = analysis.problem
    synthesis = problem.synthesis
    with single_threaded_blas():
        design = _performance(analysis, _frequencies(analysis), portion(progress, 0, 0.4))
        judged_at = [problem.frequency, *(problem.span or ()), *([design.worst.frequency] if design.worst else [])]
        spread = tolerance_spread(analysis, np.unique(judged_at), portion(progress, 0.4, 0.7))
        warnings = list(_warnings(design, measure_sharpness(analysis, portion(progress, 0.7, 0.75))))
        placed = next((step.strips for step in reversed(steps) if step.adds_a_strip), problem.strips)
        growth = _growth(analysis, placed, portion(progress, 0.75, 0.8))
        try:
            plain = dataclasses.replace(problem, strips=(best_uniform(problem, portion(progress, 0.8, 0.9)),))
            uniform = _performance(analyse(plain), design.frequencies, portion(progress, 0.9, 1))
        except InputError:
            uniform = None
            text = "no uniform surface within the same bounds can be resolved, so none is compared"
            warnings.append(Note("no-uniform-surface", text))
        paper_db = paper_suppression(problem, synthesis.cells) if synthesis and synthesis.method == "paper" else None
    if paper_db is not None and abs(paper_db - analysis.suppression_db) > _MISLEADING_DB:
        text = f"the paper's mesh gives {paper_db:.2f} dB, which is an artefact of that mesh"
        warnings.append(Note("paper-mesh", f"{text}: the design really gives {analysis.suppression_db:.2f} dB"))
    if synthesis and steps and len(problem.strips) < synthesis.slots:
        text = f"only {len(problem.strips)} of the {synthesis.slots} strips were placed"
        warnings.append(Note("unplaced-strips", text, ("synthesis", "slots")))
    return StripsResult(design, uniform, spread, growth, tuple(steps), paper_db, solve_s=0.0, warnings=tuple(warnings))


def _frequencies(analysis: StripsAnalysis) -> Floats:
    problem = analysis.problem
    if problem.sweep:
        return problem.sweep.frequencies
    if (span := problem.span) and span[0] < span[1]:
        # Three steps beyond each end, so that the span's own frequencies are among them.
        inside, step = np.linspace(*span, _SPAN_POINTS, retstep=True)
        beyond = min(float(step), span[0] / 6) * np.arange(1, 4)
        return np.concatenate([span[0] - beyond[::-1], inside, span[1] + beyond])
    steps = (40, 20, 10, 4)[bisect_left(_THINNED_BEYOND, len(analysis.mesh.nodes))]
    return problem.frequency * np.linspace(0.9, 1.1, steps + 1)


def _performance(analysis: StripsAnalysis, frequencies: Floats, progress: Progress) -> Performance:
    figures, span = sweep_suppression(analysis, frequencies, portion(progress, 0, 0.5)), analysis.problem.span
    if span is None:
        return Performance(analysis, frequencies, figures, None)
    # The worst is sought on a grid of its own, whatever the sweep, and then more finely around the lowest points.
    grid, stage = np.linspace(*span, _SPAN_POINTS), portion(progress, 0.5, 0.5)
    known = sweep_suppression(analysis, grid, stage) if analysis.problem.sweep or span[0] == span[1] else figures[3:-3]
    around = grid[np.argsort(known)[:4], None] + (grid[1] - grid[0]) * np.array([-0.5, -0.25, 0.25, 0.5])
    extra = np.unique(np.clip(around, *span))
    tried, found = np.append(grid, extra), np.append(known, sweep_suppression(analysis, extra, stage))
    lowest = float(tried[np.argmin(np.nan_to_num(found, nan=np.inf))])
    worst = analyse(analysis.problem, portion(progress, 0.9, 1), lowest)
    return Performance(analysis, frequencies, figures, min(worst, analysis, key=lambda each: each.suppression_db))


def _growth(analysis: StripsAnalysis, strips: tuple[Strip, ...], progress: Progress) -> Floats:
    problem = dataclasses.replace(analysis.problem, strips=strips)
    own = analysis if strips == analysis.problem.strips else analyse(problem, progress)
    loading, figures = equation.Loading(surface_of(own, problem.frequency)), [0.0]
    for index, rho in enumerate(impedances(problem, problem.frequency).tolist()):
        progress(index / len(strips), "Adding the strips one by one")
        loading.add(np.flatnonzero(loading.surface.mesh.owner == index), rho)
        figures.append(loading.suppression)
    return np.array(figures)


def _warnings(design: Performance, sharpness: float) -> Iterator[Note]:
    problem = design.analysis.problem
    if not problem.strips:
        yield Note("bare-band", "the band is bare: add strips, or synthesise them", ("strips",))
    if (change := design.analysis.change_db) > SETTLED_DB:
        yield Note("unsettled-mesh", f"the figure has not settled: the finest mesh still moved it by {change:.2f} dB")
    if sharpness > equation.SHARP_DB:
        varied = "depths" if any(strip.depth for strip in problem.strips) else "reactances"
        effect = f"a change of {equation.NUDGES.max():.1%} in its {varied} moves the figure by {sharpness:.1f} dB"
        text = f"the design sits on a sharp resonance: {effect}. Lower the inductive X, or add loss"
        yield Note("sharp-resonance", text)
    if resonant := _resonant_grooves(problem):
        where = "the span or the tolerance" if problem.span else "the tolerance"
        text = f"the grooves of strip {resonant[0]} resonate within {where}, so it may do far worse"
        yield Note("resonant-grooves", text, ("strips", resonant[0] - 1, "depth"))
    if any(strip.r < 0 for strip in problem.strips):
        yield Note("active-strip", "a strip with negative R is active: it supplies power, and may oscillate")
    if len(missing := design.frequencies[np.isnan(design.sweep_db)]):
        where = " to ".join(dict.fromkeys(map(format_frequency, missing[[0, -1]])))
        text = f"the sweep leaves out {where}, where the waves on the strips are too short to resolve"
        yield Note("sweep-gap", text, ("sweep",))


def _resonant_grooves(problem: StripsProblem) -> list[int]:
    """Return the numbers of the strips whose grooves may be an odd number of quarter waves deep."""
    low, high = (wavenumber(frequency) / np.pi for frequency in problem.span or (problem.frequency,) * 2)
    error = problem.tolerance.depth
    return [
        number
        for number, strip in enumerate(problem.strips, 1)
        if strip.depth and round(low * (strip.depth - error)) != round(high * (strip.depth + error))
    ]
