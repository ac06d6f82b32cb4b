"""The manual's examples run, and its links lead somewhere."""

import re
import subprocess
import sys

import pytest

import rfdesigner as rf
from rfdesigner.cli.main import main
from tests.cases import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [pytest.param(block, id=page.name) for page in PAGES for block in pattern.findall(page.read_text())]


@pytest.mark.slow
@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(code, tmp_path):
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("text", [block for block in blocks("toml") if "[[laminates]]" not in block.values[0]])
def test_project_examples(text):
    project = rf.Project(text)
    if project.get("patch"):
        assert rf.solve_patch(project.patch()).warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "text"),
    [
        (command, block.values[0])
        for command in ("line", "resonator", "strips", "dipoles", "scattering")
        for block in blocks("toml")
        if f"[{command}]" in block.values[0].splitlines()
    ],
    ids=lambda value: value[:9],
)
def test_other_project_examples(command, text, tmp_path):
    (tmp_path / "a.rfd").write_text(text)
    assert main([command, str(tmp_path / "a.rfd")]) == 0


def test_the_worked_example():
    project = rf.load_example().with_value(("patch", "variables", "L"), 32)
    assert "`32`" in (ROOT / "README.md").read_text()
    assert rf.solve_patch(project.patch()).dip.f_hz == pytest.approx(2.40e9, abs=0.005e9)


def test_the_reference_lists_the_whole_api():
    page = (ROOT / "docs/python.md").read_text()
    for name in rf.__all__:
        assert getattr(rf, name).__name__ == name
        assert f"`{name}" in page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
