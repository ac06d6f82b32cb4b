"""The moment equations of one parity, solved as one matrix or as pieces with macro functions.

Macro functions are the few currents that the ports and the rest of the metal can drive on each piece.
The inner currents of a piece are exactly D^-1 (drive - field of all other currents), with D its own block. Random
currents of unit stored energy stand for all others. The responses over the band are ranked by their own energy, and
the weak ones are dropped. Galerkin's method on the rest is reciprocal and passive, and its error in S is of second
order.
"""

import dataclasses
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg

from rfdesigner.board.mesh.mesher import Sector
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, Progress, portion
from rfdesigner.core.substrate import Stack
from rfdesigner.core.units import C0
from rfdesigner.solvers.layered.kernels import KernelTerms
from rfdesigner.solvers.numerics.resources import Workers
from rfdesigner.solvers.planar.basis import Basis
from rfdesigner.solvers.planar.matrix import BlockMatrix, MacroBasis, MatrixFiller, Piece
from rfdesigner.solvers.planar.sweep import ReducedModel, SubBand, SweepCheck, reduce_band

_FIELD_TERMS = 4  # the others' fields are needed in shape only, not in phase
_SHARES = 3  # each frequency takes one share of the random currents
_STRONG = 10  # the weight of ports and of currents across a cut, whose charge the inner currents must cancel
_PROBES = 33

_Series: TypeAlias = list[tuple[SubBand, KernelTerms]]
_Reduced: TypeAlias = tuple[ReducedModel, SweepCheck]

_WORTH_REPEATING = 3  # tolerances. The wider search costs several times as much, and S is far better than the currents


@dataclasses.dataclass(frozen=True)
class MacroSearch:
    weakest: float  # the response that is kept, in tolerances of the sweep
    samples: int  # random currents; there are more where metal is cut
    nearest: int | None  # pieces that carry them. Fields from farther away seldom have new shapes


_SEARCH = MacroSearch(weakest=0.02, samples=200, nearest=12)
_WIDER_SEARCH = MacroSearch(weakest=0.002, samples=300, nearest=None)


def find_macros(
    blocks: BlockMatrix, terms: KernelTerms, band: SubBand, tolerance: float, search: MacroSearch, progress: Progress
) -> MacroBasis:
    pieces = blocks.pieces
    energies = blocks.for_each_piece(partial(_energy, blocks, terms, band), portion(progress, 0, 0.15))
    samples = search.samples + 2 * max(int((~piece.inner).sum()) for piece in pieces)
    others = np.random.default_rng(0).standard_normal((1 + max(piece.unknowns[-1] for piece in pieces), samples))
    for piece, (shapes, sizes, across) in zip(pieces, energies, strict=True):
        inner, crossing = piece.unknowns[piece.inner], piece.unknowns[~piece.inner]
        others[inner] = shapes / sizes @ others[inner]
        others[crossing] *= np.sqrt(_STRONG / across)[:, None]  # once from each side
    few = terms.combined(np.eye(terms.count, min(terms.count, _FIELD_TERMS)))
    fields = blocks.fields_from_others(few, others, search.nearest, portion(progress, 0.15, 0.6))
    nodes = band.frequencies(chebyshev.chebpts1(terms.count + 2 if band.stop > band.start else _SHARES))

    def functions_on(piece: Piece) -> Floats:
        shapes, sizes, _ = energies[pieces.index(piece)]
        own, drive = blocks.own(piece, terms), piece.basis.drive[piece.inner]
        drive, incident = drive[:, drive.any(axis=0)], fields[:, piece.unknowns]
        gram = np.zeros(shapes.shape)
        for index, weights in enumerate(band.polynomials(nodes, terms.count)):
            share = slice(index % _SHARES, None, _SHARES)
            matrix = (own.reshape(-1, terms.count) @ weights).reshape(own.shape[:2])
            from_others = (incident[share] @ weights[: few.count]).T
            field = _inner_field(piece, matrix, from_others, others[piece.unknowns, share])
            currents = _inner_currents(piece, matrix, np.hstack([drive, field]))
            scaled = ((shapes * sizes).T @ currents.view(float)).view(complex)
            driven, induced = np.split(scaled, [drive.shape[1]], axis=1)
            driven *= _STRONG / np.linalg.norm(driven, axis=0)
            induced /= np.sqrt(induced.shape[1])
            gram += scaled.view(float) @ scaled.view(float).T
        strengths, directions = np.linalg.eigh(gram / len(nodes))
        return np.linalg.qr(shapes / sizes @ directions[:, strengths > (search.weakest * tolerance) ** 2]).Q

    return _numbered(pieces, blocks.for_each_piece(functions_on, portion(progress, 0.6, 1)))


def measured_error(
    blocks: BlockMatrix, terms: KernelTerms, model: ReducedModel, drive: Floats, progress: Progress
) -> float:
    """Return how much the currents change when each piece is solved in full, in the field of all the others.

    This is at the band's top and where the currents are strongest. Neither was used to find the macro functions.
    """
    probes = model.band.frequencies(np.linspace(-1, 1, _PROBES))
    amplitudes = model.amplitudes(probes) * (C0 / (2 * np.pi * probes))[:, None, None]
    chosen = [np.linalg.norm(amplitudes[:-1], axis=(1, 2)).argmax(), _PROBES - 1]
    there = terms.combined(model.band.polynomials(probes[chosen], terms.count).T)
    parts = model.basis @ np.hstack([*amplitudes[chosen]]).view(float)
    currents = parts.view(complex).reshape(len(parts), 2, -1)
    fields = blocks.fields_from_others(there, parts, None, portion(progress, 0, 0.8))
    fields = (fields[::2] + 1j * fields[1::2]).reshape(2, -1, len(parts), 2)

    def squared_changes(piece: Piece) -> list[float]:
        own, squares = blocks.own(piece, there), []
        for at in range(2):
            matrix, found = own[:, :, at], currents[piece.unknowns, at]
            field = _inner_field(piece, matrix, fields[at, :, :, at].T[piece.unknowns], found)
            again = _inner_currents(piece, matrix, drive[piece.unknowns[piece.inner]] - field)
            squares.append(float(np.linalg.norm(again - found[piece.inner]) ** 2))
        return squares

    changes = np.sqrt(np.sum(blocks.for_each_piece(squared_changes, portion(progress, 0.8, 1)), axis=0))
    return float((changes / np.linalg.norm(currents, axis=(0, 2))).max())


def _energy(blocks: BlockMatrix, terms: KernelTerms, band: SubBand, piece: Piece) -> tuple[Floats, Floats, Floats]:
    """Return orthonormal inner currents, the roots of their energies, and those of the unknowns that cross a cut.

    An energy is electric plus magnetic, in mid band.
    """
    middle = terms.combined(band.polynomials(band.frequencies(np.zeros(2)), terms.count).T)
    matrix = blocks.own(piece, dataclasses.replace(middle, static=middle.static * [[1], [-1], [0], [0]]))[:, :, 0].imag
    energies, shapes = np.linalg.eigh(matrix[np.ix_(piece.inner, piece.inner)])
    floor = np.finfo(float).eps * abs(matrix).max()
    return shapes, np.sqrt(abs(energies) + floor), np.sqrt(abs(matrix.diagonal()[~piece.inner]) + floor)


def _inner_field(piece: Piece, own: Complexes, from_others: Complexes, currents: Complexes | Floats) -> Complexes:
    """Return the field of the other pieces' currents, and of this piece's share of those that cross its cuts."""
    return from_others[piece.inner] + own[np.ix_(piece.inner, ~piece.inner)] @ currents[~piece.inner]


def _inner_currents(piece: Piece, own: Complexes, voltages: Complexes) -> Complexes:
    return np.linalg.solve(own[np.ix_(piece.inner, piece.inner)], voltages)


def _numbered(pieces: list[Piece], inner_functions: list[Floats]) -> MacroBasis:
    crossing = np.unique(np.concatenate([piece.unknowns[~piece.inner] for piece in pieces]))
    count, functions, numbers = len(crossing), [], []
    for piece, inner in zip(pieces, inner_functions, strict=True):
        across = np.searchsorted(crossing, piece.unknowns[~piece.inner])
        rows = np.argsort(np.argsort(~piece.inner, kind="stable"))
        functions.append(linalg.block_diag(inner, np.eye(len(across)))[rows])
        numbers.append(np.r_[count + np.arange(inner.shape[1]), across])
        count += inner.shape[1]
    return MacroBasis(count, pieces, functions, numbers)


def solve_whole(
    sector: Sector,
    basis: Basis,
    stack: Stack,
    series: _Series,
    tolerance: float,
    on_filled: Callable[[], None],
    progress: Progress,
) -> list[_Reduced]:
    """Solve as one matrix for each band. After `on_filled`, the solve leaves the other cores mostly idle."""
    steps = iter(_steps(progress, 2 * len(series) + 1))
    with Workers() as workers:
        filler = MatrixFiller(sector, basis, stack, workers, next(steps))

        def reduced(band: SubBand, terms: KernelTerms) -> _Reduced:
            matrix = filler.fill(terms, next(steps))
            on_filled()
            return reduce_band(matrix, basis.drive, band, tolerance, workers, next(steps))

        return [reduced(band, terms) for band, terms in series]


def solve_in_pieces(
    pieces: list[Piece],
    basis: Basis,
    stack: Stack,
    series: _Series,
    tolerance: float,
    check_memory: Callable[[int, int], None],
    progress: Progress,
) -> list[_Reduced]:
    """Solve on macro functions. `check_memory` gets their number and the terms', before their matrix is made."""
    with Workers() as workers:
        blocks = BlockMatrix(pieces, stack, workers)

        def attempt(band: SubBand, terms: KernelTerms, search: MacroSearch, step: Progress) -> _Reduced:
            macros = find_macros(blocks, terms, band, tolerance, search, portion(step, 0, 0.35))
            check_memory(macros.count, terms.count)
            matrix = blocks.projected(terms, macros, portion(step, 0.35, 0.75))
            drive = macros.tested(basis.drive)
            # The fast sweep gets only part of the tolerance, because the macro functions need the rest.
            model, check = reduce_band(matrix, drive, band, tolerance / 3, workers, portion(step, 0.75, 0.85))
            del matrix  # the largest array of the solve
            model = dataclasses.replace(model, basis=macros.expanded(model.basis), macros=macros)
            error = measured_error(blocks, terms, model, basis.drive, portion(step, 0.85, 1))
            return model, dataclasses.replace(check, error=max(error, check.error))

        solved = []
        for (band, terms), step in zip(series, _steps(progress, len(series)), strict=True):
            model, check = attempt(band, terms, _SEARCH, portion(step, 0, 0.9))
            if check.error > _WORTH_REPEATING * tolerance:
                with suppress(InputError):  # no room for more functions; the first answer stands, with its warning
                    model, check = attempt(band, terms, _WIDER_SEARCH, portion(step, 0.9, 1))
            solved.append((model, check))
    return solved


def projected_forms(
    sector: Sector, basis: Basis, stack: Stack, series: list[tuple[ReducedModel, KernelTerms]], progress: Progress
) -> list[Complexes]:
    """Return the matrices of other kernels on each model's basis, as [term, vector, vector]."""
    forms, steps = [], iter(_steps(progress, len(series) + 1))
    with Workers() as workers:
        filler = None
        for model, terms in series:
            if model.macros is None:
                filler = filler or MatrixFiller(sector, basis, stack, workers, next(steps))
                forms.append(_projected(filler.fill(terms, next(steps)), model.basis))
            else:
                blocks, vectors = BlockMatrix(model.macros.pieces, stack, workers), model.macros.tested(model.basis)
                forms.append(_projected(blocks.projected(terms, model.macros, next(steps)), vectors))
    return forms


def _projected(matrix: Complexes, basis: Floats) -> Complexes:
    rows = (basis.T @ matrix.view(float).reshape(len(basis), -1)).view(complex)
    return np.asarray(rows.reshape(basis.shape[1], len(basis), -1).transpose(2, 0, 1) @ basis)


def _steps(progress: Progress, count: int) -> list[Progress]:
    marks = np.linspace(0, 1, count + 1).tolist()
    return [portion(progress, start, stop) for start, stop in pairwise(marks)]
