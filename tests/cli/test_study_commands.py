import json

import pytest
from PySide6.QtGui import QImage

import rfdesigner as rf
from rfdesigner.cli.main import main
from rfdesigner.studies import optimise as solve
from tests.cases import read_touchstone
from tests.study_cases import template


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    studies = {
        "sweep": {"variables": {"L": [31, 33]}},
        "optimise": {"variables": {"L": [28, 36]}, "goals": [{"kind": "match", "start": 2.4}]},
    }
    rf.save_project(template("rectangle-probe").with_value(("studies",), studies), "p.rfd")


def answer(capsys, command):
    assert main([*command.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.slow
def test_sweep(capsys, tmp_path, qapp):
    members = answer(capsys, "sweep p.rfd -o a.s1p -o a.csv -o a.png")["members"]
    assert [member["variables"]["L"] for member in members] == pytest.approx([0.031, 0.033])
    second = read_touchstone("a-2.s1p")
    assert second.f[second.s_db.argmin()] == pytest.approx(members[1]["dip"]["f_hz"], abs=1e6)
    assert (tmp_path / "a.csv").read_text().startswith("L (mm),Dip (GHz)")
    assert len(set(QImage("a.png").constBits().cast("I"))) > 50  # colours, of which blank axes have few
    assert main(["sweep", "p.rfd", "--vary", "W=38:42:2", "--plot", "trend", "-o", "a.svg"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == ["W", "38", "42"]
    assert all(label in (tmp_path / "a.svg").read_text("utf-8") for label in ("W (mm)", "Dip (GHz)"))


@pytest.mark.slow
def test_optimise_writes_the_project_with_its_settings(capsys, qapp):
    found = answer(capsys, "optimise p.rfd --match 2495MHz:2.505,limit=-12 -o q.rfd -o q.pdf")
    assert found["met"]
    tuned = rf.load_project("q.rfd")
    assert tuned.get("patch", "variables", "L") == pytest.approx(found["variables"]["L"] * 1e3)
    levels = rf.solve_patch(tuned.patch()).network_at([2.495e9, 2.505e9]).s_db
    assert levels.max() == pytest.approx(found["goals"][0]["worst_db"])
    assert answer(capsys, "tolerance q.rfd --runs 2 --h 0 --etch 0")["goals"][0]["limit_db"] == -12


def test_an_interrupt_keeps_the_best(capsys, monkeypatch):
    def interrupted(self, found):
        raise KeyboardInterrupt

    monkeypatch.setattr(solve._Optimiser, "polish", interrupted)
    assert main(["optimise", "p.rfd"]) == 0
    out, err = capsys.readouterr()
    assert "is met" in out
    assert "stopped early" in err


@pytest.mark.slow
def test_tolerance_repeats(capsys, tmp_path, qapp):
    command = "tolerance p.rfd --runs 3 --eps-r 0.1% --h 0 --etch 0.1 --match 2.45"
    first = answer(capsys, f"{command} -o t.csv -o t.png")
    assert [cause["cause"] for cause in first["causes"]] == ["etch", "eps_r"]
    assert first["yield_interval"][0] <= first["yield"] <= first["yield_interval"][1]
    assert len((tmp_path / "t.csv").read_text().splitlines()) == 4
    assert answer(capsys, command)["dip_hz_sd"] == pytest.approx(first["dip_hz_sd"], rel=1e-6)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("sweep p.rfd --vary L", "--vary: give each variable once"),
        ("sweep p.rfd --vary L=1:2:x", "--vary L.points:"),
        ("sweep p.rfd --plot coupling", "one port has no coupling"),
        ("sweep p.rfd -o a.s2p", "a.s2p"),
        ("optimise p.rfd --vary Q=1:2", '--vary: the drawing has no variable "Q"'),
        ("optimise p.rfd --match 2.4 --isolation 2.4", "--isolation other: there is no port 2"),
        ("optimise p.rfd --match 2.4,lim=3", '--match: unknown key "lim"'),
        ("optimise p.rfd --match 2.4,-10", "--match: write START:STOP"),
        ("tolerance p.rfd --eps-r 5", "--eps-r: "),
    ],
)
def test_refusals(capsys, command, message):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
