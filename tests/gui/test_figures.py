import dataclasses
import re

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import rfdesigner as rf
from rfdesigner.gui.patch.drawing import contour_paths
from rfdesigner.studies.patch import FIGURES
from tests.cases import CASES, solved
from tests.pictures import coloured, rendered


@pytest.mark.slow
@pytest.mark.parametrize("plot", FIGURES)
def test_vector_figures_look_like_the_bitmap(qapp, tmp_path, plot):
    for ending in ("png", "svg", "pdf"):
        rf.save_plot(solved("pair"), tmp_path / f"a.{ending}", plot)
    with Image.open(tmp_path / "a.png") as bitmap:
        assert bitmap.getpixel((1, 1)) == (255, 255, 255)
        expected = coloured(bitmap)
        assert expected.mean() > 0.002
        for ending in ("svg", "pdf"):
            found = coloured(rendered(tmp_path / f"a.{ending}", bitmap.width).resize(bitmap.size))
            for one, other in ((expected, found), (found, expected)):
                assert (one & ndimage.binary_dilation(other, iterations=3)).sum() > 0.98 * one.sum()
    assert "<image" not in (tmp_path / "a.svg").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("sweep", [rf.Sweep(2.4e9, 2.4e9, 1), rf.Sweep(2e9, 3e9, 2), rf.Sweep(2e9, 3e9, 100_001)])
def test_any_number_of_points_can_be_drawn(qapp, tmp_path, sweep):
    rf.save_plot(rf.solve_patch(dataclasses.replace(CASES["rect"], sweep=sweep)), tmp_path / "a.svg")
    drawing = (tmp_path / "a.svg").read_text("utf-8")
    assert "Frequency (GHz)" in drawing
    assert coloured(rendered(tmp_path / "a.svg", 900)).any()
    assert len(re.findall(r"[\d.]+,[-\d.]+", drawing)) < 50_000  # a dense sweep is thinned to what can be seen


@pytest.mark.parametrize("plot", FIGURES)
def test_an_export_leaves_no_widget_for_another_threads_collector(qapp, tmp_path, plot):
    before = set(qapp.allWidgets())
    rf.save_plot(solved("rect", "draft"), tmp_path / "a.svg", plot)
    assert not set(qapp.allWidgets()) - before


def test_each_contour_starts_at_its_level():
    corners = np.array([[[0.0, 0], [4, 0], [0, 1]]])
    paths = contour_paths(corners, corners[..., 0] / 4, 4)
    assert [path.boundingRect().left() for path in paths] == [0, 1, 2, 3]
