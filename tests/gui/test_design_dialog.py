"""The design dialog and the gallery of templates."""

from importlib import import_module

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from rfdesigner.files.project_files import all_templates, load_template
from rfdesigner.gui.patch.gallery import choose_template, thumbnail
from rfdesigner.gui.patch.solution import StudiesButton
from rfdesigner.gui.plots.figures import figure_columns
from rfdesigner.gui.studies.design import DesignDialog
from rfdesigner.gui.theme import LIGHT
from tests.gui.driver import CONTROL, StudyWindow

WINDOW = StudyWindow

Key = Qt.Key


def opened(user):
    """Through the menu. It starts at once on the drawing's own laminate."""
    button = StudiesButton(user.window.document, user.solution)
    button.setParent(user.window)
    next(action for action in button.menu().actions() if action.data() == "design").trigger()
    dialog = user.window.findChild(DesignDialog)
    user.qtbot.waitUntil(dialog.isActiveWindow)
    return dialog


@pytest.mark.slow
def test_design_apply_and_undo(user):
    document, dialog = user.window.document, opened(user)
    before = document.project
    assert dialog.form.fields["design", "substrate", "h"].text() == "60 mil"
    QTest.keyClick(dialog.form.choices["design", "shape"], Key.Key_Down)
    user.type(dialog.form.fields["design", "frequency"], "1575 MHz", then=None)
    QTest.keyClick(dialog.focusWidget(), Key.Key_F5)
    assert not dialog.apply_button.isEnabled()
    user.wait()
    assert "Diameter (D)" in dialog.key_figures.text() and "at 1.575 GHz" in dialog.more_figures.text()
    assert document.project == before and all(figure_columns(figure) for figure in dialog.figures())

    user.click(dialog.apply_button)
    assert user.wait().network_at([1.575e9]).s_db[0, 0, 0] < -20
    assert document.history.count() == 1 and not dialog.apply_button.isEnabled()
    assert document.project.to_text().startswith("# A circular patch")
    QTest.keyClick(dialog.focusWidget(), Key.Key_Z, CONTROL)
    assert document.project == before and dialog.apply_button.isEnabled()

    document.edit(before.with_value(("line",), {"z0": 75}), "another tab's edit")
    user.click(dialog.apply_button)
    assert document.project.get("line") == {"z0": 75} and "D" in document.project.get("patch", "variables")

    user.type(dialog.form.fields["design", "substrate", "h"], "100")
    assert dialog.plots.smith.stale and "changed" in dialog.status.message.text()
    assert dialog.figures() == [] and not dialog.export_button.isEnabled()
    user.click(dialog.run_button)
    assert "too thick" in dialog.notice.text() and dialog.form.fields["design", "substrate", "h"].is_wrong


def test_the_form_follows_the_shape_and_is_kept_on_closing(user):
    dialog = opened(user)
    dialog.settings.update(shape="corner-truncated", frequency=3)
    assert ("design", "hand") in dialog.form.choices and ("design", "feed") not in dialog.form.choices
    user.click(dialog.close_button)
    assert not dialog.isVisible()
    assert opened(user) is dialog and dialog.form.fields["design", "frequency"].text() == "3"


def test_every_study_in_the_menu_has_its_module(user):
    button = StudiesButton(user.window.document, user.solution)
    names = [action.data() for action in button.menu().actions() if not action.isSeparator()]
    assert len(names) == 9
    assert all(callable(import_module(f"rfdesigner.gui.studies.{name}").open_study) for name in names)


def test_every_thumbnail_shows_its_metal(qapp):
    for template in all_templates():
        image = thumbnail(template.project.patch(), LIGHT).toImage()
        inks = [image.pixelColor(x, y).name() for x in range(0, image.width(), 4) for y in range(0, image.height(), 4)]
        assert inks.count(LIGHT.metal) > len(inks) / 20, template.title


def test_the_gallery_by_keyboard(user):
    def chosen(*keys):
        def press():
            gallery = QApplication.activeModalWidget()
            for key in keys:
                QTest.keyClick(gallery.focusWidget(), key)
            QTimer.singleShot(500, gallery, gallery.reject)

        QTimer.singleShot(0, press)
        return choose_template(user.window)

    assert chosen(Key.Key_Right, Key.Key_Return) == load_template("rectangle-inset")
    assert chosen(Key.Key_U, Key.Key_Return) == load_template("u-slot")
    assert chosen(Key.Key_Right, Key.Key_Escape) is None
