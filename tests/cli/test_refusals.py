"""What every command does with bad input."""

import shutil

import pytest

from rfdesigner.cli.main import main
from rfdesigner.files.disk import resource


@pytest.fixture(autouse=True)
def among_examples(tmp_path, monkeypatch):
    shutil.copytree(resource("examples"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def refusal(command, capsys):
    assert main(command.split()) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1
    return err


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("pach patch.rfd", 'did you mean "patch"?'),
        ("dipoles dipoles.rfd --frequency abc", "--frequency: unknown variable"),
        ("scattering scattering.rfd --residual -1", "--residual: must be positive"),
        ("radiation patch.rfd --steer-theta 200", "--steer-theta: must be at most"),
        ("report patch.rfd --frequency 90", "--frequency: must be within the sweep"),
        ("layout patch.rfd --margin -3", "--margin: must be at least"),
        ("match patch.rfd --choose 0", "--choose: networks are numbered from 1"),
        ("sweep patch.rfd --vary L=30,31 -o a.s2p", "must end in .s1p"),
    ],
)
def test_the_flag_at_fault_is_named(command, cause, capsys):
    assert cause in refusal(command, capsys)


@pytest.mark.parametrize(("command", "table"), [("radiation", "studies.radiaton"), ("match", "charts.pach")])
def test_a_misspelt_table_is_not_passed_over(command, table, capsys, tmp_path):
    with (tmp_path / "patch.rfd").open("a") as file:
        file.write(f"\n[{table}]\n")
    assert "did you mean" in refusal(f"{command} patch.rfd", capsys)
