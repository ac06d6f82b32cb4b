"""A file of the wrong kind is named as the fault, and a name that is no text is no fault."""

import os
import shutil
import sys
import zipfile

import pytest

from rfdesigner.cli.main import main
from rfdesigner.files.disk import resource

FILES = {
    "a.dxf": b"999\nby a script\n  0\nSECTION\n  2\nENTITIES\n0\nCIRCLE\n8\n0\n10\n0\n20\n0\n40\n9\n0\nENDSEC\n0\nEOF",
    "a.s1p": b"! a note\n# GHz S RI R 50\n1 0.5 0.1\n",
    "a.csv": b"GHz,S11 dB\n1,-3\n",
    "a.png": b"\x89PNG\r\n\x1a\n\0\0",
    "a.svg": b'<?xml version="1.0"?>\n<svg>\n<path d="M 1 2 3 4"/></svg>',
    "a.xlsx": b"PK\x03\x04\x14\0xl/workbook.xml",
    "a.dwg": b"AC1027\0\0\0",
    "a.gbr": b"G04 top*\n%FSLAX46Y46*%\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, data in FILES.items():
        (tmp_path / name).write_bytes(data)
    shutil.copy(resource("examples/patch.rfd"), "a.rfd")
    (tmp_path / "folder").mkdir()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("layout a.s1p -o out.rfd", "a.s1p: it is a measured trace, and not a project or a DXF drawing"),
        ("layout a.csv -o out.rfd", "a.csv: it is neither a project"),
        ("layout a.png -o out.rfd --unit mm", "a.png: it is a picture"),
        ("layout a.svg -o out.rfd", "a.svg: it is a picture"),
        ("layout a.dwg -o out.rfd", "save it as ASCII DXF"),
        ("layout a.gbr -o out.rfd", "a.gbr: it is a Gerber"),
        ("layout folder -o out.rfd", "folder: it is a folder"),
        ("layout absent.txt -o out.rfd", "absent.txt: no such file"),
        ("layout a.dxf --base a.s1p -o out.rfd", "a.s1p: it is a measured trace, and not a project"),
        ("convert a.rfd -o out.s2p", "a.rfd: it is a project, and not a measured trace"),
        ("convert a.dxf -o out.csv", "a.dxf: it is a DXF drawing"),
        ("convert a.xlsx", "save its sheet as CSV"),
        ("resonator a.png --kind notch", "a.png: it is a picture"),
        ("match a.dxf -o out.s1p", "a.dxf: it is a DXF drawing"),
        ("patch a.dxf -o out.s1p", "a.dxf: it is a DXF drawing, and not a project"),
        ("fit a.s1p a.rfd", "a.s1p: it is a measured trace, and not a project"),
        ("fit a.rfd a.rfd", "a.rfd: it is a project"),
    ],
)
def test_the_input_is_named(command, words, capsys):
    assert main(command.split()) == 2
    message = capsys.readouterr().err
    assert words in message
    assert "out." not in message


def test_a_drawing_is_known_under_any_name(tmp_path):
    shutil.copy("a.dxf", "drawing.txt")
    assert main(["layout", "drawing.txt", "-o", "out.rfd"]) == 0
    assert "ellipse" in (tmp_path / "out.rfd").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_that_are_not_utf8(tmp_path):
    stem = os.fsdecode(b"pl\xe4tte")
    outputs = [f"{stem}{ending}" for ending in (".zip", ".gbr", ".dxf", ".kicad_mod")]
    assert main(["layout", "a.rfd", "--json", *(word for name in outputs for word in ("-o", name))]) == 0
    assert all((tmp_path / name).stat().st_size for name in outputs)
    with zipfile.ZipFile(outputs[0]) as archive:
        assert "pl_tte-F_Cu.gbr" in archive.namelist()
    assert main(["layout", outputs[2], "-o", f"{stem}.rfd"]) == 0
    assert main(["convert", "a.s1p", "-o", f"{stem}.s1p"]) == 0
