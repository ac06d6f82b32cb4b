"""The convert command reads from a file what the window's import reads."""

import json

import numpy as np
import pytest

from rfdesigner.cli.main import main
from rfdesigner.files.traces.read import load_traces
from rfdesigner.gui.resonator.tab import ResonatorTab
from rfdesigner.project.project import Project
from tests.gui.driver import BareWindow
from tests.gui.test_resonator_tab import Engineer


def test_a_converted_file_holds_what_the_window_imports(show, capsys, tmp_path):
    rows = [f"{900 + n} {-3 - n} {10 * n} -20 5 -21 {-n} -6 90\n" for n in (*range(12), 11)]  # the last is repeated
    (path := tmp_path / "filter.s2p").write_text("# MHz S DB R 75\n" + "".join(rows))
    assert main(["convert", str(path), "--json", "-o", str(tmp_path / "copy.s2p")]) == 0
    answer = json.loads(capsys.readouterr().out)

    engineer = show(BareWindow(Project("[resonator]")), Engineer)
    engineer.open_tab(ResonatorTab)
    engineer.drop(path)
    sources = engineer.tab.traces.sources
    imported, converted = sources.current.traces, load_traces(tmp_path / "copy.s2p")
    assert [sources.parameter.itemText(at) for at in range(sources.parameter.count())] == answer["traces"]
    assert (answer["z0_ohm"], imported.z0, converted.z0) == (75, (75, 75), (75, 75))
    assert answer["warnings"] and list(imported.warnings) == answer["warnings"]
    assert np.array_equal(imported.frequencies, converted.frequencies)
    assert imported.s == pytest.approx(converted.s)
