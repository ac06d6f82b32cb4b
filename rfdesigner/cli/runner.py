"""What every command does round its workflow: check the files that -o names, write them, and show the summary.

A command is a module with `add_arguments(parser)` and `run(arguments)`. `run` reads the problem, checks the outputs,
calls the workflow in `studies`, and returns an `Outcome`. Its help line is in `rfdesigner.features`. It need not think
of the files that it replaces, as `files.overwriting` guards them.
"""

import argparse
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from rfdesigner.board.problem import PatchProblem
from rfdesigner.cli.console import explaining_missing_qt, say, show
from rfdesigner.core.errors import Note
from rfdesigner.core.network import Network
from rfdesigner.core.summary import Row, Summary
from rfdesigner.files.disk import FIGURE_ENDINGS, LAYOUT_ENDINGS, check_ending, check_writable, watching
from rfdesigner.files.overwriting import OverwriteGuard
from rfdesigner.files.project_files import save_project
from rfdesigner.files.tables import is_network_file, save_columns, save_network
from rfdesigner.project.project import Project
from rfdesigner.studies.unknown_keys import unknown_keys

if TYPE_CHECKING:
    from rfdesigner.files.layouts.board import Board
    from rfdesigner.gui.plots.figures import Figure


class Written(NamedTuple):
    """What a writer made of one name: any number of files, and warnings about them."""

    files: Sequence[Path]
    warnings: Sequence[Note] = ()


Writers: TypeAlias = dict[str, Callable[[Path], Written | None]]
"""A writer for each file ending. One that returns None has written just the file that it was given."""


@dataclass(frozen=True)
class Outcome:
    """What a command has found, and how to write it.

    Attributes:
        summary: What is shown, as text or as JSON.
        outputs: The checked files that -o names.
        writers: A writer for each of their endings. Join several with `|`: the later takes a shared ending.
        lists_files: Whether the JSON has the key "files", with those written.
        no_files: What the text says was written, if nothing was.
        status: The exit status.
    """

    summary: Summary
    outputs: Sequence[Path] = ()
    writers: Writers = field(default_factory=dict)
    lists_files: bool = False
    no_files: str = ""
    status: int = 0


class Command(Protocol):
    """A module of `cli` that is named in `rfdesigner.features`."""

    def add_arguments(self, parser: argparse.ArgumentParser) -> None: ...

    def run(self, arguments: argparse.Namespace) -> Outcome: ...


def carry_out(work: Callable[[], Outcome], outputs: Iterable[str | Path], as_json: bool) -> int:
    """Do a command's work, write its outputs, show the warnings and the summary, and return the exit status."""
    guard = OverwriteGuard(outputs)
    files: list[Path] = []
    try:
        with watching(guard):
            outcome = work()
            summary = outcome.summary.with_warnings(note for each in guard.projects for note in unknown_keys(each))
            for path in outcome.outputs:
                written = outcome.writers[path.suffix.lower()](path) or Written([path])
                files += written.files
                summary = summary.with_warnings(written.warnings)
    except BaseException:
        for backup in guard.backups:
            say(f"warning: {backup.warning}")
        raise
    summary = summary.with_warnings(backup.warning for backup in guard.backups)
    for warning in summary.warnings:
        say(f"warning: {warning}")
    names = [str(path) for path in files]
    if as_json:
        listed: Mapping[str, list[str]] = {"files": names} if outcome.lists_files else {}
        show(replace(summary, values={**summary.values, **listed}).json_text())
    else:
        wrote = [Row("file", "Wrote", name) for name in names or filter(None, [outcome.no_files])]
        _show_text(summary, [*wrote, *(Row("backup", "Backup", str(each.path)) for each in guard.backups)])
    return outcome.status


def _show_text(summary: Summary, files: Sequence[Row]) -> None:
    """Name the files under the last key figure, or else after the text."""
    body = list(summary.body)
    if summary.rows:
        end = max(index for index, block in enumerate(body) if isinstance(block, Row)) + 1
        body[end:end] = files
        files = ()
    for line in Summary(body).text_lines():
        show(line)
    is_bare_table = len(body) == 1  # which another program may be reading
    for row in files:
        (say if is_bare_table else show)(f"{row.label} {row.text}")


def checked_outputs(names: Iterable[str | Path], endings: Collection[str]) -> list[Path]:
    """Return the outputs, each once, or refuse them before any work is done."""
    outputs = list(dict.fromkeys(map(Path, names)))
    for path in outputs:
        check_ending(path, endings)
        check_writable(path)
    return outputs


def checked_network_outputs(names: Collection[str | Path], ports: int, other_endings: Collection[str]) -> list[Path]:
    """Check the outputs of a command that also writes a network, as .sNp or .csv."""
    for name in names:
        is_network_file(name, ports)  # it explains a Touchstone ending for the wrong number of ports
    return checked_outputs(names, (f".s{ports}p", ".csv", *other_endings))


def ending_in(paths: Iterable[Path], *endings: str) -> list[Path]:
    return [path for path in paths if path.suffix.lower() in endings]


def figure_writers(figures: Callable[[], Iterable["Figure"]], name: str | None = None, *, csv: bool = False) -> Writers:
    """Return writers of the figure called `name`, or of the first. With `csv`, a .csv gets its plotted numbers.

    `figures` imports from `gui` when it is called, so that a command needs Qt only to draw.
    """

    @cache
    def chosen() -> "Figure":
        return next(each for each in figures() if name in (None, each.name))

    def write(path: Path) -> None:
        with explaining_missing_qt():
            from rfdesigner.gui.plots.figures import write_figure

            figure = chosen()
        write_figure(figure, path)

    return dict.fromkeys((*FIGURE_ENDINGS, ".csv") if csv else FIGURE_ENDINGS, write)


def network_writers(network: Network, comments: Sequence[str]) -> Writers:
    return dict.fromkeys((f".s{network.ports}p", ".csv"), lambda path: save_network(network, path, comments))


def table_writers(summary: Summary) -> Writers:
    return {".csv": lambda path: save_columns(summary.columns, path)}


def project_writers(project: Project) -> Writers:
    return {".rfd": lambda path: save_project(project, path)}


def layout_writers(problem: PatchProblem) -> Writers:
    @cache
    def built() -> "Board":
        from rfdesigner.files.layouts.board import build_board

        return build_board(problem)

    def write(path: Path) -> Written:
        from rfdesigner.files.layouts.export import save_board

        board = built()
        return Written(save_board(board, path), board.warnings)

    return dict.fromkeys(LAYOUT_ENDINGS, write)
