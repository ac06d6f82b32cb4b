import zipfile

import ezdxf
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from rfdesigner.gui.studies.layout import ImportDialog, open_study
from rfdesigner.studies.layout import import_curves, read_drawing
from tests.gui.driver import StudyWindow, whole_window

pytestmark = pytest.mark.slow

WINDOW = StudyWindow


@pytest.fixture
def drawing(tmp_path):
    document = ezdxf.new(units=4)
    space = document.modelspace()
    space.add_circle((0, 0), 19, {"layer": "Patch"})
    space.add_circle((8, 0), 2, {"layer": "Slots"})
    space.add_lwpolyline([(25, -5), (35, -5), (35, 5), (25, 5)], dxfattribs={"layer": "Patch"})
    document.saveas(tmp_path / "disc.dxf")
    return tmp_path / "disc.dxf"


def test_a_board_is_shown_and_exported(user, tmp_path):
    dialog = open_study(user.window.document, user.solution, user.window)
    user.wait()
    assert "1 of 1.27 mm" in dialog.key_figures.text() and not dialog.apply_button.isVisible()
    margin = dialog.form.fields["layout", "margin"]
    user.type(margin, "-1")
    user.wait()
    assert margin.is_wrong
    assert not dialog.form.save_buttons[".zip"].isEnabled()
    user.type(margin, "W/4")
    user.wait()
    assert "51.3 x 60 mm" in dialog.key_figures.text()
    with user.answering(tmp_path / "order"):
        user.click(dialog.form.save_buttons[".zip"])
    user.wait()
    with zipfile.ZipFile(tmp_path / "order.zip") as archive:
        assert "51.3 x 60 mm" in archive.read("order-notes.txt").decode()
    assert "order.zip" in dialog.status.message.text()


@whole_window
def test_a_dropped_drawing_is_previewed_and_is_then_one_edit(user, drawing):
    document = user.window.document
    before = document.project
    user.drop(drawing)
    dialog = user.window.findChild(ImportDialog)
    assert "is not closed" in dialog.notice.text()
    assert "2, of which 1 cut out" in dialog.key_figures.text()
    dialog.form.layers.setCurrentRow(1)
    QTest.keyClick(dialog.form.layers, Qt.Key.Key_Space)
    user.wait()
    assert document.project == before
    user.click(dialog.apply_button)
    assert document.project.get("patch", "shapes") == [{"kind": "ellipse", "center": [0, 0], "size": [38, 38]}]
    assert user.wait().resonances
    document.history.undo()
    assert document.project == before


@whole_window
def test_a_drawing_gives_the_warnings_and_the_choice_of_the_command(user, drawing):
    document = ezdxf.new(units=4)
    for layer, side in (("FR-4", 40), ("Copper", 40), ("Copper", 20)):
        corners = [(x * side / 2, y * side / 2) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        document.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    document.saveas(drawing)
    user.drop(drawing)
    dialog = user.window.findChild(ImportDialog)
    warnings = import_curves(user.window.document.project, read_drawing(drawing)).warnings
    assert all(warning[1:] in dialog.notice.text() for warning in warnings[:2])
    assert [warning.code for warning in warnings[:2]] == ["layers-assumed", "board-edge-possible"]
    assert "1200 mm²" in dialog.key_figures.text()
    QTest.keyClick(dialog.form.choices["import", "outermost"], Qt.Key.Key_Down)
    user.wait()
    assert "20 x 20 mm, 400 mm²" in dialog.key_figures.text()


@whole_window
def test_a_damaged_drawing_changes_nothing(user, drawing):
    drawing.write_text("not a drawing")
    user.drop(drawing)
    dialog = user.window.findChild(ImportDialog)
    assert "is not a DXF drawing" in dialog.notice.text()
    assert not dialog.apply_button.isEnabled()
