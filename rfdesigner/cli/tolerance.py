"""rfdesigner tolerance"""

import argparse
from typing import TYPE_CHECKING, Any

from rfdesigner.cli import study_options as options
from rfdesigner.cli.console import progress_line, show_result
from rfdesigner.cli.flags import add_output_options, flag_of
from rfdesigner.cli.runner import checked_outputs
from rfdesigner.files.disk import FIGURE_ENDINGS

if TYPE_CHECKING:
    from rfdesigner.studies.tolerance import ToleranceResult


_KEYS = {
    "eps_r": ("E", "how far the permittivity may be off, as in 0.05 or 2%% (the default)"),
    "h": ("H", "how far the thickness may be off, as in 0.1 or 5%% (the default)"),
    "etch": ("D", "how far each edge of the metal may be off (default: 25um)"),
    "distribution": ("NAME", "uniform (the default), or normal with those limits at three standard deviations"),
    "runs": ("N", "how many boards to solve (default: 100)"),
    "seed": ("N", "the same seed gives the same boards (default: 1)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_project_options(parser, "tolerance", ("tolerance", "band", "smith", "margins", "causes"))
    for key, (name, text) in _KEYS.items():
        parser.add_argument(flag_of(key), metavar=name, help=text)
    options.add_goal_options(parser)
    options.add_cluster_option(parser)
    add_output_options(parser, "write a row for each board (.csv) or a plot (.png, .svg, .pdf)")


def run(arguments: argparse.Namespace) -> int:
    from rfdesigner.files.csv_table import save_columns
    from rfdesigner.studies.executors import cluster_executor
    from rfdesigner.studies.tolerance import read_tolerance

    given = {key: getattr(arguments, key) for key in _KEYS} | {"goals": options.goals_given(arguments)}
    problem = options.read_study(arguments, "tolerance", given, read_tolerance)
    outputs = checked_outputs(arguments.output, (".csv", *FIGURE_ENDINGS))
    from rfdesigner.studies.tolerance import solve_tolerance  # only now, so that refusals come at once

    with progress_line() as progress, cluster_executor(arguments.cluster, progress) as executor:
        spread = solve_tolerance(problem, progress, executor)
    for path in outputs:
        if path.suffix.lower() == ".csv":
            save_columns(spread.columns(), path)
        else:
            options.write_plot(spread, arguments.plot, path)
    rows = [*spread.yield_rows(), *spread.cause_rows()]
    show_result(arguments.json, _as_json(spread), rows, spread.warnings, outputs)
    return 0


def _as_json(spread: "ToleranceResult") -> dict[str, Any]:
    readings = enumerate(spread.nominal.readings)
    return {
        "runs": spread.boards,
        "yield": spread.yield_share,
        "yield_interval": spread.yield_interval,
        "dip_hz": spread.nominal.dip_hz,
        "dip_hz_sd": float(spread.dips_hz.std()),
        "goals": [reading.as_json() | {"yield": spread.goal_yield(index)} for index, reading in readings],
        "causes": [
            {"cause": cause.key, "spread": cause.spread, "shift_hz": cause.shift_hz, "margin_db": cause.margin_db}
            for cause in spread.causes
        ],
    }
