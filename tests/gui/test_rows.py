"""The table of items, by mouse and keys."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from rfdesigner.core.units import Dimension
from rfdesigner.gui.document import Document
from rfdesigner.gui.widgets.forms import WithExample
from rfdesigner.gui.widgets.rows import RowTable
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table, ValueShape

PATH = ("scattering", "wires")
WIRE = Table("Wire", dict, (
    Field("from", "From", "One end.", shape=ValueShape.TRIPLE),
    Field("radius", "Radius", "The radius."),
    Field.choice("kind", "Kind", "What ends it.", {"open": "Open", "loaded": "Loaded"}, default="open"),
    Field("r", "R", "The load.", Dimension.NUMBER, default="0", unit="Ω"),
))  # fmt: skip
FIRST, SECOND = {"from": [0, 1, 2], "radius": 1}, {"from": [3, 4, 5], "radius": "a / 2"}


class Sitting:
    def __init__(self, qtbot):
        self.owner = QWidget()
        self.document = Document(Project(""), None, self.owner)
        self.table = RowTable(
            WithExample(self.document, "scattering", {"wires": [FIRST, SECOND]}),
            PATH,
            WIRE,
            lambda items: {"from": [0, 0, len(items)], "radius": 1},
            applies=lambda item, key: key != "r" or item.get("kind") == "loaded",
        )
        self.document.changed.connect(self.table.refresh)
        qtbot.addWidget(self.table)
        self.table.resize(600, 240)
        with qtbot.waitActive(self.table):
            self.table.show()
            self.table.activateWindow()

    def click(self, row, column, modifier=Qt.KeyboardModifier.NoModifier):
        view = self.table.view
        at = view.visualRect(self.table.model.index(row, column)).center()
        QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, modifier, at)

    def keys(self, *keys):
        for key in keys:
            for each in key if isinstance(key, str) else [key]:
                QTest.keyClick(QApplication.focusWidget(), each)
                QApplication.processEvents()

    @property
    def wires(self):
        return self.document.project.get(*PATH)


@pytest.fixture
def sitting(qtbot):
    return Sitting(qtbot)


def test_a_cell_takes_units_and_formulas_as_one_edit_each(sitting):
    sitting.click(0, 2)
    sitting.keys(Qt.Key.Key_Return, Qt.Key.Key_Return)
    assert sitting.wires is None
    sitting.keys("62 mil", Qt.Key.Key_Tab, "0.50", Qt.Key.Key_Return)
    assert sitting.wires == [{"from": [0, 1, "62 mil"], "radius": 0.5}, SECOND]
    assert sitting.document.history.count() == 2
    sitting.document.history.setIndex(0)
    assert sitting.wires is None
    assert sitting.table.model.index(0, 2).data() == "2"


def test_commit_takes_what_is_being_typed(sitting):
    sitting.click(1, 3)
    sitting.keys("7")
    sitting.table.commit()
    assert sitting.wires[1]["radius"] == 7


def test_a_choice_opens_the_cells_that_go_with_it(sitting):
    assert sitting.table.view.isColumnHidden(5)
    sitting.click(0, 4)
    sitting.keys(Qt.Key.Key_Return, Qt.Key.Key_Down, Qt.Key.Key_Return, Qt.Key.Key_Right)
    sitting.keys("5", Qt.Key.Key_Return)
    assert sitting.wires[0] == {**FIRST, "kind": "loaded", "r": 5}
    sitting.keys(Qt.Key.Key_Return, Qt.Key.Key_Backspace, Qt.Key.Key_Return)
    assert "r" not in sitting.wires[0]
    sitting.keys("6", Qt.Key.Key_Return, Qt.Key.Key_Left, Qt.Key.Key_Return, Qt.Key.Key_Up, Qt.Key.Key_Return)
    assert sitting.wires[0] == {**FIRST, "kind": "open"}


def test_rows_are_added_duplicated_and_removed(sitting):
    table, heard = sitting.table, []
    table.selection_changed.connect(lambda: heard.append(table.selected()))
    table.select([1])
    assert not heard
    sitting.click(0, 0, Qt.KeyboardModifier.ControlModifier)
    assert heard == [[0, 1]]
    QTest.mouseClick(table.duplicate_button, Qt.MouseButton.LeftButton)
    assert sitting.wires == [FIRST, SECOND] * 2
    assert table.selected() == [2, 3]
    sitting.click(0, 0)
    sitting.keys(Qt.Key.Key_Delete, Qt.Key.Key_Insert)
    assert sitting.wires == [SECOND, FIRST, SECOND, {"from": [0, 0, 3], "radius": 1}]
    assert sitting.document.history.count() == 3
    sitting.keys(*[Qt.Key.Key_Delete] * 5)
    assert sitting.wires == []
    assert not table.remove_button.isEnabled()


def test_cells_are_pasted_from_a_spreadsheet(sitting):
    QApplication.clipboard().setText("7\t8\n9\tL\n")
    sitting.click(0, 2)
    QTest.keyClick(sitting.table.view, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    assert sitting.wires == [{"from": [0, 1, 7], "radius": 8}, {"from": [3, 4, 9], "radius": "L"}]


@pytest.mark.parametrize(
    ("path", "cells"),
    [
        (("wires", 1, "from", 2), [(1, 2)]),
        (("wires", 0, "from"), [(0, 0), (0, 1), (0, 2)]),
        (("wires", 1), [(1, column) for column in range(6)]),
        (("wires",), []),
        (("body", 1), []),
        (None, []),
    ],
)
def test_the_wrong_cells_are_marked(sitting, path, cells):
    model = sitting.table.model
    sitting.table.mark_wrong(path)
    sitting.table.grab()
    assert [(r, c) for r in range(2) for c in range(6) if model.is_wrong(model.index(r, c))] == cells


def test_items_of_the_wrong_shape_can_be_mended(sitting):
    sitting.document.open(Project('[scattering]\nwires = [3, { from = "x", kind = [1] }]'), None)
    sitting.table.grab()
    sitting.click(0, 1)
    sitting.keys("4", Qt.Key.Key_Return)
    assert sitting.wires[0] == {"from": [0, 4, 0]}
