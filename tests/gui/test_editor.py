import gc
import random
import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu, QWidget

import rfdesigner as rf
from rfdesigner.board.layout import build_layout
from rfdesigner.files.tables import save_network
from rfdesigner.project.formulas import is_formula
from rfdesigner.project.schema import Table
from rfdesigner.project.tables.patch import ITEMS
from rfdesigner.project.values import leaves
from rfdesigner.solvers import fullwave
from rfdesigner.studies.patch import check_convergence, summarise_convergence
from tests.cases import MM, main_peak
from tests.gui.driver import CONTROL, LEFT, PatchWindow, whole_window
from tests.gui.hand import SHIFT, Hand

pytestmark = pytest.mark.slow

WINDOW = PatchWindow

RIGHT = Qt.MouseButton.RightButton
PROBE = tuple(rf.load_example().get("patch", "ports", 0, "at"))
EDGE = rf.load_example().get("patch", "variables", "L") / 2


@pytest.fixture
def hand(user):
    return Hand(user)


@pytest.fixture
def idle_hand(hand, monkeypatch):
    """For tests of drawing alone: every solve gives the example's result at once."""
    result = hand.user.solution.result
    monkeypatch.setattr(fullwave, "solve_patch", lambda *_: result)
    return hand


def near(*values):
    return pytest.approx(list(values), abs=0.3)


@whole_window
def test_the_five_minute_task(user, hand):
    save_network(user.solution.result.network, "measured.s1p")
    hand.keys("Ctrl+N")
    assert user.wait() is None
    assert "Rectangle" in hand.canvas.invitation
    assert not user.patch.notice.isVisible()

    hand.tool("Rectangle")
    hand.drag((-16, -20), (16, 20))
    hand.keys("Return", "3", "2", "Tab", "4", "0", "Return")
    assert hand.canvas.hasFocus()
    user.type(user.field("shapes", 0, "center", 0), "0")
    user.type(user.field("shapes", 0, "center", 1), "0")
    hand.tool("Cut-out")
    hand.drag((7, -6), (9, 6))
    user.wait()
    assert "Probe" in hand.canvas.invitation
    assert not user.patch.notice.isVisible()
    hand.tool("Probe")
    hand.click((-12, 0.1))
    unmatched = user.wait()
    assert [shape.cut for shape in unmatched.problem.shapes] == [False, True]
    assert unmatched.dip.s11_db > -8

    edits = hand.history.count()
    with hand.holding((-12, 0), (-5.5, 0.2)):
        draft = user.wait()
        assert (draft.problem.accuracy, hand.history.count()) == ("draft", edits)
        assert draft.dip.s11_db < -15
        assert user.patch.charts.charts[1].network is draft.network
        assert not user.patch.charts.charts[1].stale
    assert user.patch.charts.charts[1].stale
    tuned = user.wait()
    assert (tuned.problem.accuracy, hand.history.count()) == ("normal", edits + 1)
    assert tuned.problem.ports[0].at == (pytest.approx(-5.5 * MM, abs=0.4 * MM), 0)
    assert tuned.dip.s11_db < -15

    user.drop(Path("measured.s1p").resolve())
    assert user.solution.result is tuned
    assert all(len(plot.networks) == 2 for plot in user.patch.charts.charts)
    with user.answering("figure.svg"):
        hand.keys("Ctrl+E")
    assert "measured" in Path("figure.svg").read_text()


def test_every_tool_draws_its_item(idle_hand):
    hand = idle_hand
    hand.canvas.setFocus()
    hand.keys("E")
    hand.click((4, 4))
    hand.click((10, 7), SHIFT)
    assert hand.get("shapes", 1, "size") == near(6, 6)
    assert len(set(hand.get("shapes", 1, "size"))) == 1

    hand.keys("P", "X")
    for place in ((-12, 5), (-8, 5), (0, 12), (-8, 12)):
        hand.click(place)
        if place == (0, 12):
            hand.keys("Backspace")
    hand.click((-12, 5))
    assert np.ravel(hand.get("shapes", 2, "points")).tolist() == near(-12, 5, -8, 5, -8, 12)
    assert hand.get("shapes", 2, "cut") is True

    hand.keys("L")
    hand.user.type(hand.tab.tools.line_width, "2")
    hand.click((EDGE - 0.125, -10))
    hand.double_click((22, -9.5))
    line = hand.get("shapes", 3)
    assert (line["width"], line["points"][0][0], len(line["points"]), "cut" in line) == (2, EDGE, 2, False)
    hand.keys("Ctrl+Z", "L")
    hand.drag((10, -10), (22, -9.5), SHIFT)

    for key, place in (("G", (22, -10)), ("S", (19, -10)), ("I", (5, -15)), ("W", (-EDGE, -7))):
        hand.keys(key)
        hand.click(place)
    assert [port["kind"] for port in hand.get("ports")] == ["coax", "line", "series"]
    assert [abs(port["to"][1] - port["from"][1]) for port in hand.get("ports")[1:]] == pytest.approx([2, 2])
    via, wall = hand.get("shorts")
    assert via["at"] == near(5, -15)
    assert sorted([wall["from"], wall["to"]]) == [["-L/2", "-W/2"], ["-L/2", "W/2"]]
    assert build_layout(hand.session.project.patch()).ports == 3

    before = hand.session.project
    hand.keys("W")
    hand.click((3, -5))
    assert "edge" in hand.canvas.remark
    hand.keys("R")
    with hand.holding((1, 1), (5, 5)):
        hand.keys("Esc")
    hand.keys("M")
    hand.drag((-16, -20), (16, 20))
    assert hand.canvas.tool.feedback.reading.startswith(f"{np.hypot(2 * EDGE, 40):.3f} mm")
    assert hand.session.project == before


def test_selecting_and_reshaping(idle_hand):
    hand = idle_hand
    hand.tool("Rectangle")
    hand.drag((4, 4), (10, 8))
    hand.drag(hand.handle("SIDE", (1, 1)), (12, 12))
    assert hand.session.chosen[0].box == near(4, 4, 12, 12)
    hand.drag(hand.handle("TURN"), (1, 15))
    assert hand.get("shapes", 1, "angle") == 45
    hand.tool("Polygon")
    for place in ((-12, -16), (-4, -16), (-4, -8)):
        hand.click(place)
    hand.keys("Return")
    hand.drag((-8, -12), (-12, -8))
    hand.drag((-4, -16), (-2, -14))
    hand.double_click((-4, -8))
    assert np.ravel(hand.get("shapes", 2, "points")).tolist() == near(-12, -16, -2, -14, -12, -8)
    hand.drag(hand.handle("STRETCH", (1, 1)), np.add(hand.handle("STRETCH", (1, 1)), (0, 3)))
    assert hand.session.chosen[0].box == near(-12, -16, -2, -5)

    hand.click((8, 8), SHIFT)
    assert hand.session.selection == [("shapes", 2), ("shapes", 1)]
    centre, step = hand.get("shapes", 1, "center"), hand.canvas.snapping().grid
    hand.keys("Right", "Shift+Up")
    assert hand.get("shapes", 1, "center") == pytest.approx([centre[0] + step, centre[1] + 10 * step])
    hand.keys("Esc")
    hand.drag((20, 24), (0, 1))
    assert hand.session.selection == [("shapes", 1)]
    hand.keys("Ctrl+X", "Ctrl+V", "Ctrl+D", "Shift+PgDown")
    assert [shape["kind"] for shape in hand.get("shapes")] == ["rectangle", "rectangle", "polygon", "rectangle"]
    assert (hand.session.selection, hand.get("shapes", 1, "size")) == ([("shapes", 0)], ["L", "W"])
    bad = hand.filling_in("2.5")
    with hand.user.answering(bad):
        hand.keys("A")
    assert "Columns: must be a whole number" in bad.complaint
    with hand.user.answering(hand.filling_in("3", "2", "L/4", "5")):
        hand.tool("Array")
    assert len(hand.get("shapes")) == 9
    assert len(hand.tab.form.fields) < 15
    hand.user.window.activateWindow()
    hand.click((-14, 17), button=RIGHT)
    menu = QApplication.activePopupWidget()
    assert isinstance(menu, QMenu)
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(hand.tab.edit_actions[4]).center())
    assert len(hand.get("shapes")) == 8


def test_variables_follow_drags_and_sliders(user, hand):
    before = main_peak(user.solution.result).f_hz
    hand.click((5, 5))
    with hand.holding((EDGE, 0), (17, 0), CONTROL):
        assert hand.canvas.tool.feedback.label.startswith("L = 3")
    assert hand.get("variables", "L") == pytest.approx(34, abs=0.25)
    assert hand.get("shapes", 0) == {"kind": "rectangle", "center": [0, 0], "size": ["L", "W"]}

    slider = user.patch.form.sliders["L"]
    knob = QPoint(round(slider.width() * (0.1 + 0.8 * slider.value() / slider.maximum())), slider.height() // 2)
    QTest.mousePress(slider, LEFT, pos=knob)
    for shift in (-4, -9, -14):
        QTest.mouseMove(slider, knob + QPoint(shift, 0))
    assert user.wait().problem.accuracy == "draft"
    QTest.mouseRelease(slider, LEFT, pos=knob - QPoint(14, 0))
    assert hand.history.count() == 2
    assert hand.get("variables", "L") == float(user.field("variables", "L").text()) < 2 * EDGE
    assert main_peak(user.wait()).f_hz > before

    with user.answering(hand.filling_in("30", "34")):
        slider.parent().actions()[0].trigger()
    assert (hand.get("ranges"), slider.ends, user.solution.is_current) == ({"L": [30, 34]}, (30, 34), True)

    hand.click(PROBE)
    user.type(user.field("ports", 0, "at", 0), "feed =")
    user.type(user.field("ports", 0, "at", 1), "1 - 1")
    hand.drag(PROBE, (-8, 4))
    assert (hand.get("ports", 0, "at"), [hand.get("variables", "feed")]) == (["feed", "1 - 1"], near(-8))
    assert 'held by "1 - 1"' in hand.canvas.remark


def test_mil_zoom_and_pan(user, idle_hand):
    hand, view = idle_hand, idle_hand.canvas.drawing.vb
    QTest.keyClick(user.patch.view_bar.unit, Qt.Key.Key_Down)
    assert [user.field(*path).text() for path in (("variables", "W"), ("substrate", "h"))] == ["1574.8", "60 mil"]
    assert (hand.canvas.drawing.axis_label("left"), hand.history.count()) == ("y (mil)", 0)
    user.type(user.field("variables", "W"), "1500")
    user.type(user.field("substrate", "eps_r"), "3")
    assert (hand.get("variables", "W"), hand.get("substrate", "eps_r")) == ("1500 mil", 3)
    hand.drag(PROBE, (-8, 5))
    assert np.divide(hand.get("ports", 0, "at"), 0.0254) % 5 == pytest.approx([0, 0], abs=1e-6)

    fitted, at = view.viewRect(), QPointF(hand.pixel((10, 10)))
    nothing = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(hand.canvas.viewport(), QWheelEvent(at, at, QPoint(), QPoint(0, 480), *nothing))
    assert view.viewRect().width() < 0.6 * fitted.width()
    assert (hand.pixel((10, 10)) - at.toPoint()).manhattanLength() <= 2
    QTest.mousePress(hand.canvas.viewport(), RIGHT, pos=at.toPoint())
    QTest.mouseMove(hand.canvas.viewport(), at.toPoint() + QPoint(40, 0))
    QTest.mouseRelease(hand.canvas.viewport(), RIGHT, pos=at.toPoint() + QPoint(40, 0))
    assert hand.pixel((10, 10)).x() == pytest.approx(at.x() + 40, abs=2)
    assert QApplication.activePopupWidget() is None
    hand.keys("Ctrl+0")
    assert view.viewRect().contains(-16, -19) and view.viewRect().contains(16, 19)


def test_nothing_half_done_gets_into_another_edit(user, idle_hand):
    hand = idle_hand
    hand.tool("Polygon")
    for place in ((2, 2), (9, 2)):
        hand.click(place)
    hand.move((9, 9))
    user.type(user.field("substrate", "h"), "2")
    assert (len(hand.get("shapes")), hand.get("substrate", "h")) == (1, 2)

    hand.tool("Ellipse")
    hand.drag((2, 2), (9, 9))
    user.type(user.field("shapes", 1, "size", 0), "5", then=None)
    hand.tool("Probe")
    assert hand.get("shapes", 1, "size", 0) == 5
    hand.keys("V")
    hand.click((5.5, 5.5))
    user.type(user.field("shapes", 1, "size", 0), "3", then=None)
    hand.history.setIndex(1)
    assert (len(hand.get("shapes")), hand.history.index()) == (1, 1)


def test_a_large_selection_is_dragged_as_an_outline_and_lands_there(user, idle_hand):
    hand, turns = idle_hand, np.exp(2j * np.pi * np.arange(500) / 500)
    polygon = {"kind": "polygon", "points": np.c_[14 * turns.real, 8 * turns.imag].round(4)}
    user.window.document.open(rf.load_example().with_value(("patch", "shapes"), [polygon]), None)
    hand.click((5, 3))
    for grip, by in (((), (2, -3)), (("STRETCH", (1, 1)), (-4, 2)), (("TURN",), (9, -4))):
        start, (item,) = hand.handle(*grip) if grip else np.array([5, 3]), hand.session.chosen
        with hand.holding(start, start + by):
            assert hand.session.chosen == [item]
            shown = [hand.canvas.tool.feedback.ghost.map(*point) for point in item.points.tolist()]
            hand.canvas.grab()
        assert hand.session.chosen[0].points == pytest.approx(np.array(shown), abs=1e-5)
    assert hand.history.count() == 3


def test_a_fault_is_marked_where_it_is(user, hand):
    hand.drag(PROBE, (8, 24))
    user.wait()
    (diagnostic,) = hand.canvas.diagnostics
    assert (diagnostic.place.tolist(), diagnostic.ref, diagnostic.is_error) == (near(8, 24), ("ports", 0), True)
    assert "off the metal" in user.patch.notice.text()
    assert user.field("ports", 0, "at", 1).is_wrong
    assert hand.canvas.drawing.current is None
    hand.drag((8, 24), (4, 0))
    user.wait()
    assert (user.solution.is_current, hand.canvas.diagnostics) == (True, [])


def test_convergence_claims_nothing_of_a_dip_beyond_the_sweep():
    project = rf.load_example().with_value(("patch", "accuracy"), "draft")
    for stop, is_known in ((2.6, True), (2.4, False)):
        result = rf.solve_patch(project.with_value(("patch", "sweep", "stop"), stop).patch())
        rows = {row.key: row.text for row in summarise_convergence(check_convergence(result)).rows}
        assert ("%" in rows["dip"]) == is_known


def test_convergence_and_animation(user, hand):
    result, drawing = user.solution.result, hand.canvas.drawing
    user.click(user.patch.response.check_button)
    user.wait()
    check = user.patch.solving.convergence
    assert check.finer.unknowns > 1.5 * result.unknowns
    assert f"{main_peak(check.finer).f_hz / main_peak(result).f_hz - 1:+.2%}" in user.patch.response.convergence.text()
    assert (user.solution.result, hand.history.count()) == (result, 0)

    field = drawing.picture.field
    arrows = [np.array([p.toTuple() for p in each]) for each in drawing.picture.arrows.toSubpathPolygons()]
    tips = np.array([arrow[3] - (arrow[0] + arrow[6]) / 2 for arrow in arrows])
    assert abs(tips[:, 0].sum()) > 10 * abs(tips[:, 1]).sum()  # the resonant current runs along L
    hand.keys("N")
    phases = set()
    user.qtbot.waitUntil(lambda: phases.add(drawing.picture.phase) or len(phases) > 3)
    hand.keys("N")
    user.wait()
    assert (drawing.picture.phase, drawing.picture.field) == (None, field)

    hand.drag(PROBE, (-7, 0))
    assert not user.patch.response.convergence.isVisible()


@pytest.mark.parametrize("example", ["patch", "inset"])
def test_any_run_of_edits_undoes_to_the_start_and_survives_saving(user, idle_hand, example):
    hand, chance, document = idle_hand, random.Random(example), user.window.document
    document.open(start := rf.load_example(example), None)
    commands = ["H", "Shift+H", "Del", "Shift+X", "Left", "Up", "Esc", *(f"Ctrl+{key}" for key in "RDCVAZY[]")]

    def place():
        return chance.uniform(-20, 20), chance.uniform(-20, 20)

    def formulas():
        return [each for each in leaves(hand.get()) if is_formula(each[1])]

    for _ in range(60):
        hand.canvas.setFocus()
        step, before = chance.choice(["draw", "drag", "handle", "keys", "keys"]), formulas()
        if step == "draw":
            hand.keys(chance.choice("REPLXFGSIW"))
            hand.drag(place(), place())
            hand.double_click(place())
            hand.keys("V")
        elif step == "keys":
            hand.click(place())
            hand.keys(*chance.choices(commands, k=2))
        elif step == "handle" and len(hand.session.chosen) == 1 and "size" in hand.session.chosen[0].source:
            hand.drag(hand.handle("SIDE", chance.choice([(1, 0), (-1, 1), (0, -1)])), place())
        else:
            hand.keys("Esc")
            hand.drag(place(), place())
            assert formulas() == before
        assert hand.session.project == document.project
        assert len(hand.session.drawing.items) == len(hand.session.drawing.refs)
    end, edits = document.project, hand.history.index()
    assert edits > 15
    document.save(Path("run.rfd"))
    assert rf.load_project("run.rfd") == end
    hand.keys(*["Ctrl+Z"] * edits)
    assert document.project.to_text() == start.to_text()
    hand.keys(*["Ctrl+Y"] * edits)
    assert document.project == end


def test_500_rapid_edits_leave_nothing_behind(user, hand):
    def edit(count):
        for index in range(count):
            hand.keys("Left" if index % 20 < 10 else "Right")
            if index % 50 == 0:
                QApplication.processEvents()
        user.wait()
        # A cancelled job's threads end a moment after its runner is free.
        user.qtbot.waitUntil(lambda: not any(each.name.startswith("rfdesigner") for each in threading.enumerate()))
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()
        return threading.active_count(), len(user.window.findChildren(QWidget)), len(hand.canvas.scene().items())

    def on_show():
        if user.solution.is_current:
            assert user.solution.result.problem == user.window.document.project.patch()

    user.solution.state_changed.connect(on_show)
    hand.click(PROBE)
    counts, blocks = edit(100), sys.getallocatedblocks()
    assert edit(400) == counts
    assert sys.getallocatedblocks() - blocks < 400 * 40  # an undo step is a few small tables
    assert hand.history.count() == 500
    assert user.solution.is_current
    assert hand.canvas.drawing.current.mesh is user.solution.result.mesh
    assert sum(type(each) is rf.PatchResult for each in gc.get_objects()) in (1, 2)


def test_a_kind_that_only_the_schema_names_gets_a_tool_and_can_be_placed_and_moved(show, monkeypatch):
    ends = [replace(field, key=key) for field, key in zip(ITEMS["ports"]["line"].fields, ("a", "b"), strict=True)]
    monkeypatch.setitem(ITEMS["ports"], "tab", Table("tab", rf.LinePort, ends))
    hand = Hand(show(PatchWindow(rf.load_example().with_value(("patch", "accuracy"), "draft"))))
    hand.tool("Tab port")
    hand.click((3, 20))
    placed = hand.get("ports", 1)
    assert (placed["kind"], placed["a"][1], placed["b"][1]) == ("tab", 20, 20)
    hand.drag((3, 20), (7, 20))
    assert hand.get("ports", 1, "a", 0) == pytest.approx(placed["a"][0] + 4, abs=0.3)
    assert hand.user.wait().network.ports == 2
