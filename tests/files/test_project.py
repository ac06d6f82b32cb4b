import contextlib
import math
import os
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rfdesigner as rf
from rfdesigner.files import disk
from rfdesigner.project.edits.arranging import variable_units, with_port_kind
from rfdesigner.project.formulas import typed_value

SAVED = Path(__file__).with_name("format-1.rfd")
TEXT = SAVED.read_text()


def test_format_1_opens_whole():
    problem = rf.load_project(SAVED).patch()
    metal = problem.substrate.metal
    assert (problem.accuracy, problem.z0, problem.sweep) == ("draft", 75, rf.Sweep(2e9, 3e9, 101))
    assert (problem.substrate.eps_r, problem.substrate.tan_d, problem.substrate.h) == pytest.approx(
        (3.38, 0.0027, 1.524e-3)
    )
    assert (metal.conductivity, metal.thickness, metal.roughness) == pytest.approx((4.1e7, 18e-6, 1e-6))
    assert problem.shapes == (
        rf.Rectangle((0, 0), (0.032, 0.04)),
        rf.Ellipse((0.005, 0.008), (0.004, 0.003), cut=True, angle=math.radians(30)),
        rf.Polygon([(-0.03, -0.0015), (0, -0.0015), (0, 0.0015), (-0.03, 0.0015)]),
    )
    coax, gap, line = problem.ports
    assert (*coax.at, coax.diameter, coax.outer) == pytest.approx((-6e-3, 0, 1.27e-3, 4.1e-3))
    assert (*gap.at, gap.diameter, gap.gap) == pytest.approx((4e-3, -9e-3, 1.18e-3, 0.254e-3))
    assert line == rf.LinePort((-0.03, -0.0015), (-0.03, 0.0015))
    via, wall = problem.shorts
    assert (*via.at, via.diameter) == pytest.approx((9e-3, 0, 0.5e-3))
    assert wall == rf.Wall((0.016, -0.02), (0.016, 0.02))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["patch", "inset", "u-slot", "pair"])
def test_examples_are_matched_antennas(name):
    result = rf.solve_patch(rf.load_example(name).patch())
    assert result.dip.s11_db < -15
    assert result.warnings == ()
    assert result.problem.substrate.metal == rf.Metal()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_as_editors_save_it(tmp_path, encoding, newline):
    path = tmp_path / "a.rfd"
    path.write_bytes(TEXT.replace("18 um", "18 µm").replace("\n", newline).encode(encoding))
    assert rf.load_project(path).patch() == rf.Project(TEXT).patch()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('h = "60 mil"', "h = -1.5", "substrate.h: must be positive, not -1.5 mm"),
        ('h = "60 mil", ', "", "substrate.h: is missing"),
        ("eps_r = 3.38", "eps_r = 0.5", "substrate.eps_r: must be at least 1"),
        ("eps_r = 3.38", "eps_r = nan", "substrate.eps_r: .* not a finite number"),
        ("eps_r", "epsr", 'substrate: unknown key "epsr"; did you mean "eps_r"'),
        ("tan_d = 0.0027", "tan_d = -0.01", "substrate.tan_d: must be at least 0"),
        ('roughness = "1 um"', "rough = 1", 'substrate.metal: unknown key "rough"'),
        ("stop = 3.0", "stop = 3e9", 'sweep.stop: .* if you meant Hz, write "3e\\+09 Hz"'),
        ("stop = 3.0", "stop = 3000", 'sweep.stop: .* if you meant MHz, write "3000 MHz"'),
        ("stop = 3.0", "stop = 1", "sweep.stop: must be above the start"),
        ("points = 101", "points = 1.5", "sweep.points: must be a whole number"),
        ("points = 101", "points = 1e9", "sweep.points: must be at most 100001"),
        ("L = 32", 'L = "W - 8"', "variables.[LW]: circular definition"),
        ("L = 32", 'L = "9**9**9"', "variables.L: .* too large"),
        ('["L", "W"]', '["L", "V"]', 'shape 1, size: unknown variable "V"'),
        ('["L", "W"]', '["L", 0]', "shape 1, size: must be positive"),
        ('["L", "W"]', '"L"', "shape 1, size: must be two values"),
        ('"ellipse"', '"elipse"', 'shape 2, kind: .* did you mean "ellipse"'),
        ('kind = "ellipse"', 'knd = "ellipse"', 'shape 2: unknown key "knd"'),
        ("cut = true", 'cut = "yes"', "shape 2, cut: must be true or false"),
        ("[0, 1.5], [-30, 1.5]]", '[0, "x"]]', "shape 3, point 3: unknown variable"),
        ("outer = 4.1", "outer = 1", "port 1, outer: must be larger than the pin"),
        ("gap = 0.254", "gap = 2", "port 2, gap: must be at most 1.524 mm"),
        ("from = [16, -20]", "from = [16, -2e9]", "short 2, from: must be at least"),
        ('"draft"', '"best"', "accuracy: must be draft, normal or fine"),
        ("shorts =", "vias =", r'unknown key "vias" in \[patch\]'),
        ("[strips]", "[strip]", 'unknown key "strip"; did you mean "strips"'),
        ("format = 1", "format = 2", "format 2, from a newer rfdesigner"),
        ("z0 = 75", "z0 = ", "not valid TOML: .*line 6"),
        ("z0 = 75", "z0 = " + "[" * 5000 + "]" * 5000, "nested"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_input_names_the_field_and_the_cause(old, new, message):
    assert old in TEXT
    with pytest.raises(rf.InputError, match=message):
        rf.Project(TEXT.replace(old, new, 1)).patch()


@pytest.mark.parametrize(("key", "message"), [("ports", "there is no port"), ("shapes", "there is no metal")])
def test_nothing_to_solve(key, message):
    with pytest.raises(rf.InputError, match=message):
        rf.Project(TEXT).with_value(("patch", key), None).patch()


def test_files_that_are_no_projects(tmp_path):
    (tmp_path / "binary.rfd").write_bytes(bytes(range(256)))
    (tmp_path / "huge.rfd").write_bytes(b"#" * (5 * 2**20))
    for name, message in (
        ("none", "no such file"),
        ("", "cannot read"),
        ("binary.rfd", "not a text"),
        ("huge.rfd", "limit"),
    ):
        with pytest.raises(rf.InputError, match=message):
            rf.load_project(tmp_path / name)


def paths_in(value, path=()):
    children = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [path, *(inner for key, child in children for inner in paths_in(child, (*path, key)))]


PATHS = [path for path in paths_in(tomllib.loads(TEXT)) if len(path) > 1]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner.filter(lambda v: v is not None), max_size=3),
    max_leaves=4,
)


@pytest.mark.slow
@given(st.sampled_from(PATHS), VALUES)
def test_any_value_anywhere_is_read_or_refused_and_survives_saving(path, value):
    edited = rf.Project(TEXT).with_value(path, value)
    with contextlib.suppress(rf.InputError):
        edited.patch()
    assert rf.Project(edited.to_text()) == edited


def test_saving_changes_only_what_was_edited(tmp_path):
    original = rf.Project(TEXT)
    rf.save_project(original.with_value(("patch", "variables", "L"), 31.5), tmp_path / "a.rfd")
    assert (tmp_path / "a.rfd").read_text() == TEXT.replace("L = 32", "L = 31.5")
    assert original.get("patch", "variables", "L") == 32


def test_keys_can_come_and_go_without_losing_comments():
    edited = with_port_kind(rf.Project(TEXT), 0, "gap").with_value(("patch", "shapes", 0, "angle"), 5)
    assert edited.get("patch", "ports", 0) == {"kind": "gap", "at": [-6, 0], "diameter": 1.27}
    assert "# a post" in edited.to_text()
    assert rf.Project(edited.to_text()) == edited


def test_a_failed_save_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "a.rfd"
    path.write_text(TEXT)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(rf.InputError, match="no space left"):
        rf.save_project(rf.load_example(), path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == TEXT


def test_variables_take_the_unit_of_the_fields_that_they_fill():
    assert variable_units(rf.Project(TEXT)) == {"L": "mm", "W": "mm"}


@pytest.mark.parametrize(("text", "value"), [(" 12 ", 12), ("1e-3", 0.001), ("", None), ("nan", "nan"), ("1_0", "1_0")])
def test_typed_values(text, value):
    assert repr(typed_value(text)) == repr(value)


@pytest.mark.parametrize(
    ("comment", "encoding"),
    [
        ("Ширина платы", "cp1251"),
        ("W в mm", "cp1251"),
        ("基板の幅を表す", "cp932"),
        ("贴片宽度", "gbk"),
        ("Szerokość płytki", "cp1250"),
        ("měření čela", "cp1250"),
        ("Größe ±5 µm", "cp1252"),
    ],
)
def test_comments_in_another_code_page_keep_their_bytes(tmp_path, comment, encoding):
    (path := tmp_path / "a.rfd").write_bytes(f"# {comment}\r\n[line]\r\nwidth = 1\r\n".encode(encoding))
    project = rf.load_project(path).with_value(("line", "variables"), {"Ω": "35 µm"})
    rf.save_project(project, path)
    assert f"# {comment}\n".encode(encoding) in path.read_bytes()
    assert rf.load_project(path) == project


def test_every_byte_of_a_comment_survives_an_edit_of_its_line(tmp_path):
    comments = [b"# " + bytes([byte, 0x5C, byte]) for byte in range(128, 256)]
    lines = [b"v%d = 1 %s\n" % each for each in enumerate(comments)]
    (path := tmp_path / "a.rfd").write_bytes(b"[line.variables]\n" + b"".join(lines))
    project = rf.load_project(path).with_value(("line", "variables"), {f"v{n}": 2 for n in range(len(comments))})
    rf.save_project(project, path)
    assert path.read_bytes() == b"[line.variables]\n" + b"".join(lines).replace(b"= 1", b"= 2")


def test_saving_clears_the_drafts_of_dead_writers_only(tmp_path):
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as dead:
        pass

    def draft(writer, age):
        (path := tmp_path / f".rfdesigner-{writer}{age:012}.tmp").touch()
        os.utime(path, (time.time() - age,) * 2)
        return path

    for writer, age in ((f"{disk._computer()}-{dead.pid}-", 0), ("0000abcd-1-", 9000), ("", 9000)):
        draft(writer, age)
    alive = [draft(f"{disk._computer()}-{os.getpid()}-", 9000), draft(f"0000abcd-{dead.pid}-", 5), draft("", 5)]
    not_ours = draft("notes-", 9000)
    rf.save_project(rf.load_example(), tmp_path / "a.rfd")
    assert set(tmp_path.iterdir()) == {*alive, not_ours, tmp_path / "a.rfd"}


def test_a_key_added_above_a_tables_subtables_opens_equal():
    project = rf.Project("[resonator.two_lines]\ndifference = 100\n").with_value(("resonator", "h"), 1.5)
    assert rf.Project(project.to_text()) == project


def test_a_project_that_would_not_open_again_is_not_saved(tmp_path):
    with pytest.raises(rf.InputError, match="unknown key"):
        rf.save_project(rf.load_example().with_value(("pach", "z0"), 50), tmp_path / "a.rfd")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
def test_saving_goes_through_a_link_and_never_replaces_a_pipe(tmp_path):
    (tmp_path / "link.rfd").symlink_to("true.rfd")
    rf.save_project(rf.load_example(), tmp_path / "link.rfd")
    assert (tmp_path / "link.rfd").is_symlink() and rf.load_project(tmp_path / "true.rfd") == rf.load_example()
    os.mkfifo(tmp_path / "pipe.rfd")
    with pytest.raises(rf.InputError, match="not a file"):
        rf.save_project(rf.load_example(), tmp_path / "pipe.rfd")


def test_a_table_that_cannot_take_an_edit_costs_no_other_its_comments():
    text = "# top\n[strips]\nactive = true  # mine\n[line]\nsubstrate.eps_r = 3\nsubstrate.h = 1\n"
    project = rf.Project(text).with_value(("line", "substrate"), {"tan_d": 0, "metal": {"roughness": 0}})
    assert rf.Project(saved := project.to_text()) == project
    assert "# top" in saved and "# mine" in saved
