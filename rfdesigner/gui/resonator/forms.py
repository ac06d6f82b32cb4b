"""The forms of the resonator's dimensions with their drawing, of the typed readings, and of the direct methods."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QToolButton, QWidget

from rfdesigner.core.errors import InputError, describe_path
from rfdesigner.core.expressions import has_unit
from rfdesigner.gui.theme import theme_of
from rfdesigner.gui.widgets.basic import Notice, button, heading, plain_label, with_tip
from rfdesigner.gui.widgets.fields import ChoiceBox, Editable, FlagField, ValueField
from rfdesigner.gui.widgets.forms import MAX_ROWS, FieldGrid
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Section
from rfdesigner.project.tables.resonator import GEOMETRY, READING, RESONATOR, TOLERANCES, TWO_LINES, read_kind
from rfdesigner.solvers.resonator.bandwidth import DEPTH_UNITS, format_level
from rfdesigner.studies.resonator import methods

_TYPES = {
    "ring 2": "Ring, two ports",
    "ring 1": "Ring, one port",
    "ring notch": "Ring, notch in a line",
    "straight 2": "Straight, two ports",
    "straight 1": "Straight, one port",
    "straight notch": "Straight, notch in a line",
    "stub 2": "Open stub on a line",
}
_READINGS = RESONATOR.at("readings")
_FIELDS = {field.key: field for field in READING.fields}
_MAX_HEIGHT = 230  # pixels
# Key: heading and share of the width.
_COLUMNS = {
    "mode": ("Mode", 2),
    "f0": ("f0 (GHz)", 4),
    "depth": ("Depth", 3),
    "unit": ("", 0),
    "over": ("Over-coupled", 0),
    "level": ("Read width at", 4),
    "bandwidth": ("Bandwidth (GHz)", 4),
    "f_low": ("or from (GHz)", 4),
    "f_high": ("to (GHz)", 4),
}
_ADVICE = {
    "reflection": "Type the dip of |S11|, then read its width halfway up in power, at the level shown.",
    "transmission": "Type the peak of |S21|, then read its width 3 dB below the peak, at the level shown.",
    "notch": "Type the floor of |S21|, then read its width about 3 dB above the floor, at the level shown.",
}
_WIDTH, _HEIGHT = 280, 124  # pixels
_STRIP, _GAP = 12, 6
_MIDDLE_X, _MIDDLE_Y = _WIDTH / 2, _HEIGHT / 2
_RING_RADIUS = 46
_Align = Qt.AlignmentFlag


class _BoardForm(FieldGrid):
    def structure(self, project: Project) -> object:
        return shape_of(project)

    def add_board(self, section: Section[object], fields: Sequence[Field]) -> None:
        self.add_fields(section.place, fields)
        tip = "The strip's and the ground's metal. Its loss is taken off to leave tan δ."
        self.add_metal(section.at("metal"), tip)


class ResonatorForm(_BoardForm):
    """The resonator with its drawing, and the table `extra`, which one way of measuring needs."""

    def __init__(self, document: Editable, extra: Section[object]) -> None:
        self._extra = extra
        super().__init__(document)

    def build(self, project: Project) -> None:
        self.add_variable_rows(RESONATOR.name)
        self.add_heading("Resonator")
        tip = "One port shows a dip in S11, two a peak in S21, a stub a notch."
        self.type = ChoiceBox(_TYPES, "type of resonator", tip)
        self.type.activated.connect(self._on_type_chosen)
        self.place("Type", [self.type], "")
        self.sketch = ResonatorSketch()
        self.add_widget(self.sketch)
        self.add_board(RESONATOR, GEOMETRY[shape_of(project)].fields)
        self.add_heading(self._extra.title)
        self.add_fields(self._extra.place, self._extra.fields)
        self.add_heading(TOLERANCES.title)
        size = "Diameter" if shape_of(project) == "ring" else "Length"
        fields = [replace(field, label=size) if field.key == "size" else field for field in TOLERANCES.fields]
        self.add_fields(RESONATOR.at("tolerances"), fields)

    def refresh(self) -> None:
        had_focus = hasattr(self, "type") and self.type.hasFocus()
        super().refresh()
        project = self.document.project
        shape = shape_of(project)
        ports = 1 if project.value(RESONATOR, "ports") == 1 and shape != "stub" else 2
        is_notch = shape != "stub" and _kind(project) == "notch"
        self.type.show_value(f"{shape} {'notch' if is_notch else ports}")
        if had_focus:
            self.type.setFocus(Qt.FocusReason.OtherFocusReason)
        size = _dimension("⌀", project, "diameter") if shape == "ring" else _dimension("length", project, "length")
        self.sketch.show_resonator(shape, 0 if is_notch else ports, size, _dimension("width", project, "width"))

    def show_file_reference(self, z0: float | None) -> None:
        """Show in the empty Reference field what then applies: the file's `z0`, or else the default."""
        field = self.fields[RESONATOR.at("z0")]
        if isinstance(field, ValueField):
            field.setPlaceholderText((RESONATOR["z0"].default or "") if z0 is None else f"{z0:g} (from the file)")

    def _on_type_chosen(self) -> None:
        shape, ports = self.type.currentData().split()
        project = self.document.project.with_value(RESONATOR.at("shape"), shape)
        project = project.with_value(RESONATOR.at("ports"), 1 if ports == "1" else 2)
        project = project.with_value(RESONATOR.at("notch"), ports == "notch" or None)
        self.document.edit(project, "change of resonator type")


class TwoLinesForm(_BoardForm):
    def build(self, project: Project) -> None:
        self.add_variable_rows(RESONATOR.name)
        self.add_heading(TWO_LINES.title)
        self.add_fields(TWO_LINES.place, TWO_LINES.fields)
        self.add_heading("Cross-section")
        self.add_board(TWO_LINES, RESONATOR.pick("width", "h"))


class MethodForm(FieldGrid):
    """The fields of one direct method."""

    def __init__(self, document: Editable, section: Section[object]) -> None:
        self._section = section
        super().__init__(document)

    def build(self, project: Project) -> None:
        for field in self._section.fields:
            self.add_field(self._section.place, field, name=f"{field.key} of the pair")


def shape_of(project: Project) -> str:
    return methods.shape_in(project.table(RESONATOR))


def _dimension(name: str, project: Project, key: str) -> str:
    value = project.value(RESONATOR, key)
    text = "" if value is None else str(value)
    return f"{name} {text}{'' if has_unit(text) or not text else ' mm'}"


class ReadingsForm(FieldGrid):
    """The typed readings: a row of fields for each mode, with its own message."""

    def structure(self, project: Project) -> object:
        return len(project.items(*_READINGS)), _kind(project)

    def build(self, project: Project) -> None:
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.levels: list[QLabel] = []
        self.messages: list[Notice] = []
        self.remove_buttons: list[QToolButton] = []
        kind = _kind(project)
        count = len(project.items(*_READINGS))
        rows = QWidget()
        keys = [key for key in _COLUMNS if key != "over" or kind == "reflection"]
        grid = QGridLayout(rows)
        grid.setContentsMargins(0, 4, 0, 0)
        grid.setVerticalSpacing(3)
        for column, key in enumerate(keys):
            grid.addWidget(plain_label(_COLUMNS[key][0]), 0, column)
            grid.setColumnStretch(column, _COLUMNS[key][1])
        for index in range(min(count, MAX_ROWS)):
            for column, key in enumerate(keys):
                grid.addWidget(self._cell(index, key), 1 + 2 * index, column)
            grid.addWidget(self._remover(index), 1 + 2 * index, len(keys))
            self.messages.append(Notice())
            self.messages[-1].setMargin(3)
            grid.addWidget(self.messages[-1], 2 + 2 * index, 0, 1, len(keys) + 1)
        self.add_button = button("Add a mode", "Add a row for one more resonance")
        self.add_button.setEnabled(count < MAX_ROWS)
        self.add_button.clicked.connect(self._add)
        advice = plain_label(_ADVICE[kind], faint=True)
        advice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        grid.addWidget(self.add_button, 1 + 2 * len(self.messages), 0, 1, 2, Qt.AlignmentFlag.AlignLeft)
        grid.addWidget(advice, 1 + 2 * len(self.messages), 2, 1, len(keys) - 1)
        self.add_widget(rows)
        self.add_overflow(count, "readings")
        self.updateGeometry()

    def show_results(self, results: methods.TypedResults) -> list[InputError]:
        """Show each row's level and error, and return the errors that belong to no row here."""
        for index, (label, level) in enumerate(zip(self.levels, results.levels, strict=False)):
            unit = self.document.project.text(*_READINGS, index, "unit", default="dB")
            label.setText("" if level is None else format_level(level, unit))
        rows = [("readings", index) for index in range(len(self.messages))]
        for row, message in zip(rows, self.messages, strict=True):
            error = next((error for error in results.errors if error.path[:2] == row), None)
            if error is None:
                message.show_warnings([])
            else:
                field = _FIELDS.get(str(error.path[-1]))
                message.show_error(f"{field.label}: {error.cause}" if field else error.cause)
        wrong = {error.path for error in results.errors}
        for path, cell in self.fields.items():
            if isinstance(cell, ValueField):
                cell.set_wrong(path[1:] in wrong)
        self.updateGeometry()
        return [error for error in results.errors if error.path[:2] not in rows]

    def sizeHint(self) -> QSize:
        page = self.widget()
        if page is None:
            return super().sizeHint()
        return QSize(600, min(max(page.heightForWidth(self.width()), page.minimumSizeHint().height()), _MAX_HEIGHT))

    def _cell(self, index: int, key: str) -> QWidget:
        path = (*_READINGS, index, key)
        name = describe_path(path[1:])
        if key == "level":
            self.levels.append(with_tip(heading(""), "Read the bandwidth where the curve crosses this level."))
            return self.levels[-1]
        if key == "unit":
            choice = ChoiceBox({unit: unit for unit in DEPTH_UNITS}, name, "How the depth is given.")
            choice.activated.connect(partial(self._set_unit, index))
            self.choices[path], self._defaults[path] = choice, "dB"
            return choice
        field = _FIELDS[key]
        if key == "over":
            self.fields[path] = FlagField(self.document, path, name)
        else:
            # An emptied cell leaves the project, so that a row can be blank again.
            cell = self.fields[path] = ValueField(self.document, path, name, optional=True)
            cell.setPlaceholderText("auto" if key == "mode" else "")
        return with_tip(self.fields[path], field.help)

    def _remover(self, index: int) -> QToolButton:
        remover = with_tip(QToolButton(autoRaise=True), "Remove this row")
        remover.setText("×")
        remover.setAccessibleName(f"remove reading {index + 1}")
        remover.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        remover.clicked.connect(partial(self._remove, index))
        self.remove_buttons.append(remover)
        return remover

    def _set_unit(self, index: int, chosen: int) -> None:
        project = self.document.project.with_value((*_READINGS, index, "unit"), DEPTH_UNITS[chosen])
        self.document.edit(project, f"change of reading {index + 1}, unit")

    def _add(self) -> None:
        self.commit()
        readings = list(self.document.project.items(*_READINGS))
        unit = self.document.project.value(*_READINGS, len(readings) - 1, "unit")
        readings.append({"unit": unit} if unit else {})
        self.document.edit(self.document.project.with_value(_READINGS, readings), "new reading")
        if field := self.fields.get((*_READINGS, len(self.document.project.items(*_READINGS)) - 1, "f0")):
            field.setFocus()
            self.ensureWidgetVisible(self.add_button)

    def _remove(self, index: int, _checked: bool = False) -> None:
        self.commit()
        project = self.document.project.with_value((*_READINGS, index), None)
        self.document.edit(project, f"removal of reading {index + 1}")


def _kind(project: Project) -> str:
    try:
        return read_kind(project.table(RESONATOR))
    except InputError:
        return "transmission"


class ResonatorSketch(QWidget):
    """A drawing of the resonator that shows where each dimension is measured. It is not to scale."""

    def __init__(self) -> None:
        super().__init__()
        self.shape = "ring"
        self.ports = 2
        self.length_text = self.width_text = ""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("drawing of the resonator")
        self.setToolTip("The resonator from above, and where its dimensions are measured. Not to scale.")

    def show_resonator(self, shape: str, ports: int, length_text: str, width_text: str) -> None:
        """`ports` counts the feeds that end at the resonator. With none, a through line passes it."""
        self.shape = shape
        self.ports = ports
        self.length_text, self.width_text = length_text, width_text
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(_WIDTH, _HEIGHT)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = theme_of(self)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(theme.grid))
            painter.setBrush(QColor(theme.board))
            painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))
            font = painter.font()
            font.setPixelSize(11)
            painter.setFont(font)
            spare = (self.width() - _WIDTH) / 2
            painter.translate(spare, 0)
            pen = _SketchPainter(painter, QColor(theme.metal), QColor(theme.ink), 1 - spare, _WIDTH + spare - 1)
            {"straight": self._straight, "ring": self._ring, "stub": self._stub}[self.shape](pen)

    def _straight(self, pen: "_SketchPainter") -> None:
        left, right, y = 66.0, _WIDTH - 66.0, _MIDDLE_Y
        pen.feeds(left - _GAP, right + _GAP, y, self.ports)
        pen.metal(left, right, y)
        pen.dimension(QPointF(left, y - 20), QPointF(right, y - 20))
        for x in (left, right):
            pen.line(QPointF(x, y - 24), QPointF(x, y - _STRIP / 2 - 2))
        pen.text(self.length_text, _MIDDLE_X, y - 30, _Align.AlignHCenter, 200)
        pen.across(QPointF(_MIDDLE_X, y), QPointF(0, 1))
        pen.text(self.width_text, _MIDDLE_X, y + 28, _Align.AlignHCenter, 140)

    def _ring(self, pen: "_SketchPainter") -> None:
        centre, reach = QPointF(_MIDDLE_X, _MIDDLE_Y), _RING_RADIUS + _STRIP / 2 + _GAP
        pen.feeds(_MIDDLE_X - reach, _MIDDLE_X + reach, _MIDDLE_Y, self.ports)
        if not self.ports:
            pen.painter.translate(0, -_GAP)  # clear of the through line
        pen.ring(centre, _RING_RADIUS)
        pen.dimension(centre - QPointF(_RING_RADIUS, 0), centre + QPointF(_RING_RADIUS, 0))
        pen.text(self.length_text, _MIDDLE_X, _MIDDLE_Y - 9, _Align.AlignHCenter, 78)
        outward = QPointF(math.cos(0.7), -math.sin(0.7))
        pen.across(centre + outward * _RING_RADIUS, outward)
        pen.text(self.width_text, _MIDDLE_X + 54, _MIDDLE_Y - 45, _Align.AlignLeft, 84)

    def _stub(self, pen: "_SketchPainter") -> None:
        y, top = _HEIGHT - 30.0, 14.0
        pen.feeds(_MIDDLE_X + 1, _MIDDLE_X, y, 2)
        pen.painter.fillRect(QRectF(_MIDDLE_X - _STRIP / 2, top, _STRIP, y - top), pen.copper)
        x = _MIDDLE_X - 22
        pen.dimension(QPointF(x, top), QPointF(x, y))
        pen.line(QPointF(x - 4, top), QPointF(_MIDDLE_X - _STRIP / 2 - 2, top))
        pen.line(QPointF(x - 24, y), QPointF(x + 68, y), Qt.PenStyle.DashDotLine)
        pen.text(self.length_text, x - 6, (top + y) / 2 - 4, _Align.AlignRight, 106)
        pen.across(QPointF(_MIDDLE_X, 36), QPointF(1, 0))
        pen.text(self.width_text, _MIDDLE_X + 24, 36, _Align.AlignLeft, 110)


class _SketchPainter:
    """Draws the parts of a sketch. `left` and `right` are the board's edges."""

    def __init__(self, painter: QPainter, copper: QColor, ink: QColor, left: float, right: float) -> None:
        self.painter = painter
        self.copper, self._ink = copper, ink
        self._left, self._right = left, right

    def metal(self, left: float, right: float, y: float) -> None:
        self.painter.fillRect(QRectF(left, y - _STRIP / 2, right - left, _STRIP), self.copper)

    def ring(self, centre: QPointF, radius: float) -> None:
        self.painter.setBrush(Qt.BrushStyle.NoBrush)
        for pen in (QPen(self.copper, _STRIP), QPen(self._ink, 0.6, Qt.PenStyle.DashDotLine)):
            self.painter.setPen(pen)
            self.painter.drawEllipse(centre, radius, radius)

    def feeds(self, first_end: float, second_end: float, y: float, ports: int) -> None:
        if not ports:
            y = _HEIGHT - _STRIP / 2
            self.metal(self._left, self._right, y)
            self.text("Port 1", self._left + 5, y - 16, _Align.AlignLeft, 60)
            self.text("Port 2", self._right - 5, y - 16, _Align.AlignRight, 60)
            return
        self.metal(self._left, first_end, y)
        self.text("Port 1", self._left + 5, y + 16, _Align.AlignLeft, 60)
        if ports == 2:
            self.metal(second_end, self._right, y)
            self.text("Port 2", self._right - 5, y + 16, _Align.AlignRight, 60)

    def line(self, start: QPointF, stop: QPointF, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> None:
        self.painter.setPen(QPen(self._ink, 0.8, style))
        self.painter.drawLine(start, stop)

    def arrow(self, tail: QPointF, tip: QPointF) -> None:
        self.line(tail, tip)
        back = (tail - tip) * (6 / math.hypot((tail - tip).x(), (tail - tip).y()))
        side = QPointF(-back.y(), back.x()) * 0.35
        self.painter.setBrush(self._ink)
        self.painter.drawPolygon(QPolygonF([tip, tip + back + side, tip + back - side]))

    def dimension(self, start: QPointF, stop: QPointF) -> None:
        for tip in (start, stop):
            self.arrow((start + stop) / 2, tip)

    def across(self, centre: QPointF, direction: QPointF) -> None:
        """Mark the width of a strip by arrows from outside."""
        for sign in (1, -1):
            self.arrow(centre + direction * (sign * (_STRIP / 2 + 13)), centre + direction * (sign * _STRIP / 2))

    def text(self, text: str, x: float, y: float, align: Qt.AlignmentFlag, room: int) -> None:
        left = x - {_Align.AlignLeft: 0, _Align.AlignHCenter: room / 2, _Align.AlignRight: room}[align]
        shown = self.painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)
        self.painter.setPen(self._ink)
        self.painter.drawText(QRectF(left, y - 8, room, 16), align | _Align.AlignVCenter, shown)
