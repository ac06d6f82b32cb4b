"""The integral equation of a loaded plane: its mesh, its operator, and its solution for any impedances.

    J(y) + (k/2) Int rho(y') J(y') H0(k |y - y'|) dy' = Sum_m H0(k |y - y_m|)

J is H_x on the plane, and the receiver has rho = 1. The power received is the integral of |J|^2 over it.
The mesh is panels of Gauss nodes on the strips and the receiver, graded towards edges and sources. The kernel's
logarithm is integrated exactly on nearby panels. The paper's own mesh, of pulses, is here for comparison.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.linalg.blas import zgemm
from scipy.special import hankel2, j0, struve, y0

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import InputError, Progress
from rfdesigner.core.units import wavenumber
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.strips.problem import TOUCHING, StripsProblem

Factors: TypeAlias = tuple[Complexes, Ints]  # LU, and its pivots
Slots: TypeAlias = Sequence[tuple[float, float]]  # the start and the end of each

RECEIVER = -1
MAX_NODES = 4000
_GROWTH = 4
_FADED = 12  # nepers after which a surface wave needs no more resolving
_ROUNDING = 1e-12  # of the coordinates: no panel is smaller


class TooManyNodes(Exception):
    """The mesh would be larger than was allowed."""


@dataclass(frozen=True)
class Density:
    """A panel has `order` nodes, and `per_radian` more. At an edge or a source, k |rho| times its length is given."""

    order: int
    per_radian: float
    edge: float
    source: float


ROUGH = Density(2, 0.9, 8.0, 0.3)  # good only for ranking designs
LEVELS = (
    Density(3, 0.9, 0.8, 0.02),
    Density(4, 1.0, 0.4, 4e-3),
    Density(5, 1.15, 0.12, 5e-4),
    Density(7, 1.25, 0.04, 5e-5),
    Density(9, 1.4, 0.01, 5e-6),
)


@dataclass(frozen=True)
class Stretch:
    """A place to be meshed so that it can take any of the `impedances`."""

    start: float
    end: float
    impedances: tuple[complex, ...]


@dataclass(frozen=True, eq=False)
class PanelMesh:
    """Panels, and their nodes in the same order. `owner` is the stretch of each node, or RECEIVER."""

    starts: Floats
    lengths: Floats
    orders: Ints
    nodes: Floats
    weights: Floats
    owner: Ints


def build_mesh(
    problem: StripsProblem, stretches: Sequence[Stretch], k: float, density: Density, most: int = MAX_NODES
) -> PanelMesh:
    everything = [*stretches, Stretch(*problem.receiver, (1,))]
    places, scales = _singularities(problem, everything, k, density)
    panels: list[tuple[float, float, int, int]] = []
    count = 0
    for owner, stretch in zip([*range(len(stretches)), RECEIVER], everything, strict=True):
        if not any(stretch.impedances):
            continue
        waves = [k * cmath.sqrt(1 - rho**2) for rho in stretch.impedances if rho.imag > 0]
        for start, end in pairwise(_breaks(stretch, problem.sources)):
            for edge, inward in ((start, 1), (end, -1)):
                smallest = float(np.maximum(scales, np.abs(places - edge)).min())
                for near, far, fastest in _graded((end - start) / 2, smallest, k, waves, most):
                    order = density.order + round(density.per_radian * fastest * (far - near))
                    panels.append((min(edge + inward * near, edge + inward * far), far - near, order, owner))
                    count += order
                if count > most:
                    raise TooManyNodes
    return mesh_of(panels)


def mesh_of(panels: Sequence[tuple[float, float, int, int]]) -> PanelMesh:
    """Build a mesh from the start, length, order and owner of each panel."""
    starts, lengths, orders, owners = map(np.array, zip(*panels, strict=True))
    nodes, weights = np.hstack([gauss_rule(order) for _, _, order, _ in panels])
    scale = np.repeat(lengths, orders)
    nodes = np.repeat(starts, orders) + scale * nodes
    return PanelMesh(starts, lengths, orders, nodes, scale * weights, np.repeat(owners, orders))


def _singularities(
    problem: StripsProblem, stretches: Sequence[Stretch], k: float, density: Density
) -> tuple[Floats, Floats]:
    """Return the places where the current is not smooth, and the length of panel that each needs."""
    edges = np.array([(stretch.start, stretch.end) for stretch in stretches])
    lengths = np.array([1 / (k * max(1, *map(abs, stretch.impedances))) for stretch in stretches])
    lengths[-1] = min(lengths[-1], edges[-1, 1] - edges[-1, 0])  # a small receiver's own power must be resolved
    sources = np.array(problem.sources)[:, None]
    gaps = np.maximum(np.maximum(edges[:, 0] - sources, sources - edges[:, 1]), 0)
    at_sources = np.maximum(density.source * lengths, gaps).min(axis=1)
    scales = np.concatenate([np.repeat(density.edge * lengths, 2), at_sources])
    return np.concatenate([edges.ravel(), sources.ravel()]), np.maximum(scales, _ROUNDING * np.abs(edges).max())


def _breaks(stretch: Stretch, sources: Sequence[float]) -> list[float]:
    breaks = [stretch.start]
    for place in sorted(sources):
        if breaks[-1] + TOUCHING < place < stretch.end - TOUCHING:
            breaks.append(place)
    return [*breaks, stretch.end]


def _graded(
    length: float, smallest: float, k: float, waves: Sequence[complex], most: int
) -> Iterator[tuple[float, float, float]]:
    """Yield panels from an edge inwards, each with the largest wavenumber that is still alive on it."""
    marks, fastest = [0.0], []
    while marks[-1] < length:
        if len(marks) > most:
            raise TooManyNodes
        alive = [abs(wave) for wave in waves if abs(wave.imag) * marks[-1] < _FADED]
        fastest.append(max([k, *alive]))
        marks.append(marks[-1] + min((_GROWTH - 1) * marks[-1] or smallest, 2 * math.pi / fastest[-1]))
    shrink = length / marks[-1]
    for (near, far), wave in zip(pairwise(marks), fastest, strict=True):
        yield near * shrink, far * shrink, wave


_NEAR = 12.0  # a panel's own rule serves once its error is below exp(-_NEAR)
_BLOCK = 48


def hankel(x: Floats) -> Complexes:
    """Return the Hankel function H0 of the second kind."""
    values = np.empty(x.shape, complex)
    j0(x, out=values.real)
    np.negative(y0(x), out=values.imag)
    return values


def operator(mesh: PanelMesh, k: float, targets: Floats | None = None) -> Complexes:
    """Return (k/2) Int H0(k |y - y'|) dy' as [target, node]. By default the targets are the nodes."""
    nodes = mesh.nodes
    if targets is None:
        targets, matrix = nodes, np.empty((len(nodes), len(nodes)), complex)
        for first in range(0, len(nodes), _BLOCK):
            rows = slice(first, first + _BLOCK)
            block = hankel(k * np.abs(nodes[rows, None] - nodes[first:]))
            matrix[rows, first:], matrix[first:, rows] = block, block.T
    else:
        matrix = hankel(k * np.abs(targets[:, None] - nodes))
    near_rows, columns, log_weights = _log_weights(mesh, targets)
    distance, values = np.abs(targets[near_rows] - nodes[columns]), matrix[near_rows, columns]
    apart = distance > 0
    # H0(kd) = -(2j/pi) J0(kd) ln d + a smooth part
    smooth = np.full(len(distance), 1 - 2j / np.pi * (np.log(k / 2) + np.euler_gamma))
    smooth[apart] = values[apart] + 2j / np.pi * values.real[apart] * np.log(distance[apart])
    matrix[near_rows, columns] = smooth - 2j / np.pi * values.real * log_weights / mesh.weights[columns]
    matrix *= k / 2 * mesh.weights
    return matrix


def _log_weights(mesh: PanelMesh, targets: Floats) -> tuple[Ints, Ints, Floats]:
    """Return, for each target near a panel, weights that integrate ln|target - y| times a polynomial on it."""
    halves, firsts = mesh.lengths / 2, np.cumsum(mesh.orders) - mesh.orders
    offsets = (targets[:, None] - mesh.starts) / halves - 1
    near_targets, near_panels = np.nonzero(np.abs(offsets) < np.cosh(_NEAR / (2 * mesh.orders)) + 0.5)
    parts = [(near_targets[:0], near_panels[:0], np.empty(0))]
    for order in np.unique(mesh.orders[near_panels]).tolist():
        chosen = mesh.orders[near_panels] == order
        rows, panels = near_targets[chosen], near_panels[chosen]
        half = halves[panels, None]
        weights = _log_moments(offsets[rows, panels], order) @ _to_nodes(order) + np.log(half)
        weights *= 2 * half * gauss_rule(order)[1]
        parts.append((np.repeat(rows, order), (firsts[panels, None] + np.arange(order)).ravel(), weights.ravel()))
    rows, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, weights


@cache
def _to_nodes(order: int) -> Floats:
    legendre = np.polynomial.legendre.legvander(2 * gauss_rule(order)[0] - 1, order - 1)
    return (legendre * (np.arange(order) + 0.5)).T


def _log_moments(t: Floats, order: int) -> Floats:
    """Return [t, n], the integral over [-1, 1] of P_n(s) ln|t - s|, by Legendre functions of the second kind."""
    t = np.where(np.abs(t) == 1, t * (1 + 1e-14), t)
    above, below = np.log(np.abs(1 + t)), np.log(np.abs(1 - t))
    q = [(above - below) / 2, t * (above - below) / 2 - 1]
    moments = [(1 + t) * above + (1 - t) * below - 2]
    for n in range(1, order):
        q.append(((2 * n + 1) * t * q[n] - n * q[n - 1]) / (n + 1))
        moments.append(2 * (q[n + 1] - q[n - 1]) / (2 * n + 1))
    return np.stack(moments, axis=1)


_DB = 10 / math.log(10)
_MIN_POWER = 1e-30  # of the bare power, which keeps a perfect null finite


class ImpedanceSurface:
    """The equation on one mesh at one frequency. `rho` is always by strip, and the receiver's nodes come last."""

    def __init__(self, mesh: PanelMesh, k: float, matrix: Complexes, incident: Complexes) -> None:
        self.mesh, self.k, self.matrix, self.incident = mesh, k, matrix, incident
        self.size = len(incident)
        rx = self.receiver = slice(int(np.argmax(mesh.owner == RECEIVER)), self.size)
        self.bare_current = np.zeros(self.size, complex)  # only on the receiver
        self.bare_current[rx] = np.linalg.solve(np.eye(self.size - rx.start) + matrix[rx, rx], incident[rx])
        self.bare_power = float(self.power(self.bare_current))

    def at_nodes(self, rho: Complexes) -> Complexes:
        """Spread rho[strip], or rho[strip, design], over the nodes."""
        return np.concatenate([rho, np.ones((1, *rho.shape[1:]), complex)])[self.mesh.owner]

    def factorise(self, rho: Complexes) -> Factors:
        """Factorise the transposed system, which LAPACK takes without a copy."""
        system = self.matrix * self.at_nodes(rho)
        system.flat[:: self.size + 1] += 1
        factors: Factors = lu_factor(system.T, overwrite_a=True, check_finite=False)
        return factors

    def current(self, rho: Complexes) -> Complexes:
        return solve_with(self.factorise(rho), self.incident)

    def power(self, current: Complexes) -> Floats:
        return np.asarray(self.mesh.weights[self.receiver] @ np.abs(current[self.receiver]) ** 2)

    def decibels(self, power: Floats | float) -> Floats:
        return -_DB * np.log(np.maximum(power / self.bare_power, _MIN_POWER))

    def suppression(self, rho: Complexes) -> float:
        return float(self.decibels(self.power(self.current(rho))))

    def gradient(self, rho: Complexes) -> tuple[float, Complexes]:
        """Return the suppression, and g such that it changes by Re(g d_rho), from the adjoint equation."""
        factors, rx = self.factorise(rho), self.receiver
        current = solve_with(factors, self.incident)
        received = np.zeros_like(current)
        received[rx] = self.mesh.weights[rx] * current[rx].conj()
        by_node = (lu_solve(factors, received, check_finite=False) @ self.matrix) * current
        by_strip: Complexes = np.zeros(len(rho), complex)
        np.add.at(by_strip, self.mesh.owner[: rx.start], by_node[: rx.start])
        power = self.power(current)
        return float(self.decibels(power)), by_strip * complex(2 * _DB / power)


def impedances(problem: StripsProblem, frequency: float) -> Complexes:
    return np.array([problem.impedance(strip, frequency) for strip in problem.strips], complex)


def solve_with(factors: Factors, right: Complexes) -> Complexes:
    return np.asarray(lu_solve(factors, right, trans=1, check_finite=False))


def incident_field(sources: Sequence[float], k: float, y: Floats, z: Floats | float = 0.0) -> Complexes:
    return np.asarray(hankel(k * np.hypot(y - np.array(sources)[:, None], z)).sum(axis=0))


def surface_on(mesh: PanelMesh, sources: Sequence[float], k: float) -> ImpedanceSurface:
    return ImpedanceSurface(mesh, k, operator(mesh, k), incident_field(sources, k, mesh.nodes))


@dataclass(frozen=True, eq=False)
class StripResponse:
    """The receiver's weighted current with rho on one more strip: `now` - `modes` @ (rho / (1 + rho `own`))."""

    now: Complexes
    modes: Complexes
    own: Complexes

    def current(self, rho: Complexes) -> Complexes:
        return self.now - (rho[..., None] / (1 + rho[..., None] * self.own)) @ self.modes.T

    @cached_property
    def features(self) -> Complexes:
        """The impedances near which the power changes fast: resonances, and nulls of the current's main part."""
        shares = self.now.conj() @ self.modes / np.vdot(self.now, self.now)
        reciprocals = np.concatenate([-self.own, np.linalg.eigvals(shares - np.diag(self.own))])
        return np.asarray(1 / reciprocals[reciprocals != 0])

    def power(self, rho: Complexes) -> Floats:
        return np.asarray(np.sum(np.abs(self.current(rho)) ** 2, axis=-1))


class Loading:
    """A surface that is loaded a piece at a time, without solving again: Gladkih's recurrences (6) and (10).

    It starts with the band bare and the receiver loaded. `green` is the Green's function of what is there so far.
    """

    def __init__(self, surface: ImpedanceSurface) -> None:
        self.surface = surface
        self.current, self.green = surface.incident.copy(), np.array(surface.matrix, order="F")
        self._roots = np.sqrt(surface.mesh.weights[surface.receiver])
        self.add(np.arange(surface.size)[surface.receiver], 1)

    @property
    def suppression(self) -> float:
        return float(self.surface.decibels(self.surface.power(self.current)))

    def add(self, nodes: Ints, rho: complex) -> None:
        """Load `nodes` with `rho`. For one node this is the rank-one recurrence, with w = rho / (1 + rho f[n, n])."""
        if len(nodes):
            w = rho * np.linalg.inv(np.eye(len(nodes)) + rho * self.green[np.ix_(nodes, nodes)])
            update = self.green[:, nodes] @ w
            self.current -= update @ self.current[nodes]
            self.green = zgemm(-1, update, self.green[nodes], 1, self.green, overwrite_c=True)

    def response(self, nodes: Ints) -> StripResponse:
        own, vectors = np.linalg.eig(self.green[np.ix_(nodes, nodes)])
        rx = self.surface.receiver
        modes = self.green[rx, nodes] @ (vectors * np.linalg.solve(vectors, self.current[nodes]))
        return StripResponse(self._roots * self.current[rx], self._roots[:, None] * modes, own)

    def cell_optima(self, cells: Ints) -> tuple[Complexes, Complexes, Floats]:
        """Return each cell's f, and A and B of its power Phi - 2 Re(A w) + B |w|^2: equations (12) to (14)."""
        rx = self.surface.receiver
        reach = self._roots[:, None] * self.green[rx, cells] * self.current[cells]
        a = (self._roots * self.current[rx]).conj() @ reach
        return self.green[cells, cells], a, np.sum(np.abs(reach) ** 2, axis=0)


_NEAR_CELLS = 4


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


def _hankel_integral(x: Floats) -> Complexes:
    """Return the integral of H0 from 0 to x."""
    size = np.maximum(np.abs(x), 1e-100)
    h0, h1 = hankel2(0, size), hankel2(1, size)
    return np.asarray(x * (h0 + np.pi / 2 * (struve(0, size) * h1 - struve(1, size) * h0)))


NUDGES = 0.005 * np.array([0, -1, -0.5, -0.2, 0.2, 0.5, 1])
SHARP_DB = 3.0  # a design is on a sharp resonance if one of the nudges moves it by more
_MIN_DRAWS = 12
_DIRECT_WORK = 3e10  # solves times unknowns cubed
_ITERATIONS = 25
_SETTLED = 1e-3  # of the receiver's current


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
