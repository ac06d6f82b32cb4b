"""A board as a DXF drawing in mm, with a layer each for top copper, ground, outline and holes."""

from typing import Any

from rfdesigner.core.arrays import Floats
from rfdesigner.files.disk import DRILL_LAYER, GROUND_LAYER, OUTLINE_LAYER, TOP_LAYER, PathLike
from rfdesigner.files.layouts.board import Board
from rfdesigner.files.layouts.dxf_document import new_drawing, save_drawing
from rfdesigner.files.layouts.rings import as_circle, rings_of

_COLOURS = {TOP_LAYER: 1, GROUND_LAYER: 5, OUTLINE_LAYER: 2, DRILL_LAYER: 3}


def save_dxf(board: Board, path: PathLike) -> None:
    """An outline inside another on its layer is a cut-out. The metal is as solved, without pads."""
    document = new_drawing()
    for name, colour in _COLOURS.items():
        document.layers.add(name, color=colour)
    space = document.modelspace()
    for layer, geometry in ((TOP_LAYER, board.metal), (GROUND_LAYER, board.plane), (OUTLINE_LAYER, board.outline)):
        for ring in rings_of(geometry):
            _add_ring(space, ring[:-1], layer)
    for hole in board.holes:
        space.add_circle(hole.at, hole.diameter / 2, {"layer": DRILL_LAYER})
        if hole.port:
            space.add_circle(hole.at, hole.opening / 2, {"layer": GROUND_LAYER})
    save_drawing(document, path)


def _add_ring(space: Any, corners: Floats, layer: str) -> None:
    if circle := as_circle(corners):
        space.add_circle(circle[0].round(7).tolist(), round(circle[1] / 2, 7), {"layer": layer})
    else:
        space.add_lwpolyline(corners.round(7).tolist(), "xy", close=True, dxfattribs={"layer": layer})
