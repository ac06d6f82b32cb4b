import copy
import dataclasses
import gc
import subprocess
import sys
import weakref

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.board.problem import ACCURACIES
from rfdesigner.core.errors import Note
from rfdesigner.core.units import ETA0
from rfdesigner.solvers.planar import radiation
from rfdesigner.solvers.wire.mesh import near_fields
from rfdesigner.solvers.wire.solver import WireSolver

PROBLEM = dataclasses.replace(rf.load_example("patch-thick").patch(), accuracy="draft")


@pytest.fixture(scope="module")
def wire():
    return rf.solve_wire_patch(PROBLEM, rf.WireSettings(ksg=2))


@pytest.fixture(scope="module", params=["planar", "wire"])
def result(request, wire):
    return wire if request.param == "wire" else rf.solve_patch(PROBLEM)


def test_the_protocol_loads_no_solver():
    code = "import sys, rfdesigner.solvers.fullwave; print(*{'scipy', 'numba', 'shapely'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_every_solver_gives_the_same_kinds_of_answer(result):
    frequency = result.dip.f_hz
    assert result.network_at([frequency]).s_db[0, 0, 0] == pytest.approx(result.dip.s11_db)
    assert result.sweep_error < 3e-3
    assert all(isinstance(warning, Note) for warning in result.warnings)
    assert result.current(frequency).density.shape == (len(result.mesh.triangles), 2)
    assert rf.far_field(result, frequency).gain([0, 2], 0).tolist() == [pytest.approx(5, abs=4), 0]
    budget = rf.power_budget(result, frequency, [2j])
    assert budget.available == pytest.approx(4 / (8 * 50))
    assert abs(budget.imbalance) < 0.005
    assert copy.deepcopy(result).power(frequency, [2j]) == budget


def test_every_solver_refuses_what_was_not_solved(result):
    for ask in (result.current, result.far_field, result.power):
        with pytest.raises(rf.InputError, match="frequency"):
            ask(10 * result.dip.f_hz)
    with pytest.raises(rf.InputError, match="port"):
        result.current(result.dip.f_hz, 1)
    with pytest.raises(rf.InputError, match="weights"):
        result.far_field(result.dip.f_hz, [1, 1])


def test_a_like_problem_is_solved_by_the_same_method_and_settings(result):
    denser = result.solve_like(PROBLEM.with_parameters({("layers", 0, "eps_r"): PROBLEM.substrate.eps_r * 1.01}))
    assert type(denser) is type(result)
    assert denser.unknowns == result.unknowns
    assert not denser.remeshed
    assert 0.994 < denser.resonances[0].f_hz / result.resonances[0].f_hz < 0.998


def test_the_wires_far_field_is_their_closed_form_field_far_away(wire):
    frequency, distance, theta, phi = wire.dip.f_hz, 300.0, 0.9, 0.6
    outward = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    sideways = np.array([-np.sin(phi), np.cos(phi), 0])
    k, index = wire.comb.wavenumber(frequency), np.sqrt(wire.comb.eps_eff)
    point = distance * outward + [0, 0, PROBLEM.substrate.h]
    solution = np.linalg.lstsq(wire.comb.mesh.bases.toarray(), wire.currents(frequency).ravel())[0]
    electric = near_fields(wire.comb.mesh, k, point[None], ETA0 / index, solution)[0][0]
    expected = np.array([np.cross(sideways, outward), sideways]) @ electric * distance * np.exp(1j * k * distance)
    assert np.array(wire.far_field(frequency).field(theta, phi)) == pytest.approx(expected * np.sqrt(index), rel=2e-3)


def test_the_wires_surface_current_gives_their_broadside_field(wire):
    frequency = wire.dip.f_hz
    k, current = wire.comb.wavenumber(frequency), wire.current(frequency)
    with_image = current.mesh.areas @ current.density * (1 - np.exp(-2j * k * PROBLEM.substrate.h))
    expected = -1j * k * ETA0 / wire.comb.eps_eff**0.25 / (4 * np.pi) * with_image
    found = np.array(wire.far_field(frequency).field(0, 0))
    assert np.linalg.norm(found - expected) < 0.02 * np.linalg.norm(found)


def test_the_wire_model_says_what_it_cannot_do(wire):
    with pytest.raises(rf.InputError, match="no line port"):
        wire.calibrate()
    with pytest.raises(rf.InputError, match="no mesh to refine"):
        WireSolver(rf.WireSettings()).solve(PROBLEM, accuracy=ACCURACIES["fine"])


def test_the_losses_are_filled_once_and_kept_by_the_result_alone(monkeypatch):
    result = rf.solve_patch(PROBLEM.with_parameters({("layers", 0, "tan_d"): 0.01}))
    budget = result.power(result.dip.f_hz)
    assert budget.dielectric > 0
    monkeypatch.delattr(radiation, "projected_forms")
    assert result.power(result.dip.f_hz) == budget
    kept = weakref.ref(result._loss_forms[0][0])
    del result
    gc.collect()
    assert kept() is None


def test_a_project_in_place_of_its_patch_is_named_as_the_mistake():
    with pytest.raises(rf.InputError, match=r"such as project\.patch\(\), not a Project"):
        rf.solve_patch(rf.load_example())
