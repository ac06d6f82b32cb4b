"""rfdesigner scattering"""

import argparse
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfdesigner.cli.console import explaining_missing_qt, progress_line, show_result
from rfdesigner.cli.flags import add_output_options, add_project, given_places, naming_flags
from rfdesigner.cli.runner import checked_outputs, ending_in
from rfdesigner.files.disk import FIGURE_ENDINGS
from rfdesigner.studies.scattering import FIGURES, check_figure

if TYPE_CHECKING:
    from rfdesigner.solvers.scattering.result import ScatteringResult, WireAntenna


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument("--residual", metavar="R", help="the residual to reach, instead of the project's: 0.01 is 1 %%")
    add_output_options(parser, "write data (.csv, or .sNp for fed wires) or a plot (.png, .svg, .pdf)")
    parser.add_argument(
        "--plot", choices=FIGURES, help="what plots show (default: bistatic); a .csv then holds the plotted numbers"
    )


def run(arguments: argparse.Namespace) -> int:
    # Imported here, like the solver and Qt below, so that --help and refusals come at once.
    from rfdesigner.files.project_files import load_project
    from rfdesigner.project.tables.scattering import read_scattering
    from rfdesigner.studies import scattering as report
    from rfdesigner.studies.scattering import data_formats, save_data

    table = load_project(arguments.project).get("scattering")
    if table is not None and arguments.residual is not None:
        table["residual"] = arguments.residual
    with naming_flags(given_places(arguments, "residual")):
        problem = read_scattering(table)
    plot = arguments.plot or "bistatic"
    outputs = checked_outputs(arguments.output, (*data_formats(problem), *FIGURE_ENDINGS))
    check_figure(plot, problem)
    figures = ending_in(outputs, *FIGURE_ENDINGS, *([".csv"] if arguments.plot else ()))

    from rfdesigner.solvers.scattering.solve import solve_scattering

    with progress_line() as progress:
        result = solve_scattering(problem, progress)
    for path in outputs:
        if path not in figures:
            save_data(result, result.swept, path)
    if figures:
        _draw(result, plot, figures)
    rows = [*report.section_figures(result), *report.antenna_figures(result, result.swept)]
    rows = [(label, value.replace("²", "^2").replace("λ", "lambda")) for label, value in rows]
    show_result(arguments.json, _as_json(result), [*rows, *report.accuracy_figures(result)], result.warnings, outputs)
    return 0


def _draw(result: "ScatteringResult", name: str, paths: list[Path]) -> None:
    with explaining_missing_qt():
        from rfdesigner.gui.plots.figures import write_figure
        from rfdesigner.gui.scattering.figures import figure_of
        from rfdesigner.studies.scattering import ScatteringParts

    with progress_line() as progress:
        results = ScatteringParts(result.problem, {"result": result, "swept": result.swept}).completed_for(
            name, progress
        )
    for path in paths:
        write_figure(figure_of(name, results), path)


def _as_json(result: "ScatteringResult") -> dict[str, Any]:
    from rfdesigner.studies.scattering import SECTIONS, bistatic_columns, sweep_columns

    sections, swept = result.cross_sections, result.swept
    whole = {
        "frequency_hz": result.problem.frequency,
        "scheme": result.problem.scheme,
        **{f"{name}_m2": getattr(sections, name) for name in SECTIONS},
        "energy_balance": sections.energy_balance,
        **{
            name: getattr(result, name)
            for name in ("residual", "body_residual", "wire_residual", "converged", "sources", "segments", "ke", "ki")
        },
        "antenna": _antenna(result.antenna),
        "bare_antenna": _antenna(result.bare),
        "bistatic": {name: values.tolist() for name, values in bistatic_columns(result)},
        "sweep": None,
        "solve_s": result.solve_s,
    }
    if swept:
        resonances = {"resonance": swept.resonance, "bare_resonance": swept.bare_resonance}
        whole["sweep"] = {
            **{name: values.tolist() for name, values in sweep_columns(swept)},
            **{name: dataclasses.asdict(found) if found else None for name, found in resonances.items()},
            "solves": int(swept.solved.sum()),
            "residual": swept.residual,
        }
    return whole


def _antenna(antenna: "WireAntenna | None") -> dict[str, Any] | None:
    if antenna is None:
        return None
    names = ("peak_gain", "efficiency", "absorbed", "energy_balance")
    impedance = {"r_ohm": antenna.impedance.real, "x_ohm": antenna.impedance.imag}
    return {**impedance, **{name: getattr(antenna, name) for name in names}}
