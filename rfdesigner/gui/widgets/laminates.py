"""Choosing a laminate for a substrate, and adding or removing the user's own."""

import html
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import TypeAlias

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QMenu, QSizePolicy, QToolButton, QWidget

from rfdesigner.core.errors import InputError, KeyPath, inside
from rfdesigner.core.expressions import to_si
from rfdesigner.core.units import Dimension
from rfdesigner.files import laminates
from rfdesigner.files.laminates import LAMINATE, Laminate
from rfdesigner.gui.theme import is_restyling
from rfdesigner.gui.widgets import dialogs
from rfdesigner.gui.widgets.basic import Notice, dialog_buttons, fill_grid, fill_row, run_once, with_tip
from rfdesigner.gui.widgets.dialogs import Answer
from rfdesigner.gui.widgets.fields import ChoiceBox, Editable
from rfdesigner.project.formulas import typed_value
from rfdesigner.project.values import TomlTable

_TIP = "Fill in the permittivity and loss tangent of a known laminate."
_RELOADING = (QEvent.Type.Show, QEvent.Type.FocusIn, QEvent.Type.MouseButtonPress)


MeasuredAt: TypeAlias = Callable[[float], Laminate]  # it raises InputError for a frequency that was not measured


def save_as_laminate(parent: QWidget, suggested: Laminate, measured_at: MeasuredAt | None = None) -> Laminate | None:
    """Let the user name `suggested` and keep it among their own. Returns what was saved, or None if they declined."""
    return _ask(parent, laminates.laminate_table(suggested), measured_at)


class LaminatePicker(QWidget):
    """Fills the substrate table at `path`, and names the laminate that the table agrees with."""

    def __init__(self, document: Editable, path: KeyPath) -> None:
        super().__init__()
        self._document, self._path = document, path
        self._listed: object = None
        self._laminates: tuple[Laminate, ...] = ()
        self.choice = ChoiceBox({}, "laminate", _TIP)
        self.choice.setPlaceholderText("Choose…")
        self.choice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.choice.setMaxVisibleItems(24)
        self.more = with_tip(QToolButton(), "Add a laminate of your own, or remove one", "own laminates")
        self.more.setText("…")
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setStyleSheet("QToolButton::menu-indicator { image: none }")
        self.menu = QMenu(self)
        self.more.setMenu(self.menu)
        fill_row(self, self.choice, self.more, stretching=self.choice, spacing=3)
        self.choice.activated.connect(self._on_chosen)
        self.choice.installEventFilter(self)
        self.menu.aboutToShow.connect(self._fill_menu)

    def changeEvent(self, event: QEvent) -> None:
        if is_restyling(event):  # a button with a style sheet keeps the palette that it was styled with
            self.more.setStyleSheet(self.more.styleSheet())
        super().changeEvent(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _RELOADING:  # another tab or window may have saved one
            self.reload()
        return False

    def reload(self) -> None:
        listed = laminates.all_laminates()
        if listed != self._listed:
            self._listed, (self._laminates, warnings) = listed, listed
            self.choice.clear()
            for index, laminate in enumerate(self._laminates):
                self.choice.addItem(laminate.name)
                self.choice.setItemData(index, _as_tip(laminate.describe()), Qt.ItemDataRole.ToolTipRole)
            if warnings:
                self.choice.addItem("Your own could not be read…")
            self.choice.view().setMinimumWidth(self.choice.view().sizeHintForColumn(0) + 30)
        self.refresh()

    def refresh(self) -> None:
        table = self._table()
        wanted = [laminate.substrate_keys() for laminate in self._laminates]
        agreeing = [index for index, keys in enumerate(wanted) if all(table.get(key, 0) == keys[key] for key in keys)]
        if self.choice.currentIndex() not in agreeing:
            self.choice.setCurrentIndex(agreeing[0] if agreeing else -1)
        shown = self._laminates[self.choice.currentIndex()] if agreeing else None
        self.choice.setToolTip(_as_tip(f"{shown.name}: {shown.describe()}") if shown else _TIP)

    def _table(self) -> TomlTable:
        return self._document.project.table(*self._path)

    def _on_chosen(self, index: int) -> None:
        if index < len(self._laminates):
            table = {**self._table(), **self._laminates[index].substrate_keys()}
            self._document.edit(self._document.project.with_value(self._path, table), "choice of laminate")
        else:
            try:
                laminates.own_laminates()
            except InputError as error:
                dialogs.show_failure(self, error)
        self.refresh()

    def _fill_menu(self) -> None:
        self.reload()
        self.menu.clear()
        self.menu.addAction("Add a laminate…", self._add)
        self.menu.addSeparator()
        for laminate in self._laminates[: -len(laminates.shipped_laminates())]:
            self.menu.addAction(f"Remove {laminate.name.replace('&', '&&')}…", partial(self._remove, laminate.name))

    def _add(self) -> None:
        _ask(self, {key: value for key, value in self._table().items() if key in ("eps_r", "tan_d")})

    def _remove(self, name: str) -> None:
        question = f"Remove {name} from your laminates? Projects that use it keep its figures."
        if dialogs.ask(self, question, Answer.Yes | Answer.Cancel) == Answer.Yes:
            try:
                laminates.remove_laminate(name)
            except InputError as error:
                dialogs.show_failure(self, error)
        self.reload()


class LaminateDialog(QDialog):
    """The dialog that saves a laminate. It stays open until that is on the disk, so that nothing typed is lost.

    With `measured_at`, the figures that the user has not typed over follow the frequency.
    """

    def __init__(self, parent: QWidget, table: Mapping[str, object], measured_at: MeasuredAt | None = None) -> None:
        super().__init__(parent)
        self._measured_at = measured_at
        self.setWindowTitle("Save a laminate")
        self.saved: Laminate | None = None
        self.fields: dict[str, QLineEdit] = {}
        self.notice = Notice()
        self._own = laminates.all_laminates()[0][: -len(laminates.shipped_laminates())]
        rows = [
            ("name", "Name", "", "What the lists of laminates call it.", ""),
            *((each.key, each.label, each.dimension.unit, each.help, each.default or "") for each in LAMINATE.fields),
            ("source", "Source", "", "Where the figures come from.", "a data sheet or a measurement"),
        ]
        for key, label, _, tip, placeholder in rows:
            field = self.fields[key] = with_tip(QLineEdit(str(table.get(key, ""))), tip, label)
            field.setPlaceholderText(placeholder)
            field.setCursorPosition(0)
        buttons = dialog_buttons(self, QDialogButtonBox.StandardButton.Save)
        self.save_button = buttons.button(QDialogButtonBox.StandardButton.Save)
        grid = fill_grid(self, [(label, self.fields[key], unit) for key, label, unit, *_ in rows], self.notice, buttons)
        grid.setColumnMinimumWidth(1, 340)
        self.fields["name"].textChanged.connect(self._on_named)
        self.fields["frequency"].textEdited.connect(self._on_frequency_typed)
        self.fields["name"].selectAll()
        self._on_named(self.fields["name"].text())

    def accept(self) -> None:
        try:
            self._follow_frequency()
            texts = {key: field.text().strip() for key, field in self.fields.items() if field.text().strip()}
            table = {key: text if key in ("name", "source") else typed_value(text) for key, text in texts.items()}
            laminate = LAMINATE.read(table)
            laminates.save_laminate(laminate)
        except InputError as error:
            field = self.fields.get(str(error.path[0])) if error.path else None
            self.notice.show_error(f"{field.accessibleName()}: {error.cause}" if field else str(error))
            self.resize(self.width(), self.heightForWidth(self.width()))
            if field:
                field.setFocus()
            return
        self.saved = laminate
        super().accept()

    def _on_frequency_typed(self) -> None:
        with suppress(InputError):  # it may be half typed, and saving will say so
            self._follow_frequency()

    def _follow_frequency(self) -> None:
        typed = self.fields["frequency"]
        is_all_typed = self.fields["eps_r"].isModified() and self.fields["tan_d"].isModified()
        if not (self._measured_at and typed.isModified() and typed.text().strip()) or is_all_typed:
            return
        with inside("frequency"):
            frequency = to_si(typed.text(), Dimension.FREQUENCY, {})
        table = laminates.laminate_table(self._measured_at(frequency))
        for key in ("eps_r", "tan_d", "source"):
            if not self.fields[key].isModified():
                self.fields[key].setText(str(table[key]))
                self.fields[key].setCursorPosition(0)

    def _on_named(self, name: str) -> None:
        taken = any(each.is_named(name) for each in self._own)
        self.save_button.setText("Replace" if taken else "Save")
        self.notice.show_warnings(["you already have a laminate of this name"] if taken else [])


def _ask(parent: QWidget, table: Mapping[str, object], measured_at: MeasuredAt | None = None) -> Laminate | None:
    dialog = LaminateDialog(parent, table, measured_at)
    run_once(dialog)
    for picker in parent.window().findChildren(LaminatePicker):
        picker.reload()
    return dialog.saved


def _as_tip(text: str) -> str:
    return f"<p>{html.escape(text)}</p>"
