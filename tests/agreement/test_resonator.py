"""The Resonator tab and command give the same numbers, warnings and files for the same input."""

import csv
import json

import numpy as np
import pytest

from rfdesigner.cli.main import main
from rfdesigner.core.network import Network
from rfdesigner.files.project_files import load_project, save_project
from rfdesigner.files.tables import save_network
from rfdesigner.files.traces.read import load_traces
from rfdesigner.gui.resonator.tab import ResonatorTab
from rfdesigner.project.measurements import with_choices, with_measurement
from rfdesigner.project.project import Project
from tests.gui.driver import BareWindow
from tests.gui.test_resonator_tab import Engineer, dip
from tests.resonator_circuits import microstrip, response

pytestmark = pytest.mark.slow

EPS_R = 3.66
BOARD = ["--width", "1.1", "--h", "0.508", "--conductivity", "1e12"]
RING = ["--ring-diameter", "30", *BOARD]
PEAK = ["--kind", "transmission", *RING]
DIP = ["--kind", "reflection", *RING]
TABLE = "[resonator]\ndiameter = 30\nwidth = 1.1\nh = 0.508\nmetal = { conductivity = 1e12 }\n"
NEAR_MODE_1 = np.linspace(1.8e9, 2e9, 201)


def line(f):
    return microstrip(f, EPS_R, 0.01, 1.1e-3, 0.508e-3)


def ring(band=(1e9, 7e9), points=1201, z0=50.0):
    """Frequencies and S21 of a ring between ports of `z0`. Its gaps are tight enough for the reference to matter."""
    f = np.linspace(*band, points)
    gamma, impedance = line(f)
    # The circuit has 50-ohm ports. Scaling all its impedances by 50 / z0 gives the S21 that ports of z0 see.
    s21 = response("transmission", "ring", f, gamma, impedance * 50 / z0, np.pi * 0.03, 8e-14 * z0 / 50)
    return f, s21 + np.random.default_rng(1).normal(0, 1e-4, (points, 2)) @ [1, 1j]


def touchstone(path, f, s21, z0=50.0):
    save_network(Network(f, np.einsum("f,ij->fij", s21, [[0, 1], [1, 0]]), z0), path)
    return path


def columns(path, f, **traces):
    """Plain columns, which state no reference."""
    heading = ["Frequency (Hz)", *(f"{name} {part}" for name in traces for part in ("real", "imag"))]
    parts = [part for values in traces.values() for part in (values.real, values.imag)]
    np.savetxt(path, np.column_stack([f, *parts]), delimiter=",", header=",".join(heading), comments="")
    return path


def unequal_gaps(path):
    couplings = np.array([0.1, 0.3])
    detuning = 200j * (NEAR_MODE_1 / 1.89e9 - 1)
    s = 2 * np.sqrt(np.outer(couplings, couplings)) / (1.4 + detuning)[:, None, None] - np.eye(2)
    save_network(Network(NEAR_MODE_1, s), path)
    return path


def read_csv(path):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    return [{key: value(cell) for key, cell in row.items()} for row in csv.DictReader(path.read_text().splitlines())]


class Bench(Engineer):
    def command(self, *words):
        """Return the command's JSON, and the rows of its CSV."""
        names = [getattr(word, "name", word) for word in words]
        assert main(["resonator", *names, "--json", "-o", "command.csv"]) == 0
        return json.loads(self.capsys.readouterr().out), read_csv(self.folder / "command.csv")

    def refusal(self, path, *words):
        assert main(["resonator", path.name, *words]) == 2
        return self.capsys.readouterr().err

    def check_export(self, rows):
        """The tab's CSV has the same columns, in the same order, and the same cells."""
        (self.folder / "tab.csv").unlink(missing_ok=True)
        with self.answering(self.folder / "tab.csv"):
            self.click(self.tab.data_button)
        exported = read_csv(self.folder / "tab.csv")
        assert [list(row) for row in exported] == [list(row) for row in rows]
        for found, row in zip(exported, rows, strict=True):
            assert found == {
                key: cell if isinstance(cell, str) else pytest.approx(cell, rel=1e-4) for key, cell in row.items()
            }

    def check_warnings(self, answer, path):
        told = [text.removeprefix(f"{path.name}: ") for text in answer["warnings"]]
        assert list(self.tab.traces.analysis.warnings) == told
        assert bool(self.notice) == bool(told)

    @property
    def notice(self):
        return self.tab.page.notice.text()


@pytest.fixture
def bench(show, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def start(project=TABLE):
        bench = show(BareWindow(Project(project) if isinstance(project, str) else project), Bench, size=(1280, 760))
        bench.capsys, bench.folder = capsys, tmp_path
        bench.open_tab(ResonatorTab)
        return bench

    return start


@pytest.mark.parametrize(
    ("true_z0", "stated", "placeholder"),
    [(75, 75, "75 (from the file)"), (50, 50, "50 (from the file)"), (50, None, "50"), (50, 1, "50")],
)
def test_a_ring_gives_its_permittivity_on_any_reference(bench, tmp_path, true_z0, stated, placeholder):
    f, s21 = ring(z0=true_z0)
    path = touchstone(tmp_path / "ring.s2p", f, s21, stated) if stated else columns(tmp_path / "ring.csv", f, S21=s21)
    bench = bench()
    answer, rows = bench.command(path, *PEAK)
    bench.drop(path)
    assert answer["traces"][0]["laminate"]["eps_r"] == pytest.approx(EPS_R, rel=1e-3)
    assert bench.tab.traces.laminate.eps_r.value == pytest.approx(EPS_R, rel=1e-3)
    assert bench.numbers("εr") == pytest.approx([row["eps_r"] for row in rows], abs=1e-3)
    assert (bench.field("z0").text(), bench.field("z0").placeholderText()) == ("", placeholder)
    bench.check_warnings(answer, path)
    bench.check_export(rows)


def test_only_a_stated_reference_replaces_the_files_and_it_is_warned_of(bench, tmp_path):
    bench = bench("format = 1\n")  # so the example's table stands in, and enters with the first edit
    page = bench.tab.traces
    bench.drop(touchstone(tmp_path / "ring.s2p", *ring(z0=75), 75))
    assert page.analysis.evaluation.resonator.z0 == 75
    for key, text in (("diameter", "30"), ("width", "1.1"), ("h", "0.508")):
        bench.enter(key, text)
    assert page.laminate.eps_r.value == pytest.approx(EPS_R, rel=1e-3)

    bench.enter("z0", "50")
    assert page.laminate.eps_r.value < 0.995 * EPS_R
    assert "reference of 50 ohm is used, but the file states 75 ohm" in bench.notice
    bench.document.save(tmp_path / "ring.rfd")
    bench.enter("z0", "75")
    assert "reference" not in bench.notice

    bench.document.open(load_project(tmp_path / "ring.rfd"), None)
    bench.wait()
    assert (bench.field("z0").text(), page.analysis.evaluation.resonator.z0) == ("50", 50)
    bench.document.edit(bench.document.project.with_value(("resonator", "z0"), None), "clearing")
    bench.wait()
    assert page.laminate.eps_r.value == pytest.approx(EPS_R, rel=1e-3)
    bench.turn_to(bench.tab.typed)
    assert bench.field("z0").placeholderText() == "50"  # typed readings have no file


def test_the_command_says_that_it_leaves_a_projects_traces_to_the_tab(bench, tmp_path):
    bench = bench("format = 1\n")
    bench.drop(touchstone(tmp_path / "ring.s2p", *ring()))
    bench.document.save(path := tmp_path / "ring.rfd")
    assert "only the tab fits the traces that a project stores" in bench.refusal(path)
    bench.enter("diameter", "30")
    bench.document.save(path)
    assert "has no readings" in bench.refusal(path)  # the example's stay out of the project
    bench.turn_to(bench.tab.typed)
    bench.click(bench.tab.typed.readings.add_button)
    bench.wait()
    for key, text in (("f0", "1.7"), ("depth", "-25"), ("bandwidth", "30 MHz")):
        bench.enter("readings", 0, key, text)
    bench.document.save(path)
    answer, _ = bench.command(path)
    assert "from typed readings alone" in answer["warnings"][-1]


def test_a_file_for_each_mode_is_numbered_with_the_others(bench, tmp_path):
    paths = [touchstone(tmp_path / f"{m}.s2p", *ring((m * 1.78e9, m * 1.96e9), 201)) for m in (3, 4, 5)]
    bench = bench()
    assert any("uncertain" in text for text in bench.command(paths[2], *PEAK)[0]["warnings"])
    _, rows = bench.command(*paths, *PEAK)
    assert [row["mode"] for row in rows] == [3, 4, 5]
    bench.drop(*paths)
    for path, row in zip(paths, rows, strict=True):
        bench.choose(bench.tab.traces.sources.files, path.name)
        assert "numbers are uncertain" not in bench.notice
        bench.check_export([row])


def test_no_trace_is_guessed(bench, tmp_path):
    f, s21 = ring()
    path = columns(tmp_path / "ring.csv", f, S31=s21, S41=s21 / 2)
    bench = bench()
    bench.drop(path)
    message = 'ring.csv: it has no trace "S21"; name one of "S31", "S41"'
    assert message in bench.refusal(path, *PEAK)
    assert bench.notice.startswith(message)
    bench.choose(bench.tab.traces.sources.parameter, "S41")
    bench.enter("trace", "thru", "0.5")
    bench.check_export(bench.command(path, *PEAK, "--parameter", "S41", "--thru", "0.5")[1])


def test_a_saved_project_keeps_the_trace_that_its_choices_were_made_on(bench, tmp_path):
    f, s21 = ring()
    traces = load_traces(columns(tmp_path / "ring.csv", f, S31=s21, S41=s21 / 2))
    project = with_measurement(Project(TABLE), "resonator", "ring.csv", traces)
    choices = {"fitted": ["S31", "transmission"], "fits": [{"near_hz": 1.88e9, "dropped": True}]}
    bench = bench(with_choices(project, "resonator", "ring.csv", choices))
    assert [mode.mode for mode in bench.tab.traces.analysis.evaluation.modes] == [2, 3]


def test_port_couplings_and_the_other_ports_loading(bench, tmp_path):
    path = unequal_gaps(tmp_path / "ring.s2p")
    bench = bench()
    bench.drop(path)
    answer, (row,) = bench.command(path, *PEAK)
    assert (row["coupling1"], row["coupling2"]) == pytest.approx((0.1, 0.3), rel=0.01)
    assert bench.column("Coupling")[0].endswith("(0.1, 0.3)")
    bench.check_warnings(answer, path)

    bench.choose_type("Ring, one port")
    answer, _ = bench.command(path, *DIP)
    for shown in (bench.notice, "\n".join(answer["warnings"])):
        assert "at 1.89 GHz: the other port's loading counts as loss in this unloaded Q" in shown
    bench.choose(bench.tab.traces.sources.parameter, "S21")
    main(["resonator", path.name, *DIP, "--parameter", "S21"])
    for shown in (bench.notice, bench.capsys.readouterr().err):
        assert "S21 is taken as a one-port's reflection" in shown


def test_the_coupling_that_is_taken_is_the_one_that_is_told(bench, tmp_path):
    level = 20 * np.log10(abs(dip(NEAR_MODE_1, 1.89e9, 200, 2.0))) + np.random.default_rng(0).normal(0, 0.01, 201)
    path = tmp_path / "dip.csv"
    np.savetxt(path, np.c_[NEAR_MODE_1, level], delimiter=",", header="Frequency (Hz),S11 (dB)", comments="")
    bench = bench(TABLE + "ports = 1\n")
    bench.drop(path)
    for row, (which, flags) in enumerate((("under", []), ("over", ["--over-coupled"]))):
        if row:
            bench.tick(row)
        answer, rows = bench.command(path, *DIP, *flags)
        assert (rows[0]["assumed"], rows[0]["coupling"]) == (f"{which}-coupled", pytest.approx((0.5, 2)[row], rel=0.01))
        for shown in (bench.notice, answer["warnings"][0]):
            assert f"; {which}-coupling is assumed." in shown
        bench.check_export(rows)


def test_a_stray_resonance_and_a_file_without_any_are_told_alike(bench, tmp_path):
    f, s21 = ring()
    path = touchstone(tmp_path / "stray.s2p", f, s21 + 0.1 / (1 + 200j * (f / 2.7e9 - 1)))
    bench = bench()
    bench.drop(path)
    answer, rows = bench.command(path, *PEAK)
    assert "is none of this ring resonator's modes" in "".join(answer["warnings"])
    bench.check_warnings(answer, path)
    bench.check_export(rows)

    flat = touchstone(tmp_path / "flat.s2p", f, 0.01 + np.random.default_rng(0).normal(0, 1e-4, (len(f), 2)) @ [1, 1j])
    bench.drop(flat)
    for shown in (bench.notice, bench.refusal(flat, *PEAK)):
        assert "flat.s2p: no resonance was found, taking S21 as" in shown


def test_two_lines_on_their_files_reference(bench, tmp_path):
    f = np.linspace(0.1e9, 3e9, 59)
    gamma, _ = line(f)
    short, long = (touchstone(tmp_path / f"{mm}.s2p", f, np.exp(-gamma * mm / 1e3), 75) for mm in (50, 130))
    bench = bench(TABLE + "z0 = 50\ntwo_lines = { difference = 80 }\n")
    page = bench.turn_to(bench.tab.lines)
    bench.drop(short, long)
    answer, rows = bench.command(short, long, "--line-difference", "80", *BOARD)
    assert answer["laminate"]["eps_r"] == pytest.approx(EPS_R, rel=1e-3)
    assert page.laminate.eps_r.value == pytest.approx(answer["laminate"]["eps_r"])
    assert list(page.result.warnings) == answer["warnings"]
    assert "50.s2p: taken as not measured" in bench.notice  # the reader's warning, as S11 and S22 are zero
    assert [row["eps_eff"] for row in rows] == pytest.approx(page.result.eps_eff)

    bench.drop(short, touchstone(long, f, np.exp(-gamma * 0.13), 50))
    for shown in (bench.notice, bench.refusal(short, long.name, "--line-difference", "80")):
        assert "different reference impedances, 75 and 50 ohm" in shown


def test_typed_readings_and_direct_methods(bench, tmp_path):
    text = """z0 = 75
readings = [{ f0 = 1.88, depth = -20, bandwidth = "20 MHz" }, { f0 = 3.76, depth = -15, bandwidth = "45 MHz" }]
two_resonators = { length1 = 48, mode1 = 1, f1 = 1.5, length2 = 98, mode2 = 2, f2 = 1.5 }
"""
    save_project(Project(TABLE + text), tmp_path / "typed.rfd")
    bench = bench(TABLE + text)
    answer, rows = bench.command("typed.rfd")
    assert "alpha_worst_case" in rows[0]
    bench.check_export(rows)
    pairs = bench.turn_to(bench.tab.pairs)
    assert f"{answer['two_resonators']['eps_eff']:.4f} ±" in pairs.resonators.figures.text()


def test_both_say_which_dimensions_are_still_the_examples(bench, tmp_path):
    bench = bench("format = 1\n")
    bench.turn_to(bench.tab.typed)
    bench.enter("diameter", "30")
    bench.click(bench.tab.typed.readings.add_button)
    bench.wait()
    for key, text in (("f0", "1.7"), ("depth", "-25"), ("bandwidth", "30 MHz")):
        bench.enter("readings", 0, key, text)
    bench.document.save(path := tmp_path / "ring.rfd")
    answer, _ = bench.command(path)
    assert "width and thickness are still the example's" in answer["warnings"][-1]
    assert answer["warnings"][-1][1:] in bench.notice
