"""The base of every plot of networks, the styles that tell their curves apart, and the markers on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsItem, QWidget

from rfdesigner.core.arrays import Floats
from rfdesigner.core.network import Network, parameter_name
from rfdesigner.core.resonances import MatchedBand, vswr
from rfdesigner.core.summary import Column
from rfdesigner.core.units import GHZ, format_frequency, format_impedance, format_part, part_with
from rfdesigner.gui.plots.base import Plot, plot_pen
from rfdesigner.gui.plots.curve import CurveItem, Legend
from rfdesigner.gui.theme import LIGHT, Theme
from rfdesigner.solvers.fullwave import FullWaveResult
from rfdesigner.studies.charts import NamedNetwork

_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)
_MAX_NAMED = 7  # of a family
_LONGEST_NAME = 44


class Drawn(NamedTuple):
    """One curve, with a point for each of its `frequencies`. Those of one `order` show the same quantity."""

    source: NamedNetwork
    order: int
    label: str
    x: Floats
    y: Floats

    @property
    def frequencies(self) -> Floats:
        return self.source.network.curve.frequencies


@dataclass(frozen=True)
class Styles:
    networks: Sequence[NamedNetwork]
    drawn: Sequence[Drawn]
    theme: Theme

    def colour(self, drawn: Drawn) -> QColor:
        """Colours tell networks apart. A network that is alone uses them for its own curves."""
        named = drawn.source
        if named.colour is not None:
            return QColor(self.theme.colour(named.colour))
        if named.style == "faint":
            return QColor(self.theme.faint_ink)
        if named.style == "family":
            family = [other for other in self.networks if other.style == "family"]
            share = family.index(named) / max(len(family) - 1, 1)
            shade = 0.8 * share if self.theme is LIGHT else 0.35 + 0.65 * share
            return QColor(pg.colormap.get("viridis").mapToQColor(shade))
        plain = [other for other in self.networks if other.style in ("line", "dashed")]
        return QColor(self.theme.colour(drawn.order if len(self.networks) == 1 else plain.index(named)))

    def pen(self, drawn: Drawn) -> QPen:
        named, colour = drawn.source, self.colour(drawn)
        if len(self.networks) == 1:
            dash = drawn.order // len(self.theme.series)
        elif any(other.order for other in self.drawn):
            dash = drawn.order
        else:
            dash = int(named.style == "dashed" or (named.colour or 0) >= len(self.theme.series))
        if named.style == "faint":
            colour.setAlpha(90)
        crowded = named.style == "faint" or (named.style == "family" and len(self.drawn) > 12)
        return plot_pen(colour, width=1 if crowded else 2, style=_DASHES[dash % len(_DASHES)])

    def legend_texts(self, names: bool, lone_label: bool) -> list[str]:
        """Return each curve's legend text, or "" to leave it off. `lone_label` lists even a curve that is alone."""
        family = [named for named in self.networks if named.style == "family"]
        places = np.linspace(0, len(family) - 1, _MAX_NAMED if family else 0).round()
        unnamed = [named for place, named in enumerate(family) if place not in places]
        several = any(drawn.order for drawn in self.drawn)
        texts: list[str] = []
        listed: set[str] = set()
        for drawn in self.drawn:
            name = " ".join(drawn.source.name.split()) if names and len(self.networks) > 1 else ""
            name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
            if drawn.source is self.drawn[0].source:
                parts = [name, drawn.label if several or (len(self.networks) == 1 and lone_label) else ""]
                text = ": ".join(filter(None, parts))
            else:
                text = "" if drawn.source in unnamed or drawn.source.name in listed else name
            texts.append(text)
            listed.add(drawn.source.name)
        return texts


def legend_columns(texts: Sequence[str]) -> int:
    """Many short names stand side by side, or they would be taller than a small plot."""
    return 1 if max(map(len, texts), default=0) > 12 else 1 + (sum(map(bool, texts)) - 1) // 3 or 1


_REACH = 10  # pixels


class PlotHandle(pg.GraphicsObject):
    """A marker's numbered dot, of one size at any zoom. A drag does not move it, but reports where the hand is."""

    dragged = Signal(object, bool)  # the place in the scene, and whether the hand has let go

    def __init__(self) -> None:
        super().__init__()
        self._text, self._colour, self._theme, self._active = "", "", LIGHT, False
        self._to_left = False
        self.setFlag(self.GraphicsItemFlag.ItemIgnoresTransformations)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setZValue(10)

    def dress(self, text: str, colour: str, theme: Theme, active: bool, to_left: bool) -> None:
        self._to_left = to_left
        self._text, self._colour, self._theme, self._active = text, colour, theme, active
        self.setZValue(10 + active)
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(-40, -24, 80, 24 + _REACH)

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        path.addEllipse(QPointF(), _REACH, _REACH)
        return path

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        painter.setPen(plot_pen(self._theme.ink if self._active else self._theme.paper, width=1.5))
        painter.setBrush(pg.mkBrush(self._colour))
        painter.drawEllipse(QPointF(), 4.5, 4.5)
        font = painter.font()
        font.setPointSizeF(8.5)
        font.setBold(self._active)
        painter.setFont(font)
        painter.setPen(plot_pen(self._theme.ink))
        x = -7 - painter.fontMetrics().horizontalAdvance(self._text) if self._to_left else 7
        painter.drawText(QPointF(x, -6), self._text)

    def hoverEvent(self, event: Any) -> None:
        if not event.isExit():
            event.acceptDrags(Qt.MouseButton.LeftButton)

    def mouseDragEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.dragged.emit(event.scenePos(), event.isFinish())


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
        """Plot the parameter in `row` of the driven `port`'s column, or by default that port's reflection."""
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
        """Return all that `traces` depends on, besides the network."""
        return self.row, self.port, self.ports

    def frequency_at(self, point: QPointF, mark: MarkerPosition | None) -> float | None:
        """Return the frequency of a marker that is dragged to `point`, which is in the axes' units."""
        raise NotImplementedError

    def columns(self) -> list[Column]:
        """Return the curves at their networks' own points, without those that were added for drawing."""
        columns: list[Column] = []
        grid: Floats = np.empty(0)
        for drawn in (each for named in self.networks for each in self.traces(named)):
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
            for drawn in [each for each in known if each.source is named] or self._curves_of(named)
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

    def _curves_of(self, named: NamedNetwork) -> list[Drawn]:
        return [drawn._replace(source=named) for drawn in self.traces(named.curve)]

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
        grid = drawn.frequencies
        if not grid[0] <= mark.frequency <= grid[-1]:
            return False
        after = int(np.searchsorted(grid, mark.frequency))
        near = slice(max(after - 1, 0), after + 1)
        x, y = (float(np.interp(mark.frequency, grid[near], values[near])) for values in (drawn.x, drawn.y))
        if not np.isfinite(x + y):
            return False
        handle.setPos(x, y)
        to_left = self.handles.index(handle) % 2 == 1  # so that two markers in one place can both be read
        is_ringed = mark.active and len(self.marks) > 1
        handle.dress(mark.label, self.styles.colour(drawn).name(), self.theme, is_ringed, to_left)
        return True

    def _on_dragged(self, index: int, position: QPointF, finished: bool) -> None:
        if index < len(self.marks):
            mark = self.marks[index]
            frequency = self.frequency_at(self.vb.mapSceneToView(position), mark) or mark.frequency
            self.marker_dragged.emit(index, frequency, finished)

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.vb.sceneBoundingRect().contains(event.scenePos()):
            self._on_clicked(self.vb.mapSceneToView(event.scenePos()))

    def _on_clicked(self, point: QPointF) -> None:
        active = next((mark for mark in self.marks if mark.active), None)
        if self.drawn and (frequency := self.frequency_at(point, active)) is not None:
            self.marker_dragged.emit(-1, frequency, True)


_HIGHEST_VSWR = 1000
_SHALLOW_DIP_DB = -1.0


def default_marker(result: FullWaveResult) -> float:
    """Return the frequency of the dip of |S11|, or of the highest peak of resistance if that dip is very shallow."""
    if result.dip.s11_db > _SHALLOW_DIP_DB and result.resonances:
        return max(result.resonances, key=lambda resonance: resonance.r_ohm).f_hz
    return result.dip.f_hz


def format_vswr(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio < _HIGHEST_VSWR else f"over {_HIGHEST_VSWR}"


def format_ohms(z: complex) -> str:
    """Format an impedance, with more decimals for a small value, such as a mutual impedance."""
    decimals = 1 if abs(z) >= 10 else 2 if abs(z) >= 1 else 3
    return f"{z.real:z.{decimals}f} {'-' if z.imag < 0 else '+'} j{abs(z.imag):.{decimals}f} Ω".replace("-", "−")


def equivalent_part(reactance: float, frequency: float) -> str:
    """Name the inductor or capacitor that has this reactance. There is none at resonance."""
    if not 0.005 < abs(reactance) < 1e9 or frequency <= 0:
        return "–"
    return format_part(*part_with(reactance, frequency))


def band_width(band: MatchedBand) -> str:
    return f"{'over ' if band.cut_off else ''}{format_frequency(band.bandwidth_hz, 4)} wide ({band.fraction:.2%})"


def marker_text(result: FullWaveResult, frequency: float, port: int) -> str:
    at = result.network_at([frequency])
    impedance = format_impedance(at.input_impedance(port)[0]).replace("ohm", "Ω")
    level = f"|{parameter_name('S', port, port, at.ports)}| {at.s_db[0, port, port]:.1f} dB"
    return f"Zin {impedance}, {level}, VSWR {format_vswr(float(vswr(at.s[0, port, port])))}"
