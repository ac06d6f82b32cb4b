"""Meshed wires: their basis functions, the feeds that drive them, and their currents and near fields.

A segment of length d has two shapes, sin(k(d-s))/sin(kd) and sin(ks)/sin(kd): 1 A at its start, and 1 A at its end.
A basis carries 1 A into a node along one segment and out along another. A node of n segments has n-1 bases and a
free end has none. On the ground each segment has its own, which its image completes.

The fields of the bases are those of currents on the wires' axes.
A sinusoidal current has closed forms for its near field (Schelkunoff and Friis, Antennas: Theory and Practice).
With u the distance along the axis from the observer's foot, rho the distance across, and [ ] taken between the ends:

    Ez = (j eta / 4 pi k) [I' exp(-jkR)/R],   E_rho = (j eta / 4 pi k rho) M(I'),   H_phi = M(I) / (4 pi rho)
    M(f) = [exp(-jkR) (f u/R + f'/jk)]

The point charges at a segment's ends are left out, because they cancel in every basis.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import InputError
from rfdesigner.core.units import ETA0
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.wire.geometry import JOINED, Wire, dot, junctions

MAX_SEGMENTS = 1200
MIRROR = np.array([1.0, 1.0, -1.0])

# Charge crowds at a free end, so the last segment is cut at these fractions of its length from the tip.
_TIP_CUTS = np.array([1 / 64, 1 / 16, 1 / 4])


@dataclass(frozen=True, eq=False)
class WireMesh:
    """Segments run in order along each wire, wire after wire. With `ground`, z = 0 is a perfect conductor."""

    wires: tuple[Wire, ...]
    cuts: tuple[Floats, ...]
    """For each wire, the fractions of its length at which its nodes lie, from 0 to 1."""
    starts: Floats
    ends: Floats
    radii: Floats
    conductor: Ints
    """For each segment, a number that all segments joined to it share."""
    bases: sparse.csr_array
    """(2 segments, unknowns): the current that each basis has at the start and at the end of each segment."""
    ground: bool

    @property
    def unknowns(self) -> int:
        return int(self.bases.shape[1])

    @cached_property
    def lengths(self) -> Floats:
        return np.asarray(np.linalg.norm(self.ends - self.starts, axis=1))

    @cached_property
    def tangents(self) -> Floats:
        return (self.ends - self.starts) / self.lengths[:, None]

    def segments_of(self, wire: int) -> slice:
        first = sum(len(cuts) - 1 for cuts in self.cuts[:wire])
        return slice(first, first + len(self.cuts[wire]) - 1)

    def points(self, nodes: Floats) -> Floats:
        """Return the points at these fractions of every segment, as (segments, nodes, 3)."""
        return self.starts[:, None] + nodes[:, None] * (self.ends - self.starts)[:, None]

    def shapes(self, k: complex, nodes: Floats) -> tuple[Complexes, Complexes]:
        """Return both shapes at these fractions of every segment, and their slopes over k: (segments, 2, nodes)."""
        angle = k * self.lengths[:, None, None]
        phase = angle * np.stack([1 - nodes, nodes])
        return np.sin(phase) / np.sin(angle), np.cos(phase) / np.sin(angle) * np.array([[-1], [1]])


def mesh_wires(wires: Sequence[Wire], longest: float, *, ground: bool = False, fine_tips: bool = True) -> WireMesh:
    """Cut wires into segments of at most `longest` (a twentieth of a wavelength is ample), joined where axes meet.

    `fine_tips` adds three short segments at each free end. They suit the tube kernel, but not the reduced one.
    """
    met = junctions(wires)
    joints: list[list[float]] = [_grounded_ends(wire, n) if ground else [] for n, wire in enumerate(wires)]
    grounded = [(n, fraction) for n, fractions in enumerate(joints) for fraction in fractions]
    for first, s, second, t in met:
        joints[first].append(s)
        joints[second].append(t)
    _check_count(sum(wire.segments or wire.length / longest for wire in wires))
    cuts = tuple(_cuts(wire, own, longest, fine_tips) for wire, own in zip(wires, joints, strict=True))
    counts = np.array([len(own) - 1 for own in cuts])
    _check_count(counts.sum())

    first_node = np.cumsum(counts + 1) - counts - 1

    def node_at(wire: int, fraction: float) -> int:
        return int(first_node[wire] + np.abs(cuts[wire] - fraction).argmin())

    node = _groups([(node_at(a, s), node_at(b, t)) for a, s, b, t in met], int((counts + 1).sum()))
    by_wire = [w.start + own[:, None] * np.subtract(w.end, w.start) for w, own in zip(wires, cuts, strict=True)]
    places = np.concatenate(by_wire)
    on_ground = {int(node[node_at(*end)]) for end in grounded}
    tails = np.concatenate([first + np.arange(count) for first, count in zip(first_node, counts, strict=True)])
    return WireMesh(
        wires=tuple(wires),
        cuts=cuts,
        starts=places[tails],
        ends=places[tails + 1],
        radii=np.repeat([wire.radius for wire in wires], counts),
        conductor=np.repeat(_groups([(a, b) for a, _, b, _ in met], len(wires)), counts),
        bases=_bases(np.column_stack([node[tails], node[tails + 1]]).ravel(), on_ground),
        ground=ground,
    )


def _check_count(segments: float) -> None:
    if segments > MAX_SEGMENTS:
        cause = f"the wires need {segments:.0f} segments, and the limit is {MAX_SEGMENTS}"
        raise InputError(f"{cause}: use fewer or shorter ones")


def _grounded_ends(wire: Wire, number: int) -> list[float]:
    heights = wire.start[2], wire.end[2]
    ends = [float(end) for end, z in enumerate(heights) if abs(z) <= JOINED * wire.radius]
    if sum(z > wire.radius for z in heights) + len(ends) < 2 or len(ends) == 2:
        raise InputError("must end on the ground or stay more than its radius above it", ("wires", number))
    return ends


def _cuts(wire: Wire, joints: list[float], longest: float, fine_tips: bool) -> Floats:
    same = JOINED * wire.radius / wire.length
    even = np.arange(1, wire.segments or 1) / (wire.segments or 1)
    met: list[float] = []
    for joint in joints:
        if all(abs(joint - other) > same for other in met):
            met.append(round(joint) if min(joint, 1 - joint) <= same else joint)
    asked = [mark for mark in (*wire.marks, *even) if all(abs(mark - joint) > same for joint in met)]
    fixed = np.unique(np.round([0.0, 1.0, *met, *asked], 12))
    if wire.segments:
        return fixed
    pieces = [
        np.linspace(low, high, max(1, math.ceil((high - low) * wire.length / longest - 1e-9)) + 1)[1:]
        for low, high in pairwise(fixed)
    ]
    cuts = np.concatenate([[0.0], *pieces])
    if fine_tips:
        free = [(tip, inner) for tip, inner in (cuts[:2], cuts[:-3:-1]) if all(abs(tip - j) > same for j in joints)]
        cuts = np.sort(np.concatenate([cuts, *(tip + (inner - tip) * _TIP_CUTS for tip, inner in free)]))
    return cuts


def _groups(links: list[tuple[int, int]], count: int) -> Ints:
    first, second = np.array(links, int).reshape(-1, 2).T
    graph = sparse.csr_array((np.ones(len(links)), (first, second)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def _bases(node_of_end: Ints, on_ground: set[int]) -> sparse.csr_array:
    ends_at = defaultdict(list)
    for end, node in enumerate(node_of_end.tolist()):
        ends_at[node].append(end)
    inward = (-1.0, 1.0)
    bases: list[dict[int, float]] = []
    for node, (first, *others) in ends_at.items():
        if node in on_ground:
            bases += [{end: 1.0} for end in (first, *others)]
        else:
            bases += [{first: inward[first % 2], end: -inward[end % 2]} for end in others]
    if not bases:
        raise InputError("a wire with free ends needs at least two segments")
    rows, columns, signs = zip(*((end, n, s) for n, basis in enumerate(bases) for end, s in basis.items()), strict=True)
    return sparse.csr_array((signs, (rows, columns)), shape=(len(node_of_end), len(bases)))


def gap_feed(mesh: WireMesh, k: complex, wire: int, at: float = 0.5, width: float = 0.0) -> Complexes:
    """Return v of Z I = v, for 1 V across a gap `width` m wide at the fraction `at` of a wire. Zin is 1 / (v @ I).

    The field is uniform in the gap. Give the wire marks at a narrow gap, so that the mesh has nodes there.
    """
    half = width / mesh.wires[wire].length / 2
    if half == 0:
        return np.asarray(_sampling(mesh, k, wire, np.array([at]))[0])
    edges = np.unique(mesh.cuts[wire].clip(at - half, at + half))
    nodes, weights = gauss_rule(4)
    steps = np.diff(edges)[:, None]
    shares = (steps * weights).ravel() / steps.sum()
    return np.asarray(shares @ _sampling(mesh, k, wire, (edges[:-1, None] + steps * nodes).ravel()))


def current_along(mesh: WireMesh, k: complex, solution: Complexes, wire: int, fractions: Floats) -> Complexes:
    """Return the current in A at these fractions of a wire's length; `mesh.cuts[wire]` are its nodes."""
    return _sampling(mesh, k, wire, fractions) @ solution


def _sampling(mesh: WireMesh, k: complex, wire: int, fractions: Floats) -> Complexes:
    """Return the current of each basis at these places on a wire, as (fractions, unknowns)."""
    cuts = mesh.cuts[wire]
    local = (np.searchsorted(cuts, fractions, "right") - 1).clip(0, len(cuts) - 2)
    turn = k * mesh.wires[wire].length
    scale = np.sin(turn * (cuts[local + 1] - cuts[local]))
    end = 2 * (mesh.segments_of(wire).start + local)
    rows = np.arange(len(fractions))
    shapes = np.zeros((mesh.bases.shape[0], len(fractions)), complex)
    shapes[end, rows] = np.sin(turn * (cuts[local + 1] - fractions)) / scale
    shapes[end + 1, rows] = np.sin(turn * (fractions - cuts[local])) / scale
    return np.asarray((mesh.bases.T @ shapes).T)


_PAIRS_AT_ONCE = 20_000


def near_fields(
    mesh: WireMesh, k: complex, points: Floats, eta: complex = ETA0, solution: Complexes | None = None
) -> tuple[Complexes, Complexes]:
    """Return E and H of each basis off the axes, each (points, 3, unknowns), or (points, 3) for a `solution`."""
    ends = mesh.bases.T if solution is None else (mesh.bases @ solution)[None]
    fields = np.empty((2, len(points), 3, ends.shape[0]), complex)
    step = max(1, _PAIRS_AT_ONCE // len(mesh.radii))
    for first in range(0, len(points), step):
        some = points[first : first + step]
        part = _shape_fields(mesh, k, some)
        if mesh.ground:
            part -= _shape_fields(mesh, k, some * MIRROR) * np.stack([MIRROR, -MIRROR])[:, None]
        fields[:, first : first + step] = (ends @ part.reshape(ends.shape[1], -1)).T.reshape(2, len(some), 3, -1)
    electric, magnetic = fields if solution is None else fields[..., 0]
    return eta * electric, magnetic


def _shape_fields(mesh: WireMesh, k: complex, points: Floats) -> Complexes:
    """Return the fields as (segments, 2 shapes, E/eta and H, points, 3)."""
    tangents = mesh.tangents[:, None]
    seen = points - mesh.starts[:, None]
    foot = dot(seen, tangents)
    across = seen - foot[..., None] * tangents
    rho2 = dot(across, across)
    u = np.stack([-foot, mesh.lengths[:, None] - foot], axis=1)
    distance = np.sqrt(u**2 + rho2[:, None])
    wave = np.exp(-1j * k * distance) * np.array([[-1], [1]]) / (4 * math.pi)
    slanted = wave * u / distance
    value, slope = mesh.shapes(k, np.array([0.0, 1.0]))

    # In line with a segment the transverse fields vanish, and their formulas are 0/0.
    in_line = (rho2 < 1e-12 * distance.min(axis=1) ** 2) & (u[:, 0] * u[:, 1] > 0)
    outward = across / np.where(in_line, np.inf, rho2)[..., None]
    axial = 1j * slope @ (wave / distance)
    radial = 1j * slope @ slanted - value @ wave
    circling = value @ slanted - 1j * slope @ wave
    electric = axial[..., None] * tangents[:, None] + radial[..., None] * outward[:, None]
    return np.stack([electric, circling[..., None] * np.cross(tangents, outward)[:, None]], axis=2)
