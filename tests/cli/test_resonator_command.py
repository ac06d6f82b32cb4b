import csv
import json

import numpy as np
import pytest
from PIL import Image

from rfdesigner.cli.main import main
from rfdesigner.core.network import Network
from rfdesigner.files.project_files import save_project
from rfdesigner.files.tables import save_network
from rfdesigner.gui.theme import LIGHT
from rfdesigner.project.project import Project
from rfdesigner.project.tables.resonator import EXAMPLE
from tests.cases import SHARED
from tests.resonator_circuits import microstrip, response

BOARD = ["--width", "1.1", "--h", "20 mil", "--conductivity", "1e12"]
RING = ["--kind", "transmission", "--ring-diameter", "30", *BOARD]
KEYS = ("f0_hz", "q_loaded", "q_unloaded", "coupling", "eps_eff", "alpha_db_per_m", "eps_r", "tan_d")


def shared(name):
    if not (path := SHARED / "data/vna" / name).exists():
        pytest.skip(f"{path} is not there")
    return path


def saved(path, f, values, noise=1e-4):
    random = np.random.default_rng(1)
    values = values * np.exp(-2j * np.pi * f * 3e-10) + noise * (random.normal(size=(len(f), 2)) @ [1, 1j])
    save_network(Network(f, values[:, None, None]), path)
    return path


def synthetic(path, kind="transmission", shape="ring", length=np.pi * 0.03, band=(1e9, 7e9), points=2001):
    f = np.linspace(*band, points)
    return saved(path, f, response(kind, shape, f, *microstrip(f, 3.66, 0.01, 1.1e-3, 0.508e-3), length, 4e-14))


def flat(path):
    return saved(path, np.linspace(1e9, 2e9, 201), np.full(201, 0.01))


def answer(capsys, *words):
    assert main(["resonator", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.slow
def test_measured_ring_unaided(capsys):
    ring = ["--kind", "transmission", "--ring-diameter", "31.42", "--width", "3", "--h", "1.51"]
    bare, masked = answer(capsys, *(shared(f"hwu-ring/10M_6G_{no}soldermask.s2p") for no in ("no_", "")), *ring)[
        "traces"
    ]
    for trace in (bare, masked):
        assert [found["mode"] for found in trace["resonances"]] == [1, 2, 3]
    # The peaks and loss tangents that the Microwave and Antenna Engineering Group of HWU published. Theirs count the
    # metal's loss and the ports' loading as the laminate's, so ours must be lower.
    published = zip((1.5748875e9, 3.1322875e9, 4.6597375e9), (0.0214, 0.0227, 0.0201), strict=True)
    for found, (f0, tan_d) in zip(bare["resonances"], published, strict=True):
        assert found["f0_hz"] == pytest.approx(f0, rel=0.002)
        assert 0.7 * tan_d < found["tan_d"] < tan_d
        # Without the gaps' pull, of 1 to 2 % in frequency, scikit-rf's line model gives 4.92 to 4.95.
        assert 4.92 * 0.95 < found["eps_r"] < 4.95 * 0.98
    assert masked["laminate"]["eps_r"] > bare["laminate"]["eps_r"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["transmission", "reflection", "notch"])
def test_synthetic_ring(tmp_path, capsys, kind):
    (trace,) = answer(capsys, synthetic(tmp_path / "a.s1p", kind), "--kind", kind, *RING[2:])["traces"]
    assert [found["mode"] for found in trace["resonances"]] == [1, 2, 3]
    for found in trace["resonances"]:
        assert found["eps_r"] == pytest.approx(3.66, rel=0.002)
        assert found["tan_d"] == pytest.approx(0.01, rel=0.03)
        assert all(0 < found[f"{key}_sd"] < found[key] for key in KEYS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "shape", "flag", "extension"),
    # By hand, from Hammerstad's formulas: the open end is 0.21 mm, and the junction's shift 0.7 mm.
    [("transmission", "straight", "--straight-length", 0.42e-3), ("notch", "stub", "--stub-length", -0.49e-3)],
)
def test_other_shapes(tmp_path, capsys, kind, shape, flag, extension):
    path = synthetic(tmp_path / "a.s1p", kind, shape, 0.04 + extension, (0.5e9, 7e9), 4001)
    (trace,) = answer(capsys, path, "--kind", kind, flag, "40", *BOARD, "--shielded")["traces"]
    assert [found["mode"] for found in trace["resonances"]] == [1, 2, 3]
    assert trace["laminate"]["eps_r"] == pytest.approx(3.66, rel=0.005)
    assert trace["laminate"]["tan_d"] == pytest.approx(0.01, rel=0.03)


def test_a_file_for_each_mode(tmp_path, capsys):
    paths = [synthetic(tmp_path / f"{m}.s1p", band=(m * 1.82e9, m * 1.96e9), points=201) for m in (2, 3, 4)]
    result = answer(capsys, *paths, *RING)
    assert [trace["resonances"][0]["mode"] for trace in result["traces"]] == [2, 3, 4]
    assert not any("uncertain" in text for text in result["warnings"])


def test_no_resonance_is_a_warning_among_several_files_and_an_error_alone(tmp_path, capsys):
    empty = flat(tmp_path / "flat.s1p")
    result = answer(capsys, empty, synthetic(tmp_path / "a.s1p"), *RING)
    assert [len(trace["resonances"]) for trace in result["traces"]] == [0, 3]
    assert any("flat.s1p: no" in text for text in result["warnings"])
    assert main(["resonator", str(empty), "--kind", "transmission"]) == 2
    assert "flat.s1p: no" in capsys.readouterr().err


def test_magnitude_alone_shows_both_couplings(tmp_path, capsys):
    f = np.linspace(0.98e9, 1.02e9, 401)
    detuning = 2j * 300 * (f / 1e9 - 1)
    level = np.abs((1 - 2 + detuning) / (1 + 2 + detuning))
    (path := tmp_path / "a.txt").write_text("".join(f"{x} {y}\n" for x, y in zip(f, level, strict=True)))
    words = [path, "--kind", "reflection", "--columns", "f,mag", "--frequency-unit", "Hz"]
    (under,), (over,) = (answer(capsys, *words, *more)["traces"][0]["resonances"] for more in ([], ["--over-coupled"]))
    assert (under["coupling"], under["other_coupling"], over["q_unloaded"]) == pytest.approx((0.5, 2, 300), rel=0.01)


@pytest.mark.slow
def test_text_csv_and_plots(tmp_path, capsys, qapp):
    path = str(synthetic(tmp_path / "a.s1p"))
    assert main(["resonator", path, *RING, "-o", str(tmp_path / "a.csv"), "-o", str(tmp_path / "fit.png")]) == 0
    assert "Laminate, near" in capsys.readouterr().out
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [float(row["eps_r"]) for row in rows] == pytest.approx([3.66] * 3, rel=0.002)
    assert main(["resonator", path, *RING, "--plot", "laminate", "-o", str(tmp_path / "a.svg")]) == 0
    assert all(text in (tmp_path / "a.svg").read_text() for text in ("Attenuation (dB/m)", "Line model"))
    with Image.open(tmp_path / "fit.png") as image:
        is_fit = (np.asarray(image.convert("RGB")) == list(bytes.fromhex(LIGHT.colour(1)[1:]))).all(axis=2)
    assert all(row.any() for row in np.array_split(is_fit, 4))  # the sweep, and each of the three modes


def test_two_lines(capsys):
    paths = [shared(f"scikit-rf/MSL{length}_every10th.s2p") for length in (100, 200)]
    points = answer(capsys, *paths, "--line-difference", "100")["points"]
    (point,) = (point for point in points if point["frequency_hz"] == pytest.approx(1e9))
    assert point["eps_eff"] == pytest.approx(3.33, abs=0.005)


def test_typed_readings_of_a_project(tmp_path, capsys):
    project = Project("").with_value(("resonator",), EXAMPLE).with_value(("resonator", "readings", 1, "depth"), 3)
    save_project(project, tmp_path / "a.rfd")
    result = answer(capsys, tmp_path / "a.rfd")
    assert [found["mode"] for found in result["resonances"]] == [1, 3]
    assert result["capacitance"]["z0_ohm"] == pytest.approx(22 / 360 / 1e8 / 12.3e-12)
    assert result["warnings"][0].startswith("reading 2, depth: +3 dB is gain")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "--kind is missing"),
        (RING[:4], "--ring-diameter needs --width"),
        ([*RING[:2], *BOARD], "--width needs --ring-diameter"),
        ([*RING, "--ring-diameter", "0"], "--ring-diameter: must be positive"),
        ([*RING, "--h", "2 GHz"], "--h: "),
        ([*RING, "--thru", "0"], "--thru: "),
        ([*RING, "--parameter", "S43"], 'no trace "S43"'),
        ([*RING, "-o", "a.s2p"], "must end in .csv"),
        ([*RING[:2], "--stub-length", "9", *BOARD], "needs --kind notch"),
        (["--line-difference", "10"], "needs two files"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, capsys, words, message):
    assert main(["resonator", str(flat(tmp_path / "a.s1p")), *words]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_a_measurement_is_never_overwritten(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("kept")
    assert main(["resonator", str(path), "--kind", "notch", "-o", str(path)]) == 2
    assert path.read_text() == "kept"
