"""Triangle meshes of a layout. This module is quick to import; the mesher itself needs Numba and SciPy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rfdesigner.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class TriangleMesh:
    """Triangles over all of the metal, in the drawing's coordinates (m)."""

    points: Floats
    triangles: Ints

    @cached_property
    def corners(self) -> Floats:
        """The triangles' corners, as [triangle, corner, coordinate]."""
        return self.points[self.triangles]

    @cached_property
    def centroids(self) -> Floats:
        return np.asarray(self.corners.mean(axis=1))

    @cached_property
    def areas(self) -> Floats:
        a, b = (self.corners[:, 1:] - self.corners[:, :1]).transpose(1, 2, 0)
        return np.asarray(abs(a[0] * b[1] - a[1] * b[0]) / 2)
