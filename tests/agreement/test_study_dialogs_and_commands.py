"""The studies of a patch show and export the same in their dialogs as in their commands."""

import json
import shlex
from importlib import import_module
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import rfdesigner as rf
from rfdesigner.cli.main import main
from rfdesigner.core.summary import with_ohm_sign
from tests.gui.driver import StudyWindow
from tests.studies.boards import built, measure, save
from tests.study_cases import template

pytestmark = pytest.mark.slow

PROJECT = template("circle-probe")


@pytest.fixture
def user(show):
    rf.save_project(PROJECT, "p.rfd")
    return show(StudyWindow(PROJECT))


@pytest.fixture
def command(capsys):
    def run(arguments):
        assert main(shlex.split(arguments)) == 0
        return capsys.readouterr().out

    return run


def opened(user, study, **typed):
    dialog = import_module(f"rfdesigner.gui.studies.{study}").open_study(user.document, user.solution, user.window)
    for path, field in list(dialog.form.fields.items()):
        if path[-1] in typed:
            user.type(field, typed[path[-1]])
    return dialog


def run(user, dialog):
    user.click(dialog.run_button)
    user.wait()


def shown(dialog):
    return "\n".join([dialog.key_figures.text(), dialog.more_figures.text()]).strip().splitlines()


def printed(text):
    """Return a command's key figures as a dialog words them."""
    rows = [line.split("  ", 1) for line in text.splitlines() if "  " in line]
    return [f"{label}: {with_ohm_sign(value.strip())}" for label, value in rows if label != "Wrote"]


def exported_table(user, dialog):
    with user.answering(Path("window.csv").resolve()):
        user.click(dialog.table_button)
    return Path("window.csv").read_text()


def test_design(user, command):
    dialog = opened(user, "design", frequency="5.8", eps_r="2.2", tan_d="0.001", h="0.787")
    run(user, dialog)
    text = command("design --frequency 5.8 --eps-r 2.2 --tan-d 0.001 --h 0.787 -o d.rfd")
    assert shown(dialog) == printed(text)
    user.click(dialog.apply_button)
    assert user.document.project == rf.load_project("d.rfd")


def test_sweep(user, command):
    dialog = opened(user, "sweep", start="36", stop="38", points="2")
    run(user, dialog)
    _, *rows = command("sweep p.rfd --vary D=36:38:2 -o command.csv").splitlines()
    assert [line.split("\t") for line in dialog.table.text().splitlines()[1:]] == [row.split() for row in rows]
    assert exported_table(user, dialog) == Path("command.csv").read_text()


def test_optimise(user, command):
    dialog = opened(user, "optimise", start="2.4")
    run(user, dialog)
    user.document.save(Path("p.rfd"))
    assert shown(dialog)[1:] == printed(command("optimise p.rfd -o tuned.rfd"))[1:]
    user.click(dialog.apply_button)
    assert user.document.project == rf.load_project("tuned.rfd")


def test_tolerance(user, command):
    dialog = opened(user, "tolerance", runs="3", seed="7", h="0", eps_r="1%", start="2.45")
    run(user, dialog)
    arguments = "tolerance p.rfd --runs 3 --seed 7 --h 0 --eps-r 1% --match 2.45"
    assert shown(dialog) == printed(command(f"{arguments} -o command.csv"))
    assert exported_table(user, dialog) == Path("command.csv").read_text()
    assert json.loads(command(f"{arguments} --json"))["yield"] == dialog.outcome.passed / 3


def test_fit(user, command):
    path = save(measure(built(PROJECT.patch(), 3.68, 0.005, "draft"), delay=60e-12), Path("board.s1p").resolve())
    dialog = opened(user, "fit")
    QTest.keyClick(dialog.form.choices["fit", "accuracy"], Qt.Key.Key_Down)
    with user.answering(path):
        user.click(dialog.form.open_button)
    user.wait()
    assert shown(dialog) == printed(command("fit p.rfd board.s1p --accuracy draft --retune -o retuned.rfd"))
    user.click(dialog.apply_button)
    assert user.document.project == rf.load_project("retuned.rfd")


def test_radiation_and_report(user, command):
    dialog = opened(user, "radiation", frequency="2.44", cut="30")
    user.wait()
    *rows, model = printed(command("radiation p.rfd --frequency 2.44 --cut 30"))
    assert shown(dialog) == rows and model == "Model: infinite ground and slab"
    page = opened(user, "report")
    user.wait()
    rows = [f"{row.label}: {row.typeset}" for row in page.outcome.figures]
    assert rows == printed(command("report p.rfd --frequency 2.44 --cut 30"))
