"""What the tab shows in place of the project."""

from typing import Any

from rfdesigner.gui.widgets.fields import Editable
from rfdesigner.gui.widgets.forms import WithExample
from rfdesigner.project.project import Project
from rfdesigner.project.tables.strips import EXAMPLE
from rfdesigner.project.values import same

STRIPS = ("strips", "strips")


class WithDesign:
    """A document in which `design`, a list of strips from a synthesis, stands in for the project's own.

    The design enters the project with the first edit of a strip. Other edits leave it out.
    """

    def __init__(self, document: Editable) -> None:
        self.base = WithExample(document, "strips", EXAMPLE)
        self.design: list[Any] | None = None

    @property
    def project(self) -> Project:
        return self.base.project if self.design is None else self.base.project.with_value(STRIPS, self.design)

    def edit(self, project: Project, description: str) -> None:
        if self.design is not None and same(project.get(*STRIPS), self.design):
            project = project.with_value(STRIPS, self.base.project.get(*STRIPS))
        self.base.edit(project, description)
