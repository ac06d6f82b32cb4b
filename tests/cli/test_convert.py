import json
from pathlib import Path

import numpy as np
import pytest
from skrf.io.touchstone import Touchstone

from rfdesigner.cli.main import main
from rfdesigner.core.network import Network
from rfdesigner.files.tables import save_network
from rfdesigner.files.traces.read import load_traces


@pytest.fixture
def convert(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(text, *arguments):
        Path("in.txt").write_text(text)
        return main(["convert", "in.txt", *arguments]), *capsys.readouterr()

    return run


def test_differing_references_are_kept_in_touchstone_2(convert):
    status, out, _ = convert("# MHz S RI R 50 75\n1 .1 .2 .3 .4 .5 .6 .7 .8", "-o", "a.s2p", "-o", "a.csv", "--json")
    result = json.loads(out)
    assert (status, result["points"], result["ports"], result["z0_ohm"]) == (0, 1, 2, [50, 75])
    assert (result["start_hz"], result["stop_hz"], result["warnings"]) == (1e6, 1e6, [])
    theirs = Touchstone("a.s2p")
    assert (theirs.z0[0].tolist(), theirs.s[0, 1, 0]) == ([50, 75], 0.3 + 0.4j)
    assert load_traces("a.csv").z0 == (50, 75)


def test_flags_settle_bare_columns_and_a_lone_trace_keeps_its_name(convert):
    status, out, err = convert("1 -20 90\n2 -40 0", "-o", "a.s1p")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "--columns (such as f,db,deg)" in err
    flags = ("--columns", "f,S21:db,deg", "--frequency-unit", "mhz")
    status, out, err = convert("1 -20 90\n2 -40 0", *flags, "-o", "a.s1p", "-o", "a.s2p")
    assert (status, "not stated" in out, "50 ohm" in err) == (0, True, True)
    for name in ("a.s1p", "a.s2p"):
        (trace,) = load_traces(name).traces
        assert (trace.name, trace.frequencies[1], trace.values[0]) == ("S21", 2e6, pytest.approx(0.1j))


def test_no_phase_is_invented_and_no_file_is_written_before_a_refusal(convert):
    status, _, err = convert("GHz,S21 dB\n1,-20", "-o", "a.csv", "-o", "a.s1p")
    assert (status, "needs a phase" in err, Path("a.csv").exists()) == (2, True, False)
    assert convert("GHz,S21 dB\n1,-20", "-o", "a.csv")[0] == 0
    assert load_traces("a.csv").find("S21").magnitude_only


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "a.s2p"], ".s1p"),
        (["-o", "a.png"], ".csv"),
        (["--columns", "f,re"], "has 3 columns"),
        (["--columns", "f,re,q"], '"q"'),
        (["--columns", "db,re,im"], "frequency"),
        (["--frequency-unit", "mm"], '"mm"'),
    ],
)
def test_bad_arguments(convert, arguments, cause):
    status, _, err = convert("GHz,re,im\n1,.1,.2", *arguments)
    assert (status, cause in err) == (2, True)


def test_a_heading_cannot_become_a_formula(convert):
    assert convert('GHz,"=cmd|x (dB)"\n1,-3', "-o", "a.csv")[0] == 0
    assert Path("a.csv").read_text().startswith("frequency_hz,cmd x_db\n")


@pytest.mark.parametrize("ports", [1, 2, 11])
@pytest.mark.parametrize("ending", ["csv", "s{}p"])
def test_the_solvers_exports_read_back(tmp_path, ports, ending):
    parts = np.random.default_rng(1).uniform(-0.05, 0.05, (2, 3, ports, ports))
    network = Network(np.array([1e9, 2e9, 3e9]), parts[0] + 1j * parts[1], 75)
    path = tmp_path / f"a.{ending.format(ports)}"
    save_network(network, path)
    read = load_traces(path)
    np.testing.assert_allclose(read.s, network.s, atol=1e-15)
    assert (read.z0, len(read.traces), read.warnings) == ((75,) * ports, ports**2, ())
