"""The pages of results: the network's charts, and the plots at one frequency."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QLocale, Signal
from PySide6.QtGui import QValidator
from PySide6.QtWidgets import QDoubleSpinBox, QTabWidget, QWidget

from rfdesigner.gui.dipoles.figures import PAGES, StudyPlots, Viewpoint, figures_of
from rfdesigner.gui.document import Document
from rfdesigner.gui.network.view import NetworkView
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.widgets.basic import column_of, plain_label, row_of, with_tip
from rfdesigner.gui.widgets.fields import ChoiceBox
from rfdesigner.solvers.dipoles.array import PLANES
from rfdesigner.solvers.dipoles.report import STUDY_FIGURES

if TYPE_CHECKING:
    from rfdesigner.solvers.dipoles.study import DipoleStudy

_DRIVES = {"": "The selected port alone", **{plane: f"All ports, steered in the {plane} plane" for plane in PLANES}}
_HINTS = {
    "currents": "Drive",
    "spacing": "The first two fed dipoles, moved apart in three directions. The others are left out.",
    "scan": "Select a dipole to see it instead of the central one. The E plane lies along x.",
}


class _AngleBox(QDoubleSpinBox):
    """It takes either decimal mark. Qt would drop the one that is not the locale's, and so read 1.5 as 15."""

    def __init__(self) -> None:
        super().__init__(suffix="°", decimals=1)
        self.setLocale(QLocale.c())
        self.setRange(-90, 90)
        self.setAccessibleName("scan angle")

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate(text.replace(",", "."), position)


class ResultPages(QTabWidget):
    """Only the page on show is drawn."""

    drive_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(documentMode=True)
        self.study: DipoleStudy | None = None
        self._selected: tuple[int, ...] = ()
        self._stale = True
        self.network = NetworkView(document, "dipoles")
        self.drive = ChoiceBox(_DRIVES, "drive", "Which ports have a generator. The others are ended in the reference.")
        self.angle = with_tip(_AngleBox(), "The scan angle from broadside")
        self.angle.setEnabled(False)
        self.plots: dict[str, StudyPlots] = {}
        self._views = {name: PlotView(self) for name in PAGES}
        self.setTabToolTip(self.addTab(column_of(self.network), "Network"), "S and Z over the sweep")
        for name in PAGES:
            self.setTabToolTip(self.addTab(self._page(name), name.capitalize()), STUDY_FIGURES[name])
        self.currentChanged.connect(self._draw)
        self.drive.currentIndexChanged.connect(self._on_drive)
        self.angle.valueChanged.connect(self._on_drive)

    @property
    def viewpoint(self) -> Viewpoint:
        return Viewpoint(self._selected, self.drive.currentData() or None, self.angle.value())

    @property
    def page_name(self) -> str | None:
        """None for the network's."""
        return (None, *PAGES)[self.currentIndex()]

    def show_study(self, study: "DipoleStudy | None") -> None:
        self.study = study
        self.set_study_stale(study is None)
        self._draw()

    def set_study_stale(self, stale: bool) -> None:
        self._stale = stale
        for name in PAGES:
            self._views[name].set_stale(stale)

    def select(self, rows: list[int]) -> None:
        self._selected = tuple(rows)
        self._draw()

    def figures(self) -> list[Figure]:
        """That of the page on show comes first."""
        own = figures_of(self.study, self.viewpoint) if self.study and not self._stale else []
        return sorted([*self.network.figures(), *own], key=lambda each: each.name != self.page_name)

    def _page(self, name: str) -> QWidget:
        hint, view = plain_label(_HINTS[name], faint=name != "currents"), self._views[name]
        hint.setIndent(6)
        controls = (self.drive, self.angle) if name == "currents" else ()
        return column_of(row_of(hint, *controls, None), view, stretching=view)

    def _on_drive(self) -> None:
        self.angle.setEnabled(bool(self.drive.currentData()))
        self._draw()
        self.drive_changed.emit()

    def _draw(self) -> None:
        if name := self.page_name:
            if name not in self.plots:
                self.plots[name] = PAGES[name](self._views[name])
            self.plots[name].show(self.study, self.viewpoint)
            self._views[name].set_stale(self._stale)
