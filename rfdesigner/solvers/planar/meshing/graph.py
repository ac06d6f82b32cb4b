"""The lines that the mesh must follow, joined where they meet."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from rfdesigner.core.arrays import Bools, Floats, Ints
from rfdesigner.solvers.planar.layout import Layout
from rfdesigner.solvers.planar.meshing.symmetry import Symmetry
from rfdesigner.solvers.planar.metal import only_areas
from rfdesigner.solvers.planar.problem import LinePort, Post, Sheet, Wall

NO_CONDUCTOR = -1


@dataclass(frozen=True, eq=False)
class Graph:
    """Segments that meet only at their ends, in the symmetry's frame.

    A `bounding` segment has metal on its left and none on its right. A `free` one is a bounding segment
    at which charge piles up: not on a mirror, and not over a wall or post. `conductor` is what stands under it.
    """

    points: Floats
    segments: Ints
    bounding: Bools
    free: Bools
    conductor: Ints

    @cached_property
    def ends(self) -> Floats:
        """[segment, end, coordinate]"""
        return self.points[self.segments]

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*(self.ends[:, 1] - self.ends[:, 0]).T)

    def divided(self, points: Floats, segments: Ints, parents: Ints) -> "Graph":
        """A graph of new segments, each of the same sort as its parent here."""
        return Graph(points, segments, self.bounding[parents], self.free[parents], self.conductor[parents])


@dataclass(frozen=True)
class PostOutline:
    """The regular polygon that stands for a post; `radius` reaches its corners."""

    centre: tuple[float, float]
    radius: float
    sides: int

    @property
    def side(self) -> float:
        return 2 * self.radius * math.sin(math.pi / self.sides)

    def ring(self, radius: float, turn: float = 0.0) -> Floats:
        """Corners of a like polygon, turned by `turn` sides."""
        angles = 2 * np.pi * (np.arange(self.sides) + turn) / self.sides
        return self.centre + radius * np.c_[np.cos(angles), np.sin(angles)]


def post_outline(post: Post, symmetry: Symmetry, least_sides: int, cell: float, tolerance: float) -> PostOutline:
    """It has the circle's logarithmic capacity, and so its inductance (Polya and Szego's formula)."""
    n = max(least_sides, 4 * math.ceil(math.pi * post.diameter / (4 * cell)))
    capacity_per_side = math.gamma(1 / n) / (2 ** (1 + 2 / n) * math.sqrt(math.pi) * math.gamma(0.5 + 1 / n))
    side = post.diameter / 2 / capacity_per_side
    x, y = _onto_mirrors(symmetry.to_frame(np.array([post.at])), symmetry, 2 * tolerance)[0]
    return PostOutline((x, y), side / (2 * math.sin(math.pi / n)), n)


def build_graph(layout: Layout, symmetry: Symmetry, posts: dict[int, PostOutline]) -> Graph:
    """The part of the layout on the positive side of every mirror."""
    snap = 0.45 * layout.tolerance  # under half, so that the narrowest gap that the layout keeps stays open

    def placed(points: Floats) -> Floats:
        return _onto_mirrors(symmetry.to_frame(points), symmetry, snap)

    caps = {i: shapely.Polygon(_onto_mirrors(post.ring(post.radius), symmetry, snap)) for i, post in posts.items()}
    metal = shapely.transform(layout.metal, placed)
    if not metal.is_valid:
        metal = only_areas(shapely.make_valid(metal))
    metal = shapely.union_all([metal, *(cap for cap in caps.values() if not metal.contains(cap))])
    lines = {index: cap.exterior for index, cap in caps.items()}
    first_wall = None
    for index, sheet in enumerate(layout.conductors):
        if isinstance(sheet, Sheet):
            line = shapely.LineString(placed(np.array([sheet.start, sheet.end])))
            if isinstance(sheet, Wall) and first_wall is not None:
                # Walls may cross or overlap, and nothing needs to tell them apart.
                lines[first_wall] = lines[first_wall].union(line)
                continue
            lines[index] = line
            first_wall = index if isinstance(sheet, Wall) else first_wall

    far = 4 * max(map(abs, metal.bounds))
    mirrors = symmetry.mirrored_coordinates
    side = shapely.box(0 if 0 in mirrors else -far, 0 if 1 in mirrors else -far, far, far)
    kept = shapely.orient_polygons(only_areas(metal.intersection(side)))
    pieces = [_segments(shapely.get_rings(shapely.get_parts(kept)))]
    pieces += [_segments(shapely.get_parts(line.intersection(side))) for line in lines.values()]
    owners = np.repeat([NO_CONDUCTOR, *lines], [len(piece) for piece in pieces])
    graph = _joined(np.concatenate(pieces), owners, mirrors, snap)
    # The sheet of a line port carries no charge, so the metal's edge above it is as sharp as any other.
    line_ports = [index for index, conductor in enumerate(layout.conductors) if isinstance(conductor, LinePort)]
    return replace(graph, free=graph.free | (graph.bounding & np.isin(graph.conductor, line_ports)))


def _onto_mirrors(points: Floats, symmetry: Symmetry, reach: float) -> Floats:
    for coordinate in symmetry.mirrored_coordinates:
        points[abs(points[:, coordinate]) < reach, coordinate] = 0.0
    return points


def _segments(lines: list[Geometry]) -> Floats:
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]]


def _joined(ends: Floats, owners: Ints, mirrors: tuple[int, ...], snap: float) -> Graph:
    """Merge ends that nearly meet, split segments at points on them, and merge segments that coincide."""
    points, segments = np.unique(ends.reshape(-1, 2) @ [1, 1j], return_inverse=True)
    points = np.c_[points.real, points.imag]
    mirror_count = (points[:, list(mirrors)] == 0).sum(axis=1)
    merged = np.arange(len(points))
    for pair in sorted(cKDTree(points).query_pairs(snap)):
        keep, drop = sorted(merged[list(pair)], key=lambda point: -mirror_count[point])
        merged[merged == drop] = keep
    used, segments = np.unique(merged[segments], return_inverse=True)
    points, segments = points[used], segments.reshape(-1, 2)

    line, point = shapely.STRtree(shapely.points(points)).query(shapely.linestrings(points[segments]), "dwithin", snap)
    between = (point != segments[line, 0]) & (point != segments[line, 1])
    stops: dict[int, list[int]] = {}
    for index, stop in zip(line[between].tolist(), point[between].tolist(), strict=True):
        stops.setdefault(index, []).append(stop)

    winding: dict[tuple[int, int], int] = {}
    conductor: dict[tuple[int, int], int] = {}
    for index, ((start, end), owner) in enumerate(zip(segments.tolist(), owners.tolist(), strict=True)):
        inner = stops.get(index, [])
        path = (
            [start, *(inner[i] for i in np.argsort(np.hypot(*(points[inner] - points[start]).T))), end]
            if inner
            else [start, end]
        )
        for a, b in pairwise(path):
            key = (min(a, b), max(a, b))
            if a != b and owner == NO_CONDUCTOR:
                winding[key] = winding.get(key, 0) + (1 if a < b else -1)
            elif a != b:
                conductor[key] = owner

    # Edges that run both ways along one line enclose nothing, and cancel.
    keys = sorted({key for key, turns in winding.items() if turns} | conductor.keys())
    used, segments = np.unique([key[::-1] if winding.get(key, 0) < 0 else key for key in keys], return_inverse=True)
    points, segments = points[used], segments.reshape(-1, 2)
    bounding = np.array([winding.get(key, 0) != 0 for key in keys])
    owners = np.array([conductor.get(key, NO_CONDUCTOR) for key in keys])
    on_mirror = (points[segments][:, :, list(mirrors)] == 0).all(axis=1).any(axis=1)
    return Graph(points, segments, bounding, bounding & ~on_mirror & (owners == NO_CONDUCTOR), owners)
