"""rfdesigner with no command"""

import argparse
from pathlib import Path

from rfdesigner.cli.console import show
from rfdesigner.cli.patch import solve_and_write
from rfdesigner.cli.screen import explaining_missing_qt, has_screen
from rfdesigner.core.errors import InputError

OUTPUT_FOLDER = Path("rfdesigner-output")

SUMMARY = (
    "Open the window, on a 2.45 GHz patch or on the given projects. With no screen,\n"
    f"solve them instead, and write a plot and a Touchstone file into {OUTPUT_FOLDER}/."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", type=Path, help="a project (.rfd), or a trace for the Resonator tab"
    )


def run(arguments: argparse.Namespace) -> int:
    from rfdesigner.files.project import load_example, load_project

    traces = [path for path in arguments.files if path.suffix.lower() not in (".rfd", ".toml") and path.is_file()]
    projects = [(load_project(path), path) for path in arguments.files if path not in traces] or [
        (load_example(), None)
    ]
    if has_screen():
        with explaining_missing_qt():
            from rfdesigner.gui.app import run_windows
        return run_windows(projects, traces)
    if traces:
        raise InputError(f"there is no screen to show {traces[0]} on; the resonator and convert commands need none")

    names = [path.stem if path else "example" for _, path in projects]
    for number, (name, (project, path)) in enumerate(zip(names, projects, strict=True), 1):
        problem = project.patch()
        show(f"There is no screen, so no window opens. Solving {path or 'the example patch'} instead.")
        try:
            OUTPUT_FOLDER.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {OUTPUT_FOLDER.resolve()}: {error.strerror}") from None
        stem = name if names.count(name) == 1 else f"{name}-{number}"
        solve_and_write(
            problem, [OUTPUT_FOLDER.resolve() / f"{stem}.{end}" for end in ("png", f"s{len(problem.ports)}p")]
        )
    return 0
