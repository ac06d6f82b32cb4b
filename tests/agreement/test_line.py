"""The Line tab and command give the same figures, warnings and sweep for the same line."""

import json
import re

import pytest

from rfdesigner.cli.main import main
from rfdesigner.core.summary import with_ohm_sign
from rfdesigner.gui.line.tab import LineTab
from rfdesigner.project.project import Project
from tests.gui.driver import BareWindow
from tests.gui.test_line_tab import LineUser


@pytest.mark.slow
def test_a_line_typed_into_the_tab_and_given_as_flags(show, capsys, tmp_path):
    person = show(BareWindow(Project("")), LineUser)
    person.open_tab(LineTab)
    tab, words = person.tab, ["line"]
    for flag, text, *path in (
        ("--z0", "75", "z0"),
        ("--frequency", "915 MHz", "frequency"),
        ("--eps-r", "4.4", "substrate", "eps_r"),
        ("--h", "62 mil", "substrate", "h"),
        ("--tan-d", "0.02", "substrate", "tan_d"),
        ("--stop", "40", "sweep", "stop"),
    ):
        person.enter(text, *path)
        words += [flag, text]

    assert main(words) == 0
    printed = [with_ohm_sign(re.sub("  +", ": ", line)) for line in capsys.readouterr().out.splitlines()]
    assert printed == [f"Line: {tab.title.text()}", *tab.figures.text().split("\n"), *tab.losses.text().split("\n")]

    assert main([*words, "--json", "-o", str(tmp_path / "command.csv")]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert float(person.field("width").text()) == pytest.approx(answer["width_m"] * 1e3, rel=1e-3)
    assert answer["warnings"] and all(warning in tab.notice.text() for warning in answer["warnings"])
    with person.answering(tmp_path / "tab.csv"):
        person.click(tab.data_button)
    assert (tmp_path / "tab.csv").read_bytes() == (tmp_path / "command.csv").read_bytes()
