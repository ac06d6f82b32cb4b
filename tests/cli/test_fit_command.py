import json
import shlex

import pytest

import rfdesigner as rf
from rfdesigner.cli.main import main
from rfdesigner.files.project_files import save_project
from tests.studies.boards import built, measure, save

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def a_board_and_its_trace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_project(rf.load_example(), "p.rfd")
    save(measure(built(rf.load_example().patch(), 3.78, 0.006), delay=80e-12), tmp_path / "board.s1p")


def run(capsys, arguments, status=0):
    assert main(shlex.split(f"fit {arguments}")) == status
    return capsys.readouterr()


def test_fit_keep_and_retune(capsys, tmp_path, qapp):
    found = json.loads(run(capsys, "p.rfd board.s1p --json -o fitted.rfd").out)
    assert found["fits"] and found["warnings"] == [] and found["retuned"] is None
    assert found["eps_r"] == pytest.approx(3.78, rel=0.003) and found["delay_s"] == pytest.approx(80e-12, abs=1e-12)
    fitted = rf.load_project("fitted.rfd")
    assert (
        fitted.patch().substrate.eps_r == found["eps_r"] and fitted.patch().shapes == rf.load_example().patch().shapes
    )
    assert fitted.get("measurements", 0, "choices", "delay") == pytest.approx(80, abs=1)

    text = run(capsys, "fitted.rfd --accuracy normal --frequency 2450MHz -o new.rfd -o a.svg -o a.s1p").out
    assert "at 2.45 GHz" in text and "h or etching" in text
    assert rf.solve_patch(rf.load_project("new.rfd").patch()).network_at([2.45e9]).s_db[0, 0, 0] < -20
    assert "Retuned" in (tmp_path / "a.svg").read_text() and (tmp_path / "a.s1p").exists()
    assert "# L sets the frequency" in (tmp_path / "new.rfd").read_text()
    assert "before it was retuned" in run(capsys, "new.rfd --accuracy draft").err
    save_project(rf.load_project("new.rfd").with_value(("measurements", 0, "name"), "first board"), "renamed.rfd")
    assert "before it was retuned" in run(capsys, "renamed.rfd --accuracy draft").err


def test_no_project_comes_of_another_antenna(capsys, tmp_path):
    save_project(rf.load_example().with_value(("patch", "substrate", "h"), 0.127), "thin.rfd")
    out, err = run(capsys, "thin.rfd board.s1p --retune --json -o new.rfd", 2)
    assert not json.loads(out)["fits"] and "does NOT fit" in err and not (tmp_path / "new.rfd").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("p.rfd", "holds no measurement"),
        ("p.rfd gone.s1p", "gone.s1p"),
        ("p.rfd board.s1p --parameter S22", "it has S11"),
        ("p.rfd board.s1p --frequency 3mm", "--frequency: "),
        ("p.rfd board.s1p --frequency 5.8 --accuracy draft", "--frequency: is too far"),
        ("p.rfd board.s1p -o a.txt", "a.txt"),
    ],
)
def test_bad_input_gets_one_line(capsys, arguments, words):
    out, err = run(capsys, arguments, 2)
    assert words in err and err.count("\n") == 1 and not out
