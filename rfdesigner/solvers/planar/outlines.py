"""The corners of each kind of shape."""

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.solvers.planar.problem import Polygon, Rectangle, Shape

_ELLIPSE_POINTS = 192  # its area is then 0.02 % short; the mesher redraws the curve with fewer
_SHORTEST_CHORD = 15e-6


def outline(shape: Shape) -> Floats:
    if isinstance(shape, Polygon):
        return np.array(shape.points)
    if isinstance(shape, Rectangle):
        unit = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    else:
        count = 8 * int(np.clip(np.pi * min(shape.size) / _SHORTEST_CHORD, 16, _ELLIPSE_POINTS) / 8)
        unit = np.exp(2j * np.pi * np.arange(count) / count)
    points = (unit.real * shape.size[0] + 1j * unit.imag * shape.size[1]) / 2 * np.exp(1j * shape.angle)
    return np.c_[points.real, points.imag] + shape.center
