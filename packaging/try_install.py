"""Install rfdesigner into a clean environment away from the checkout, make that read-only, and use it.

The wheel that is built for this stays in dist/.
"""

import argparse
import json
import os
import stat
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# Opens the window, and shows each tab until its example is solved.
WINDOW = """
import sys
import rfdesigner
from PySide6.QtCore import QTimer
from rfdesigner.gui.shell.app import collecting_on_this_thread
from rfdesigner.gui.application import application
from rfdesigner.gui.jobs import JobRunner
from rfdesigner.gui.shell.window import TABS, MainWindow

assert rfdesigner.__file__.startswith(sys.prefix), rfdesigner.__file__
app, faults, waiting = application(needs_screen=False), [], list(TABS)
sys.excepthook = lambda *fault: (faults.append(fault), sys.__excepthook__(*fault))
window = MainWindow(rfdesigner.load_example())
window.show()

def go_on():
    if not any(runner.busy for runner in window.findChildren(JobRunner)):
        if not waiting:
            return app.quit()
        window.show_tab(waiting.pop(0))
        window.solving_tab.runner.failed.connect(faults.append)

timer = QTimer(interval=100, timeout=go_on)
timer.start()
with collecting_on_this_thread():
    app.exec()
    window.stop_jobs()
assert not faults, faults
assert rfdesigner.load_template("u-slot").patch() and not app.windowIcon().pixmap(32).isNull()
print(window.solution.result.dip.f_hz)
"""


def pip(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments], check=True)


def built_wheel() -> Path:
    pip("wheel", "--no-deps", "--wheel-dir", ROOT / "dist", ROOT)
    return max((ROOT / "dist").glob("rfdesigner-*.whl"), key=lambda path: path.stat().st_mtime)


def set_writable(folder: Path, writable: bool) -> None:
    for path in (folder, *folder.rglob("*")):
        if not path.is_symlink():
            mode = path.stat().st_mode
            path.chmod(mode | stat.S_IWUSR if writable else mode & ~0o222)


def use(programs: Path, home: Path) -> None:
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "XDG_", "NUMBA"))}
    environment |= {"HOME": str(home), "RFDESIGNER_CONFIG_DIR": str(home / "config")}

    def output(program: str, *arguments: str) -> str:
        command = [str(programs / program), *arguments]
        return subprocess.run(
            command, cwd=home, env=environment, check=True, stdout=subprocess.PIPE, timeout=300
        ).stdout.decode()

    in_window = float(output("python", "-c", WINDOW))
    output("python", "-c", "import rfdesigner as rf; rf.save_project(rf.load_example(), 'a.rfd')")
    answer = json.loads(output("rfdesigner", "patch", "a.rfd", "--json", "-o", "a.s1p", "-o", "a.png", "-o", "a.dxf"))
    for frequency in (in_window, answer["resonances"][0]["f_hz"]):
        if abs(frequency / 2.45e9 - 1) > 0.01:
            sys.exit(f"The installed program puts the 2.45 GHz example at {frequency:g} Hz.")
    print(f"The installed program opened every tab, and found the example's dip at {in_window / 1e9:.4f} GHz.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install the last commit by its git URL instead")
    source = f"git+{ROOT.as_uri()}" if parser.parse_args().git else built_wheel()
    with tempfile.TemporaryDirectory() as scratch:
        installed, home = Path(scratch, "environment"), Path(scratch, "home")
        programs = installed / ("Scripts" if os.name == "nt" else "bin")
        home.mkdir()
        venv.create(installed, symlinks=os.name != "nt")
        pip("--python", programs / "python", "install", "--no-compile", source)
        set_writable(installed, False)
        try:
            use(programs, home)
        finally:
            set_writable(installed, True)


if __name__ == "__main__":
    main()
