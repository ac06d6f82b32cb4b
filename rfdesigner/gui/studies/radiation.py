"""Patterns, gain, polarisation and the power budget of the drawn patch."""

from collections.abc import Callable, Iterator

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from rfdesigner.board.problem import MAX_PORTS
from rfdesigner.core.progress import Progress
from rfdesigner.core.units import GHZ
from rfdesigner.gui.document import Document
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.studies.following import FollowingDialog
from rfdesigner.gui.studies.radiation_figures import plot_by_plot, radiation_figures
from rfdesigner.gui.theme import is_restyling, theme_of
from rfdesigner.gui.widgets.basic import button
from rfdesigner.gui.widgets.fields import ChoiceBox
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.project import Project
from rfdesigner.studies.radiation.names import DIRECTIONS, POLARISATIONS, QUANTITIES
from rfdesigner.studies.radiation.result import Radiation
from rfdesigner.studies.radiation.summary import key_figures
from rfdesigner.studies.radiation.table import FREQUENCY, PLACE, PLANES, STEERING, WEIGHT

_WEIGHTS = (*PLACE, "weights")
_FEEDING_KEYS = ("weights", *(field.key for field in STEERING))
_PAGES = {"pattern": "Pattern", "gain": "Gain", "axial": "Axial ratio", "power": "Power", "active": "Active reflection"}
_PAUSE_MS = 5
_CHOICES = {
    "quantity": ("Show", QUANTITIES, "Gain counts the losses, and realised gain the mismatch too."),
    "polarisation": ("Polarisation", POLARISATIONS, "As found, it is circular where the axial ratio is under 6 dB."),
    "towards": (
        "Look towards",
        DIRECTIONS,
        "Where the axial ratio, and gain against frequency, are taken. By default broadside, unless the beam is "
        "steered or is 1 dB stronger elsewhere.",
    ),
}


def _port_count(project: Project) -> int:
    ports = project.get("patch", "ports")
    return min(len(ports), MAX_PORTS) if isinstance(ports, list) else 0


def _without_empty_tables(project: Project) -> Project:
    for place in (PLACE, PLACE[:1]):
        project = project if project.get(*place) else project.with_value(place, None)
    return project


class _WithWeights:
    """The document with a weight for every port. They enter the project only when one of them is edited."""

    def __init__(self, document: Document) -> None:
        self._document = document

    @property
    def project(self) -> Project:
        project = self._document.project
        ports, stored = _port_count(project), project.get(*_WEIGHTS)
        weights: list[object] = [{}] * (1 if project.get(*PLACE, "steer_theta") is None else ports)
        weights = [*(stored if isinstance(stored, list) else weights), *[{"amplitude": 0}] * ports][:ports]
        whole = [{"amplitude": 1, "phase": 0} | (each if isinstance(each, dict) else {}) for each in weights]
        return project.with_value(_WEIGHTS, whole)

    def edit(self, project: Project, description: str) -> None:
        if project.get(*_WEIGHTS) == self.project.get(*_WEIGHTS):
            project = project.with_value(_WEIGHTS, self._document.project.get(*_WEIGHTS))
        self._document.edit(_without_empty_tables(project), description)


class _RadiationForm(FieldGrid):
    def __init__(self, document: Document, solution: PatchResultModel) -> None:
        self._whole, self._solution = document, solution
        super().__init__(_WithWeights(document))

    def structure(self, project: Project) -> object:
        return _port_count(project), self._has_feeding(project)

    def build(self, project: Project) -> None:
        self.add_heading("Pattern")
        self.add_fields(PLACE, [FREQUENCY])
        self.marker_button = button("Use the marker", "Take the frequency of the marker on the impedance plots")
        self.marker_button.clicked.connect(self._take_marker)
        self.marker_button.setAutoDefault(False)
        self.place("", [self.marker_button], "")
        for key, (label, choices, tip) in _CHOICES.items():
            self.add_choice(label, (*PLACE, key), ChoiceBox(choices, label.lower(), tip), next(iter(choices)))
        self.add_fields(PLACE, PLANES)
        if not self._has_feeding(project):
            return
        self.add_heading("Ports: amplitude and phase")
        tip = " ".join(field.help for field in WEIGHT.fields)
        for port in range(_port_count(project)):
            paths = [(*_WEIGHTS, port, field.key) for field in WEIGHT.fields]
            self.add_row(f"Port {port + 1}", "V, deg", tip, list(paths), "")
            for path, field in zip(paths, WEIGHT.fields, strict=True):
                self.fields[path].setProperty("placeholderText", field.default)
        self.all_button = button("All alike", "Drive every port with 1 V, in phase")
        self.reset_button = button("Reset", "Forget the weights and the steering: drive the first port alone")
        self.all_button.clicked.connect(self._drive_all)
        self.reset_button.clicked.connect(self._reset)
        for each in (self.all_button, self.reset_button):
            each.setAutoDefault(False)
        self.place("", [self.all_button, self.reset_button], "")
        self.add_fields(PLACE, STEERING)

    def _has_feeding(self, project: Project) -> bool:
        """A lone port has no use for weights, but those left from an earlier drawing must be within reach."""
        return _port_count(project) > 1 or any(self._whole.project.get(*PLACE, k) is not None for k in _FEEDING_KEYS)

    def _take_marker(self) -> None:
        if (hertz := self._solution.marker_hz) is not None:
            project = self._whole.project.with_value((*PLACE, "frequency"), float(f"{hertz / GHZ:.7g}"))
            self._whole.edit(project, "change of the pattern's frequency")

    def _drive_all(self) -> None:
        project = self._whole.project
        weights = [{"amplitude": 1, "phase": 0}] * _port_count(project)
        self._whole.edit(project.with_value(_WEIGHTS, weights), "change of the ports' weights")

    def _reset(self) -> None:
        project = self._whole.project
        for key in _FEEDING_KEYS:
            project = project.with_value((*PLACE, key), None)
        self._whole.edit(_without_empty_tables(project), "reset of the ports' weights")


class RadiationDialog(FollowingDialog[Radiation]):
    """Only the page in view is drawn."""

    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        super().__init__(document, solution, parent, name="radiation", title="Radiation")
        self.form, self.pages, self.view = _RadiationForm(document, solution), QTabWidget(), PlotView(self)
        self._next_view, self._pace = self.view, QTimer(self, interval=_PAUSE_MS)
        self._steps: Iterator[object] = iter(())
        self._pace.timeout.connect(self._draw_further)
        self.view.hide()
        self.pages.setDocumentMode(True)
        for title in _PAGES.values():
            page = QWidget()
            QVBoxLayout(page).setContentsMargins(0, 0, 0, 0)
            self.pages.addTab(page, title)
        self._draw_page()
        self.pages.currentChanged.connect(self._draw_page)
        self.arrange(self.form, self.pages, "The far field of the drawing. These settings are saved with the project.")

    @property
    def _page_name(self) -> str:
        return list(_PAGES)[self.pages.currentIndex()]

    def job(self) -> Callable[[Progress], Radiation]:
        return self.radiation_job()

    def clear_plots(self) -> None:
        self._draw_page()

    def radiation_of(self, result: Radiation) -> Radiation:
        return result

    def show_result(self, result: Radiation) -> None:
        self.pages.setTabVisible(list(_PAGES).index("active"), len(result.weights) > 1)
        self._draw_page()
        first, second = key_figures(result)
        self.key_figures.show_rows(first)
        self.more_figures.show_rows(second)

    def figures_of(self, result: Radiation) -> list[Figure]:
        """That of the page in view comes first."""
        return sorted(radiation_figures(result), key=lambda figure: figure.name != self._page_name)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if is_restyling(event) and self.isVisible():
            self._draw_page()  # for the captions, which are no part of a plot

    def _draw_page(self) -> None:
        """Out of sight and a plot at a time, so that the window stays responsive."""
        if self._next_view is not self.view:
            self._next_view.deleteLater()
        self._next_view = PlotView(self.pages.currentWidget())
        self._next_view.setBackground(theme_of(self).paper)  # which it would get only with its first plot
        self._next_view.hide()
        self._steps = plot_by_plot(self._page_name, self.outcome, self._next_view) if self.outcome else iter(())
        self._pace.start()

    def _draw_further(self) -> None:
        if next(self._steps, None) is None:
            self._pace.stop()
            self.view.hide()
            self.view.deleteLater()
            self.view = self._next_view
            if layout := self.pages.currentWidget().layout():
                layout.addWidget(self.view)
            self.view.set_stale(not self.is_current)
            self.view.show()


open_study = RadiationDialog.show_for
