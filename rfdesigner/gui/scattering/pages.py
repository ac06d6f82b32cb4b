"""The pages of results. Each names the figures that it shows, so that only those are worked out."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QTabWidget, QWidget

from rfdesigner.files.scattering_data import provenance
from rfdesigner.files.scattering_figures import lacking
from rfdesigner.gui.network.view import NetworkView
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.scattering.figures import named_networks
from rfdesigner.gui.scattering.panels import PANELS
from rfdesigner.gui.scattering.results import Results
from rfdesigner.gui.scattering.scene import Camera, SceneView
from rfdesigner.gui.widgets.basic import button, column_of, heading, one_above_other, plain_label, row_of, ticked_box

PAGES = {
    "Model": ("scene", "polar"),
    "Angle": ("bistatic", "monostatic"),
    "Frequency": ("frequency",),
    "Currents": ("currents", "fed-currents"),
    "Near field": ("field", "fed-field"),
    "Impedance": ("impedance",),
    "Pattern": ("pattern",),
    "Ke and Ki": ("study",),
}
_TIPS = (
    "The scene, its bistatic pattern and the table of wires",
    "The bistatic cross-section, and backscatter against the wave's direction",
    "Backscatter, scattering, absorption and extinction over the sweep",
    "The current along each wire",
    "The electric field in one plane",
    "The fed wires' impedance, with and without the body",
    "The first fed wire's gain, with and without the body",
    "The residual against the size of each auxiliary surface",
)
_HINTS = {
    "a fed wire": "No wire is fed. On the Model page, type 0.5 into a wire's Feed cell to feed it in the middle.",
    "a sweep": "There is no sweep. Choose one under Frequency, in the form on the left.",
    "a wire": "There are no wires. Add one on the Model page.",
    "a body": "There is no body, so there are no auxiliary surfaces to study.",
}
_VIEWS = {"3D": (Camera.azimuth, Camera.elevation), "xz": (-90, 0), "yz": (0, 0), "xy": (-90, 90)}


class Pages(QTabWidget):
    def __init__(self, table: QWidget, network: NetworkView) -> None:
        super().__init__()
        self.setDocumentMode(True)
        self.network, self.scene_view = network, SceneView(self)
        self.scene = self.scene_view.plot
        self.views = {name: PlotView(self) for name in PANELS}
        self._shows = {name: PANELS[name][0](view) for name, view in self.views.items()}
        self._shown: dict[str, Any] = {}
        self.hints = {title: plain_label(faint=True) for title in PAGES if title != "Model"}
        self.view_buttons = {name: button(name, f"Turn to the {name} view") for name in _VIEWS}
        self.surface_boxes = [
            ticked_box(name, f"Show the {name.lower()} auxiliary surface") for name in ("Inner", "Outer")
        ]
        self.addTab(self._model_page(table), "Model")
        for title, hint in self.hints.items():
            self.addTab(page := QWidget(), title)
            direction = QBoxLayout.Direction
            layout = QBoxLayout(direction.TopToBottom if title == "Angle" else direction.LeftToRight, page)
            layout.setContentsMargins(0, 4, 0, 0)
            layout.setSpacing(0)
            hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
            hint.setWordWrap(True)
            hint.hide()
            for widget in (hint, *map(self._widget, PAGES[title])):
                layout.addWidget(widget, 1)
        for index, tip in enumerate(_TIPS):
            self.setTabToolTip(index, tip)
        for name, turner in self.view_buttons.items():
            turner.clicked.connect(partial(self._turn_to, name))
        for box in self.surface_boxes:
            box.toggled.connect(self._show_surfaces)

    @property
    def figures(self) -> tuple[str, ...]:
        """Those of the page in front."""
        return list(PAGES.values())[self.currentIndex()]

    def show_results(self, results: Results | None) -> None:
        """What is awaited keeps its last picture, and looks stale. With None, every plot is emptied."""
        for name in (*PANELS, "impedance"):
            lacks = results is None or bool(lacking(name, results.problem))
            part = results.part_for(name) if results and results.has(name) else None
            if (part is not None or lacks) and part is not self._shown.get(name):
                self._shown[name] = part
                self._shows.get(name, partial(self._show_network, results))(part)
            self._widget(name).set_stale(part is None and not lacks)
            is_blank = self._shown.get(name) is None and name not in PAGES["Model"]
            self._widget(name).setHidden(results is not None and (lacks or is_blank))
        for title, hint in self.hints.items():
            missing = results and lacking(PAGES[title][0], results.problem)
            hint.setText(_HINTS[missing] if missing else "This page is not worked out yet.")
            hint.setVisible(results is not None and self._widget(PAGES[title][0]).isHidden())
        surfaces = results.part_for("scene") if results else None
        self.scene.show_scene(results.problem if results else None, surfaces or ())
        self.scene_view.set_stale(False)

    def set_stale(self) -> None:
        self.network.set_stale(True)
        for view in (*self.views.values(), self.scene_view):
            view.set_stale(True)

    def fit(self) -> None:
        for view in (*self.views.values(), self.scene_view):
            view.fit()

    def _show_network(self, results: Results | None, swept: Any) -> None:
        if not (results and results.result and swept):
            self.network.show_network(None)
            return
        name, others = named_networks(swept)
        self.network.show_network(swept.network, others=others, name=name, comments=provenance(results.result, swept))

    def _widget(self, figure: str) -> PlotView | NetworkView:
        return self.network if figure == "impedance" else self.views[figure]

    def _model_page(self, table: QWidget) -> QWidget:
        for widget in self.view_buttons.values():
            widget.setFixedWidth(42)
        surfaces = plain_label("Auxiliary surfaces", faint=True)
        surfaces.setIndent(12)
        tools = row_of(
            plain_label("View", faint=True), *self.view_buttons.values(), surfaces, *self.surface_boxes, None
        )
        plots = QWidget()
        row = QHBoxLayout(plots)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.scene_view, 5)
        row.addWidget(self.views["polar"], 4)
        upper, lower = column_of(tools, plots, stretching=plots), column_of(heading("Wires"), table, stretching=table)
        page = one_above_other(upper, lower, (400, 170))
        page.setStretchFactor(0, 1)
        return page

    def _turn_to(self, name: str) -> None:
        azimuth, elevation = _VIEWS[name]
        self.scene.look(replace(self.scene.camera, azimuth=azimuth, elevation=elevation))

    def _show_surfaces(self) -> None:
        inner, outer = (box.isChecked() for box in self.surface_boxes)
        self.scene.look(replace(self.scene.camera, surfaces=(inner, outer)))
