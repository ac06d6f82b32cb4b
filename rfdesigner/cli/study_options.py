"""What the commands of the studies of a patch share: flags that override its [studies] table, and writers."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import TypeVar

from rfdesigner.cli.flags import add_accuracy, add_project, flag_of
from rfdesigner.cli.runner import Writers, figure_writers, network_writers
from rfdesigner.core.errors import InputError, KeyPath, describe_path, quoted
from rfdesigner.files.project_files import load_project
from rfdesigner.project.project import STUDIES, Project
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import TomlTable, TomlValue, leaf_at
from rfdesigner.solvers.fullwave import FullWaveResult
from rfdesigner.studies.patch import summarise_patch
from rfdesigner.studies.settings import study_table

Problem = TypeVar("Problem")

_HINTS = {"variables": " (or give --vary)", "goals": " (or give --match)"}
_GOAL_HELP = {
    "match": "a goal for the reflection, as in 2.4:2.5 or 2.45,limit=-15,port=2 (default limit: -10 dB)",
    "isolation": "a goal for the coupling, as in 2.4:2.5,limit=-25,port=1,other=2 (default limit: -20 dB)",
    "axial-ratio": "a goal at broadside, as in 2.45,limit=1,hand=right (default limit: 3 dB)",
}


def add_project_options(parser: argparse.ArgumentParser, study: str, plots: Sequence[str]) -> None:
    parser.epilog = f"Flags replace what the project's [studies.{study}] has. Bare numbers are in mm and GHz."
    add_project(parser)
    add_accuracy(parser)
    parser.add_argument("--plot", choices=plots, default=plots[0], help=f"what plots show (default: {plots[0]})")


def add_goal_options(parser: argparse.ArgumentParser) -> None:
    for kind, text in _GOAL_HELP.items():
        parser.add_argument(f"--{kind}", dest=kind, action="append", metavar="BAND", help=f"{text}; may be repeated")


def add_cluster_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cluster", metavar="ADDRESS", help="run on this Dask scheduler, which you must trust")


def goals_given(arguments: argparse.Namespace) -> list[dict[str, str]] | None:
    goals = []
    for kind in _GOAL_HELP:
        for text in getattr(arguments, kind) or ():
            band, *options = text.split(",")
            if band.count(":") > 1 or not all("=" in option for option in options):
                raise InputError(f"--{kind}: write START:STOP, then any ,key=value; not {quoted(text)}")
            pairs = [[part.strip() for part in option.split("=", 1)] for option in options]
            goals.append(dict(pairs) | {"kind": kind} | dict(zip(("start", "stop"), band.split(":"), strict=False)))
    return goals or None


def variables_given(texts: Sequence[str] | None, read: Callable[[str], TomlValue]) -> TomlTable | None:
    variables = {}
    for text in texts or ():
        name, equals, values = (part.strip() for part in text.partition("="))
        if not equals or name in variables:
            raise InputError(f"--vary: give each variable once, as in L=30:34; not {quoted(text)}")
        variables[name] = read(values)
    return variables or None


def read_study(
    arguments: argparse.Namespace,
    study: str,
    given: Mapping[KeyPath, "TomlValue | None"],
    read: Callable[[Project, TomlTable], Problem],
) -> Problem:
    """Read the study's table with the keys that flags have `given`. An error names the flag or the key at fault."""
    project = load_with_accuracy(arguments)
    flagged = {str(key): value for (key,), value in given.items() if value is not None}
    table = {**study_table(project, study), **flagged}
    try:
        return read(project.with_value((STUDIES, study), table), table)
    except InputError as error:
        key, *rest = error.path or ("",)
        if key not in flagged:
            hint = "" if key in table else _HINTS.get(str(key), "")
            raise InputError(error.cause + hint, (STUDIES, study, *error.path)) from None
        name = "vary" if key == "variables" else key
        if key == "goals" and rest:
            name = str(leaf_at(flagged, (key, rest.pop(0), "kind")))
        where = f"{flag_of(str(name))} {describe_path(tuple(rest))}".rstrip()
        raise InputError(f"{where}: {error.cause}") from None


def load_with_accuracy(arguments: argparse.Namespace) -> Project:
    """Load the project, check its patch, and put in the accuracy that --accuracy asks for."""
    project = load_project(arguments.project)
    project.patch()
    return project.with_value(PATCH.at("accuracy"), arguments.accuracy) if arguments.accuracy else project


def result_writers(result: FullWaveResult) -> Writers:
    """Return writers of a solved patch's network, with the heading that the patch command gives it."""
    return network_writers(result.network, summarise_patch(result).comments())


def plot_writers(study: str, result: object, plot: str | None = None, *, csv: bool = False) -> Writers:
    """Return writers of one of the figures that `gui.studies.NAME.NAME_figures` makes of a study's result."""

    module = f"rfdesigner.gui.studies.{study}"
    return figure_writers(lambda: getattr(import_module(module), f"{study}_figures")(result), plot, csv=csv)
