"""The editor's tools and commands as a tool bar, keys and a context menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QPoint, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QCursor, QKeySequence, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu, QToolBar, QToolButton, QWidget

from rfdesigner.gui.patch.canvas import Canvas
from rfdesigner.gui.patch.commands import Commands
from rfdesigner.gui.patch.draw_tools import BoxTool, PathTool, PostTool, Ruler, SheetTool
from rfdesigner.gui.patch.icons import icon
from rfdesigner.gui.patch.select_tool import SelectTool
from rfdesigner.gui.patch.tool import Tool
from rfdesigner.gui.theme import is_restyling, theme_of
from rfdesigner.gui.widgets.basic import with_tip
from rfdesigner.gui.widgets.fields import ValueField
from rfdesigner.project.edits import arranging
from rfdesigner.project.edits.drawing import Item, feed_width

# In groups: name, text, key and tip.
_TOOLS = (
    (("select", "Select", "V", "Select, move and reshape"),),
    (
        ("rectangle", "Rectangle", "R", "Draw a rectangle"),
        ("ellipse", "Ellipse", "E", "Draw an ellipse or a circle"),
        ("polygon", "Polygon", "P", "Draw a polygon, corner by corner"),
        ("line", "Line", "L", "Draw a line of a given width"),
    ),
    (
        ("probe", "Probe", "F", "Feed the metal from below, by a coax probe"),
        ("line_port", "Line port", "G", "Feed an edge of the metal, such as the end of a line"),
        ("series_port", "Series port", "S", "Feed a strip by a source in a cut across it"),
        ("via", "Via", "I", "Short the metal to the ground by a post"),
        ("wall", "Wall", "W", "Short the metal to the ground by a wall"),
    ),
    (("ruler", "Ruler", "M", "Measure a distance"),),
)
_SHAPES = {"rectangle": BoxTool, "ellipse": BoxTool, "polygon": PathTool, "line": PathTool}
_CONDUCTORS = {
    "probe": (PostTool, "ports", "coax"),
    "line_port": (SheetTool, "ports", "line"),
    "series_port": (SheetTool, "ports", "series"),
    "via": (PostTool, "shorts", "via"),
    "wall": (SheetTool, "shorts", "wall"),
}
_ALL_THE_WAY = 10**6


def _after_typing(slot: Callable[[], object]) -> None:
    """A tool button takes no focus, so a field would not hand over its text by itself."""
    if isinstance(field := QApplication.focusWidget(), ValueField):
        field.commit()
    slot()


class IconBar(QToolBar):
    """Its icons follow the theme. Its actions' keys work while `owner` is on show."""

    def __init__(self, owner: QWidget, size: int, style: Qt.ToolButtonStyle) -> None:
        self._icons: dict[QAction, str] = {}
        super().__init__(owner)
        self._owner = owner
        self.setIconSize(QSize(size, size))
        self.setToolButtonStyle(style)
        self.actionTriggered.connect(self._drop_hover)

    def action(self, text: str, slot: Callable[[], object] | None, keys: str = "", tip: str = "") -> QAction:
        """Several `keys` have a space between them."""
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
        """A dialog or a menu swallows the pointer's leaving, and the button would stay lit."""
        if button := self.widgetForAction(action):
            is_under = button.rect().contains(button.mapFromGlobal(QCursor.pos()))
            button.setAttribute(Qt.WidgetAttribute.WA_UnderMouse, is_under)
            button.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """What is switched on gets a ring, since a pressed button hardly shows on a dark theme."""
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
        self.line_width = with_tip(QLineEdit(), "The width of the next line. Left empty, it is about 50 Ω.")
        self.line_width.setAccessibleName("line width")
        self.line_width.editingFinished.connect(self._on_width_typed)
        self._tool_name = "select"
        tip = "Start from a ready antenna, resonant and matched"
        self.templates = self.put(self.action("Templates", choose_template, "T", tip), "templates")
        self.cut_out = self.action("Cut-out", self._on_cut_out, "X", "Make the next shape a slot or a hole")
        self.cut_out.setCheckable(True)
        self._add_tools()
        self._add_commands(Commands(canvas))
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
        if name in _CONDUCTORS:
            tool, key, kind = _CONDUCTORS[name]
            return tool(session, key, kind, {})
        if name not in _SHAPES:
            return Ruler(session) if name == "ruler" else SelectTool(session)
        extra: dict[str, object] = {"cut": True} if self.cut_out.isChecked() else {}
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
        for tools in _TOOLS:
            self.addSeparator()
            for name, text, key, tip in tools:
                action = self.tools[name] = self.put(self.action(text, partial(self.choose, name), key, tip), name)
                action.setCheckable(True)
                group.addAction(action)
                if name == "line":
                    self.put(self.cut_out, "cut")

    def _add_commands(self, commands: Commands) -> None:
        def change(text: str, keys: str, edit: Callable[..., arranging.Change], *arguments: object) -> QAction:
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
        self._menu_groups = [
            self.edit_actions,
            [
                act("Move by…", commands.ask_to_move, "Ctrl+M"),
                array,
                *(m.menuAction() for m in (rotate, mirror, order)),
            ],
            [
                act("Swap metal and cut-out", commands.swap_metal_and_cut_out, "Shift+X"),
                change("Replace formulas by numbers", "", arranging.with_numbers),
            ],
        ]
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
