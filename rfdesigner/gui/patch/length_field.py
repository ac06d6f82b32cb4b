"""The Patch tab's fields: they show lengths in mm or mil, and can turn a number into a variable."""

import html
import re
from collections.abc import Callable

from PySide6.QtCore import QEvent
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QToolTip

from rfdesigner.core.errors import InputError, KeyPath, describe_path
from rfdesigner.gui.computation import ChangeDetector
from rfdesigner.gui.patch.session import Session
from rfdesigner.gui.widgets.fields import ValueField
from rfdesigner.project.edits.arranging import with_new_variable
from rfdesigner.project.formulas import is_formula, tidy, typed_value

_NAMING = re.compile(r"\s*([^\W\d]\w*)\s*=(.*)")
_BARE_TERM = re.compile(r"(?:^|[-+(])\s*[\d.]+\s*(?:$|[-+)])")


class DrawingField(ValueField):
    """Typing `L = 32` makes the variable L and uses it here. `L =` gives it the field's present value."""

    def __init__(self, session: Session, path: KeyPath, optional: bool, is_length: Callable[[], bool]) -> None:
        super().__init__(session, path, describe_path(path[1:]), optional)
        self._session, self._is_length = session, is_length
        self._shown = ChangeDetector()

    @property
    def converts(self) -> bool:
        """Whether a bare number here is in another unit than the file's."""
        return self._session.unit != "mm" and self._is_length()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.text() and is_formula(self.text()):  # it may not fit the field
            QToolTip.showText(event.globalPos(), f"<p><b>{html.escape(self.text())}</b></p>{self.toolTip()}", self)
            return True
        return super().event(event)

    def refresh(self) -> None:
        session, source = self._session, self._session.project.get(*self.path, default="")
        if not self._shown.update((source, self.converts)) and self.isModified():
            return
        if not self.converts or is_formula(source) or type(source) not in (int, float, str) or len(str(source)) > 30:
            super().refresh()
        elif session.typed_length(self.text()) != source:
            self.setText(source if isinstance(source, str) else str(tidy(source / session.unit_size, 2)))
            self.setCursorPosition(0)

    def commit(self) -> None:
        if not self.isModified():
            return
        session, project = self._session, self._session.project
        naming = _NAMING.fullmatch(self.text())
        text = naming[2] if naming else self.text()
        source = session.typed_length(text) if self.converts else typed_value(text)
        if naming:
            try:
                project = with_new_variable(
                    project, naming[1], source if text.strip() else project.get(*self.path, default=0)
                )
            except InputError as error:
                session.remarked.emit(str(error), True)
                return
            source = naming[1]
        elif not text.strip():
            source = None if self._optional else ""
        self.setModified(False)
        session.edit(project.with_value(self.path, source), f"change of {self.accessibleName()}")
        if self.converts and is_formula(typed_value(text)) and _BARE_TERM.search(text):
            session.remarked.emit(
                f"In a formula a bare number is in mm. Write its unit, as in L + 5 {session.unit}.", False
            )
