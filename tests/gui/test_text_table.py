import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from rfdesigner.gui.widgets.text_table import TableRow, TableStyle, TextTable
from tests.gui.driver import CONTROL


@pytest.mark.parametrize("style", TableStyle)
def test_copied_text_holds_no_formula_and_keeps_its_numbers(qtbot, style):
    qtbot.addWidget(table := TextTable("table", ["=Name", "Value"], style=style))
    table.show_rows([TableRow(["=1+1", "-2.5e-3"]), TableRow([" @a\tb", "-1+1"]), TableRow(["+A1"], "a\nremark")])
    QTest.keyClick(table, Qt.Key.Key_C, CONTROL)
    lines = ["'=Name\tValue", "'=1+1\t-2.5e-3", "'@a b\t'-1+1", "'+A1\ta remark"]
    assert QApplication.clipboard().text().split("\n") == lines
