"""Solving a patch by either method, writing its files and showing its result."""

import dataclasses
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfdesigner.cli.console import explaining_missing_qt, progress_line, show_result
from rfdesigner.cli.network_keys import network_keys
from rfdesigner.cli.outputs import write_layouts
from rfdesigner.cli.runner import checked_network_outputs, ending_in
from rfdesigner.core.progress import Progress
from rfdesigner.files.figure_kinds import FIGURE_ENDINGS
from rfdesigner.files.layouts.kinds import LAYOUT_ENDINGS

if TYPE_CHECKING:
    from rfdesigner.board.problem import PatchProblem
    from rfdesigner.solvers.fullwave import FullWaveResult, WireModelResult, WireSettings


def solve_and_write(
    problem: "PatchProblem",
    names: Sequence[str | Path],
    plot: str = "impedance",
    as_json: bool = False,
    wire: "WireSettings | None" = None,
) -> None:
    from rfdesigner.files.network_writers import save_network

    ports = len(problem.ports)
    outputs = checked_network_outputs(names, ports, (*FIGURE_ENDINGS, *LAYOUT_ENDINGS))
    data, figures = ending_in(outputs, f".s{ports}p", ".csv"), ending_in(outputs, *FIGURE_ENDINGS)
    with progress_line() as progress:
        solved = _by_wires(problem, wire, progress) if wire else _by_planar(problem, progress)
    for path in data:
        save_network(solved.result.network, path, solved.comments)
    layouts, board_warnings = write_layouts(problem, ending_in(outputs, *LAYOUT_ENDINGS))
    for path in figures:
        solved.save_plot(path, plot)
    values = solved.own_keys | network_keys(solved.result) | {"bandwidth_hz": solved.result.bandwidth_hz}
    warnings = list(dict.fromkeys([*solved.result.warnings, *board_warnings]))
    show_result(as_json, values, solved.rows, warnings, [*data, *figures, *layouts])


@dataclasses.dataclass(frozen=True)
class _Solved:
    """A result, and what depends on the method that gave it."""

    result: "FullWaveResult | WireModelResult"
    rows: list[tuple[str, str]]
    comments: list[str]
    own_keys: dict[str, Any]
    save_plot: Callable[[Path, str], None]


def _by_planar(problem: "PatchProblem", progress: Progress) -> _Solved:
    from rfdesigner.solvers.fullwave import solve_patch
    from rfdesigner.solvers.planar.report import effort, key_figures, provenance

    def save(path: Path, plot: str) -> None:
        with explaining_missing_qt():
            from rfdesigner.gui.patch_figures import save_plot
        save_plot(result, path, plot)

    result = solve_patch(problem, progress)
    keys = {"method": "planar", "accuracy": problem.accuracy, "sweep_error": result.sweep_error}
    return _Solved(result, [*key_figures(result), ("Solved", effort(result))], provenance(result), keys, save)


def _by_wires(problem: "PatchProblem", settings: "WireSettings", progress: Progress) -> _Solved:
    from rfdesigner.solvers.fullwave import solve_wire_patch
    from rfdesigner.solvers.wire.report import key_figures, provenance

    def save(path: Path, plot: str) -> None:
        with explaining_missing_qt():
            from rfdesigner.gui.plots.wires import save_wire_plot
        save_wire_plot(result, path, plot)

    result = solve_wire_patch(problem, settings, progress)
    keys = {
        "method": "wire",
        "ksg": result.comb.ksg,
        "radius_m": result.comb.radius,
        "eps_eff": result.comb.eps_eff,
        "patch_resonance": result.patch_resonance and dataclasses.asdict(result.patch_resonance),
        "slab": dataclasses.asdict(result.slab),
    }
    effort = f"{result.unknowns} unknowns in {result.solve_s:.2f} s, by the thin-wire model"
    return _Solved(result, [*key_figures(result), ("Solved", effort)], provenance(result), keys, save)
