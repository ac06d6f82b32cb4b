"""The top view, in mm, and the plots of a layout at one frequency, for the tab and for export alike."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.summary import Column
from rfdesigner.core.units import MM, format_frequency
from rfdesigner.gui.plots.base import Plot, PlotView, plot_pen
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.project.edits.dipoles import DipoleOutline, outline_of
from rfdesigner.solvers.dipoles.problem import PLANES, SCAN_ANGLES
from rfdesigner.studies.dipoles import STUDY_FIGURES

if TYPE_CHECKING:
    from rfdesigner.solvers.dipoles.solve import DipoleStudy


_MAX_NUMBERS = 16
_TALLEST_CURRENT = 0.3  # of the longest dipole
_SYMBOLS = {"fed": "o", "loaded": "s"}


class TopView(Plot):
    def __init__(self) -> None:
        super().__init__("x (mm)", "y (mm)")
        self.setAspectLocked(True)
        self.show_grid()
        self.outlines: Mapping[int, DipoleOutline] = {}
        self._selected: Collection[int] = ()
        self._wrong: int | None = None
        self._currents, self._metal, self._chosen, self._fault = (QGraphicsPathItem() for _ in range(4))
        self._centres, self._tips = pg.ScatterPlotItem(), pg.ScatterPlotItem(symbol="s", size=7)
        self._numbers = [pg.TextItem(anchor=(0.5, 0)) for _ in range(_MAX_NUMBERS)]
        for item in (self._currents, self._metal, self._chosen, self._fault, self._centres, self._tips, *self._numbers):
            self.addItem(item, ignoreBounds=True)

    def show_dipoles(self, outlines: Mapping[int, DipoleOutline], refit: bool = True) -> None:
        if outlines != self.outlines:
            self.outlines = outlines
            self._currents.setPath(QPainterPath())
            self.redraw()
        if refit and self.following:
            self.fit()

    def show_currents(self, sizes: Sequence[Floats]) -> None:
        """Draw the size of each dipole's current, given at even steps from tip to tip."""
        path, tallest = QPainterPath(), max((size.max() for size in sizes), default=0)
        if tallest > 0 and len(sizes) == len(self.outlines):
            height = self._current_height() / tallest
            for size, (x, y, length, width, _) in zip(sizes, self.outlines.values(), strict=True):
                along = x + length * np.linspace(-0.5, 0.5, len(size))
                path.addPath(pg.arrayToQPath(along, y + width / 2 + height * size))
        self._currents.setPath(path)

    def mark(self, selected: Collection[int], wrong: int | None) -> None:
        self._selected, self._wrong = selected, wrong
        self.redraw()

    def result_items(self) -> Sequence[QGraphicsItem]:
        return [self._currents]

    def redraw(self) -> None:
        theme, outlines, accent = self.theme, self.outlines, self.theme.colour(0)
        selected = [row for row in self._selected if row in outlines]
        for item, rows, colour in (
            (self._metal, outlines, theme.metal),
            (self._chosen, selected, accent),
            (self._fault, outlines.keys() & {self._wrong}, theme.error),
        ):
            item.setPath(_strips([outlines[row] for row in rows]))
            item.setBrush(QColor(colour))
            item.setPen(plot_pen(colour, width=1.5))
        tint = QColor(theme.colour(2))
        self._currents.setPen(plot_pen(tint))
        tint.setAlpha(70)
        self._currents.setBrush(tint)
        broken = [outline for outline in outlines.values() if outline.kind in _SYMBOLS]
        self._centres.setData(
            [outline.x for outline in broken],
            [outline.y for outline in broken],
            symbol=[_SYMBOLS[outline.kind] for outline in broken],
            size=7 if len(outlines) <= _MAX_NUMBERS else 3,
            pen=plot_pen(theme.ink),
            brush=theme.paper,
        )
        lone = [outlines[row] for row in selected] if len(selected) == 1 else []
        tips = [(outline.x + side * outline.length / 2, outline.y) for outline in lone for side in (-1, 1)]
        self._tips.setData(pos=np.reshape(tips, (-1, 2)), pen=plot_pen(theme.paper), brush=accent)
        numbered = list(outlines) if len(outlines) <= _MAX_NUMBERS else selected
        ports = {row: port for port, row in enumerate(row for row in outlines if outlines[row].kind == "fed")}
        for place, label in enumerate(self._numbers):
            label.setVisible(place < len(numbered) <= _MAX_NUMBERS)
            if place < len(numbered):
                outline = outlines[row := numbered[place]]
                port = "" if ports.get(row, row) == row else f", port {ports[row] + 1}"
                label.setText(f"{row + 1}{port}", theme.ink)
                label.setPos(outline.x, outline.y - outline.width / 2)

    def fit(self) -> None:
        self.following = True
        if self.outlines:
            bounds, longest = self._metal.path().controlPointRect(), max(each.length for each in self.outlines.values())
            area = bounds.adjusted(-longest / 8, -longest / 4, longest / 8, self._current_height())
            self.setRange(area, padding=0.06)

    def columns(self) -> list[Column]:
        headings = ("x (mm)", "y (mm)", "Length (mm)", "Width (mm)", "Kind")
        values = zip(*self.outlines.values(), strict=True)
        return [("Dipole", [row + 1 for row in self.outlines]), *zip(headings, values, strict=False)]

    def _current_height(self) -> float:
        """Return the height of the tallest current, which is less than the usual room between rows."""
        tallest = _TALLEST_CURRENT * max(outline.length for outline in self.outlines.values())
        steps = np.diff(np.unique([outline.y for outline in self.outlines.values()]))
        return float(np.clip(0.7 * np.median(steps), tallest / 4, tallest)) if len(steps) else tallest


def _strips(outlines: Sequence[DipoleOutline]) -> QPainterPath:
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)
    for x, y, length, width, _ in outlines:
        path.addRect(QRectF(x - length / 2, y - width / 2, length, width))
    return path


_MAX_CURVES = 6  # as many as there are colours
_HEADING_HEIGHT = 46
_CURRENT, _COUPLING, _REFLECTION = "|I| (mA)", "|Z12| (Ω)", "|Γ| active"


@dataclass(frozen=True)
class Viewpoint:
    """The selected dipoles, and the drive: one port alone, or all with the beam `theta` degrees off in a `plane`."""

    selected: tuple[int, ...] = ()
    plane: str | None = None
    theta: float = 0.0

    def port(self, study: "DipoleStudy", otherwise: int) -> int:
        fed = study.problem.fed
        return next((fed.index(row) for row in self.selected if row in fed), otherwise)

    def currents(self, study: "DipoleStudy") -> list[tuple[Floats, Complexes]]:
        if self.plane:
            return study.array.currents(study.array.steering(math.radians(self.theta), PLANES[self.plane]))
        return study.array.currents(np.arange(len(study.problem.fed)) == self.port(study, 0))

    def drive(self, study: "DipoleStudy") -> str:
        where = f"each port, {self.theta:g}° in the {self.plane} plane"
        if not self.plane:
            where = f"dipole {study.problem.fed[self.port(study, 0)] + 1}"
        return f"1 V behind {study.problem.z0:g} Ω at {where}, {format_frequency(study.frequency)}"


class _StackedPlot(XYPlot):
    """One key, under the top plot's heading, serves the whole stack and hides no curve."""

    def __init__(self, across: str, quantity: str, is_last: bool) -> None:
        super().__init__(across, quantity, log_y=quantity == _COUPLING, from_zero=quantity in (_CURRENT, _REFLECTION))
        self.heading, self._is_last = "", is_last

    def redraw(self) -> None:
        super().redraw()
        self._legend.hide()
        self.showLabel("bottom", self._is_last)
        keys = [
            f'<span style="color: {self.theme.colour(place if series.colour is None else series.colour)}">'
            f"{'┅' if series.style == 'dashed' else '━'}</span> {series.name}"
            for place, series in enumerate(self.series)
        ]
        self.set_title(self.heading and f"{self.heading}<br>{' &nbsp; '.join(keys)}")
        if self.heading:
            self.titleLabel.setMaximumHeight(_HEADING_HEIGHT)
            self.layout.setRowFixedHeight(0, _HEADING_HEIGHT)


def _currents(study: "DipoleStudy", viewpoint: Viewpoint) -> tuple[str, list[list[Series]]]:
    """Return the currents of the selected dipoles, and then of those with the most current."""
    currents, sizes, phases = viewpoint.currents(study), [], []
    order = sorted(range(len(currents)), key=lambda row: (row not in viewpoint.selected, -abs(currents[row][1]).max()))
    for row in sorted(order[:_MAX_CURVES]):
        x, current = currents[row]
        phase = np.unwrap(np.angle(current[1:-1]))
        phase += np.angle(current[len(x) // 2]) - phase[len(phase) // 2]
        sizes.append(Series(f"Dipole {row + 1}", x / MM, abs(current) * 1e3))
        phases.append(Series(f"Dipole {row + 1}", x / MM, np.degrees(np.pad(phase, 1, "edge"))))
    return viewpoint.drive(study), [sizes, phases]


def _spacing(study: "DipoleStudy", viewpoint: Viewpoint) -> tuple[str, list[list[Series]]]:
    first, second = (row + 1 for row in study.pair)
    pair = f"Dipoles {first} and {second}" if first != second else f"Two of dipole {first}"
    return f"{pair} alone on the slab, {format_frequency(study.frequency)}", [
        [Series(curve.direction.capitalize(), curve.spacings / MM, part(curve.z12)) for curve in study.spacing]
        for part in (np.abs, np.real, np.imag)
    ]


def _scan(study: "DipoleStudy", viewpoint: Viewpoint) -> tuple[str, list[list[Series]]]:
    series: list[list[Series]] = [[], [], []]
    port = viewpoint.port(study, study.array.central_port)
    for colour, (plane, phi) in enumerate(PLANES.items()):
        z = study.array.active_impedance(SCAN_ANGLES, phi)[:, port]
        reflection = abs((z - study.problem.z0) / (z + study.problem.z0))
        for own, values in zip(series, (reflection, z.real, z.imag), strict=True):
            own.append(Series(f"{plane.capitalize()} plane", np.degrees(SCAN_ANGLES), values, colour=colour))
        if blind := [side * math.degrees(b.theta) for b in study.blind if b.plane == plane for side in (-1, 1)]:
            upright = np.tile([0, 1, np.nan], len(blind))
            series[0].append(Series(f"Blind in {plane}", np.repeat(blind, 3), upright, "dashed", colour=colour))
    return f"Dipole {study.problem.fed[port] + 1} with every port driven, {format_frequency(study.frequency)}", series


# For each page: its horizontal axis, its plots' quantities, and the function that returns its heading and curves.
PAGES = {
    "currents": ("x from the dipole's centre (mm)", (_CURRENT, "Phase (deg)"), _currents),
    "spacing": ("Spacing of the centres (mm)", (_COUPLING, "R12 (Ω)", "X12 (Ω)"), _spacing),
    "scan": ("Scan angle from broadside (deg)", (_REFLECTION, "R active (Ω)", "X active (Ω)"), _scan),
}


class StudyPlots:
    """The plots of one of the PAGES, one above another in `view`. They share their horizontal axis."""

    def __init__(self, name: str, view: PlotView) -> None:
        across, labels, self._contents = PAGES[name]
        self.plots = [view.add(_StackedPlot(across, each, each == labels[-1]), row) for row, each in enumerate(labels)]
        for plot in self.plots[1:]:
            plot.setXLink(self.plots[0])

    def show(self, study: "DipoleStudy | None", viewpoint: Viewpoint) -> None:
        self.plots[0].heading, series = self._contents(study, viewpoint) if study else ("", [[]] * len(self.plots))
        for plot, own in zip(self.plots, series, strict=True):
            plot.show_series(own)


def figures_of(study: "DipoleStudy", viewpoint: Viewpoint) -> list[Figure]:
    def draw(name: str, view: PlotView) -> None:
        if name in PAGES:
            StudyPlots(name, view).show(study, viewpoint)
            return
        plot = view.add(TopView())
        outlines = [outline_of(each.center, each.length, each.width, each.kind) for each in study.problem.dipoles]
        plot.show_dipoles(dict(enumerate(outlines)))
        plot.show_currents([abs(current) for _, current in viewpoint.currents(study)])
        plot.set_title(f"|I| for {viewpoint.drive(study)}")

    return [Figure(name, title, partial(draw, name), (760, 620)) for name, title in STUDY_FIGURES.items()]
