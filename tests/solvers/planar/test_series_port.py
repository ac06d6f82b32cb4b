import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.board.conductors import SeriesPort
from rfdesigner.board.problem import ACCURACIES
from rfdesigner.solvers.planar.solver import PlanarSolver
from tests.cases import MM, SHARED, board, box, line_port, read_touchstone

STRIP = box(-15, 15, -0.5, 0.5)


def cut(x0, y0, x1, y1):
    return SeriesPort((x0 * MM, y0 * MM), (x1 * MM, y1 * MM))


def across(x, y=0):
    return cut(x, y + 0.5, x, y - 0.5)


def strips(shapes, ports, band=(2.8, 3.2, 5)):
    return board((3.25, 7.96, 0), band, shapes, ports)


def test_two_dipoles_agree_with_openems():
    path = SHARED / "data/patches/dipoles.s2p"
    if not path.exists():
        pytest.skip(f"the reference is not at {path}")
    reference = read_touchstone(path)
    result = rf.solve_patch(strips([STRIP, box(-15, 15, 49.5, 50.5)], [across(0), across(0, 50)], (2.4, 3.8)))
    z, near = result.network_at(reference.f).z, abs(reference.f - 3e9) < 1e8
    found, expected = (np.interp(0, matrix[:, 0, 0].imag[:250], reference.f[:250]) for matrix in (z, reference.z))
    mutual = abs(z - reference.z)[near, 1, 0].max()
    print(f"\nresonance {found / expected - 1:+.2%}, Z21 within {mutual:.2f} ohm")
    assert found == pytest.approx(expected, rel=0.01)
    assert mutual < 0.5


@pytest.mark.parametrize("ports", [[across(0)], [across(4)], [across(-5), across(5)], [across(-5), cut(5, -1, 5, 1)]])
def test_mirrors_change_nothing(ports):
    problem = strips([STRIP], ports)
    whole = PlanarSolver(mirrors=False).solve(problem, accuracy=ACCURACIES["normal"])
    assert rf.solve_patch(problem).network.s == pytest.approx(whole.network.s, abs=0.015)


@pytest.mark.parametrize(("port", "sign"), [(across(0), 1), (cut(0, -3, 0, 3), -1), (cut(3, 2, 5, -2), 1)])
def test_the_current_leaves_on_the_left(port, sign):
    result = rf.solve_patch(strips([STRIP], [port]))
    near = abs(result.mesh.centroids[:, 0] - (port.start[0] + port.end[0]) / 2) < 1.5 * MM
    density = np.average(result.current(3e9).density[near, 0], weights=result.mesh.areas[near])
    assert sign * density * MM == pytest.approx(1 / (50 + result.network_at([3e9]).z[0, 0, 0]), rel=0.05)


def test_shorted_it_leaves_a_line_as_it_was():
    line, ends = [box(0, 30, -1.5, 1.5)], [line_port(0, 3), line_port(30, 3)]
    plain, with_cut = (
        rf.solve_patch(board((4.4, 1.6, 0.02), (1, 2), line, ports)) for ports in (ends, [*ends, cut(11, 2, 11, -2)])
    )
    assert with_cut.network.y[:, :2, :2] == pytest.approx(plain.network.y, abs=2e-4)


@pytest.mark.parametrize(
    ("ports", "message", "place"),
    [
        ([cut(0, 1, 0, 2)], "crosses none", (0, 1.5)),
        ([cut(15, -0.5, 15, 0.5)], "crosses none", (15, 0)),
        ([cut(0, -1, 0, 0.2)], "stops 0.3 mm short", (0, 0.2)),
        ([cut(0, -1, 0, 9)], "crosses 2", (0, 5.5)),
        ([cut(1, 0, 1, 0)], "same place", (1, 0)),
        ([across(0), cut(-1, -1, 1, 1)], "touches port 1", (0, 0)),
    ],
)
def test_refusals(ports, message, place):
    with pytest.raises(rf.InputError, match=message) as caught:
        rf.solve_patch(strips([STRIP, box(-15, 15, 5, 6)], ports))
    assert caught.value.path == ("ports", len(ports) - 1)
    assert caught.value.place == pytest.approx(np.array(place) * MM, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("slab", "width", "band"), [((3.55, 3.2, 0.0027), 6, (2, 5)), ((1, 10, 0), 4, (3, 6.5))])
def test_the_stated_error_covers_what_finer_cells_add_to_the_cut(slab, width, band):
    problem = board(slab, band, [box(-18, 18, -width / 2, width / 2)], [cut(0, -width, 0, width)])
    draft, normal, fine = (PlanarSolver().solve(problem, accuracy=ACCURACIES[name]) for name in ACCURACIES)
    for result in (draft, normal):
        moved = result.resonances[0].f_hz / fine.resonances[0].f_hz - 1
        assert 0.003 < moved < result.resonance_error < 0.1
        assert "series-gap" in [warning.code for warning in result.warnings]
