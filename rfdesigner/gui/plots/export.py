"""A view of plots as a PNG, SVG or PDF file."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRect, QRectF, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from rfdesigner.core.errors import InputError
from rfdesigner.files.disk import PathLike, write_file
from rfdesigner.files.figure_kinds import FIGURE_ENDINGS
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.flatten import FlatDevice

_PNG_SCALE = 2


def export_view(view: PlotView, path: PathLike) -> None:
    ending = Path(path).suffix.lower()
    if ending not in FIGURE_ENDINGS:
        raise InputError(f"cannot write {path}: a plot goes to a file that ends in {', '.join(FIGURE_ENDINGS)}")
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    # Every format is laid out at the widget's size and resolution, so that type and lines keep their proportions.
    size, dpi = view.viewport().size(), view.logicalDpiX()
    if ending == ".png":
        image = QImage(size * _PNG_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PNG_SCALE)
        _paint(view, image)
        image.setDotsPerMeterX(round(_PNG_SCALE * dpi / 0.0254))
        image.setDotsPerMeterY(image.dotsPerMeterX())
        image.save(buffer, "PNG")  # type: ignore[call-overload]  # the stub wants bytes, which fail
    elif ending == ".svg":
        svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        svg.setOutputDevice(buffer)
        svg.setResolution(dpi)
        svg.setSize(size)
        svg.setViewBox(QRect(0, 0, size.width(), size.height()))
        svg.setTitle(view.windowTitle())
        svg.setDescription("Drawn by rfdesigner")
        _paint(view, svg)
    else:
        pdf = QPdfWriter(buffer)
        pdf.setResolution(dpi)
        pdf.setPageSize(QPageSize(QSizeF(size) / dpi, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
        pdf.setPageMargins(QMarginsF())
        pdf.setTitle(view.windowTitle())
        pdf.setCreator("rfdesigner")
        _paint(view, pdf)
    write_file(path, [bytes(buffer.data().data())])


def _paint(view: PlotView, device: QPaintDevice) -> None:
    area = QRectF(view.viewport().rect())
    scene = view.scene()
    scene.prepareForPaint()
    target = QPainter(device)
    flat = FlatDevice(view.viewport(), target)
    with target, QPainter(flat) as painter:
        # In export mode pyqtgraph draws markers as shapes, and not from cached pixels.
        items = [item for item in scene.items() if hasattr(item, "setExportMode")]
        for item in items:
            item.setExportMode(True, {"antialias": True, "painter": painter})
        target.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.fillRect(area, view.backgroundBrush())
        scene.render(painter, area, view.mapToScene(area.toRect()).boundingRect())
        for item in items:
            item.setExportMode(False)
