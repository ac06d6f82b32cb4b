"""The moment equations of one parity, in either of their two forms: one matrix, or pieces with macro functions."""

import dataclasses
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

import numpy as np

from rfdesigner.board.mesh.mesher import Sector
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress, portion
from rfdesigner.core.substrate import Substrate
from rfdesigner.solvers.planar.bands import Band
from rfdesigner.solvers.planar.basis import Basis
from rfdesigner.solvers.planar.blocks import Blocks, Macros
from rfdesigner.solvers.planar.fill import Filler
from rfdesigner.solvers.planar.kernels import Terms, static_kernels
from rfdesigner.solvers.planar.macros import Search, find_macros, measured_error
from rfdesigner.solvers.planar.pieces import Piece
from rfdesigner.solvers.planar.reduction import ReducedModel, SweepCheck, reduce_band
from rfdesigner.solvers.workers import Workers

Solved = tuple[list[ReducedModel], list[SweepCheck]]

_SEARCH, _WIDER_SEARCH = Search(0.02, 200, 12), Search(0.002, 300, None)
_WORTH_REPEATING = 3  # tolerances. The wider search costs several times as much, and S is far better than the currents


def solve_whole(
    sector: Sector,
    basis: Basis,
    substrate: Substrate,
    series: list[tuple[Band, Terms]],
    tolerance: float,
    progress: Progress,
) -> Solved:
    steps = iter(_steps(progress, 2 * len(series) + 1))
    with Workers() as workers:
        filler = Filler(sector, basis, static_kernels(substrate), substrate.metal, workers, next(steps))
        solved = [
            reduce_band(filler.fill(terms, next(steps)), basis.drive, band, tolerance, workers, next(steps))
            for band, terms in series
        ]
    return [model for model, _ in solved], [check for _, check in solved]


def solve_in_pieces(
    pieces: list[Piece],
    basis: Basis,
    substrate: Substrate,
    series: list[tuple[Band, Terms]],
    tolerance: float,
    check_room: Callable[[int, int], None],
    progress: Progress,
) -> Solved:
    """`check_room` hears how many macro functions and terms there are, before their matrix is made."""
    with Workers() as workers:
        blocks = Blocks(pieces, substrate, workers)

        def attempt(band: Band, terms: Terms, search: Search, step: Progress) -> tuple[ReducedModel, SweepCheck]:
            macros = find_macros(blocks, terms, band, tolerance, search, portion(step, 0, 0.35))
            check_room(macros.count, terms.count)
            model, check = _on_macros(blocks, macros, terms, basis, band, tolerance, portion(step, 0.35, 0.85))
            error = measured_error(blocks, terms, model, basis.drive, portion(step, 0.85, 1))
            return model, dataclasses.replace(check, error=max(error, check.error))

        models, checks = [], []
        for (band, terms), step in zip(series, _steps(progress, len(series)), strict=True):
            model, check = attempt(band, terms, _SEARCH, portion(step, 0, 0.9))
            if check.error > _WORTH_REPEATING * tolerance:
                with suppress(InputError):  # no room for more functions; the first answer stands, with its warning
                    model, check = attempt(band, terms, _WIDER_SEARCH, portion(step, 0.9, 1))
            models.append(model)
            checks.append(check)
    return models, checks


def projected_forms(
    sector: Sector,
    basis: Basis,
    substrate: Substrate,
    series: list[tuple[ReducedModel, Terms]],
    progress: Progress,
) -> list[Complexes]:
    """The matrices of other kernels on each model's basis, as [term, vector, vector]."""
    forms, steps = [], iter(_steps(progress, len(series) + 1))
    with Workers() as workers:
        filler = None
        for model, terms in series:
            if model.macros is None:
                filler = filler or Filler(
                    sector, basis, static_kernels(substrate), substrate.metal, workers, next(steps)
                )
                forms.append(_projected(filler.fill(terms, next(steps)), model.basis))
            else:
                blocks, vectors = Blocks(model.macros.pieces, substrate, workers), model.macros.tested(model.basis)
                forms.append(_projected(blocks.projected(terms, model.macros, next(steps)), vectors))
    return forms


def _on_macros(
    blocks: Blocks, macros: Macros, terms: Terms, basis: Basis, band: Band, tolerance: float, progress: Progress
) -> tuple[ReducedModel, SweepCheck]:
    matrix = blocks.projected(terms, macros, portion(progress, 0, 0.8))
    # The fast sweep gets only part of the tolerance, because the macro functions need the rest.
    model, check = reduce_band(
        matrix, macros.tested(basis.drive), band, tolerance / 3, blocks.workers, portion(progress, 0.8, 1)
    )
    return dataclasses.replace(model, basis=macros.expanded(model.basis), macros=macros), check


def _projected(matrix: Complexes, basis: Floats) -> Complexes:
    rows = (basis.T @ matrix.view(float).reshape(len(basis), -1)).view(complex)
    return rows.reshape(basis.shape[1], len(basis), -1).transpose(2, 0, 1) @ basis


def _steps(progress: Progress, count: int) -> list[Progress]:
    marks = np.linspace(0, 1, count + 1).tolist()
    return [portion(progress, start, stop) for start, stop in pairwise(marks)]
