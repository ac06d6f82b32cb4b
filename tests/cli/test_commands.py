import json
import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import rfdesigner as rf
from rfdesigner.cli.main import main
from tests.cases import ROOT, read_touchstone
from tests.pictures import has_curves, pdf_text

EXAMPLE = str(ROOT / "resources/examples/patch.rfd")


def command(*arguments, cwd, **environment):
    """In a process of its own, with no screen."""
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    kept = {key: value for key, value in os.environ.items() if key not in screens}
    return subprocess.run([sys.executable, *arguments], cwd=cwd, env=kept | environment, capture_output=True, text=True)


@pytest.mark.slow
def test_json_and_files(tmp_path, capsys, qapp):
    outputs = [tmp_path / f"a.{ending}" for ending in ("s1p", "csv", "png", "svg", "pdf")]
    flags = [word for path in outputs for word in ("-o", str(path))]
    assert main(["patch", EXAMPLE, "--json", "--accuracy", "draft", "--method", "planar", *flags]) == 0
    answer = json.loads(capsys.readouterr().out)
    (resonance,) = answer["resonances"]
    written = read_touchstone(outputs[0])
    assert resonance["f_hz"] == pytest.approx(written.f[written.z.real.argmax()], abs=1e6)
    assert resonance["r_ohm"] == pytest.approx(written.z.real.max(), rel=0.01)
    assert (answer["accuracy"], answer["warnings"]) == ("draft", [])
    assert answer["unknowns"] > 50
    assert answer["solve_s"] > 0
    assert answer["bandwidth_hz"] == pytest.approx(35e6, rel=0.1)
    table = np.genfromtxt(outputs[1], delimiter=",", names=True)
    assert table["Z11_re_ohm"] == pytest.approx(written.z.real.ravel())
    assert all(has_curves(path) for path in outputs[2:])
    assert f"Marker at {answer['dip']['f_hz'] / 1e9:.5g} GHz" in pdf_text(outputs[4])


def test_readable_result_with_warnings_on_standard_error(tmp_path, capsys):
    project = tmp_path / "edge.rfd"
    rf.save_project(rf.load_example().with_value(("patch", "ports", 0, "at", 0), "0.05 - L/2"), project)
    assert main(["patch", str(project)]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("Match               none; the lowest |S11| is -")
    assert "\nPeak of resistance  2.4" in out
    edge = rf.load_example().get("patch", "variables", "L") / 2
    assert f"warning: port 1 at ({0.05 - edge:g}, 0) mm overhangs" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["patch"], "P.rfd"),
        (["patch", "no\nsuch.rfd"], "no such file"),
        (["pach", EXAMPLE], "cannot read pach"),
        (["patch", EXAMPLE, "--accuracy", "best"], "--accuracy"),
        (["patch", EXAMPLE, "-o", "a.s1p", "-o", "a.s2p"], "must end in .s1p"),
        (["patch", EXAMPLE, "-o", "a.xlsx"], ".png"),
        (["patch", EXAMPLE, "-o", "missing/a.png"], "no folder"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(arguments, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert err.count("\n") == 1
    assert cause in err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("environment", [{}, {"DISPLAY": "not a display"}])
def test_with_no_screen_the_example_is_solved_and_written(tmp_path, environment):
    done = command("-m", "rfdesigner", cwd=tmp_path, **environment)
    assert done.returncode == 0, done.stderr
    assert "no screen" in done.stdout
    network = read_touchstone(tmp_path / "rfdesigner-output/example.s1p")
    assert network.f[abs(network.s).argmin()] == pytest.approx(2.45e9, rel=2e-3)
    with Image.open(tmp_path / "rfdesigner-output/example.png") as image:
        assert image.width > 1000
    assert "example.png" in done.stdout


@pytest.mark.slow
def test_only_the_first_start_compiles_and_it_says_so(tmp_path):
    first, second = (
        command("-m", "rfdesigner", "patch", EXAMPLE, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)
    )
    assert first.stderr.count("Compiling") == 1
    assert (second.returncode, second.stderr) == (0, "")


@pytest.mark.slow
@pytest.mark.parametrize(("arguments", "unwanted"), [(["--version"], "numpy"), (["patch", EXAMPLE], "PySide6")])
def test_commands_load_only_what_they_need(tmp_path, arguments, unwanted):
    done = command("-X", "importtime", "-m", "rfdesigner", *arguments, cwd=tmp_path)
    assert done.returncode == 0
    assert "argparse" in done.stderr
    assert unwanted not in done.stderr


def test_the_measuring_tables_of_format_1_open_whole(capsys):
    saved = str(ROOT / "tests/files/format-1-measuring.rfd")
    assert main(["line", saved, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["width_m"] == pytest.approx(1.78e-3, rel=0.01)
    assert main(["resonator", saved, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert [resonance["mode"] for resonance in answer["resonances"]] == [1, 2]
    assert answer["laminate"]["eps_r"] == pytest.approx(4.4, rel=0.01)
    assert answer["capacitance"]["z0_ohm"] == pytest.approx(50, rel=0.02)
    assert answer["two_resonators"]["eps_eff"] == pytest.approx(3.4, rel=0.02)
