import threading
from pathlib import Path

import pytest
from PySide6.QtCore import Qt, QThread
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox

import rfdesigner as rf
from rfdesigner.board.problem import ACCURACIES
from rfdesigner.gui.patch import gallery
from rfdesigner.gui.plots.figures import figure_columns
from rfdesigner.gui.theme import DARK, LIGHT, palette_of
from rfdesigner.solvers import fullwave
from tests.cases import MM, ROOT, main_peak, read_touchstone
from tests.gui.driver import CONTROL, LEFT, PatchWindow, whole_window

pytestmark = pytest.mark.slow

WINDOW = PatchWindow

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

    monkeypatch.setattr(fullwave, "solve_patch", never_finish)
    return threads


def test_opens_on_a_solved_matched_patch(user):
    result = user.solution.result
    assert result.dip.f_hz == pytest.approx(2.45e9, rel=2e-3)
    assert user.patch.canvas.drawing.current.frequency == result.dip.f_hz
    assert "Peak of resistance: 2.44" in user.patch.figures.text()
    smith, magnitude = user.patch.charts.charts
    assert smith.network is magnitude.network is result.network


@whole_window
def test_a_typed_dimension_solves_again_and_can_be_undone(user):
    before, length = main_peak(user.solution.result).f_hz, user.document.project.get("patch", "variables", "L")
    user.type(user.field("variables", "L"), "1.19 in")
    assert user.solution.stale
    assert not user.impedance.data_button.isEnabled()
    assert main_peak(user.wait()).f_hz == pytest.approx(before * length / 30.23, rel=0.005)
    assert user.window.isWindowModified()

    user.press(Qt.Key.Key_Z, CONTROL)
    assert main_peak(user.wait()).f_hz == pytest.approx(before)
    assert user.field("variables", "L").text() == str(length)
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
    user.patch.session.select([("ports", 0)])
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
    assert (field.text(), field.is_wrong) == (text, "memory" not in message)
    assert user.solution.stale

    user.type(field, good)
    user.wait()
    assert user.solution.is_current
    assert not (field.is_wrong or user.patch.notice.isVisible())


@whole_window
def test_the_impedance_tab_gives_the_same_reason(user):
    user.type(user.field("substrate", "h"), "-1")
    assert "must be positive" in user.patch.notice.text() == user.impedance.notice.text()


def test_the_marker_picks_the_current(user):
    charts, drawing = user.patch.charts, user.patch.canvas.drawing
    QTest.mouseClick(charts.viewport(), LEFT, pos=user.pixel(charts, charts.charts[1], 2.35, -20))
    user.wait()
    assert drawing.current.frequency == pytest.approx(2.35e9, rel=1e-3)
    user.type(user.patch.marker.frequency, "2500 MHz")
    user.wait()
    assert drawing.current.frequency == 2.5e9
    user.click(user.patch.marker.to_dip)
    assert user.solution.marker_hz == pytest.approx(user.solution.result.dip.f_hz)


@whole_window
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
        fullwave, "solve_patch", lambda problem, progress: fullwave.solve_with(problem, ACCURACIES["draft"])
    )
    user.press(Qt.Key.Key_F5)
    assert user.wait().problem.shapes[0].size[0] == 31 * MM
    assert user.solution.is_current


@whole_window
def test_closing_in_mid_solve_ends_the_thread(user, endless_solve):
    user.press(Qt.Key.Key_F5)
    user.qtbot.waitUntil(lambda: bool(endless_solve))
    assert user.window.close()
    assert endless_solve[0].isFinished()


def test_a_fault_in_the_solver_is_a_message_and_the_work_stays(user, monkeypatch):
    monkeypatch.setattr(fullwave, "solve_patch", lambda *_: 1 / 0)
    user.type(user.field("variables", "L"), "31")
    user.wait()
    assert "a fault in the program" in user.patch.notice.text()
    assert user.window.document.project.get("patch", "variables", "L") == 31


@whole_window
def test_exports(user):
    with user.answering("data"):
        user.press(Qt.Key.Key_E, CONTROL | Qt.KeyboardModifier.ShiftModifier)
    user.wait()
    assert "Wrote" in user.patch.status.message.text()
    with user.answering("data.txt", Button.Ok) as texts:
        user.patch.export_data()
        user.wait()
    assert ".s1p" in texts[0]
    assert read_touchstone("data.s1p").s == pytest.approx(user.solution.result.network.s)
    figures = {figure.name: figure for figure in user.patch.export_button.figures()}
    assert {"smith", "s11", "current", "drawing"} <= figures.keys()
    columns = dict(figure_columns(figures["current"]))
    assert columns["|J| (A/m)"] == pytest.approx(user.patch.canvas.drawing.current.magnitude)


@whole_window
def test_closing_asks_and_saving_takes_in_what_is_still_being_typed(user):
    user.type(user.field("variables", "W"), "44", then=None)
    with user.answering(Button.Cancel):
        assert not user.window.close()
    with user.answering(Button.Save, "mine"):
        assert user.window.close()
    assert "W = 44 }  # L sets" in Path("mine.rfd").read_text()


@whole_window
def test_a_project_with_several_ports(user):
    with user.answering(ROOT / "tests/files/format-1.rfd"):
        user.press(Qt.Key.Key_O, CONTROL)
    result = user.wait()
    QTest.keyClick(user.patch.marker.port, Qt.Key.Key_Down)
    user.wait()
    expected = result.current(user.solution.marker_hz, 1).magnitude
    assert user.patch.canvas.drawing.current.magnitude == pytest.approx(expected)


def test_a_project_without_a_drawing_shows_the_example_and_a_template_is_one_edit(user, monkeypatch):
    document = user.window.document
    document.open(start := rf.Project(""), None)
    assert user.wait().problem == rf.load_example().patch()
    assert document.project is start
    monkeypatch.setattr(gallery, "choose_template", lambda _: rf.load_example("inset"))
    user.click(user.patch.tools.widgetForAction(user.patch.tools.templates))
    assert (document.project.get("patch"), document.history.count()) == (rf.load_example("inset").get("patch"), 1)


def test_the_thin_wire_model_sees_the_example_too(user):
    document = user.window.document
    document.open(start := rf.Project(""), None)
    user.wait()
    user.click(user.patch.wire_model.switch)
    assert user.wait().problem == user.patch.wire_model.result.problem == rf.load_example().patch()
    document.history.undo()
    assert document.project is start


@whole_window
def test_escape_cancels_the_thin_wire_model_when_it_is_the_last_to_run(user):
    def endless(progress):
        while True:
            progress(0.4, "Working")
            threading.Event().wait(0.005)

    user.patch.wire_model.runner.submit(endless)
    user.press(Qt.Key.Key_Escape)
    assert not user.patch.wire_model.runner.busy
    assert user.solution.is_current


@whole_window
def test_an_open_menu_gets_the_letters_that_choose_tools(user):
    chosen, menu = [], QMenu(user.window)
    menu.addAction("&Layout", lambda: chosen.append("layout"))
    user.patch.canvas.setFocus()
    menu.popup(user.window.mapToGlobal(user.window.rect().center()))
    QTest.keyClick(menu, Qt.Key.Key_L)
    assert chosen == ["layout"]
    user.show_tab("impedance")
    user.press(Qt.Key.Key_L)
    assert user.patch.tools.tools["select"].isChecked()
    assert not user.patch.hint.isVisible()


@pytest.mark.parametrize(
    "table",
    [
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
