"""Compiled questions about points and segments. Segments are arrays [segment, end, coordinate]."""

import math

import numpy as np

from rfdesigner.core.arrays import Bools, Floats
from rfdesigner.solvers.compiled import kernel

# A growing circle counts as stopped a little early, so that a gently curved outline does not stop its own.
_CIRCLE = 0.9


@kernel
def graded_sizes(points: Floats, sources: Floats, cell: float, grading: float, sizes: Floats) -> None:
    """Fill `sizes`. A source is (x, y, radius, size at that radius), and has no say well inside its radius."""
    for i in range(len(points)):
        size = cell
        for k in range(len(sources)):
            distance = math.sqrt((points[i, 0] - sources[k, 0]) ** 2 + (points[i, 1] - sources[k, 1]) ** 2)
            if distance >= 0.9 * sources[k, 2]:
                size = min(size, sources[k, 3] + grading * max(distance - sources[k, 2], 0.0))
        sizes[i] = size


@kernel
def shrink_to_fit(origins: Floats, directions: Floats, obstacles: Floats, reach: Floats) -> None:
    """Lower `reach` to the radius d at which a circle about origin + d direction first meets an obstacle."""
    for i in range(len(origins)):
        mx, my = directions[i, 0], directions[i, 1]
        growth = mx * mx + my * my - _CIRCLE**2
        for k in range(len(obstacles)):
            ax, ay = obstacles[k, 0, 0] - origins[i, 0], obstacles[k, 0, 1] - origins[i, 1]
            bx, by = obstacles[k, 1, 0] - origins[i, 0], obstacles[k, 1, 1] - origins[i, 1]
            if (ax == 0 and ay == 0) or (bx == 0 and by == 0):
                continue
            for x, y in ((ax, ay), (bx, by)):
                ahead = x * mx + y * my
                discriminant = ahead * ahead - growth * (x * x + y * y)
                if ahead > 0 and discriminant >= 0:
                    reach[i] = min(reach[i], (x * x + y * y) / (ahead + math.sqrt(discriminant)))
            tx, ty = bx - ax, by - ay
            length = math.sqrt(tx * tx + ty * ty)
            offset = (ax * ty - ay * tx) / length
            closing = _CIRCLE + math.copysign(1.0, offset) * (mx * ty - my * tx) / length
            if closing > 0 and abs(offset) < reach[i] * closing:
                d = abs(offset) / closing
                if 0 <= (d * mx - ax) * tx + (d * my - ay) * ty <= length * length:
                    reach[i] = d


@kernel
def clearances(points: Floats, segments: Floats, bounding: Bools, clearance: Floats) -> None:
    """Fill `clearance` with the distance to the nearest segment, negative outside the bounding ones."""
    for i in range(len(points)):
        nearest = np.inf
        inside = False
        for k in range(len(segments)):
            ax, ay = segments[k, 0, 0] - points[i, 0], segments[k, 0, 1] - points[i, 1]
            bx, by = segments[k, 1, 0] - points[i, 0], segments[k, 1, 1] - points[i, 1]
            tx, ty = bx - ax, by - ay
            along = min(max(-(ax * tx + ay * ty) / (tx * tx + ty * ty), 0.0), 1.0)
            nearest = min(nearest, (ax + along * tx) ** 2 + (ay + along * ty) ** 2)
            if bounding[k] and (ay > 0) != (by > 0) and ax - ay * tx / ty > 0:
                inside = not inside
        clearance[i] = math.sqrt(nearest) if inside else -math.sqrt(nearest)


@kernel
def thin_out(points: Floats, spacing: Floats, keep: Bools) -> None:
    """Going in order, clear `keep` for each point that is nearer than its `spacing` to one kept before."""
    for i in range(len(points)):
        for k in range(i):
            if keep[k] and (points[i, 0] - points[k, 0]) ** 2 + (points[i, 1] - points[k, 1]) ** 2 < spacing[i] ** 2:
                keep[i] = False
                break
