import csv
import json
import math

import ezdxf
import pytest
from shapely import Polygon

from rfdesigner.cli.main import main
from rfdesigner.files.project_files import example_names, load_example
from rfdesigner.project.tables.strips import EXAMPLE, STRIPS
from tests.pictures import has_curves, pdf_text

GEOMETRY = """[strips]
frequency = 9.993
sources = [-30, -22.5, -15, -7.5, 0]
band = [0, 60]
receiver = [60, 90]
"""
THREE = 'variables = { w = 5 }\nstrips = [{ from = 0, to = "w", r = 0, x = -3 }, { from = "w", to = "1 cm", x = 2.5 }, '
THREE += "{ from = 10, to = 15, x = 2 }]"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(rest, *flags, geometry=GEOMETRY):
        (tmp_path / "a.rfd").write_text(geometry + rest)
        return main(["strips", "a.rfd", *flags]), *capsys.readouterr()

    return run


def test_analysis_as_json(run):
    status, out, err = run(THREE, "--json")
    found = json.loads(out)
    assert (status, err, found["warnings"], found["paper_db"]) == (0, "", [], None)
    assert found["suppression_db"] == pytest.approx(25.91, abs=0.02)
    assert found["strips"][1] == {"from_m": 0.005, "to_m": 0.01, "r": 0, "x": 2.5, "depth_m": None}
    assert found["uniform"]["suppression_db"] == pytest.approx(20.20, abs=0.02)
    assert found["tolerance"]["low_db"] < found["suppression_db"] < found["tolerance"]["high_db"]
    assert len(found["sweep"]["f_hz"]) == len(found["sweep"]["suppression_db"]) == 41


@pytest.mark.slow
def test_the_papers_figure_stands_beside_the_converged_one(run):
    _, out, err = run("strips = [{ from = 0, to = 1, x = 45.5 }]", "--method", "paper")
    assert out.startswith("Suppression   13.7")
    assert "25.99 dB with 90 cells" in out
    assert "artefact" in err


@pytest.mark.slow
def test_a_saved_synthesis_gives_the_same_figure(run, tmp_path):
    first = json.loads(run("synthesis = { slots = 7, x = [-3, 2], restarts = 0 }", "--json", "-o", "b.rfd")[1])
    again = json.loads(run((tmp_path / "b.rfd").read_text(), "--json", geometry="")[1])
    assert again["suppression_db"] == pytest.approx(first["suppression_db"], abs=1e-3)
    assert len(again["strips"]) == 7


@pytest.mark.slow
def test_given_strips_are_analysed_unless_a_synthesis_is_asked_for(run):
    both = THREE + "\nsynthesis = { slots = 2 }"
    assert "--synthesise finds new ones" in run(both)[1]
    assert len(json.loads(run(both, "--json", "--synthesise")[1])["strips"]) == 2


def test_the_profile_reads_back(run, tmp_path):
    strips = "strips = [{ from = 20, to = 30, depth = 9 }, { from = 0, to = 5, x = -3 }, { from = 5, to = 9, x = 1 }]"
    assert run(strips + "\ngrooves = { fill = 0.5, period = 2.5 }", "-o", "a.csv", "-o", "a.dxf")[0] == 0
    with (tmp_path / "a.csv").open() as file:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    assert [row["Strip"] for row in rows] == [2, 2, 3, 3, 1, 1, 1, 1]
    assert [rows[0][f"Groove {end} (mm)"] for end in ("from", "to")] == [0.625, 1.875]
    for row in rows:
        assert 0.5 * math.tan(2 * math.pi * row["Depth (mm)"] / 30.00025) == pytest.approx(row["X (eta0)"], rel=1e-3)
    drawing = ezdxf.readfile(tmp_path / "a.dxf")
    assert drawing.units == ezdxf.units.MM
    assert not drawing.audit().has_errors
    (line,) = drawing.modelspace().query("LWPOLYLINE")
    plate = Polygon(line.get_points("xy"))
    milled = sum(row["Width (mm)"] * row["Depth (mm)"] for row in rows)
    assert plate.is_valid
    assert plate.envelope.area - plate.area == pytest.approx(milled, rel=1e-4)
    measured = {round(dimension.get_measurement(), 3) for dimension in drawing.modelspace().query("DIMENSION")}
    assert {60, 10, 5, 4, 9} <= measured


@pytest.mark.slow
def test_plots_and_their_numbers(run, tmp_path):
    assert run(THREE, "-o", "a.png", "-o", "a.svg", "-o", "a.pdf")[0] == 0
    assert all(has_curves(tmp_path / f"a.{ending}") for ending in ("png", "svg", "pdf"))
    text = pdf_text(tmp_path / "a.pdf")
    for words in ("Suppression 25.91 dB at 9.993 GHz", "Field with strips", "In the order listed", "Best uniform"):
        assert words in " ".join(text.split())
    assert run(THREE, "--plot", "count", "-o", "a.csv")[0] == 0
    assert (tmp_path / "a.csv").read_text().splitlines()[-1].startswith("3,25.9")


def test_a_sweep_through_the_grooves_resonance_stays_valid_json(run):
    rest = "strips = [{ from = 0, to = 60, depth = 8 }]\nsweep = { start = 9.36, stop = 10, points = 3 }"
    found = json.loads(run(rest, "--json")[1])
    assert [value is None for value in found["sweep"]["suppression_db"]] == [True, False, False]
    assert "9.36 GHz" in found["warnings"][0]


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("strips = [{ from = 0, to = 5 }, { from = 4, to = 8 }]", "strip 2: overlaps strip 1"),
        ("strips = [{ from = 5, to = 0 }]", "strip 1, to: must be at least 1 µm beyond"),
        ("strips = [{ from = 0, to = 5, X = 1 }]", 'unknown key "X"'),
        ("strips = [{ from = 0, to = 5, x = nan }]", "strip 1, x:"),
        ("strips = 3", "must be a list"),
        ("synthesis = { slots = 2.5 }", "synthesis.slots: must be a whole number"),
        ("synthesis = { x = [3, -3] }", "synthesis.x: must be the lowest"),
        ("synthesis = { method = [] }", "synthesis.method: must be one of"),
        ("sweep = { points = 100000 }", "sweep.points: must be at most"),
        ("slots = 3", 'unknown key "slots" in [strips]'),
    ],
)
def test_bad_input_gets_one_line(run, rest, words):
    status, out, err = run(rest)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


def test_the_examples_are_sound():
    assert load_example("strips").get("strips") == EXAMPLE
    assert "strips-ku-band" in example_names()
    assert STRIPS.read_top(load_example("strips-ku-band").get("strips")).span == (13.75e9, 14.5e9)
