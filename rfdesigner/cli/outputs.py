"""The files that -o names: checked before the work, and written after it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rfdesigner.board.problem import PatchProblem
    from rfdesigner.gui.plots.figures import Figure
    from rfdesigner.solvers.fullwave import FullWaveResult


def write_named_figure(figures: Iterable["Figure"], name: str, path: Path) -> None:
    from rfdesigner.gui.plots.figures import write_figure

    write_figure(next(figure for figure in figures if figure.name == name), path)


def write_patch_network(result: "FullWaveResult", path: Path) -> None:
    from rfdesigner.files.network_writers import save_network
    from rfdesigner.studies.patch import summarise_patch

    save_network(result.network, path, summarise_patch(result).comments())


def write_layouts(problem: "PatchProblem", paths: Sequence[Path]) -> tuple[list[Path], Sequence[str]]:
    """Returns the files written, which may be several for a name, and the board's warnings."""
    if not paths:
        return [], ()
    from rfdesigner.files.layouts.board import build_board
    from rfdesigner.files.layouts.export import save_board

    board = build_board(problem)
    return [file for path in paths for file in save_board(board, path)], board.warnings
