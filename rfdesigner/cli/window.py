"""rfdesigner with no command: the window, or what stands in for it where there is no screen."""

import argparse
import ctypes
import os
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rfdesigner.cli.console import explaining_missing_qt, say, show
from rfdesigner.core.errors import InputError

if TYPE_CHECKING:
    from rfdesigner.project.project import Project


def has_screen() -> bool:
    """Return whether a window can open. Qt cannot be asked: with no screen it aborts the process."""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if platform.startswith(("offscreen", "minimal")):
        return False
    if sys.platform in ("win32", "darwin") or os.environ.get("WAYLAND_DISPLAY"):
        return True
    if platform and not platform.startswith(("xcb", "wayland")):
        return True
    return bool(os.environ.get("DISPLAY")) and _x_server_answers()


def _x_server_answers() -> bool:
    """DISPLAY often outlives its server, in tmux or over ssh."""
    try:
        x11 = ctypes.CDLL("libX11.so.6")
    except OSError:
        return True  # Qt's own complaint will name the library
    x11.XOpenDisplay.restype = ctypes.c_void_p
    display = x11.XOpenDisplay(None)
    if display:
        x11.XCloseDisplay(ctypes.c_void_p(display))
    return bool(display)


OUTPUT_FOLDER = Path("rfdesigner-output")


def solve_without_screen(projects: Sequence[tuple["Project", Path | None]]) -> None:
    """Solve each patch into the output folder. Each project comes with its file, or None for the example."""
    from rfdesigner.cli.patch import solve
    from rfdesigner.cli.runner import carry_out
    from rfdesigner.studies.unknown_keys import unknown_keys

    names = [path.stem if path else "example" for _, path in projects]
    for number, (name, (project, path)) in enumerate(zip(names, projects, strict=True), 1):
        problem = project.patch()
        show(f"There is no screen, so no window opens. Solving {path or 'the example patch'} instead.")
        try:
            OUTPUT_FOLDER.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {OUTPUT_FOLDER.resolve()}: {error.strerror}") from None
        stem = name if names.count(name) == 1 else f"{name}-{number}"
        files = [OUTPUT_FOLDER.resolve() / f"{stem}.{end}" for end in ("png", f"s{len(problem.ports)}p")]
        for warning in unknown_keys(project):
            say(f"warning: {warning}")
        carry_out(partial(solve, problem, files), files, as_json=False)


SUMMARY = (
    "Open the window, on a 2.45 GHz patch or on the given projects. With no screen,\n"
    f"solve them instead, and write a plot and a Touchstone file into {OUTPUT_FOLDER}/."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", type=Path, help="a project (.rfd), or a trace for the Resonator tab"
    )


def run(arguments: argparse.Namespace) -> int:
    from rfdesigner.files.project_files import PROJECT_ENDINGS, load_example, load_project

    traces = [path for path in arguments.files if path.suffix.lower() not in PROJECT_ENDINGS and path.is_file()]
    projects = [(load_project(path), path) for path in arguments.files if path not in traces] or [
        (load_example(), None)
    ]
    if has_screen():
        with explaining_missing_qt():
            from rfdesigner.gui.shell.app import run_windows
        return run_windows(projects, traces)
    if traces:
        raise InputError(f"there is no screen to show {traces[0]} on; the resonator and convert commands need none")
    solve_without_screen(projects)
    return 0
