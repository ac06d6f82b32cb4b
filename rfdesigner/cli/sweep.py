"""rfdesigner sweep"""

import argparse
import re
from functools import partial
from pathlib import Path

from rfdesigner import __version__
from rfdesigner.cli import study_options as options
from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import add_output_options
from rfdesigner.cli.runner import Outcome, Written, checked_network_outputs, table_writers
from rfdesigner.core.errors import InputError, Note, quoted
from rfdesigner.core.summary import Summary
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.files.tables import save_network
from rfdesigner.project.values import TomlValue
from rfdesigner.studies.executors import solve_on
from rfdesigner.studies.sweep import SweepResult, read_sweep, solve_sweep, summarise_sweep

_VARY_HELP = "a variable's values, as START:STOP:POINTS or a list, such as L=30:34:5 or W=38,40; may be repeated"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_project_options(parser, "sweep", ("sweep", "s11", "smith", "rx", "vswr", "phase", "trend", "coupling"))
    parser.add_argument("--vary", action="append", metavar="NAME=VALUES", help=_VARY_HELP)
    options.add_cluster_option(parser)
    add_output_options(parser, "write the table (.csv), a numbered file for each member (.sNp) or a plot")


def run(arguments: argparse.Namespace) -> Outcome:
    variables = options.variables_given(arguments.vary, _values)
    problem = options.read_study(arguments, "sweep", {("variables",): variables}, read_sweep)
    ports = len(problem.project.patch().ports)
    outputs = checked_network_outputs(arguments.output, ports, FIGURE_ENDINGS)
    if arguments.plot == "coupling" and ports == 1:
        raise InputError("--plot: a drawing with one port has no coupling")
    with progress_line() as progress:
        result = solve_on(arguments.cluster, solve_sweep, problem, progress)
    summary = summarise_sweep(result)
    writers = options.plot_writers("sweep", result, arguments.plot) | table_writers(summary)
    return Outcome(summary, outputs, writers | {f".s{ports}p": partial(_write_members, result)})


def _values(text: str) -> TomlValue:
    if text.count(":") > 2:
        raise InputError(f"--vary: write START:STOP:POINTS, not {quoted(text)}")
    return dict(zip(("start", "stop", "points"), text.split(":"), strict=False)) if ":" in text else text.split(",")


def _write_members(result: SweepResult, path: Path) -> Written:
    """Write a numbered file for each member that was solved."""
    files = []
    for number, member in enumerate(result.members, 1):
        if member.network:
            files.append(path.with_stem(f"{path.stem}-{number}"))
            provenance = [member.name, f"rfdesigner {__version__}, a member of a sweep"]
            comments = Summary(warnings=member.warnings, provenance=provenance).comments()
            save_network(member.network, files[-1], comments)
    numbered = re.compile(rf"{re.escape(path.stem)}-[0-9]+{re.escape(path.suffix)}")
    stale = sorted(each.name for each in path.parent.iterdir() if numbered.fullmatch(each.name) and each not in files)
    text = f"left from another run, and no part of this sweep: {', '.join(stale[:5])}{' and more' * (len(stale) > 5)}"
    return Written(files, [Note("stale-members", text)] if stale else [])
