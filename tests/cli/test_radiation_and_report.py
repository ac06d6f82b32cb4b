import csv
import json
from pathlib import Path

import numpy as np
import pytest

import rfdesigner as rf
from rfdesigner.cli.main import main
from rfdesigner.files.project_files import load_template
from rfdesigner.files.traces.read import load_traces
from rfdesigner.gui.plots.figures import figure_columns, write_figure
from rfdesigner.gui.studies.radiation import radiation_figures
from rfdesigner.gui.studies.report import spaced_apart
from rfdesigner.project.measurements import with_overlay
from rfdesigner.studies.radiation.settings import RadiationSettings
from rfdesigner.studies.radiation.solve import solve_radiation
from tests.cases import ROOT, solved

pdfium = pytest.importorskip("pypdfium2")


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(project):
    rf.save_project(project.with_value(("patch", "accuracy"), "draft"), "board.rfd")
    return "board.rfd"


def read_page(path):
    """Its size in mm, its text, and whether it is all vector and on the paper."""
    document = pdfium.PdfDocument(path)
    (page,) = document
    width, height = page.get_size()
    text = page.get_textpage()
    boxes = np.array([text.get_rect(index) for index in range(text.count_rects())])
    assert (boxes.min(axis=0) > 15).all()
    assert (boxes.max(axis=0)[2:] < [width - 15, height - 15]).all()
    assert not list(page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]))
    words = " ".join(text.get_text_range().split())
    document.close()
    return (round(width / 72 * 25.4), round(height / 72 * 25.4)), words


@pytest.mark.slow
def test_a_steered_pair_as_json_and_csv(capsys):
    project = saved(load_template("coupled-pair").with_value(("studies", "radiation", "weights"), [{}, {}]))
    assert main(["radiation", project, "--weights", "1,0.8@-90", "--json", "-o", "cuts.csv", "--plot", "cuts"]) == 0
    values = json.loads(capsys.readouterr().out)
    assert [(port["amplitude_v"], port["phase_deg"]) for port in values["ports"]] == [(1, 0), (0.8, -90)]
    with Path("cuts.csv").open(encoding="utf-8-sig") as file:
        headings, *rows = csv.reader(file)
    table = np.array(rows, float)
    assert headings[3] == "Co-polar: Realised gain, H-plane, φ = 90°, infinite ground (dBi)"
    assert table[:, 3].max() == pytest.approx(values["peak"]["realised_gain_dbi"], abs=0.05)
    assert table[table[:, 3].argmax(), 0] == values["cuts"][1]["peak_theta_deg"] > 15


@pytest.mark.slow
def test_every_figure_has_numbers_and_patterns_name_the_ground(tmp_path):
    for figure in radiation_figures(solve_radiation(solved("pair"))):
        write_figure(figure, "figure.svg")
        assert figure.name == "active" or "infinite ground" in (tmp_path / "figure.svg").read_text()
        assert all(np.isfinite(values).all() for _, values in figure_columns(figure))


@pytest.mark.slow
def test_the_map_is_coloured_as_the_field_is():
    """The beam is steered to +y, and so the null lies towards -y."""
    result = solve_radiation(solved("pair"), RadiationSettings(steer_theta=0.5))
    write_figure(next(figure for figure in radiation_figures(result) if figure.name == "map"), "map.pdf")
    document = pdfium.PdfDocument("map.pdf")
    pixels = document[0].render(rev_byteorder=True).to_numpy()[:, :380, :3].astype(int)
    document.close()
    yellow = np.argwhere(abs(pixels - [253, 231, 37]).sum(axis=2) < 20)
    assert len(yellow) > 1000
    assert yellow[:, 0].mean() < 0.45 * len(pixels)


@pytest.mark.slow
def test_the_report_is_one_vector_page_with_real_text(capsys):
    measured = load_traces(ROOT / "tests/validation/openems/rect.s1p")
    project = with_overlay(load_template("rectangle-probe"), "patch", "<b>Board 7", measured)
    project = project.with_value(("patch", "variables"), {"L": 31.5, "W": "1600 mil", "feed": "L/5", "pin": 1.27})
    assert main(["report", saved(project), "-o", "r.pdf", "--title", "R&D <i>patch", "--json"]) == 0
    values = json.loads(capsys.readouterr().out)
    size, text = read_page("r.pdf")
    assert size == (210, 297)
    gain = f"{values['realised_gain_dbi']:.2f} dBi"
    for expected in ("R&D <i>patch", "<b>Board 7", "Measured dip", "31.5 mm", "40.64 mm", "−20.32", "(−6.3, 0) mm"):
        assert expected in text
    for expected in ("Permittivity 3.55", "S11 on 50", "E-plane", "infinite ground", gain, "Warnings: none"):
        assert expected in text


@pytest.mark.slow
def test_a_crowded_report_stays_on_a_letter_page(capsys):
    project = load_template("coupled-pair").with_value(
        ("studies", "report"), {"notes": "word " * 120, "title": "W" * 99}
    )
    for number in range(60):
        project = project.with_value(("patch", "variables", f"a_long_name_{number}"), number / 7)
    project = project.with_value(("studies", "radiation", "weights"), [{}])
    assert main(["report", saved(project), "-o", "r.pdf", "--paper", "Letter"]) == 0
    size, text = read_page("r.pdf")
    assert size == (216, 279)
    assert "Warning: the number of weights" in text
    assert "number of weights" in capsys.readouterr().err
    assert "and 15 more" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["radiation", "--weights", "1"], "the drawing has 2, not 1"),
        (["radiation", "--weights", "1,1@x"], "weight 2, phase"),
        (["radiation", "--frequency", "900 MHz"], "within the sweep"),
        (["radiation", "-o", "a.s2p"], "must end in"),
        (["report", "-o", "nowhere/r.pdf"], "there is no folder"),
        (["report", "--paper", "a3"], "invalid choice"),
        (["report", "--notes", "x" * 601], "room for 600"),
    ],
)
def test_refusals(arguments, message, capsys):
    assert main([*arguments, saved(load_template("coupled-pair"))]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_labels_are_parted_and_no_more():
    assert spaced_apart(np.array([0.0, 50, 51, 52, 100]), 10) == pytest.approx([0, 41, 51, 61, 100])
