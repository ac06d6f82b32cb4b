"""The mesher's steps in order, and the points inside the edge rows.

Those points start on a hexagonal lattice, because equilateral RWG cells have far less dispersion than others.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pythoncdt
import shapely

from rfdesigner.board.conductors import Conductor, Contact, Post
from rfdesigner.board.layout import CopperLayout
from rfdesigner.board.mesh import TriangleMesh, edges
from rfdesigner.board.mesh.edges import SizeField
from rfdesigner.board.mesh.graph import NO_CONDUCTOR, EdgeGraph, PostOutline, Symmetry, build_graph, post_outline
from rfdesigner.board.mesh.refinement import UNREFINED, MeshRefinement
from rfdesigner.board.problem import Accuracy, PatchProblem
from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.core.errors import Progress, silent

# On a slab this many wavelengths thick, the current in a wall varies with height.
_THICK_SLAB = 1 / 15

# Least distances, in local cell sizes.
_FROM_LINES = 0.45
_FROM_POINTS = 0.68
_ROW_PITCH = np.sqrt(3) / 2
_SMOOTHING_PASSES = 3


@dataclass(frozen=True, eq=False)
class Sector(TriangleMesh):
    """The part of the mesh on the positive side of the mirrors, in the symmetry's frame."""

    symmetry: Symmetry
    posts: dict[int, PostOutline]  # by conductor
    standing_edges: Ints  # [edge, end]: those with a vertical conductor under them
    standing_conductor: Ints
    rim_depth: Floats  # for a triangle in the row along a free edge, the row's depth; else NaN
    size: SizeField | None = None  # that it was made to

    @cached_property
    def sides(self) -> Ints:
        """The points of each side, as [triangle, side, end]. Side i faces corner i."""
        return self.triangles[:, [[1, 2], [2, 0], [0, 1]]]

    @cached_property
    def arms(self) -> Floats:
        """The steps from each centroid to its corners, as [triangle, corner, coordinate]."""
        return self.corners - self.centroids[:, None]

    @cached_property
    def radii(self) -> Floats:
        return np.asarray(np.linalg.norm(self.arms, axis=2).max(axis=1))

    @property
    def span(self) -> float:
        """An upper bound on the distance between two points of the whole metal."""
        return float(np.hypot(*np.ptp((self.points * self.symmetry.flips[:, None]).reshape(-1, 2), axis=0)))

    @cached_property
    def _edge_keys(self) -> Ints:
        return np.unique(self._key(self.sides))

    @cached_property
    def edges(self) -> Ints:
        """The number of each edge, which its two triangles share, as [triangle, side]."""
        return self.edge_between(self.sides)

    def edge_between(self, ends: Ints) -> Ints:
        return np.searchsorted(self._edge_keys, self._key(ends))

    def _key(self, ends: Ints) -> Ints:
        return np.asarray(ends.min(axis=-1) * len(self.points) + ends.max(axis=-1))

    def images(self) -> tuple[Floats, Ints]:
        """Return the whole metal's points in the frame, and as [image, point] which of them each point becomes."""
        images = (self.points[None] * self.symmetry.flips[:, None]).reshape(-1, 2)
        points, number = np.unique(images @ [1, 1j], return_inverse=True)
        return np.c_[points.real, points.imag], number.reshape(len(self.symmetry.flips), -1)

    def unfolded(self) -> TriangleMesh:
        """Return the whole mesh. Image g of triangle t is triangle g * len(triangles) + t, with corners in order."""
        points, numbers = self.images()
        return TriangleMesh(self.symmetry.from_frame(points), numbers[:, self.triangles].reshape(-1, 3))


def cell_size(problem: PatchProblem, layout: CopperLayout, accuracy: Accuracy) -> float:
    return min(problem.shortest_wavelength / accuracy.cells_per_wavelength, layout.extent / accuracy.cells_across)


def fewest_unknowns(layout: CopperLayout, cell: float, accuracy: Accuracy) -> int:
    """Return a low estimate for the whole metal, quick enough to refuse a hopeless job before it is meshed."""
    corners = 0.0
    for ring in shapely.get_rings(shapely.get_parts(layout.metal)):
        sides = np.diff(shapely.get_coordinates(ring), axis=0) @ [1, 1j]
        turns = np.angle(sides / np.roll(sides, 1))
        sharp = abs(turns) > edges.GENTLEST_CORNER
        corners += sharp.sum() + abs(turns[~sharp].sum()) / accuracy.arc_step
    stations = max(layout.metal.length / cell, corners)
    posts = sum(isinstance(conductor, Post) for conductor in layout.conductors)
    in_rows, in_grading = 3 * accuracy.rows * stations, 2 * corners + 4 * accuracy.post_sides * posts
    return int(2.2 * layout.metal.area / cell**2 + in_rows + in_grading)


def mesh_sector(
    problem: PatchProblem,
    layout: CopperLayout,
    symmetry: Symmetry,
    accuracy: Accuracy,
    progress: Progress = silent,
    refinement: MeshRefinement = UNREFINED,
) -> Sector:
    """Mesh the metal. `accuracy` must hold the refinement's background already."""

    def sides_of(post: Post) -> int:
        factor = float(refinement.at(symmetry.to_frame(np.array([post.at])))[0])
        return 4 * math.ceil(factor * accuracy.post_sides / 4 - 0.4)

    cell = cell_size(problem, layout, accuracy)
    posts = {
        index: post_outline(post, symmetry, sides_of(post), cell, layout.tolerance)
        for index, post in enumerate(layout.conductors)
        if isinstance(post, Post)
    }
    graph = build_graph(layout, symmetry, posts)
    progress(0.0, "Meshing")
    spokes = edges.find_spokes(graph, symmetry.flips)
    on_curve = edges.curve_points(graph, spokes, cell)
    size = refinement.applied_to(edges.size_field(graph, spokes, on_curve, posts.values(), cell, accuracy))
    # NO_CONDUCTOR is -1, and picks the last entry.
    longest = np.array([*(_longest_piece(problem, conductor) for conductor in layout.conductors), np.inf])
    graph = edges.place_stations(graph, on_curve, size, longest[graph.conductor])

    progress(0.0, "Meshing")
    rows = edges.add_rows(graph, edges.find_spokes(graph, symmetry.flips), cell, accuracy)
    points, triangles = fill_interior(rows.graph, size, posts.values(), progress)
    depths = np.r_[rows.rim_depth, np.full(len(points) - len(rows.rim_depth), np.nan)][triangles]
    rim_depth = np.where((depths == 0).any(axis=1) & (depths > 0).any(axis=1), depths.max(axis=1), np.nan)
    standing = rows.graph.conductor != NO_CONDUCTOR
    segments, conductors = rows.graph.segments[standing], rows.graph.conductor[standing]
    return Sector(points, triangles, symmetry, posts, segments, conductors, rim_depth, size)


def _longest_piece(problem: PatchProblem, conductor: Conductor) -> float:
    """Return the widest that one vertical sheet of a conductor may be, whatever the cell size."""
    if conductor.contact is Contact.EDGE:
        return conductor.width / 4  # the current crowds towards the line's edges
    height = conductor.height_in(problem.stack)
    if conductor.contact is Contact.WALL and height > _THICK_SLAB * problem.shortest_wavelength:
        return height / 3
    return math.inf


def fill_interior(
    graph: EdgeGraph, size: SizeField, posts: Iterable[PostOutline], progress: Progress
) -> tuple[Floats, Ints]:
    """Return the points, the graph's own first, and anticlockwise triangles."""
    rings = np.vstack([np.empty((0, 2)), *(ring for post in posts for ring in _rings(post, size))])
    candidates = np.vstack([rings, *_lattices(graph, size, progress)])
    sizes = size(candidates)
    usable = np.flatnonzero(_clearance(graph, candidates) > _FROM_LINES * sizes)
    keep = np.ones(len(usable), bool)
    edges.thin_out(candidates[usable], np.where(usable < len(rings), 0.5, _FROM_POINTS) * sizes[usable], keep)
    usable = usable[keep]

    progress(0.0, "Meshing")
    points = np.vstack([graph.points, candidates[usable]])
    triangles = _triangulate(graph, points)
    movable = len(graph.points) + np.flatnonzero(usable >= len(rings))
    if not len(movable):
        return points, triangles
    smoothed = _smoothed(points, triangles, movable)
    safe = _clearance(graph, smoothed) > 0.5 * _FROM_LINES * size(smoothed)
    points[movable[safe]] = smoothed[safe]
    return points, _triangulate(graph, points)


def _clearance(graph: EdgeGraph, points: Floats) -> Floats:
    clearance = np.empty(len(points))
    edges.clearances(points, graph.ends, graph.bounding, clearance)
    return clearance


def _rings(post: PostOutline, size: SizeField) -> list[Floats]:
    """Return staggered rings, on which the post's 1/r current is the same in every direction."""
    rings: list[Floats] = []
    radius = post.radius
    grading = size.sources[abs(size.sources[:, :3] - [*post.centre, radius]).sum(axis=1).argmin(), 4]
    while True:
        radius += 1.1 * (post.side + grading * (radius - post.radius))
        if 2 * radius * np.sin(np.pi / post.sides) > 0.85 * size.cell:
            return rings
        rings.append(post.ring(radius, (len(rings) + 1) / 2))


def _lattices(graph: EdgeGraph, size: SizeField, progress: Progress) -> list[Floats]:
    """Return a lattice of whole cells over the graph, then ever finer ones where cells must be smaller."""
    low, span = graph.points.min(axis=0), np.ptp(graph.points, axis=0)
    counts = np.maximum(np.ceil(span / (size.cell * np.array([1, _ROW_PITCH])) - 0.25), 1)
    basis = np.array([[1, 0], [0.5, 1]]) * np.minimum(np.maximum(span / counts, 0.7 * size.cell), size.cell)
    # Start as coarse as the whole drawing, so that empty board costs nothing.
    coarsest = int(np.ceil(np.log2(counts.max() + 1)))
    nodes = np.array([[column, row] for column in range(-1, 3) for row in range(3)])
    lattices = []
    for level in range(-coarsest, 16):
        progress(0.0, "Meshing")
        pitch = 2.0**-level
        points = low + pitch * nodes @ basis
        sizes = size(points)
        if level >= 0:
            lattices.append(points)
        reach = 1.5 * pitch * size.cell
        wanted = _clearance(graph, points) > -reach
        if level >= 0:
            finest = max(sizes.min() - size.grading * reach, size.sources[:, 3].min(initial=size.cell))
            wanted &= np.maximum(sizes - size.grading * reach, finest) < 0.75 * pitch * size.cell
        if not wanted.any():
            break
        nodes = (2 * nodes[wanted, None] + [[0, 0], [1, 0], [0, 1], [1, -1]]).reshape(-1, 2)
    return lattices


def _smoothed(points: Floats, triangles: Ints, movable: Ints) -> Floats:
    """Return the points, with each movable one drawn to the middle of its neighbours."""
    points = points.copy()
    corners = triangles.ravel()
    count = np.bincount(corners, minlength=len(points))[movable]
    for _ in range(_SMOOTHING_PASSES):
        centres = np.repeat(points[triangles].mean(axis=1), 3, axis=0)
        for axis in range(2):
            points[movable, axis] = np.bincount(corners, centres[:, axis], len(points))[movable] / count
    return points[movable]


def _triangulate(graph: EdgeGraph, points: Floats) -> Ints:
    # Its stubs do not know that arrays are buffers.
    triangulation: Any = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AUTO, pythoncdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    triangulation.insert_vertices(points)
    # Metal and holes alternate at each line crossed, so lines within the metal go in twice.
    triangulation.insert_edges(np.vstack([graph.segments, graph.segments[~graph.bounding]]).astype(np.uintc))
    triangulation.erase_outer_triangles_and_holes()
    return np.asarray(triangulation.triangles_array()["vertices"].astype(np.int64))
