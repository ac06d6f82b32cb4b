"""rfdesigner resonator"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rfdesigner.cli.console import progress_line
from rfdesigner.cli.flags import TableFlags, add_output_options, add_trace_options, flag_of, naming_flags, trace_options
from rfdesigner.cli.runner import Outcome, checked_outputs, ending_in, figure_writers, table_writers
from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.summary import Summary
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.files.project_files import load_project
from rfdesigner.files.traces.read import load_traces
from rfdesigner.project.project import MEASUREMENTS, Project
from rfdesigner.project.tables.resonator import RESONATOR, TRACE, TWO_LINES
from rfdesigner.solvers.resonator.fitting.results import KINDS, Kind
from rfdesigner.solvers.resonator.geometry import Resonator
from rfdesigner.solvers.resonator.results import Evaluation, TwoLineResult
from rfdesigner.studies.resonator.methods import compare_lines, evaluate_table
from rfdesigner.studies.resonator.summary import summarise_table, summarise_traces, summarise_two_lines
from rfdesigner.studies.resonator.traces import Advice, TraceAnalysis, TraceSettings, TraceSource, analyse_traces

if TYPE_CHECKING:
    from rfdesigner.gui.plots.figures import Figure

_FLAGS = TableFlags(RESONATOR)
_TRACE_FLAGS = TableFlags(TRACE)
_LINE_FLAGS = TableFlags(TWO_LINES)
_SHAPES = {"ring_diameter": "ring", "straight_length": "straight", "stub_length": "stub"}
_BOARD = ("width", "h", "thickness", "conductivity", "roughness")
_FIT = ("kind", "thru", "parameter", "over_coupled")
_ADVICE = Advice(
    kind="--kind {kind}",
    other_kind="give another --kind",
    two_ports="--kind transmission",
    parameter="with --parameter",
    coupling="",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("traces", nargs="+", metavar="TRACE", help="measured files, or one project with typed readings")
    parser.add_argument("--kind", choices=KINDS, help="a dip in S11, or a peak or dip in S21")
    _TRACE_FLAGS.add_to(parser)
    parser.add_argument("--parameter", metavar="NAME", help="the trace to fit, if not S11 or S21")
    parser.add_argument("--over-coupled", action="store_true", help="take that solution where the data allows both")
    board = parser.add_argument_group("for the laminate: one of the first four, --width and --h (bare lengths in mm)")
    size = board.add_mutually_exclusive_group()
    _FLAGS.add_to(size, "--ring-diameter")
    size.add_argument("--straight-length", metavar="L", help="a straight resonator's length")
    size.add_argument("--stub-length", metavar="L", help="an open stub's length, from the through line's centre")
    _LINE_FLAGS.add_to(size)
    _FLAGS.add_to(board, "--width", "--h", "--eps-r", "--thickness", "--conductivity", "--roughness", "--shielded")
    add_trace_options(parser)
    add_output_options(parser, "write the results (.csv) or a plot (.png, .svg, .pdf)")
    parser.add_argument("--plot", choices=["fit", "laminate"], help="what plots show (default: fit, if there is one)")


def run(arguments: argparse.Namespace) -> Outcome:
    outputs = checked_outputs(arguments.output, (".csv", *FIGURE_ENDINGS))
    if Path(arguments.traces[0]).suffix.lower() == ".rfd":
        return _run_project(arguments, outputs)
    if arguments.line_difference is not None:
        return _run_two_lines(arguments, outputs)
    return _run_traces(arguments, outputs)


def _run_traces(arguments: argparse.Namespace, outputs: Sequence[Path]) -> Outcome:
    size = next((name for name in _SHAPES if getattr(arguments, name) is not None), None)
    kind: Kind | None = arguments.kind or ("notch" if size == "stub_length" else None)
    if kind is None:
        raise InputError("--kind is missing; choose reflection, transmission or notch")
    if size == "stub_length" and kind != "notch":
        raise InputError("an open stub gives a notch in S21, so --stub-length needs --kind notch")
    if size is None:
        needs = "needs --ring-diameter, --straight-length or --stub-length"
        _refuse(arguments, (*_BOARD, "eps_r", "shielded"), needs)
        if arguments.plot == "laminate":
            raise InputError(f"--plot laminate {needs}")
    resonator = _resonator(arguments, size, ports=1 if kind == "reflection" else 2) if size else None
    with naming_flags(_TRACE_FLAGS.names(within=(TRACE.name,))):
        thru = _TRACE_FLAGS.applied(arguments, Project("[resonator]"), TRACE.place).read(TRACE).thru
    settings = TraceSettings(kind, thru, resonator, over=arguments.over_coupled, advice=_ADVICE)

    sources = _load(arguments)
    with progress_line() as progress:
        analyses = analyse_traces(sources, settings, progress)
    for analysis in analyses:
        # Among several files, one that gives no result is only warned of.
        if analysis.error and (analysis.trace is None or len(analyses) == 1):
            raise InputError(analysis.error)
    summary = summarise_traces(analyses)
    shown = next((index for index, each in enumerate(analyses) if each.has_resonance), 0)
    if len(analyses) > 1 and ending_in(outputs, *FIGURE_ENDINGS):
        text = f"a plot has room for one trace, and shows {sources[shown].name}"
        summary = summary.with_warnings([Note("one-trace-plotted", text)])
    evaluation = analyses[shown].evaluation
    laminate = evaluation if evaluation and evaluation.modes else None
    return _outcome(summary, outputs, arguments.plot, fit=analyses[shown], laminate=laminate)


def _run_two_lines(arguments: argparse.Namespace, outputs: Sequence[Path]) -> Outcome:
    _refuse(arguments, (*_FIT, "eps_r", "shielded"), "has no use with --line-difference")
    if len(arguments.traces) != 2:
        raise InputError(f"--line-difference needs two files, not {len(arguments.traces)}")
    if given := [name for name in _BOARD if getattr(arguments, name) is not None]:
        _require_cross_section(arguments, given[0])
    project = _LINE_FLAGS.applied(arguments, _FLAGS.applied(arguments, Project(""), RESONATOR.place), TWO_LINES.place)
    with naming_flags(_FLAGS.names() | _LINE_FLAGS.names(within=(TWO_LINES.name,))):
        lines = project.read(TWO_LINES)
        first, second = _load(arguments)
        result = compare_lines(first, second, lines)
    return _outcome(summarise_two_lines(result), outputs, arguments.plot, laminate=result)


def _run_project(arguments: argparse.Namespace, outputs: Sequence[Path]) -> Outcome:
    _refuse(arguments, (*_FIT, *_SHAPES, *_BOARD, "line_difference", "eps_r", "shielded"), "has no use with a project")
    if len(arguments.traces) > 1:
        raise InputError("give either one project, or measured files")
    project = load_project(arguments.traces[0])
    stored = any(each.get("tab") == RESONATOR.name for each in project.tables(MEASUREMENTS))
    unread = "only the tab fits the traces that a project stores; give the command their own files"
    if not project.has(RESONATOR):
        raise InputError("the project has no [resonator] table" + (f", and {unread}" if stored else ""))
    results = evaluate_table(project.table(RESONATOR))
    evaluation = results.typed.evaluation if results.typed else None
    warnings = [Note("stored-traces", f"these figures are from typed readings alone: {unread}")] if stored else []
    return _outcome(summarise_table(results).with_warnings(warnings), outputs, arguments.plot, laminate=evaluation)


def _resonator(arguments: argparse.Namespace, size: str, ports: int) -> Resonator:
    """Read the flags as a [resonator] table. `size` is the argument that gives the shape."""
    _require_cross_section(arguments, size)
    table = {"shape": _SHAPES[size], "ports": ports, "length": arguments.straight_length or arguments.stub_length or ""}
    project = _FLAGS.applied(arguments, Project("").with_value(RESONATOR.place, table), RESONATOR.place)
    with naming_flags(_FLAGS.names() | {("length",): flag_of(size)}):
        return project.read(RESONATOR)


def _load(arguments: argparse.Namespace) -> list[TraceSource]:
    options = trace_options(arguments)
    with progress_line() as progress:
        return [
            TraceSource(name, load_traces(name, options, progress), parameter=arguments.parameter or "")
            for name in arguments.traces
        ]


def _outcome(
    summary: Summary,
    outputs: Sequence[Path],
    plot: str | None,
    fit: TraceAnalysis | None = None,
    laminate: Evaluation | TwoLineResult | None = None,
) -> Outcome:
    """Add the writers. `fit` and `laminate` are what each value of --plot would draw."""
    subject = {"fit": fit, "laminate": laminate, None: fit or laminate}[plot]
    if subject is None:
        if figures := ending_in(outputs, *FIGURE_ENDINGS):
            raise InputError(f"cannot write {figures[0]}: there is no {plot or 'result'} to plot")
        return Outcome(summary, outputs, table_writers(summary))
    return Outcome(summary, outputs, table_writers(summary) | figure_writers(lambda: [_figure(subject)]))


def _figure(subject: TraceAnalysis | Evaluation | TwoLineResult) -> "Figure":
    from rfdesigner.gui.resonator.plots import fit_figure, material_figure

    return fit_figure(subject) if isinstance(subject, TraceAnalysis) else material_figure(subject)


def _require_cross_section(arguments: argparse.Namespace, needed_by: str) -> None:
    for name in ("width", "h"):
        if getattr(arguments, name) is None:
            raise InputError(f"{flag_of(needed_by)} needs {flag_of(name)} too")


def _refuse(arguments: argparse.Namespace, names: Sequence[str], reason: str) -> None:
    for name in names:
        if getattr(arguments, name) not in (None, False):
            raise InputError(f"{flag_of(name)} {reason}")
