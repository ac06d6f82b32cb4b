"""A board to the files that a name's ending asks for."""

import io
import zipfile
from pathlib import Path

from rfdesigner.board.problem import PatchProblem
from rfdesigner.files.disk import LAYOUT_ENDINGS, PathLike, check_ending, check_writable, write_file
from rfdesigner.files.layouts.board import Board, build_board


def save_layout(problem: PatchProblem, path: PathLike, margin: float | None = None) -> list[Path]:
    """Write a drawing as the files that a board is made from.

    Args:
        problem: The drawing and its laminate.
        path: A .dxf or .kicad_mod file; or a .zip of the Gerber and drill files; or a .gbr, to have them beside it.
        margin: The distance in m from the copper to the board's edge. By default it suits the slab and the sweep.

    Returns:
        The files written.

    Raises:
        InputError: The drawing is not valid, the ending is unknown, or a file cannot be written.
    """
    return save_board(build_board(problem, margin), path)


def save_board(board: Board, path: PathLike) -> list[Path]:
    target = Path(path)
    check_ending(target, LAYOUT_ENDINGS)
    ending = target.suffix.lower()
    # Each format's library is slow to load.
    if ending == ".dxf":
        from rfdesigner.files.layouts.dxf_export import save_dxf

        save_dxf(board, target)
    elif ending == ".kicad_mod":
        from rfdesigner.files.layouts.kicad import footprint_text

        write_file(target, [footprint_text(board, target.stem).encode()])
    else:
        return _save_fabrication(board, target)
    return [target]


def _save_fabrication(board: Board, target: Path) -> list[Path]:
    from rfdesigner.files.layouts.gerber import TOP_COPPER, fabrication_files

    texts = fabrication_files(board)
    if target.suffix.lower() == ".zip":
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in texts.items():
                archive.writestr(f"{target.stem}-{name}", text)
        write_file(target, [packed.getvalue()])
        return [target]
    paths = [target if name == TOP_COPPER else target.with_name(f"{target.stem}-{name}") for name in texts]
    for path in paths:
        check_writable(path)
    for path, text in zip(paths, texts.values(), strict=True):
        write_file(path, [text.encode()])
    return paths
