"""Files as analysers, simulators and CAD programs write them, through the commands, against their known results."""

import json
import shlex

import numpy as np
import pytest

from rfdesigner.board.layout import build_layout
from rfdesigner.cli.main import main
from rfdesigner.files.project_files import load_project
from rfdesigner.files.traces.read import load_traces
from tests.cases import SHARED

FIELD = SHARED / "data/field"
pytestmark = pytest.mark.skipif(not FIELD.is_dir(), reason="the files from the field are not here")
CASES = json.loads((FIELD / "expected.json").read_text()) if FIELD.is_dir() else {}
WARNINGS = {
    "impedance_as_s.csv": "50 ohm, which is assumed",
    "r_x_columns.csv": "50 ohm, which is assumed",
    "curves_merged.txt": "other frequencies",
    "frequency_only_rows.csv": "only a frequency",
    "five_columns.s1p": "S11 and S21",
    "absurd_frequency.s1p": "check the unit",
    "inch_header_mm_drawing.dxf": "check the unit",
    "board_outline.dxf": "board's edge",
}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    def run(command):
        monkeypatch.chdir(FIELD)
        assert main([word.replace("OUT", str(tmp_path / "out")) for word in shlex.split(command)[1:]]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def cases(command):
    return [name for name, case in CASES.items() if name != "_about" and case["command"].split()[1] == command]


@pytest.mark.parametrize("name", cases("convert"))
def test_traces(name, run, tmp_path):
    expected, found = CASES[name], run(CASES[name]["command"])
    assert WARNINGS.get(name, "") in " ".join(found["warnings"])
    if "result" in expected:
        return
    assert [found[key] for key in ("points", "ports", "z0_ohm")] == [expected[key] for key in ("points", "ports", "z0")]
    assert found["start_hz"] == pytest.approx(expected["first_hz"])
    assert found["stop_hz"] == pytest.approx(expected.get("last_hz", found["stop_hz"]))
    assert found["traces"] == expected.get("traces", found["traces"])
    assert len(found["traces"]) == expected.get("trace_count", len(found["traces"]))
    written = load_traces(tmp_path / "out.csv")
    for key, trace in (("first_s", expected.get("first_s_name", "S11")), ("first_s21", "S21"), ("first_s12", "S12")):
        if key in expected:
            assert written.find(trace).values[0] == pytest.approx(complex(*expected[key]), abs=1e-8)


@pytest.mark.parametrize("name", cases("layout"))
def test_drawings(name, run, tmp_path):
    expected, found = CASES[name], run(CASES[name]["command"])
    assert WARNINGS.get(name, "") in " ".join(found["warnings"])
    if "result" not in expected:
        metal = build_layout(load_project(tmp_path / "out.rfd").patch()).metal
        assert metal.area * 1e6 == pytest.approx(expected["metal_area_mm2"], rel=5e-3)
        assert np.ptp(np.reshape(metal.bounds, (2, 2)), axis=0) * 1e3 == pytest.approx(expected["size_mm"], rel=5e-3)


def test_a_power_ratio_gives_the_true_q(run):
    (found,) = run("rfdesigner resonator power_ratio.csv --kind transmission --json")["traces"][0]["resonances"]
    assert found["q_loaded"] == pytest.approx(50, rel=1e-3)


@pytest.mark.parametrize("name", cases("resonator"))
def test_resonances(name, run):
    expected, found = CASES[name], run(CASES[name]["command"])
    (resonance,) = found["traces"][0]["resonances"]
    for key in ("f0_hz", "q_loaded", "q_unloaded"):
        assert resonance[key] == pytest.approx(expected[key], rel=0.02)
    assert "its sign was reversed" in " ".join(found["warnings"])
