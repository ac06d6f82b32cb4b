import json
import re
import shlex
from pathlib import Path

import pytest

import rfdesigner as rf
from rfdesigner.cli.main import main
from rfdesigner.project.tables.scattering import SCATTERING
from rfdesigner.studies.scattering import FIGURES

WIRE = "wires = [{ from = [-23.5, 0, -30], to = [23.5, 0, -30], radius = 0.1, feed = 0.5 }]"
BODY = "body = { semi_axes = [10, 12, 14], eps_r = 3, tan_d = 0.01 }"


@pytest.fixture
def scattering(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(table, arguments="", status=0):
        Path("a.rfd").write_text(f"format = 1\n[scattering]\nfrequency = 3.0\n{table}\n")
        assert main(["scattering", "a.rfd", *shlex.split(arguments)]) == status
        out, err = capsys.readouterr()
        return (json.loads(out) if "--json" in arguments else out), err

    return run


@pytest.mark.slow
def test_the_papers_case(scattering):
    table = """body = { semi_axes = [47.7, 47.7, 63.6], eps_r = 8, tan_d = 0, mu_r = 1 }
wires = [{ from = [-45, 0, -73.6], to = [45, 0, -73.6], radius = 2 }]"""
    found, _ = scattering(table, "--json -o a.csv")
    assert found["backscatter_m2"] == pytest.approx(0.01476, rel=0.03)
    assert (found["scattering_m2"], found["extinction_m2"]) == pytest.approx((0.0175, 0.0175), rel=0.005)
    assert found["residual"] == max(found["body_residual"], found["wire_residual"]) < 0.01 and not found["warnings"]
    assert Path("a.csv").read_text().startswith("angle_deg,e_plane_m2,h_plane_m2\n-180,")
    found, err = scattering(f'{table}\nscheme = "paper"', "--json")
    assert not found["converged"] and "misses the 1 % asked for" in err


@pytest.mark.slow
def test_a_fed_wire(scattering):
    table = f"{BODY}\n{WIRE}\nsweep = {{ start = 2.8, stop = '3200 MHz', points = 5 }}"
    found, _ = scattering(table, "--json --residual 0.02 -o a.s1p -o a.csv")
    assert found["sweep"]["resonance"]["f_hz"] < found["sweep"]["bare_resonance"]["f_hz"]
    assert found["sweep"]["r_ohm"][2] == pytest.approx(found["antenna"]["r_ohm"], rel=2e-3)
    assert len(Path("a.csv").read_text().splitlines()) == 6 and "# " in Path("a.s1p").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("plot", FIGURES)
def test_every_plot(scattering, qapp, plot):
    parts = f"{BODY}\nsources = 64" if plot in ("study", "scene") else f"{WIRE}\nsweep = {{ start = 2.8, stop = 3.2 }}"
    out, _ = scattering(parts, f"--plot {plot} -o a.svg" + " -o a.csv" * (plot != "scene"))
    assert "Backscatter" in out and Path("a.svg").stat().st_size > 3000
    assert plot == "scene" or len(Path("a.csv").read_text().splitlines()) > 5


@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        ("", "", "nothing to scatter"),
        (BODY.replace("14]", "31]") + "\n" + WIRE, "", "wire 1: touches or enters the body"),
        (BODY.replace("10, 12, 14", "1000, 1000, 1000"), "", "body: is too large"),
        (BODY.replace("10, 12, 14", "1e4, 1e4, 1e4"), "", "the scene is too large"),
        (BODY.replace("10, ", ""), "", "body.semi_axes: must be three values"),
        (BODY.replace("10, ", "0, "), "", "body.semi_axes: must be positive"),
        (BODY.replace("eps_r", "epsr"), "", 'unknown key "epsr"'),
        (BODY.replace("0.01", "-1"), "", "body.tan_d: must be at least 0"),
        (WIRE.replace("[23.5", "[-23.5"), "", "wire 1, to: is the same point"),
        (WIRE.replace("0.5 }", "1 }"), "", "wire 1, feed: .* reaches the wire's end"),
        (WIRE.replace("0.1", "40"), "", "wire 1, radius: .* too thick"),
        (f"{WIRE}\nscheme = [1]", "", "scheme: must be one of"),
        (f"{WIRE}\nwave = {{ ellipticity = 60 }}", "", "wave.ellipticity: must be at most 45 deg"),
        (WIRE, "--residual 1", "residual: must be at most 0.2"),
        (WIRE, "--plot study -o a.png", "needs a body"),
        (BODY, "-o a.s1p", "a.s1p"),
    ],
)
def test_refusals(scattering, table, arguments, message):
    out, err = scattering(table, arguments, status=2)
    assert out == "" and len(err.splitlines()) == 1 and re.search(message, err)


@pytest.mark.parametrize("name", ["scattering", "scattering-hand", "scattering-plastic"])
def test_the_examples_can_be_read(name):
    assert SCATTERING.read_top(rf.load_example(name).get("scattering")).sweep
