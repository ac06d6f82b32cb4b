"""rfdesigner match"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from rfdesigner import __version__
from rfdesigner.cli import flags
from rfdesigner.cli.console import progress_line
from rfdesigner.cli.runner import Outcome, checked_network_outputs, figure_writers
from rfdesigner.core.errors import InputError
from rfdesigner.core.units import format_frequency
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.files.tables import save_changed_network
from rfdesigner.studies.match import LOAD_REFERENCE, MATCH, match_file, summarise_matches
from rfdesigner.studies.matching_networks import MatchResult

if TYPE_CHECKING:
    from rfdesigner.gui.plots.figures import Figure

_SETTINGS = flags.TableFlags(MATCH)
_REFERENCE = flags.TableFlags(LOAD_REFERENCE)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = flags.BARE_UNITS
    parser.add_argument("source", metavar="FILE", help="a project (.rfd), or a measured trace with its phase")
    _SETTINGS.add_to(parser, "--frequency")
    _REFERENCE.add_to(parser)
    _SETTINGS.add_to(parser, "--eps-r", "--h", "--tan-d")
    parser.add_argument("--port", type=int, default=1, metavar="N", help="the port to match (default: 1)")
    parser.add_argument("--choose", type=int, default=1, metavar="N", help="which network -o writes (default: 1)")
    flags.add_output_options(parser, "write a network's matched curve as data (.s1p, .csv) or plots (.png, .svg, .pdf)")
    flags.add_trace_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    outputs = checked_network_outputs(arguments.output, 1, FIGURE_ENDINGS)
    number = arguments.choose
    if number < 1:
        raise InputError(f"--choose: networks are numbered from 1, so none is number {number}")
    typed, reference = (
        {str(key): text for (key,), text in each.given(arguments).items()} for each in (_SETTINGS, _REFERENCE)
    )
    options = flags.trace_options(arguments)
    names = _SETTINGS.names() | _REFERENCE.names() | {("port",): "--port"}
    with flags.naming_flags(names), progress_line() as progress:
        result = match_file(arguments.source, MATCH.read(typed), arguments.port - 1, reference, options, progress)
    if outputs and number > len(result.matches):
        raise InputError(f"--choose: there are {len(result.matches)} networks, so none is number {number}")

    def write_data(path: Path) -> None:
        match = result.matches[number - 1]
        text = f"Matched at {format_frequency(result.frequency)}, from the load: {match.description}"
        save_changed_network(match.network, path, [f"rfdesigner {__version__}, a matching network"], [text])

    writers = figure_writers(lambda: _figures(result, number - 1)) | {".s1p": write_data, ".csv": write_data}
    return Outcome(summarise_matches(result), outputs, writers)


def _figures(result: MatchResult, index: int) -> "list[Figure]":
    from rfdesigner.gui.studies.match import match_figure

    return [match_figure(result, index)]
