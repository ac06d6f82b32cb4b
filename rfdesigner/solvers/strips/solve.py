"""Analyse or synthesise a band of strips, and say how far the figure can be relied on."""

import dataclasses
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.notes import Note
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.strips.analysis import (
    NUDGES,
    SETTLED_DB,
    SHARP_DB,
    FieldPictures,
    StripsAnalysis,
    SuppressionSpread,
    analyse,
    impedances,
    measure_sharpness,
    surface_of,
    sweep_suppression,
    tolerance_spread,
)
from rfdesigner.solvers.strips.broadband import synthesise_grooves
from rfdesigner.solvers.strips.problem import MAX_IMPEDANCE, Strip, StripsProblem, Synthesis, wavenumber
from rfdesigner.solvers.strips.surface import LEVELS, Loading
from rfdesigner.solvers.strips.synthesis import (
    MODERATE_X,
    Bounds,
    OnStep,
    SynthesisStep,
    best_for_strip,
    bounds_of,
    paper_suppression,
    strip_within,
    surface_for,
    synthesise_by_paper,
    synthesise_refined,
)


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


_MAX_SURFACE_WAVES = 30  # on the band; a shorter wave makes only needle-sharp resonances


def uniform_bounds(problem: StripsProblem) -> Bounds:
    """Return the bounds of the synthesis, or else bounds as wide as the design's own values."""
    synthesis = problem.synthesis
    if synthesis and synthesis.method == "refined":
        bounds = bounds_of(synthesis)
    else:
        rho = impedances(problem, problem.frequency) if problem.strips else np.zeros(1, complex)
        largest = float(np.clip(np.abs(rho.imag).max(), MODERATE_X[1], MAX_IMPEDANCE))
        given = synthesis.x if synthesis else None
        bounds = Bounds((float(rho.real.min()), float(rho.real.max())), given or (-largest, largest))
    highest = _MAX_SURFACE_WAVES * problem.wavelength / (problem.band[1] - problem.band[0])
    return Bounds(bounds.r, (bounds.x[0], min(bounds.x[1], max(highest, bounds.x[0]))))


def best_uniform(problem: StripsProblem, progress: Progress) -> Strip:
    """Return the best surface that is the same all over the band, for comparison."""
    progress(0, "Finding the best uniform surface")
    if problem.synthesis and problem.span:
        whole = dataclasses.replace(problem.synthesis, slots=1, width=None, spacing=None)
        return synthesise_grooves(problem, whole, progress, lambda step: None)[0]
    bounds = uniform_bounds(problem)
    surface = surface_for(problem, [problem.band], bounds, LEVELS[0])
    rho, _ = best_for_strip(Loading(surface).response(np.arange(surface.receiver.start)), bounds)
    return strip_within(problem.band, rho, bounds)


Stage: TypeAlias = SynthesisStep | StripsAnalysis | FieldPictures

_METHODS = {"refined": synthesise_refined, "grooves": synthesise_grooves, "paper": synthesise_by_paper}
_MISLEADING_DB = 1.0
_THINNED_BEYOND = (900, 1500, 2200)  # nodes; the default sweep has fewer points after each
_SPAN_POINTS = 25


def solve_strips(problem: StripsProblem, progress: Progress = silent) -> StripsResult:
    """Analyse a band of impedance strips. If the problem has a synthesis and no strips, they are first synthesised.

    Args:
        problem: The sources, the receiver, and the strips or what to search for.
        progress: Called with the fraction done and a message. It may raise Cancelled, which is passed on.

    Returns:
        The strips with their converged suppression in dB, over frequency and within the tolerance.

    Raises:
        InputError: The impedances or bounds are too extreme to resolve, or the slots do not fit in the band.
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


def synthesise(problem: StripsProblem, progress: Progress, on_step: OnStep) -> StripsProblem:
    """Return the problem with new strips. The last step reported has the same ones."""
    synthesis = problem.synthesis or Synthesis()
    with single_threaded_blas():
        return dataclasses.replace(problem, strips=_METHODS[synthesis.method](problem, synthesis, progress, on_step))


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
    loading, figures = Loading(surface_of(own, problem.frequency)), [0.0]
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
    if sharpness > SHARP_DB:
        varied = "depths" if any(strip.depth for strip in problem.strips) else "reactances"
        effect = f"a change of {NUDGES.max():.1%} in its {varied} moves the figure by {sharpness:.1f} dB"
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
