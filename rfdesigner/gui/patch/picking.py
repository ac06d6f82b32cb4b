"""What is under the pointer: items, and the handles of the selection."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import product

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import KeyPath
from rfdesigner.core.units import MM
from rfdesigner.project.edits.drawing import Drawing, Item, bounds_of, nearest_on, point_paths

_MOST_VERTICES = 400
_FRAME_PIXELS = 14  # between a selection and the handles that stretch it
_STALK_PIXELS = 26


class Grip(Enum):
    """What a handle does, with its hint."""

    SIDE = "Drag to resize. Shift keeps the proportions, Alt the centre; Ctrl turns snapping off."
    VERTEX = "Drag the point; double-click to remove it. Ctrl turns snapping off."
    END = "Drag the end. Ctrl turns snapping off."
    NEW_VERTEX = "Drag to add a point here."
    WIDTH = "Drag to change the line's width."
    STRETCH = "Drag to stretch. Shift keeps the proportions."
    TURN = "Drag to rotate in steps of 15°, or with Ctrl in steps of 1°."


@dataclass(frozen=True, eq=False)
class ShapeHandle:
    """`path` leads to a point within the item, and `sides` says which corner or side this is."""

    grip: Grip
    point: Floats
    path: KeyPath = ()
    sides: tuple[int, ...] = ()


def items_at(drawing: Drawing, point: Floats, pixel: float) -> list[Item]:
    """The likeliest meant comes first: ports and shorts, then shapes by their edges, then by their insides."""
    ranked = []
    for order, item in enumerate(drawing.items.values()):
        reach = 3 * pixel if item.is_shape else max(8 * pixel, getattr(item.solid, "diameter", 0) / MM / 2)
        left, bottom, right, top = item.box
        if left - reach <= point[0] <= right + reach and bottom - reach <= point[1] <= top + reach:
            if nearest_on(item.edges, point)[2] <= reach:
                ranked.append((int(item.is_shape), -order, item))
            elif item.is_shape and _encloses(item.edges, point):
                ranked.append((2, -order, item))
    return [item for *_, item in sorted(ranked, key=lambda each: each[:2])]


def items_within(drawing: Drawing, first: Floats, second: Floats) -> list[Item]:
    (left, bottom), (right, top) = np.minimum(first, second), np.maximum(first, second)
    return [
        item
        for item in drawing.items.values()
        if left <= item.box[0] and bottom <= item.box[1] and item.box[2] <= right and item.box[3] <= top
    ]


def handles_of(items: Sequence[Item], pixel: float) -> list[ShapeHandle]:
    if len(items) != 1:
        return _frame_handles(items, pixel) if items else []
    (item,) = items
    if "size" in item.source:
        centre, arms = item.pair("center"), item.axes * item.pair("size")[:, None] / 2
        sides = [each for each in product((-1, 0, 1), repeat=2) if any(each)]
        turn = ShapeHandle(Grip.TURN, centre + arms[1] + _STALK_PIXELS * pixel * item.axes[1])
        return [*(ShapeHandle(Grip.SIDE, centre + each @ arms, sides=each) for each in sides), turn]
    grip, paths = Grip.VERTEX if item.is_shape else Grip.END, point_paths(item.source)
    points = [ShapeHandle(grip, point, path) for point, path in zip(item.points, paths, strict=True)]
    if not item.is_shape:
        return points if len(points) > 1 else []
    if len(points) > _MOST_VERTICES:
        return _frame_handles(items, pixel)
    following = np.roll(item.points, -1, axis=0)[: -1 if item.kind == "line" else None]
    handles = points + [
        ShapeHandle(Grip.NEW_VERTEX, (here.point + there) / 2, here.path)
        for here, there in zip(points, following, strict=False)
        if np.hypot(*(there - here.point)) > 40 * pixel
    ]
    along = item.points[1] - item.points[0]
    if item.kind == "line" and along.any():
        across = np.array([-along[1], along[0]]) / np.hypot(*along)
        handles.append(ShapeHandle(Grip.WIDTH, item.points[0] + along / 4 + across * item.values["width",] / 2))
    return handles + _frame_handles(items, pixel)


def handle_at(handles: Sequence[ShapeHandle], point: Floats, pixel: float) -> ShapeHandle | None:
    distances = [np.hypot(*(handle.point - point)) for handle in handles]
    return handles[int(np.argmin(distances))] if handles and min(distances) < 7 * pixel else None


def _frame_handles(items: Sequence[Item], pixel: float) -> list[ShapeHandle]:
    low, high = bounds_of(items)
    middle, arms = (low + high) / 2, (high - low) / 2 + _FRAME_PIXELS * pixel
    corners = [ShapeHandle(Grip.STRETCH, middle + arms * sides, sides=sides) for sides in product((-1, 1), repeat=2)]
    return [*corners, ShapeHandle(Grip.TURN, np.array([middle[0], high[1] + _STALK_PIXELS * pixel]))]


def _encloses(edges: Floats, point: Floats) -> bool:
    start, end = (edges - point).transpose(1, 0, 2)
    crossing = (start[:, 1] > 0) != (end[:, 1] > 0)
    on_the_right = (start[:, 0] * end[:, 1] > start[:, 1] * end[:, 0]) == (end[:, 1] > 0)
    return bool(np.count_nonzero(crossing & on_the_right) % 2)
