"""The list of studies, as a menu and as a button."""

from functools import partial
from importlib import import_module
from itertools import groupby

from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from rfdesigner.features import STUDIES
from rfdesigner.gui.document import Document
from rfdesigner.gui.patch.solution import PatchResultModel


def add_studies(menu: QMenu, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
    """Each action's `data()` is the name of its study."""
    menu.setToolTipsVisible(True)
    for _, section in groupby(STUDIES.items(), lambda item: item[1].section):
        if not menu.isEmpty():
            menu.addSeparator()
        for name, entry in section:
            action = menu.addAction(entry.text, partial(_open, name, document, solution, parent))
            action.setData(name)
            action.setToolTip(entry.tip)


class StudiesButton(QPushButton):
    def __init__(self, document: Document, solution: PatchResultModel) -> None:
        super().__init__("Studies")
        self.setToolTip("Design, radiation, sweeps, optimisation, tolerance, fitting, matching, layout and report")
        menu = QMenu(self)
        add_studies(menu, document, solution, self)
        self.setMenu(menu)


def _open(name: str, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
    import_module(f"rfdesigner.gui.studies.{name}").open_study(document, solution, parent)
