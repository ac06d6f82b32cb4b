import json
from pathlib import Path

import pytest

from rfdesigner.cli.main import main
from rfdesigner.files.disk import resource
from tests.cases import read_touchstone

PAIR = str(resource("examples/dipoles.rfd"))


@pytest.fixture
def dipoles(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert main(["dipoles", *arguments]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in arguments else out

    return run


def test_the_pair(dipoles):
    found = dipoles(PAIR, "--json", "-o", "x.s2p", "-o", "x.csv")
    assert found["resonances"] == [
        {"f_hz": pytest.approx(2.94e9, rel=1e-3), "r_ohm": pytest.approx(16.7, abs=0.1), "kind": "series"}
    ]
    assert found["solve_s"] > 0 and found["warnings"] == []
    assert found["resonant_length_m"] == pytest.approx(0.03, rel=1e-3)
    assert read_touchstone(Path("x.s2p")).z[86, 1, 0] == pytest.approx(3.6 - 4.1j, abs=0.05)
    assert "Z21_re_ohm" in Path("x.csv").read_text()
    assert "Resonant length  36" in dipoles(PAIR, "--frequency", "2450 MHz")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plot", "heading"),
    [("smith", "S11"), ("layout", "Length (mm)"), ("currents", "|I| (mA)"), ("spacing", "R12"), ("scan", "H plane")],
)
def test_plots_and_their_numbers(dipoles, qapp, plot, heading):
    found = dipoles(PAIR, "--plot", plot, "-o", "a.svg", "-o", "a.csv", "--json")
    assert (plot in found) == (plot in ("currents", "spacing", "scan"))
    assert heading in Path("a.csv").read_text("utf-8")
    assert Path("a.svg").read_text("utf-8").count("<path") > 5


@pytest.mark.slow
def test_the_blind_array(dipoles):
    found = dipoles(str(resource("examples/dipoles-blind-array.rfd")), "--json", "--plot", "scan")
    assert found["warnings"] == []
    (blind,), scan = found["blind_angles"], found["scan"]
    resistances = scan["E"]["r_ohm"]
    assert abs(scan["theta_deg"][resistances.index(max(resistances))]) == pytest.approx(blind["theta_deg"], abs=3)


def test_refusals(dipoles):
    assert "must end in .s2p" in dipoles(PAIR, "-o", "x.s1p", status=2)
    assert "frequency: " in dipoles(PAIR, "--frequency", "3 mm", status=2)
    assert "no [dipoles] table" in dipoles(str(resource("examples/patch.rfd")), status=2)
