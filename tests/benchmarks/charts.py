"""How smoothly the charts pan over a long trace, and how long a result holds the event loop.

The peer is pyqtgraph's own curve with the same pen. Run with: python -m tests.benchmarks.charts
"""

import time
from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QApplication, QMainWindow

import rfdesigner as rf
from rfdesigner.core.network import Network, Trace, TraceSet
from rfdesigner.gui.application import application
from rfdesigner.gui.document import Document
from rfdesigner.gui.impedance.tab import ImpedanceTab
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.project.measurements import with_overlay

POINTS = 100_000
FRAME_MS, STALL_MS = 33, 50


def trace(noise: float, points: int = POINTS) -> Network:
    f = np.linspace(2.3e9, 2.6e9, points)
    z = 20j + 60 / (1 + 60j * (f / 2.46e9 - 2.46e9 / f))
    scatter = noise * np.random.default_rng(0).normal(size=(points, 2)).view(complex)[:, 0]
    return Network(f, ((z - 50) / (z + 50) + scatter)[:, None, None])


def timed(step: Callable[[int], object], frames: int) -> np.ndarray:
    """Each step with the painting that it causes, in ms of this thread's time."""
    times = []
    for frame in range(frames):
        start = time.thread_time()
        step(frame)
        QApplication.processEvents()
        QApplication.processEvents()
        times.append(1e3 * (time.thread_time() - start))
    return np.array(times)


def panned(box: pg.ViewBox, frames: int = 30) -> np.ndarray:
    return timed(lambda frame: box.translateBy(x=box.viewRect().width() * (0.04 if frame < 15 else -0.04)), frames)


def report(what: str, times: np.ndarray, target: int, peer: str = "") -> None:
    print(f"{what:<52} median {np.median(times):5.1f} ms, worst {times.max():5.1f} ms (target {target}){peer}")


def peer_frame(network: Network) -> float:
    """On a tenth of the points: with all of them, a frame takes many seconds."""
    holder = QMainWindow()
    plot = pg.PlotWidget(holder)
    holder.setCentralWidget(plot)
    s = network.s[::10, 0, 0]
    plot.addItem(pg.PlotCurveItem(s.real, s.imag, pen=pg.mkPen(width=2), antialias=True))
    holder.resize(640, 500)
    holder.show()
    frame = float(panned(plot.getViewBox(), 1)[0])
    holder.close()
    return frame


def main() -> None:
    application(needs_screen=False)
    window = QMainWindow()
    document = Document(rf.load_example(), None, window)
    solution, example = PatchResultModel(document), document.project
    tab = ImpedanceTab(solution)
    window.setCentralWidget(tab)
    window.resize(1280, 740)
    window.show()
    results = [rf.solve_patch(example.patch()) for _ in range(2)]
    timed(lambda frame: solution.set_result(results[frame]), 2)
    report("A result arrives", timed(lambda frame: solution.set_result(results[frame % 2]), 10), STALL_MS)

    for noise in (0.0, 0.002, 0.03):
        network = trace(noise)
        measured = TraceSet((Trace("S11", network.frequencies, network.s[:, 0, 0]),))
        document.open(with_overlay(example, "patch", "long", measured), None)
        timed(lambda _: tab.charts.fit(), 1)
        print(f"{POINTS} points with noise of {noise}:")
        report("  a result arrives", timed(lambda frame: solution.set_result(results[frame % 2]), 6), STALL_MS)
        report("  a marker is dragged", timed(lambda frame: solution.drag_marker(2.4e9 + frame * 4e6), 15), FRAME_MS)
        for kind, title in (("s11", "|S| with R and X"), ("smith", "the Smith chart")):
            box = tab.view.plots[kind].vb
            peer = f"; peer on a tenth {peer_frame(network):.0f} ms" if kind == "smith" and noise == 0.002 else ""
            report(f"  {title} pans", panned(box), FRAME_MS, peer)
            report(f"  {title} zooms", timed(lambda _, box=box: box.scaleBy((0.85, 0.85)), 12), FRAME_MS)
            report(f"  {title} pans, zoomed in", panned(box), FRAME_MS)
    solution.model.runner.close()


if __name__ == "__main__":
    main()
