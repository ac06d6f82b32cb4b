"""Shapes added and cut in order, with a bound on the work.

A few thousand strips can cross in millions of places. One set operation on them takes minutes and gigabytes, and
cannot be stopped, so the crossings are counted before each.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from rfdesigner.core.arrays import Bools, Complexes, Floats, Ints
from rfdesigner.core.errors import InputError, Progress

_MAX_CROSSINGS = 25_000  # a lattice with so many needs tens of gigabytes, even at draft and with two mirrors
_MAX_WORK = 1.5e6  # in corners that pass through a set operation, which is a second or two
_WORK_PER_IDLE_CORNER = 0.05  # of an island that is only looked at
_WORK_PER_PAIR = 0.25  # of sides whose bounding boxes overlap
_PAIRS_AT_ONCE = 500_000
_FEW_PAIRS = 300_000  # a drawing with more is merged in small steps
_COVERS = 8  # so many of the largest shapes may hide others
_ADVICE = "which is far more than can be solved; draw fewer or simpler shapes"
_AS_AREAS = {"method": "structure", "keep_collapsed": False}

Geometries: TypeAlias = NDArray[np.object_]


def sides_of(geometries: Geometry | Geometries | Sequence[Geometry]) -> Floats:
    """Return the sides of the polygons' outlines, as [side, end, coordinate]."""
    return segments_of(shapely.get_rings(shapely.get_parts(geometries)))


def segments_of(lines: Geometries) -> Floats:
    """Return the straight pieces of the lines, as [segment, end, coordinate]."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.asarray(np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]])


class ShapeMerger:
    """The set operations of one drawing. They raise InputError once it proves too intricate."""

    def __init__(self, polygons: Sequence[Geometry], progress: Progress) -> None:
        self._progress = progress
        self._work = 0.0
        self._max_corners = shapely.get_num_coordinates(polygons).sum() + _MAX_CROSSINGS
        self._is_crowded = self._too_crossed(polygons, _FEW_PAIRS)

    def check_crossings(self, geometries: Sequence[Geometry]) -> None:
        """Refuse outlines that cross too often for a set operation, or take too long to tell."""
        if self._is_crowded and self._too_crossed(geometries):
            raise InputError(f"the outlines cross in more than {_MAX_CROSSINGS} places, {_ADVICE}")

    def merged(self, polygons: Sequence[Geometry], cuts: Bools) -> tuple[Geometry, list[int]]:
        """Return the metal, and which of the cut-outs had none under them."""
        if not self._is_crowded:
            return self._merged(np.array(polygons), cuts)
        # Slanting strips have large bounding boxes, which make set operations slow, so the drawing is set upright.
        steps = np.diff(sides_of(polygons), axis=1)[:, 0]
        cos, sin = (longest := steps[np.hypot(*steps.T).argmax()]) / np.hypot(*longest)
        turn = np.array([[cos, -sin], [sin, cos]])
        upright = shapely.make_valid(shapely.transform(polygons, lambda points: points @ turn), **_AS_AREAS)
        metal, idle = self._merged(upright, cuts)
        return shapely.make_valid(shapely.transform(metal, lambda points: points @ turn.T), **_AS_AREAS), idle

    def _merged(self, polygons: Geometries, cuts: Bools) -> tuple[Geometry, list[int]]:
        stages = _stages(shapely.bounds(polygons), cuts)
        islands, idle = polygons[:0], []
        for stage in np.unique(stages):
            indices = np.flatnonzero(stages == stage)
            is_cut, shapes = bool(cuts[indices[0]]), self._united(polygons[indices])
            shapely.prepare(shapes)
            self._spend(_WORK_PER_IDLE_CORNER * shapely.get_num_coordinates(islands).sum())
            met = shapely.intersects(shapes, islands)
            under = _together(islands[met])
            if is_cut:
                shapely.prepare(under)
                idle += indices[~shapely.intersects(under, polygons[indices])].tolist()
            islands = np.concatenate([islands[~met], _islands(self._combined(under, shapes, is_cut))])
            self._check_corners(islands)
        return _together(islands), sorted(idle)

    def _united(self, polygons: Geometries) -> Geometry:
        if not self._is_crowded:
            return shapely.union_all(polygons)
        # Most of the crossings may yet lie inside the metal: under a large shape, or in the union of either half.
        for cover in polygons[np.argsort(-shapely.area(polygons))[:_COVERS]]:
            shapely.prepare(cover)
            polygons = polygons[~shapely.contains_properly(cover, polygons)]
        return self._united_by_halves(polygons)

    def _united_by_halves(self, polygons: Geometries) -> Geometry:
        if len(polygons) == 1 or _are_few(polygons):
            return shapely.union_all(polygons)
        first, second = map(self._united_by_halves, np.array_split(polygons, 2))
        return self._combined(first, second, cut=False)

    def _combined(self, metal: Geometry, other: Geometry, cut: bool) -> Geometry:
        self.check_crossings([metal, other])
        self._spend(shapely.get_num_coordinates([metal, other]).sum())
        metal = metal.difference(other) if cut else metal.union(other)
        self._check_corners([metal])
        return metal

    def _check_corners(self, geometries: Geometries | Sequence[Geometry]) -> None:
        if shapely.get_num_coordinates(geometries).sum() > self._max_corners:
            raise InputError(f"merging them makes more than {_MAX_CROSSINGS} corners, {_ADVICE}")

    def _too_crossed(self, geometries: Sequence[Geometry], max_pairs: float = math.inf) -> bool:
        """Return whether the outlines cross in too many places, or over `max_pairs` of their sides come near."""
        if _are_few(geometries):
            return False
        sides = sides_of(geometries)
        lines = shapely.linestrings(sides)
        tree, ends = shapely.STRtree(lines), sides @ np.array([1, 1j])
        self._spend(2 * len(lines))
        crossings, pairs, step = 0, 0, max(_PAIRS_AT_ONCE // len(lines), 100)
        for start in range(0, len(lines), step):
            first, second = tree.query(lines[start : start + step])
            once = first + start < second
            pairs += int(once.sum())
            if pairs > max_pairs:
                return True
            self._spend(_WORK_PER_PAIR * once.sum())
            one, other = ends[first[once] + start], ends[second[once]]
            crossings += int((_straddles(one, other) & _straddles(other, one)).sum())
            if crossings > _MAX_CROSSINGS:
                return True
        return False

    def _spend(self, work: float) -> None:
        self._work += work
        if self._work > _MAX_WORK:
            raise InputError("they overlap in too many ways to be merged; draw fewer or simpler shapes")
        self._progress(0.0, "Merging the shapes")


def _islands(metal: Geometry) -> Geometries:
    parts = shapely.get_parts(metal)
    return np.asarray(parts[shapely.area(parts) > 0])


def _together(islands: Geometries) -> Geometry:
    return shapely.multipolygons(islands) if len(islands) else shapely.MultiPolygon()


def _are_few(geometries: Geometries | Sequence[Geometry]) -> bool:
    """Return whether all their sides could cross one another within the limit."""
    return int(shapely.get_num_coordinates(geometries).sum()) ** 2 <= 2 * _MAX_CROSSINGS


def _straddles(sides: Complexes, lines: Complexes) -> Bools:
    """Return whether each side has an end on either hand of its line."""
    hands = ((sides - lines[:, :1]) * (lines[:, 1:] - lines[:, :1]).conj()).imag
    return np.asarray(hands[:, 0] * hands[:, 1] < 0)


def _stages(bounds: Floats, cuts: Bools) -> Ints:
    """Return the earliest stage for each shape: even to add and odd to cut. Order matters only where shapes meet."""
    stages = cuts.astype(int)
    for index in range(int(cuts.argmax()) + 1 if cuts.any() else len(cuts), len(cuts)):
        meets = ((bounds[:index, :2] <= bounds[index, 2:]) & (bounds[:index, 2:] >= bounds[index, :2])).all(axis=1)
        last = stages[:index][meets].max(initial=0)
        stages[index] = last + (last + cuts[index]) % 2
    return stages
