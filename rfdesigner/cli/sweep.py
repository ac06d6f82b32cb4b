"""rfdesigner sweep"""

import argparse
import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfdesigner.cli import study_options as options
from rfdesigner.cli.console import progress_line, say, show, show_result
from rfdesigner.cli.flags import add_output_options
from rfdesigner.cli.runner import checked_network_outputs
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.files.disk import FIGURE_ENDINGS

if TYPE_CHECKING:
    from rfdesigner.studies.sweep import SweepMember, SweepResult


_VARY_HELP = "a variable's values, as START:STOP:POINTS or a list, such as L=30:34:5 or W=38,40; may be repeated"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_project_options(parser, "sweep", ("sweep", "s11", "smith", "rx", "vswr", "phase", "trend", "coupling"))
    parser.add_argument("--vary", action="append", metavar="NAME=VALUES", help=_VARY_HELP)
    options.add_cluster_option(parser)
    add_output_options(parser, "write the table (.csv), a numbered file for each member (.sNp) or a plot")


def run(arguments: argparse.Namespace) -> int:
    from rfdesigner.studies.executors import cluster_executor
    from rfdesigner.studies.sweep import read_sweep, solve_sweep

    given = {"variables": options.variables_given(arguments.vary, _values)}
    problem = options.read_study(arguments, "sweep", given, read_sweep)
    ports = len(problem.project.patch().ports)
    outputs = checked_network_outputs(arguments.output, ports, FIGURE_ENDINGS)
    if arguments.plot == "coupling" and ports == 1:
        raise InputError("--plot: a drawing with one port has no coupling")
    with progress_line() as progress, cluster_executor(arguments.cluster, progress) as executor:
        family = solve_sweep(problem, progress, executor)
    written = [file for path in outputs for file in _write(family, path, arguments.plot)]
    if not arguments.json:
        _show_table(family.cells())
        for file in written:
            say(f"Wrote {file}")  # not to standard output, which holds the table alone
    show_result(arguments.json, {"members": list(map(_as_json, family.members))}, [], family.warnings)
    return 0


def _show_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        show("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


def _values(text: str) -> object:
    if text.count(":") > 2:
        raise InputError(f"--vary: write START:STOP:POINTS, not {quoted(text)}")
    return dict(zip(("start", "stop", "points"), text.split(":"), strict=False)) if ":" in text else text.split(",")


def _write(family: "SweepResult", path: Path, plot: str) -> list[Path]:
    """Returns the files written."""
    from rfdesigner.files.csv_table import save_columns
    from rfdesigner.files.network_writers import save_network

    if path.suffix.lower() in FIGURE_ENDINGS:
        options.write_plot(family, plot, path)
    elif path.suffix.lower() == ".csv":
        save_columns(family.columns(), path)
    else:
        solved = [(number, each, each.network) for number, each in enumerate(family.members, 1) if each.network]
        files = [path.with_stem(f"{path.stem}-{number}") for number, _, _ in solved]
        for file, (_, member, network) in zip(files, solved, strict=True):
            save_network(network, file, [member.name, *(f"Warning: {warning}" for warning in member.warnings)])
        return files
    return [path]


def _as_json(member: "SweepMember") -> dict[str, Any]:
    from rfdesigner.studies.settings import in_si

    figures = {"dip": member.dip, "band": member.band, "resonance": member.resonance}
    return {
        "variables": in_si(member.values),
        **{key: figure and dataclasses.asdict(figure) for key, figure in figures.items()},
        "coupling_db": member.coupling_db,
        "error": member.error or None,
    }
