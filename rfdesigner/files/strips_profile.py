"""The groove profile of a design, dimensioned, as a DXF drawing."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rfdesigner.core.units import MM, format_frequency
from rfdesigner.files.disk import PathLike
from rfdesigner.files.layouts.dxf_document import new_drawing, save_drawing
from rfdesigner.solvers.strips.problem import GrooveCut, StripsProblem

if TYPE_CHECKING:
    from ezdxf.layouts.layout import Modelspace

_PLATE = 1.25  # its thickness, over the deepest groove


def save_profile_drawing(problem: StripsProblem, cuts: Sequence[tuple[int, GrooveCut]], path: PathLike) -> None:
    """Write the plate's cross-section in mm, with its face at 0. `cuts` are in order of y, with strips' numbers."""
    start, end = problem.band[0] / MM, problem.band[1] / MM
    floor = -_PLATE * max([problem.wavelength / 20, *(cut.depth for _, cut in cuts)]) / MM
    narrowest = min([end - start, *((cut.strip.end - cut.strip.start) / MM for _, cut in cuts)])
    text = min(max(narrowest / 8, (end - start) / 600), (end - start) / 80)
    drawing = new_drawing()
    for layer, colour in (("PROFILE", 7), ("DIMENSIONS", 3), ("NOTES", 7)):
        drawing.layers.add(layer, color=colour)
    sizes = {"dimtxt": text, "dimasz": text / 2, "dimexo": text / 2, "dimexe": text / 2, "dimgap": text / 4}
    drawing.dimstyles.new("PROFILE", {**sizes, "dimdec": 3, "dimdsep": ord("."), "dimtad": 1, "dimlfac": 1})
    space = drawing.modelspace()
    face = [
        (y / MM, z / MM)
        for _, cut in cuts
        for left in cut.starts
        for y, z in ((left, 0.0), (left, -cut.depth), (left + cut.width, -cut.depth), (left + cut.width, 0.0))
    ]
    corners = [(start, 0.0), *face, (end, 0.0), (end, floor), (start, floor)]
    space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "PROFILE"})
    _dimension(space, (start, floor), (end, floor), (start, floor - 4 * text), 0)
    for number, cut in cuts:
        left, right = cut.strip.start / MM, cut.strip.end / MM
        _dimension(space, (left, 0), (right, 0), (left, 2.5 * text), 0)
        note = f"Strip {number} from {left:.3f}: "
        if cut.count:
            middle = (cut.starts[0] + cut.width / 2) / MM
            _dimension(space, (middle, -cut.depth / MM), (middle, 0), (middle, 0), 90)
            note += f"{cut.count} x {cut.width / MM:.3f} wide, {cut.depth / MM:.3f} deep, pitch {cut.period / MM:.3f}"
        _note(space, note if cut.count else f"{note}bare", ((left + right + text) / 2, 5.5 * text), text, 90)
    title = f"Grooves for {format_frequency(problem.frequency)}, in mm. Depths within {problem.tolerance.depth / MM:g}."
    _note(space, f"{title} Each groove is centred in its pitch.", (start, floor - 8 * text), 1.3 * text, 0)
    save_drawing(drawing, path)


def _dimension(
    space: "Modelspace", one: tuple[float, float], other: tuple[float, float], base: tuple[float, float], angle: float
) -> None:
    space.add_linear_dim(base, one, other, angle=angle, dimstyle="PROFILE", dxfattribs={"layer": "DIMENSIONS"}).render()


def _note(space: "Modelspace", text: str, at: tuple[float, float], height: float, angle: float) -> None:
    space.add_text(text, height=height, rotation=angle, dxfattribs={"layer": "NOTES", "insert": at})
