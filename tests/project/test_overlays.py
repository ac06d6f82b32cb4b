import numpy as np
import pytest
import skrf

from rfdesigner.core.errors import InputError
from rfdesigner.core.network import Network, Trace, TraceSet, renormalised, without_delay
from rfdesigner.project.measurements import with_choices, with_kept_run, with_overlay
from rfdesigner.project.project import Project
from rfdesigner.project.tables.charts import CHART_REFERENCE, Marker, read_markers
from rfdesigner.studies.charts import overlays_of

GRID = np.linspace(1e9, 2e9, 5)
S = 0.3 * np.random.default_rng(0).normal(size=(5, 3, 3, 2)).view(complex)[..., 0]


def stored(*traces, z0=None, **choices):
    project = with_overlay(Project(""), "patch", "a", TraceSet(traces, len(z0 or [0]), z0))
    return overlays_of(Project(with_choices(project, "patch", "a", choices).to_text()), "patch")[0]


@pytest.mark.parametrize("old", [(50, 50, 50), (50, 75, 20)])
def test_renormalising_agrees_with_scikit_rf(old):
    theirs = skrf.Network(frequency=skrf.Frequency.from_f(GRID, unit="Hz"), s=S, z0=old)
    theirs.renormalize(33)
    assert renormalised(Network(GRID, S), 33, old).s == pytest.approx(theirs.s)


def test_an_open_and_a_through_line_are_the_same_on_any_reference():
    for s in ([[1]], [[0, 1], [1, 0]]):
        assert renormalised(Network([1e9], [s]), 75).s[0] == pytest.approx(np.array(s))


def test_a_delay_takes_off_the_line_that_scikit_rf_puts_on():
    band = skrf.Frequency.from_f(GRID, unit="Hz")
    air = skrf.media.DefinedGammaZ0(band, gamma=2j * np.pi * GRID / 3e8)
    longer = air.line(0.03, "m") ** skrf.Network(frequency=band, s=S[:, :2, :2]) ** air.line(0.012, "m")
    assert without_delay(Network(GRID, longer.s), [100e-12, 40e-12]).s == pytest.approx(S[:, :2, :2])


def test_a_measurement_keeps_its_impedance_on_another_reference():
    (named,), warnings = stored(Trace("trace", GRID, [0.2] * 5), z0=(75,), parameter="S22").networks(50)
    assert (named.input_impedance(1), named.s(0, 0), warnings) == (pytest.approx([112.5] * 5), None, ())


def test_what_cannot_be_renormalised_says_so():
    (named,), (warning,) = stored(Trace("S11", GRID, [0.2] * 5, True), z0=(75,)).networks(50)
    assert (named.name, named.s(0, 0), named.z(0, 0)) == ("a (on 75 Ω)", pytest.approx([0.2] * 5), None)
    assert "no phase" in warning
    half = stored(Trace("S11", GRID, S[:, 0, 0]), Trace("S21", GRID, S[:, 1, 0]), z0=(50, 50), delay="100, 40")
    assert half.networks(50)[0][1].s(1, 0) == pytest.approx(S[:, 1, 0] * np.exp(2j * np.pi * GRID * 140e-12))
    assert any("S21 stays on 50" in warning for warning in half.networks(75)[1])
    assert "not drawn: delay" in stored(Trace("S11", GRID, S[:, 0, 0]), delay="soon").networks(50)[1][0]


def test_a_kept_run_survives_saving_and_takes_a_free_name():
    project = with_kept_run(
        with_kept_run(Project(""), "patch", "Run", Network(GRID, S)), "patch", "Run", Network(GRID, S)
    )
    runs = overlays_of(Project(project.to_text()), "patch")
    assert [run.name for run in runs] == ["Run", "Run (2)"]
    assert runs[1].networks(None)[0][0].network.s == pytest.approx(S)


def test_the_table_takes_units_formulas_and_lists():
    reference = CHART_REFERENCE.read(
        {"variables": {"d": 3}, "z0": "75 ohm", "delay": "0.1 ns, 2 * d", "feed": ["end", "d"]}
    )
    assert (reference.z0, reference.delays, reference.feeds) == (75, pytest.approx((1e-10, 6e-12)), ("end", 0.003))
    assert read_markers({"markers": [{"at": "915 MHz"}, {"at": "dip", "on": "a"}]}) == (
        Marker(915e6),
        Marker("dip", "a"),
    )


@pytest.mark.parametrize(
    ("table", "words"),
    [({"z0": 0}, "z0: must be positive"), ({"delay": "1,5"}, "delay"), ({"feed": True}, "feed"), ({"zo": 1}, '"zo"')],
)
def test_a_wrong_value_is_named(table, words):
    with pytest.raises(InputError, match=words):
        CHART_REFERENCE.read(table)
