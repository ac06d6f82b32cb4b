"""The list of studies, as a menu and as a button."""

from functools import partial
from importlib import import_module

from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from rfdesigner.gui.document import Document
from rfdesigner.gui.tabs.solution import PatchResultModel

# In groups: each study's module, its entry and its tip.
STUDIES = (
    (
        ("design", "&Design a patch…", "From a frequency and a laminate to a matched patch"),
        ("radiation", "&Radiation…", "Patterns, gain, polarisation, and where the power goes"),
    ),
    (
        ("sweep", "&Sweep variables…", "A family of curves, one for each value"),
        ("optimise", "&Optimise…", "Tune variables within bounds towards goals"),
        ("tolerance", "&Tolerance…", "The spread and the yield that the laminate and etching give"),
    ),
    (
        ("fit", "&Fit to a measurement…", "Find the laminate from a measured S11, and retune the drawing on it"),
        ("match", "&Match at the marker…", "L-networks, a stub or a quarter-wave section"),
    ),
    (
        ("layout", "&Layout…", "Export DXF, Gerber or a KiCad footprint, or import DXF"),
        ("report", "R&eport…", "The drawing, plots and key figures on one PDF page"),
    ),
)


def add_studies(menu: QMenu, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
    """Each action's `data()` is the name of its study."""
    menu.setToolTipsVisible(True)
    for group in STUDIES:
        if not menu.isEmpty():
            menu.addSeparator()
        for name, text, tip in group:
            action = menu.addAction(text, partial(_open, name, document, solution, parent))
            action.setData(name)
            action.setToolTip(tip)


class StudiesButton(QPushButton):
    def __init__(self, document: Document, solution: PatchResultModel) -> None:
        super().__init__("Studies")
        self.setToolTip("Design, radiation, sweeps, optimisation, tolerance, fitting, matching, layout and report")
        menu = QMenu(self)
        add_studies(menu, document, solution, self)
        self.setMenu(menu)


def _open(name: str, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
    import_module(f"{__package__}.{name}").open_study(document, solution, parent)
