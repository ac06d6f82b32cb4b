"""Filled contours of a value that is linear on each triangle, as paths that stay sharp in any export."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainterPath

from rfdesigner.core.arrays import Floats


def polygons_path(corners: Floats) -> QPainterPath:
    """One path of closed polygons, from [polygon, corner, coordinate]."""
    closed = np.concatenate([corners, corners[:, :1]], axis=1)
    connect = np.ones(closed.shape[:2], np.int32)
    connect[:, -1] = 0
    path = pg.arrayToQPath(closed[..., 0].ravel(), closed[..., 1].ravel(), connect.ravel(), finiteCheck=False)
    path.setFillRule(Qt.FillRule.OddEvenFill)
    return path


def contour_paths(corners: Floats, values: Floats, levels: int) -> list[QPainterPath]:
    """Paths to be painted in order. `values`[triangle, corner] run from 0 to 1.

    Path k covers where the value is above k/levels, on the triangles that hold a value below the level after
    next. Each so reaches under the next, and smoothed edges leave no hairline between them.
    """
    order = np.argsort(values, axis=1)
    values = np.take_along_axis(values, order, axis=1) * levels
    corners = np.take_along_axis(corners, order[..., None], axis=1)
    paths = []
    for level in range(levels):
        some = (values[:, 2] >= level) & ((values[:, 0] < level + 3) | (level == levels - 1))
        paths.append(polygons_path(_part_above(corners[some], values[some] - level)))
    return paths


def _part_above(corners: Floats, values: Floats) -> Floats:
    """The part of each triangle where the value is positive, as four corners. Values are in rising order."""

    def crossing(low: int, high: int) -> Floats:
        share = np.clip(-values[:, low] / np.maximum(values[:, high] - values[:, low], 1e-12), 0, 1)
        return corners[:, low] + share[:, None] * (corners[:, high] - corners[:, low])

    upper = crossing(1, 2)
    lower = np.where(values[:, 1:2] > 0, crossing(0, 1), upper)
    return np.stack([crossing(0, 2), lower, upper, corners[:, 2]], axis=1)
