"""rfdesigner resonator"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfdesigner.cli.console import explaining_missing_qt, show, show_result
from rfdesigner.cli.flags import add_output_options, add_trace_options, flag_of, naming_flags, trace_options
from rfdesigner.cli.runner import checked_outputs
from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.files.disk import FIGURE_ENDINGS

if TYPE_CHECKING:
    from rfdesigner.cli.resonator_report import Report


_SIZES = {"ring_diameter": "ring", "straight_length": "straight", "stub_length": "stub"}
_BOARD = ("width", "h", "thickness", "conductivity", "roughness")
_FIT = ("kind", "thru", "parameter", "over_coupled")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("traces", nargs="+", metavar="TRACE", help="measured files, or one project with typed readings")
    parser.add_argument(
        "--kind", choices=["reflection", "transmission", "notch"], help="a dip in S11, or a peak or dip in S21"
    )
    parser.add_argument("--thru", metavar="T", help="the linear magnitude with a thru in the resonator's place")
    parser.add_argument("--parameter", metavar="NAME", help="the trace to fit, if not S11 or S21")
    parser.add_argument("--over-coupled", action="store_true", help="take that solution where the data allows both")
    board = parser.add_argument_group("for the laminate: one of the first four, --width and --h (bare lengths in mm)")
    size = board.add_mutually_exclusive_group()
    size.add_argument("--ring-diameter", metavar="D", help="a ring's mean diameter")
    size.add_argument("--straight-length", metavar="L", help="a straight resonator's length")
    size.add_argument("--stub-length", metavar="L", help="an open stub's length, from the through line's centre")
    size.add_argument(
        "--line-difference", metavar="L", help="the files are two plain lines, which differ by this length"
    )
    board.add_argument("--width", metavar="W", help="the strip's width")
    board.add_argument("--h", metavar="H", help="the laminate's thickness")
    board.add_argument("--eps-r", metavar="E", help="a nominal value, which only helps to number the modes")
    board.add_argument("--thickness", metavar="T", help="of the foil (default: 35 um)")
    board.add_argument("--conductivity", metavar="S", help="of the foil, in S/m (default: 5.8e7)")
    board.add_argument("--roughness", metavar="R", help="of the foil, RMS (default: 0)")
    board.add_argument("--shielded", action="store_true", help="the resonator is in a closed box and radiates nothing")
    add_trace_options(parser)
    add_output_options(parser, "write the results (.csv) or a plot (.png, .svg, .pdf)")
    parser.add_argument("--plot", choices=["fit", "laminate"], help="what plots show (default: fit, if there is one)")


def run(arguments: argparse.Namespace) -> int:
    outputs = checked_outputs(arguments.output, (".csv", *FIGURE_ENDINGS), arguments.traces)
    if Path(arguments.traces[0]).suffix.lower() == ".rfd":
        report = _typed(arguments)
    elif arguments.line_difference is not None:
        report = _two_lines(arguments)
    else:
        report = _traces(arguments)
    _write(report, outputs, arguments.plot)
    if not arguments.json:
        for line in (*report.lines, *(f"Wrote {path}" for path in outputs)):
            show(line)
    show_result(arguments.json, report.answer, [], report.warnings)
    return 0


def _traces(arguments: argparse.Namespace) -> "Report":
    sizes = [name for name in _SIZES if getattr(arguments, name) is not None]
    kind: Any = arguments.kind or ("notch" if "stub_length" in sizes else None)
    if kind is None:
        raise InputError("--kind is missing; choose reflection, transmission or notch")
    if "stub_length" in sizes and kind != "notch":
        raise InputError("an open stub gives a notch in S21, so --stub-length needs --kind notch")
    if not sizes:
        needs = "needs --ring-diameter, --straight-length or --stub-length"
        _refuse(arguments, (*_BOARD, "eps_r", "shielded"), needs)
        if arguments.plot == "laminate":
            raise InputError(f"--plot laminate {needs}")
    resonator = None
    for name in sizes:
        from rfdesigner.solvers.resonator.geometry import Resonator

        with naming_flags(_flags(arguments, size=name)):
            resonator = Resonator(
                _SIZES[name],
                _number(arguments, name),
                **_board(arguments, name),
                ports=1 if kind == "reflection" else 2,
                eps_r=_number(arguments, "eps_r"),
                shielded=arguments.shielded,
            )
    with naming_flags(_flags(arguments)):
        thru = _number(arguments, "thru")

    from rfdesigner.cli.resonator_traces import report_traces

    options = trace_options(arguments)
    return report_traces(arguments.traces, options, kind, arguments.parameter, thru, arguments.over_coupled, resonator)


def _two_lines(arguments: argparse.Namespace) -> "Report":
    _refuse(arguments, (*_FIT, "eps_r", "shielded"), "has no use with --line-difference")
    if len(arguments.traces) != 2:
        raise InputError(f"--line-difference needs two files, not {len(arguments.traces)}")

    from rfdesigner.cli.resonator_report import report_two_lines
    from rfdesigner.cli.resonator_traces import load_line
    from rfdesigner.solvers.resonator.direct import TwoLines, evaluate_two_lines

    with naming_flags(_flags(arguments, difference="line_difference")):
        given = [name for name in _BOARD if getattr(arguments, name) is not None]
        lines = TwoLines(_number(arguments, "line_difference"), **(_board(arguments, given[0]) if given else {}))
    warnings: list[str] = []
    first, second = (load_line(name, trace_options(arguments), warnings) for name in arguments.traces)
    with naming_flags(_flags(arguments, difference="line_difference")):
        return report_two_lines(evaluate_two_lines(first, second, lines), warnings)


def _typed(arguments: argparse.Namespace) -> "Report":
    _refuse(arguments, (*_FIT, *_SIZES, *_BOARD, "line_difference", "eps_r", "shielded"), "has no use with a project")
    if len(arguments.traces) > 1:
        raise InputError("give either one project, or measured files")

    from rfdesigner.cli.resonator_report import report_table
    from rfdesigner.files.project_files import load_project

    table = load_project(arguments.traces[0]).get("resonator")
    if table is None:
        raise InputError("the project has no [resonator] table")
    return report_table(table)


def _write(report: "Report", outputs: Sequence[Path], plot: str | None) -> None:
    from rfdesigner.files.resonator_results import save_records

    figures = [path for path in outputs if path.suffix.lower() != ".csv"]
    if figures:
        subject = report.plots.get(plot or next(iter(report.plots), ""))
        if subject is None:
            raise InputError(f"cannot write {figures[0]}: there is no {plot or 'result'} to plot")
        with explaining_missing_qt():
            from rfdesigner.gui.plots.figures import write_figure
            from rfdesigner.gui.resonator.figures import fit_figure, material_figure
        figure = fit_figure(*subject) if isinstance(subject, tuple) else material_figure(subject)
        for path in figures:
            write_figure(figure, path)
        report.warnings += [report.plot_warning] if report.plot_warning else []
    for path in outputs:
        if path not in figures:
            save_records(report.records, path)


def _board(arguments: argparse.Namespace, needed_by: str) -> dict[str, Any]:
    from rfdesigner.core.substrate import Metal

    for name in ("width", "h"):
        if getattr(arguments, name) is None:
            raise InputError(f"{flag_of(needed_by)} needs {flag_of(name)} too")
    values = {name: _number(arguments, name) for name in _BOARD if getattr(arguments, name) is not None}
    return {"width": values.pop("width"), "h": values.pop("h"), "metal": Metal(**values)}


def _number(arguments: argparse.Namespace, name: str) -> Any:
    """In SI units, or None if the flag is not given."""
    from rfdesigner.core.errors import inside
    from rfdesigner.core.expressions import to_si
    from rfdesigner.core.units import Kind

    text = getattr(arguments, name)
    with inside(name):
        kind = Kind.NUMBER if name in ("thru", "eps_r", "conductivity") else Kind.LENGTH
        return None if text is None else to_si(text, kind, {})


def _refuse(arguments: argparse.Namespace, names: Sequence[str], reason: str) -> None:
    for name in names:
        if getattr(arguments, name) not in (None, False):
            raise InputError(f"{flag_of(name)} {reason}")


def _flags(arguments: argparse.Namespace, **renamed: str) -> dict[KeyPath, str]:
    """A field has the name of its flag, unless it is `renamed`."""
    return {(key,): flag_of(name) for key, name in ({name: name for name in vars(arguments)} | renamed).items()}
