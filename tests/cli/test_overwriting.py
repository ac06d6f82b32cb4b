"""The one rule by which commands replace files."""

import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest

import rfdesigner as rf
from rfdesigner.cli import strips
from rfdesigner.cli.main import main
from rfdesigner.files.disk import resource

STRIPS = """[strips]
frequency = 10
sources = [0]
band = [0, 30]
receiver = [30, 45]
strips = [{ from = 5, to = 10, x = 1 }]
"""
TRACE = "! as measured\n# MHz S MA R 50\n" + "".join(f"{2400 + n} 0.5 {n}\n" for n in range(20))


@pytest.fixture(autouse=True)
def among_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.rfd").write_text(STRIPS)
    Path("in.s1p").write_text(TRACE)


def backups():
    return {path.name: path.read_text() for path in Path().glob("*.backup-*")}


@pytest.mark.parametrize(
    ("old", "why"),
    [
        (STRIPS + "[line]\nwidth = 1\n", "held other settings in [line]"),
        (STRIPS + "[studies.tolerance]\nruns = 7\n", "held other settings in [studies.tolerance]"),
        (STRIPS.replace("x = 1", "x = 2"), "held other settings in [strips]"),
        (STRIPS + "[[measurements]]\nname = 'a'\n", "held other measurements"),
        (STRIPS + "# milled on Monday\n", "held other comments"),
        ("[strips\n", "could not be read as a project"),
    ],
)
def test_what_a_project_would_lose_is_kept_and_told_of(old, why, capsys):
    Path("out.rfd").write_text(old)
    assert main(["strips", "in.rfd", "-o", "out.rfd", "--json"]) == 0
    out, err = capsys.readouterr()
    warning = f"out.rfd {why}, so the old file is kept as out.backup-1.rfd"
    assert warning in json.loads(out)["warnings"] and warning in err
    assert (backups(), Path("out.rfd").read_text()) == ({"out.backup-1.rfd": old}, STRIPS)


def test_nothing_is_kept_when_nothing_is_lost():
    Path("out.rfd").write_text("format = 1\n[strips]\nfrequency = 10\n")
    for _ in range(2):
        assert main(["strips", "in.rfd", "-o", "out.rfd", "-o", "out.csv"]) == 0
    assert main(["strips", "in.rfd", "--method", "paper", "-o", "in.rfd", "-o", str(Path("in.rfd").absolute())]) == 0
    assert rf.load_project("in.rfd").get("strips", "synthesis", "method") == "paper"
    assert backups() == {}


@pytest.mark.parametrize("newer", ["format = 2\n[hologram]\n", "# later\r\n'format'=12 # twelve\r\nnot TOML at all"])
@pytest.mark.parametrize(
    "command",
    ["design --frequency 2.4 --eps-r 3 --h 1.5", "optimise a.rfd", "strips in.rfd", "fit a.rfd", "layout a.dxf"],
)
def test_a_newer_format_is_refused_before_anything_is_done(command, newer, capsys):
    Path("out.rfd").write_bytes(newer.encode())
    assert main([*command.split(), "-o", "out.rfd"]) == 2
    assert "from a newer rfdesigner" in capsys.readouterr().err
    assert Path("out.rfd").read_bytes() == newer.encode()


@pytest.mark.parametrize(("theirs", "status"), [(STRIPS.replace("10", "11"), 0), ("format = 2\n", 2)])
def test_a_change_during_the_run_is_not_lost(theirs, status, monkeypatch):
    def solve_while_another_saves(*arguments, **options):
        Path("in.rfd").write_text(theirs)
        return solve(*arguments, **options)

    solve = strips.run_strips
    monkeypatch.setattr(strips, "run_strips", solve_while_another_saves)
    assert main(["strips", "in.rfd", "-o", "in.rfd"]) == status
    assert Path("in.rfd" if status else "in.backup-1.rfd").read_text() == theirs


@pytest.mark.skipif(os.name != "posix", reason="needs links")
@pytest.mark.parametrize("output", ["in.s1p", "folder/../in.s1p", "link.s1p", "link.csv"])
@pytest.mark.parametrize("command", ["convert in.s1p", "match in.s1p --frequency 2.41"])
def test_the_commands_own_trace_is_kept_under_a_free_number(command, output, capsys):
    Path("folder").mkdir()
    Path("link.s1p").symlink_to("in.s1p")
    Path("link.csv").symlink_to("in.s1p")
    Path("in.backup-1.s1p").write_text("earlier")
    assert main([*command.split(), "-o", output]) == 0
    assert backups() == {"in.backup-1.s1p": "earlier", "in.backup-2.s1p": TRACE}
    assert "in.backup-2.s1p" in capsys.readouterr().out
    assert Path("in.s1p").read_text() != TRACE


def test_a_measurement_that_the_command_has_not_read_is_kept_but_its_own_results_are_not():
    shutil.copy("in.s1p", "out.s1p")
    for frequency in ("2.41", "2.415"):
        assert main(["match", "in.s1p", "--frequency", frequency, "-o", "out.s1p"]) == 0
    assert backups() == {"out.backup-1.s1p": TRACE}


@pytest.mark.slow
def test_each_file_of_an_output_is_guarded():
    shutil.copy("in.s1p", "family-2.s1p")
    for values in ("L=31,32", "L=32,33"):
        sweep = ["sweep", str(resource("examples/patch.rfd")), "--accuracy", "draft", "--vary", values]
        assert main([*sweep, "-o", "family.s1p"]) == 0
    assert backups() == {"family-2.backup-1.s1p": TRACE}


@pytest.mark.slow
def test_an_import_keeps_the_project_that_it_replaces():
    patch = resource("examples/patch.rfd").read_text("utf-8")
    for name in ("base.rfd", "other.rfd"):
        Path(name).write_text(patch + "\n[studies.tolerance]\nruns = 7\n" * (name == "other.rfd"), "utf-8")
    assert main(["layout", "base.rfd", "-o", "drawn.dxf"]) == 0
    assert main(["layout", "drawn.dxf", "--base", "base.rfd", "-o", "other.rfd", "-o", "base.rfd"]) == 0
    assert sorted(backups()) == ["base.backup-1.rfd", "other.backup-1.rfd"]
    assert rf.load_project("other.backup-1.rfd").get("studies", "tolerance", "runs") == 7
    assert main(["layout", "drawn.dxf", "-o", "in.rfd"]) == 0
    assert backups()["in.backup-1.rfd"] == STRIPS


def test_a_table_with_other_columns_is_kept_and_one_with_the_same_is_not():
    Path("out.csv").write_text(measured := "f (MHz),S11 (dB)\n2400,-3\n")
    for reactance in ("x = 1", "x = 2"):
        Path("in.rfd").write_text(STRIPS.replace("x = 1", reactance))
        assert main(["strips", "in.rfd", "-o", "out.csv"]) == 0
        assert backups() == {"out.backup-1.csv": measured}


def test_a_converted_measurement_is_kept():
    Path("other.s1p").write_text(TRACE.replace("0.5", "0.4"))
    assert main(["convert", "in.s1p", "-o", "day.csv"]) == 0
    first = Path("day.csv").read_text()
    assert main(["convert", "other.s1p", "-o", "day.csv"]) == 0
    assert backups() == {"day.backup-1.csv": first}


@pytest.mark.slow
def test_a_drawing_that_an_export_replaces_is_kept():
    rf.save_project(rf.load_example("inset"), "own.rfd")
    Path("cad.dxf").write_text("0\nSECTION\n")
    with zipfile.ZipFile("cad.zip", "w") as archive:
        archive.writestr("invoice.txt", "paid")
    for _ in range(2):
        assert main(["layout", "own.rfd", "-o", "cad.dxf", "-o", "cad.zip"]) == 0
    kept = sorted(path.name for path in Path().glob("*.backup-*"))
    assert kept == ["cad.backup-1.dxf", "cad.backup-1.zip"]


@pytest.mark.slow
def test_members_of_an_earlier_sweep_are_named(capsys):
    rf.save_project(rf.load_example().with_value(("patch", "accuracy"), "draft"), "own.rfd")
    Path("n-3.s1p").write_text(TRACE)
    assert main(["sweep", "own.rfd", "--vary", "L=30,31", "-o", "n.s1p"]) == 0
    assert "no part of this sweep: n-3.s1p" in capsys.readouterr().err
