"""Each accuracy against a much finer mesh, and the fast sweep against direct solves."""

import dataclasses

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.board.layout import build_layout
from rfdesigner.board.mesh.mesher import cell_size
from rfdesigner.board.problem import ACCURACIES
from rfdesigner.solvers.fullwave import solve_with
from tests.cases import CASES, main_peak, solved

pytestmark = pytest.mark.slow

CONVERGED = dataclasses.replace(
    ACCURACIES["fine"],
    cells_per_wavelength=32,
    cells_across=22,
    rows=4,
    row_ratio=4,
    outer_row=0.3,
    slot_row=0.01,
    corner_cell=0.04,
    grading=0.4,
    arc_step=0.1,
    post_sides=16,
)


@pytest.mark.parametrize("name", [name for name in CASES if name not in ("pair", "array")])
def test_resonance_is_within_each_accuracys_stated_error(name):
    limit = main_peak(solve_with(CASES[name], CONVERGED)).f_hz
    errors = {accuracy: main_peak(solved(name, accuracy)).f_hz / limit - 1 for accuracy in ACCURACIES}
    print(f"\n{name}: " + ", ".join(f"{accuracy} {error:+.2%}" for accuracy, error in errors.items()))
    for accuracy, bound in (("draft", 0.01), ("normal", 0.003), ("fine", 0.001)):
        assert abs(errors[accuracy]) < bound == solved(name, accuracy).resonance_error


@pytest.mark.parametrize(
    ("name", "start", "stop", "accuracy"),
    [
        ("rect", 2.44, 2.45, "normal"),
        ("rect", 2, 3, "normal"),
        ("pair", 2, 3, "normal"),
        ("inset", 0.5, 5, "normal"),
        ("thin", 0.8, 8, "draft"),
        ("thick", 2.5, 25, "draft"),  # across the cutoff of the second surface wave
        ("via", 0.001, 2, "normal"),
    ],
)
def test_fast_sweep_agrees_with_direct_solves(name, start, stop, accuracy):
    problem = dataclasses.replace(CASES[name], sweep=rf.Sweep(start * 1e9, stop * 1e9))
    # The sweep's own cell size, but tied to the drawing, so that a single frequency gets the very same mesh.
    layout = build_layout(problem)
    across = layout.extent / cell_size(problem, layout, ACCURACIES[accuracy])
    settings = dataclasses.replace(ACCURACIES[accuracy], cells_per_wavelength=1, cells_across=across)
    result = solve_with(problem, settings)
    peaks = [resonance.f_hz for resonance in result.resonances]
    worst = 0
    for frequency in [start * 1e9, *np.random.default_rng(1).uniform(start, stop, 3) * 1e9, *peaks[-4:]]:
        direct = solve_with(dataclasses.replace(problem, sweep=rf.Sweep(frequency, frequency, 1)), settings)
        assert np.array_equal(direct.mesh.corners, result.mesh.corners)
        worst = max(worst, abs(direct.network.s - result.network_at([frequency]).s).max())
    print(f"\n{name} {start}-{stop} GHz: |dS| {worst:.1e} from {result.full_solves} full solves")
    assert worst < settings.sweep_tolerance
    assert result.sweep_error < settings.sweep_tolerance
