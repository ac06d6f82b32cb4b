"""The latest patch result, the controller that keeps it in step with the drawing, and the menu of its studies."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from itertools import groupby

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from rfdesigner.board.problem import ACCURACIES, PatchProblem
from rfdesigner.core.errors import InputError, KeyPath, Note, Progress, describe_failure
from rfdesigner.core.units import MM
from rfdesigner.features import STUDIES
from rfdesigner.gui.computation import CANCELLED_MESSAGE, Computation
from rfdesigner.gui.document import Document
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.network.model import NetworkModel
from rfdesigner.gui.patch.session import Diagnostic, EditorSession
from rfdesigner.gui.plots.network_plot import default_marker
from rfdesigner.gui.widgets.basic import Notice
from rfdesigner.project.edits.drawing import Drawing
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.solvers import fullwave
from rfdesigner.solvers.fullwave import FullWaveResult
from rfdesigner.studies.charts import NamedNetwork, first_overlay_colour, simulation_of
from rfdesigner.studies.patch import Convergence, check_convergence, effort, patch_warnings

_EXAMPLE = Note("example-patch", "this is the example patch, as the project has no drawing of its own")


class PatchResultModel(QObject):
    """The latest result, which the Patch and Impedance tabs and the studies share.

    It is `stale` once the project has changed, and `error` says why no fresh one is coming. `model` holds the markers,
    and the result as the Impedance tab shows it.
    """

    result_changed = Signal()
    state_changed = Signal()
    marker_changed = Signal()
    measurements_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.result: FullWaveResult | None = None
        self.stale = False
        self.error = ""
        self.port = 0
        self.model = NetworkModel(document, PATCH.name, self)
        self._comparisons: dict[str, NamedNetwork] = {}
        self._arriving = False
        self.model.markers.changed.connect(self._on_markers_changed)
        self.model.overlays_changed.connect(self.measurements_changed)

    @property
    def marker_hz(self) -> float | None:
        """The active marker's frequency, within the sweep. Until the user moves it, it follows the dip."""
        if self.result is None:
            return None
        sweep, at = self.result.problem.sweep, self.model.markers.frequency
        return at if at is not None and sweep.start <= at <= sweep.stop else default_marker(self.result)

    @property
    def is_current(self) -> bool:
        return self.result is not None and not self.stale

    @property
    def comparisons(self) -> list[NamedNetwork]:
        return list(self._comparisons.values())

    @property
    def measurements(self) -> tuple[NamedNetwork, ...]:
        """The comparisons and the ticked measurements, for the result as solved: on its reference, with no shift."""
        z0 = self.result.network.z0 if self.result else None
        overlays = enumerate(self.model.overlays, first_overlay_colour(self.comparisons))
        measured = [named for colour, each in overlays if not each.is_run for named in each.networks(z0, colour)[0]]
        return (*self.comparisons, *measured)

    def set_comparison(self, key: str, network: NamedNetwork | None) -> None:
        """Draw another model's answer beside the result, until it is set to None."""
        if self._comparisons.get(key) is not network:
            self._comparisons = {each: named for each, named in (self._comparisons | {key: network}).items() if named}
            self.model.set_simulation(self.model.simulation, self.comparisons, self.stale)
            self.measurements_changed.emit()

    def set_result(self, result: FullWaveResult | None, stale: bool = False) -> None:
        self.result, self.stale, self.error = result, stale, ""
        self._arriving = True
        try:
            simulation = simulation_of(result, default_marker(result)) if result else None
            self.model.set_simulation(simulation, self.comparisons, stale)
        finally:
            self._arriving = False
        self.port = self.model.driven_port
        self.result_changed.emit()
        self.marker_changed.emit()
        self.state_changed.emit()

    def set_stale(self, error: str = "") -> None:
        self.stale, self.error = True, error
        self.model.set_stale(True)
        self.state_changed.emit()

    def set_port(self, port: int) -> None:
        self.model.set_parameter(port, port)

    def drag_marker(self, frequency: float) -> None:
        """Move the marker without an edit. `move_marker` ends the drag."""
        self.model.markers.drag(frequency)

    def move_marker(self, frequency: float | None) -> None:
        self.model.markers.move("auto" if frequency is None else frequency)

    def show_on(self, notice: Notice) -> None:
        if self.error:
            notice.show_error(self.error)
        else:
            is_example = not self.model.document.project.has(PATCH)
            warnings = [*([_EXAMPLE] if is_example else []), *patch_warnings(self.result)] if self.result else []
            notice.show_warnings(warnings)

    def _on_markers_changed(self) -> None:
        if self._arriving:
            return
        if self.port != self.model.driven_port:
            self.port = self.model.driven_port
            self.result_changed.emit()
        self.marker_changed.emit()


_MAX_DRAFT_POINTS = 401
_LAG_MS = 400  # a draft that is further behind the hand than this is shown as stale
_NO_METAL = "Draw some metal: choose Rectangle and drag.\nOr start from one of the Templates."
_NO_RESONANCE = "Nothing resonates in this sweep. Widen it, or press Fit to the drawing."
_SHALLOW_DB = -3.0
_NO_PORT = "Now feed it: choose Probe and click on the metal."


def _solve_draft(drawing: Drawing, progress: Progress) -> FullWaveResult:
    problem = drawing.problem()
    sweep = dataclasses.replace(problem.sweep, points=min(problem.sweep.points, _MAX_DRAFT_POINTS))
    draft = dataclasses.replace(problem, accuracy="draft", sweep=sweep)
    return fullwave.solve_with(draft, ACCURACIES["draft"].unchecked, progress)


class SolveController(QObject):
    """Solves drafts during a drag, and in full after it.

    `error` is why the drawing on show has no result, and `invitation` what the drawing needs next.
    """

    changed = Signal()
    reported = Signal(str)

    def __init__(self, document: Document, session: EditorSession, solution: PatchResultModel) -> None:
        super().__init__(session)
        self._session = session
        self._solution = solution
        self._full = Computation(self, self._read_problem, self._job, document=document)
        # Drafts have their own runner, so that the status line is still during a drag.
        self._drafts = Computation(
            self,
            lambda: session.drawing,
            lambda drawing: partial(_solve_draft, drawing),
            is_ready=lambda: session.is_previewing,
        )
        self.runner = self._full.runner
        self.error: Exception | None = None
        self.invitation = ""
        self.convergence: Convergence | None = None
        self.keeps_up = False  # the result is a draft of where the hand was a moment ago
        self.is_replaced = False  # the result is of other metal than the drawing has, and no drag leads up to it
        self._is_drafting = False
        self._is_checking = False
        self._lag = QTimer(self, interval=_LAG_MS, singleShot=True)
        self._lag.timeout.connect(self._on_lagging)
        self._full.started.connect(self._begin)
        self._full.succeeded.connect(self._on_solved)
        self._full.failed.connect(self._on_failed)
        self._full.cancelled.connect(partial(self.reported.emit, CANCELLED_MESSAGE))
        self._full.forgotten.connect(self._on_forgotten)
        self._drafts.succeeded.connect(self._on_drafted)
        self._drafts.failed.connect(self._on_failed)
        session.changed.connect(self._on_drawing_changed)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        result = None if self._solution.stale else self._solution.result
        messages: Sequence[Exception | Note] = [self.error] if self.error else result.warnings if result else ()
        return [self._diagnostic(message) for message in messages]

    @property
    def error_path(self) -> KeyPath:
        return self.error.path if isinstance(self.error, InputError) else ()

    def solve(self) -> None:
        self._end_drafts()
        self._full.run()

    def check_convergence(self) -> None:
        if self._solution.is_current and self._solution.result is not None:
            self._is_checking = True
            self._full.continue_with(partial(check_convergence, self._solution.result))

    def _read_problem(self) -> PatchProblem | InputError:
        """Return the problem and not its table, so that an edit such as a new name solves nothing."""
        try:
            return self._session.settled.problem()
        except InputError as error:
            return error

    def _job(self, problem: PatchProblem | InputError) -> Job[FullWaveResult | Convergence]:
        self._is_checking = False
        if isinstance(problem, InputError):
            raise problem
        return partial(fullwave.solve_patch, problem)

    def _begin(self) -> None:
        self.error = self.convergence = None
        self.invitation = ""
        self._solution.set_stale()
        self.changed.emit()

    def _end_drafts(self) -> None:
        self._drafts.forget()
        self._session.throttle.withdraw(self)
        self._is_drafting = self.keeps_up = False

    def _on_forgotten(self) -> None:
        self.convergence = None
        self._solution.set_result(None)

    def _on_drawing_changed(self) -> None:
        if not self._session.is_previewing:
            was_dragged = self._is_drafting and self._session.is_editing
            self.is_replaced = not was_dragged and not self._has_same_metal()
            self._end_drafts()
            self._full.follow()
            return
        if not self._is_drafting:
            self._is_drafting = True
            self._is_checking = False
            self._full.drop()
            self.keeps_up = self._solution.is_current
            self._begin()
            self.reported.emit("Solving a draft…")
        if not self._lag.isActive():
            self._lag.start()
        self._drafts.follow(throttled=True)

    def _has_same_metal(self) -> bool:
        result, problem = self._solution.result, self._read_problem()
        if result is None or isinstance(problem, InputError):
            return False
        return all(getattr(problem, part) == getattr(result.problem, part) for part in ("shapes", "ports", "shorts"))

    def _on_lagging(self) -> None:
        if self.keeps_up and self._drafts.runner.busy:
            self.keeps_up = False
            self.changed.emit()

    def _on_drafted(self, draft: FullWaveResult) -> None:
        keeps_up = self._lag.isActive() or not self._drafts.inputs_have_changed
        self._lag.start()
        self._drafts.follow()  # first, so that the next is solved while this one is painted
        self._session.throttle.ask(self, partial(self._show_draft, draft, keeps_up))

    def _show_draft(self, draft: FullWaveResult, keeps_up: bool) -> None:
        self.error, self.invitation, self.keeps_up = None, "", keeps_up
        self.is_replaced = False
        self._solution.set_result(draft, stale=True)
        self.reported.emit(f"Draft of {effort(draft)}")
        self.changed.emit()

    def _on_solved(self, outcome: FullWaveResult | Convergence) -> None:
        if isinstance(outcome, Convergence):
            self.convergence = outcome
            self.reported.emit(f"Checked with {effort(outcome.finer)}")
        else:
            misses = not outcome.resonances and outcome.dip.s11_db > _SHALLOW_DB
            self.error, self.invitation = None, _NO_RESONANCE if misses and outcome.network.ports == 1 else ""
            self.is_replaced = False
            self._solution.set_result(outcome)
            self.reported.emit(f"Solved {effort(outcome)}")
        self.changed.emit()

    def _on_failed(self, error: Exception) -> None:
        self._session.throttle.withdraw(self)
        if self._is_checking:
            self.reported.emit("Not checked")
            self._session.remarked.emit(f"The finer mesh cannot be solved: {describe_failure(error)}", True)
            return
        self.invitation = self._invitation_for(error)
        self.error, self.keeps_up, self.convergence = None if self.invitation else error, False, None
        if self.invitation and self._solution.result is not None:
            self._solution.set_result(None)
        # A banner that came and went would resize the canvas under the hand.
        self._solution.set_stale("" if self.invitation or self._session.is_previewing else describe_failure(error))
        why = f": {describe_failure(error)}" if self._session.is_previewing else ""
        self.reported.emit("" if self.invitation else f"Not solved{why}")
        self.changed.emit()

    def _invitation_for(self, error: Exception) -> str:
        path = error.path if isinstance(error, InputError) else ()
        drawing = self._session.drawing
        if path == ("shapes",) and drawing.table.get("shapes", []) == []:
            return _NO_METAL
        return _NO_PORT if path == ("ports",) and drawing.table.get("ports", []) == [] else ""

    def _diagnostic(self, message: Exception | Note) -> Diagnostic:
        place, path = (message.place, message.path) if isinstance(message, InputError | Note) else (None, ())
        item = self._session.drawing.item_at(path)
        where = np.array(place) / MM if place else item.centre if item else None
        return Diagnostic(str(message), where, item.ref if item else None, isinstance(message, Exception))


def add_studies(menu: QMenu, document: Document, solution: PatchResultModel, parent: QWidget) -> None:
    """Fill a menu with the studies. Each action's `data()` is the name of its study."""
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
