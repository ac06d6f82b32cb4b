"""What an exported plot holds, read by programs that share no code with Qt."""

import io
from contextlib import closing

import numpy as np
import pypdfium2
import resvg_py
from PIL import Image


def rendered(path, width):
    if path.suffix == ".svg":
        return Image.open(io.BytesIO(bytes(resvg_py.svg_to_bytes(svg_path=str(path), width=width, dpi=96))))
    if path.suffix == ".png":
        return Image.open(io.BytesIO(path.read_bytes()))
    with closing(pypdfium2.PdfDocument(path)) as document:
        return document[0].render(width / document[0].get_width()).to_pil().copy()


def coloured(image):
    """Where curves and currents are: type and grids are grey."""
    return np.ptp(np.asarray(image.convert("RGB"), int), axis=2) > 90


def has_curves(path):
    return coloured(rendered(path, 1000)).mean() > 0.001


def pdf_text(path):
    with closing(pypdfium2.PdfDocument(path)) as document:
        return document[0].get_textpage().get_text_range()
