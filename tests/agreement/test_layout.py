"""The Layout and DXF import dialogs against `rfdesigner layout`."""

import rfdesigner as rf
from rfdesigner.cli.main import main
from rfdesigner.gui.studies.layout import import_drawing, open_study
from tests.gui.driver import BareWindow


def words(text):
    return [line.replace(":", "").split() for line in text.splitlines() if not line.startswith(("Wrote", "File"))]


def test_a_board_is_shown_and_exported_as_by_the_command(show, capsys, tmp_path):
    project = rf.load_example().with_value(("patch", "shorts"), [{"kind": "wall", "from": [9, -5], "to": [9, 5]}])
    rf.save_project(project, "board.rfd")
    user = show(BareWindow(project))
    dialog = open_study(user.document, user.solution, user.window)
    user.type(dialog.form.fields["layout", "margin"], "W/4")
    user.wait()
    (tmp_path / "command").mkdir()
    assert main(["layout", "board.rfd", "--margin", "W/4", "-o", "command/a.kicad_mod"]) == 0
    printed = capsys.readouterr()
    assert words(dialog.key_figures.text()) == words(printed.out)
    assert printed.err.strip().removeprefix("warning: ")[1:] in dialog.notice.text()
    with user.answering(tmp_path / "a.kicad_mod"):
        user.click(dialog.form.save_buttons[".kicad_mod"])
    user.wait()
    assert (tmp_path / "a.kicad_mod").read_text() == (tmp_path / "command/a.kicad_mod").read_text()


def test_a_drawing_is_imported_as_by_the_command(show, capsys, tmp_path):
    rf.save_layout(rf.load_example("patch-thick").patch(), "drawing.dxf")
    rf.save_project(rf.load_example(), "base.rfd")
    user = show(BareWindow(rf.load_example()))
    dialog = import_drawing(user.document, user.window, tmp_path / "drawing.dxf")
    user.wait()
    assert main(["layout", "drawing.dxf", "--base", "base.rfd", "-o", "imported.rfd"]) == 0
    assert words(dialog.key_figures.text()) == words(capsys.readouterr().out)
    user.click(dialog.apply_button)
    assert user.document.project == rf.load_project("imported.rfd")
