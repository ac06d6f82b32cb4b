"""Figures, drawn off the screen on white and written as PNG, SVG or PDF, for the window, commands and scripts alike.

Plots paint in data coordinates under a large scale, with cosmetic pens. Such lines stay thin in an enlarged image, and
in SVG they rely on features that many renderers lack, so FlatDevice turns them into pens of real width. Every format is
laid out at the view's size and resolution and then scaled, so that type and lines keep their proportions.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6 import QtGui
from PySide6.QtCore import QBuffer, QEvent, QIODevice, QMarginsF, QPointF, QRect, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QPageSize, QPaintDevice, QPainter, QPainterPath
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication, QWidget

from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, printable
from rfdesigner.core.summary import Column
from rfdesigner.files.disk import PathLike, write_file
from rfdesigner.files.tables import save_columns
from rfdesigner.gui.application import application
from rfdesigner.gui.plots.base import Plot, PlotView, pens_for_paper
from rfdesigner.gui.theme import LIGHT

INCH = 0.0254
SCREEN_DPI = 96  # at which a figure's own size is given

_MAX_PIXELS = 100e6
_TIGHTEST = 0.7  # of a figure's own size; below that its labels would collide, so all of it shrinks instead


@dataclass(frozen=True)
class Page:
    """The size of an exported figure, in metres. `dpi` counts for images only."""

    width: float
    height: float
    dpi: float = 2 * SCREEN_DPI

    def __post_init__(self) -> None:
        for name in ("width", "height"):
            check_range(name, getattr(self, name), 0.01, 2.0, lambda metres: f"{metres * 1e3:.4g} mm")
        check_range("resolution", self.dpi, 30, 2400, "{:g} DPI".format)

    @classmethod
    def fitting(cls, size: tuple[int, int], dpi: float = 2 * SCREEN_DPI) -> "Page":
        return cls(size[0] * INCH / SCREEN_DPI, size[1] * INCH / SCREEN_DPI, dpi)

    def dots(self, dpi: float) -> tuple[int, int]:
        return round(self.width / INCH * dpi), round(self.height / INCH * dpi)

    def pixels(self) -> tuple[int, int]:
        width, height = self.dots(self.dpi)
        if width * height > _MAX_PIXELS:
            raise InputError(f"{width} × {height} pixels is past the limit of {_MAX_PIXELS / 1e6:.0f} million")
        return width, height

    def type_scale(self, size: tuple[int, int]) -> float:
        """Return how large type and lines come out for a figure whose own size is `size`. 1 is as on the screen.

        They grow with a page that is larger than the figure, as for a slide.
        """
        room = min(dots / own for dots, own in zip(self.dots(SCREEN_DPI), size, strict=True))
        return room if room > 1 else min(1.0, room / _TIGHTEST)

    def layout_size(self, size: tuple[int, int]) -> tuple[int, int]:
        return self.dots(SCREEN_DPI / self.type_scale(size))


_NOT_IN_XML = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")  # one of them spoils a whole SVG file
_WHOLE_FONT = 0xFFFFF  # QFont::AllPropertiesResolved, which PySide lacks


class FlatDevice(QPaintDevice):
    """A paint device as large and fine as `like`, which passes drawing to `target` in plain page coordinates."""

    def __init__(self, like: QWidget, target: QPainter) -> None:
        super().__init__()
        self._like = like
        self._engine = _FlatEngine(target)

    def paintEngine(self) -> QtGui.QPaintEngine:
        return self._engine

    def metric(self, metric: QPaintDevice.PaintDeviceMetric) -> int:
        kind = QPaintDevice.PaintDeviceMetric
        if metric == kind.PdmDevicePixelRatio:
            return 1
        if metric == kind.PdmDevicePixelRatioScaled:
            return round(QPaintDevice.devicePixelRatioFScale())
        return self._like.metric(metric)


class _FlatEngine(QtGui.QPaintEngine):
    def __init__(self, target: QPainter) -> None:
        super().__init__(QtGui.QPaintEngine.PaintEngineFeature.AllFeatures)
        self._target = target

    def begin(self, device: QPaintDevice) -> bool:
        return True

    def end(self) -> bool:
        return True

    def type(self) -> QtGui.QPaintEngine.Type:
        return QtGui.QPaintEngine.Type.User

    def updateState(self, state: QtGui.QPaintEngineState) -> None:
        """Do nothing: the painter itself is asked when something is drawn."""

    def drawPath(self, path: QPainterPath) -> None:
        self._draw(path, filled=True)

    def drawPolygon(self, *arguments: Any) -> None:
        points, mode = arguments[0], arguments[-1]
        path = QPainterPath()
        path.addPolygon(QtGui.QPolygonF([QPointF(point) for point in points]))
        filled = mode != QtGui.QPaintEngine.PolygonDrawMode.PolylineMode
        if filled:
            path.closeSubpath()
        self._draw(path, filled)

    def drawTextItem(self, origin: Any, text: QtGui.QTextItem) -> None:
        source = self._prepare()
        self._target.setTransform(source.combinedTransform())
        self._target.setPen(source.pen().color())
        font = text.font()
        # Or else a size that rich text inherits would give way to the target's. Underlines come as paths.
        font.setResolveMask(_WHOLE_FONT)
        font.setUnderline(False)
        self._target.setFont(font)
        self._target.drawText(origin, _NOT_IN_XML.sub("", text.text()))
        self._target.setTransform(QtGui.QTransform())

    def drawPixmap(self, area: Any, pixmap: QtGui.QPixmap | Any, part: QRectF | Any) -> None:
        self._target.setTransform(self._prepare().combinedTransform())
        self._target.drawPixmap(area, pixmap, part)
        self._target.setTransform(QtGui.QTransform())

    def _draw(self, path: QPainterPath, filled: bool) -> None:
        source = self._prepare()
        pen, transform = QtGui.QPen(source.pen()), source.combinedTransform()
        pen.setWidthF((pen.widthF() or 1.0) if pen.isCosmetic() else pen.widthF() * abs(transform.determinant()) ** 0.5)
        pen.setCosmetic(False)
        self._target.setPen(pen)
        self._target.setBrush(source.brush() if filled else Qt.BrushStyle.NoBrush)
        self._target.drawPath(transform.map(path))

    def _prepare(self) -> QPainter:
        source = self.painter()
        # Not clipPath(), which rounds to whole units of the data.
        if source.hasClipping():
            self._target.setClipRect(source.combinedTransform().mapRect(source.clipBoundingRect()))
        else:
            self._target.setClipping(False)
        self._target.setOpacity(source.opacity())
        return source


def image_of(view: PlotView, page: Page) -> QtGui.QImage:
    image = QtGui.QImage(*page.pixels(), QtGui.QImage.Format.Format_RGB32)
    image.fill("white")
    _paint(view, image, image.rect())
    image.setDotsPerMeterX(round(page.dpi / INCH))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def png_of(view: PlotView, page: Page) -> bytes:
    buffer = _buffer()
    image_of(view, page).save(buffer, "PNG")  # type: ignore[call-overload]  # the stub wants bytes, which fail
    return bytes(buffer.data().data())


def svg_of(view: PlotView, page: Page) -> bytes:
    buffer, dpi = _buffer(), view.logicalDpiX()
    svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    svg.setOutputDevice(buffer)
    svg.setResolution(dpi)
    svg.setSize(QSize(*page.dots(dpi)))
    svg.setViewBox(view.viewport().rect())
    svg.setTitle(view.windowTitle())
    svg.setDescription("Drawn by rfdesigner")
    _paint(view, svg, view.viewport().rect())
    # Qt names the font as this desktop does, and other programs drop text whose font they do not know.
    named = f'font-family="{view.font().family()}"'.encode()
    portable = f"font-family=\"'{view.fontInfo().family()}', Helvetica, Arial, sans-serif\"".encode()
    return bytes(buffer.data().data()).replace(named, portable)


def pdf_of(view: PlotView, page: Page) -> bytes:
    buffer, dpi = _buffer(), view.logicalDpiX()
    pdf = QtGui.QPdfWriter(buffer)
    pdf.setResolution(dpi)
    inches = QSizeF(page.width, page.height) / INCH
    pdf.setPageSize(QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
    pdf.setPageMargins(QMarginsF())
    pdf.setTitle(view.windowTitle())
    pdf.setCreator("rfdesigner")
    _paint(view, pdf, QRect(0, 0, *page.dots(dpi)))
    return bytes(buffer.data().data())


ENCODERS = {".png": png_of, ".svg": svg_of, ".pdf": pdf_of}


def _buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    return buffer


def _paint(view: PlotView, device: QPaintDevice, onto: QRect) -> None:
    area = QRectF(view.viewport().rect())
    scene = view.scene()
    scene.prepareForPaint()
    target = QPainter(device)
    target.setViewport(onto)
    target.setWindow(area.toRect())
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


@dataclass(frozen=True)
class Figure:
    """A figure that can be exported. `draw` gets an empty view, adds new plots to it, and gives them their data.

    `name` goes into file names. `size` is in pixels of a screen, and is what the figure looks best at.
    """

    name: str
    title: str
    draw: Callable[[PlotView], object]
    size: tuple[int, int] = (700, 430)


def write_figure(figure: Figure, path: PathLike, page: Page | None = None) -> None:
    """Write a figure as .png, .svg or .pdf, or its plotted numbers as .csv, by the file's ending."""
    ending, page = Path(path).suffix.lower(), page or Page.fitting(figure.size)
    if ending == ".csv":
        save_columns(figure_columns(figure), path)
    elif ending in ENCODERS:
        with drawn(figure, page) as view:
            write_file(path, [ENCODERS[ending](view, page)])
    else:
        raise InputError(f"cannot write {path}: a plot goes to a file that ends in {', '.join(ENCODERS)}, .csv")


def figure_columns(figure: Figure) -> list[Column]:
    with drawn(figure, Page.fitting(figure.size)) as view:
        if columns := view.columns():
            return columns
    raise InputError("this figure is a picture, and has no table of numbers")


@contextmanager
def drawn(figure: Figure, page: Page) -> Iterator[PlotView]:
    application(needs_screen=False)
    holder = QWidget()  # collecting a plot widget that has no parent raises
    holder.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plots: list[Plot] = []
    try:
        with pens_for_paper():
            view = PlotView(holder, LIGHT)
            plots = view.plots
            view.setBackground(LIGHT.paper)
            figure.draw(view)
            view.setWindowTitle(printable(figure.title))
            view.setFrameStyle(0)
            view.resize(*page.layout_size(figure.size))
            holder.show()
            for plot in view.plots:
                if plot.following:  # or else `draw` chose the range
                    plot.fit()
            view.grab()  # axes learn their sizes by being painted
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
            yield view
    finally:
        holder.hide()
        # A plot's menus have no parent. The cycle collector would free them on any thread, which can crash.
        for each in (holder, *(part for plot in plots for part in (plot.ctrlMenu, plot.stateGroup))):
            each.deleteLater()
            QApplication.sendPostedEvents(each, QEvent.Type.DeferredDelete)
