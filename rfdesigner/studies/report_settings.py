"""The [studies.report] table of a project."""

from dataclasses import dataclass

from rfdesigner.core.checks import check_choice
from rfdesigner.core.errors import InputError, inside, quoted
from rfdesigner.project.project import Project
from rfdesigner.project.values import check_keys
from rfdesigner.studies.settings import study_table

PLACE = ("studies", "report")
PAPERS = {"a4": (0.210, 0.297), "letter": (0.2159, 0.2794)}
LONGEST = {"title": 100, "author": 100, "notes": 600}


@dataclass(frozen=True)
class ReportSettings:
    title: str
    author: str = ""
    notes: str = ""
    paper: str = "a4"

    def __post_init__(self) -> None:
        check_choice("paper", self.paper, PAPERS)
        for key, longest in LONGEST.items():
            if not isinstance(text := getattr(self, key), str):
                raise InputError(f"must be text in quotes, not {quoted(text)}", (key,))
            if len(text) > longest:
                raise InputError(f"has {len(text)} characters, and the page has room for {longest}", (key,))


def read_report(project: Project, name: str) -> ReportSettings:
    """`name`, which is the project's, is the title unless the table gives one."""
    table = study_table(project, PLACE[-1])
    with inside(PLACE[-1]):
        check_keys(table, (*LONGEST, "paper"))
        return ReportSettings(**{"title": name[: LONGEST["title"]], **table})
