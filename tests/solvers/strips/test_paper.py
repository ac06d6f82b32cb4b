"""Gladkih's recurrences and optima, against direct solves and brute force."""

import dataclasses
from itertools import pairwise

import numpy as np
import pytest

from rfdesigner.core.errors import silent
from rfdesigner.solvers.strips.equation import Loading, pulse_surface
from rfdesigner.solvers.strips.problem import Synthesis
from rfdesigner.solvers.strips.solve import paper_suppression, solve_strips
from rfdesigner.solvers.strips.synthesis import Bounds, best_for_cells, best_for_strip, synthesise
from tests.strips_cases import PAPER

FREE = 1e4
BOUNDS = {
    "reactive": Bounds((0, 0), (-FREE, FREE)),
    "lossy": Bounds((0.3, 0.3), (-FREE, FREE)),
    "bounded": Bounds((0, 0), (-3, 3)),
    "resistive": Bounds((0, FREE), (0, 0)),
    "active resistive": Bounds((-FREE, FREE), (0, 0)),
    "passive": Bounds((0, FREE), (-FREE, FREE)),
    "complex": Bounds((-FREE, FREE), (-FREE, FREE)),
}


@pytest.fixture(scope="module")
def surface():
    """Each cell is a strip of its own."""
    return pulse_surface(PAPER, list(pairwise(np.linspace(0, 0.06, 181))), 90)


def loaded(surface):
    random, loading, rho = np.random.default_rng(2), Loading(surface), np.zeros(180, complex)
    for cell in random.choice(np.arange(100, 180), 20, replace=False):
        rho[cell] = random.uniform(0, 1) + 1j * random.uniform(-20, 20)
        loading.add(np.array([cell]), rho[cell])
    return loading, rho


def by_paper(active=False, **settings):
    problem, steps = dataclasses.replace(PAPER, active=active, synthesis=Synthesis(method="paper", **settings)), []
    return synthesise(problem, silent, steps.append), steps


def test_intermediate_values(surface):
    assert surface.matrix[5, 5:7] == pytest.approx([0.034903 + 0.099345j, 0.034861 + 0.062628j], rel=1e-4)
    own, a, b = Loading(surface).cell_optima(np.array([0]))
    found = [own[0], a[0] / surface.bare_power, b[0] / surface.bare_power]
    assert found == pytest.approx([0.034642 + 0.099277j, 0.032331 + 0.0775j, 0.0070526], rel=1e-4)
    for name, rho in (
        ("reactive", 46.067j),
        ("complex", -4.814 + 45.436j),
        ("active resistive", -1185),
        ("bounded", -3j),
    ):
        assert best_for_cells(own, a, b, BOUNDS[name])[0][0] == pytest.approx(rho, rel=5e-4)


def test_the_recurrences_against_a_direct_solve(surface):
    loading, rho = loaded(surface)
    rho[10:25] = 0.1 + 2j
    loading.add(np.arange(10, 25), 0.1 + 2j)
    assert np.abs(loading.current - surface.current(rho)).max() < 1e-11


@pytest.mark.parametrize("name", BOUNDS)
@pytest.mark.parametrize("width", [1, 4])
def test_each_optimum_against_brute_force(surface, name, width):
    (loading, rho), bounds = loaded(surface), BOUNDS[name]
    count = 120 if bounds.has_area else 5000
    r, x = (np.unique(np.sinh(np.linspace(*np.arcsinh(ends), count))) for ends in (bounds.r, bounds.x))
    grid = (r[:, None] + 1j * x).ravel()
    for first in (0, 17, 60):
        cells, tried = np.arange(first, first + width), rho.copy()
        if width == 1:
            best = best_for_cells(*loading.cell_optima(cells), bounds)[0][0]
        else:
            best = best_for_strip(loading.response(cells), bounds)[0]
        assert bounds.clip(np.array(best)) == best
        # The loaded surface's Green's function makes each trial a solve of `width` unknowns.
        systems = np.eye(width) + grid[:, None, None] * loading.green[np.ix_(cells, cells)]
        loads = grid[:, None] * np.linalg.solve(systems, loading.current[cells, None])[..., 0]
        received = loading.current[180:] - loads @ loading.green[180:, cells].T
        brute = surface.decibels(np.abs(received) ** 2 @ surface.mesh.weights[180:]).max()
        tried[cells] = best
        assert surface.suppression(tried) >= brute - 1e-5


@pytest.mark.slow
def test_greedy_placement_and_what_it_really_gives():
    result = solve_strips(dataclasses.replace(PAPER, synthesis=Synthesis(5, method="paper")))
    placed = result.steps[-1].strips
    assert [round(strip.start * 3000) + 1 for strip in placed] == [1, 128, 180, 14, 171]
    assert [strip.x for strip in placed] == pytest.approx([46.07, 10.99, 26.70, 1.65, 30.75], abs=0.01)
    assert [step.estimate_db for step in result.steps] == pytest.approx([30.47, 38.77, 39.62, 41.71, 42.21], abs=0.01)
    assert (result.paper_db, result.suppression_db) == pytest.approx((42.21, 22.35), abs=0.02)
    assert result.growth_db[1] == pytest.approx(15.51, abs=0.02)
    assert any("artefact" in warning for warning in result.warnings)


def test_strips_are_passive_unless_allowed():
    assert by_paper(slots=1, impedance="complex", active=True)[0].strips[0].r == pytest.approx(-4.814, abs=1e-3)
    for impedance in ("complex", "resistive"):
        assert min(strip.r for strip in by_paper(slots=4, impedance=impedance)[0].strips) >= 0


def test_width_and_spacing():
    problem, steps = by_paper(slots=3, width=0.002, spacing=0.0045)
    assert [strip.end - strip.start for strip in problem.strips] == pytest.approx([0.002] * 3, abs=1e-8)
    assert all(after.start - before.end >= 0.0045 for before, after in pairwise(problem.strips))
    assert paper_suppression(problem, 90) == pytest.approx(steps[-1].estimate_db, abs=0.01)


def test_alternating_strips_lie_on_a_comb():
    strips = by_paper(slots=99, impedance="alternating", width=0.001, pitch=0.016 / 3)[0].strips
    assert [strip.start for strip in strips] == pytest.approx(0.016 / 3 * np.arange(12), abs=1e-8)
    assert min(strip.x for strip in strips[::2]) >= 0 >= max(strip.x for strip in strips[1::2])
