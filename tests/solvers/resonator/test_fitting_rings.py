"""A ring's endless series of modes looks like a delay, which must not change the size of a peak."""

import numpy as np
import pytest

from rfdesigner.solvers.resonator.fitting.solve import fit_resonances
from tests.resonator_circuits import microstrip, response


@pytest.mark.slow
@pytest.mark.parametrize("delay", [0, 3e-10])
@pytest.mark.parametrize(
    ("eps_r", "tan_d", "diameter", "gap", "stop", "modes"),
    [(4.4, 0.02, 60e-3, 1e-13, 9e9, 10), (3.38, 0.0027, 50e-3, 3e-13, 6e9, 5)],
    ids=["weakly coupled", "strongly coupled"],
)
def test_unloaded_q_of_every_mode_found_unaided_or_in_its_range(eps_r, tan_d, diameter, gap, stop, modes, delay):
    f = np.linspace(0.5e9, stop, 6001)
    gamma, z = microstrip(f, eps_r, tan_d, 3.2e-3, 1.55e-3, True)
    noise = 1e-4 * np.random.default_rng(1).normal(size=(len(f), 2)) @ [1, 1j]
    s21 = response("transmission", "ring", f, gamma, z, np.pi * diameter, gap) * np.exp(-2j * np.pi * f * delay) + noise
    line_q = np.gradient(gamma.imag, f) * f / (2 * gamma.real)

    found = fit_resonances(f, s21, "transmission").resonances
    again = fit_resonances(f, s21, "transmission", ranges=[each.range_hz for each in found]).resonances
    assert len(found) == modes
    assert len(again) >= modes - 1  # a given range may be flagged, where the search would choose another
    for each in (*found, *again):
        # The gaps store a few percent of the energy, which raises Q over the line's own.
        assert each.q_unloaded == pytest.approx(np.interp(each.f0_hz, f, line_q), rel=0.06)
