"""What all plots share: pens, colours that follow the theme, a stale look, and the widget that holds them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QGuiApplication, QPen
from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene, QWidget

from rfdesigner.core.summary import Column
from rfdesigner.gui.theme import LIGHT, Theme, is_restyling, theme_of

_FOR_SCREEN = ContextVar("for_screen", default=True)


def plot_pen(colour: QColor | str, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """Return a pen that keeps its width at any zoom, and its proportion to the type at any scaling of the screen."""
    pen: QPen = pg.mkPen(colour, width=width, style=style)
    if _FOR_SCREEN.get():
        pen.setWidthF(width * (QGuiApplication.focusWindow() or QGuiApplication.primaryScreen()).devicePixelRatio())
    return pen


def hairline(colour: QColor | str) -> QPen:
    """Return a pen one screen pixel wide, which Qt paints many times faster. It suits noise and fine meshes."""
    pen: QPen = pg.mkPen(colour)
    return pen


@contextmanager
def pens_for_paper() -> Iterator[None]:
    """Make pens ignore the screen's scaling, on which an export must not depend."""
    token = _FOR_SCREEN.set(False)
    try:
        yield
    finally:
        _FOR_SCREEN.reset(token)


STALE_OPACITY = 0.3


class Plot(pg.PlotItem):
    """A plot that keeps what it shows, so that `redraw` can paint it again in other colours."""

    def __init__(self, bottom: str = "", left: str = "") -> None:
        super().__init__(enableMenu=False)
        self.theme = LIGHT
        self.stale = False
        self.following = True
        self.hideButtons()
        self.vb.sigRangeChangedManually.connect(self._stop_following)
        self._labels = {"bottom": bottom, "left": left}
        self._title = ""
        for side in self._labels:
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(maxTickLevel=1, maxTextLevel=1)

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme
        for side, text in self._labels.items():
            axis = self.getAxis(side)
            axis.setPen(plot_pen(theme.faint_ink))
            axis.setTickPen(plot_pen(theme.faint_ink))
            axis.setTextPen(theme.ink)
            if text:
                axis.setLabel(text, color=theme.ink)
        self.set_title(self._title)
        self.redraw()

    def set_title(self, text: str) -> None:
        """Set the title. It is HTML, so it must never come from users."""
        self._title = text
        self.setTitle(text or None, color=self.theme.ink, size="10pt")
        # A title must not push the plot wider than its widget.
        self.titleLabel.setMinimumWidth(0)

    def show_grid(self) -> None:
        self.showGrid(x=True, y=True, alpha=0.22)
        for side in self._labels:  # the axes draw it, and it belongs under the curves and the legend
            self.getAxis(side).setZValue(self.vb.zValue() - 1)

    def set_stale(self, stale: bool) -> None:
        self.stale = stale
        for item in self.result_items():
            item.setOpacity(STALE_OPACITY if stale else 1.0)

    def result_items(self) -> Sequence[QGraphicsItem]:
        return list(self.listDataItems())

    def columns(self) -> list[Column]:
        """Return what is plotted, for a CSV file. Each heading gives its unit."""
        return []

    def axis_label(self, side: str) -> str:
        return self._labels[side]

    def redraw(self) -> None:
        raise NotImplementedError

    def fit(self) -> None:
        """Show everything, and go on doing so until the user pans or zooms."""
        raise NotImplementedError

    def _stop_following(self) -> None:
        self.following = False

    def translucent_paper(self) -> QColor:
        colour = QColor(self.theme.paper)
        colour.setAlpha(215)
        return colour


AnyPlot = TypeVar("AnyPlot", bound=Plot)


class PlotView(pg.GraphicsLayoutWidget):
    """A grid of plots. It follows the window's colours, unless it is given a theme."""

    def __init__(self, parent: QWidget | None = None, theme: Theme | None = None) -> None:
        self.plots: list[Plot] = []
        self._fixed_theme = theme
        self._theme: Theme | None = None
        super().__init__(parent)
        # Qt's index keeps a pointer to a deleted item whose bounds changed unannounced, as those that follow a zoom do.
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.setAntialiasing(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAcceptDrops(False)  # or a file dropped on a plot would end there
        self.ci.setContentsMargins(6, 6, 12, 6)

    def add(self, plot: AnyPlot, row: int = 0, column: int = 0, rows: int = 1) -> AnyPlot:
        self.addItem(plot, row, column, rows)
        self.plots.append(plot)
        self._restyle([plot])
        return plot

    def set_stale(self, stale: bool) -> None:
        for plot in self.plots:
            plot.set_stale(stale)

    def fit(self) -> None:
        for plot in self.plots:
            plot.fit()

    def columns(self) -> list[Column]:
        """Return the columns of all plots. One that several share, such as the frequency, comes once."""
        kept: list[Column] = []
        for heading, values in (column for plot in self.plots for column in plot.columns()):
            array = np.asarray(values)
            if not any(heading == other and np.array_equal(array, np.asarray(known)) for other, known in kept):
                kept.append((heading, values))
        return kept

    def sizeHint(self) -> QSize:
        return QSize(300, 240)

    def changeEvent(self, event: QEvent) -> None:
        if is_restyling(event) and self.plots:
            self._restyle()
        super().changeEvent(event)

    def _restyle(self, new: Sequence[Plot] = ()) -> None:
        theme = self._fixed_theme or theme_of(self)
        if theme is not self._theme:
            self._theme, new = theme, self.plots
            self.setBackground(theme.paper)
        for plot in new:
            plot.set_theme(theme)


class ViewItem(pg.GraphicsObject):
    """An item that is as large as the view at any zoom, for painting in pixels or right across the view."""

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()
