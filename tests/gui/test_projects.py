"""New, open, save, recent and dropped files, and what is left after a crash."""

import errno
import os
import shutil
import subprocess
import sys
import textwrap

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu, QMessageBox

import rfdesigner as rf
from rfdesigner.features import TABS
from rfdesigner.gui.shell.app import log_file, reporting_faults, restore_unsaved_work
from rfdesigner.gui.shell.window import MainWindow
from tests.gui.driver import CONTROL

pytestmark = pytest.mark.slow

BUTTON = QMessageBox.StandardButton
WIDTH = ("patch", "variables", "W")


def widen(user, width=41):
    user.type(user.field(*WIDTH[1:]), str(width))
    user.wait()


def menu_entries(user, title):
    menu = next(each for each in user.window.menuBar().findChildren(QMenu) if each.title() == title)
    menu.aboutToShow.emit()
    return menu.actions()


def test_new_asks_first_and_recent_files_open_again(user, tmp_path):
    document = user.window.document
    widen(user)
    with user.answering(BUTTON.Cancel):
        user.press(Qt.Key.Key_N, CONTROL)
    assert document.project.get(*WIDTH) == 41
    with user.answering(BUTTON.Save, "R&D board"):
        user.press(Qt.Key.Key_N, CONTROL)
    assert (document.project.get("patch", "shapes"), document.name) == ([], "Untitled")
    assert not user.window.isWindowModified()
    (entry,) = menu_entries(user, "Open &recent")
    assert "R&&D board.rfd" in entry.text()
    entry.trigger()
    assert (document.project.get(*WIDTH), document.path) == (41, tmp_path / "R&D board.rfd")
    document.path.unlink()
    with user.answering(BUTTON.Ok) as messages:
        menu_entries(user, "Open &recent")[0].trigger()
    assert "Cannot read" in messages[0]
    with user.answering(BUTTON.Save) as messages:  # the window holds all that is left of it
        user.press(Qt.Key.Key_N, CONTROL)
    assert "no longer in" in messages[0]
    assert rf.load_project(tmp_path / "R&D board.rfd").get(*WIDTH) == 41


def test_a_dropped_project_opens_on_its_tab_and_a_newer_one_is_refused_untouched(user, tmp_path):
    (tmp_path / "line.rfd").write_text("[line]\n")
    (newer := tmp_path / "newer.rfd").write_text("format = 2\n[hologram]\n")
    user.drop(tmp_path / "line.rfd")
    assert user.window.shown_name == "line"
    with user.answering(BUTTON.Ok) as messages:
        user.drop(newer)
    assert "format 2, from a newer rfdesigner" in messages[0]
    user.press(Qt.Key.Key_S, CONTROL)
    assert (user.window.document.name, newer.read_text()) == ("line.rfd", "format = 2\n[hologram]\n")


def test_every_example_opens_on_its_own_tab(user):
    shown = set()
    for entry in menu_entries(user, "Open &example"):
        entry.trigger()
        assert user.window.document.project.get(user.window.shown_name) is not None
        shown.add(user.window.shown_name)
    assert shown >= {"patch", "strips", "dipoles", "scattering"}


def test_every_tab_opens_on_a_working_example_and_exports_each_figure(user, tmp_path):
    for name in TABS:
        user.show_tab(name)
        user.wait()
        with user.answering(tmp_path / f"{name}.svg"):
            user.press(Qt.Key.Key_E, CONTROL)
        assert "<text" in (tmp_path / f"{name}.svg").read_text()
    assert not user.window.isWindowModified()


def test_undo_turns_to_the_tab_that_it_changes(user):
    user.show_tab("line")
    user.type(user.window.tab("line").form.fields["line", "substrate", "h"], "0.5")
    user.show_tab("patch")
    widen(user)
    user.show_tab("impedance")
    user.press(Qt.Key.Key_Z, CONTROL)
    assert user.window.shown_name == "impedance"
    user.press(Qt.Key.Key_Z, CONTROL)
    assert (user.window.shown_name, user.window.document.project) == ("line", rf.load_example())
    user.press(Qt.Key.Key_Y, CONTROL)
    assert user.window.document.project.get("line", "substrate", "h") == 0.5


def test_a_full_disk_leaves_the_old_file_and_the_work(user, tmp_path, monkeypatch):
    user.window.document.save(path := tmp_path / "board.rfd")
    old = path.read_text()
    widen(user)

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, user.answering(BUTTON.Ok) as messages:
        patch.setattr(os, "fsync", full)
        user.press(Qt.Key.Key_S, CONTROL)
    assert "no space left" in messages[0]
    assert (path.read_text(), list(tmp_path.iterdir())) == (old, [path])
    assert user.window.isWindowModified()


def test_saving_over_another_programs_changes_asks_first(user, tmp_path):
    user.window.document.save(path := tmp_path / "board.rfd")
    path.write_text("# edited elsewhere\n")
    os.utime(path, (1, 1))
    with user.answering(BUTTON.Cancel):
        user.press(Qt.Key.Key_S, CONTROL)
    assert path.read_text() == "# edited elsewhere\n"


def run_until_killed(script):
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True, timeout=100)
    assert done.returncode == 9, done.stderr


def test_a_kill_in_mid_save_leaves_the_old_file_whole(tmp_path):
    rf.save_project(rf.load_example(), path := tmp_path / "board.rfd")
    run_until_killed(f"""
        import os, rfdesigner as rf
        os.fsync = lambda _: os._exit(9)
        rf.save_project(rf.load_example("pair"), {str(path)!r})
    """)
    assert rf.load_project(path) == rf.load_example()
    assert len(list(tmp_path.iterdir())) == 2
    rf.save_project(rf.load_example(), path)
    assert list(tmp_path.iterdir()) == [path]


@pytest.fixture
def crashed(tmp_path):
    """A program that died with an unsaved change to this file."""
    (path := tmp_path / "feed.rfd").write_text("# my feed\n[line]\nwidth = 1\n")
    run_until_killed(f"""
        import os, pathlib, rfdesigner as rf
        from rfdesigner.gui.application import application
        from rfdesigner.gui.shell.window import MainWindow
        app = application(needs_screen=False)
        window = MainWindow(rf.load_project({str(path)!r}), pathlib.Path({str(path)!r}))
        window.document.edit(window.document.project.with_value(("line", "width"), 2.5), "change")
        window.autosave.runner.succeeded.connect(lambda: os._exit(9))
        app.exec()
    """)
    return path


def test_unsaved_work_is_offered_back_after_a_crash(crashed, user, config_folder):
    document = user.window.document
    with user.answering(BUTTON.Ignore) as messages:
        restore_unsaved_work([user.window])
    assert "feed.rfd" in messages[0]
    assert document.path is None
    with user.answering(BUTTON.Open):
        restore_unsaved_work([user.window])
    assert (document.path, document.project.get("line", "width")) == (crashed, 2.5)
    assert user.window.isWindowModified()
    with user.answering():  # the copy is now this window's, which is alive
        restore_unsaved_work([user.window])
    assert len(list(config_folder.glob("unsaved/*.rfd"))) == 1
    user.press(Qt.Key.Key_S, CONTROL)
    user.wait()
    assert crashed.read_text() == "# my feed\n[line]\nwidth = 2.5\n"
    assert not list(config_folder.glob("unsaved/*.rfd"))


def test_recovered_work_remembers_that_its_file_had_changed(show, tmp_path, config_folder):
    (path := tmp_path / "feed.rfd").write_text("[line]\nwidth = 1\n")
    user = show(MainWindow(rf.load_project(path), path))
    path.write_text(theirs := "[line]\nwidth = 7  # edited elsewhere\n")
    user.type(user.window.tab("line").form.fields["line", "substrate", "h"], "0.5")
    user.window.autosave.update_copy()
    user.wait()
    shutil.copy(user.window.autosave.copy, config_folder / "unsaved/crashed.rfd")
    (lock := config_folder / "unsaved/lost.lock").touch()
    os.utime(lock, (1, 1))
    user.document.history.setClean()
    with user.answering(BUTTON.Open):
        restore_unsaved_work([user.window])
    with user.answering(BUTTON.Cancel) as messages:
        user.press(Qt.Key.Key_S, CONTROL)
    assert "changed by another program" in messages[0]
    assert (path.read_text(), lock.exists()) == (theirs, False)

    path.write_text("format = 2\n")
    with user.answering(BUTTON.Save, BUTTON.Ok) as messages:
        user.press(Qt.Key.Key_S, CONTROL)
    assert "from a newer rfdesigner" in messages[1]
    assert path.read_text() == "format = 2\n"


def test_unknown_keys_are_warned_of_and_messages_follow_the_drawings_unit(user, tmp_path):
    label = user.window.unknown_keys
    assert not label.isVisible()
    project = rf.load_example().with_value(("patch", "ports", 0, "at"), ["-L/2", 2.54])
    rf.save_project(project.with_value(("studies", "tolerance", "rnus"), 5), tmp_path / "a.rfd")
    user.drop(tmp_path / "a.rfd")
    assert label.isVisible() and "studies.tolerance.rnus" in label.text() and "runs" in label.toolTip()
    assert ", 2.54) mm overhangs" in user.patch.notice.text()
    QTest.keyClick(user.patch.view_bar.unit, Qt.Key.Key_Down)
    user.wait()
    assert ", 100) mil overhangs" in user.patch.notice.text()
    user.type(user.field("substrate", "h"), "-60")
    user.wait()
    assert "must be positive, not -60 mil" in user.patch.notice.text()
    user.show_tab("line")  # whose fields are in mm
    user.type(user.window.tab("line").form.fields["line", "substrate", "h"], "-2")
    user.wait()
    assert "not -2 mm" in user.window.tab("line").notice.text()


def test_work_that_is_given_up_is_not_offered_back(user, qtbot, config_folder):
    widen(user)
    qtbot.waitUntil(user.window.autosave.copy.exists, timeout=20_000)
    with user.answering(BUTTON.Discard):
        user.window.close()
    assert not list(config_folder.glob("unsaved/*"))


def test_an_unexpected_exception_is_shown_once_and_logged_and_the_work_is_kept(user):
    widen(user)
    with reporting_faults(user.window.autosave.update_copy), user.answering(BUTTON.Ok) as messages:
        for _ in range(2):
            QTimer.singleShot(0, lambda: 1 / 0)
        user.qtbot.wait(100)  # not QTest.qWait, under which PySide leaves the exception pending and may crash
    user.wait()
    assert "ZeroDivisionError" in messages[0] and str(log_file()) in messages[0]
    assert log_file().read_text().count("Traceback") == 1
    assert rf.load_project(user.window.autosave.copy).get(*WIDTH) == 41


def test_recovered_work_does_not_take_the_place_of_a_later_save(crashed, user):
    os.utime(crashed, (later := crashed.stat().st_mtime + 3600, later))
    with user.answering(BUTTON.Open) as messages:
        restore_unsaved_work([user.window])
    assert "saved since" in messages[0]
    assert (user.window.document.path, user.window.document.project.get("line", "width")) == (None, 2.5)


def test_work_is_offered_back_although_a_living_program_has_the_dead_ones_number(crashed, user, config_folder):
    (lock,) = config_folder.glob("unsaved/*.lock")
    lock.write_text(f"{os.getpid()}\n" + lock.read_text().partition("\n")[2])
    os.utime(lock, (earlier := lock.stat().st_mtime - 1, earlier))
    with user.answering(BUTTON.Open):
        restore_unsaved_work([user.window])
    assert user.window.document.path == crashed


def test_it_shows_when_no_recovery_copy_can_be_kept(user, config_folder):
    config_folder.mkdir(exist_ok=True)
    (config_folder / "unsaved").touch()
    widen(user)
    user.window.autosave.update_copy()
    assert user.window.autosave.warning.isVisible()
    (config_folder / "unsaved").unlink()
    user.window.autosave.update_copy()
    user.wait()
    assert not user.window.autosave.warning.isVisible()
