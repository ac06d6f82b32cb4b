"""The planar solver, from problem to result."""

import dataclasses
import math
import time
from collections.abc import Callable
from functools import partial
from threading import Event

import numpy as np

from rfdesigner.board.accuracy import ACCURACIES, Accuracy
from rfdesigner.board.conductors import CoaxPort
from rfdesigner.board.layout import build_layout
from rfdesigner.board.mesh.graph import find_symmetry
from rfdesigner.board.mesh.mesher import cell_size, fewest_unknowns
from rfdesigner.board.mesh.moving import CannotMoveError
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Rectangle
from rfdesigner.core.arrays import Floats
from rfdesigner.core.compiled import reporting_compilation
from rfdesigner.core.features import find_dip, find_matched_bands, find_resonances
from rfdesigner.core.network import Network
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.sweep import Sweep
from rfdesigner.solvers.blas import single_threaded_blas
from rfdesigner.solvers.planar.bands import Band, expand_in_bands
from rfdesigner.solvers.planar.basis import driven_bases
from rfdesigner.solvers.planar.kernels import frequency_terms
from rfdesigner.solvers.planar.limits import UNRESOLVED_LOSS, check_size, gives_power, model_warnings, result_warnings
from rfdesigner.solvers.planar.meshed import Meshed, fresh_mesh, moved_mesh
from rfdesigner.solvers.planar.pieces import MOST_UNKNOWNS_UNCUT, cut_edges, cut_into_pieces, fewest_cut_edges
from rfdesigner.solvers.planar.ports import feed_of
from rfdesigner.solvers.planar.reduction import SweepCheck
from rfdesigner.solvers.planar.response import Response
from rfdesigner.solvers.planar.result import PatchResult
from rfdesigner.solvers.planar.room import Room, room_for
from rfdesigner.solvers.planar.systems import solve_in_pieces, solve_whole

_SCAN_STEP = 0.002  # relative; the tails of even a sharp peak show at this step

_kernels_loaded = Event()


def solve_patch(
    problem: PatchProblem, progress: Progress = silent, *, memory_limit: float | None = None
) -> PatchResult:
    """Solve over the problem's sweep. `memory_limit` is in bytes; by default, most of what is free.

    Raises InputError for a drawing that cannot be solved, and passes on Cancelled from `progress`.
    """
    return solve_with(problem, ACCURACIES[problem.accuracy], progress, memory_limit=memory_limit)


def solve_like(
    problem: PatchProblem, reference: PatchResult, progress: Progress = silent, *, memory_limit: float | None = None
) -> PatchResult:
    """Like `solve_patch`, on the reference's mesh moved onto this drawing, so that small changes act smoothly.

    Where that mesh will not do, a fresh one is made and the result's `remeshed` says why.
    """
    started = time.perf_counter() + _load_kernels(progress)
    reason = "the accuracy changed"
    if problem.accuracy == reference.problem.accuracy:
        layout = build_layout(problem)
        check_size(problem, layout)
        progress(0.0, "Moving the mesh")
        with single_threaded_blas():
            try:
                meshed = moved_mesh(problem, layout, reference._meshed)
            except CannotMoveError as error:
                reason = str(error)
            else:
                return _solve(problem, meshed, progress, room_for(problem, layout, memory_limit), started)
    return dataclasses.replace(solve_patch(problem, progress, memory_limit=memory_limit), remeshed=reason)


def solve_with(
    problem: PatchProblem,
    accuracy: Accuracy,
    progress: Progress = silent,
    *,
    memory_limit: float | None = None,
    mirrors: bool = True,
) -> PatchResult:
    """With any mesh settings, and optionally without using symmetry: for convergence studies."""
    started = time.perf_counter()
    layout = build_layout(problem)
    symmetry = find_symmetry(layout, mirrors)
    cell, images = cell_size(problem, layout, accuracy), len(symmetry.flips)
    room = room_for(problem, layout, memory_limit)
    room.affordable_terms(
        fewest_unknowns(layout, cell, accuracy) // images, fewest_cut_edges(layout.metal, cell) // images
    )
    check_size(problem, layout)
    started += _load_kernels(progress)
    progress(0.0, "Meshing")
    with single_threaded_blas():
        return _solve(problem, fresh_mesh(problem, layout, symmetry, accuracy), progress, room, started)


def _load_kernels(progress: Progress) -> float:
    """Compile or load every kernel, by solving a speck. Returns the seconds that this took."""
    if _kernels_loaded.is_set():
        return 0.0
    started = time.perf_counter()
    speck = PatchProblem(Substrate(2, 1e-3), Sweep(1e9, 1e9, 1), [Rectangle((0, 0), (4e-3, 4e-3))], [CoaxPort((0, 0))])
    layout = build_layout(speck)
    with reporting_compilation(progress), single_threaded_blas():
        meshed = fresh_mesh(speck, layout, find_symmetry(layout), ACCURACIES["draft"])
        _solve(speck, meshed, silent, room_for(speck, layout, math.inf), started)
    _kernels_loaded.set()
    return time.perf_counter() - started


def _solve(problem: PatchProblem, meshed: Meshed, progress: Progress, room: Room, started: float) -> PatchResult:
    """To be called with BLAS on one thread."""
    sweep, layout, accuracy, sector = problem.sweep, meshed.layout, meshed.accuracy, meshed.sector
    tolerance = accuracy.sweep_tolerance
    response, checks = _response(problem, meshed, room, portion(progress, 0, 0.96))

    def network_at(frequencies: Floats) -> Network:
        return response.network(frequencies, portion(progress, 0.96, 0.96))

    network, scan = _swept(sweep, network_at)
    warnings = [*layout.warnings, *model_warnings(problem, layout)]
    if gives_power(scan):
        # In a closed cavity the radiation of lid and walls cancels, to less than what a short series leaves out.
        warnings.append(UNRESOLVED_LOSS)
        if sweep.stop > sweep.start:
            response, checks = _response(problem, meshed, room, portion(progress, 0.96, 0.96), longest=True)
            network, scan = _swept(sweep, network_at)
    dip = find_dip(scan, network_at)
    resonances = find_resonances(scan, network_at)
    matched_bands = find_matched_bands(scan, network_at, dip)

    sweep_error = max(check.error for check in checks)
    warnings += result_warnings(scan, sweep_error, tolerance)
    progress(1.0, "Solved")
    return PatchResult(
        problem=problem,
        network=network,
        resonances=resonances,
        dip=dip,
        matched_bands=matched_bands,
        mesh=sector.unfolded(),
        unknowns=sum(basis.count for basis in response.bases),
        full_solves=sum(check.full_solves for check in checks),
        solve_s=time.perf_counter() - started,
        sweep_error=sweep_error,
        resonance_error=accuracy.resonance_error,
        warnings=tuple(warnings),
        _response=response,
        _meshed=meshed,
    )


def _response(
    problem: PatchProblem, meshed: Meshed, room: Room, progress: Progress, longest: bool = False
) -> tuple[Response, list[SweepCheck]]:
    substrate, sector, tolerance = problem.substrate, meshed.sector, meshed.accuracy.sweep_tolerance
    feeds = [feed_of(port, substrate, count) for port, count in zip(problem.ports, meshed.modes, strict=False)]
    bases = driven_bases(sector, meshed.layout, meshed.modes, feeds)
    cuts = [cut_into_pieces(sector, basis) if basis.count > MOST_UNKNOWNS_UNCUT else [] for basis in bases]
    most_terms = min(room.affordable_terms(basis.count, cut_edges(cut)) for basis, cut in zip(bases, cuts, strict=True))
    most_modes = max(basis.sheet_unknown.shape[1] for basis in bases)
    kernels = partial(frequency_terms, substrate, farthest=sector.span, modes=most_modes)
    whole = Band(problem.sweep.start, problem.sweep.stop)
    bands = expand_in_bands(whole, kernels, tolerance, most_terms, portion(progress, 0.01, 0.04), longest)
    series = [(band, terms) for band, terms, _ in bands]

    models, checks = [], [SweepCheck(max(left_out for _, _, left_out in bands), 0)]
    marks = np.linspace(0.04, 1, len(bases) + 1)
    for basis, pieces, step in zip(bases, cuts, map(partial(portion, progress), marks, marks[1:]), strict=True):
        if pieces:
            solved = solve_in_pieces(
                pieces, basis, substrate, series, tolerance, partial(room.check, basis.count), step
            )
        else:
            solved = solve_whole(sector, basis, substrate, series, tolerance, step)
        models.append(tuple(solved[0]))
        checks += solved[1]
    return Response(tuple(bases), tuple(models), np.array([feed.capacitance for feed in feeds]), problem.z0), checks


def _swept(sweep: Sweep, network_at: Callable[[Floats], Network]) -> tuple[Network, Network]:
    """At the sweep's points, and densely enough to show every peak however few those are."""
    network = network_at(sweep.frequencies)
    if sweep.stop - sweep.start <= _SCAN_STEP * sweep.start * (sweep.points - 1):
        return network, network
    count = math.ceil(math.log(sweep.stop / sweep.start) / _SCAN_STEP) + 2
    return network, network_at(np.geomspace(sweep.start, sweep.stop, count))
