"""DXF drawings in millimetres."""

import io
from typing import TYPE_CHECKING

from rfdesigner.files.disk import PathLike, write_file

if TYPE_CHECKING:
    from ezdxf.document import Drawing


def new_drawing() -> "Drawing":
    """Return an empty drawing whose units are set, so that CAD programs do not take it for inches."""
    from ezdxf import filemanagement, units  # slow to load

    return filemanagement.new("R2010", units=units.MM)


def save_drawing(drawing: "Drawing", path: PathLike) -> None:
    text = io.StringIO()
    drawing.write(text)
    write_file(path, [drawing.encode(text.getvalue())])
