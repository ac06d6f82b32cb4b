"""The report as a figure: one page, laid out in pixels that are smaller than a screen's."""

from dataclasses import dataclass, replace
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont

from rfdesigner import __version__
from rfdesigner.core.network import Network
from rfdesigner.core.units import format_frequency
from rfdesigner.files.disk import PathLike
from rfdesigner.gui.application import application
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import SCREEN_DPI, Figure, Page, write_figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.studies.dimensions import DimensionedDrawing
from rfdesigner.gui.studies.radiation_figures import axial_plot, cut_plot, gain_plot
from rfdesigner.gui.studies.report_sheet import TYPE, ReportSheet, faint, plain, shortened, table
from rfdesigner.gui.theme import LIGHT
from rfdesigner.studies.radiation.names import QUANTITIES
from rfdesigner.studies.report import DEEPEST_DB, Report
from rfdesigner.studies.report_settings import PAPERS

_LAYOUT_DPIS = 130, 140, 150, 165, 180
_LEAST_PLOTS = 630  # pixels of height
_MARGIN, _GUTTER, _GAP = 60, 26, 12
_MOST_ROWS, _MOST_VARIABLES, _MOST_WARNINGS = 5, 50, 6
_LONGEST_WARNING, _LONGEST_NAME = 300, 32


@dataclass(frozen=True)
class Paper(Page):
    """A page that the figure fills as it was laid out."""

    def type_scale(self, size: tuple[int, int]) -> float:
        return self.dots(SCREEN_DPI)[0] / size[0]

    def layout_size(self, size: tuple[int, int]) -> tuple[int, int]:
        return size


def paper_of(report: Report, dpi: float = 200) -> Paper:
    return Paper(*PAPERS[report.settings.paper], dpi)


def report_figure(report: Report) -> Figure:
    """Where much text would squeeze the plots, all of the page is set smaller."""
    application(needs_screen=False)
    for dpi in _LAYOUT_DPIS:
        size = paper_of(report).dots(dpi)
        if _all_but_plots(ReportSheet(pg.GraphicsWidget()), report, size).height() >= _LEAST_PLOTS:
            break
    return Figure("report", report.settings.title, partial(_draw, report, size), size)


def write_report(report: Report, path: PathLike) -> None:
    write_figure(report_figure(report), path, paper_of(report))


def _draw(report: Report, size: tuple[int, int], view: PlotView) -> None:
    sheet = ReportSheet(view.ci)
    room = _all_but_plots(sheet, report, size)
    _responses(sheet, report, room.adjusted(0, 0, 0, -0.4 * room.height()))
    _patterns(sheet, report, room.adjusted(0, 0.6 * room.height() + 4, 0, 0))
    view.plots += sheet.plots


def _all_but_plots(sheet: ReportSheet, report: Report, size: tuple[int, int]) -> QRectF:
    """Each part takes the room it needs, from the top or the bottom. Returns what is left."""
    width = size[0] - 2 * _MARGIN
    top = _header(sheet, report, width)
    bottom = _remarks(sheet, report, _footer(sheet, report, size[1] - 0.75 * _MARGIN, width), width)
    top = _tables(sheet, report, _drawing(sheet, report, top, width, 0.28 * (bottom - top)) + _GAP, width) + _GAP
    return QRectF(_MARGIN, top, width, bottom - top)


def _header(sheet: ReportSheet, report: Report, width: float) -> float:
    settings, top = report.settings, 0.8 * _MARGIN
    title = f'<b style="font-size: {26 if len(settings.title) < 55 else 18}px">{plain(settings.title)}</b>'
    facts = ["Antenna simulation report", settings.author, report.date.isoformat()]
    y = sheet.text(f"{title}<br>{faint(' · '.join(filter(None, facts)))}", _MARGIN, top, width) + 8
    sheet.rule(_MARGIN, y, width, LIGHT.colour(0), 2)
    return y + _GAP + 2


def _footer(sheet: ReportSheet, report: Report, bottom: float, width: float) -> float:
    patch = report.radiation.patch
    text = (
        f"Simulated by rfdesigner {__version__}, full-wave planar method of moments, at {patch.problem.accuracy} "
        f"accuracy: the mesh holds frequencies to about {patch.resonance_error:.1%}, before the tolerances of the "
        "laminate and the etching. The ground and slab are infinite; a real board has a back lobe and some ripple."
    )
    y = sheet.text(f'<span style="font-size: 11px">{faint(text)}</span>', _MARGIN, bottom, width, True) - 5
    sheet.rule(_MARGIN, y, width)
    return y - 8


def _remarks(sheet: ReportSheet, report: Report, bottom: float, width: float) -> float:
    warnings = [shortened(each, _LONGEST_WARNING) for each in report.warnings[:_MOST_WARNINGS]]
    if more := len(report.warnings) - len(warnings):
        warnings.append(f"and {more} more, which rfdesigner lists when it writes this page")
    lines = [f"<b>Notes.</b> {plain(report.settings.notes)}"] if report.settings.notes.strip() else []
    lines += [f'<b style="color: {LIGHT.warning}">Warning:</b> {plain(each)}.' for each in warnings]
    lines += [] if warnings else ["<b>Warnings:</b> none."]
    return sheet.text("<br>".join(lines), _MARGIN, bottom, width, True) - 6


def _drawing(sheet: ReportSheet, report: Report, top: float, width: float, height: float) -> float:
    left = 0.47 * width
    x, right = _MARGIN + left + _GUTTER, width - left - _GUTTER
    end = sheet.text(table(report.figures), x, sheet.heading("Key figures", x, top, right), right)
    y = sheet.heading("Drawing", _MARGIN, top, left, "from above; x and y in mm from the origin")
    font = QFont(sheet.font)
    font.setPixelSize(TYPE - 1)
    drawing = DimensionedDrawing(report.radiation.patch.problem, font)
    end = max(end, y + min(height, drawing.height_for(left)))
    sheet.put(drawing, QRectF(_MARGIN, y, left, end - y))
    return end


def _tables(sheet: ReportSheet, report: Report, top: float, width: float) -> float:
    feeds = list(report.feeds)
    if len(feeds) > _MOST_ROWS:
        feeds[_MOST_ROWS - 1 :] = [("", f"and {len(feeds) - _MOST_ROWS + 1} more, as drawn")]
    blocks = [("Laminate", table(report.laminate), 0.28), ("Feeds", table(feeds), 0.38)]
    variables = report.variables
    fits = len(variables) <= 2 * (_MOST_ROWS + 1) and all(len(name + value) < 20 for name, value in variables)
    if variables and fits:
        blocks.append(("Variables", table(variables, 1 if len(variables) < _MOST_ROWS else 2), 0.34))
    x, ends, room = float(_MARGIN), [], (width - _GUTTER * (len(blocks) - 1)) / sum(share for *_, share in blocks)
    for title, markup, share in blocks:
        ends.append(sheet.text(markup, x, sheet.heading(title, x, top, share * room), share * room))
        x += share * room + _GUTTER
    if fits:
        return max(ends)
    shown = variables[:_MOST_VARIABLES]
    text = ", ".join(f"<nobr>{faint(shortened(name, _LONGEST_NAME))} {plain(value)}</nobr>" for name, value in shown)
    text += f", and {len(variables) - len(shown)} more" * (len(variables) > len(shown))
    return sheet.text(text, _MARGIN, sheet.heading("Variables", _MARGIN, max(ends) + _GAP / 2, width), width)


def _responses(sheet: ReportSheet, report: Report, area: QRectF) -> None:
    result, smith, magnitude = report.radiation, SmithPlot(), MagnitudePlot(deepest=DEEPEST_DB)
    title = f"Impedance and {'axial ratio' if result.is_circular else 'gain'}"
    remark = f"marked at {format_frequency(result.frequency)}"
    top = sheet.heading(title, area.x(), area.y(), area.width(), remark)
    left, height = 0.42 * area.width(), area.bottom() - top
    side = min(height, left + 30)
    sheet.put(smith, QRectF(area.x(), top + (height - side) / 2, left - 8, side))
    sheet.put(magnitude, upper := QRectF(area.x() + left, top + 2, area.width() - left, height / 2 - 4))
    network = result.patch.network
    if network.ports > 2:  # the key figures give the strongest coupling
        network = Network(network.frequencies, network.s[:, :1, :1], network.z0)
    measured = [replace(named, name=shortened(named.name, _LONGEST_NAME)) for named in report.measurements]
    if len({named.name for named in measured}) < len({named.name for named in report.measurements}):
        measured = list(report.measurements)  # or the legend could not tell them apart
    for plot in (smith, magnitude):
        plot.names_networks = plot is magnitude
        plot.show_network(network, 0, measured, "Simulation" * bool(measured))
        plot.set_marker(result.frequency)
    lower = axial_plot(result) if result.is_circular else gain_plot(result, with_peak=False)
    sheet.put(lower, upper.translated(0, upper.height()).adjusted(0, 0, 0, 6))
    lower.getAxis("left").setWidth(magnitude.getAxis("left").width())


def _patterns(sheet: ReportSheet, report: Report, area: QRectF) -> None:
    result, half = report.radiation, area.width() / 2
    remark = f"{QUANTITIES[result.settings.quantity].lower()} at {format_frequency(result.frequency)}"
    top = sheet.heading("Pattern", area.x(), area.y(), area.width(), remark) - 4
    for column, cut in enumerate(result.cuts):
        sheet.put(cut_plot(result, cut), QRectF(area.x() + column * half, top, half, area.bottom() - top))
