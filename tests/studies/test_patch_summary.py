"""What the summary of a patch says first, and what it admits."""

from dataclasses import replace

import pytest

import rfdesigner as rf
from rfdesigner.studies.goals import Goal, take_readings
from rfdesigner.studies.patch import summarise_patch


def solved(start=2.3e9, stop=2.6e9, probe=-5.5e-3):
    board = rf.PatchProblem(
        rf.Substrate(3.38, 1.524e-3, 0.0027),
        rf.Sweep(start, stop, 11),
        [rf.Rectangle((0, 0), (32.3e-3, 41e-3))],
        [rf.CoaxPort((probe, 0))],
    )
    return rf.solve_patch(replace(board, accuracy="draft"))


def test_the_match_leads_and_the_peak_of_resistance_is_named():
    result = solved()
    summary = summarise_patch(result)
    match, band, peak = summary.rows[:3]
    assert (match.label, band.label, peak.label) == ("Match", "-10 dB band", "Peak of resistance")
    assert match.text == f"{result.dip.f_hz / 1e9:.5g} GHz, |S11| {result.dip.s11_db:.1f} dB"
    assert not summary.warnings


def test_a_shallow_dip_is_not_called_a_match():
    assert summarise_patch(solved(probe=-14e-3)).rows[0].text.startswith("none; the lowest |S11| is -")


@pytest.mark.parametrize(("start", "stop", "edge"), [(2.2e9, 2.38e9, "stop"), (2.52e9, 2.7e9, "start")])
def test_a_dip_at_the_edge_of_the_sweep_is_warned_of(start, stop, edge):
    summary = summarise_patch(solved(start, stop))
    assert f"(the sweep's {edge})" in summary.rows[0].text
    assert [warning.code for warning in summary.warnings] == ["dip-at-edge"]


def test_a_goal_is_drawn_through_the_dip():
    result = solved()
    (reading,) = take_readings([Goal("match", 2.43e9, 2.45e9, -10.0)], result)
    assert reading.curve_db.min() == pytest.approx(result.dip.s11_db, abs=1e-3)
    assert reading.worst_db in reading.curve_db
