"""The project as the Patch tab, the thin-wire model and every study see it."""

from pathlib import Path

from rfdesigner.files.project_files import load_example
from rfdesigner.gui.document import Document
from rfdesigner.gui.widgets.forms import WithExample
from rfdesigner.project.project import Project, shared_table


class WithDrawing(WithExample):
    """The example patch stands in for a missing drawing. `project` is one object until the document changes."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, "patch", load_example().get("patch"))
        self._document = document
        self._given, self._seen = document.project, super().project

    @property
    def is_example(self) -> bool:
        project = self._document.project
        return not shared_table(project) and project.get("patch") is None  # `get` would copy a whole drawing

    @property
    def project(self) -> Project:
        if self._given is not self._document.project:
            self._given, self._seen = self._document.project, super().project
        return self._seen

    @property
    def path(self) -> Path | None:
        return self._document.path

    @property
    def name(self) -> str:
        return self._document.name
