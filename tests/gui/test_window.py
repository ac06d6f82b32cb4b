import threading
from pathlib import Path

import pytest
from PySide6.QtCore import Qt, QThread
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

import rfdesigner as rf
from rfdesigner.gui.theme import DARK, LIGHT, palette_of
from rfdesigner.solvers.planar import solve
from tests.cases import MM, ROOT, main_peak, read_touchstone
from tests.gui.driver import CONTROL, LEFT

Button = QMessageBox.StandardButton


@pytest.fixture
def endless_solve(monkeypatch):
    """Makes solves run until they are cancelled. Gives the threads that they ran on."""
    threads = []

    def never_finish(problem, progress):
        threads.append(QThread.currentThread())
        while True:
            progress(0.4, "Working")
            threading.Event().wait(0.005)

    monkeypatch.setattr(solve, "solve_patch", never_finish)
    return threads


def test_opens_on_a_solved_matched_patch(user):
    result = user.solution.result
    assert result.dip.f_hz == pytest.approx(2.45e9, rel=2e-3)
    assert user.patch.canvas.drawing.current.frequency == result.dip.f_hz
    assert "Resonance: 2.44" in user.patch.figures.text()
    user.show_tab(1)
    smith, impedance, magnitude = user.impedance.charts.charts
    assert smith.lines[0].getData()[1] == pytest.approx(result.network.s[:, 0, 0].imag)
    assert impedance.lines[0].getData()[1] == pytest.approx(result.network.z[:, 0, 0].real)
    assert magnitude.lines[0].getData()[1].min() < -25
    assert "VSWR at the marker: 1.0" in user.impedance.readout.text()


def test_a_typed_dimension_solves_again_and_can_be_undone(user):
    before = main_peak(user.solution.result).f_hz
    user.type(user.field("variables", "L"), "1.22 in")
    assert user.solution.stale
    assert not user.impedance.data_button.isEnabled()
    assert main_peak(user.wait()).f_hz == pytest.approx(before * 32.05 / 30.99, rel=0.005)
    assert user.window.isWindowModified()

    user.press(Qt.Key.Key_Z, CONTROL)
    assert main_peak(user.wait()).f_hz == pytest.approx(before)
    assert user.field("variables", "L").text() == "32.05"
    assert not user.window.isWindowModified()


def test_arrow_keys_step_the_last_digit(user):
    user.type(user.field("variables", "L"), "32.08")
    for _ in range(3):
        user.press(Qt.Key.Key_Up)
    assert user.field("variables", "L").text() == "32.11"
    assert user.wait().problem.shapes[0].size[0] == pytest.approx(32.11 * MM)


def test_substrate_feed_and_sweep_are_editable(user):
    user.type(user.field("substrate", "eps_r"), "3.5")
    user.type(user.field("sweep", "points"), "51")
    for path in (("ports", 0, "kind"), ("accuracy",), ("substrate", "metal"), ("substrate", "metal")):
        QTest.keyClick(user.patch.form.choices[("patch", *path)], Qt.Key.Key_Down)
    user.type(user.field("substrate", "metal", "roughness"), "2 um")
    user.type(user.field("ports", 0, "gap"), "0.2")
    problem = user.wait().problem
    assert (problem.substrate.eps_r, problem.sweep.points, problem.accuracy) == (3.5, 51, "fine")
    assert (problem.substrate.metal.roughness, problem.ports[0].gap) == pytest.approx((2e-6, 2e-4))


@pytest.mark.parametrize(
    ("path", "text", "message"),
    [
        (("substrate", "h"), "-1", "substrate.h: must be positive"),
        (("substrate", "h"), "", "substrate.h: is empty"),
        (("sweep", "stop"), "2600000000", "if you meant Hz"),
        (("variables", "W"), "<b>W</b>", '"<b>W</b>"'),
        (("variables", "W"), "W", "circular"),
        (("ports", 0, "at", 0), "40", "off the metal"),
        (("variables", "W"), "90000", "too large for memory"),
    ],
)
def test_bad_input_is_explained_and_kept(user, path, text, message):
    field, good = user.field(*path), user.field(*path).text()
    user.type(field, text)
    user.wait()
    assert message in user.patch.notice.text()
    assert user.patch.notice.isVisible()
    assert user.patch.notice.textFormat() == Qt.TextFormat.PlainText
    assert user.impedance.notice.text() == user.patch.notice.text()
    assert (field.text(), field.is_wrong) == (text, "memory" not in message)
    assert user.solution.stale

    user.type(field, good)
    user.wait()
    assert user.solution.is_current
    assert not (field.is_wrong or user.patch.notice.isVisible())


def test_dragging_the_feed_is_followed_by_drafts_and_is_one_edit(user):
    canvas, before = user.patch.canvas, main_peak(user.solution.result).r_ohm
    with user.dragging(canvas, canvas.drawing, (-5.4, 0), (-10, 0.15)):
        assert user.wait().problem.accuracy == "draft"
        assert user.window.document.history.count() == 0
    result = user.wait()
    assert result.problem.accuracy == "normal"
    assert result.problem.ports[0].at == (pytest.approx(-10 * MM, abs=0.2 * MM), 0)
    assert float(user.field("ports", 0, "at", 0).text()) == pytest.approx(-10, abs=0.2)
    assert main_peak(result).r_ohm > 2 * before
    assert user.window.document.history.count() == 1


def test_a_feed_dragged_off_the_metal_can_be_dragged_back(user):
    canvas = user.patch.canvas
    for start, stop, solves in (((-5.4, 0), (0, 22), False), ((0, 22), (4, 0), True)):
        with user.dragging(canvas, canvas.drawing, start, stop):
            pass
        user.wait()
        assert user.solution.is_current == solves
        assert ("off the metal" in user.patch.notice.text()) != solves


def test_the_marker_picks_the_current_in_both_tabs(user):
    charts = user.patch.charts
    QTest.mouseClick(charts.viewport(), LEFT, pos=user.pixel(charts, charts.charts[1], 2.35, -20))
    assert user.patch.canvas.drawing.current.frequency == pytest.approx(2.35e9, rel=1e-3)
    user.show_tab(1)
    charts = user.impedance.charts
    with user.dragging(charts, charts.charts[2], (user.solution.marker_hz / 1e9, -20), (2.55, -20)):
        pass
    assert user.solution.marker_hz == pytest.approx(2.55e9, rel=1e-3)
    user.type(user.impedance.marker.frequency, "2500 MHz")
    user.show_tab(0)
    assert user.patch.canvas.drawing.current.frequency == 2.5e9
    user.click(user.patch.marker.to_dip)
    assert user.solution.marker_hz == user.solution.result.dip.f_hz


def test_a_solve_runs_off_the_windows_thread_shows_progress_and_cancels(user, endless_solve, monkeypatch):
    status = user.patch.status
    user.type(user.field("variables", "L"), "31")
    user.qtbot.waitUntil(lambda: status.bar.value() == 40)
    assert endless_solve != [QThread.currentThread()]
    assert status.bar.isVisible()
    user.click(status.cancel_button)
    assert "Cancelled" in status.message.text()
    assert user.solution.stale
    assert not status.bar.isVisible()

    monkeypatch.setattr(
        solve, "solve_patch", lambda problem, progress: solve.solve_with(problem, solve.ACCURACIES["draft"])
    )
    user.press(Qt.Key.Key_F5)
    assert user.wait().problem.shapes[0].size[0] == 31 * MM
    assert user.solution.is_current


def test_closing_in_mid_solve_ends_the_thread(user, endless_solve):
    user.press(Qt.Key.Key_F5)
    user.qtbot.waitUntil(lambda: bool(endless_solve))
    assert user.window.close()
    assert endless_solve[0].isFinished()


def test_of_rapid_edits_only_the_last_is_shown(user):
    shown = []
    user.solution.result_changed.connect(lambda: shown.append(user.solution.result.problem))
    user.type(user.field("variables", "L"), "31.00")
    for _ in range(30):
        QTest.keyClick(user.field("variables", "L"), Qt.Key.Key_Up)
    user.wait()
    assert [problem.shapes[0].size[0] for problem in shown] == [pytest.approx(31.3 * MM)]


def test_a_fault_in_the_solver_is_a_message_and_the_work_stays(user, monkeypatch):
    monkeypatch.setattr(solve, "solve_patch", lambda *_: 1 / 0)
    user.type(user.field("variables", "L"), "31")
    user.wait()
    assert "a fault in the program" in user.patch.notice.text()
    assert user.window.document.project.get("patch", "variables", "L") == 31


def test_exports(user):
    user.show_tab(1)
    for name in ("data", "data.csv"):
        with user.answering(name):
            user.click(user.impedance.data_button)
        user.wait()
    with user.answering("charts.svg"):
        user.press(Qt.Key.Key_E, CONTROL)
    user.show_tab(0)
    with user.answering("current.pdf"):
        user.click(user.patch.export_button)
    with user.answering("current.bmp", Button.Ok) as messages:
        user.click(user.patch.export_button)
    assert read_touchstone("data.s1p").s == pytest.approx(user.solution.result.network.s)
    assert Path("data.csv").read_text().startswith("frequency_hz,")
    assert "Frequency (GHz)" in Path("charts.svg").read_text()
    assert Path("current.pdf").read_bytes().startswith(b"%PDF")
    assert ".png, .svg, .pdf" in messages[0]


def test_closing_asks_and_saving_takes_in_what_is_still_being_typed(user):
    user.type(user.field("variables", "W"), "44", then=None)
    with user.answering(Button.Cancel):
        assert not user.window.close()
    with user.answering(Button.Save, "mine"):
        assert user.window.close()
    assert "W = 44 }  # L sets" in Path("mine.rfd").read_text()


def test_opening_another_project(user):
    Path("broken.rfd").write_text("[patch")
    with user.answering("broken.rfd", Button.Ok) as messages:
        user.press(Qt.Key.Key_O, CONTROL)
    assert "not valid TOML" in messages[0]
    assert user.solution.is_current

    with user.answering(ROOT / "tests/files/format-1.rfd"):
        user.press(Qt.Key.Key_O, CONTROL)
    assert user.wait().network.ports == 3
    user.show_tab(1)
    QTest.keyClick(user.impedance.marker.port, Qt.Key.Key_Down)
    assert "|S22|" in user.impedance.readout.text()
    assert len(user.impedance.charts.charts[2].lines) == 3


@pytest.mark.parametrize(
    "table",
    [
        "",
        "[patch]",
        "[patch]\nsubstrate = 3\nvariables = [1]\nports = 'x'",
        "[patch]\nshapes = [1, {kind = [2]}, {kind = 'polygon', points = 5}]",
    ],
)
def test_a_malformed_project_opens_with_a_message(user, table):
    user.window.document.open(rf.Project(table), None)
    user.type(user.field("substrate", "eps_r"), "3")
    assert user.wait() is None
    assert user.patch.notice.isVisible()


def test_plots_follow_the_palette(user):
    original = QApplication.palette()
    try:
        for theme in (DARK, LIGHT):
            QApplication.setPalette(palette_of(theme))
            QApplication.processEvents()
            assert user.patch.charts.grab().toImage().pixelColor(4, 4).name() == theme.paper
    finally:
        QApplication.setPalette(original)


def test_other_tabs_are_made_when_first_shown_and_open_on_their_examples(user):
    window, solved = user.window, user.solution.result
    assert window.resonator.made is window.line.made is None
    for index, holder in ((2, window.resonator), (3, window.line)):
        user.show_tab(index)
        user.qtbot.waitUntil(lambda holder=holder: not holder.made.runner.busy, timeout=60_000)
        assert holder.made.status.isVisible()
        with user.answering(f"{index}.csv"):
            user.press(Qt.Key.Key_E, CONTROL | Qt.KeyboardModifier.ShiftModifier)
        assert Path(f"{index}.csv").read_text().count("\n") > 2
    assert not window.isWindowModified()

    user.type(window.line.made.form.fields[("line", "substrate", "h")], "0.5", then=None)
    with user.answering("both"):
        user.press(Qt.Key.Key_S, CONTROL)
    assert rf.load_project("both.rfd").get("line", "substrate", "h") == 0.5
    assert user.solution.result is solved
    assert user.solution.is_current


def test_a_project_opens_on_a_tab_that_it_uses(user):
    user.window.document.open(rf.Project("[line]"), None)
    assert user.window.tabs.currentWidget() is user.window.line
