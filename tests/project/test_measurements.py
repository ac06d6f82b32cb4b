"""Measurements in a project come back as they went in."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rfdesigner as rf
from rfdesigner.core.network import Trace, TraceSet
from rfdesigner.project.measurements import measurements_of, with_choices, with_measurement, without_measurement
from tests.cases import SHARED

F = np.array([1e9, 1.5e9 + 1 / 3, 2e9])
ONE_PORT = TraceSet((Trace("S11", F, [0.1, -0.2j, 1e-20]),), z0=(75.0,))


def assert_same(back, traces):
    assert (back.names, back.ports, back.z0, back.warnings) == (traces.names, traces.ports, traces.z0, traces.warnings)
    assert np.array_equal(back.frequencies, traces.frequencies)
    for one, other in zip(back.traces, traces.traces, strict=True):
        assert one.magnitude_only == other.magnitude_only
        np.testing.assert_allclose(one.values, other.values, rtol=1e-11)
    for one, other in ((back.s, traces.s), (back.port_impedances, traces.port_impedances)):
        assert (one is None) == (other is None)
        if one is not None:
            np.testing.assert_allclose(one, other, rtol=1e-11)


@settings(max_examples=40)
@given(st.text(min_size=1), st.integers(1, 3), st.booleans(), st.integers(0, 999))
def test_any_measurement_survives_saving(name, ports, whole, seed):
    random = np.random.default_rng(seed)
    s = random.normal(size=(3, ports, ports, 2)) @ [1, 1j] * (random.random((ports, ports)) > 0.3)
    s[:, 0, 0] = 0.5
    kept = [(i, j) for i, j in np.ndindex(ports, ports) if s[:, i, j].any()]
    traces = tuple(Trace(f"S{i + 1}{j + 1}", F, s[:, i, j], magnitude_only=not whole) for i, j in kept)
    impedances = 50 + random.normal(size=(3, ports)) * 1j if whole else None
    measured = TraceSet(traces, ports, (50.0,) * ports if whole else None, s if whole else None, (name,), impedances)
    project = with_measurement(rf.load_example(), "patch", name, measured)
    opened = rf.Project(project.to_text())
    (back,) = measurements_of(opened, "patch")
    assert (back.name, opened) == (name, project)
    assert_same(back.traces, measured)


def test_real_files_survive_saving(tmp_path):
    paths = [*(SHARED / "data/vna/scikit-rf").glob("*.s?p"), *(SHARED / "data/vna/citifile").glob("*.citi")]
    if not paths:
        pytest.skip("the public measurements are not here")
    project, read = rf.Project(""), {path.name: rf.load_traces(path) for path in paths}
    for name, traces in read.items():
        project = with_measurement(project, "resonator", name, traces)
    rf.save_project(project, tmp_path / "mailed.rfd")
    stored = measurements_of(rf.load_project(tmp_path / "mailed.rfd"), "resonator")
    assert [each.name for each in stored] == list(read)
    for each in stored:
        assert_same(each.traces, read[each.name])


def test_measurements_are_replaced_chosen_about_and_removed_and_comments_stay():
    start = rf.load_example()
    project = with_measurement(with_measurement(start, "patch", "a", ONE_PORT), "dipoles", "a", ONE_PORT)
    project = rf.Project(project.to_text())
    project = with_choices(with_measurement(project, "patch", "b", ONE_PORT), "patch", "b", {"delay": 1e-10})
    project = with_measurement(project, "patch", "a", TraceSet((Trace("S21", F, [1, 2, 3]),), 2))
    text = project.to_text()
    first, second = measurements_of(rf.Project(text), "patch")
    assert (first.traces.names, second.name, second.choices) == (("S21",), "b", {"delay": 1e-10})
    assert text.startswith(start.to_text())
    for tab, name in (("patch", "a"), ("patch", "b"), ("dipoles", "a")):
        project = without_measurement(project, tab, name)
    assert project == start
    assert project.to_text().strip() == start.to_text().strip()


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("data", "1 2\n", "pairs"),
        ("data", "1 2 x\n", "rows of numbers"),
        ("data", "2 0 0\n1 0 0\n", "must rise"),
        ("data", "1 nan 0\n", "finite"),
        ("data", "\n", "pairs"),
        ("data", 3, "text"),
        ("traces", ["S11", "S21"], "more are named"),
        ("matrix", [1, 1], "must have 1"),
        ("z0", [-50], "positive"),
        ("z0", "fifty", "list of numbers"),
        ("ports", 0, "count"),
        ("colour", 1, "unknown key"),
    ],
)
def test_damage_is_named(key, value, words):
    project = with_measurement(rf.Project(""), "patch", "a", ONE_PORT).with_value(("measurements", 0, key), value)
    with pytest.raises(rf.InputError, match=f"^measurement 1.*{words}"):
        measurements_of(project, "patch")


def test_what_could_not_be_opened_again_is_refused(tmp_path):
    frequencies = np.arange(1.0, 5e6)
    with pytest.raises(rf.InputError, match="limit of 128 MB"):
        with_measurement(rf.Project(""), "patch", "a", TraceSet((Trace("S11", frequencies, frequencies),)))


@pytest.mark.parametrize("style", ["shapes = [\n  { kind = 'a' },  # first\n  { kind = 'b' },  # second\n]\n", None])
def test_adding_and_removing_items_keeps_the_comments_of_the_others(style):
    sections = "[[patch.shapes]]\nkind = 'a'  # first\n[[patch.shapes]]\nkind = 'b'  # second\n"
    project = rf.Project(f"[patch]\n{style or sections}")
    a, b = project.get("patch", "shapes")
    for shapes, comments in (([a, {"kind": "c"}, b], 2), ([b], 1), ([a, b, a, {"kind": "d", "at": [1, 2]}], 2)):
        text = project.with_value(("patch", "shapes"), shapes).to_text()
        assert rf.Project(text).get("patch", "shapes") == shapes
        assert ("# second" in text, text.count("#")) == (True, comments)
