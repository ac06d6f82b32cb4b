"""The table of strips."""

from typing import Any

from rfdesigner.gui.strips.design import STRIPS
from rfdesigner.gui.widgets.fields import Editable
from rfdesigner.gui.widgets.rows import RowTable
from rfdesigner.project.edits.strips import new_strip
from rfdesigner.project.tables.strips import STRIP


class StripTable(RowTable):
    """New strips go where the band is bare."""

    def __init__(self, document: Editable) -> None:
        self._document = document
        super().__init__(
            document,
            STRIPS,
            STRIP,
            lambda items: new_strip(self._table, items),
            copy_of=lambda item, items: new_strip(self._table, items, item),
            applies=lambda item, key: key != "x" or "depth" not in item,
        )
        self.setContentsMargins(10, 0, 4, 0)

    @property
    def _table(self) -> Any:
        return self._document.project.get("strips")

    def add_near(self, y: float) -> bool:
        """Returns whether there was room."""
        project = self._document.project
        items = project.get(*STRIPS, default=[])
        if (new := new_strip(self._table, items, near=y))["from"] == "":
            return False
        self._document.edit(project.with_value(STRIPS, [*items, new]), "new strip")
        self.pick(len(items))
        return True

    def pick(self, index: int) -> None:
        """As a click on its row would."""
        self.view.setFocus()
        self.select([index])
        self.selection_changed.emit()
