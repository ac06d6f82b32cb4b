"""The dipoles from above, in mm, with the size of the current drawn over each."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem

from rfdesigner.core.arrays import Floats
from rfdesigner.files.csv_table import Column
from rfdesigner.gui.plots.base import Plot, plot_pen
from rfdesigner.project.edits.dipoles import Outline

_MOST_NUMBERS = 16
_TALLEST_CURRENT = 0.3  # of the longest dipole
_SYMBOLS = {"fed": "o", "loaded": "s"}


class TopView(Plot):
    def __init__(self) -> None:
        super().__init__("x (mm)", "y (mm)")
        self.setAspectLocked(True)
        self.show_grid()
        self.outlines: Mapping[int, Outline] = {}
        self._selected: Collection[int] = ()
        self._wrong: int | None = None
        self._currents, self._metal, self._chosen, self._fault = (QGraphicsPathItem() for _ in range(4))
        self._centres, self._tips = pg.ScatterPlotItem(), pg.ScatterPlotItem(symbol="s", size=7)
        self._numbers = [pg.TextItem(anchor=(0.5, 0)) for _ in range(_MOST_NUMBERS)]
        for item in (self._currents, self._metal, self._chosen, self._fault, self._centres, self._tips, *self._numbers):
            self.addItem(item, ignoreBounds=True)

    def show_dipoles(self, outlines: Mapping[int, Outline], refit: bool = True) -> None:
        if outlines != self.outlines:
            self.outlines = outlines
            self._currents.setPath(QPainterPath())
            self.redraw()
        if refit and self.following:
            self.fit()

    def show_currents(self, sizes: Sequence[Floats]) -> None:
        """For each dipole, at even steps from tip to tip."""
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
            size=7 if len(outlines) <= _MOST_NUMBERS else 3,
            pen=plot_pen(theme.ink),
            brush=theme.paper,
        )
        lone = [outlines[row] for row in selected] if len(selected) == 1 else []
        tips = [(outline.x + side * outline.length / 2, outline.y) for outline in lone for side in (-1, 1)]
        self._tips.setData(pos=np.reshape(tips, (-1, 2)), pen=plot_pen(theme.paper), brush=accent)
        numbered = list(outlines) if len(outlines) <= _MOST_NUMBERS else selected
        ports = {row: port for port, row in enumerate(row for row in outlines if outlines[row].kind == "fed")}
        for place, label in enumerate(self._numbers):
            label.setVisible(place < len(numbered) <= _MOST_NUMBERS)
            if place < len(numbered):
                outline = outlines[row := numbered[place]]
                label.setText(
                    f"{row + 1}" if ports.get(row, row) == row else f"{row + 1}, port {ports[row] + 1}", theme.ink
                )
                label.setPos(outline.x, outline.y - outline.width / 2)

    def fit(self) -> None:
        self.following = True
        if self.outlines:
            bounds, longest = self._metal.path().controlPointRect(), max(each.length for each in self.outlines.values())
            self.setRange(
                bounds.adjusted(-longest / 8, -longest / 4, longest / 8, self._current_height()), padding=0.06
            )

    def columns(self) -> list[Column]:
        headings = ("x (mm)", "y (mm)", "Length (mm)", "Width (mm)", "Kind")
        values = zip(*self.outlines.values(), strict=True)
        return [("Dipole", [row + 1 for row in self.outlines]), *zip(headings, values, strict=False)]

    def _current_height(self) -> float:
        """Less than the usual room between rows."""
        tallest = _TALLEST_CURRENT * max(outline.length for outline in self.outlines.values())
        steps = np.diff(np.unique([outline.y for outline in self.outlines.values()]))
        return float(np.clip(0.7 * np.median(steps), tallest / 4, tallest)) if len(steps) else tallest


def _strips(outlines: Sequence[Outline]) -> QPainterPath:
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)
    for x, y, length, width, _ in outlines:
        path.addRect(QRectF(x - length / 2, y - width / 2, length, width))
    return path
