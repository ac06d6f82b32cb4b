import json

import pytest

import rfdesigner as rf
from rfdesigner.cli.main import main
from tests.cases import ROOT, read_touchstone

EXAMPLE = str(ROOT / "resources/examples/patch.rfd")
THICK = str(ROOT / "resources/examples/patch-thick.rfd")


def answer(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.slow
def test_the_wire_method_with_data_and_plots(tmp_path, capsys, qapp):
    found = answer(capsys, "patch", THICK, "--method", "wire", "-o", tmp_path / "a.s1p", "-o", tmp_path / "a.png")
    (peak,) = found["resonances"]
    written = read_touchstone(tmp_path / "a.s1p")
    assert peak["f_hz"] == pytest.approx(written.f[written.z.real.argmax()], abs=1e7)
    assert (found["method"], found["unknowns"], found["warnings"]) == ("wire", 79, [])
    assert found["slab"] == {"f_hz": peak["f_hz"], "surface_waves": 1, "thin": True, "ultra_thin": False}
    assert main(["patch", THICK, "--method", "wire", "--plot", "current", "-o", str(tmp_path / "b.svg")]) == 0
    assert "1 surface wave" in capsys.readouterr().out
    assert "Wire currents" in (tmp_path / "b.svg").read_text()


def test_flags_overrule_the_project(tmp_path, capsys):
    rf.save_project(
        rf.load_project(THICK).with_value(("patch", "wire"), {"ksg": 2, "radius": "W/100"}), tmp_path / "a.rfd"
    )
    for flags, expected in (([], (2, 0.17e-3)), (["--ksg", "0", "--radius", "10 mil"], (0, 0.254e-3))):
        found = answer(capsys, "patch", tmp_path / "a.rfd", "--method", "wire", *flags)
        assert (found["ksg"], found["radius_m"]) == pytest.approx(expected)


def test_a_board_goes_out_and_comes_back(tmp_path, capsys):
    out = answer(capsys, "layout", EXAMPLE, "--margin", "10", "-o", tmp_path / "a.dxf", "-o", tmp_path / "a.gbr")
    length, width = rf.load_example().patch().shapes[0].size
    assert out["board_m"] == pytest.approx([length + 0.02, width + 0.02])
    assert sorted(out["files"]) == sorted(map(str, tmp_path.iterdir()))
    back = answer(capsys, "layout", tmp_path / "a.dxf", "--base", EXAMPLE, "-o", tmp_path / "b.rfd")
    assert (back["metal_area_m2"], back["warnings"]) == (pytest.approx(length * width), [])
    assert rf.load_project(tmp_path / "b.rfd").patch() == rf.load_example().patch()


def test_the_patch_command_writes_layouts_too(tmp_path, capsys):
    answer(capsys, "patch", THICK, "--method", "wire", "-o", tmp_path / "a.dxf")
    assert answer(capsys, "layout", tmp_path / "a.dxf")["metal_area_m2"] == pytest.approx(17e-3 * 11e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["patch", THICK, "--ksg", "2"], "add --method wire"),
        (["patch", THICK, "--method", "wire", "--ksg", "-1"], "wire.ksg: must be at least 0"),
        (["patch", THICK, "--method", "wire", "--radius", "3"], "too thick"),
        (["layout", EXAMPLE, "-o", "a.step"], "must end in .dxf"),
        (["layout", EXAMPLE, "--margin", "3 GHz"], "margin"),
        (["layout", EXAMPLE, "--unit", "mm"], "for importing"),
        (["layout", "absent.dxf"], "cannot read"),
    ],
)
def test_bad_input_gets_one_line(arguments, words, capsys):
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
