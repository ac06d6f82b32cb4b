import json
import shlex

import ezdxf
import pytest

import rfdesigner as rf
from rfdesigner.cli.main import main
from tests.cases import read_touchstone

FR4 = "--frequency 2.45 --eps-r 4.4 --tan-d 0.02 --h 1.6"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_project_solves_as_promised(capsys):
    assert main(shlex.split(f"design --shape rectangle --feed probe {FR4} -o p.rfd --json")) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["s11_db"] < -20 and found["warnings"] == []
    assert found["variables"]["L"] == pytest.approx(rf.load_project("p.rfd").patch().shapes[0].size[0])
    assert main(shlex.split("patch p.rfd --accuracy fine --json")) == 0
    assert json.loads(capsys.readouterr().out)["dip"]["f_hz"] == pytest.approx(2.45e9, rel=1e-3)


@pytest.mark.slow
def test_a_laminate_units_and_other_outputs(capsys, tmp_path, qapp):
    names = ["a.rfd", "a.s1p", "a.csv", "a.svg", "a.dxf"]
    request = "design --shape circle --laminate RO4003C --h 32mil --frequency 5800MHz -o " + " -o ".join(names)
    assert main(shlex.split(request)) == 0
    assert "at 5.8 GHz" in capsys.readouterr().out
    plot = (tmp_path / "a.svg").read_text("utf-8")
    assert "Frequency (GHz)" in plot and ">5.8<" in plot and "x (mm)" in plot
    network = read_touchstone("a.s1p")
    assert network.f[network.s_db.argmin()] == pytest.approx(5.8e9, rel=2e-3)
    assert len((tmp_path / "a.csv").read_text("utf-8").splitlines()) > len(network.f)
    assert ezdxf.readfile("a.dxf").modelspace().query("CIRCLE")
    assert rf.load_project("a.rfd").get("patch", "substrate") == {"eps_r": 3.55, "tan_d": 0.0027, "h": 0.8128}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--eps-r 4.4 --h 1.6", "--frequency: is missing"),
        ("--frequency 2 --h 1.6", "--eps-r: is missing"),
        (f"{FR4} --shape star", "--shape: must be one of"),
        (f"{FR4} --hand left", "--hand: a rectangle is linearly polarised"),
        (f"{FR4} --frequency nan", "--frequency: "),
        (f"{FR4} --h 0", "--h: must be positive"),
        (f"{FR4} --h 30", "--h: 30 mm is 0.51 wavelengths"),
        (f"{FR4} --laminate unobtainium", "unobtainium"),
        (f"{FR4} -o p.txt", "p.txt"),
        (f"{FR4} --shape circle --h 0.1", "even at its edge"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(arguments, words, capsys, tmp_path):
    assert main(shlex.split(f"design {arguments} -o p.rfd")) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 1 and words in err
    assert list(tmp_path.iterdir()) == []
