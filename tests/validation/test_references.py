"""Against another solver, and against measured antennas. Run with -s to see the figures."""

import numpy as np
import pytest

import rfdesigner as rf
from tests.cases import ROOT, SHARED, board, box, coax, main_peak, read_touchstone, solved


@pytest.mark.parametrize("name", ["rect", "thick", "inset", "uslot", "pair"])
def test_agrees_with_openems(name):
    reference = read_touchstone(next((ROOT / "tests/validation/openems").glob(f"{name}.s?p")))
    resistance = reference.z[:, 0, 0].real
    peaks = 1 + np.flatnonzero((resistance[1:-1] > resistance[:-2]) & (resistance[1:-1] >= resistance[2:]))
    top = peaks[resistance[peaks].argmax()]
    parabola = np.polynomial.Polynomial.fit(reference.f[top - 1 : top + 2], resistance[top - 1 : top + 2], 2)
    frequency = parabola.deriv().roots()[0]

    result = solved(name)
    peak = main_peak(result)
    shift, height = peak.f_hz / frequency - 1, peak.r_ohm / parabola(frequency) - 1
    difference = np.median(abs(result.network.s - reference.s), axis=0).max()
    print(f"\n{name}: frequency {shift:+.2%}, height {height:+.1%}, median |dS| {difference:.3f}")
    assert result.network.frequencies == pytest.approx(reference.f)
    assert abs(shift) < 0.005
    assert abs(height) < 0.08
    assert difference < 0.04


def test_measured_patches_of_chang_long_and_richards():
    table = SHARED / "data/patches/chang1986.csv"
    if not table.exists():
        pytest.skip(f"the measurements are not at {table}")
    rows = np.loadtxt([line for line in table.read_text().splitlines() if line[:1].isdigit()], delimiter=",")
    errors, warned = [], []
    for eps_r, h, width, length, inset, measured, _ in rows:
        shapes, band = [box(0, length, -width / 2, width / 2)], (0.8 * measured, 1.2 * measured)
        result = rf.solve_patch(board((eps_r, h, 0.0012), band, shapes, [coax(inset)], metal=rf.Metal()))
        errors.append(main_peak(result).f_hz / (measured * 1e9) - 1)
        warned.append("thick-slab" in [warning.code for warning in result.warnings])
    thickness, sizes = rows[:, -1], np.abs(errors)
    print("", *(f"{thickness[row]:.3f} wavelengths: {errors[row]:+.1%}" for row in thickness.argsort()), sep="\n")
    print(f"mean {sizes.mean():.2%}, and {sizes[thickness < 0.13].mean():.2%} under 0.13 wavelengths")
    assert thickness[np.logical_not(warned)].max() < 0.13
    assert thickness[warned].min() > 0.12  # its match lies above its peak
    assert sizes[thickness < 0.13].max() <= 0.025
    assert sizes[:7].mean() <= 0.02
    assert sizes[:7].max() <= 0.05


def test_measured_array():
    """The dip of S11 as published in github.com/olddudealex/funrad."""
    dip = solved("array").dip
    print(f"\ndip at {dip.f_hz / 1e9:.4f} GHz, {dip.f_hz / 5.878e9 - 1:+.2%}")
    assert dip.f_hz == pytest.approx(5.878e9, rel=0.01)
    assert dip.s11_db < -15
