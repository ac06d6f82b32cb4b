import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.board.problem import ACCURACIES
from rfdesigner.core.units import C0
from rfdesigner.solvers.numerics import resources
from rfdesigner.solvers.planar.solver import PlanarSolver
from tests.cases import CASES, LAMINATE, MM, PATCH, board, box, coax, line_port, main_peak, post, solved, wall

MIXED = board(
    (3.38, 1.524, 0),
    (2, 3),
    [PATCH, rf.Ellipse((5 * MM, 8 * MM), (4 * MM, 4 * MM), cut=True), box(-30, 0, -1.5, 1.5)],
    [coax(-6), post(0, -9, 0.254), line_port(-30, 3)],
    [rf.Via((9 * MM, 0)), wall(16, -20, 16, 20)],
    accuracy="draft",
)


def test_every_kind_of_port_together_is_reciprocal_and_passive():
    s = rf.solve_patch(MIXED).network.s
    assert s.shape == (401, 3, 3)
    assert abs(s - s.transpose(0, 2, 1)).max() < 1e-9
    assert 0.99 < np.linalg.svd(s, compute_uv=False).max() <= 1


@pytest.mark.slow
def test_the_order_of_ports_only_renumbers_them():
    reversed_ports = rf.solve_patch(dataclasses.replace(MIXED, ports=MIXED.ports[::-1]))
    assert reversed_ports.network.s[:, ::-1, ::-1] == pytest.approx(rf.solve_patch(MIXED).network.s, abs=5e-3)


@pytest.mark.slow
def test_a_shorted_port_is_a_via():
    both = rf.solve_patch(board(LAMINATE, (2, 3), [PATCH], [coax(-6), coax(9, 4)]))
    one = rf.solve_patch(board(LAMINATE, (2, 3), [PATCH], [coax(-6)], [rf.Via((9 * MM, 4 * MM), 1.27 * MM)]))
    assert one.network.y[:, 0, 0] == pytest.approx(both.network.y[:, 0, 0], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        CASES["pair"],
        board(LAMINATE, (2, 3), [PATCH], [coax(-6), coax(6), coax(0, 7), coax(0, -7)], [rf.Via((0, 0))]),
        board(LAMINATE, (2, 3), [PATCH], [coax(-6, 9), coax(-6, -9)], [wall(-16, 0, 16, 0)]),
        board(LAMINATE, (2, 3), [box(-20, 20, -1.7, 1.7)], [line_port(-20, 3.4), line_port(20, 3.4)]),
    ],
)
def test_using_symmetry_changes_only_the_cost(problem):
    folded, whole = (PlanarSolver(mirrors).solve(problem, accuracy=ACCURACIES["normal"]) for mirrors in (True, False))
    assert folded.network.s == pytest.approx(whole.network.s, abs=0.02)
    currents = [result.current(2.2e9, 1) for result in (folded, whole)]
    moments = [current.mesh.areas @ current.density for current in currents]
    assert moments[0] == pytest.approx(moments[1], abs=0.02 * abs(moments[1]).max())


def test_moving_and_turning_the_drawing_changes_nothing():
    x, y = 0.3 - 6 * MM * np.cos(2), -0.2 - 6 * MM * np.sin(2)
    moved = dataclasses.replace(
        CASES["rotated"], shapes=[rf.Rectangle((0.3, -0.2), PATCH.size, angle=2)], ports=[rf.CoaxPort((x, y))]
    )
    assert rf.solve_patch(moved).network.s == pytest.approx(solved("rotated").network.s, abs=0.01)


def test_a_model_at_a_tenth_of_the_size_answers_the_same_at_ten_times_the_frequency():
    small = board((3.38, 0.1524, 0.0027), (20, 30), [box(-1.6, 1.6, -2, 2)], [rf.GapPort((-6e-4, 0), 1.18e-4, 2.54e-5)])
    assert rf.solve_patch(small).network.s == pytest.approx(solved("rect").network.s, abs=0.01)


def test_the_current_at_resonance_is_a_half_sine_along_the_patch():
    result = solved("thin")
    current = result.current(main_peak(result).f_hz)
    x, y = current.mesh.points.T
    clear = (abs(y) > 6 * MM) & (abs(y) < 17 * MM)
    along = abs(current.at_points[clear, 0])
    assert np.corrcoef(along, np.cos(np.pi * x[clear] / (32 * MM)))[0, 1] > 0.99
    assert np.linalg.norm(current.at_points[clear, 1]) < 0.1 * np.linalg.norm(along)


def test_resonances_and_bandwidth_do_not_depend_on_the_number_of_points():
    sparse, dense = rf.solve_patch(dataclasses.replace(CASES["rect"], sweep=rf.Sweep(2e9, 3e9, 3))), solved("rect")
    assert main_peak(sparse).f_hz == pytest.approx(main_peak(dense).f_hz, rel=1e-6)
    assert sparse.bandwidth_hz == pytest.approx(dense.bandwidth_hz, rel=1e-3)
    (band,) = dense.matched_bands
    assert dense.network_at([band.start_hz, band.stop_hz]).s_db.ravel() == pytest.approx(-10, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("eps_r", "h", "band"), [(3.38, 1.524, (2.5, 4)), (1, 3, (5, 7))])
def test_a_closed_lossless_cavity_has_its_resonance_and_no_negative_resistance(eps_r, h, band):
    corners = [(-16, -20), (16, -20), (16, 20), (-16, 20)]
    walls = [wall(*corners[side - 1], *corners[side]) for side in range(4)]
    result = rf.solve_patch(board((eps_r, h, 0), band, [PATCH], [coax(-6)], walls, accuracy="draft"))
    assert result.network.z.real.min() > 0
    assert main_peak(result).f_hz == pytest.approx(C0 / 2 / np.sqrt(eps_r) * np.hypot(1 / 32, 1 / 40) / MM, rel=0.02)


def test_nothing_is_extrapolated():
    for ask in (lambda: solved("rect").current(3.1e9), lambda: solved("rect").network_at([np.nan])):
        with pytest.raises(rf.InputError, match="outside the solved sweep"):
            ask()


def test_a_second_surface_wave_is_warned_of():
    assert solved("thick").warnings == ()
    result = rf.solve_patch(board((10.2, 3, 0), (7, 9), [box(-2, 2, -2, 2)], [post(-1, 0, 0.4)], accuracy="draft"))
    assert "above 8.237 GHz the slab carries more than one surface wave" in result.warnings[0]


@pytest.mark.parametrize(
    ("problem", "limit", "message"),
    [
        (
            board(LAMINATE, (20, 30), [box(-250, 250, -250, 250)], [coax(9)]),
            None,
            r"unknowns need [\d,]+ GB.*Lower the sweep",
        ),
        (CASES["array"], 3e8, "too large for memory.*0.3 GB can be used"),
        (board(LAMINATE, (2, 3), [PATCH, box(2e4, 20001, 0, 1)], [coax(9)]), None, "the limit is 100"),
        (board((3.38, 1524, 0), (2, 3), [PATCH], [coax(9)]), None, "substrate.h: .* A bare length is in mm"),
    ],
)
def test_too_large_a_job_is_refused_before_any_matrix_is_filled(problem, limit, message):
    messages = []
    with pytest.raises(rf.InputError, match=message):
        rf.solve_patch(problem, lambda _, text: messages.append(text), memory_limit=limit)
    assert not [text for text in messages if "matrix" in text]


def test_a_containers_limit_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "_CONTAINER_LIMITS", [tmp_path / "memory.max"])
    (tmp_path / "memory.max").write_text("max\n")
    assert resources.free_bytes() > 1e8
    (tmp_path / "memory.max").write_text("100000000\n")
    with pytest.raises(rf.InputError, match="too large for memory"):
        rf.solve_patch(CASES["array"])


@pytest.mark.slow
def test_progress_rises_to_one_and_any_report_can_cancel():
    fractions = []
    rf.solve_patch(CASES["pair"], lambda fraction, _: fractions.append(fraction))
    assert np.diff(fractions).min() > -1e-12
    assert fractions[-1] == 1
    for last in (0, 0.1, 0.5, 0.9):

        def cancel(fraction, _, last=last):
            if fraction >= last:
                raise rf.Cancelled

        with pytest.raises(rf.Cancelled):
            rf.solve_patch(CASES["pair"], cancel)


@pytest.mark.slow
def test_solves_on_several_threads_at_once_agree_with_one_alone():
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(rf.solve_patch, [CASES["inset"]] * 3))
    for result in results:
        assert result.network.s == pytest.approx(solved("inset").network.s, abs=1e-10)
