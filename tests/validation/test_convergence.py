"""Each accuracy against a much finer mesh, and the fast sweep against direct solves."""

import dataclasses

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.board.layout import build_layout
from rfdesigner.board.mesh.mesher import cell_size
from rfdesigner.board.problem import ACCURACIES
from rfdesigner.solvers.fullwave import solve_with
from tests.cases import CASES, solved
from tests.drawings import KINDS, converged, kind_of, nearest_peak, references

pytestmark = pytest.mark.slow

# The main peak in GHz, by `tests.drawings.converged`.
LIMITS = {
    "rect": 2.44303,
    "thick": 6.58970,
    "inset": 2.47294,
    "uslot": 4.52730,
    "circle": 2.43032,
    "rotated": 2.44495,
    "thin": 2.54297,
    "ceramic": 2.39247,
    "thin ceramic circle": 2.44693,
    "triangle": 2.44414,
    "ring": 1.64014,
    "narrow slot": 2.08127,
    "narrow line": 9.52123,
    "wall": 2.46653,
    "via": 0.86636,
    "slits": 1.14599,
    "gap": 1.99252,
    "thin via": 0.85539,
}
BOUNDS = {"draft": 0.01, "normal": 0.003, "fine": 0.001}
LIMITS_OWN_ERROR = 2e-4


def check(result, limit, bound):
    error = nearest_peak(result, limit) / limit - 1
    print(f"{error:+.2%}, stated {result.resonance_error:.2%}", end="; ")
    assert abs(error) < bound
    assert abs(error) - LIMITS_OWN_ERROR < result.resonance_error <= bound
    assert result.resonance_error < 2 * (abs(error) + LIMITS_OWN_ERROR) + bound / 3, "the stated error is inflated"


@pytest.mark.parametrize("name", LIMITS)
def test_resonance_is_within_each_accuracys_stated_error(name):
    print(f"\n{name}: ", end="")
    for accuracy, bound in BOUNDS.items():
        if accuracy != "fine" or name not in ("slits", "gap"):  # the benchmark has the time for those
            check(solved(name, accuracy), LIMITS[name] * 1e9, bound)


@pytest.mark.parametrize("seed", range(64, 64 + len(KINDS)), ids=kind_of)
def test_one_seeded_drawing_of_each_kind(seed):
    problem, limit = references()[seed]
    check(rf.solve_patch(problem), limit, BOUNDS["normal"])


def test_a_recorded_limit_is_what_finer_meshes_give():
    _, limit = converged(CASES["rect"], 2.44e9)
    assert limit == pytest.approx(LIMITS["rect"] * 1e9, rel=1e-4)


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
    settings = dataclasses.replace(ACCURACIES[accuracy].unchecked, cells_per_wavelength=1, cells_across=across)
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
