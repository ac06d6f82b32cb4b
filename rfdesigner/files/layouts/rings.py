"""Closed outlines, as the layout formats need them."""

import numpy as np
import shapely

from rfdesigner.board.layout import only_areas
from rfdesigner.core.arrays import Floats


def rings_of(areas: shapely.Geometry) -> list[Floats]:
    """The corners of every outline and hole, each ending where it began."""
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(areas))]


def without_holes(polygon: shapely.Polygon) -> list[shapely.Polygon]:
    """Abutting pieces of it, cut through its holes, for a format whose polygons have none."""
    if not polygon.interiors:
        return [polygon]
    middles = sorted(shapely.Polygon(ring).centroid.x for ring in polygon.interiors)
    left, bottom, right, top = polygon.bounds
    cut = middles[len(middles) // 2]
    halves = shapely.intersection(polygon, shapely.box([left - 1, cut], bottom - 1, [cut, right + 1], top + 1))
    return [piece for half in halves for part in only_areas(half).geoms for piece in without_holes(part)]


def as_circle(corners: Floats) -> tuple[Floats, float] | None:
    """The centre and diameter, if many corners lie closely all round one circle."""
    if len(corners) < 64:
        return None
    x, y, _ = np.linalg.lstsq(np.c_[2 * (corners - corners[0]), np.ones(len(corners))], _squares(corners), None)[0]
    centre = corners[0] + (x, y)
    radii = np.hypot(*(corners - centre).T)
    longest = np.hypot(*(corners - np.roll(corners, 1, axis=0)).T).max()
    return (centre, 2 * float(radii.mean())) if np.ptp(radii) < 2e-5 * radii[0] and longest < 0.11 * radii[0] else None


def _squares(corners: Floats) -> Floats:
    return np.asarray(((corners - corners[0]) ** 2).sum(axis=1))
