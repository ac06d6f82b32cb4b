"""The dialog that designs a patch, and the figures of a design."""

from contextlib import suppress
from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import GHZ
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.patch.drawing import DrawingPlot
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.charts import network_figures
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.frequency import MagnitudePlot
from rfdesigner.gui.plots.smith import SmithPlot
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.gui.studies.base import StudyDialog
from rfdesigner.gui.widgets.forms import FieldGrid
from rfdesigner.project.project import Project
from rfdesigner.project.tables.patch import DEFAULT_SUBSTRATE, PATCH, SWEEP
from rfdesigner.project.values import as_table
from rfdesigner.studies.design.problem import CIRCULAR, DESIGN, DIMENSIONS, PERFORMANCE, Design, summarise_design
from rfdesigner.studies.design.solve import design_patch

_WORST_SHOWN_DB = 15
_ratio_plot = partial(XYPlot, "Frequency (GHz)", "Axial ratio (dB)", from_zero=True)


class DesignPlots:
    """The drawing and the Smith chart, over |S11| and the axial ratio if there is one."""

    def __init__(self, view: PlotView) -> None:
        self._view = view
        self.drawing, self.smith = view.add(DrawingPlot(), 0, 0), view.add(SmithPlot(), 0, 1)
        self.match, self.ratio = view.add(MagnitudePlot(), 1, 0), view.add(_ratio_plot(), 1, 1)
        for row, stretch in enumerate((3, 2)):
            view.ci.layout.setRowPreferredHeight(row, 0)
            view.ci.layout.setRowStretchFactor(row, stretch)
        self._arrange(circular=False)

    def show(self, design: Design) -> None:
        self._arrange(design.axial_ratio_curve is not None)
        self.drawing.show_drawing(design.result.problem)
        for plot in (self.smith, self.match):
            plot.show_network(design.result.network)
            plot.set_marker(design.problem.frequency)
        _show_ratio(self.ratio, design)
        self._view.fit()

    def _arrange(self, circular: bool) -> None:
        for plot in (self.match, self.ratio):
            if plot in self._view.ci.items:
                self._view.removeItem(plot)
        self._view.addItem(self.match, 1, 0, 1, 1 if circular else 2)
        if circular:
            self._view.addItem(self.ratio, 1, 1)


def design_figures(design: Design) -> list[Figure]:
    """Return a figure of all the plots, and then each plot alone."""
    drawing = design.result.problem
    charts = network_figures(design.result.network, marker=design.problem.frequency)
    ratio = Figure("axial-ratio", "Axial ratio at broadside", lambda view: _show_ratio(view.add(_ratio_plot()), design))
    return [
        Figure("design", "The drawing and its plots", lambda view: DesignPlots(view).show(design), (960, 720)),
        Figure("drawing", "Drawing", lambda view: view.add(DrawingPlot()).show_drawing(drawing), (720, 600)),
        *(figure for figure in charts if figure.name in ("smith", "s11")),
        *([] if design.axial_ratio_curve is None else [ratio]),
    ]


def _show_ratio(plot: XYPlot, design: Design) -> None:
    if design.axial_ratio_curve is None:
        plot.show_series([])
        return
    frequencies, ratios = design.axial_ratio_curve
    plot.show_series([Series("", frequencies / GHZ, np.where(ratios < _WORST_SHOWN_DB, ratios, np.nan))])
    plot.set_marker(design.problem.frequency / GHZ)


_TABLE = "design"
_USUAL = {"frequency": 2.45, "substrate": DEFAULT_SUBSTRATE}


class DesignForm(FieldGrid):
    def structure(self, project: Project) -> bool:
        return project.text(_TABLE, "shape") == CIRCULAR

    def build(self, project: Project) -> None:
        self.add_heading("Antenna")
        self.add_fields((_TABLE,), DESIGN.pick("frequency", "shape"))
        field = DESIGN["hand" if self.structure(project) else "feed"]
        self.add_field((_TABLE,), field, name=field.label.lower())
        self.add_field((_TABLE,), DESIGN["z0"])
        self.add_heading("Substrate")
        self.add_substrate((_TABLE, "substrate"))


class DesignDialog(StudyDialog[Design]):
    run_text = "Design"
    belongs_to_project = False  # a design may be meant for the project that is opened next

    def __init__(self, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
        title = "Design of a patch"
        super().__init__(document, solution, parent, name=_TABLE, title=title, apply_text="Replace the drawing")
        self.settings.update(**_like(document.project))
        self.form, view = DesignForm(self.settings), PlotView(self)
        self.plots = DesignPlots(view)
        self.arrange(self.form, view, "Finds a patch's size and feed, and tunes them on the full-wave solver.")
        self.run()

    def read_inputs(self) -> object:
        return self.settings.table

    def job(self) -> Job[Design]:
        table = self.settings.table
        return partial(design_patch, DESIGN.read(table | ({"feed": "probe"} if table.get("shape") == CIRCULAR else {})))

    def show_result(self, result: Design) -> None:
        self.plots.show(result)
        self.show_summary(summarise_design(result), DIMENSIONS, PERFORMANCE)

    def figures_of(self, result: Design) -> list[Figure]:
        return design_figures(result)

    def applied(self, result: Design) -> Project:
        """Return the project with the design, and with its comments unless other tables' would be lost for them."""
        project = self.document.project.with_value(PATCH.place, result.project.table(PATCH))
        return result.project if project == result.project else project


open_study = DesignDialog.show_for


def _like(project: Project) -> dict[str, object]:
    """Return the drawing's laminate and the middle of its sweep, as far as they can be read without its variables."""
    table: dict[str, object] = dict(_USUAL)
    with suppress(InputError):
        sweep = SWEEP.read(project.value(PATCH, "sweep"), {})
        table["frequency"] = float(f"{(sweep.start + sweep.stop) / 2 / GHZ:.4g}")
    with suppress(InputError):
        substrate = as_table(project.value(PATCH, "substrate"))
        DESIGN.read(table | {"substrate": substrate})
        table["substrate"] = substrate
    return table
