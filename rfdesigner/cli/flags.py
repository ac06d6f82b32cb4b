"""The flags that several commands have, and those that the schema of a table declares."""

import argparse
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from rfdesigner.board.problem import ACCURACIES
from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.files.traces.options import DECIMAL_MARKS, FREQUENCY_UNITS, ROLES, TraceOptions
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Table, TableFlag, ValueShape

BARE_UNITS = "A bare length is in mm and a bare frequency in GHz; or give a unit, as in 62mil or 915MHz."


def add_project(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="P.rfd", help="the project file")


def add_accuracy(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--accuracy", choices=ACCURACIES, help="instead of the project's own")


def add_output_options(parser: argparse.ArgumentParser, what_is_written: str) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, in SI units")
    parser.add_argument(
        "-o", "--output", action="append", default=[], metavar="FILE", help=f"{what_is_written}; may be repeated"
    )


class TableFlags:
    """The flags that set the keys of one table, as its schema declares them."""

    def __init__(self, table: Table[object]) -> None:
        self._flags = {flag.name: flag for flag in table.flags}

    def add_to(self, parser: argparse._ActionsContainer, *names: str) -> None:
        """Add the flags of these names, or all of them, to a parser or to one of its groups."""
        for name in names or self._flags:
            flag = self._flags[name]
            help_text = flag.help.replace("%", "%%")
            if flag.field.shape is ValueShape.SWITCH:
                parser.add_argument(name, action="store_const", const=True, help=help_text)
            elif flag.metavar:
                parser.add_argument(name, metavar=flag.metavar, help=help_text)
            else:
                parser.add_argument(name, choices=list(flag.field.choices), help=help_text)

    def given(self, arguments: argparse.Namespace) -> dict[KeyPath, str | bool]:
        """Return what was typed for each flag that was given, by the path of its key in the table."""
        typed = {flag.path: getattr(arguments, _destination(flag), None) for flag in self._flags.values()}
        return {path: value for path, value in typed.items() if value is not None}

    def applied(self, arguments: argparse.Namespace, project: Project, place: KeyPath) -> Project:
        """Return the project with the given flags put into its table at `place`."""
        for path, value in self.given(arguments).items():
            project = project.with_value((*place, *path), value)
        return project

    def names(self, arguments: argparse.Namespace | None = None, within: KeyPath = ()) -> dict[KeyPath, str]:
        """Return the flags for `naming_flags`: those given in `arguments`, or all. Errors' paths start `within`."""
        given = None if arguments is None else self.given(arguments)
        flags = [flag for flag in self._flags.values() if given is None or flag.path in given]
        return {(*within, *flag.path): flag.name for flag in flags}


def _destination(flag: TableFlag) -> str:
    return flag.name.removeprefix("--").replace("-", "_")


def flag_of(key: str) -> str:
    return "--" + key.replace("_", "-")


@contextmanager
def naming_flags(flags: Mapping[KeyPath, str]) -> Iterator[None]:
    """Name the flag in an error about the key that it sets."""
    try:
        yield
    except InputError as error:
        if error.path not in flags:
            raise
        raise InputError(f"{flags[error.path]}: {error.cause}") from None


def add_trace_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("plain columns, where the file does not say")
    group.add_argument(
        "--columns",
        metavar="LIST",
        help=f"what each column holds, as in f,re,im or f,S21:db,S21:deg; from {', '.join(ROLES)}",
    )
    group.add_argument("--frequency-unit", metavar="UNIT", help=f"one of {', '.join(FREQUENCY_UNITS)}")
    group.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark")


def trace_options(arguments: argparse.Namespace) -> TraceOptions:
    columns = None if arguments.columns is None else tuple(arguments.columns.split(","))
    return TraceOptions(columns, arguments.frequency_unit, arguments.decimal)
