"""A screen at 200 % shows the same plots, only finer. Qt takes its scaling at the start, so each runs on its own."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

SCRIPT = """
import sys
import numpy as np
from PySide6.QtWidgets import QWidget
from rfdesigner.gui.application import application
from rfdesigner.gui.plots.figures import Figure, write_figure
from rfdesigner.gui.plots.base import PlotView, plot_pen
from rfdesigner.gui.plots.curve import CurveItem
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.gui.theme import LIGHT

def draw(view):
    plot, x = view.add(XYPlot("x", "y")), np.linspace(0, 1, 5000)
    plot.show_series([Series("", [0, 1], [0, 1])])
    plot.addItem(long := CurveItem(wanders=False))
    long.show_points(x, 0.5 + 0.4 * np.sin(40 * x), plot_pen("#ff0000", width=2))
    return long

application(needs_screen=False)
view = PlotView(holder := QWidget(), LIGHT)
view.resize(600, 400)
long = draw(view)
holder.show()
long.follow_view()
view.grab().save(f"screen{sys.argv[1]}.png")
write_figure(Figure("a", "A", draw), f"paper{sys.argv[1]}.png")
"""


def inks(path):
    """How much of the picture is the short curve, the long one, and the grey of axes and grid."""
    red, green, blue = np.moveaxis(np.asarray(Image.open(path).convert("RGB"), float), 2, 0)
    is_pale_grey = (abs(red - blue) < 12) & (red > 200)
    return np.array([np.maximum(blue - red - 20, 0), np.maximum(red - green, 0), (255 - red) * is_pale_grey]).mean(
        (1, 2)
    )


def test_lines_keep_their_weight_on_the_screen_and_on_paper(tmp_path):
    for scale in "12":
        settings = {"QT_SCALE_FACTOR": scale, "PYTHONPATH": str(Path(__file__).parents[2])}
        subprocess.run([sys.executable, "-c", SCRIPT, scale], cwd=tmp_path, env=os.environ | settings, check=True)
    with Image.open(tmp_path / "screen2.png") as image:
        assert image.size == (1200, 800)
    assert inks(tmp_path / "screen2.png") == pytest.approx(inks(tmp_path / "screen1.png"), rel=0.25)
    assert inks(tmp_path / "paper2.png") == pytest.approx(inks(tmp_path / "paper1.png"), rel=0.02)
