"""The planar solver, from problem to result, and where it stops being practical or trustworthy."""

import dataclasses
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from threading import Event

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.board.conductors import CoaxPort
from rfdesigner.board.layout import CopperLayout, build_layout
from rfdesigner.board.mesh import TriangleMesh
from rfdesigner.board.mesh.graph import find_symmetry
from rfdesigner.board.mesh.mesher import cell_size, fewest_unknowns
from rfdesigner.board.mesh.moving import CannotMoveError
from rfdesigner.board.mesh.refinement import UNREFINED, MeshRefinement
from rfdesigner.board.problem import ACCURACIES, Accuracy, PatchProblem
from rfdesigner.board.shapes import Rectangle
from rfdesigner.core.arrays import Complexes
from rfdesigner.core.compiled import reporting_compilation
from rfdesigner.core.errors import InputError, Note, Progress, portion, silent
from rfdesigner.core.network import Network, Sweep
from rfdesigner.core.resonances import NetworkFigures, Resonance, find_figures, find_resonances, fine_scan
from rfdesigner.core.substrate import Layer, Stack
from rfdesigner.core.units import format_bound, format_frequency, format_length
from rfdesigner.solvers.fullwave import Calibration, FarField, PowerBudget, SurfaceCurrent, check_port, source_voltages
from rfdesigner.solvers.layered.kernels import PortFeed, frequency_terms, guided_waves, second_wave_cutoff
from rfdesigner.solvers.numerics.resources import Workers, free_bytes, single_threaded_blas, thread_count
from rfdesigner.solvers.planar.basis import Basis, MeshedLayout, driven_bases, feed_of, fresh_mesh, moved_mesh
from rfdesigner.solvers.planar.estimate import ErrorEstimator, MeshError
from rfdesigner.solvers.planar.gaps import gap_error
from rfdesigner.solvers.planar.matrix import MAX_UNKNOWNS_UNCUT, cut_edges, cut_into_pieces, fewest_cut_edges
from rfdesigner.solvers.planar.radiation import find_far_field, find_power
from rfdesigner.solvers.planar.sweep import ReducedResponse, SubBand, SweepCheck, expand_in_bands
from rfdesigner.solvers.planar.systems import solve_in_pieces, solve_whole

_MIN_TERMS = 6
_MAX_TERMS = 14
_OTHER_MATRICES = 3  # the static part counts twice, and the factors once
_VECTORS_PER_PORT = 20  # in the fast sweep's basis
_COMFORTABLE_BYTES = 2.5e9

# For a mesh in pieces. The numbers of macro functions are typical of patch arrays and of solid plates.
_BLOCK_BYTES = 2e8  # on each thread
_BYTES_PER_UNKNOWN = 2.5e4
_UNKNOWNS_PER_MACRO = 16
_MACROS_PER_CUT_EDGE = 6

_PASSES = (0, 0.7, 0.9, 0.97, 1)  # the progress at which each mesh starts. Most drawings need only the first
_AIM = 0.75  # of the bound, so that one refinement is nearly always enough
_MAX_GROWTH = 4  # a mesh with this many times the first one's unknowns is refined no further
_REAL_GROWTH = 1.3  # of the unknowns in one step, which should then take the error at least halfway to its aim
_MOVED_ERROR = 1.5  # times the bound. A moved mesh cannot be refined, and may start just within it

_UNRESOLVED_LOSS = Note(
    "unresolved-loss",
    "the structure loses so little power that the solver cannot resolve it: resistances near zero and "
    "the heights of peaks mean nothing. Give the slab or the metal its real loss",
)

_THICK_SLAB = 0.13  # wavelengths in the slab, from which Chang's measured patches depart: see docs/validation.md
_MAX_WAVELENGTHS = 100  # the kernel tables grow with its square
_MAX_RESULT_VALUES = 30_000_000

_kernels_loaded = Event()


@dataclass(frozen=True, eq=False)
class PatchResult(NetworkFigures[Resonance]):
    """A solved printed structure.

    Attributes:
        problem: What was solved.
        network: The S, Z and Y matrices at the sweep's points.
        resonances: The peaks of Re Z11.
        dip: The lowest |S11|.
        matched_bands: Where |S11| is under -10 dB.
        mesh: The triangles over all of the metal.
        unknowns: How many currents were solved for. Mirror images are not counted.
        full_solves: How many times the fast sweep factorised a full matrix.
        solve_s: The seconds from the first mesh to the last estimate of the error.
        sweep_error: The fast sweep's measured relative error in the currents.
        resonance_error: The relative error in frequency that the mesh leaves, estimated from the solved currents at
            the peaks and the dip. It includes what the width of a series port's gap leaves open.
            It is None only for the drafts that follow a drag.
        warnings: Why the numbers may not be right.
        remeshed: Why `solve_like` had to make a fresh mesh, or "" if it did not.
    """

    problem: PatchProblem = field(repr=False)
    mesh: TriangleMesh = field(repr=False)
    unknowns: int
    full_solves: int
    solve_s: float
    sweep_error: float
    resonance_error: float | None
    warnings: tuple[Note, ...]
    _response: ReducedResponse = field(repr=False)
    _meshed: MeshedLayout = field(repr=False)
    _mesh_error: MeshError | None = field(repr=False)
    remeshed: str = ""
    # The first power budget fills these, and later ones use them again.
    _loss_forms: list[list[Complexes]] = field(default_factory=list, init=False, repr=False)

    def network_at(self, frequencies: ArrayLike) -> Network:
        """Return the network at any frequencies in Hz, as accurately as at the sweep's points.

        Raises InputError for a frequency outside the sweep.
        """
        return self._response.network(np.array(frequencies, float).ravel())

    def far_field(self, frequency: float, weights: ArrayLike | None = None) -> FarField:
        """Return the far field, as `rfdesigner.far_field` does."""
        return find_far_field(self, frequency, source_voltages(weights, self.network.ports))

    def power(self, frequency: float, weights: ArrayLike | None = None, progress: Progress = silent) -> PowerBudget:
        """Return where the power goes, as `rfdesigner.power_budget` does."""
        return find_power(self, frequency, source_voltages(weights, self.network.ports), progress)

    def calibrate(self, progress: Progress = silent) -> Calibration:
        """Characterise the line ports and their feeds, for de-embedding."""
        from rfdesigner.solvers.planar.deembedding import calibrate_lines  # which solves lines with this module

        return calibrate_lines(self, progress)

    def solve_like(
        self, problem: PatchProblem, progress: Progress = silent, *, memory_limit: float | None = None
    ) -> "PatchResult":
        """Solve another problem on this mesh, moved onto its drawing, so that small changes act smoothly.

        Where that mesh will not do, a fresh one is made and the result's `remeshed` says why.
        """
        started = time.perf_counter() + _load_kernels(progress)
        reason = "the accuracy changed"
        if problem.accuracy == self.problem.accuracy:
            layout = build_layout(problem, progress)
            check_size(problem, layout)
            progress(0.0, "Moving the mesh")
            with single_threaded_blas():
                try:
                    meshed = moved_mesh(problem, layout, self._meshed)
                except CannotMoveError as error:
                    reason = str(error)
                else:
                    budget = memory_budget(problem, layout, memory_limit)
                    result = _solve(problem, meshed, progress, budget, started, self._mesh_error)
                    progress(1.0, "Solved")
                    return _warned_of_error(result, _MOVED_ERROR, "solve this drawing by itself, on a mesh of its own")
        return dataclasses.replace(PlanarSolver().solve(problem, progress, memory_limit=memory_limit), remeshed=reason)

    def current(self, frequency: float, port: int = 0) -> SurfaceCurrent:
        """Return the current on the metal at a frequency in Hz.

        A source of 1 V behind z0 drives `port` (counted from 0), and the other ports end in z0. Raises InputError
        for a frequency outside the sweep, or a port that does not exist.
        """
        check_port(port, self.network.ports)
        currents = self._response.currents(frequency, np.eye(self.network.ports, dtype=complex)[port])
        outflows = self._response.outflows(currents) / (2 * self.mesh.areas[:, None])
        corners = self.mesh.corners
        at_corners = np.einsum("ts,tcsx->tcx", outflows, corners[:, :, None] - corners[:, None, :])
        return SurfaceCurrent(frequency, self.mesh, at_corners)


@dataclass(frozen=True)
class MemoryBudget:
    """How much memory a solve needs, and what it can afford."""

    problem: PatchProblem
    layout: CopperLayout
    limit: float  # in bytes

    def affordable_terms(self, unknowns: int, cut_edges: int) -> int:
        """Return how long a band's series may be. Refuses the job if the shortest useful one does not fit."""
        size = unknowns
        if unknowns > MAX_UNKNOWNS_UNCUT:
            size = min(unknowns, unknowns // _UNKNOWNS_PER_MACRO + _MACROS_PER_CUT_EDGE * cut_edges)
        self.check(unknowns, size, 2 if self.problem.sweep.points == 1 else _MIN_TERMS)
        fixed, for_each = self._bytes(unknowns, size)
        terms = (min(self.limit, _COMFORTABLE_BYTES + _beside_matrix(unknowns)) - fixed) / for_each
        return 2 * int(np.clip(terms, _MIN_TERMS, _MAX_TERMS) / 2)

    def check(self, unknowns: int, size: int, terms: int) -> None:
        """Refuse a matrix of `size` rows that does not fit. Its rows are the unknowns, or their macro functions."""
        fixed, for_each = self._bytes(unknowns, size)
        if (needed := fixed + terms * for_each) <= self.limit:
            return
        problem, extent = self.problem, self.layout.extent
        waves = extent / problem.shortest_wavelength
        coarser = "" if problem.accuracy == "draft" else "choose a coarser accuracy, "
        raise InputError(
            f"too large for memory: at least {unknowns:,} unknowns need {_gigabytes(needed)}, and "
            f"{_gigabytes(self.limit)} can be used. The metal is {format_length(extent)} across, which is "
            f"{waves:.3g} wavelengths at {format_frequency(problem.sweep.stop)}. Lower the sweep's stop, "
            f"{coarser}or draw less metal with fewer corners"
        )

    def _bytes(self, unknowns: int, size: int) -> tuple[float, float]:
        """Return the bytes needed whatever the series, and those for each of its terms."""
        vectors = min(size, _VECTORS_PER_PORT * self.layout.ports)
        return 16.0 * size**2 * _OTHER_MATRICES + _beside_matrix(unknowns), 16.0 * size * (size + 2 * vectors)


def memory_budget(problem: PatchProblem, layout: CopperLayout, memory_limit: float | None) -> MemoryBudget:
    return MemoryBudget(problem, layout, 0.7 * free_bytes() if memory_limit is None else memory_limit)


def _beside_matrix(unknowns: int) -> float:
    return 0.0 if unknowns <= MAX_UNKNOWNS_UNCUT else _BLOCK_BYTES * thread_count() + _BYTES_PER_UNKNOWN * unknowns


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.0f} GB" if size > 1e11 else f"{size / 1e9:.3g} GB"


def check_size(problem: PatchProblem, layout: CopperLayout) -> None:
    stack, sweep = problem.stack, problem.sweep
    wavelength = problem.shortest_wavelength
    top = format_frequency(sweep.stop)
    if layout.extent > _MAX_WAVELENGTHS * wavelength:
        raise InputError(
            f"the drawing spans {layout.extent / wavelength:.3g} wavelengths at {top}, and the limit is "
            f"{_MAX_WAVELENGTHS}. Lower the sweep's stop, or move the shapes closer"
        )
    if stack.thickness > wavelength:
        raise InputError(
            f"{format_length(stack.thickness)} is {stack.thickness / wavelength:.3g} wavelengths at {top}, and the "
            "limit is 1. A bare length is in mm; check it and the sweep's stop",
            ("substrate", "h"),
        )
    max_points = _MAX_RESULT_VALUES // layout.ports**2
    if sweep.points > max_points:
        cause = f"with {layout.ports} ports the limit is {max_points}, not {sweep.points}"
        raise InputError(cause, ("sweep", "points"))


def model_warnings(problem: PatchProblem, layout: CopperLayout) -> list[Note]:
    stack, sweep = problem.stack, problem.sweep
    wavelength = problem.shortest_wavelength
    top = format_frequency(sweep.stop)
    warnings = []
    if (waves := len(guided_waves(stack, sweep.stop))) > 1:
        text = (
            f"above {format_frequency(second_wave_cutoff(stack), 4)} the slab carries more than one surface "
            f"wave ({waves} at {top}); a real board's edges will reflect them, and this model has none"
        )
        warnings.append(Note("surface-waves", text))
    for number, port in enumerate(problem.ports, 1):
        if port.width > port.max_wavelengths * wavelength:
            text = (
                f"port {number} is {port.width / wavelength:.2g} wavelengths across at {top}; its model takes it to "
                "be small, so the impedance is approximate there"
            )
            warnings.append(Note("wide-port", text, ("ports", number - 1), port.middle))
    if stack.metal is not None:
        thickness = stack.metal.thickness
        if thickness > 0.3 * stack.thickness:
            text = (
                f"the metal is {thickness / stack.thickness:.0%} as thick as the slab; its thickness counts for loss "
                "only, so narrow lines and gaps will differ on a real board"
            )
            warnings.append(Note("thick-metal", text))
        if thickness < 2 * stack.metal.skin_depth(np.array(sweep.stop)):
            text = "the metal is under two skin depths thick, where the conductor loss is approximate"
            warnings.append(Note("thin-metal", text))
    return warnings


def thickness_warnings(problem: PatchProblem, figures: NetworkFigures[Resonance]) -> list[Note]:
    """Warn if the slab is thick at a peak or at the dip or, where there is neither, at the top of the sweep."""
    sweep = problem.sweep
    found = [peak.f_hz for peak in figures.resonances]
    if sweep.start < figures.dip.f_hz < sweep.stop:
        found.append(figures.dip.f_hz)
    thick_from = sweep.stop * _THICK_SLAB * problem.shortest_wavelength / problem.stack.thickness
    if max(found, default=sweep.stop) < thick_from:
        return []
    text = (
        f"above {format_frequency(thick_from, 3)} the slab is over {_THICK_SLAB} wavelengths thick. A real feed and a "
        "finite board then count for much: measured patches that thick are 4 to 12 % from this model in frequency"
    )
    return [Note("thick-slab", text)]


@dataclass(frozen=True)
class PlanarSolver:
    """The planar method of moments. Without `mirrors` it makes no use of symmetry, which checks that use."""

    mirrors: bool = True

    def solve(
        self,
        problem: PatchProblem,
        progress: Progress = silent,
        *,
        accuracy: Accuracy | None = None,
        memory_limit: float | None = None,
    ) -> PatchResult:
        started = time.perf_counter()
        accuracy = accuracy or ACCURACIES[problem.accuracy]
        layout = build_layout(problem, progress)
        symmetry = find_symmetry(layout, self.mirrors)
        cell = cell_size(problem, layout, accuracy)
        images = len(symmetry.flips)
        budget = memory_budget(problem, layout, memory_limit)
        unknowns = fewest_unknowns(layout, cell, accuracy) // images
        budget.affordable_terms(unknowns, fewest_cut_edges(layout.metal, cell) // images)
        check_size(problem, layout)
        started += _load_kernels(progress)

        def solve_on(refinement: MeshRefinement, step: Progress) -> PatchResult:
            step(0.0, "Meshing" if refinement is UNREFINED else "Refining the mesh")
            meshed = fresh_mesh(problem, layout, symmetry, accuracy, step, refinement)
            return _solve(problem, meshed, step, budget, started)

        with single_threaded_blas():
            result = _refined(solve_on, progress)
        progress(1.0, "Solved")
        return dataclasses.replace(result, solve_s=time.perf_counter() - started)


def _refined(solve_on: Callable[[MeshRefinement, Progress], PatchResult], progress: Progress) -> PatchResult:
    """Solve on ever finer meshes, until the estimated error is within the accuracy's bound."""
    steps = map(partial(portion, progress), _PASSES, _PASSES[1:])
    result = solve_on(UNREFINED, next(steps))
    sector, bound = result._meshed.sector, result._meshed.accuracy.resonance_error
    refinement = MeshRefinement(mirrored=tuple(sector.symmetry.mirrored_coordinates))
    max_unknowns = max(_MAX_GROWTH * result.unknowns, MAX_UNKNOWNS_UNCUT)
    remedy = "a further refinement would be too slow" if result.problem.accuracy == "fine" else "try a finer accuracy"
    for step in steps:
        error, sector = result._mesh_error, result._meshed.sector
        if not (error and bound and sector.size) or error.bound <= bound or result.unknowns > max_unknowns:
            break
        refinement = refinement.further(sector.size, sector.centroids, error.shifts, error.doubts, _AIM * bound)
        try:
            coarser, result = result, solve_on(refinement, step)
        except (InputError, MemoryError):
            remedy = "a finer mesh does not fit in memory"
            break
        halfway = (error.bound + _AIM * bound) / 2
        has_stalled = result._mesh_error is not None and result._mesh_error.bound > halfway
        is_thick = any(warning.code == "thick-slab" for warning in result.warnings)
        if is_thick and has_stalled and result.unknowns > _REAL_GROWTH * coarser.unknowns:
            remedy = "on so thick a slab the estimate may be too high, and a finer mesh hardly lowers it"
            break
    return _warned_of_error(result, 1.0, remedy)


def _warned_of_error(result: PatchResult, allowance: float, remedy: str) -> PatchResult:
    """Add a warning if the error is over `allowance` times the accuracy's bound."""
    error, bound, sector = result._mesh_error, result._meshed.accuracy.resonance_error, result._meshed.sector
    if error is None or bound is None or error.bound <= allowance * bound:
        return result
    worst = sector.symmetry.from_frame(sector.centroids)[abs(error.shifts).max(axis=0).argmax()]
    held = format_bound(error.bound)
    text = f"the mesh holds frequencies to only {held}, and this accuracy aims at {bound:.1%}; {remedy}"
    return dataclasses.replace(result, warnings=(*result.warnings, Note("mesh-error", text, (), tuple(worst.tolist()))))


def _load_kernels(progress: Progress) -> float:
    """Compile or load every kernel, by solving a speck. Returns the seconds that this took."""
    if _kernels_loaded.is_set():
        return 0.0
    started = time.perf_counter()
    square = Rectangle((0, 0), (4e-3, 4e-3))
    speck = PatchProblem(Stack([Layer(2, 1e-3)]), Sweep(1e9, 1e9, 1), [square], [CoaxPort((0, 0))])
    layout = build_layout(speck)
    with reporting_compilation(progress), single_threaded_blas():
        meshed = fresh_mesh(speck, layout, find_symmetry(layout), ACCURACIES["draft"])
        _solve(speck, meshed, silent, memory_budget(speck, layout, math.inf), started)
    _kernels_loaded.set()
    return time.perf_counter() - started


def _solve(
    problem: PatchProblem,
    meshed: MeshedLayout,
    progress: Progress,
    budget: MemoryBudget,
    started: float,
    known_error: MeshError | None = None,
) -> PatchResult:
    """Solve a meshed board. `known_error` is that of the mesh before it was moved. BLAS must be on one thread."""
    layout, accuracy, sector = meshed.layout, meshed.accuracy, meshed.sector
    feeds = [feed_of(port, problem.stack, count) for port, count in zip(problem.ports, meshed.modes, strict=False)]
    bases = driven_bases(sector, layout, meshed.modes, feeds)
    warnings = [*layout.warnings, *model_warnings(problem, layout)]

    def swept(step: Progress, longest: bool) -> tuple[ReducedResponse, list[SweepCheck], Network, Network]:
        response, checks = _response(problem, meshed, bases, feeds, budget, estimator.prepare, step, longest)
        network_at = partial(response.network, progress=portion(step, 1, 1))
        network = network_at(problem.sweep.frequencies)
        return response, checks, network, fine_scan(network, network_at)

    with Workers(max(1, thread_count() - 1)) as beside:
        estimator = ErrorEstimator(meshed, problem.stack, bases, beside, known_error)
        ending = portion(progress, 0.9, 0.9)
        response, checks, network, scan = swept(portion(progress, 0, 0.9), longest=False)
        if (abs(scan.s) ** 2).sum(axis=1).max() > 1 + 1e-9:
            # It gives out power. A closed cavity's lid and walls cancel, to less than what a short series leaves out.
            warnings.append(_UNRESOLVED_LOSS)
            if problem.sweep.stop > problem.sweep.start:
                response, checks, network, scan = swept(ending, longest=True)
        if not np.isfinite(scan.s).all():
            raise FloatingPointError("the solution is not finite")
        figures = find_figures(network, scan, partial(response.network, progress=ending), find_resonances)
        error = estimator.estimate(response, figures, scan, portion(progress, 0.9, 1))

    warnings += thickness_warnings(problem, figures)
    resonance_error = error.bound if error else None
    if error and (of_gaps := gap_error(layout, problem.stack, response, figures)):
        resonance_error = error.bound + of_gaps[0]
        if resonance_error > (accuracy.resonance_error or 0):
            warnings.append(of_gaps[1])
    sweep_error = max(check.error for check in checks)
    if not sweep_error <= accuracy.sweep_tolerance:
        text = f"the fast sweep is good to only {sweep_error:.1%} in places; try a narrower sweep"
        warnings.append(Note("sweep-error", text))
    return PatchResult(
        **vars(figures),
        problem=problem,
        mesh=sector.unfolded(),
        unknowns=sum(basis.count for basis in response.bases),
        full_solves=sum(check.full_solves for check in checks),
        solve_s=time.perf_counter() - started,
        sweep_error=sweep_error,
        resonance_error=resonance_error,
        warnings=tuple(warnings),
        _response=response,
        _meshed=meshed,
        _mesh_error=error,
    )


def _response(
    problem: PatchProblem,
    meshed: MeshedLayout,
    bases: list[Basis],
    feeds: list[PortFeed],
    budget: MemoryBudget,
    on_filled: Callable[[Basis], None],
    progress: Progress,
    longest: bool,
) -> tuple[ReducedResponse, list[SweepCheck]]:
    stack = problem.stack
    sector = meshed.sector
    tolerance = meshed.accuracy.sweep_tolerance
    cuts = [cut_into_pieces(sector, basis) if basis.count > MAX_UNKNOWNS_UNCUT else [] for basis in bases]
    max_terms = min(
        budget.affordable_terms(basis.count, cut_edges(cut)) for basis, cut in zip(bases, cuts, strict=True)
    )
    max_modes = max(basis.sheet_unknown.shape[1] for basis in bases)
    kernels = partial(frequency_terms, stack, farthest=sector.span, modes=max_modes)
    whole = SubBand(problem.sweep.start, problem.sweep.stop)
    bands = expand_in_bands(whole, kernels, tolerance, max_terms, portion(progress, 0.01, 0.04), longest)
    series = [(band, terms) for band, terms, _ in bands]

    models, checks = [], [SweepCheck(max(left_out for _, _, left_out in bands), 0)]
    marks = np.linspace(0.04, 1, len(bases) + 1)
    for basis, pieces, step in zip(bases, cuts, map(partial(portion, progress), marks, marks[1:]), strict=True):
        if pieces:
            solved = solve_in_pieces(pieces, basis, stack, series, tolerance, partial(budget.check, basis.count), step)
        else:
            solved = solve_whole(sector, basis, stack, series, tolerance, partial(on_filled, basis), step)
        models.append(tuple(model for model, _ in solved))
        checks += [check for _, check in solved]
    capacitances = np.array([feed.capacitance for feed in feeds])
    return ReducedResponse(tuple(bases), tuple(models), capacitances, problem.z0), checks
