"""Set up what is missing, then run.

    python3 packaging/run.py [ARGUMENT ...]    the program, with any arguments of rfdesigner
    python3 packaging/run.py test [...]        the tests, with any arguments of pytest
    python3 packaging/run.py quick [...]       the tests that are not marked slow
    python3 packaging/run.py check             ruff, mypy and the rules for imports
    python3 packaging/run.py benchmark [...]   speed and memory, each figure beside its peer
    python3 packaging/run.py wheel [--git]     build dist/*.whl, install it in a clean place, and try it there
    python3 packaging/run.py freeze            build dist/rfdesigner, which needs no Python
    python3 packaging/run.py desktop [...]     add a menu entry, an icon and the .rfd file type for this user

Python packages go into .venv in the checkout. Only the standard library is used here.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)

TASKS = {
    "test": [["-m", "pytest"]],
    "quick": [["-m", "pytest", "-m", "not slow"]],
    "check": [
        ["-m", "ruff", "check"],
        ["-m", "ruff", "format", "--check"],
        ["-m", "mypy"],
        ["-c", "from importlinter.cli import lint_imports_command; lint_imports_command()"],
    ],
    "benchmark": [["-m", "tests.benchmarks"]],
    "wheel": [["packaging/try_install.py"]],
    "freeze": [["-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", "packaging/rfdesigner.spec"]],
    "desktop": [["packaging/desktop.py"]],
}
ON_ALL_CORES = ["--numprocesses=logical", "--maxprocesses=4", "--dist=worksteal"]
EXTRAS = {"test": "dev", "quick": "dev", "check": "dev", "benchmark": "dev", "freeze": "freeze"}

# What Qt loads, and the Debian package that holds it.
DRAWING_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libX11.so.6": "libx11-6",
}
SCREEN_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    **{
        f"libxcb-{name}.so.{version}": f"libxcb-{name}{version}"
        for version, names in (
            (0, ("cursor", "image", "randr", "render", "render-util", "shape", "shm", "xfixes")),
            (1, ("keysyms", "sync", "util", "xkb")),
            (4, ("icccm",)),
        )
        for name in names
    },
}
FONT_PACKAGE = "fonts-dejavu-core"

# Run by the environment's Python: fails if a package that rfdesigner needs has gone.
ALL_INSTALLED = """
import importlib.metadata as metadata, re, sys
for line in metadata.requires("rfdesigner"):
    if "extra" not in line or re.search(f"extra == .{sys.argv[1]}.", line):
        metadata.distribution(re.match(r"[\\w.-]+", line)[0])
"""


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"rfdesigner needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    task = arguments[0] if arguments and arguments[0] in TASKS else None
    install_python_packages(EXTRAS.get(task or "", "run"))
    has_qt = install_system_packages(missing_qt_packages(), "Qt needs system libraries that are missing")
    # A command that prints numbers works without them.
    if not has_qt and (task in ("test", "quick", "wheel") or not arguments or Path(arguments[0]).is_file()):
        return 1
    if task is None:
        command = [str(PYTHON), "-m", "rfdesigner", *arguments]
        if os.name != "nt":
            os.execv(command[0], command)
        return subprocess.call(command)
    options = arguments[1:] or (ON_ALL_CORES if task in ("test", "quick") else [])
    if options is ON_ALL_CORES:
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # or idle threads spin on cores that other tests need
    statuses = [subprocess.call([str(PYTHON), *step, *options], cwd=ROOT) for step in TASKS[task]]
    return next((status for status in statuses if status), 0)


def install_python_packages(purpose: str) -> None:
    stamp = VENV / f"installed-{purpose}"
    # The install is editable, so it points at this folder and must be made again if the checkout moves.
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.is_file() and stamp.read_text() == wanted and succeeds(PYTHON, "-I", "-c", ALL_INSTALLED, purpose):
        return
    if not succeeds(PYTHON, "-m", "pip", "--version"):
        venv_package = f"python{sys.version_info.major}.{sys.version_info.minor}-venv"
        if find_spec("ensurepip") is None and not install_system_packages([venv_package], "Python cannot make a venv"):
            sys.exit(1)
        say(f"Making {VENV}")
        must(sys.executable, "-m", "venv", "--clear", VENV)
    say("Installing Python packages; this takes a minute or two, once")
    target = ROOT if purpose == "run" else f"{ROOT}[{purpose}]"
    must(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target)
    for done in {purpose, "run"}:
        (VENV / f"installed-{done}").write_text(wanted)


def missing_qt_packages() -> list[str]:
    if sys.platform != "linux":
        return []
    on_screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    libraries = {**DRAWING_LIBRARIES, **(SCREEN_LIBRARIES if on_screen else {})}
    missing = [package for library, package in libraries.items() if not loads(library)]
    folders = map(Path, ("/usr/share/fonts", "/usr/local/share/fonts"))
    has_font = any(next(folder.rglob("*.[ot]t[fc]"), None) for folder in folders)
    return missing if has_font else [*missing, FONT_PACKAGE]


def install_system_packages(packages: list[str], reason: str) -> bool:
    """Whether they are now there. Without root, it says what to run."""
    if not packages:
        return True
    install = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    if shutil.which("apt-get") is None:
        say(f"{reason}. Install your system's packages for: {' '.join(packages)}")
        return True  # they may be where this script cannot see them, so let Qt try
    if os.geteuid() != 0:
        say(f"{reason}. Run this, then try again:\n\n    sudo apt-get update && sudo {' '.join(install)}\n")
        return False
    say(f"Installing {' '.join(packages)}")
    os.environ["DEBIAN_FRONTEND"] = "noninteractive"
    subprocess.call(["apt-get", "update", "-qq"], stdout=sys.stderr)  # one stale source need not stop the install
    must(*install, "-qq")
    return True


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def must(*command: str | Path) -> None:
    if subprocess.call(command, stdout=sys.stderr) != 0:
        sys.exit(f"Set-up stopped, because this failed: {' '.join(map(str, command))}")


def say(text: str) -> None:
    """Standard output is the program's own."""
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
