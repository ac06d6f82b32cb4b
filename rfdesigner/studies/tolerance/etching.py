"""A drawing as it comes out of the etching bath."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from shapely import Geometry
from shapely.geometry.polygon import orient

from rfdesigner.board.conductors import Post, SheetConductor
from rfdesigner.board.layout import CopperLayout, build_layout
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Point, Polygon
from rfdesigner.core.errors import InputError
from rfdesigner.core.units import format_length, format_point

_LEAST_DEPTH = 1e-8  # an offset near rounding level can lose whole pieces


def etched(problem: PatchProblem, depth: float) -> PatchProblem:
    """Every edge of the metal moves back by `depth`, or out if that is negative. Corners stay sharp.

    Line ports and walls go with the edges that they touch. Posts are drilled, and stay unless the metal leaves them.
    """
    if abs(depth) < _LEAST_DEPTH:
        return problem
    layout = build_layout(problem)
    metal = layout.metal.buffer(-depth, join_style="mitre", mitre_limit=20)
    if metal.is_empty:
        raise InputError(f"etching by {format_length(depth)} leaves no metal")
    shapes = []
    # An island must come after the hole that it lies in.
    for part in sorted(shapely.get_parts(metal), key=lambda part: -shapely.Polygon(part.exterior).area):
        shapes += [Polygon(ring.coords[:-1], cut=index > 0) for index, ring in enumerate(shapely.get_rings(part))]
    conductors: list[Any] = [_following(each, layout, metal, depth) for each in layout.conductors]
    return replace(problem, shapes=shapes, ports=conductors[: layout.ports], shorts=conductors[layout.ports :])


def _following(
    conductor: Post | SheetConductor, layout: CopperLayout, metal: Geometry, depth: float
) -> Post | SheetConductor:
    if isinstance(conductor, Post):
        return replace(conductor, at=_onto(metal, conductor.at, depth))
    start, end = (_onto(metal, _with_edges(point, layout, depth), depth) for point in (conductor.start, conductor.end))
    return replace(conductor, start=start, end=end)


def _onto(metal: Geometry, point: Point, depth: float) -> Point:
    way = shapely.shortest_line(metal, shapely.Point(point))
    if way.length > 1.5 * abs(depth):  # farther than a corner recedes
        raise InputError(
            f"etching by {format_length(depth)} leaves no metal at {format_point(*point)} for the feed or short"
        )
    return way.coords[0]


def _with_edges(point: Point, layout: CopperLayout, depth: float) -> Point:
    """Moved by `depth` from the edge, or both edges of the corner, that it lies on."""
    rings = [
        np.array(ring.coords) for part in shapely.get_parts(layout.metal) for ring in shapely.get_rings(orient(part))
    ]
    edges = np.vstack([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    touched = edges[shapely.distance(shapely.linestrings(edges), shapely.Point(point)) < layout.tolerance]
    along = touched[:, 1] - touched[:, 0]
    inwards = np.c_[-along[:, 1], along[:, 0]] / np.linalg.norm(along, axis=1)[:, None]
    x, y = point + np.linalg.lstsq(inwards, np.full(len(inwards), depth), rcond=1e-3)[0] if len(touched) else point
    return float(x), float(y)
