import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import rfdesigner as rf
from rfdesigner.gui.patch.wire_model import WireModel
from rfdesigner.gui.plots.figures import figure_columns
from tests.gui.driver import PatchWindow

pytestmark = pytest.mark.slow

WINDOW = PatchWindow


@pytest.fixture
def model(user):
    return user.window.findChild(WireModel)


def test_it_is_off_until_asked_for_and_warns_on_an_ordinary_board(user, model):
    assert (model.result, user.solution.comparisons) == (None, [])
    before = user.window.document.project
    QTest.keyClick(model.switch, Qt.Key.Key_Space)
    user.wait()
    assert "13 % low" in model.notice.text()
    assert "1 surface wave" in model.key_figures.text()
    assert "ultra-thin" in model.key_figures.text()
    assert [curve.network for curve in user.solution.comparisons] == [model.result.network]
    assert model.item.scene() is not None
    assert model.item.boundingRect().height() > 40
    QTest.keyClick(model.switch, Qt.Key.Key_Space)
    assert user.window.document.project == before
    assert (model.item.boundingRect().isEmpty(), user.solution.comparisons) == (True, [])


def test_settings_the_marker_and_refusals(user, model):
    document = user.window.document
    document.open(rf.load_example("patch-thick"), None)
    user.wait()
    user.type(model.fields["ksg"], "2")
    user.wait()
    assert (model.result.comb.ksg, document.project.get("patch", "wire", "ksg")) == (2, 2)
    peak = model.item.peak
    user.solution.move_marker(5.5e9)
    assert model.item.peak != peak
    assert "|I| (mA)" in dict(figure_columns(model.figures()[0]))

    user.type(model.fields["radius"], "2")
    assert user.wait().resonances  # the full-wave result is not held up
    assert model.fields["radius"].is_wrong
    assert "too thick" in model.notice.text()
    assert not user.solution.comparisons
    document.history.undo()
    document.edit(document.project.with_value(("patch", "shapes", 0, "kind"), "ellipse"), "change of shape")
    user.wait()
    assert "plain rectangle" in model.notice.text()
    assert not model.fields["radius"].is_wrong
