"""Where the comma is the decimal mark, numbers are still shown and written with a point, and never misread."""

import contextlib
import locale
import re

import numpy as np
import pytest
import resvg_py
from PySide6.QtCore import QLocale, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QLineEdit, QTableView

from rfdesigner.features import TABS
from rfdesigner.gui.widgets.export import ExportDialog

pytestmark = pytest.mark.slow

ADVICE = "the decimal mark is a point, as in 1.5"


@pytest.fixture(autouse=True)
def german(qapp):
    """For Qt, and for the C library too where it has the locale."""
    before = QLocale(), locale.setlocale(locale.LC_NUMERIC)
    QLocale.setDefault(QLocale("de_DE"))
    with contextlib.suppress(locale.Error):
        locale.setlocale(locale.LC_NUMERIC, "de_DE.UTF-8")
    yield
    QLocale.setDefault(before[0])
    locale.setlocale(locale.LC_NUMERIC, before[1])


def shown(user, name):
    user.show_tab(name)
    user.wait()
    return user.window.tab(name)


def texts_in(tab):
    yield from (each.text() for kind in (QLabel, QLineEdit) for each in tab.findChildren(kind))
    for table in tab.findChildren(QTableView):
        model = table.model()
        cells = np.ndindex(table.verticalHeader().count(), table.horizontalHeader().count())
        yield from (table.itemDelegate().displayText(model.index(*at).data(), table.locale()) for at in cells)


def test_no_tab_shows_a_decimal_comma(user):
    texts = [text for name in TABS for text in texts_in(shown(user, name))]
    assert sum(bool(re.search(r"\d\.\d", text)) for text in texts) > 50
    assert [text for text in texts if re.search(r"\d,\d", text)] == []


def test_a_field_and_a_cell_refuse_a_comma_and_say_why(user):
    line = shown(user, "line")
    user.type(field := line.form.fields["line", "substrate", "h"], "1,5")
    user.wait()
    assert ADVICE in line.notice.text() and field.is_wrong and field.text() == "1,5"
    user.type(field, "1.5")
    user.wait()
    assert line.is_current and user.window.document.project.get("line", "substrate", "h") == 1.5

    dipoles = shown(user, "dipoles")
    view = dipoles.rows.view
    view.setCurrentIndex(dipoles.rows.model.index(0, 0))
    view.setFocus()
    QTest.keyClick(view, Qt.Key.Key_Return)
    user.type(QApplication.focusWidget(), "1,5")
    user.qtbot.waitUntil(lambda: ADVICE in dipoles.notice.text())


def test_a_list_is_never_split_at_what_may_be_a_decimal_comma(user):
    tab = shown(user, "strips")
    for key, text, advice in (
        ("band", "0,60", "two values"),
        ("band", "0,5; 60", ADVICE),
        ("sources", "-7,5", ADVICE),
        ("sources", "-15, -7,5", ADVICE),
        ("sources", "-15, ,5", ",5"),
    ):
        user.type(field := tab.form.fields["strips", key], text)
        user.wait()
        assert advice in tab.notice.text() and field.is_wrong and field.text() == text
        user.window.document.history.undo()
    user.type(tab.form.fields["strips", "sources"], "-15,-7.5; min(0,1)")
    assert user.window.document.project.get("strips", "sources") == [-15, -7.5, "min(0,1)"]


def test_the_scan_angle_takes_either_mark(user):
    pages = shown(user, "dipoles").pages
    pages.setCurrentIndex(1)
    pages.drive.setCurrentIndex(1)
    for text, angle in (("1,5", 1.5), ("2.5", 2.5)):
        user.type(pages.angle, text)
        assert pages.angle.value() == angle


def test_exports_have_points(user, tmp_path):
    tab = shown(user, "line")
    dialog = ExportDialog(tab, tab.list_figures(), tab.plot_button.paths, None)
    dialog.show()
    user.type(dialog.page_width, "120,5", Qt.Key.Key_Tab)
    dialog.page_width.editingFinished.emit()
    assert ADVICE in dialog.notice.text()
    dialog.close()
    for name in ("line.svg", "line.csv"):
        with user.answering(tmp_path / name):
            tab.export_plot()
    svg = (tmp_path / "line.svg").read_text(encoding="utf-8")
    labels = re.findall(r">\s*([-\d.,]+)\s*</text>", svg)
    assert any("." in label for label in labels) and not any("," in label for label in labels)
    assert re.search(r'<svg width="[\d.]+mm" height="[\d.]+mm"', svg) and resvg_py.svg_to_bytes(svg_string=svg, dpi=96)
    table = np.loadtxt(tmp_path / "line.csv", delimiter=",", skiprows=1, usecols=(0, 1), encoding="utf-8")
    assert table[:, 1] == pytest.approx(50, abs=1) and (table % 1).any()
