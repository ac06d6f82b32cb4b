"""The base of every plot of networks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtWidgets import QGraphicsItem

from rfdesigner.core.arrays import Floats
from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.core.network import Network
from rfdesigner.core.units import GHZ
from rfdesigner.files.csv_table import Column
from rfdesigner.gui.plots.base import Plot
from rfdesigner.gui.plots.curve import CurveItem
from rfdesigner.gui.plots.handle import PlotHandle
from rfdesigner.gui.plots.legend import Legend
from rfdesigner.gui.plots.network_styles import Drawn, Styles, legend_columns


@dataclass(frozen=True)
class MarkerPosition:
    """A marker on the network `on`, or else on the first."""

    frequency: float
    label: str = ""
    on: NamedNetwork | None = None
    active: bool = True


class NetworkPlot(Plot):
    """Shows one parameter of a network, and of others over it, with markers."""

    marker_dragged = Signal(int, float, bool)  # which (-1: the active one), where to, and whether it was let go
    wanders = False
    options: tuple[str, ...] = ()  # the attributes that an exported copy takes over

    def __init__(self, bottom: str = "", left: str = "") -> None:
        super().__init__(bottom, left)
        self.network: Network | None = None
        self.networks: list[NamedNetwork] = []
        self.row = self.port = 0
        self.marks: tuple[MarkerPosition, ...] = ()
        self.names_networks = True
        self.drawn: list[Drawn] = []
        self.lines: list[CurveItem] = []
        self.handles: list[PlotHandle] = []
        self._legend = Legend(self, spacing=-7)
        self._legend_state: object = None
        self._watched: object = None
        self._drawn_for: object = None

    @property
    def ports(self) -> int:
        return max((named.ports for named in self.networks), default=1)

    @property
    def styles(self) -> Styles:
        return Styles(self.networks, self.drawn, self.theme)

    def show_network(
        self,
        network: Network | None,
        port: int = 0,
        others: Sequence[NamedNetwork] = (),
        name: str = "",
        row: int | None = None,
    ) -> None:
        """The parameter is in the column of the driven `port`, and by default its reflection."""
        self.network, self.port, self.row = network, port, port if row is None else row
        self.networks = [*([] if network is None else [NamedNetwork(name, network)]), *others]
        self.redraw()

    def set_marker(self, frequency: float | None) -> None:
        self.set_marks([] if frequency is None else [MarkerPosition(frequency)])

    def set_marks(self, marks: Sequence[MarkerPosition]) -> None:
        self.marks = tuple(marks)
        self._draw_marks()

    def traces(self, named: NamedNetwork) -> list[Drawn]:
        raise NotImplementedError

    def subject(self) -> object:
        """All that `traces` depends on, besides the network."""
        return self.row, self.port, self.ports

    def frequency_at(self, point: QPointF, mark: MarkerPosition | None) -> float | None:
        """Where a marker goes that is dragged to `point`, in the axes' units."""
        raise NotImplementedError

    def columns(self) -> list[Column]:
        columns: list[Column] = []
        grid: Floats = np.empty(0)
        for drawn in self.drawn:
            prefix = f"{drawn.source.name}: " if drawn.source.name and len(self.networks) > 1 else ""
            if not np.array_equal(grid, drawn.source.network.frequencies):
                grid = drawn.source.network.frequencies
                columns.append((f"{prefix if columns else ''}Frequency (GHz)", grid / GHZ))
            columns += [(prefix + heading, values) for heading, values in self._columns_of(drawn)]
        return columns

    def _columns_of(self, drawn: Drawn) -> list[tuple[str, Floats]]:
        raise NotImplementedError

    def result_items(self) -> Sequence[QGraphicsItem]:
        return [*self.lines, *self.handles]

    def set_stale(self, stale: bool) -> None:
        super().set_stale(stale)
        for curve, drawn in zip(self.lines, self.drawn, strict=True):
            if drawn.source.stored:
                curve.setOpacity(1.0)

    def redraw(self) -> None:
        if self.scene() is not self._watched and self.scene() is not None:
            self._watched = self.scene()
            self.scene().sigPrepareForPaint.connect(self._follow_view)
        # A long measurement is not worked out again for each new simulation under it.
        known = self.drawn if self._drawn_for == self.subject() else []
        self._drawn_for = self.subject()
        self.drawn = [
            drawn
            for named in self.networks
            for drawn in [each for each in known if each.source is named] or self.traces(named)
        ]
        while len(self.lines) > len(self.drawn):
            self.vb.removeItem(self.lines.pop())
        while len(self.lines) < len(self.drawn):
            self.lines.append(CurveItem(self.wanders))
            self.vb.addItem(self.lines[-1], ignoreBounds=True)
        for curve, drawn in zip(self.lines, self.drawn, strict=True):
            curve.show_points(drawn.x, drawn.y, self.styles.pen(drawn))
            curve.setZValue(1 if drawn.source.style in ("family", "faint") else 2 + (drawn.source is self.networks[0]))
        self._draw_legend()
        self._draw_marks()

    def _follow_view(self) -> None:
        if self.isVisible():
            self.vb.prepareForPaint()
            for curve in self.lines:
                curve.follow_view()

    def _names_networks(self) -> bool:
        return self.names_networks

    def _draw_legend(self) -> None:
        texts = self.styles.legend_texts(self._names_networks(), not self.wanders)
        if self._legend_state != (texts, self.theme):
            self._legend_state = (texts, self.theme)
            self._legend.clear()
            self._legend.setColumnCount(legend_columns(texts))
            self._legend.setBrush(self.translucent_paper())
            self._legend.show_entries(zip(self.lines, texts, strict=True))
        self._legend.setVisible(any(texts))
        self._legend.update()

    def curve_of(self, mark: MarkerPosition | None) -> Drawn | None:
        network = mark.on.network if mark and mark.on else self.networks[0].network if self.networks else None
        return next((drawn for drawn in self.drawn if drawn.source.network is network and not drawn.order), None)

    def _draw_marks(self) -> None:
        while len(self.handles) < len(self.marks):
            handle = PlotHandle()
            handle.dragged.connect(partial(self._on_dragged, len(self.handles)))
            self.handles.append(handle)
            self.vb.addItem(handle, ignoreBounds=True)
        for index, handle in enumerate(self.handles):
            handle.setVisible(index < len(self.marks) and self._place_handle(handle, self.marks[index]))
        self.set_stale(self.stale)

    def _place_handle(self, handle: PlotHandle, mark: MarkerPosition) -> bool:
        if (drawn := self.curve_of(mark)) is None:
            return False
        grid = drawn.source.network.frequencies
        if not grid[0] <= mark.frequency <= grid[-1]:
            return False
        after = int(np.searchsorted(grid, mark.frequency))
        near = slice(max(after - 1, 0), after + 1)
        x, y = (float(np.interp(mark.frequency, grid[near], values[near])) for values in (drawn.x, drawn.y))
        if not np.isfinite(x + y):
            return False
        handle.setPos(x, y)
        to_left = self.handles.index(handle) % 2 == 1  # so that two markers in one place can both be read
        handle.dress(
            mark.label, self.styles.colour(drawn).name(), self.theme, mark.active and len(self.marks) > 1, to_left
        )
        return True

    def _on_dragged(self, index: int, position: QPointF, finished: bool) -> None:
        if index < len(self.marks):
            mark = self.marks[index]
            self.marker_dragged.emit(
                index, self.frequency_at(self.vb.mapSceneToView(position), mark) or mark.frequency, finished
            )

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.vb.sceneBoundingRect().contains(event.scenePos()):
            self._on_clicked(self.vb.mapSceneToView(event.scenePos()))

    def _on_clicked(self, point: QPointF) -> None:
        active = next((mark for mark in self.marks if mark.active), None)
        if self.drawn and (frequency := self.frequency_at(point, active)) is not None:
            self.marker_dragged.emit(-1, frequency, True)
