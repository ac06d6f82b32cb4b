"""The synthesis of strips, by three methods.

The refined method fills its slots greedily by block updates, and then refines them together, at one frequency.

The paper's is Gladkih's method, corrected: pulses matched at their centres, and strips placed one at a time.
Its figures belong to its mesh, and may be far from the converged ones.

The third finds the groove depths that make the worst suppression over a span of frequencies as high as can be.
Grooves of depth d have X = fill tan(kd). Each slot must keep to one side of their resonance over the whole span: it is
deep (capacitive) or shallow (inductive). Patterns of the two are ranked on a rough mesh, and the best are polished.
"""

import dataclasses
import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy.optimize import minimize

from rfdesigner.core.arrays import Bools, Complexes, Floats, Ints
from rfdesigner.core.checks import SHORTEST_LENGTH
from rfdesigner.core.errors import InputError, Progress, portion, silent
from rfdesigner.core.units import format_length, wavenumber
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.strips import equation
from rfdesigner.solvers.strips.equation import LEVELS, Density, ImpedanceSurface, Loading, Slots, Stretch
from rfdesigner.solvers.strips.problem import DEFAULT_X, MAX_IMPEDANCE, TOUCHING, Strip, StripsProblem, Synthesis

MAX_SEARCH_NODES = 2500


@dataclass(frozen=True)
class SynthesisStep:
    """A design on the way. `estimate_db` is the search's own figure, on its own mesh."""

    strips: tuple[Strip, ...]
    estimate_db: float
    label: str
    adds_a_strip: bool = False


OnStep: TypeAlias = Callable[[SynthesisStep], None]


def slots_of(problem: StripsProblem, synthesis: Synthesis) -> Slots:
    """Return the slots, evenly spread from one end of the band to the other."""
    (start, end), count, spacing = problem.band, synthesis.slots, synthesis.spacing or 0.0
    widest = (end - start + spacing) / count - spacing
    width = synthesis.width or widest
    if not SHORTEST_LENGTH <= width <= widest + TOUCHING:
        sizes = f" {format_length(width)} wide" if synthesis.width else ""
        sizes += f" at a spacing of {format_length(spacing)}" if spacing else ""
        cause = f"{count} strips{sizes} do not fit in a band of {format_length(end - start)}"
        raise InputError(cause, ("synthesis", "slots"))
    starts = np.linspace(start, end - width, count).tolist()
    return [(round(first, 9), round(first + width, 9)) for first in starts]


def search_mesh(
    problem: StripsProblem,
    stretches: Sequence[Stretch],
    frequency: float,
    density: Density,
    most: int = equation.MAX_NODES,
) -> equation.PanelMesh:
    try:
        return equation.build_mesh(problem, stretches, wavenumber(frequency), density, most)
    except equation.TooManyNodes:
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


def best_for_strip(response: equation.StripResponse, bounds: Bounds) -> tuple[complex, float]:
    """Return the optimum of a strip of many nodes, and the power left. Every resonance and null is sampled."""
    candidates = [_best_on_edge(response, *edge) for edge in bounds.edges()]
    if bounds.has_area:
        candidates.append(_best_inside(response, bounds))
    powers = response.power(np.array(candidates))
    return complex(candidates[np.argmin(powers)]), float(powers.min())


def _scan(low: float, high: float) -> Floats:
    return np.asarray(np.sinh(np.arcsinh(low) + _SCAN * (np.arcsinh(high) - np.arcsinh(low))))


def _best_on_edge(
    response: equation.StripResponse, base: complex, direction: complex, ends: tuple[float, float]
) -> complex:
    features = (response.features - base) / direction
    around = features.real[:, None] + features.imag[:, None] * _ACROSS_A_FEATURE
    t = np.unique(np.clip(np.concatenate([ends, _scan(*ends)[1:-1], around.ravel()]), *ends))
    for _ in range(_ZOOMS):
        index = int(np.argmin(response.power(base + direction * t)))
        best, low, high = t[index], t[max(index - 1, 0)], t[min(index + 1, len(t) - 1)]
        t = low + _ZOOM * (high - low)
    return complex(base + direction * best)


def _best_inside(response: equation.StripResponse, bounds: Bounds) -> complex:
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
_MAX_SHARPNESS_DB = 0.9 * equation.SHARP_DB  # short of the warning, which is judged on another mesh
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
    return equation.surface_on(mesh, problem.sources, wavenumber(problem.frequency))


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
        """Refine from another start, but only as far as a sharp resonance, which no better figure is worth."""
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
    affordable = int(min(_RESTARTS, _RESTART_WORK / surface.size**3))
    restarts = affordable if synthesis.restarts is None else synthesis.restarts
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
    nudged = rho.real[:, None] + 1j * rho.imag[:, None] * (1 + equation.NUDGES)
    figures = equation.nearby_suppressions(surface, rho, nudged, silent)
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
        progress(len(placed) / len(slots), f"Placing strip {len(placed) + 1} of {len(slots)}")
        optima = {slot: best_for_strip(loading.response(nodes), bounds) for slot, nodes in free.items()}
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
_SLACK = 1e-3  # of a cell, when a length is rounded up to whole cells


def synthesise_by_paper(
    problem: StripsProblem, synthesis: Synthesis, progress: Progress, on_step: OnStep
) -> tuple[Strip, ...]:
    progress(0, "Filling the paper's matrix")
    loading = Loading(equation.pulse_surface(problem, [problem.band], synthesis.cells))
    cell, cells = float(loading.surface.mesh.lengths[0]), loading.surface.receiver.start
    free, width, gap = _paper_places(problem, synthesis, cell, cells)
    bounds = _paper_bounds(problem, synthesis, width * cell)
    # Alternating strips take their sign from their place on the comb.
    kinds = np.zeros(cells, int)
    kinds[free] = np.arange(len(free)) % len(bounds)
    placed: list[Strip] = []
    while len(free) and len(placed) < synthesis.slots:
        message = f"Placing strip {len(placed) + 1} of {synthesis.slots}"
        tick = partial(progress, len(placed) / synthesis.slots, message)
        choices = [(free[kinds[free] == kind], allowed) for kind, allowed in enumerate(bounds)]
        optima = [_best_paper_strip(loading, at, width, allowed, tick) for at, allowed in choices if len(at)]
        _, first, rho = min(optima, key=lambda optimum: optimum[0])
        for index in range(first, first + width):
            loading.add(np.array([index]), rho)
        start, end = (round(problem.band[0] + index * cell, 9) for index in (first, first + width))
        placed.append(strip_within((start, end), rho, bounds[kinds[first]]))
        on_step(SynthesisStep(tuple(placed), loading.suppression, f"Strip {len(placed)} placed", adds_a_strip=True))
        free = free[np.abs(free - first) >= width + gap]
    return tuple(sorted(placed, key=lambda strip: strip.start))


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
    loading: Loading, firsts: Ints, width: int, bounds: Bounds, tick: Callable[[], None]
) -> tuple[float, int, complex]:
    """Return the power left, first cell and impedance of the best strip among those that start at `firsts`."""
    tick()
    if width == 1:
        rho, change = best_for_cells(*loading.cell_optima(firsts), bounds)
        index = int(np.argmin(change))
        return float(change[index]), int(firsts[index]), complex(rho[index])
    optima = []
    for count, first in enumerate(firsts.tolist(), 1):
        value, power = best_for_strip(loading.response(np.arange(first, first + width)), bounds)
        optima.append((power, first, value))
        if count % 32 == 0:
            tick()
    return min(optima, key=lambda optimum: optimum[0])


_RUN_WAVELENGTHS = (0.5, 0.33, 0.17, 0.67)  # the lengths of shallow stretch that are tried
_ROUNDS = 3
_FINALISTS = 3
_EXCHANGES = 2
_DIP_DB = 0.05
_DEPTH_STEP = 1e-7
_RANKING_WORK = 1.5e8  # patterns times unknowns cubed, for one round
_POLISHING_WORK = 2e10  # solves times unknowns cubed, for one polish
_TOLERANCE_MARGIN = 1.5  # depth tolerances between any groove and its resonance


@dataclass(frozen=True)
class Branches:
    """The ranges of depth that keep X within its bounds over the span. One of them may be None."""

    deep: tuple[float, float] | None
    shallow: tuple[float, float] | None

    def limits(self, shallow: Bools) -> Floats:
        return np.array([self.shallow if is_shallow else self.deep for is_shallow in shallow])


def branches_of(problem: StripsProblem, synthesis: Synthesis) -> Branches:
    assert problem.span
    (low, high), (k_low, k_high) = synthesis.x or DEFAULT_X["grooves"], map(wavenumber, problem.span)
    first, last = (math.atan(x / problem.grooves.fill) for x in (low, high))
    margin = _TOLERANCE_MARGIN * problem.tolerance.depth
    deep = max((math.pi + first) / k_low, math.pi / 2 / k_low + margin), (math.pi + min(last, 0)) / k_high
    shallow = max(first, 0) / k_low, min(last / k_high, math.pi / 2 / k_high - margin)
    # Inwards, so that a depth still keeps its bounds once it is rounded.
    ranges = [(math.ceil(a / _DEPTH_STEP) * _DEPTH_STEP, b // _DEPTH_STEP * _DEPTH_STEP) for a, b in (deep, shallow)]
    branches = Branches(*(ends if ends[0] < ends[1] else None for ends in ranges))
    if not (branches.deep or branches.shallow):
        cause = "no groove keeps X within these bounds over the whole span; widen them, or narrow the span"
        raise InputError(cause, ("synthesis", "x"))
    return branches


class _GrooveSearch:
    """The slots on one mesh. It optimises at `count` frequencies across the span, and at any that `polish` adds."""

    def __init__(
        self, problem: StripsProblem, slots: Slots, limits: Floats, r: float, density: Density, count: int
    ) -> None:
        """`limits` are [slot, any]: the depths that the mesh must suit."""
        assert problem.span
        self._r, self._fill, self._count = r, problem.grooves.fill, count
        self._k = np.unique(np.linspace(wavenumber(problem.span[0]), wavenumber(problem.span[1]), count))
        extremes = r + 1j * self._fill * np.tan(limits[..., None] * self._k[[0, -1]])
        stretches = [Stretch(*slot, (*rho.ravel().tolist(), 1)) for slot, rho in zip(slots, extremes, strict=True)]
        mesh = search_mesh(problem, stretches, problem.span[1], density, MAX_SEARCH_NODES)
        self.size = len(mesh.nodes)
        self._surface_at = partial(equation.surface_on, mesh, problem.sources)
        self._surfaces = [self._surface_at(k) for k in self._k]

    def survey(self, depths: Floats, count: int, tick: Callable[[], None]) -> tuple[Floats, Floats]:
        """Return wavenumbers across the span, and the dB at each."""
        wavenumbers, figures = np.unique(np.linspace(self._k.min(), self._k.max(), count)), []
        for k in wavenumbers:
            tick()
            figures.append(self._surface_at(k).suppression(self._r + 1j * self._fill * np.tan(k * depths)))
        return wavenumbers, np.array(figures)

    def polish(self, depths: Floats, limits: Floats, steps: int, tick: Callable[[], None]) -> tuple[float, Floats]:
        """Improve, then look between the frequencies. Dips there count in the figure, and in the next polish."""
        claimed, depths = self.improve(depths, limits, steps, tick)
        wavenumbers, figures = self.survey(depths, 4 * self._count - 3, tick)
        inner = figures[1:-1]
        dips = wavenumbers[1:-1][(inner <= figures[:-2]) & (inner <= figures[2:]) & (inner < claimed - _DIP_DB)]
        self._k = np.append(self._k, dips)
        self._surfaces += [self._surface_at(k) for k in dips]
        return float(figures.min()), depths

    def figures(self, depths: Floats) -> tuple[Floats, Floats]:
        """Return the dB at each frequency, and [frequency, slot] their slopes with depth."""
        tangents = np.tan(self._k[:, None] * depths)
        rho = self._r + 1j * self._fill * tangents
        figures, gradients = zip(*(s.gradient(row) for s, row in zip(self._surfaces, rho, strict=True)), strict=True)
        return np.array(figures), -np.imag(gradients) * self._fill * self._k[:, None] * (1 + tangents**2)

    def improve(self, depths: Floats, limits: Floats, steps: int, tick: Callable[[], None]) -> tuple[float, Floats]:
        """Maximise t subject to dB(f) >= t at every frequency, by sequential quadratic programming."""
        unit = 0.1 / self._k.max()  # a change of depth that is worth about a decibel
        best, known = (-np.inf, depths), {}

        def evaluate(u: Floats) -> tuple[Floats, Floats]:
            nonlocal best
            if (key := u[:-1].tobytes()) not in known:
                tick()
                trial = np.clip(u[:-1] * unit, *limits.T)
                known[key] = self.figures(trial)
                best = max(best, (float(known[key][0].min()), trial), key=lambda each: each[0])
            return known[key]

        u = np.append(depths / unit, 0.0)
        u[-1] = evaluate(u)[0].min()
        downhill = -np.eye(len(u))[-1]
        above = {
            "type": "ineq",
            "fun": lambda u: evaluate(u)[0] - u[-1],
            "jac": lambda u: np.column_stack([evaluate(u)[1] * unit, -np.ones(len(self._k))]),
        }
        bounds, options = [*(limits / unit), (None, None)], {"maxiter": steps, "ftol": 1e-4}
        minimize(lambda u: (-u[-1], downhill), u, jac=True, method="SLSQP", bounds=bounds, constraints=above,
                 options=options)  # fmt: skip
        return best


def synthesise_grooves(
    problem: StripsProblem, synthesis: Synthesis, progress: Progress, on_step: OnStep
) -> tuple[Strip, ...]:
    assert problem.span
    slots, branches, r = slots_of(problem, synthesis), branches_of(problem, synthesis), synthesis.r or 0.0
    # The ripple with frequency quickens with the span and with the length of the band.
    ripples = (problem.span[1] - problem.span[0]) / problem.frequency * np.ptp(problem.band) / problem.wavelength
    count = int(np.clip(5 + round(10 * ripples), 7, 21))

    def design(depths: Floats) -> tuple[Strip, ...]:
        return tuple(Strip(*slot, r, depth=round(d, 7)) for slot, d in zip(slots, depths.tolist(), strict=True))

    def report(figure: float, depths: Floats, label: str) -> None:
        on_step(SynthesisStep(design(depths), figure, label))

    every_depth = np.tile([*(branches.deep or ()), *(branches.shallow or ())], (len(slots), 1))
    rough = _GrooveSearch(problem, slots, every_depth, r, equation.ROUGH, count)
    ranked = _rank_patterns(problem, slots, branches, rough, portion(progress, 0, 0.6), report)
    best: tuple[float, Floats] = (-np.inf, ranked[0][1])
    # Each finalist is polished once, and then the winner further.
    turns = min(len(ranked), _FINALISTS)
    for turn in range(turns + _EXCHANGES):
        if turn < turns:
            limits, depths = branches.limits(ranked[turn][0]), ranked[turn][1]
            search = _GrooveSearch(problem, slots, limits, r, LEVELS[0], count)
        steps = int(np.clip(_POLISHING_WORK / (count * search.size**3), 3, 20))
        tick = partial(progress, 0.6 + 0.4 * turn / (turns + _EXCHANGES), "Polishing the best patterns")
        figure, depths = search.polish(depths, limits, steps, tick)
        if figure > best[0]:
            best, winner = (figure, depths), (search, limits, depths)
            report(*best, "Polished")
        if turn == turns - 1:
            search, limits, depths = winner
    return design(best[1])


def _rank_patterns(
    problem: StripsProblem,
    slots: Slots,
    branches: Branches,
    search: _GrooveSearch,
    progress: Progress,
    report: Callable[[float, Floats, str], None],
) -> list[tuple[Bools, Floats]]:
    """Return which slots are shallow, and the depths, best first. Each round changes runs in the best so far."""
    tried: list[tuple[float, Bools, Floats]] = []

    def attempt(shallow: Bools, kept: Floats, fraction: float) -> None:
        limits = branches.limits(shallow)
        fresh = limits[:, 0] + np.where(shallow, 0.85, 0.1) * np.ptp(limits, axis=1)
        start = np.where((limits[:, 0] <= kept) & (kept <= limits[:, 1]), kept, fresh)
        figure, depths = search.improve(start, limits, 12, partial(progress, fraction, "Trying patterns of grooves"))
        if not tried or figure > tried[0][0]:
            report(figure, depths, f"Pattern {len(tried) + 1}")
        tried.append((figure, shallow, depths))
        tried.sort(key=lambda each: -each[0])

    attempt(np.full(len(slots), branches.deep is None), np.full(len(slots), -1.0), 0)
    most = int(np.clip(_RANKING_WORK / search.size**3, 6, 16))
    for turn in range(_ROUNDS if branches.deep and branches.shallow else 0):
        figure, base, depths = tried[0]
        seen = {each[1].tobytes() for each in tried}
        patterns = {p.tobytes(): p for p in _variations(problem, slots, base) if p.tobytes() not in seen}
        for place, pattern in enumerate(list(patterns.values())[:most]):
            attempt(pattern, depths, (turn + place / most) / _ROUNDS)
        if tried[0][0] <= figure:
            break
    return [each[1:] for each in tried]


def _variations(problem: StripsProblem, slots: Slots, base: Bools) -> Iterator[Bools]:
    """Yield `base` with the ends of its shallow runs moved, then with a new run, nearest to a source first."""
    for index in np.flatnonzero(np.diff(base)):
        for flipped in (index, index + 1):
            yield base ^ (np.arange(len(base)) == flipped)
    centres = np.mean(slots, axis=1)
    pitch = np.ptp(problem.band) / len(slots) / problem.wavelength
    lengths = list(dict.fromkeys(max(1, round(length / pitch)) for length in _RUN_WAVELENGTHS))
    distances = np.abs(centres[:, None] - problem.sources).min(axis=1)
    for first in np.argsort(distances, kind="stable")[:: min(lengths)]:
        if not base[first]:
            away = 1 if centres[first] < problem.receiver[0] else -1
            for length in lengths:
                yield base | np.isin(np.arange(len(base)), first + away * np.arange(length))


_MAX_UNIFORM_WAVES = 30  # on the band; a shorter wave makes only needle-sharp resonances


def uniform_bounds(problem: StripsProblem) -> Bounds:
    """Return the bounds of the synthesis, or else bounds as wide as the design's own values."""
    synthesis = problem.synthesis
    if synthesis and synthesis.method == "refined":
        bounds = bounds_of(synthesis)
    else:
        rho = equation.impedances(problem, problem.frequency) if problem.strips else np.zeros(1, complex)
        largest = float(np.clip(np.abs(rho.imag).max(), MODERATE_X[1], MAX_IMPEDANCE))
        given = synthesis.x if synthesis else None
        bounds = Bounds((float(rho.real.min()), float(rho.real.max())), given or (-largest, largest))
    highest = _MAX_UNIFORM_WAVES * problem.wavelength / (problem.band[1] - problem.band[0])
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


_METHODS = {"refined": synthesise_refined, "grooves": synthesise_grooves, "paper": synthesise_by_paper}


def synthesise(problem: StripsProblem, progress: Progress, on_step: OnStep) -> StripsProblem:
    """Return the problem with new strips. The last step reported has the same ones."""
    synthesis = problem.synthesis or Synthesis()
    with single_threaded_blas():
        return dataclasses.replace(problem, strips=_METHODS[synthesis.method](problem, synthesis, progress, on_step))
