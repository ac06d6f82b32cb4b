"""How soon the program answers, shows its window and draws its first curve, beside a bare pyqtgraph window."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

# Prints when the window was first painted, when its curve was, and the longest stall of the event loop between.
WINDOW = """
import os, sys, time
from PySide6.QtCore import QEvent, QObject, QTimer
from rfdesigner.gui.shell import app
from rfdesigner.files.project_files import load_example

class Timed(app.MainWindow):
    times, stall, last = [], 0.0, None

    def showEvent(self, event):
        self.beat = QTimer(self, interval=2, timeout=self.look)
        self.beat.start()

    def look(self):
        now = time.time()
        self.stall, self.last = max(self.stall, now - (self.last or now)), now
        if not self.times or self.solution.result:
            self.repaint()
            self.times.append(time.time())
            self.last = time.time()
        if len(self.times) == 2:
            print(*self.times, self.stall, flush=True)
            os._exit(0)

app.MainWindow = Timed
from rfdesigner.gui.application import application
application(needs_screen=bool(os.environ.get("DISPLAY")))
app.run_windows([(load_example(), None)])
"""
PEER = """
import os, time, pyqtgraph as pg
os.environ.get("DISPLAY") or os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
app = pg.mkQApp()
plot = pg.plot([0, 1])
app.processEvents()
print(time.time(), flush=True)
os._exit(0)
"""


def seconds(arguments, **environment):
    """From the start to each moment that it prints, or else to its end. A stall passes unchanged."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"RFDESIGNER_CONFIG_DIR": folder} | environment
        started = time.time()
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=environment, check=True)
        if arguments[0] != "-c":
            return [time.time() - started]
    return [value - started if value > started else value for value in map(float, done.stdout.split())]


def medians(arguments):
    seconds(arguments)
    return [statistics.median(each) for each in zip(*(seconds(arguments) for _ in range(5)), strict=True)]


def main():
    print(f"--help: {medians(['-m', 'rfdesigner', '--help'])[0]:.2f} s (target 0.3)")
    print(f"A bare pyqtgraph window: {medians(['-c', PEER])[0]:.2f} s")
    window, curve, stall = medians(["-c", WINDOW])
    print(f"Window: {window:.2f} s (target 1.5); first curve {curve:.2f} s (3); longest stall {stall * 1e3:.0f} ms")
    with tempfile.TemporaryDirectory() as empty:
        window, curve, stall = seconds(["-c", WINDOW], NUMBA_CACHE_DIR=empty)
    print(
        f"Very first start: window {window:.2f} s; first curve {curve:.1f} s (20); longest stall {stall * 1e3:.0f} ms"
    )


if __name__ == "__main__":
    main()
