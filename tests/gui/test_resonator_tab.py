"""The Resonator tab, worked by mouse and keys."""

import csv

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from rfdesigner import Substrate, analyse_line
from rfdesigner.core.network import Network
from rfdesigner.files.laminates import own_laminates
from rfdesigner.files.project_files import load_project
from rfdesigner.files.tables import save_network
from rfdesigner.gui.resonator.tab import ResonatorTab
from rfdesigner.gui.theme import LIGHT
from rfdesigner.project.project import Project
from rfdesigner.project.tables.resonator import EXAMPLE, RESONATOR, TWO_LINES
from rfdesigner.studies.resonator import methods
from tests.cases import SHARED
from tests.gui.driver import CONTROL, LEFT, BareWindow, Driver

pytestmark = pytest.mark.slow

NO_KEY = Qt.KeyboardModifier.NoModifier


class Engineer(Driver):
    def wait(self):
        QApplication.processEvents()
        super().wait()

    def drop(self, *paths):
        super().drop(*paths, on=self.tab)

    def turn_to(self, page):
        bar = self.tab.pages.tabBar()
        QTest.mouseClick(bar, LEFT, pos=bar.tabRect(self.tab.pages.indexOf(page)).center())
        self.wait()
        return page

    def field(self, *path):
        path = ("resonator", *path)
        return next(form.fields[path] for form in self.tab.page.forms if path in form.fields)

    def enter(self, *path_and_text):
        self.type(self.field(*path_and_text[:-1]), path_and_text[-1])
        self.wait()

    def choose(self, box, text):
        target = box.findText(text)
        assert target >= 0
        while box.currentIndex() != target:
            QTest.keyClick(box, Qt.Key.Key_Down if box.currentIndex() < target else Qt.Key.Key_Up)
        self.wait()

    def choose_type(self, text):
        form = self.tab.page.form
        while form.type.currentText() != text:  # the form is built anew with each shape
            down = form.type.currentIndex() < form.type.findText(text)
            QTest.keyClick(form.type, Qt.Key.Key_Down if down else Qt.Key.Key_Up)
        self.wait()

    def tick(self, row):
        table = self.tab.page.table
        cell = table.visualItemRect(table.item(row, 0))
        QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(cell.left() + 10, cell.center().y()))
        self.wait()

    def column(self, title):
        heading, *rows = (line.split("\t") for line in self.tab.page.table.text().split("\n"))
        return [row[heading.index(title)] if heading.index(title) < len(row) else "" for row in rows]

    def numbers(self, title):
        return [float(cell.split()[0]) for cell in self.column(title)]


@pytest.fixture
def engineer(show):
    engineer = show(BareWindow(Project("format = 1\n")), Engineer, size=(1280, 760))
    engineer.open_tab(ResonatorTab)
    return engineer


def dip(f, f0, q_unloaded, coupling):
    """The textbook reflection of one parallel resonator."""
    detuning = 2j * q_unloaded * (f / f0 - 1)
    return (coupling - 1 - detuning) / (coupling + 1 + detuning)


def write_one_port(path, f, s):
    path.write_text("# GHz S RI R 50\n" + "".join(f"{a} {b.real} {b.imag}\n" for a, b in zip(f, s, strict=True)))
    return path


def test_the_example_gives_back_the_laminate_it_was_made_from(engineer):
    tab = engineer.tab
    assert "synthetic" in tab.traces.sources.files.currentText()
    assert engineer.column("Mode") == ["1", "2", "3"]
    assert engineer.numbers("εr") == pytest.approx([methods.EXAMPLE_EPS_R] * 3, rel=3e-3)
    assert engineer.numbers("tan δ") == pytest.approx([methods.EXAMPLE_TAN_D] * 3, rel=0.02)
    engineer.click(tab.traces.switch.buttons[1])
    parts = np.sum([engineer.numbers(title) for title in ("Conductor", "Dielectric", "Radiation")], axis=0)
    assert parts == pytest.approx(engineer.numbers("α (dB/m)"), abs=0.02)

    lines = engineer.turn_to(tab.lines)
    assert lines.laminate.eps_r.value == pytest.approx(methods.EXAMPLE_EPS_R, rel=1e-3)
    for page in (tab.typed, tab.pairs, tab.lines, tab.traces):
        assert not engineer.turn_to(page).notice.isVisible()
    assert engineer.document.history.isClean()
    assert engineer.document.project.get("resonator") is None


def test_modes_are_dropped_restored_renumbered_and_refitted(engineer):
    page = engineer.tab.traces
    QTest.mouseClick(page.fit_view.viewport(), LEFT, pos=engineer.pixel(page.fit_view, page.sweep, 4.8, -60))
    assert page.table.currentRow() == 2
    engineer.tick(1)
    assert [mode.mode for mode in page.analysis.evaluation.modes] == [1, 3]
    assert engineer.column("ε eff")[1] == "dropped"
    engineer.tick(1)
    assert [mode.mode for mode in page.analysis.evaluation.modes] == [1, 2, 3]

    before = page.analysis.source.entries[1].fit
    level = np.mean(page.detail.close.viewRange()[1])
    with engineer.dragging(page.fit_view, page.detail.close, (before.range_hz[1] / 1e9, level), (3.4, level)):
        pass
    engineer.wait()
    after = page.analysis.source.entries[1].fit
    assert after.range_hz == pytest.approx((before.range_hz[0], 3.4e9), rel=3e-3)
    assert after.q_loaded == pytest.approx(before.q_loaded, rel=0.01)

    page.table.setFocus()
    QTest.keyClick(page.table, Qt.Key.Key_F2)
    engineer.type(QApplication.focusWidget(), "4")
    engineer.wait()
    assert engineer.column("Mode")[1] == "4"
    assert page.notice.isVisible()
    engineer.click(page.reset_button)
    engineer.wait()
    assert engineer.column("Mode") == ["1", "2", "3"]
    assert page.analysis.source.entries[1].fit.range_hz == before.range_hz


def test_traces_and_choices_are_saved_with_the_project_and_can_be_undone(engineer, tmp_path):
    page, document = engineer.tab.traces, engineer.document
    trace = methods.example_traces().traces[0]
    s = np.einsum("f,ij->fij", trace.values, [[0, 1], [1, 0]])
    save_network(Network(trace.frequencies, s), tmp_path / "ring.s2p")
    engineer.drop(tmp_path / "ring.s2p")
    (tmp_path / "ring.s2p").unlink()
    engineer.tick(0)
    page.table.setCurrentCell(1, 0)
    low, high = page.analysis.source.entries[1].fit.range_hz
    level = np.mean(page.detail.close.viewRange()[1])
    with engineer.dragging(page.fit_view, page.detail.close, (high / 1e9, level), (3.4, level)):
        pass
    engineer.wait()
    chosen = page.table.text()
    document.save(tmp_path / "ring.rfd")

    document.history.undo()
    engineer.wait()
    assert page.analysis.source.entries[1].fit.range_hz == (low, high)
    assert engineer.column("ε eff")[0] == "dropped"
    document.history.undo()
    engineer.wait()
    assert [mode.mode for mode in page.analysis.evaluation.modes] == [1, 2, 3]
    document.history.undo()
    engineer.wait()
    assert page.sources.shows_example

    document.open(load_project(tmp_path / "ring.rfd"), None)
    engineer.wait()
    assert (page.sources.files.currentText(), page.table.text()) == ("ring.s2p", chosen)
    assert page.analysis.source.entries[1].fit.range_hz == pytest.approx((low, 3.4e9), rel=3e-3)


def test_a_thru_level_changes_the_coupling_and_keeps_the_choices(engineer):
    engineer.tick(0)
    coupling = engineer.numbers("Coupling")[2]
    peak = 2 * coupling / (1 + 2 * coupling) / 0.5
    engineer.enter("trace", "thru", "0.5")
    assert engineer.numbers("Coupling")[2] == pytest.approx(peak / (2 * (1 - peak)), rel=0.01)
    assert engineer.column("ε eff")[0] == "dropped"
    engineer.enter("trace", "thru", "-3")
    assert engineer.field("trace", "thru").is_wrong


def test_a_range_without_a_resonance_is_flagged_and_gives_no_numbers(engineer):
    page = engineer.tab.traces
    page.sweep.setXRange(2.1, 2.5)
    engineer.click(page.add_button)
    engineer.wait()
    assert engineer.column("f0 (GHz)")[1].startswith("Poor fit")
    assert engineer.column("Unloaded Q")[1] == ""
    assert len(dict(page.data().columns)["f0_hz"]) == 3


def test_pasted_magnitudes_show_both_couplings(engineer):
    page = engineer.tab.traces
    engineer.choose_type("Straight, one port")
    f = np.linspace(1.55, 1.75, 401)
    rows = zip(f, 20 * np.log10(abs(dip(f, 1.65, 200, 2.0))), strict=True)
    QApplication.clipboard().setText("Frequency (GHz)\tS11 (dB)\n" + "".join(f"{a}\t{b:.4f}\n" for a, b in rows))
    page.table.setFocus()
    engineer.press(Qt.Key.Key_V, CONTROL)
    engineer.wait()
    assert engineer.column("Mode") == ["1 under", "1 over"]
    assert engineer.numbers("Coupling") == pytest.approx([0.5, 2], rel=0.01)
    assert engineer.numbers("Unloaded Q") == pytest.approx([100, 200], rel=0.01)
    engineer.tick(1)
    columns = dict(page.data().columns)
    assert (columns["q_unloaded"], columns["assumed"]) == (pytest.approx([200], rel=0.01), ["over-coupled"])
    assert "over-coupling is assumed. Both are shown" in page.notice.text()
    assert "under-coupling is assumed" not in page.notice.text()


def test_each_file_has_its_own_result_or_message(engineer, tmp_path):
    page, f = engineer.tab.traces, np.linspace(1.55, 1.75, 401)
    noise = np.random.default_rng(0).normal(0, 1e-3, (401, 2)) @ [1, 1j]
    good = write_one_port(tmp_path / "good.s1p", f, dip(f, 1.65, 200, 2.0) + noise)
    flat = write_one_port(tmp_path / "<b>flat.s1p", f, 0.9 + noise)
    engineer.choose_type("Ring, one port")
    with engineer.answering(good):
        engineer.click(page.sources.open_button)
    engineer.wait()
    assert engineer.numbers("Coupling") == pytest.approx([2], rel=0.01)
    assert "still the example's" in page.notice.text()

    engineer.drop(flat)
    assert page.notice.text().startswith("<b>flat.s1p: no resonance")
    assert not engineer.tab.laminate_button.isEnabled()
    engineer.tab.open_traces([good, tmp_path / "absent.s2p"])
    engineer.wait()
    assert "cannot read" in page.notice.text()
    assert page.sources.files.count() == 3
    engineer.click(page.sources.close_button)
    engineer.choose(page.sources.files, "good.s1p")
    engineer.enter("diameter", "-1")
    assert engineer.field("diameter").is_wrong
    assert engineer.numbers("Unloaded Q") == pytest.approx([200], rel=0.01)
    assert engineer.column("εr") == [""]


def test_the_modes_of_a_measured_ring_are_found(engineer):
    path = SHARED / "data/vna/hwu-ring/10M_6G_no_soldermask.s2p"
    if not path.exists():
        pytest.skip("the public measurement of a ring is not here")
    engineer.drop(path)
    found = {mode.mode: mode.measured.f0.value for mode in engineer.tab.traces.analysis.evaluation.modes}
    # The peaks that the ring's makers, at Heriot-Watt University, list.
    assert found == pytest.approx({1: 1.5749e9, 2: 3.1323e9, 3: 4.6597e9}, rel=3e-3)


def test_the_parameter_follows_the_type_until_one_is_chosen(engineer, tmp_path):
    page, f = engineer.tab.traces, np.linspace(1.55, 1.75, 201)
    couplings = np.array([0.1, 0.3])
    s = 2 * np.sqrt(np.outer(couplings, couplings)) / (1.4 + 200j * (f / 1.65 - 1))[:, None, None] - np.eye(2)
    save_network(Network(f * 1e9, s), tmp_path / "ring.s2p")
    engineer.drop(tmp_path / "ring.s2p")
    assert page.sources.parameter.currentText() == "S21"
    assert engineer.column("Coupling")[0].endswith("(0.1, 0.3)")
    engineer.choose_type("Ring, one port")
    assert page.sources.parameter.currentText() == "S11"
    assert "the other port's loading counts as loss" in page.notice.text()
    engineer.choose(page.sources.parameter, "S22")
    assert engineer.numbers("Coupling") == pytest.approx([0.3 / 1.1], rel=0.01)
    engineer.choose_type("Ring, two ports")
    assert "S22 is taken as a transmission" in page.notice.text()


def test_typed_readings_give_the_level_the_q_and_the_budget(engineer):
    page = engineer.turn_to(engineer.tab.typed)
    engineer.choose_type("Ring, one port")
    assert not page.readings.remove_buttons  # the example's readings are of another resonator
    engineer.click(page.readings.add_button)
    engineer.wait()
    assert engineer.field("readings", 0, "f0").hasFocus()
    engineer.choose(page.readings.choices["resonator", "readings", 0, "unit"], "linear")
    engineer.enter("readings", 0, "depth", "0.9")
    assert float(page.readings.levels[0].text()) == pytest.approx(np.sqrt((1 + 0.81) / 2), abs=1e-4)
    for key, text in (("f0", "1100 MHz"), ("f_low", "1098.75 MHz"), ("f_high", "1101.25 MHz")):
        engineer.enter("readings", 0, key, text)
    assert page.results.rows[0].measured.q_unloaded.value == pytest.approx(440 * 2 / 1.9)
    engineer.click(page.switch.buttons[2])
    assert engineer.numbers("Worst case of α") == pytest.approx([14.37], abs=0.02)  # Matay's example, corrected
    QTest.keyClick(engineer.field("readings", 0, "over"), Qt.Key.Key_Space)
    engineer.wait()
    assert page.results.rows[0].measured.coupling.value == pytest.approx(19)


def test_an_impossible_reading_is_kept_with_a_message_at_its_cell(engineer, tmp_path):
    page, document = engineer.turn_to(engineer.tab.typed), engineer.document
    own = document.project.with_value(RESONATOR.place, EXAMPLE)
    document.open(own, None)
    engineer.wait()
    for key, text, cause in (("depth", "3", "gain"), ("bandwidth", "0", "positive"), ("f0", "9", "below 1")):
        engineer.enter("readings", 1, key, text)
        cell = engineer.field("readings", 1, key)
        assert (cell.text(), cell.is_wrong) == (text, True)
        assert cause in page.readings.messages[1].text()
        assert [mode.mode for mode in page.results.evaluation.modes] == [1, 3]
        document.save(tmp_path / "kept.rfd")
        document.history.undo()
        engineer.wait()
        assert not cell.is_wrong
        assert not page.readings.messages[1].isVisible()
    assert document.project == own

    engineer.turn_to(engineer.tab.traces)
    document.open(load_project(tmp_path / "kept.rfd"), None)
    engineer.wait()
    assert engineer.tab.page is page
    assert engineer.field("readings", 1, "f0").text() == "9"


def test_a_typed_reading_is_never_mixed_with_the_examples(engineer):
    page = engineer.turn_to(engineer.tab.typed)
    engineer.enter("readings", 0, "f0", "1.7")
    table = engineer.document.project.table(RESONATOR)
    assert table["readings"] == [{"f0": 1.7}, {}, {}]
    assert not table.keys() & {"two_resonators", "capacitance"}
    assert page.laminate is None
    engineer.enter("readings", 0, "depth", "-25")
    engineer.enter("readings", 0, "bandwidth", "30 MHz")
    assert [mode.measured.f0.value for mode in page.results.evaluation.modes] == [1.7e9]
    assert "mean diameter, width and thickness are still the example's" in page.notice.text()
    engineer.enter("diameter", "30")
    engineer.enter("width", "3 mm")
    assert "the thickness is still the example's" in page.notice.text()
    assert "example's trace" in engineer.turn_to(engineer.tab.traces).notice.text()

    mixed = methods.evaluate_typed(
        {**table, "readings": [{**EXAMPLE["readings"][0], "f0": 1.65}, EXAMPLE["readings"][1]]}
    )
    assert [each[:10] for each in mixed.warnings if each.code == "example-reading"] == ["reading 2:"]


def test_each_method_keeps_its_own_numbers_and_names_those_of_the_example(engineer):
    page = engineer.turn_to(engineer.tab.pairs)
    engineer.enter("two_resonators", "length1", "41")
    assert list(engineer.document.project.table(RESONATOR)) == ["two_resonators"]
    assert "first f0, second length and second f0 are still the example's" in page.resonators.notice.text()

    engineer.document.open(Project("[resonator]\ndiameter = 20\nwidth = 1.2\nh = 0.5"), None)
    engineer.turn_to(engineer.tab.lines)
    assert engineer.field("two_lines", "width").text() == "1.2"
    for key, text in (("difference", "60"), ("width", "2"), ("h", "0.8")):
        engineer.enter("two_lines", key, text)
    ring, lines = map(engineer.document.project.read, (RESONATOR, TWO_LINES))
    assert (ring.width, ring.h, lines.width, lines.h) == pytest.approx((1.2e-3, 0.5e-3, 2e-3, 0.8e-3))


def test_a_laminate_is_saved_as_it_was_measured_at_the_typed_frequency(engineer, tmp_path):
    page, f = engineer.turn_to(engineer.tab.lines), np.linspace(0.5, 10, 191)
    eps_r = 4.6 - 0.04 * f
    lines = [analyse_line(3e-3, Substrate(each, 1.51e-3, 0.02), at * 1e9) for each, at in zip(eps_r, f, strict=True)]
    gamma = np.array([line.alpha[0] + 1j * line.beta[0] for line in lines])
    for name, length in (("short", 0.05), ("long", 0.15)):
        s = np.einsum("f,ij->fij", np.exp(-gamma * length), [[0, 1], [1, 0]])
        save_network(Network(f * 1e9, s), tmp_path / f"{name}.s2p")
    engineer.drop(tmp_path / "short.s2p", tmp_path / "long.s2p")
    assert "length difference, width and thickness are still the example's" in page.notice.text()
    refusals = []

    def save(dialog):
        for frequency in ("30", "2"):
            engineer.type(dialog.fields["frequency"], frequency, then=None)
            engineer.click(dialog.save_button)
            refusals.append(dialog.notice.text())

    with engineer.answering(save):
        engineer.click(engineer.tab.laminate_button)
    (saved,) = own_laminates()
    assert "not near 30 GHz" in refusals[0]
    assert (saved.frequency, saved.eps_r) == (2e9, pytest.approx(4.52, abs=0.005))
    assert "still the example's" in saved.source


def test_a_ring_beside_a_line_is_fitted_as_a_notch(engineer, tmp_path):
    f = np.linspace(1.55, 1.75, 401)
    s = np.einsum("f,ij->fij", 1 - 0.5 / (1 + 200j * (f / 1.65 - 1)), [[0, 1], [1, 0]])
    save_network(Network(f * 1e9, s), tmp_path / "notch.s2p")
    engineer.choose_type("Ring, notch in a line")
    engineer.drop(tmp_path / "notch.s2p")
    assert engineer.numbers("Coupling") == pytest.approx([1], rel=0.01)
    assert engineer.column("Mode") == ["1"]


def test_a_table_of_nonsense_gives_messages_on_every_page(engineer):
    tab = engineer.tab
    for text in (
        "",
        "shape = [1]\nreadings = 3\ntrace = 1\ntwo_lines = 2\ncapacitance = []\nmetal = 4\nvariables = 1",
        "readings = [1, { unit = [], depth = -3 }, { f0 = true }]\nports = 7\ntolerances = 0",
    ):
        engineer.document.open(Project(f"[resonator]\n{text}"), None)
        for page in (tab.typed, tab.traces, tab.lines, tab.pairs):
            engineer.turn_to(page)
            notice = page.capacitance.notice if page is tab.pairs else page.notice
            assert notice.isVisible()
            assert "fault in the program" not in page.notice.text()
            assert not tab.laminate_button.isEnabled()


def test_the_direct_methods(engineer):
    page = engineer.turn_to(engineer.tab.pairs)
    # Half a wave more in 50 mm more, at 1.5 GHz: an index of 2.
    for key, text in (("length1", "48"), ("f1", "1.49896229"), ("length2", "98"), ("f2", "1.49896229")):
        engineer.enter("two_resonators", key, text)
    assert "4.0000 ±" in page.resonators.figures.text()
    # 18 degrees at 100 MHz are 0.5 ns, over 10 pF.
    engineer.enter("capacitance", "c2_pf", "16.5")
    engineer.enter("capacitance", "phase", "18")
    assert "50.00 ±" in page.capacitance.figures.text()
    engineer.enter("capacitance", "phase", "2")
    assert engineer.field("capacitance", "phase").is_wrong
    assert "below 1" in page.capacitance.notice.text()
    assert not page.capacitance.figures.text()


def test_two_lines_from_files(engineer, tmp_path):
    page, f = engineer.turn_to(engineer.tab.lines), np.linspace(0.1, 3, 59)
    for name, length in (("short", 0.05), ("long", 0.13)):
        s21 = np.exp(-(0.5 + 2j * np.pi * f / 0.299792458 * 1.8) * length)
        rows = "".join(f"{a} 0 0 {b.real} {b.imag} {b.real} {b.imag} 0 0\n" for a, b in zip(f, s21, strict=True))
        (tmp_path / f"{name}.s2p").write_text("# GHz S RI R 50\n" + rows)
    engineer.enter("two_lines", "difference", "80")
    engineer.drop(tmp_path / "long.s2p")
    assert page.result is None  # the example's other line has gone
    engineer.drop(write_one_port(tmp_path / "one.s1p", f, s21))
    assert page.notice.text().startswith("one.s1p: a line needs a whole two-port")
    with engineer.answering(tmp_path / "short.s2p"):
        engineer.click(page.buttons[1])
    engineer.wait()
    assert page.result.eps_eff == pytest.approx(1.8**2)
    with engineer.answering(tmp_path / "gamma.csv"):
        engineer.click(engineer.tab.data_button)
    rows = list(csv.DictReader((tmp_path / "gamma.csv").read_text().splitlines()))
    assert [float(row["alpha_db_per_m"]) for row in rows] == pytest.approx([0.5 * 8.68589] * 59, rel=1e-5)


def test_results_are_exported_and_saved_as_a_laminate(engineer, tmp_path):
    tab = engineer.tab
    engineer.tick(0)
    with engineer.answering(tmp_path / "modes.csv"):
        engineer.click(tab.data_button)
    assert [row["mode"] for row in csv.DictReader((tmp_path / "modes.csv").read_text().splitlines())] == ["2", "3"]
    with engineer.answering(tmp_path / "modes.png", QMessageBox.StandardButton.Ok) as messages:
        engineer.click(tab.data_button)
    assert "must end in .csv" in messages[0]

    for view, name in zip(tab.traces.switch.buttons, ("fits.svg", "laminate.png"), strict=True):
        engineer.click(view)
        with engineer.answering(tmp_path / name):
            engineer.click(tab.plot_button)
    assert all(text in (tmp_path / "fits.svg").read_text() for text in ("Mode 2", "Q-circle", "Residual"))
    with Image.open(tmp_path / "laminate.png") as image:
        pixels = np.asarray(image.convert("RGB"))
    is_model = (pixels == list(bytes.fromhex(LIGHT.colour(1)[1:]))).all(axis=2)
    for half in np.array_split(is_model, 2):
        for plot in np.array_split(half, 2, axis=1):
            assert plot.any(axis=0).mean() > 0.7  # the model's line crosses each of the four plots

    def name_it():
        dialog = QApplication.activeModalWidget()
        engineer.type(dialog.fields["name"], "Batch 7", then=None)
        engineer.click(dialog.save_button)

    QTimer.singleShot(20, name_it)
    engineer.click(tab.laminate_button)
    (saved,) = own_laminates()
    assert (saved.name, saved.eps_r) == ("Batch 7", pytest.approx(methods.EXAMPLE_EPS_R, rel=3e-3))
    assert "synthetic" in saved.source


def test_other_tables_start_no_job(engineer):
    tab, document = engineer.tab, engineer.document
    document.edit(document.project.with_value(("line", "width"), 2), "another tab's edit")
    assert not tab.runner.busy
