"""Values from a separately written implementation of the same formulation, and the balance of power."""

import dataclasses

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.board.problem import ACCURACIES
from rfdesigner.core.units import C0, ETA0
from rfdesigner.solvers.fullwave import far_field, solve_with
from rfdesigner.solvers.layered.kernels import frequency_terms, static_kernels
from tests.cases import CASES, LAMINATE, MM, PATCH, board, main_peak, post, solved


@pytest.mark.parametrize(
    ("rho", "vector", "scalar"),
    [
        (1, 0.69287 - 0.00022j, 0.28199 + 0.00096j),
        (10, 0.04947 - 0.00206j, 0.00012 + 0.00310j),
        (100, -0.00200 + 0.00142j, -0.00366 - 0.00572j),
    ],
)
def test_kernels(rho, vector, scalar):
    substrate, rho, k0 = CASES["rect"].substrate, rho * MM, 2 * np.pi * 2.45e9 / C0
    terms, static = (
        frequency_terms(substrate.as_stack(), 2.45e9, rho, 1)(np.array([2.45e9])),
        static_kernels(substrate.as_stack()),
    )
    t = rho / (rho + static.scale)
    columns = [np.interp(t, np.linspace(0, 1, len(column)), column) * (1 - t) ** 2 / rho for column in static.point.T]
    parts = columns * terms.static[:, 0]
    whole = (terms.planar[-1, :, 0] + [parts[0], parts[1] + parts[2]]) / k0
    assert 4 * np.pi * rho * whole[0] / (1j * k0 * ETA0) == pytest.approx(vector, abs=2e-5)
    assert 4 * np.pi * rho * whole[1] * 1j * k0 / ETA0 == pytest.approx(scalar, abs=2e-5)


def test_patch_with_a_gap_port():
    peak = main_peak(solved("rect", "fine"))
    assert peak.f_hz == pytest.approx(2.443e9, rel=1e-3)
    assert peak.r_ohm == pytest.approx(70.2, rel=0.01)


@pytest.mark.parametrize(("h", "frequency", "resistance"), [(1.524, 2.4465e9, 66.4), (0.254, 2.5328e9, 45.5)])
def test_patch_with_a_uniform_probe_current(h, frequency, resistance):
    problem = board((3.38, h, 0.0027), (2, 3), [PATCH], [post(-6, 0, h)])
    peak = main_peak(solve_with(problem, dataclasses.replace(ACCURACIES["fine"], post_modes=1)))
    assert peak.f_hz == pytest.approx(frequency, rel=1e-3)
    assert peak.r_ohm == pytest.approx(resistance, rel=0.02)


@pytest.mark.parametrize(("tan_d", "efficiency"), [(LAMINATE[2], 0.805), (0, 0.922)])
def test_patch_radiation(tan_d, efficiency):
    result = rf.solve_patch(board((*LAMINATE[:2], tan_d), (2, 3), [PATCH], [post(-6, 0, 0.254)]))
    field = far_field(result, 2.44e9)
    assert field.radiated / field.accepted == pytest.approx(efficiency, abs=0.003)
    assert 10 * np.log10(field.directivity(0, 0)) == pytest.approx(6.77, abs=0.03)


@pytest.mark.parametrize(("name", "frequency"), [("uslot", 4.6e9), ("wall", 3.5e9), ("via", 1.4e9), ("inset", 4e9)])
def test_on_air_all_power_radiates(name, frequency):
    case = CASES[name]
    air = dataclasses.replace(case.substrate, eps_r=1, tan_d=0)
    result = rf.solve_patch(dataclasses.replace(case, substrate=air, sweep=rf.Sweep(frequency, frequency, 1)))
    field = far_field(result, frequency)
    share = field.radiated / field.accepted
    print(f"\n{name}: radiated over input power, less 1: {share - 1:.1e}")
    assert share == pytest.approx(1, abs=1e-4)
