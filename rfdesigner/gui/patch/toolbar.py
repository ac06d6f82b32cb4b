"""The editor's tools, commands and view options, as tool bars, keys and a context menu."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QCursor, QIcon, QKeySequence, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu, QToolBar, QToolButton, QWidget

from rfdesigner.board.conductors import Contact
from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.expressions import to_si
from rfdesigner.core.units import Dimension
from rfdesigner.gui.patch.canvas import Canvas, Playback
from rfdesigner.gui.patch.form import Prompt, PromptField
from rfdesigner.gui.patch.tools import BoxTool, PathTool, PostTool, Ruler, SelectTool, SpanTool, Tool
from rfdesigner.gui.theme import Theme, is_restyling, theme_of
from rfdesigner.gui.widgets.basic import plain_label, with_tip
from rfdesigner.gui.widgets.fields import ChoiceBox, ValueField
from rfdesigner.project.edits import arranging
from rfdesigner.project.edits.arranging import DrawingEdit
from rfdesigner.project.edits.drawing import Drawing, Item, bounds_of, contacts_of, feed_width
from rfdesigner.project.formulas import tidy
from rfdesigner.project.tables.patch import ITEMS, PATCH
from rfdesigner.project.values import Source, TomlTable

_PIXELS = 72
_METAL, _PORT, _SHORT, _DASHES = 'fill="{metal}"', '"#00b0e6"', '"#1fbf85"', 'stroke-dasharray="2 2.5"'
_PLATE = f'<rect x="3" y="4" width="18" height="16" {_METAL} stroke="none"/>'
_DRAWINGS = {
    "templates": f'<path d="M3 3h8v8H3zM7 13l4.5 8h-9zM13 13h8v8h-2.5v-5h-3v5H13z" {_METAL}/>'
    f'<circle cx="17" cy="7" r="4" {_METAL}/>',
    "select": '<path d="M6 3v16l4.2-4 3 6.5 2.6-1.2-3-6.3H18.5z" fill="{paper}"/>',
    "rectangle": f'<rect x="3" y="6" width="18" height="12" {_METAL}/>',
    "ellipse": f'<ellipse cx="12" cy="12" rx="9" ry="7" {_METAL}/>',
    "polygon": f'<path d="M3 10l9-7 9 6-4 12-6-5-5 3z" {_METAL}/>',
    "line": f'<path d="M2 16h8V4h12v4.5h-7.5v12H2z" {_METAL}/>',
    "cut": f'{_PLATE}<rect x="7" y="9" width="10" height="6" fill="{{paper}}" {_DASHES}/>',
    "probe": f'{_PLATE}<circle cx="12" cy="12" r="5.5" {_DASHES}/><circle cx="12" cy="12" r="2.5" fill={_PORT}/>',
    "line_port": f'<path d="M5 8h17v8H5z" {_METAL} stroke="none"/><path d="M3 7h4v10H3z" fill={_PORT}/>',
    "series_port": f'<path d="M2 8h20v8H2z" {_METAL} stroke="none"/><path d="M10 6h4v12h-4z" fill={_PORT}/>',
    "via": f'{_PLATE}<circle cx="12" cy="12" r="3" fill={_SHORT}/>',
    "wall": f'{_PLATE}<rect x="18" y="4" width="3.5" height="16" fill={_SHORT}/>',
    "ruler": '<path d="M2 8h20v8H2zM6 8v4M10 8v3M14 8v4M18 8v3"/>',
    "rotate": '<path d="M5.5 8A8 8 0 1 1 4.5 14M4.5 3v5.5H10"/>',
    "mirror": f'<path d="M9 6v12H2z" {_METAL}/><path d="M15 6v12h7z"/><path d="M12 2v20" {_DASHES}/>',
    "array": f'<path d="M3 4h7v6H3z" {_METAL}/><path d="M14 4h7v6h-7zM3 14h7v6H3zM14 14h7v6h-7z"/>',
    "delete": '<path d="M4 6h16M9 6V3.5h6V6M6 6l1 15h10l1-15M10 10v7M14 10v7"/>',
    "fit": '<path d="M3 8V4h5M16 4h5v4M21 16v4h-5M8 20H3v-4M8 9h8v6H8z"/>',
    "snap": '<path d="M5 4v9a7 7 0 0 0 14 0V4h-4.5v9a2.5 2.5 0 0 1-5 0V4zM5 8h4.5M14.5 8H19"/>',
    "show": '<path d="M2 12q10-13 20 0-10 13-20 0z"/><circle cx="12" cy="12" r="3"/>',
    "play": '<path d="M7 4l13 8-13 8z"/>',
}


def icon(name: str, theme: Theme) -> QIcon:
    style = f'fill="none" stroke="{theme.ink}" stroke-width="1.3" stroke-linejoin="round" stroke-linecap="round"'
    body = _DRAWINGS[name].format(metal=theme.metal, paper=theme.paper)
    pixmap = QPixmap(_PIXELS, _PIXELS)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(f'<svg viewBox="0 0 24 24"><g {style}>{body}</g></svg>'.encode()).render(painter)
    return QIcon(pixmap)


_MAX_ARRAY_SIDE = 1000
_PASTE_STEPS = 20  # of the grid
_LENGTH_HELP = "A number, a value with a unit, or a formula of the variables."


class EditCommands:
    def __init__(self, canvas: Canvas) -> None:
        self._canvas, self._session = canvas, canvas.session

    def run(self, change: Callable[..., DrawingEdit], description: str, *arguments: object) -> None:
        """Make an edit by calling `change` with the drawing, the selection and `arguments`."""
        self._session.apply(lambda drawing: change(drawing, self._session.selection, *arguments), description)

    def select_all(self) -> None:
        self._session.select(self._session.drawing.refs)

    def delete(self) -> None:
        self.run(arranging.removed, "deletion")

    def copy(self) -> None:
        QApplication.clipboard().setText(arranging.copied(self._session.settled, self._session.selection))

    def cut(self) -> None:
        self.copy()
        self.delete()

    def paste(self) -> None:
        self._paste(QApplication.clipboard().text(), "paste")

    def duplicate(self) -> None:
        self._paste(arranging.copied(self._session.settled, self._session.selection), "duplication")

    def swap_metal_and_cut_out(self) -> None:
        def swapped(drawing: Drawing) -> DrawingEdit:
            project = drawing.project
            for item in drawing.chosen(self._session.selection):
                if item.is_shape:
                    project = project.with_value(PATCH.at(*item.ref, "cut"), not item.is_cut or None)
            return DrawingEdit(project, self._session.selection)

        self._session.apply(swapped, "change of cut-out")

    def ask_to_move(self) -> None:
        def use(texts: list[str]) -> None:
            self.run(arranging.shifted, "move", self._lengths(questions, texts))

        questions = [PromptField(f"Along {axis}", "0", self._session.unit, _LENGTH_HELP) for axis in "xy"]
        Prompt(self._canvas, "Move by", questions, use).ask()

    def ask_to_rotate(self) -> None:
        def use(texts: list[str]) -> None:
            self.run(arranging.rotated, "rotation", self._value("Angle", texts[0], Dimension.ANGLE))

        question = PromptField("Angle", "45", "deg", "Anticlockwise, about the middle of the selection.")
        Prompt(self._canvas, "Rotate by", [question], use).ask()

    def ask_for_array(self) -> None:
        session = self._session
        if not session.chosen:
            return

        def use(texts: list[str]) -> None:
            counts = [self._count(question.label, text) for question, text in zip(questions, texts[:2], strict=False)]
            pitch = self._lengths(questions[2:], texts[2:])
            change = arranging.repeated(session.settled, session.selection, counts, pitch)
            session.apply(lambda _: change, "array")
            self._canvas.fit()

        roomy = np.maximum(1.5 * np.ptp(bounds_of(session.chosen), axis=0), 2.0) / session.unit_size
        pitch_x, pitch_y = (session.number(float(f"{each:.2g}") * session.unit_size) for each in roomy)
        questions = [
            PromptField("Columns", "2", "", "How many along x, the selection included."),
            PromptField("Rows", "1", "", "How many along y, the selection included."),
            PromptField("Pitch in x", pitch_x, session.unit, f"Centre to centre. {_LENGTH_HELP}"),
            PromptField("Pitch in y", pitch_y, session.unit, f"Centre to centre. {_LENGTH_HELP}"),
        ]
        Prompt(self._canvas, "Duplicate into an array", questions, use).ask()

    def _paste(self, text: str, description: str) -> None:
        step = _PASTE_STEPS * self._canvas.snapping().grid
        self._session.apply(partial(arranging.pasted, text=text, step=step), description)

    def _value(self, label: str, source: object, dimension: Dimension) -> float:
        with inside(label):
            return tidy(to_si(source, dimension, self._session.settled.variables) / dimension.scale, 9)

    def _count(self, label: str, text: str) -> int:
        count = self._value(label, text, Dimension.NUMBER)
        if not isinstance(count, int) or not 1 <= count <= _MAX_ARRAY_SIDE:
            raise InputError(f"must be a whole number from 1 to {_MAX_ARRAY_SIDE}, not {count:g}", (label,))
        return count

    def _lengths(self, questions: list[PromptField], texts: list[str]) -> list[Source]:
        sources = [self._session.typed_length(text) for text in texts]
        for question, source in zip(questions, sources, strict=True):
            length = self._value(question.label, source, Dimension.LENGTH)
            check_range(question.label, length, -1e4, 1e4, "{:g} mm".format)
        return sources


class _ToolButton(NamedTuple):
    """A tool's button. One that adds a port or a short has its list and kind as `item`."""

    name: str
    text: str
    key: str
    tip: str
    item: tuple[str, str] | None = None


_LINE_PORT_TIP = "Feed an edge of the metal, such as the end of a line"
_SHAPE_BUTTONS = (
    _ToolButton("rectangle", "Rectangle", "R", "Draw a rectangle"),
    _ToolButton("ellipse", "Ellipse", "E", "Draw an ellipse or a circle"),
    _ToolButton("polygon", "Polygon", "P", "Draw a polygon, corner by corner"),
    _ToolButton("line", "Line", "L", "Draw a line of a given width"),
)
_CONDUCTOR_BUTTONS = (
    _ToolButton("probe", "Probe", "F", "Feed the metal from below, by a coax probe", ("ports", "coax")),
    _ToolButton("line_port", "Line port", "G", _LINE_PORT_TIP, ("ports", "line")),
    _ToolButton("series_port", "Series port", "S", "Feed a strip by a source in a cut across it", ("ports", "series")),
    _ToolButton("via", "Via", "I", "Short the metal to the ground by a post", ("shorts", "via")),
    _ToolButton("wall", "Wall", "W", "Short the metal to the ground by a wall", ("shorts", "wall")),
)
_CONTACT_ICONS = {Contact.POINT: "via", Contact.EDGE: "line_port", Contact.CUT: "series_port", Contact.WALL: "wall"}
_SHAPES = {"rectangle": BoxTool, "ellipse": BoxTool, "polygon": PathTool, "line": PathTool}
_ALL_THE_WAY = 10**6


def _conductor_buttons() -> Iterator[_ToolButton]:
    """Yield the buttons above, and a plain one for any other kind. All post ports share the probe's: the form picks."""
    yield from _CONDUCTOR_BUTTONS
    listed = [button.item for button in _CONDUCTOR_BUTTONS]
    for key in ("ports", "shorts"):
        for kind, contact in contacts_of(key).items():
            if (key, kind) not in listed and (key, contact) != ("ports", Contact.POINT):
                text = f"{ITEMS[key][kind].title} {key.removesuffix('s')}"
                yield _ToolButton(text, text.capitalize(), "", f"Add a {text}", (key, kind))


def _after_typing(slot: Callable[[], object]) -> None:
    """Commit the field being typed in, and call `slot`. A tool button takes no focus, so Qt would not."""
    if isinstance(field := QApplication.focusWidget(), ValueField):
        field.commit()
    slot()


class IconBar(QToolBar):
    """A tool bar whose icons follow the theme, and whose keys work while `owner` is on show."""

    def __init__(self, owner: QWidget, size: int, style: Qt.ToolButtonStyle) -> None:
        self._icons: dict[QAction, str] = {}
        super().__init__(owner)
        self._owner = owner
        self.setIconSize(QSize(size, size))
        self.setToolButtonStyle(style)
        self.actionTriggered.connect(self._drop_hover)

    def action(self, text: str, slot: Callable[[], object] | None, keys: str = "", tip: str = "") -> QAction:
        """Return a new action of the owner. Several `keys` have a space between them."""
        action = QAction(text, self._owner)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        # A plain letter belongs to the window, which leaves it to any open menu or list. The others are in the Edit
        # menu too, and must not act from another tab.
        if len(keys.partition(" ")[0].removeprefix("Shift+")) > 1:
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        action.setToolTip((tip or text) + (f" ({keys.split()[0]})" if keys else ""))
        if slot is not None:
            action.triggered.connect(lambda: _after_typing(slot))
        self._owner.addAction(action)
        return action

    def put(self, action: QAction, icon_name: str, menu: QMenu | None = None) -> QAction:
        self._icons[action] = icon_name
        action.setIcon(icon(icon_name, theme_of(self)))
        action.toggled.connect(lambda: self.update())
        self.addAction(action)
        if menu is not None and isinstance(button := self.widgetForAction(action), QToolButton):
            action.setMenu(menu)
            menu.aboutToHide.connect(partial(self._drop_hover, action))
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # it has no key of its own
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return action

    def _drop_hover(self, action: QAction) -> None:
        """Unlight a button after a dialog or a menu has swallowed the pointer's leaving."""
        if button := self.widgetForAction(action):
            is_under = button.rect().contains(button.mapFromGlobal(QCursor.pos()))
            button.setAttribute(Qt.WidgetAttribute.WA_UnderMouse, is_under)
            button.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Ring what is switched on, since a pressed button hardly shows on a dark theme."""
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(self.palette().highlight(), 2))
            for action in self._icons:
                if action.isChecked() and (button := self.widgetForAction(action)).isVisible():
                    painter.drawRoundedRect(button.geometry(), 3, 3)

    def changeEvent(self, event: QEvent) -> None:
        if is_restyling(event):
            for action, name in self._icons.items():
                action.setIcon(icon(name, theme_of(self)))
        super().changeEvent(event)


class EditorBar(IconBar):
    def __init__(self, owner: QWidget, canvas: Canvas, choose_template: Callable[[], None]) -> None:
        super().__init__(owner, 22, Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        self._canvas, self._session = canvas, canvas.session
        self.tools: dict[str, QAction] = {}
        self._items: dict[str, tuple[str, str] | None] = {}
        tip = "The width of the next line. Left empty, it is about 50 Ω."
        self.line_width = with_tip(QLineEdit(), tip, "line width")
        self.line_width.editingFinished.connect(self._on_width_typed)
        self._tool_name = "select"
        tip = "Start from a ready antenna, resonant and matched"
        self.templates = self.put(self.action("Templates", choose_template, "T", tip), "templates")
        self.cut_out = self.action("Cut-out", self._on_cut_out, "X", "Make the next shape a slot or a hole")
        self.cut_out.setCheckable(True)
        self._add_tools()
        self._add_commands(EditCommands(canvas))
        canvas.tool_ended.connect(lambda: self.choose("select"))
        canvas.menu_wanted.connect(self._show_menu)
        self._session.selected.connect(self._enable)
        self._enable()
        self.tools["select"].setChecked(True)

    def choose(self, name: str) -> None:
        self._tool_name = name
        if name not in _SHAPES:
            self.cut_out.setChecked(False)
        if name not in ("select", "ruler"):
            self._session.select([])
        self.tools[name].setChecked(True)
        self._canvas.set_tool(self._new_tool)
        self._canvas.setFocus()

    def _new_tool(self) -> Tool:
        name, session = self._tool_name, self._session
        if item := self._items[name]:
            key, kind = item
            tool = PostTool if contacts_of(key)[kind] is Contact.POINT else SpanTool
            return tool(session, key, kind, {})
        if name not in _SHAPES:
            return Ruler(session) if name == "ruler" else SelectTool(session)
        extra: TomlTable = {"cut": True} if self.cut_out.isChecked() else {}
        if name == "line":
            usual = feed_width(session.settled)
            self.line_width.setPlaceholderText(session.length(usual))
            extra = {"width": session.typed_length(self.line_width.text()) or usual, **extra}
        return _SHAPES[name](session, "shapes", name, extra)

    def _on_width_typed(self) -> None:
        if self._tool_name == "line" and self.line_width.isModified():
            self.line_width.setModified(False)
            self.choose("line")

    def _on_cut_out(self) -> None:
        self.choose(self._tool_name if self._tool_name in _SHAPES else "rectangle")

    def _add_tools(self) -> None:
        group = QActionGroup(self)
        select = _ToolButton("select", "Select", "V", "Select, move and reshape")
        ruler = _ToolButton("ruler", "Ruler", "M", "Measure a distance")
        for buttons in ([select], _SHAPE_BUTTONS, _conductor_buttons(), [ruler]):
            self.addSeparator()
            for name, text, key, tip, item in buttons:
                self._items[name] = item
                picture = name if name in _DRAWINGS or not item else _CONTACT_ICONS[contacts_of(item[0])[item[1]]]
                action = self.tools[name] = self.put(self.action(text, partial(self.choose, name), key, tip), picture)
                action.setCheckable(True)
                group.addAction(action)
                if name == "line":
                    self.put(self.cut_out, "cut")

    def _add_commands(self, commands: EditCommands) -> None:
        def change(text: str, keys: str, edit: Callable[..., arranging.DrawingEdit], *arguments: object) -> QAction:
            return self.action(text, partial(commands.run, edit, text.lower(), *arguments), keys)

        def menu(title: str, *actions: QAction) -> QMenu:
            made = QMenu(title, self)
            made.addActions(actions)
            return made

        act = self.action
        rotate = menu(
            "Rotate",
            change("Rotate 90° left", "Ctrl+R", arranging.rotated, 90),
            change("Rotate 90° right", "Ctrl+Shift+R", arranging.rotated, -90),
            act("Rotate by…", commands.ask_to_rotate),
        )
        mirror = menu(
            "Mirror",
            change("Mirror left to right", "H", arranging.mirrored, 0),
            change("Mirror top to bottom", "Shift+H", arranging.mirrored, 1),
            change("Copy across x = 0", "", arranging.mirror_copied, 0),
            change("Copy across y = 0", "", arranging.mirror_copied, 1),
        )
        order = menu(
            "Order",
            change("Bring to front", "Shift+PgUp", arranging.reordered, _ALL_THE_WAY),
            change("Bring forward", "Ctrl+]", arranging.reordered, 1),
            change("Send backward", "Ctrl+[", arranging.reordered, -1),
            change("Send to back", "Shift+PgDown", arranging.reordered, -_ALL_THE_WAY),
        )
        array = act("Array…", commands.ask_for_array, "A", "Duplicate the selection into rows and columns")
        delete = act("Delete", commands.delete, "Del Backspace", "Delete the selection")
        paste, select_all = act("Paste", commands.paste, "Ctrl+V"), act("Select all", commands.select_all, "Ctrl+A")
        cut, copy = act("Cut", commands.cut, "Ctrl+X"), act("Copy", commands.copy, "Ctrl+C")
        self.edit_actions = [cut, copy, paste, act("Duplicate", commands.duplicate, "Ctrl+D"), delete, select_all]
        move = act("Move by…", commands.ask_to_move, "Ctrl+M")
        swap = act("Swap metal and cut-out", commands.swap_metal_and_cut_out, "Shift+X")
        numbers = change("Replace formulas by numbers", "", arranging.with_numbers)
        submenus = [each.menuAction() for each in (rotate, mirror, order)]
        self._menu_groups = [self.edit_actions, [move, array, *submenus], [swap, numbers]]
        self.addSeparator()
        buttons = [
            self.put(act("Rotate", None, tip="Rotate the selection"), "rotate", rotate),
            self.put(act("Mirror", None, tip="Mirror the selection"), "mirror", mirror),
        ]
        self.put(array, "array")
        self.put(delete, "delete")
        listed = [action for group in self._menu_groups for action in group if action not in (paste, select_all)]
        self._need_selection = [*buttons, *listed, *rotate.actions(), *mirror.actions(), *order.actions()]

    def _enable(self) -> None:
        for action in self._need_selection:
            action.setEnabled(bool(self._session.selection))

    def _show_menu(self, place: QPoint, under: list[Item]) -> None:
        self.choose("select")
        if under and not any(item.ref in self._session.selection for item in under):
            self._session.select([under[0].ref])
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for group in self._menu_groups:
            menu.addActions(group)
            menu.addSeparator()
        for item in under[:8] if len(under) > 1 else ():
            menu.addAction(f"Select {item.name}: {item.kind}", partial(self._session.select, [item.ref]))
        menu.popup(place)


_STEPS = {"mm": (0.01, 0.05, 0.1, 0.25, 0.5, 1), "mil": (1, 5, 10, 25, 50, 100)}
_ZOOM_STEP = 1.5


class ViewBar(IconBar):
    """The choices of view and snapping. It shows `line_width` while `line_tool` is chosen."""

    def __init__(
        self, owner: QWidget, canvas: Canvas, playback: Playback, line_tool: QAction, line_width: QLineEdit
    ) -> None:
        super().__init__(owner, 16, Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._canvas, self._session = canvas, canvas.session
        self.fit = self.put(self.action("Fit", canvas.fit, "Ctrl+0", "Show all of the drawing"), "fit")
        self.action("Zoom in", partial(canvas.drawing.zoom, _ZOOM_STEP), "+ = Ctrl++ Ctrl+=")
        self.action("Zoom out", partial(canvas.drawing.zoom, 1 / _ZOOM_STEP), "- Ctrl+-")

        snaps, shown = QMenu(self), QMenu(self)
        for name, text in (("grid", "the grid"), ("vertices", "vertices and centres"), ("edges", "edges")):
            self._switch(snaps, f"To {text}", canvas.snaps, name)
        for name, text in (("current", "Current as colour"), ("arrows", "Current as arrows"), ("mesh", "Mesh")):
            self._switch(shown, text, canvas.drawing, f"shows_{name}")
        self._steps = snaps.addMenu("Grid step")
        self._step_group = QActionGroup(self)
        self.put(self.action("Snap", None, tip="What the pointer snaps to. Ctrl turns it off."), "snap", snaps)
        self.put(self.action("Show", None, tip="What is drawn on the metal"), "show", shown)
        self.animate = self.put(self.action("Animate", None, "N", "Play the current through its phases"), "play")
        self.animate.setCheckable(True)
        self.animate.toggled.connect(playback.set_playing)

        self.unit = ChoiceBox({unit: unit for unit in _STEPS}, "unit", "The unit in which lengths are shown and typed")
        self.unit.show_value(self._session.unit)
        self.unit.currentTextChanged.connect(self._session.set_unit)
        self.addWidget(self.unit)
        line_width.setFixedWidth(80)
        for action in (self.addWidget(plain_label("   Line width ")), self.addWidget(line_width)):
            action.setVisible(False)
            line_tool.toggled.connect(action.setVisible)
        self._session.unit_changed.connect(self._list_steps)
        self._list_steps()

    def _switch(self, menu: QMenu, text: str, owner: object, attribute: str) -> None:
        def turn(on: bool) -> None:
            setattr(owner, attribute, on)
            self._canvas.drawing.redraw()

        action = menu.addAction(text)
        action.setCheckable(True)
        action.setChecked(getattr(owner, attribute))
        action.toggled.connect(turn)

    def _list_steps(self) -> None:
        session, snaps = self._session, self._canvas.snaps
        snaps.step = None
        self._steps.clear()
        for step in (None, *(step * session.unit_size for step in _STEPS[session.unit])):
            action = self._steps.addAction(session.length(step) if step else "Follow the zoom")
            action.triggered.connect(lambda _=False, step=step: setattr(snaps, "step", step))
            action.setCheckable(True)
            action.setChecked(step is None)
            self._step_group.addAction(action)
