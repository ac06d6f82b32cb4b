"""The one-page report as a figure, and the dialog that shows and saves it.

The page is laid out in pixels that are smaller than a screen's. Users' text reaches it only through `plain`, `faint`
and `_html_table`, which escape it.
"""

import html
import math
import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPainterPath, QPolygonF, QTextDocument, QTransform
from PySide6.QtWidgets import QGraphicsLineItem, QGraphicsTextItem, QScrollArea, QWidget

from rfdesigner import __version__
from rfdesigner.board.conductors import Conductor, Contact
from rfdesigner.board.layout import merge_shapes
from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import KeyPath
from rfdesigner.core.network import reflection_at
from rfdesigner.core.summary import Row
from rfdesigner.core.units import MM, format_frequency
from rfdesigner.files.disk import PathLike
from rfdesigner.files.layouts.board import rings_of
from rfdesigner.gui.application import application
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import STALE_OPACITY, Plot, PlotView
from rfdesigner.gui.plots.figures import SCREEN_DPI, Figure, Page, drawn, image_of, write_figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.studies.radiation import FarFieldDialog, RadiationDialog, axial_plot, cut_plot, gain_plot
from rfdesigner.gui.theme import LIGHT
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import button
from rfdesigner.gui.widgets.fields import ValueField
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.project import MEASUREMENTS, Project
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.studies import report as reporting
from rfdesigner.studies.patch import mesh_error_text
from rfdesigner.studies.radiation import settings as radiation_settings
from rfdesigner.studies.radiation.solve import Radiation

_FONT_PIXELS = 13
_NO_BREAK = "\N{NO-BREAK SPACE}"


class PageLayout:
    """Puts text and plots at given places of a page."""

    def __init__(self, parent: pg.GraphicsWidget) -> None:
        self._parent = parent
        self.plots: list[Plot] = []
        self.font = QFont()
        self.font.setPixelSize(_FONT_PIXELS)
        self.font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)

    def text(self, markup: str, x: float, y: float, width: float, upwards: bool = False) -> float:
        """Write a block of rich text, and return the y of its other end."""
        item = QGraphicsTextItem()
        document = QTextDocument(item)
        document.setDocumentMargin(0)
        document.setUseDesignMetrics(True)
        item.setParentItem(self._parent)
        item.setDocument(document)
        item.setFont(self.font)
        item.setDefaultTextColor(LIGHT.ink)
        # Without a size of its own, the text is drawn at the screen's.
        item.setHtml(f'<body style="font-size: {_FONT_PIXELS}px">{markup}</body>')
        item.setTextWidth(width)
        height = document.size().height()
        item.setPos(x, y - height if upwards else y)
        return y - height if upwards else y + height

    def rule(self, x: float, y: float, width: float, colour: str = LIGHT.grid, weight: float = 1.0) -> None:
        QGraphicsLineItem(x, y, x + width, y, self._parent).setPen(pg.mkPen(colour, width=weight))

    def heading(self, text: str, x: float, y: float, width: float, remark: str = "") -> float:
        y = self.text(f'<b style="color: {LIGHT.colour(0)}">{text}</b>&nbsp; {faint(remark)}', x, y, width) + 2
        self.rule(x, y, width)
        return y + 5

    def put(self, item: pg.GraphicsWidget, area: QRectF) -> None:
        item.setParentItem(self._parent)
        if isinstance(item, Plot):
            self.plots.append(item)
            item.set_theme(LIGHT)
        item.setGeometry(area)


def _html_table(rows: reporting.Rows, columns: int = 1) -> str:
    """Return the rows as a table, filled column by column."""
    count = -(-len(rows) // columns)
    cell = '<td style="padding: 1px 12px 1px 0">{}</td>'.format
    cells = [cell(f"<nobr>{faint(_typeset(row.label))}</nobr>") + cell(plain(_typeset(row.typeset))) for row in rows]
    lines = [f"<tr>{''.join(cells[row::count])}</tr>" for row in range(count)]
    return f'<table cellspacing="0">{"".join(lines)}</table>'


def _typeset(text: str) -> str:
    """Return the text with true minus signs, and no line break between a number and its unit."""
    text = re.sub(r"(?<![\w.])-(?=\d| j)", "−", text)
    return re.sub(r"(?<=[\d)]) (?=dB|mm|[MG]Hz|Ω)|(?<=Ø) ", _NO_BREAK, text)


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def plain(text: str) -> str:
    return html.escape("".join(each if each.isprintable() or each == _NO_BREAK else " " for each in text))


def faint(text: str) -> str:
    return f'<span style="color: {LIGHT.faint_ink}">{plain(text)}</span>'


_LEFT, _TOP, _RIGHT, _BOTTOM = 70, 72, 34, 32  # pixels round the metal
_LINE = 13  # pixels between ordinates
_CORNER = math.radians(20)  # a smaller turn is part of a curve
_COPPER, _RIM = "#c0ecbd8a", "#8a5a2b"  # leaders show faintly through the copper
_FEED, _SHORT = LIGHT.colour(0), LIGHT.colour(2)


@dataclass(frozen=True)
class Ordinate:
    point: tuple[float, float]  # mm; the one nearest to the labels, of those at this coordinate
    colour: str


def ordinates(problem: PatchProblem, rings: list[Floats], axis: int, most: int) -> dict[float, Ordinate]:
    """Return ordinates by their coordinate in mm: feeds, then the metal's ends, shorts and corners, if all fit."""
    whole = np.vstack(rings)
    ends = whole[(whole[:, axis] < whole[:, axis].min() + 1e-6) | (whole[:, axis] > whole[:, axis].max() - 1e-6)]
    corners = [ring[[ring[:, axis].argmin(), ring[:, axis].argmax()]] for ring in rings]
    for ring in rings:
        sides = np.diff(ring @ [1, 1j])
        corners.append(ring[:-1][abs(np.angle(sides * np.roll(sides, 1).conj())) > _CORNER])
    ports = np.reshape([port.middle for port in problem.ports], (-1, 2)) / MM
    shorts = np.reshape([short.middle for short in problem.shorts], (-1, 2)) / MM
    found: dict[float, Ordinate] = {}
    for points, colour in ((ports, _FEED), (ends, LIGHT.ink), (shorts, _SHORT), (np.vstack(corners), LIGHT.ink)):
        nearest_last = points[np.argsort(-points[:, 0] if axis else points[:, 1])].tolist()
        more = {round(point[axis], 3) + 0: Ordinate((point[0], point[1]), colour) for point in nearest_last} | found
        found = more if len(more) <= most else found
    return dict(sorted(found.items()))


def spaced_apart(places: Floats, gap: float) -> Floats:
    """Return rising places, moved as little as will part them by `gap`."""
    steps, runs = gap * np.arange(len(places)), list[list[float]]()
    for value in places - steps:
        runs.append([value])
        while len(runs) > 1 and np.mean(runs[-2]) > np.mean(runs[-1]):
            runs[-2:] = [runs[-2] + runs[-1]]
    return np.asarray(np.array([np.mean(run) for run in runs for _ in run]) + steps)


class DimensionedDrawing(pg.GraphicsWidget):
    """A drawing with its sizes, and ordinates to feeds and corners. It paints for paper, in pixels."""

    def __init__(self, problem: PatchProblem, font: QFont) -> None:
        super().__init__()
        self._problem, self._font = problem, font
        self._rings = [ring / MM for ring in rings_of(merge_shapes(problem.shapes)[0])]

    def height_for(self, width: float) -> float:
        """Return the height at which the metal just fills this width."""
        across, up = np.ptp(np.vstack(self._rings), axis=0)
        return float((width - _LEFT - _RIGHT) * up / across) + _TOP + _BOTTOM

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        low, high = np.vstack(self._rings).min(axis=0), np.vstack(self._rings).max(axis=0)
        space, (width, height) = self.rect().adjusted(_LEFT, _TOP, -_RIGHT, -_BOTTOM), high - low
        scale, (x, y) = min(space.width() / width, space.height() / height), (low + high) / 2
        to_page = QTransform(scale, 0, 0, -scale, space.center().x() - scale * x, space.center().y() + scale * y)
        box: QRectF = to_page.mapRect(QRectF(float(low[0]), float(low[1]), float(width), float(height)))
        path = QPainterPath()
        for ring in self._rings:
            path.addPolygon(QPolygonF([QPointF(*point) for point in ring.tolist()]))
        painter.setFont(self._font)
        for axis in (0, 1):
            self._paint_ordinates(painter, to_page, box, axis)
        painter.setPen(pg.mkPen(_RIM))
        painter.setBrush(QColor(_COPPER))
        painter.drawPath(to_page.map(path))
        _paint_size(painter, box.bottomLeft(), 0, box.width(), width)
        _paint_size(painter, box.bottomRight(), -90, box.height(), height)
        if box.adjusted(-1, -1, 1, 1).contains(origin := to_page.map(QPointF())):
            painter.setPen(pg.mkPen(LIGHT.ink, width=0.8))
            for arm in (QPointF(5, 0), QPointF(0, 5)):
                painter.drawLine(origin - arm, origin + arm)
        in_metres = QTransform(to_page).scale(1 / MM, 1 / MM)
        for short in self._problem.shorts:
            _paint_conductor(painter, in_metres, short, _SHORT, "")
        for number, port in enumerate(self._problem.ports, 1):
            _paint_conductor(painter, in_metres, port, _FEED, f"P{number}")

    def _paint_ordinates(self, painter: QPainter, to_page: QTransform, box: QRectF, axis: int) -> None:
        """Paint one axis's ordinates. Those of x are drawn like those of y on a page that is turned."""
        space = self.rect().adjusted(_LEFT, _TOP, -_RIGHT, -_BOTTOM)
        found = ordinates(self._problem, self._rings, axis, int((space.height() if axis else space.width()) / _LINE))
        turn = QTransform() if axis else QTransform().rotate(-90)
        back, side = turn.inverted()[0], -1 if axis else 1
        edge = box.left() if axis else -box.top()
        points = [(back.map(to_page.map(QPointF(*each.point))), value, each.colour) for value, each in found.items()]
        points.sort(key=lambda each: each[0].y())
        places = spaced_apart(np.array([start.y() for start, _, _ in points]), _LINE)
        painter.save()
        painter.setTransform(turn, True)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for (start, value, colour), at in zip(points, places, strict=True):
            leader = QPainterPath(start)
            for out, along in ((5, start.y()), (15, at), (19, at)):
                leader.lineTo(edge + side * out, along)
            painter.setPen(pg.mkPen(LIGHT.faint_ink if colour == LIGHT.ink else colour, width=0.5))
            painter.drawPath(leader)
            painter.setPen(QColor(colour))
            text = f"{value:.7g}".replace("-", "−")
            left = edge - 22 - painter.fontMetrics().horizontalAdvance(text) if axis else edge + 22
            painter.drawText(QPointF(left, at + 4), text)
        painter.restore()


def _paint_size(painter: QPainter, start: QPointF, turn: float, length: float, millimetres: float) -> None:
    """Paint an arrow beside the side that runs for `length` pixels from `start`."""
    painter.save()
    painter.translate(start)
    painter.rotate(turn)
    painter.setPen(pg.mkPen(LIGHT.ink, width=0.6))
    painter.drawLine(QLineF(0, 13, length, 13))
    for end, inwards in ((0, 1), (length, -1)):
        painter.drawLine(QLineF(end, 3, end, 18))
        reach, head = 8 * inwards * (1 if length > 24 else -1), QPainterPath(QPointF(end, 13))
        head.lineTo(end + reach, 10.8)
        head.lineTo(end + reach, 15.2)
        head.closeSubpath()
        painter.setBrush(QColor(LIGHT.ink))
        painter.drawPath(head)
    text = f"{round(millimetres, 3):.7g} mm"
    painter.drawText(QRectF(length / 2 - 60, 15, 120, 17), Qt.AlignmentFlag.AlignCenter, text)
    painter.restore()


def _paint_conductor(painter: QPainter, to_page: QTransform, item: Conductor, colour: str, name: str) -> None:
    centre, scale = to_page.map(QPointF(*item.middle)), abs(to_page.m11()) / 2
    if item.contact is not Contact.POINT:
        radius = 3.0
        painter.setPen(pg.mkPen(colour, width=3))
        painter.drawLine(to_page.map(QLineF(*item.points[0], *item.points[-1])))
    else:
        radius = max(2 * item.radius * scale, 2.0)
        painter.setPen(pg.mkPen(colour, width=0.8))
        painter.setBrush(QColor(colour))
        painter.drawEllipse(centre, radius, radius)
    if item.ground_opening:
        radius = item.ground_opening * scale
        painter.setPen(pg.mkPen(colour, width=0.8, style=Qt.PenStyle.DashLine))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(centre, radius, radius)
    painter.setPen(QColor(LIGHT.ink))
    painter.drawText(centre + QPointF(0.7 * radius + 3, 0.7 * radius + 11), name)


_LAYOUT_DPIS = 130, 140, 150, 165, 180
_MIN_PLOTS = 630  # pixels of height
_MARGIN, _GUTTER, _GAP = 60, 26, 12
_MAX_ROWS, _MAX_VARIABLES, _MAX_WARNINGS = 5, 50, 6
_LONGEST_WARNING, _LONGEST_NAME = 300, 32


@dataclass(frozen=True)
class Paper(Page):
    """A page that the figure fills as it was laid out."""

    def type_scale(self, size: tuple[int, int]) -> float:
        return self.dots(SCREEN_DPI)[0] / size[0]

    def layout_size(self, size: tuple[int, int]) -> tuple[int, int]:
        return size


def paper_of(report: reporting.Report, dpi: float = 200) -> Paper:
    return Paper(*reporting.PAPERS[report.settings.paper], dpi)


def report_figure(report: reporting.Report) -> Figure:
    """Return the page. Where much text would squeeze the plots, all of it is set smaller."""
    application(needs_screen=False)
    for dpi in _LAYOUT_DPIS:
        size = paper_of(report).dots(dpi)
        if _all_but_plots(PageLayout(pg.GraphicsWidget()), report, size).height() >= _MIN_PLOTS:
            break
    return Figure("report", report.settings.title, partial(_draw, report, size), size)


def write_report(report: reporting.Report, path: PathLike) -> None:
    write_figure(report_figure(report), path, paper_of(report))


def _draw(report: reporting.Report, size: tuple[int, int], view: PlotView) -> None:
    page = PageLayout(view.ci)
    space = _all_but_plots(page, report, size)
    _responses(page, report, space.adjusted(0, 0, 0, -0.4 * space.height()))
    _patterns(page, report, space.adjusted(0, 0.6 * space.height() + 4, 0, 0))
    view.plots += page.plots


def _all_but_plots(page: PageLayout, report: reporting.Report, size: tuple[int, int]) -> QRectF:
    """Lay out each part from the top or the bottom, and return the area that is left."""
    width = size[0] - 2 * _MARGIN
    top = _header(page, report, width)
    bottom = _remarks(page, report, _footer(page, report, size[1] - 0.75 * _MARGIN, width), width)
    top = _tables(page, report, _drawing(page, report, top, width, 0.28 * (bottom - top)) + _GAP, width) + _GAP
    return QRectF(_MARGIN, top, width, bottom - top)


def _header(page: PageLayout, report: reporting.Report, width: float) -> float:
    settings, top = report.settings, 0.8 * _MARGIN
    title = f'<b style="font-size: {26 if len(settings.title) < 55 else 18}px">{plain(settings.title)}</b>'
    facts = ["Antenna simulation report", settings.author, report.date.isoformat()]
    y = page.text(f"{title}<br>{faint(' · '.join(filter(None, facts)))}", _MARGIN, top, width) + 8
    page.rule(_MARGIN, y, width, LIGHT.colour(0), 2)
    return y + _GAP + 2


def _footer(page: PageLayout, report: reporting.Report, bottom: float, width: float) -> float:
    patch = report.radiation.patch
    text = (
        f"Simulated by rfdesigner {__version__}, full-wave planar method of moments, at {patch.problem.accuracy} "
        f"accuracy: {mesh_error_text(patch)}, before the tolerances of the "
        "laminate and the etching. The ground and slab are infinite; a real board has a back lobe and some ripple."
    )
    y = page.text(f'<span style="font-size: 11px">{faint(text)}</span>', _MARGIN, bottom, width, True) - 5
    page.rule(_MARGIN, y, width)
    return y - 8


def _remarks(page: PageLayout, report: reporting.Report, bottom: float, width: float) -> float:
    warnings = [shortened(each, _LONGEST_WARNING) for each in report.warnings[:_MAX_WARNINGS]]
    if more := len(report.warnings) - len(warnings):
        warnings.append(f"and {more} more, which rfdesigner lists when it writes this page")
    lines = [f"<b>Notes.</b> {plain(report.settings.notes)}"] if report.settings.notes.strip() else []
    lines += [f'<b style="color: {LIGHT.warning}">Warning:</b> {plain(each)}.' for each in warnings]
    lines += [] if warnings else ["<b>Warnings:</b> none."]
    return page.text("<br>".join(lines), _MARGIN, bottom, width, True) - 6


def _drawing(page: PageLayout, report: reporting.Report, top: float, width: float, height: float) -> float:
    left = 0.47 * width
    x, right = _MARGIN + left + _GUTTER, width - left - _GUTTER
    end = page.text(_html_table(report.figures), x, page.heading("Key figures", x, top, right), right)
    y = page.heading("Drawing", _MARGIN, top, left, "from above; x and y in mm from the origin")
    font = QFont(page.font)
    font.setPixelSize(_FONT_PIXELS - 1)
    drawing = DimensionedDrawing(report.radiation.patch.problem, font)
    end = max(end, y + min(height, drawing.height_for(left)))
    page.put(drawing, QRectF(_MARGIN, y, left, end - y))
    return end


def _tables(page: PageLayout, report: reporting.Report, top: float, width: float) -> float:
    feeds = list(report.feeds)
    if len(feeds) > _MAX_ROWS:
        feeds[_MAX_ROWS - 1 :] = [Row("more", "", f"and {len(feeds) - _MAX_ROWS + 1} more, as drawn")]
    blocks = [("Laminate", _html_table(report.laminate), 0.28), ("Feeds", _html_table(feeds), 0.38)]
    variables = report.variables
    fits = len(variables) <= 2 * (_MAX_ROWS + 1) and all(len(row.label + row.text) < 20 for row in variables)
    if variables and fits:
        blocks.append(("Variables", _html_table(variables, 1 if len(variables) < _MAX_ROWS else 2), 0.34))
    x = float(_MARGIN)
    ends = []
    space = (width - _GUTTER * (len(blocks) - 1)) / sum(share for *_, share in blocks)
    for title, markup, share in blocks:
        ends.append(page.text(markup, x, page.heading(title, x, top, share * space), share * space))
        x += share * space + _GUTTER
    if fits:
        return max(ends)
    shown = variables[:_MAX_VARIABLES]
    text = ", ".join(f"<nobr>{faint(shortened(row.label, _LONGEST_NAME))} {plain(row.text)}</nobr>" for row in shown)
    if len(variables) > len(shown):
        text += f", and {len(variables) - len(shown)} more"
    return page.text(text, _MARGIN, page.heading("Variables", _MARGIN, max(ends) + _GAP / 2, width), width)


def _responses(page: PageLayout, report: reporting.Report, area: QRectF) -> None:
    result = report.radiation
    smith = SmithPlot()
    magnitude = MagnitudePlot(deepest=reporting.DEEPEST_DB)
    title = f"Impedance and {'axial ratio' if result.is_circular else 'gain'}"
    remark = f"marked at {format_frequency(result.frequency)}"
    top = page.heading(title, area.x(), area.y(), area.width(), remark)
    left, height = 0.42 * area.width(), area.bottom() - top
    side = min(height, left + 30)
    page.put(smith, QRectF(area.x(), top + (height - side) / 2, left - 8, side))
    page.put(magnitude, upper := QRectF(area.x() + left, top + 2, area.width() - left, height / 2 - 4))
    network = result.patch.network
    if network.ports > 2:  # the key figures give the strongest coupling
        network = reflection_at(network, 0)
    measured = [replace(named, name=shortened(named.name, _LONGEST_NAME)) for named in report.measurements]
    if len({named.name for named in measured}) < len({named.name for named in report.measurements}):
        measured = list(report.measurements)  # or the legend could not tell them apart
    for plot in (smith, magnitude):
        plot.names_networks = plot is magnitude
        plot.show_network(network, 0, measured, "Simulation" if measured else "")
        plot.set_marker(result.frequency)
    lower = axial_plot(result) if result.is_circular else gain_plot(result, with_peak=False)
    page.put(lower, upper.translated(0, upper.height()).adjusted(0, 0, 0, 6))
    lower.getAxis("left").setWidth(magnitude.getAxis("left").width())


def _patterns(page: PageLayout, report: reporting.Report, area: QRectF) -> None:
    result, half = report.radiation, area.width() / 2
    quantity = radiation_settings.QUANTITIES[result.settings.quantity]
    remark = f"{quantity.lower()} at {format_frequency(result.frequency)}"
    top = page.heading("Pattern", area.x(), area.y(), area.width(), remark) - 4
    for column, cut in enumerate(result.cuts):
        page.put(cut_plot(result, cut), QRectF(area.x() + column * half, top, half, area.bottom() - top))


_UNSAVED_TITLE = "Patch antenna"
_FORMATS = {ending: dialogs.FIGURES[ending] for ending in (".pdf", ".png", ".svg")}


class _TextField(ValueField):
    """A field that keeps "1.10" as text."""

    def refresh(self) -> None:
        text = str(self._document.project.table(*reporting.PLACE).get(str(self.path[-1]), ""))
        if text != self.text() and not self.isModified():
            self.setText(text)
            self.setCursorPosition(0)

    def commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            project = self._document.project.with_value(self.path, self.text().strip() or None)
            self._document.edit(project, f"change of {self.accessibleName()}")


class _ReportForm(FieldGrid):
    def build(self, project: Project) -> None:
        self.add_heading(reporting.REPORT.title)
        for setting in reporting.REPORT.pick(*reporting.MAX_LENGTHS):
            path: KeyPath = (*reporting.PLACE, setting.key)
            field = self.fields[path] = _TextField(self.document, path, f"the report's {setting.key}", True)
            field.setPlaceholderText(setting.default or "")
            field.setToolTip(setting.help)
            self.place(setting.label, [field], "")
        self.add_field(reporting.PLACE, reporting.REPORT["paper"])
        self.add_heading("Pattern")
        self.add_field(radiation_settings.PLACE, radiation_settings.RADIATION["frequency"])
        self.radiation_button = button("Radiation…", "Choose the cuts, the polarisation and the ports' weights")
        self.place("", [self.radiation_button], "")


class _PagePreview(QWidget):
    """The page as it will be saved, as wide as there is room."""

    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()
        self.stale = False
        self.setAccessibleName("The page")

    def show_image(self, image: QImage) -> None:
        self.image = image
        self._fit()
        self.update()

    def resizeEvent(self, event: QEvent) -> None:
        self._fit()

    def paintEvent(self, event: QEvent) -> None:
        if not self.image.isNull():
            ratio = self.devicePixelRatioF()
            scaled = self.image.scaledToWidth(round(self.width() * ratio), Qt.TransformationMode.SmoothTransformation)
            with QPainter(self) as painter:
                painter.setOpacity(STALE_OPACITY if self.stale else 1.0)
                painter.drawImage(QRectF(0, 0, self.width(), scaled.height() / ratio), scaled)

    def _fit(self) -> None:
        self.setMinimumHeight(self.width() * self.image.height() // max(self.image.width(), 1))


class ReportDialog(FarFieldDialog[reporting.Report]):
    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(document, solution, parent, name=PATCH.name, title="Report")
        self.form = _ReportForm(document)
        self.preview = _PagePreview()
        area = QScrollArea(widgetResizable=True)
        area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        area.setWidget(self.preview)
        self.arrange(self.form, area, "One page to file or to send. It shows the ticked measurements too.")
        self.export_button.setText("Save report…")
        self.export_button.setToolTip("Save the page as PDF, or as PNG or SVG (Ctrl+E)")
        self.export_button.clicked.disconnect()
        self.export_button.clicked.connect(self._save)
        self.form.radiation_button.clicked.connect(lambda: RadiationDialog.show_for(document, solution, parent))
        self._save_when_ready = False
        for ending in (self.computation.cancelled, self.computation.failed, self.computation.forgotten):
            ending.connect(self._forget_saving)
        document.saved.connect(self.follow)

    def read_inputs(self) -> object:
        project = self.document.project
        return super().read_inputs(), project.value(*reporting.PLACE), project.value(MEASUREMENTS), self._name()

    def job(self) -> Job[reporting.Report]:
        project, radiate = self.document.project, self.radiation_job()
        settings = reporting.read_report(project, self._name())
        return lambda progress: reporting.make_report(project, settings, radiate(progress))

    def clear_plots(self) -> None:
        self.preview.show_image(QImage())

    def radiation_of(self, result: reporting.Report) -> Radiation:
        return result.radiation

    def show_result(self, result: reporting.Report) -> None:
        paper = paper_of(result)
        with drawn(report_figure(result), paper) as view:
            self.preview.show_image(image_of(view, paper))

    def figures_of(self, result: reporting.Report) -> list[Figure]:
        return [report_figure(result)]

    def show_state(self) -> None:
        super().show_state()
        self.preview.stale = not self.is_current
        self.preview.update()
        # A click straight after typing a title must not be lost while the page catches up.
        self.export_button.setEnabled(self.is_current or self.runner.busy)
        if self._save_when_ready and self.is_current:
            self._save_when_ready = False
            QTimer.singleShot(0, self, self._save)

    def _forget_saving(self) -> None:
        self._save_when_ready = False

    def _name(self) -> str:
        return self.document.path.stem if self.document.path else _UNSAVED_TITLE

    def _save(self) -> None:
        self.form.commit()
        self._save_when_ready = self.runner.busy
        if self.outcome and self.is_current:
            write = partial(write_report, self.outcome)
            self.status.message.setText(self.export_button.paths.export(self, "-report", _FORMATS, write))


open_study = ReportDialog.show_for
