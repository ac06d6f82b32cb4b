"""Gladkih's method, corrected: pulses matched at their centres, and strips placed one at a time.

Its figures belong to its mesh, and may be far from the converged ones.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import hankel2, struve

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress
from rfdesigner.core.units import format_length
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.strips.analysis import impedances
from rfdesigner.solvers.strips.kernel import hankel
from rfdesigner.solvers.strips.loading import Loading
from rfdesigner.solvers.strips.mesh import MOST_NODES, RECEIVER, mesh_of
from rfdesigner.solvers.strips.optimum import Bounds, best_for_cells, best_for_strip
from rfdesigner.solvers.strips.problem import Strip, StripsProblem, Synthesis, wavenumber
from rfdesigner.solvers.strips.refined import strip_within
from rfdesigner.solvers.strips.steps import OnStep, Slots, Step
from rfdesigner.solvers.strips.surface import Surface

_FREE = 1e4
_MOST_SURFACE_WAVES = 100  # on all strips together, so that the converged solver can check the design
_NEAR_CELLS = 4
_SLACK = 1e-3  # of a cell, when a length is rounded up to whole cells


def pulse_surface(problem: StripsProblem, slots: Slots, cells: int) -> Surface:
    """With about `cells` equal pulses to a wavelength."""
    k, stretches = wavenumber(problem.frequency), [*slots, problem.receiver]
    counts = [max(1, round((end - start) * cells / problem.wavelength)) for start, end in stretches]
    if sum(counts) > MOST_NODES:
        cause = f"{cells} a wavelength would make {sum(counts)} cells, and the limit is {MOST_NODES}"
        raise InputError(cause, ("synthesis", "cells"))
    mesh = mesh_of([
        (start + (end - start) * cell / count, (end - start) / count, 1, owner)
        for (start, end), count, owner in zip(stretches, counts, [*range(len(slots)), RECEIVER], strict=True)
        for cell in range(count)
    ])  # fmt: skip
    offsets, widths = k * (mesh.nodes[:, None] - mesh.starts), k * mesh.lengths
    rows, columns = np.nonzero(np.abs(offsets) < _NEAR_CELLS * widths)
    exact = _integral(offsets[rows, columns]) - _integral(offsets[rows, columns] - widths[columns])
    offsets[rows, columns] = -1  # their values are replaced, and must be finite until then
    matrix = np.zeros(offsets.shape, complex)
    for node, weight in zip(*gauss_rule(4), strict=True):
        matrix += weight * widths / 2 * hankel(np.abs(offsets - node * widths))
    matrix[rows, columns] = exact / 2
    # A source at a cell's centre is given the mean of its logarithm over the cell.
    distances = np.maximum(np.abs(mesh.nodes - np.array(problem.sources)[:, None]), mesh.lengths / (2 * math.e))
    return Surface(mesh, k, matrix, hankel(k * distances).sum(axis=0))


def own_figure(problem: StripsProblem, cells: int) -> float:
    """What the paper's mesh says of the problem's strips."""
    surface = pulse_surface(problem, [(strip.start, strip.end) for strip in problem.strips], cells)
    return surface.suppression(impedances(problem, problem.frequency))


def synthesise(problem: StripsProblem, synthesis: Synthesis, progress: Progress, on_step: OnStep) -> tuple[Strip, ...]:
    progress(0, "Filling the paper's matrix")
    loading = Loading(pulse_surface(problem, [problem.band], synthesis.cells))
    cell, cells = float(loading.surface.mesh.lengths[0]), loading.surface.receiver.start
    free, width, gap = _places(problem, synthesis, cell, cells)
    bounds = _bounds(problem, synthesis, width * cell)
    # Alternating strips take their sign from their place on the comb.
    kinds = np.zeros(cells, int)
    kinds[free] = np.arange(len(free)) % len(bounds)
    placed: list[Strip] = []
    while len(free) and len(placed) < synthesis.slots:
        optima = []
        for kind, allowed in enumerate(bounds):
            if len(firsts := free[kinds[free] == kind]):
                message = f"Placing strip {len(placed) + 1} of {synthesis.slots}"
                optima.append(_best(loading, firsts, width, allowed, progress, len(placed) / synthesis.slots, message))
        _, first, rho = min(optima, key=lambda optimum: optimum[0])
        for index in range(first, first + width):
            loading.add(np.array([index]), rho)
        start, end = (round(problem.band[0] + index * cell, 9) for index in (first, first + width))
        placed.append(strip_within((start, end), rho, bounds[kinds[first]]))
        on_step(Step(tuple(placed), loading.suppression, f"Strip {len(placed)} placed", adds_a_strip=True))
        free = free[np.abs(free - first) >= width + gap]
    return tuple(sorted(placed, key=lambda strip: strip.start))


def _integral(x: Floats) -> Complexes:
    """Of H0, from 0 to x."""
    size = np.maximum(np.abs(x), 1e-100)
    h0, h1 = hankel2(0, size), hankel2(1, size)
    return x * (h0 + np.pi / 2 * (struve(0, size) * h1 - struve(1, size) * h0))


def _places(problem: StripsProblem, synthesis: Synthesis, cell: float, cells: int) -> tuple[Ints, int, int]:
    """The cells at which a strip may start, its width and the least gap, all in cells."""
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


def _bounds(problem: StripsProblem, synthesis: Synthesis, width: float) -> Sequence[Bounds]:
    """One for all strips, or one for the inductive strips and one for the capacitive."""
    resolvable = min(_FREE, _MOST_SURFACE_WAVES * problem.wavelength / (synthesis.slots * width))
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


def _best(
    loading: Loading, firsts: Ints, width: int, bounds: Bounds, progress: Progress, fraction: float, message: str
) -> tuple[float, int, complex]:
    """The power left, first cell and impedance of the best strip among those that start at `firsts`."""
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
