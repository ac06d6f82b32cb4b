"""A surface current as paths that are ready to paint. They are slow to make, and any thread may make them."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QPainterPath

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.units import MM
from rfdesigner.gui.plots.contours import contour_paths, polygons_path

if TYPE_CHECKING:
    from rfdesigner.board.mesh import TriangleMesh
    from rfdesigner.solvers.fullwave import SurfaceCurrent

LEVELS = 24
_SHARE_ON_SCALE = 0.95  # of the metal's area; the singular current at edges and posts is let off the scale
_ARROWS = 130  # about this many, if the metal fills its bounds
_MOST_ARROWS_ACROSS = 45
_ARROW = np.array([-0.5 + 0.035j, 0.12 + 0.035j, 0.12 + 0.17j, 0.5, 0.12 - 0.17j, 0.12 - 0.035j, -0.5 - 0.035j])


@dataclass(frozen=True, eq=False)
class CurrentPicture:
    """At one `phase` in radians. With none, the colours are the peak values, and the arrows those at their longest."""

    field: "CurrentField"
    phase: float | None
    colours: list[QPainterPath]
    arrows: QPainterPath


class CurrentField:
    """What the pictures of all phases share. `top` is the end of the colour scale, in A/m."""

    def __init__(self, current: "SurfaceCurrent") -> None:
        mesh = current.mesh
        self.current = current
        top = np.quantile(current.magnitude, _SHARE_ON_SCALE, weights=mesh.areas, method="inverted_cdf")
        self.top = max(1.15 * float(top), 1e-30)
        self.inner_edges, self.rim = _edge_paths(mesh)
        self._corners, self._at_points = mesh.corners / MM, current.at_points / self.top
        self._spacing, self._places, self._vectors = _on_a_grid(self._corners, self._at_points[mesh.triangles])
        self._strongest = -float(np.angle(np.sum(current.density**2 * mesh.areas[:, None]))) / 2

    def picture(self, phase: float | None = None) -> CurrentPicture:
        turn = np.exp(1j * (self._strongest if phase is None else phase))
        values = np.linalg.norm(self._at_points if phase is None else (self._at_points * turn).real, axis=1)
        colours = contour_paths(self._corners, values[self.current.mesh.triangles], LEVELS)
        vectors = (self._vectors * turn).real @ [1, 1j]
        seen = abs(vectors) > 0.04
        lengths = 0.85 * self._spacing * np.sqrt(np.minimum(abs(vectors[seen]), 1))  # so that weak currents still show
        vectors = lengths * np.exp(1j * np.angle(vectors[seen]))
        arrows = self._places[seen, None] + vectors[:, None] * _ARROW
        return CurrentPicture(self, phase, colours, polygons_path(np.stack([arrows.real, arrows.imag], axis=-1)))


def _edge_paths(mesh: "TriangleMesh") -> tuple[QPainterPath, QPainterPath]:
    sides = np.sort(mesh.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    edges, sharing = np.unique(sides @ [len(mesh.points), 1], return_counts=True)
    ends = mesh.points[np.c_[np.divmod(edges, len(mesh.points))]] / MM
    inner, rim = (pg.arrayToQPath(*ends[sharing == count].reshape(-1, 2).T, "pairs") for count in (2, 1))
    return inner, rim


def _on_a_grid(corners: Floats, values: Complexes) -> tuple[float, Complexes, Complexes]:
    """A grid's spacing, its points that are on the metal as x + jy, and the values there."""
    corners_z = corners @ [1, 1j]
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    spacing = max(math.sqrt(np.prod(high - low) / _ARROWS), max(high - low) / _MOST_ARROWS_ACROSS)
    counts = np.maximum((high - low) / 2 / spacing - 0.4, 0).astype(int)
    xs, ys = ((low + high)[axis] / 2 + spacing * np.arange(-counts[axis], counts[axis] + 1) for axis in (0, 1))
    places, found = [], []
    for y in ys:
        crossed = np.flatnonzero((corners[..., 1].min(axis=1) <= y) & (corners[..., 1].max(axis=1) >= y))
        if len(crossed):
            arms = corners_z[crossed] - (xs + 1j * y)[:, None, None]
            weights = (np.roll(arms, -1, axis=2).conj() * np.roll(arms, -2, axis=2)).imag
            weights /= weights.sum(axis=2, keepdims=True)
            best = weights.min(axis=2).argmax(axis=1)
            weights = weights[np.arange(len(xs)), best]
            inside = weights.min(axis=1) > -1e-9
            places.append(xs[inside] + 1j * y)
            found.append(np.einsum("pc,pcx->px", weights[inside], values[crossed[best[inside]]]))
    return spacing, np.concatenate([np.empty(0, complex), *places]), np.vstack([np.empty((0, 2), complex), *found])
