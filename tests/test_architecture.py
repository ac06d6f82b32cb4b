"""The rules of docs/architecture.md that neither mypy nor the import rules can prove."""

import ast
import inspect
import re
import subprocess
import sys
from collections import Counter
from importlib import import_module

import pytest

import rfdesigner as rf
from rfdesigner.features import COMMANDS, FEATURES, STUDIES, TABS
from tests.cases import ROOT

SOURCES = {path: path.read_text("utf-8") for path in sorted((ROOT / "rfdesigner").rglob("*.py"))}


def modules_loaded_by(code):
    done = subprocess.run(
        [sys.executable, "-c", f"import sys\n{code}\nprint(*sys.modules)"], capture_output=True, text=True, cwd=ROOT
    )
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split())


@pytest.mark.parametrize("feature", FEATURES, ids=lambda feature: feature.name)
def test_a_feature_has_the_modules_that_its_entry_promises(feature):
    name = feature.name
    if name in COMMANDS:
        import_module(f"rfdesigner.studies.{name}")
        command = import_module(f"rfdesigner.cli.{name}")
        assert callable(command.add_arguments) and callable(command.run)
    if name in TABS:
        assert inspect.isclass(getattr(import_module(f"rfdesigner.gui.{name}.tab"), f"{name.capitalize()}Tab"))
    if name in STUDIES:
        assert callable(import_module(f"rfdesigner.gui.studies.{name}").open_study)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_compared_with_the_window(name):
    folder = ROOT / "tests/agreement"
    dialogs = (folder / "test_study_dialogs_and_commands.py").read_text("utf-8")
    assert (folder / f"test_{name}.py").is_file() or re.search(rf"def test_\w*{name}", dialogs)


@pytest.mark.slow
def test_commands_load_no_heavy_library_before_they_work():
    loaded = modules_loaded_by("\n".join(f"import rfdesigner.cli.{name}" for name in COMMANDS))
    assert not loaded & {"scipy", "numba", "ezdxf", "tomlkit", "PySide6"}


def test_the_entry_point_loads_not_even_numpy():
    assert "numpy" not in modules_loaded_by("import rfdesigner.cli.main")


@pytest.mark.slow
def test_the_window_opens_before_the_solver_loads():
    loaded = modules_loaded_by("import rfdesigner.gui.shell.app, rfdesigner.gui.patch.tab")
    assert not loaded & {"scipy", "numba", "ezdxf", "tomlkit"}


def test_no_two_classes_share_a_name():
    names = Counter(name for text in SOURCES.values() for name in re.findall(r"^class (\w+)", text, re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []


def test_any_stays_at_the_borders():
    assert sum(bool(re.search(r"\bAny\b", line)) for text in SOURCES.values() for line in text.splitlines()) <= 150


@pytest.mark.slow
def test_no_code_outside_the_board_asks_a_conductors_kind():
    kinds = {"CoaxPort", "GapPort", "LinePort", "SeriesPort", "Via", "Wall"}
    asking = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path, text in SOURCES.items()
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance"
        if kinds & set(re.findall(r"\w+", ast.unparse(node.args[1])))
    ]
    assert asking == []


@pytest.mark.parametrize("name", rf.__all__)
def test_a_public_name_explains_each_of_its_parameters(name):
    thing = getattr(rf, name)
    text = thing.__doc__ or ""
    assert text and not text.startswith(f"{name}("), "a dataclass's own signature is no explanation"
    parameters = [] if thing is rf.Cancelled else inspect.signature(thing).parameters
    assert [each for each in parameters if each[0] != "_" and not re.search(rf"\b{each}\b", text)] == []
