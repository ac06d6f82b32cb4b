"""A board as Gerber X2 layers and an Excellon drill file."""

from collections import defaultdict

import shapely
from gerber_writer import Circle, DataLayer, Path

from rfdesigner import __version__
from rfdesigner.files.layouts.board import Board

TOP_COPPER = "F_Cu.gbr"
_OUTLINE_PEN = 0.05


def fabrication_files(board: Board) -> dict[str, str]:
    """Return each file's text by the end of its name. The names are KiCad's, which board houses recognise."""
    top, bottom = DataLayer("Copper,L1,Top,Signal"), DataLayer("Copper,L2,Bot,Plane")
    _add_areas(top, board.metal, "Conductor")
    _add_areas(bottom, board.plane, "Conductor")
    for hole in board.holes:
        if hole.port:
            bottom.add_pad(Circle(round(hole.opening, 6), "AntiPad", negative=True), hole.at)
    for hole in board.holes:
        for layer in (top, bottom):
            layer.add_pad(Circle(round(hole.pad, 6), "ComponentPad" if hole.port else "ViaPad"), hole.at)
    edge = DataLayer("Profile,NP")
    edge.add_traces_path(_path(board.outline.exterior), _OUTLINE_PEN, "Profile")
    layers = {TOP_COPPER: top, "B_Cu.gbr": bottom, "Edge_Cuts.gbr": edge}
    # A mask layer shows the openings. With none at all, some board houses cover everything.
    for name, side in (("F_Mask.gbr", "Top"), ("B_Mask.gbr", "Bot")):
        layers[name] = DataLayer(f"Soldermask,{side}", negative=True)
        _add_areas(layers[name], board.outline, "Material")
    files = {name: layer.dumps_gerber() + "\n" for name, layer in layers.items()}
    return files | {"PTH.drl": _drill_file(board), "notes.txt": "".join(f"{note}.\n" for note in board.notes())}


def _add_areas(layer: DataLayer, geometry: shapely.Geometry, function: str) -> None:
    # Largest first, so that an island is drawn after the cut-out that it lies in.
    for part in sorted(shapely.get_parts(geometry), key=lambda part: -shapely.Polygon(part.exterior).area):
        layer.add_region(_path(part.exterior), function)
        for ring in part.interiors:
            layer.add_region(_path(ring), function, negative=True)


def _path(ring: shapely.LinearRing) -> Path:
    path = Path()
    first, *rest = ring.coords
    path.moveto(first)
    for point in rest:
        path.lineto(point)
    return path


def _drill_file(board: Board) -> str:
    places = defaultdict(list)
    for hole in board.holes:
        places[round(hole.diameter, 3)].append(hole.at)
    tools = list(enumerate(sorted(places), 1))
    lines = ["M48", f"; rfdesigner {__version__}", "; #@! TF.FileFunction,Plated,1,2,PTH", "FMAT,2", "METRIC"]
    lines += [*(f"T{number}C{diameter:.3f}" for number, diameter in tools), "%", "G05"]
    for number, diameter in tools:
        lines += [f"T{number}", *(f"X{x:.4f}Y{y:.4f}" for x, y in places[diameter])]
    return "\n".join([*lines, "M30", ""])
