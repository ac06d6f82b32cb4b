import json

import numpy as np
import pytest
import skrf
from skrf.media import DefinedGammaZ0, MLine

import rfdesigner as rf
from rfdesigner.cli.main import main
from rfdesigner.core.errors import InputError
from rfdesigner.core.network import Network
from rfdesigner.files.tables import save_network
from rfdesigner.files.traces.read import load_traces
from rfdesigner.studies.matching_networks import LumpedPart, design_matches
from tests.cases import MM, ROOT, board, box, line_port

F0 = 2.45e9
GRID = np.linspace(2.2e9, 2.7e9, 51)
BOARD = rf.Substrate(3.55, 0.813 * MM, 0.0027)


def load_of(z, z0=50.0, grid=GRID):
    z = np.broadcast_to(z, grid.shape)
    return Network(grid, ((z - z0) / (z + z0))[:, None, None], z0)


def antenna():
    return load_of(25j + 140 / (1 + 20j * (GRID / 2.43e9 - 2.43e9 / GRID)))


def cascaded(match, load, substrate):
    """The same parts in scikit-rf, with its own microstrip model."""
    band = skrf.Frequency.from_f(load.frequencies, unit="Hz")
    ideal, network = DefinedGammaZ0(band, z0=load.z0), skrf.Network(frequency=band, s=load.s, z0=load.z0)
    for element in match.elements:
        if isinstance(element, LumpedPart):
            name = "shunt_" * element.shunt + ("inductor" if element.unit == "H" else "capacitor")
            part = getattr(ideal, name)(element.value)
        else:
            strip = MLine(
                band, z0_port=load.z0, w=element.line.width, h=substrate.h, t=35e-6, ep_r=substrate.eps_r,
                tand=substrate.tan_d, rho=1 / 5.8e7, rough=0, diel="frequencyinvariant",
            )  # fmt: skip
            part = strip.line(element.length + element.correction, "m")
            part = ideal.shunt(part ** ideal.open()) if element.shunt else part
        network = part**network
    return network.s[:, 0, 0]


def test_every_network_matches_when_scikit_rf_cascades_it():
    result = design_matches(antenna(), F0, BOARD)
    assert [match.kind for match in result.matches] == 2 * ["L-network"] + 2 * ["Open stub"] + 2 * ["Quarter-wave"]
    for match in result.matches:
        theirs = cascaded(match, result.load, BOARD)
        assert abs(theirs[GRID == F0]) < (1e-9 if match.kind == "L-network" else 0.01)
        assert match.network.s[:, 0, 0] == pytest.approx(theirs, abs=0.01)
        assert match.band.start_hz < F0 < match.band.stop_hz


def test_the_l_networks_of_pozars_example():
    """Microwave Engineering, example 5.1: 200 - j100 ohm to 100 ohm at 500 MHz."""
    result = design_matches(load_of(200 - 100j, 100, np.array([5e8])), 5e8)
    parts = [[(part.name, part.value) for part in match.elements] for match in result.matches]
    near = lambda value: pytest.approx(value, rel=0.01)  # noqa: E731
    assert parts == [
        [("shunt C", near(0.92e-12)), ("series L", near(38.8e-9))],
        [("shunt L", near(46.1e-9)), ("series C", near(2.61e-12))],
    ]


@pytest.mark.slow
def test_any_load_is_matched_by_unbroken_paths_and_real_strips():
    random = np.random.default_rng(1)
    loads = [*(10 ** random.uniform(0.5, 2.8, 25) + 1j * random.normal(0, 80, 25)), 100, 25, 50 + 30j, 25 + 25j, 50.3]
    for z in loads:
        substrate = rf.Substrate(random.uniform(1, 10), random.uniform(0.3, 1.6) * MM, random.uniform(0, 0.02))
        result = design_matches(load_of(z, grid=np.array([F0])), F0, substrate)
        assert {"L-network", "Open stub"} <= {match.kind for match in result.matches}, z
        for match in result.matches:
            assert match.s11_db < -50, (z, match.kind)
            ends = [result.load.s[0, 0, 0], *(path[-1] for path in match.paths[:-1])]
            assert [path[0] for path in match.paths] == pytest.approx(ends)
            assert all((part.value if isinstance(part, LumpedPart) else part.length) > 0 for part in match.elements)


def test_a_load_on_the_unit_circle_needs_one_part_and_a_resistance_no_line():
    names = [[part.name for part in match.elements] for match in design_matches(load_of(50 + 30j), F0).matches]
    assert names.count(["series C"]) == 1
    section = next(m for m in design_matches(load_of(100), F0, BOARD).matches if m.kind == "Quarter-wave").elements
    assert [part.line.z0[0] for part in section] == [pytest.approx(70.7, rel=0.005)]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["Open stub", "Quarter-wave"])
def test_the_drawn_strips_match_on_the_full_wave_solver(kind):
    """Without the tee's corrections, the stub gives only -15 dB."""
    load, slab, reach = load_of(120 - 40j), (3.38, 1.524, 0), 45
    matches = design_matches(load, F0, rf.Substrate(3.38, 1.524 * MM, 0, None)).matches
    line, part = next(match for match in matches if match.kind == kind).elements
    w, length, half = line.line.width / MM, part.length / MM, part.line.width / MM / 2
    inset = 0 if part.shunt else length / 2
    feeds = [box(-reach, -inset, -w / 2, w / 2), box(inset, reach, -w / 2, w / 2)]
    shape = box(-half, half, 0, length) if part.shunt else box(-inset, inset, -half, half)
    solved = rf.solve_patch(board(slab, (2.44, 2.46, 3), [*feeds, shape], [line_port(-reach, w), line_port(reach, w)]))
    planes = {0: (reach - inset) * MM, 1: (reach - inset) * MM - line.length}
    s, reflection = solved.calibrate().shifted(solved.network, planes).s[1], load.s[0, 0, 0]
    assert 20 * np.log10(abs(s[0, 0] + s[0, 1] * s[1, 0] * reflection / (1 - s[1, 1] * reflection))) < -28


def test_what_cannot_be_matched_or_made_says_why():
    with pytest.raises(InputError, match="reflects all"):
        design_matches(load_of(30j), F0)
    with pytest.raises(InputError, match="outside"):
        design_matches(antenna(), 3e9)
    assert not design_matches(load_of(50), F0, BOARD).matches
    assert any("too narrow" in text for m in design_matches(load_of(450), F0, BOARD).matches for text in m.warnings)
    assert any("no strip on this substrate" in text for text in design_matches(load_of(9000), F0, BOARD).warnings)


def test_the_command_matches_a_measured_trace_behind_its_connector(tmp_path, capsys):
    connector = np.exp(-4j * np.pi * GRID * 60e-12)[:, None, None]
    save_network(Network(GRID, antenna().s * connector), tmp_path / "board.s1p")
    outputs = [tmp_path / "matched.s1p", tmp_path / "matched.svg"]
    flags = f"--frequency 2450MHz --delay 60 --z0 75 --eps-r 3.55 --h 0.813 --choose 3 --json -o {outputs[0]}"
    assert main(["match", str(tmp_path / "board.s1p"), *flags.split(), "-o", str(outputs[1])]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert complex(answer["r_ohm"], answer["x_ohm"]) == pytest.approx(antenna().z[25, 0, 0])
    assert answer["matches"][2]["elements"][1]["z0_ohm"] == pytest.approx(75, rel=1e-4)
    written = load_traces(outputs[0])
    assert written.z0 == (75,)
    assert abs(written.s[25, 0, 0]) < 1e-4
    assert "open stub" in outputs[1].read_text()


def test_the_command_takes_a_projects_marker_and_names_a_wrong_flag(tmp_path, capsys):
    path = tmp_path / "p.rfd"
    path.write_text((ROOT / "resources/examples/patch.rfd").read_text() + "\n[charts.patch]\nmarkers = [{at = 2.42}]")
    assert main(["match", str(path), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["f_hz"], len(answer["matches"])) == (2.42e9, 8)
    for flag, value in (("--frequency", "9"), ("--z0", "-5"), ("--port", "2"), ("--feed", "3"), ("--h", "wide")):
        assert main(["match", str(path), flag, value]) == 2
        assert flag in capsys.readouterr().err
