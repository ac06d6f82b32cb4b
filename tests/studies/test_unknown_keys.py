"""Keys that no table knows, in tables that nothing reads."""

import json

import pytest

import rfdesigner as rf
from rfdesigner.cli.main import main
from rfdesigner.files.disk import resource
from rfdesigner.project.measurements import with_kept_run
from rfdesigner.studies.unknown_keys import unknown_keys
from tests.cases import ROOT

EVERY_TABLE = ROOT / "tests/files/format-1-every-table.rfd"
PROJECTS = [*resource("").rglob("*.rfd"), *EVERY_TABLE.parent.glob("format-1*.rfd")]


def tables_in(value, path=()):
    if isinstance(value, dict) and path:
        yield path
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from tables_in(inner, (*path, key))


def test_sound_projects_get_no_warning():
    network = rf.Network([1e9, 2e9], [[[0.5]], [[0.1]]])
    for project in [*map(rf.load_project, PROJECTS), with_kept_run(rf.load_example(), "patch", "run", network, 1)]:
        assert unknown_keys(project) == []


@pytest.mark.parametrize("file", sorted(EVERY_TABLE.parent.glob("format-1*.rfd")), ids=lambda path: path.stem)
def test_a_stray_key_is_found_in_every_table(file):
    project = rf.load_project(file)
    for path in tables_in(project.table()):
        if path[-1] not in ("variables", "ranges"):  # whose keys are the user's own names
            found = unknown_keys(project.with_value((*path, "stray"), 1))
            assert [(note.code, note.path) for note in found] == [("unknown-key", (*path, "stray"))]


def test_a_command_warns_of_the_tables_that_it_does_not_use(tmp_path, capsys):
    line = "[line]\nwidth = 1\nfrequency = 2\nsubstrate = { eps_r = 3, h = 1 }\n"
    (path := tmp_path / "a.rfd").write_text(f"{line}[dipoles.substrate]\nepsr = 3\n[studies.swep]\n")
    assert main(["line", str(path), "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["warnings"] == [
        'dipoles.substrate: unknown key "epsr"; did you mean "eps_r"?',
        'studies: unknown key "swep"; did you mean "sweep"?',
    ]
    assert err.count("unknown key") == 2
