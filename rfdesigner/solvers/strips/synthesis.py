"""The synthesis of strips for one frequency, by the refined method or by the paper's.

The refined method fills its slots greedily by block updates, and then refines them together.

The paper's is Gladkih's method, corrected: pulses matched at their centres, and strips placed one at a time.
Its figures belong to its mesh, and may be far from the converged ones.
"""

import dataclasses
import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.optimize import minimize
from scipy.special import hankel2, struve

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.checks import SHORTEST_LENGTH
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.units import format_length
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.strips.analysis import NUDGES, SHARP_DB, impedances, nearby_suppressions
from rfdesigner.solvers.strips.problem import DEFAULT_X, TOUCHING, Strip, StripsProblem, Synthesis, wavenumber
from rfdesigner.solvers.strips.surface import (
    LEVELS,
    MAX_NODES,
    RECEIVER,
    Density,
    ImpedanceSurface,
    Loading,
    PanelMesh,
    Stretch,
    StripResponse,
    TooManyNodes,
    build_mesh,
    hankel,
    mesh_of,
    surface_on,
)

MAX_SEARCH_NODES = 2500


@dataclass(frozen=True)
class SynthesisStep:
    """A design on the way. `estimate_db` is the search's own figure, on its own mesh."""

    strips: tuple[Strip, ...]
    estimate_db: float
    label: str
    adds_a_strip: bool = False


OnStep: TypeAlias = Callable[[SynthesisStep], None]
Slots: TypeAlias = Sequence[tuple[float, float]]


def slots_of(problem: StripsProblem, synthesis: Synthesis) -> Slots:
    """Return the slots, evenly spread from one end of the band to the other."""
    (start, end), count, spacing = problem.band, synthesis.slots, synthesis.spacing or 0.0
    widest = (end - start + spacing) / count - spacing
    width = synthesis.width or widest
    if not SHORTEST_LENGTH <= width <= widest + TOUCHING:
        sizes = f" {format_length(width)} wide" if synthesis.width else ""
        sizes += f" at a spacing of {format_length(spacing)}" if spacing else ""
        raise InputError(
            f"{count} strips{sizes} do not fit in a band of {format_length(end - start)}", ("synthesis", "slots")
        )
    starts = np.linspace(start, end - width, count).tolist()
    return [(round(first, 9), round(first + width, 9)) for first in starts]


def search_mesh(
    problem: StripsProblem, stretches: Sequence[Stretch], frequency: float, density: Density, most: int = MAX_NODES
) -> PanelMesh:
    try:
        return build_mesh(problem, stretches, wavenumber(frequency), density, most)
    except TooManyNodes:
        cause = f"these bounds are too extreme to resolve, as the search would need more than {most} unknowns"
        raise InputError(f"{cause}; narrow the range of X, or use fewer slots", ("synthesis", "x")) from None


def rounded(value: float, ends: tuple[float, float]) -> float:
    """Round to as many digits as are worth saving, and never out of bounds."""
    return min(max(float(f"{round(value, 4):.6g}"), ends[0]), ends[1]) + 0.0


_SCAN = np.linspace(0, 1, 61)
_ACROSS_A_FEATURE = np.tan(np.linspace(-1.35, 1.35, 9))
_ZOOM = np.linspace(0, 1, 13)
_ZOOMS = 5
_NEWTON_STEPS = 40


@dataclass(frozen=True)
class Bounds:
    """A rectangle of impedances, which may be a line or a point."""

    r: tuple[float, float]
    x: tuple[float, float]

    @property
    def corners(self) -> tuple[complex, ...]:
        return tuple(complex(r, x) for r in self.r for x in self.x)

    @property
    def has_area(self) -> bool:
        return self.r[0] < self.r[1] and self.x[0] < self.x[1]

    def edges(self) -> list[tuple[complex, complex, tuple[float, float]]]:
        """Return each edge as a base, a direction, and the range of t in base + direction t."""
        reactive = [(complex(r), 1j, self.x) for r in sorted(set(self.r))]
        resistive = [(1j * x, 1 + 0j, self.r) for x in sorted(set(self.x))]
        return reactive + resistive if self.has_area else resistive if self.r[0] < self.r[1] else reactive

    def clip(self, rho: Complexes) -> Complexes:
        return np.clip(rho.real, *self.r) + 1j * np.clip(rho.imag, *self.x)


def best_for_cells(own: Complexes, a: Complexes, b: Floats, bounds: Bounds) -> tuple[Complexes, Floats]:
    """Return the exact optimum of each single cell, and the change of power that it brings.

    The power is B |w - w0|^2 and a constant, and |w - w0| is proportional to |rho - free| / |rho - pole|. Along an
    edge that ratio is stationary at the roots of a quadratic: the paper's (15) and (16), corrected. `free` is (17).
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        free, pole = 1 / (b / a.conj() - own), -1 / own
        candidates = [free]
        for base, direction, ends in bounds.edges():
            zero, peak = (free - base) / direction, (pole - base) / direction
            offset = zero.real - peak.real
            half = (offset**2 + zero.imag**2 - peak.imag**2) / 2
            far = half + np.copysign(np.hypot(half, offset * peak.imag), half)
            places = (peak.real + far / offset, peak.real - offset * peak.imag**2 / far)
            candidates += [base + direction * t for t in (*places, *(np.full(len(own), end) for end in ends))]
        # Clipping only makes each candidate allowed. The choice is by power, since a line of rho is a circle of w.
        rho = bounds.clip(np.nan_to_num(np.array(candidates)))
    w = rho / (1 + rho * own)
    change = b * np.abs(w) ** 2 - 2 * (a * w).real
    best = np.argmin(change, axis=0), np.arange(len(own))
    return rho[best], change[best]


def best_for_strip(response: StripResponse, bounds: Bounds) -> tuple[complex, float]:
    """Return the optimum of a strip of many nodes, and the power left. Every resonance and null is sampled."""
    candidates = [_best_on_edge(response, *edge) for edge in bounds.edges()]
    if bounds.has_area:
        candidates.append(_best_inside(response, bounds))
    powers = response.power(np.array(candidates))
    return complex(candidates[np.argmin(powers)]), float(powers.min())


def _scan(low: float, high: float) -> Floats:
    return np.asarray(np.sinh(np.arcsinh(low) + _SCAN * (np.arcsinh(high) - np.arcsinh(low))))


def _best_on_edge(response: StripResponse, base: complex, direction: complex, ends: tuple[float, float]) -> complex:
    features = (response.features - base) / direction
    around = features.real[:, None] + features.imag[:, None] * _ACROSS_A_FEATURE
    t = np.unique(np.clip(np.concatenate([ends, _scan(*ends)[1:-1], around.ravel()]), *ends))
    for _ in range(_ZOOMS):
        index = int(np.argmin(response.power(base + direction * t)))
        best, low, high = t[index], t[max(index - 1, 0)], t[min(index + 1, len(t) - 1)]
        t = low + _ZOOM * (high - low)
    return complex(base + direction * best)


def _best_inside(response: StripResponse, bounds: Bounds) -> complex:
    """Take Gauss-Newton steps from the best point of a grid. The current is analytic in rho."""
    grid = np.append(_scan(*bounds.r)[::3, None] + 1j * _scan(*bounds.x)[::2], bounds.clip(response.features))
    rho = grid[np.argmin(response.power(grid))]
    for _ in range(_NEWTON_STEPS):
        slope = response.modes @ (1 + rho * response.own) ** -2
        step = np.vdot(slope, response.current(np.array(rho))) / np.vdot(slope, slope)
        trials = bounds.clip(rho + step * np.array([0, 4, 2, 1, 0.5, 0.1, 0.01]))
        previous, rho = rho, trials[np.argmin(response.power(trials))]
        if abs(rho - previous) <= 1e-6 * abs(rho):
            break
    return complex(rho)


MODERATE_X = DEFAULT_X["refined"]
_WORK = 1e11  # solves times unknowns cubed, for one refinement; counting work keeps results repeatable
_RESTARTS = 12
_SOLVES, _RESTART_SOLVES = 400, 60
_SHAKEN_SLOTS = 3
_RESTART_WORK = 6e8  # restarts times unknowns cubed
_MAX_SHARPNESS_DB = 0.9 * SHARP_DB  # short of the warning, which is judged on another mesh
_MESH_ERROR_DB = 0.1  # beyond which the optimum is sought again on a finer mesh
_MIN_REPORTED_GAIN_DB = 1.0
_EFFECTIVE_SLOT_WIDTH = 1 / 6  # wavelengths


def bounds_of(synthesis: Synthesis) -> Bounds:
    r = synthesis.r or 0.0
    return Bounds((r, r if synthesis.r_max is None else synthesis.r_max), synthesis.x or MODERATE_X)


def strip_within(slot: tuple[float, float], rho: complex, bounds: Bounds) -> Strip:
    return Strip(*slot, rounded(rho.real, bounds.r), rounded(rho.imag, bounds.x))


def surface_for(problem: StripsProblem, slots: Slots, bounds: Bounds, density: Density) -> ImpedanceSurface:
    """Return a surface whose mesh suits any impedances within the bounds."""
    worst = (*bounds.corners, complex(np.clip(0, *bounds.r), bounds.x[1]), 1)
    stretches = [Stretch(*slot, worst) for slot in slots]
    mesh = search_mesh(problem, stretches, problem.frequency, density, MAX_SEARCH_NODES)
    return surface_on(mesh, problem.sources, wavenumber(problem.frequency))


def synthesise_refined(
    problem: StripsProblem, synthesis: Synthesis, progress: Progress, on_step: OnStep
) -> tuple[Strip, ...]:
    slots, bounds = slots_of(problem, synthesis), bounds_of(synthesis)
    surface = surface_for(problem, slots, bounds, LEVELS[0])
    rho, shown = _fill_greedily(surface, slots, bounds, portion(progress, 0, 0.2), on_step)

    def design(rho: Complexes) -> tuple[Strip, ...]:
        return tuple(strip_within(slot, value, bounds) for slot, value in zip(slots, rho.tolist(), strict=True))

    def improved(rho: Complexes, figure: float) -> None:
        nonlocal shown
        if figure >= shown + _MIN_REPORTED_GAIN_DB:
            shown = figure
            on_step(SynthesisStep(design(rho), figure, "Refining"))

    rho, figure = refine(surface, rho, bounds, portion(progress, 0.2, 0.5), improved)

    def consider(start: Complexes, within: Bounds, stage: Progress, most: int = _SOLVES) -> Complexes:
        """A better figure is not worth a move onto a sharp resonance, so a path is followed only as far as one."""
        nonlocal rho, figure
        path: list[tuple[Complexes, float]] = []
        end, _ = refine(surface, start, within, stage, lambda *step: path.append(step), most)
        if better := [step for step in path if step[1] > figure]:
            sharpest = max(_MAX_SHARPNESS_DB, _sharpness(surface, rho))
            rho, figure = _last_before_resonance(surface, better, sharpest) or (rho, figure)
            improved(rho, figure)
        return end

    # Greed can end below a uniform surface, wide bounds tempt the first strips into resonances, and a narrow slot
    # does too little alone to show where it would help.
    stage = portion(progress, 0.5, 0.5)
    for corner in dict.fromkeys(bounds.corners):
        if surface.suppression(uniform := np.full(len(slots), corner)) > figure:
            rho, figure = refine(surface, uniform, bounds, stage, improved)
    moderate = Bounds(bounds.r, (max(bounds.x[0], MODERATE_X[0]), min(bounds.x[1], MODERATE_X[1])))
    if moderate != bounds and moderate.x[0] < moderate.x[1]:
        consider(consider(_fill_greedily(surface, slots, moderate, stage)[0], moderate, stage), bounds, stage)
    if (coarse := _from_wider_slots(problem, synthesis, slots, stage)) is not None:
        consider(coarse, bounds, stage)
    restarts = (
        int(min(_RESTARTS, _RESTART_WORK / surface.size**3)) if synthesis.restarts is None else synthesis.restarts
    )
    random = np.random.default_rng(0)
    for index in range(restarts):
        stage = portion(progress, 0.5 + 0.3 * index / restarts, 0.5 + 0.3 * (index + 1) / restarts)
        consider(_shaken(rho, bounds, random), bounds, stage, _RESTART_SOLVES)
    if restarts:
        consider(rho, bounds, portion(progress, 0.8, 0.8))  # a restart is cut short
    for density in LEVELS[1:3]:
        try:
            surface = surface_for(problem, slots, bounds, density)
        except InputError:
            break
        if surface.suppression(rho) > figure - _MESH_ERROR_DB:
            break
        rho, figure = refine(surface, rho, bounds, portion(progress, 0.8, 1), improved)
    on_step(SynthesisStep(design(rho), figure, "Refined"))
    return design(rho)


def _sharpness(surface: ImpedanceSurface, rho: Complexes) -> float:
    figures = nearby_suppressions(surface, rho, rho.real[:, None] + 1j * rho.imag[:, None] * (1 + NUDGES), silent)
    return float(np.abs(figures - figures[0]).max())


def _last_before_resonance(
    surface: ImpedanceSurface, path: list[tuple[Complexes, float]], sharpest: float
) -> tuple[Complexes, float] | None:
    """Return the end of a path, or else a design on it just before it turns sharp."""

    def is_sharp(step: tuple[Complexes, float]) -> bool:
        return _sharpness(surface, step[0]) > sharpest

    if not is_sharp(path[-1]):
        return path[-1]
    first_sharp = bisect_left(path, True, hi=len(path) - 1, key=is_sharp)
    return path[first_sharp - 1] if first_sharp else None


def _from_wider_slots(
    problem: StripsProblem, synthesis: Synthesis, slots: Slots, progress: Progress
) -> Complexes | None:
    """Return, for narrow slots, the design that is found with each few of them joined into one."""
    count = round((problem.band[1] - problem.band[0]) / (_EFFECTIVE_SLOT_WIDTH * problem.wavelength))
    if not 1 < count <= len(slots) / 1.5:
        return None
    wider = dataclasses.replace(synthesis, slots=count, width=None, spacing=None)
    strips = synthesise_refined(problem, wider, progress, lambda step: None)
    owners = np.searchsorted([strip.end for strip in strips], np.mean(slots, axis=1))
    return np.asarray(np.array([complex(strip.r, strip.x) for strip in strips])[owners])


def _shaken(rho: Complexes, bounds: Bounds, random: np.random.Generator) -> Complexes:
    """Return the design with a new X on a few neighbouring slots."""
    count = min(len(rho), _SHAKEN_SLOTS)
    first, shaken = random.integers(len(rho) - count + 1), rho.copy()
    low, high = np.arcsinh(bounds.x)
    shaken.imag[first : first + count] = np.sinh(random.uniform(low, high, count))
    return shaken


def _fill_greedily(
    surface: ImpedanceSurface, slots: Slots, bounds: Bounds, progress: Progress, on_step: OnStep = lambda step: None
) -> tuple[Complexes, float]:
    loading, rho = Loading(surface), np.zeros(len(slots), complex)
    free = {slot: np.flatnonzero(surface.mesh.owner == slot) for slot in range(len(slots))}
    placed: list[Strip] = []
    while free:
        optima = {}
        progress(len(placed) / len(slots), f"Placing strip {len(placed) + 1} of {len(slots)}")
        for slot, nodes in free.items():
            optima[slot] = best_for_strip(loading.response(nodes), bounds)
        best = min(optima, key=lambda slot: optima[slot][1])
        rho[best] = optima[best][0]
        loading.add(free.pop(best), rho[best])
        placed.append(strip_within(slots[best], rho[best], bounds))
        on_step(SynthesisStep(tuple(placed), loading.suppression, f"Strip {len(placed)} placed", adds_a_strip=True))
    return rho, loading.suppression


def refine(
    surface: ImpedanceSurface,
    start: Complexes,
    bounds: Bounds,
    progress: Progress,
    improved: Callable[[Complexes, float], None] = lambda rho, figure: None,
    most: int = _SOLVES,
) -> tuple[Complexes, float]:
    """Take bounded quasi-Newton steps on the dB, in asinh R and asinh X so that wide bounds do no harm."""
    count, most = len(start), int(np.clip(_WORK / surface.size**3, 12, most))
    best, best_figure, solves = start, -np.inf, 0

    def objective(u: Floats) -> tuple[float, Floats]:
        nonlocal best, best_figure, solves
        progress(min(solves / most, 1), "Refining all strips together")
        solves += 1
        rho = np.sinh(u[:count]) + 1j * np.sinh(u[count:])
        figure, gradient = surface.gradient(rho)
        if figure > best_figure:
            best, best_figure = rho, figure
            improved(rho, figure)
        return -figure, np.concatenate([-gradient.real, gradient.imag]) * np.cosh(u)

    limits = np.arcsinh(np.repeat([bounds.r, bounds.x], count, axis=0))
    options = {"maxfun": most, "maxcor": 40, "ftol": 1e-8}
    u = np.arcsinh(np.concatenate([start.real, start.imag]))
    minimize(objective, u, jac=True, method="L-BFGS-B", bounds=limits, options=options)
    return best, best_figure


_FREE = 1e4
_MAX_SURFACE_WAVES = 100  # on all strips together, so that the converged solver can check the design
_NEAR_CELLS = 4
_SLACK = 1e-3  # of a cell, when a length is rounded up to whole cells


def pulse_surface(problem: StripsProblem, slots: Slots, cells: int) -> ImpedanceSurface:
    """Return the paper's surface, with about `cells` equal pulses to a wavelength."""
    k, stretches = wavenumber(problem.frequency), [*slots, problem.receiver]
    counts = [max(1, round((end - start) * cells / problem.wavelength)) for start, end in stretches]
    if sum(counts) > MAX_NODES:
        cause = f"{cells} a wavelength would make {sum(counts)} cells, and the limit is {MAX_NODES}"
        raise InputError(cause, ("synthesis", "cells"))
    mesh = mesh_of([
        (start + (end - start) * cell / count, (end - start) / count, 1, owner)
        for (start, end), count, owner in zip(stretches, counts, [*range(len(slots)), RECEIVER], strict=True)
        for cell in range(count)
    ])  # fmt: skip
    offsets, widths = k * (mesh.nodes[:, None] - mesh.starts), k * mesh.lengths
    rows, columns = np.nonzero(np.abs(offsets) < _NEAR_CELLS * widths)
    exact = _hankel_integral(offsets[rows, columns]) - _hankel_integral(offsets[rows, columns] - widths[columns])
    offsets[rows, columns] = -1  # their values are replaced, and must be finite until then
    matrix = np.zeros(offsets.shape, complex)
    for node, weight in zip(*gauss_rule(4), strict=True):
        matrix += weight * widths / 2 * hankel(np.abs(offsets - node * widths))
    matrix[rows, columns] = exact / 2
    # A source at a cell's centre is given the mean of its logarithm over the cell.
    distances = np.maximum(np.abs(mesh.nodes - np.array(problem.sources)[:, None]), mesh.lengths / (2 * math.e))
    return ImpedanceSurface(mesh, k, matrix, hankel(k * distances).sum(axis=0))


def paper_suppression(problem: StripsProblem, cells: int) -> float:
    """Return the suppression in dB that the paper's mesh gives for the problem's strips."""
    surface = pulse_surface(problem, [(strip.start, strip.end) for strip in problem.strips], cells)
    return surface.suppression(impedances(problem, problem.frequency))


def synthesise_by_paper(
    problem: StripsProblem, synthesis: Synthesis, progress: Progress, on_step: OnStep
) -> tuple[Strip, ...]:
    progress(0, "Filling the paper's matrix")
    loading = Loading(pulse_surface(problem, [problem.band], synthesis.cells))
    cell, cells = float(loading.surface.mesh.lengths[0]), loading.surface.receiver.start
    free, width, gap = _paper_places(problem, synthesis, cell, cells)
    bounds = _paper_bounds(problem, synthesis, width * cell)
    # Alternating strips take their sign from their place on the comb.
    kinds = np.zeros(cells, int)
    kinds[free] = np.arange(len(free)) % len(bounds)
    placed: list[Strip] = []
    while len(free) and len(placed) < synthesis.slots:
        optima = []
        for kind, allowed in enumerate(bounds):
            if len(firsts := free[kinds[free] == kind]):
                message = f"Placing strip {len(placed) + 1} of {synthesis.slots}"
                optima.append(
                    _best_paper_strip(loading, firsts, width, allowed, progress, len(placed) / synthesis.slots, message)
                )
        _, first, rho = min(optima, key=lambda optimum: optimum[0])
        for index in range(first, first + width):
            loading.add(np.array([index]), rho)
        start, end = (round(problem.band[0] + index * cell, 9) for index in (first, first + width))
        placed.append(strip_within((start, end), rho, bounds[kinds[first]]))
        on_step(SynthesisStep(tuple(placed), loading.suppression, f"Strip {len(placed)} placed", adds_a_strip=True))
        free = free[np.abs(free - first) >= width + gap]
    return tuple(sorted(placed, key=lambda strip: strip.start))


def _hankel_integral(x: Floats) -> Complexes:
    """Return the integral of H0 from 0 to x."""
    size = np.maximum(np.abs(x), 1e-100)
    h0, h1 = hankel2(0, size), hankel2(1, size)
    return np.asarray(x * (h0 + np.pi / 2 * (struve(0, size) * h1 - struve(1, size) * h0)))


def _paper_places(problem: StripsProblem, synthesis: Synthesis, cell: float, cells: int) -> tuple[Ints, int, int]:
    """Return the cells at which a strip may start, its width and the least gap, all in cells."""
    width = max(1, round((synthesis.width or cell) / cell))
    if width > cells:
        raise InputError(f"is more than the band's {format_length(cells * cell)}", ("synthesis", "width"))
    spacing = problem.wavelength / 10 - cell if synthesis.spacing is None else synthesis.spacing
    gap = max(0, int(np.ceil(spacing / cell - _SLACK)))
    pitch = width + gap if synthesis.impedance == "alternating" else 1
    if synthesis.pitch is not None:
        pitch = round(synthesis.pitch / cell)
        gap = 0 if synthesis.spacing is None else gap
        if pitch < width + gap:
            cause = f"must be at least the width and the spacing together, {format_length((width + gap) * cell)}"
            raise InputError(cause, ("synthesis", "pitch"))
    return np.arange(0, cells - width + 1, pitch), width, gap


def _paper_bounds(problem: StripsProblem, synthesis: Synthesis, width: float) -> Sequence[Bounds]:
    """Return one set of bounds for all strips, or one for the inductive strips and one for the capacitive."""
    resolvable = min(_FREE, _MAX_SURFACE_WAVES * problem.wavelength / (synthesis.slots * width))
    low, high = synthesis.x or (-_FREE, resolvable)
    if synthesis.impedance in ("reactive", "alternating"):
        if synthesis.r_max is not None:
            raise InputError('is for the impedances "resistive" and "complex"', ("synthesis", "r_max"))
        r = (synthesis.r or 0.0,) * 2
    else:
        most = _FREE if synthesis.r_max is None else synthesis.r_max
        r = (-most * problem.active if synthesis.r is None else synthesis.r, max(most, synthesis.r or 0))
    if synthesis.impedance != "alternating":
        return [Bounds(r, (0, 0) if synthesis.impedance == "resistive" else (low, high))]
    if not low < 0 < high:
        raise InputError("must reach both sides of 0 for alternating strips", ("synthesis", "x"))
    return [Bounds(r, (0, high)), Bounds(r, (low, 0))]


def _best_paper_strip(
    loading: Loading, firsts: Ints, width: int, bounds: Bounds, progress: Progress, fraction: float, message: str
) -> tuple[float, int, complex]:
    """Return the power left, first cell and impedance of the best strip among those that start at `firsts`."""
    progress(fraction, message)
    if width == 1:
        rho, change = best_for_cells(*loading.cell_optima(firsts), bounds)
        index = int(np.argmin(change))
        return float(change[index]), int(firsts[index]), complex(rho[index])
    optima = []
    for count, first in enumerate(firsts.tolist(), 1):
        value, power = best_for_strip(loading.response(np.arange(first, first + width)), bounds)
        optima.append((power, first, value))
        if count % 32 == 0:
            progress(fraction, message)
    return min(optima, key=lambda optimum: optimum[0])
