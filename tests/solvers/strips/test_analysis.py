"""The converged solver and the paper's mesh, against check values and independent methods."""

import dataclasses

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import hankel2, itj0y0

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import wavenumber
from rfdesigner.solvers.strips.equation import LEVELS, impedances, surface_on
from rfdesigner.solvers.strips.problem import Strip
from rfdesigner.solvers.strips.solve import analyse, field_at, mesh_for, paper_suppression, surface_current
from tests.strips_cases import CHECKS, GROOVED, PAPER, design, uniform

K = wavenumber(PAPER.frequency)


def surface_of(problem, level):
    return surface_on(mesh_for(problem, problem.frequency, LEVELS[level]), problem.sources, K)


@pytest.mark.parametrize("name", CHECKS)
def test_both_columns_of_the_check_table(name):
    problem, published, coarse, converged = CHECKS[name]
    own, analysis = paper_suppression(problem, 90), analyse(problem)
    assert own == pytest.approx(coarse, abs=0.02)
    assert published is None or own == pytest.approx(published, abs=0.15)
    assert analysis.suppression_db == pytest.approx(converged, abs=0.02)
    assert analysis.change_db <= 0.02


@pytest.mark.parametrize(("share", "expected"), [(0.9, 25.62), (1, 25.61), (1.1, 25.51)])
def test_grooves(share, expected):
    assert analyse(GROOVED, frequency=share * PAPER.frequency).suppression_db == pytest.approx(expected, abs=0.02)


def test_intermediate_values():
    assert surface_of(uniform(-3j), 2).bare_power / 0.03 == pytest.approx(0.0078692, rel=1e-4)
    field = field_at(analyse(uniform(-3j)), np.array([0.03]), np.array([0.015]))
    assert field.loaded[0, 0] == pytest.approx(0.01080 + 0.06728j, abs=3e-5)


def test_the_gradient_against_differences():
    problem = design((0, 20, -1j), (20, 40, 2j), (40, 60, 0.5 - 3j))
    surface, rho = surface_of(problem, 1), impedances(problem, problem.frequency)
    figure, gradient = surface.gradient(rho)
    assert [figure, *-gradient.imag] == pytest.approx([20.057, -1.987, -5.327, -0.177], abs=3e-3)
    for step in 1e-6 * np.concatenate([np.eye(3), 1j * np.eye(3)]):
        difference = (surface.suppression(rho + step) - surface.suppression(rho - step)) / 2
        assert (gradient @ step).real == pytest.approx(difference, rel=1e-5)


def by_cosine_pulses(problem, cells):
    """Pulses that crowd towards edges and sources, with SciPy's integrals of the Bessel functions."""
    starts, ends, rho = [], [], []
    for start, end, value in [
        *((s.start, s.end, problem.impedance(s)) for s in problem.strips),
        (*problem.receiver, 1),
    ]:
        breaks = [start, *sorted(y for y in problem.sources if start < y < end), end]
        for low, high in zip(breaks[:-1], breaks[1:], strict=True):  # noqa: RUF007
            edges = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, cells + 1))) / 2
            starts, ends, rho = [*starts, *edges[:-1]], [*ends, *edges[1:]], [*rho, *[value] * cells]
    starts, ends, rho = map(np.array, (starts, ends, rho))
    centres = (starts + ends) / 2

    def integral(x):
        of_j, of_y = itj0y0(np.abs(x))
        return np.sign(x) * (of_j - 1j * of_y)

    matrix = (integral(K * (centres[:, None] - starts)) - integral(K * (centres[:, None] - ends))) / 2
    incident = sum(hankel2(0, K * np.abs(centres - y)) for y in problem.sources)
    bare = np.where(np.arange(len(rho)) >= len(rho) - cells, 1, 0)
    currents = [np.linalg.solve(np.eye(len(rho)) + matrix * each, incident) for each in (bare, rho)]
    powers = [np.sum(bare * (ends - starts) * np.abs(current) ** 2) for current in currents]
    return 10 * np.log10(powers[0] / powers[1])


@pytest.mark.parametrize(
    "problem",
    [
        design((0, 20, 1.5j), (22, 40, 0.3 - 4j), sources=(0.007, 0.021), band=(0, 0.04), receiver=(0.045, 0.06)),
        design((5, 25, -2j), sources=(-0.001, 0.04), band=(0, 0.03), receiver=(-0.03, -0.01)),
        design((0, 20, -0.3 - 1j), (20, 30, -0.05 + 1j), sources=(-0.004,), receiver=(0.06, 0.065), active=True),
        design((0, 10, 6 + 6j), (10, 30, 5), sources=(0.0, -0.02), band=(0, 0.03), receiver=(0.03, 0.04)),
    ],
    ids=["sources over the band", "receiver on the left", "active", "lossy"],
)
def test_other_geometries_against_pulses(problem):
    coarse, fine = (by_cosine_pulses(problem, cells) for cells in (40, 80))
    assert analyse(problem).suppression_db == pytest.approx(fine + (fine - coarse) / 3, abs=0.02)


@pytest.mark.parametrize("rho", [1, 1 + 2j, 0.5 - 2j])
def test_a_source_on_a_wide_surface_against_sommerfelds_integral(rho):
    current = surface_current(analyse(design((-400, 400, rho), sources=(0,), band=(-0.4, 0.4), receiver=(0.4, 0.41))))
    for index in np.searchsorted(current.y, [0.005, 0.02]):
        ky = K * current.y[index]

        def spectrum(u, part):
            return part(2 / np.pi / (np.sqrt(1 - u * u + 0j).conjugate() + rho))

        real, imaginary = (
            sum(quad(spectrum, *ends, (part,), weight="cos", wvar=ky)[0] for ends in ((0, 1), (1, 4), (4, np.inf)))
            for part in (np.real, np.imag)
        )
        assert current.loaded[0, index] == pytest.approx(real + 1j * imaginary, abs=3e-4)


@pytest.mark.parametrize(("scale", "shift"), [(-1, 0), (0.02, 5), (300, -20)])
def test_only_electrical_sizes_matter(scale, shift):
    problem, _, _, expected = CHECKS["mixed"]

    def moved(*places):
        return sorted(shift + scale * place for place in places)

    strips = [Strip(*moved(strip.start, strip.end), strip.r, strip.x) for strip in problem.strips]
    places = {name: moved(*getattr(problem, name)) for name in ("sources", "band", "receiver")}
    problem = dataclasses.replace(problem, frequency=problem.frequency / abs(scale), strips=strips, **places)
    assert analyse(problem).suppression_db == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("rho", [-1e6j, 1e6, 1e5 + 1e5j])
def test_extreme_impedances_reach_one_limit(rho):
    assert analyse(uniform(rho)).suppression_db == pytest.approx(26.4, abs=0.05)


@pytest.mark.slow
def test_the_stated_change_covers_the_error_of_random_designs():
    random = np.random.default_rng(1)
    for _ in range(15):
        edges = np.sort(random.uniform(0, 60, 5))
        rho = random.choice([0, 0.1, 30], 4) + 1j * random.choice([-1e4, -30, -2, 0.5, 4], 4)
        sources = (random.uniform(-0.03, 0.06), edges[random.integers(5)] / 1e3 + random.choice([0, 1e-6]))
        problem = design(*zip(edges[:-1], edges[1:], rho, strict=True), sources=sources)
        analysis, exact = analyse(problem), surface_of(problem, 3).suppression(rho)
        assert abs(analysis.suppression_db - exact) <= max(analysis.change_db, 0.01)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: design((0, 10, 1j), (30, 40, 1j), (8, 20, 1j)), "strip 3: overlaps strip 1 from 8 to 10 mm"),
        (lambda: design((50, 61, 1j)), "strip 1: 50 to 61 mm reaches outside the band"),
        (lambda: design(sources=(0, 0.07)), "source 2: at 70 mm is in the receiver"),
        (lambda: design(receiver=(0.05, 0.09)), "receiver: overlaps the band"),
        (lambda: design((0, 5, -1)), "strip 1, r: a negative R is an active surface"),
        (lambda: design((0, 5, -1e9j)), "too extreme to resolve"),
        (lambda: uniform(5000j), "strip 1, x: X = 5000 is too extreme to resolve"),
        (lambda: dataclasses.replace(PAPER, strips=[Strip(0, 0.06, depth=0.0075)]), "the grooves resonate"),
        (lambda: design(frequency=1e12), "wavelengths long"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(InputError, match=words):
        analyse(make())
