"""Files from analysers and simulators, against expected values and scikit-rf."""

import json

import numpy as np
import pytest
from skrf.io.touchstone import Touchstone

from rfdesigner.core.errors import InputError
from rfdesigner.files.traces.options import AmbiguousTable, TraceOptions
from rfdesigner.files.traces.read import load_traces
from rfdesigner.files.traces.write import save_traces
from tests.cases import SHARED

VNA, TRAITS = SHARED / "data/vna", SHARED / "data/vna-traits"
FIELDFOX = VNA / "edges-cal/2022_319_14_L.s1p"
pytestmark = pytest.mark.skipif(not (VNA.is_dir() and TRAITS.is_dir()), reason="the public traces are not here")


def name_of(path):
    return path.name


@pytest.mark.parametrize("path", sorted(p for p in TRAITS.glob("*") if p.suffix != ".json"), ids=name_of)
def test_traits(path):
    expected = json.loads((TRAITS / "expected.json").read_text())[path.name]
    if "result" in expected:
        cause = {"header_only": "no data rows", "nan_value": "line 3.*finite", "one_port_named_s2p": "3 values.*2-port"}
        with pytest.raises(InputError, match=cause[path.stem]):
            load_traces(path)
        return
    read = load_traces(path)
    assert (len(read.frequencies), read.ports) == (expected["points"], expected["ports"])
    assert read.frequencies[0] == expected["first_hz"]
    assert read.z0 == (expected["z0"] and tuple(np.broadcast_to(expected["z0"], read.ports)))
    for key, name in (("first_s", expected.get("first_s_name", "S11")), ("first_s21", "S21"), ("first_s12", "S12")):
        if expected.get(key) == [0, 0]:
            assert read.find(name) is None
        elif key in expected:
            assert read.find(name).values[0] == pytest.approx(complex(*expected[key]))
    assert bool(read.warnings) == ("note" in expected)


@pytest.mark.parametrize("path", sorted({*VNA.glob("*/*.s?p"), *VNA.glob("*/*.ts")} - {FIELDFOX}), ids=name_of)
def test_touchstone_agrees_with_scikit_rf(path):
    ours, theirs = load_traces(path), Touchstone(path)
    np.testing.assert_allclose(ours.frequencies, theirs.f, rtol=1e-15)
    np.testing.assert_allclose(ours.s, theirs.s, atol=1e-14)
    impedances = ours.z0 if ours.port_impedances is None else ours.port_impedances
    np.testing.assert_allclose(np.broadcast_to(impedances, theirs.z0.shape), theirs.z0)


@pytest.mark.parametrize(("name", "parameter"), [("Figure6b", "S21"), ("Figure23", "S21"), ("Table6c27", "S11")])
def test_npl_headers_say_enough(name, parameter):
    path = VNA / f"npl-mat58/{name}.txt"
    read, rows = load_traces(path), np.loadtxt(path, comments="%")
    assert (read.names, read.warnings) == ((parameter,), ())
    np.testing.assert_array_equal(read.frequencies, rows[:, 0] * 1e9)
    np.testing.assert_array_equal(read.traces[0].values, rows[:, 1] + 1j * rows[:, 2])


def test_npl_file_without_a_header_needs_options():
    path = VNA / "npl-mat58/Figure27.txt"
    with pytest.raises(AmbiguousTable, match="f,re,im"):
        load_traces(path)
    read = load_traces(path, TraceOptions(("f", "re", "im"), "GHz"))
    np.testing.assert_array_equal(read.traces[0].values, np.loadtxt(path) @ [0, 1, 1j])


def test_files_that_scikit_rf_refuses_or_reads_otherwise():
    first = load_traces(FIELDFOX).traces[0]
    assert first.frequencies[0] == 40e6
    assert first.values[0] == pytest.approx(10 ** (-35.7281 / 20) * np.exp(1j * np.radians(18.1143)), rel=1e-4)
    swept = load_traces(VNA / "citifile/data.citi")
    assert swept.s.shape == (6, 2, 2)
    assert "18 sweeps" in swept.warnings[0]
    momentum = load_traces(VNA / "scikit-rf/test_2p_only_freq_VAR.cti")
    assert momentum.s.shape == (249, 2, 2)
    assert momentum.s[0, 0, 0] == pytest.approx(0.000136593593 - 3.33171537e-07j)
    assert [t.values[1] for t in load_traces(VNA / "scikit-rf/pna_csv_reim.csv").traces] == [5 + 6j, 7 + 8j]


@pytest.mark.parametrize("name", ["ansys.ts", "ansys_modal_data.s2p", "Agilent_E5071B.s4p"])
def test_what_is_written_reads_back(name, tmp_path):
    read = load_traces(VNA / "scikit-rf" / name)
    for ending in (".csv", ".ts", f".s{read.ports}p"):
        assert save_traces(read, tmp_path / f"a{ending}") == []
        again = load_traces(tmp_path / f"a{ending}")
        np.testing.assert_allclose(again.s, read.s, atol=1e-14)
        assert (again.z0, again.warnings) == (read.z0, read.warnings)
