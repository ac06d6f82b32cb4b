"""What the radiation and report dialogs share: they follow the solved patch, and keep their settings in the project."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress
from rfdesigner.gui.computation import Result
from rfdesigner.gui.document import Document
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.studies.base import StudyDialog
from rfdesigner.project.project import Project, shared_table
from rfdesigner.studies.radiation.table import PLACE

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult
    from rfdesigner.studies.radiation.result import Radiation


class FollowingDialog(StudyDialog[Result]):
    """After a change of the drawing the dialog waits for the window's own solve, so that nothing is solved twice."""

    runs_by_itself = True

    def __init__(
        self, document: Document, solution: PatchResultModel, parent: QWidget, *, name: str, title: str
    ) -> None:
        super().__init__(document, solution, parent, name=name, title=title, run_text="Update")
        solution.state_changed.connect(self.follow)

    def radiation_of(self, result: Result) -> "Radiation":
        raise NotImplementedError

    def read_inputs(self) -> object:
        return shared_table(self.document.project), self.document.project.get(*PLACE)

    def is_ready(self) -> bool:
        return super().is_ready() and bool(self.solution.error or self._solved())

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self.is_current and not self.runner.busy and not event.spontaneous():
            self.run()

    def radiation_job(self) -> Callable[[Progress], "Radiation"]:
        return partial(_radiate, self.document.project, self._solved())

    def _solved(self) -> "FullWaveResult | None":
        try:
            problem = self.document.project.patch()
        except InputError:
            return None
        known = [self.solution.result, self.outcome and self.radiation_of(self.outcome).patch]
        return next((each for each in known if each and each.problem == problem), None)


def _radiate(project: Project, solved: "FullWaveResult | None", progress: Progress) -> "Radiation":
    from rfdesigner.studies.radiation.project import project_radiation

    return project_radiation(project, progress, solved)
