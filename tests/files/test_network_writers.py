import csv

import numpy as np
import pytest

import rfdesigner as rf
from tests.cases import read_touchstone


def random_network(ports):
    s = 0.1 * np.random.default_rng(ports).normal(size=(3, ports, ports, 2)) @ [1, 1j]
    return rf.Network(np.array([1e6, 2.4500001e9, 1e11]), s, 75.0)


@pytest.mark.parametrize("ports", [1, 2, 3, 5, 12])
def test_scikit_rf_reads_our_touchstone(tmp_path, ports):
    network, path = random_network(ports), tmp_path / f"a.S{ports}P"
    rf.save_network(network, path, ["two\nlines\r# GHz Z MA R 1\u2028", "µ"])
    read = read_touchstone(path)
    assert read.f == pytest.approx(network.frequencies, rel=1e-14)
    assert read.s == pytest.approx(network.s, rel=1e-13)
    assert (read.z0 == 75).all()
    lines = path.read_text("ascii").splitlines()
    assert [line[0] for line in lines[:3]] == ["!", "!", "#"]
    assert max(len(line.split()) for line in lines[3:]) <= 9


@pytest.mark.parametrize(("ports", "name"), [(2, "21"), (11, "2_1")])
def test_csv(tmp_path, ports, name):
    network = random_network(ports)
    rf.save_network(network, tmp_path / "a.csv")
    row = {
        key: float(value) for key, value in [*csv.DictReader((tmp_path / "a.csv").read_text().splitlines())][1].items()
    }
    assert len(row) == 2 + 5 * ports**2
    assert (row["frequency_hz"], row["z0_ohm"]) == (2.4500001e9, 75)
    assert complex(row[f"S{name}_re"], row[f"S{name}_im"]) == pytest.approx(network.s[1, 1, 0])
    assert complex(row[f"Z{name}_re_ohm"], row[f"Z{name}_im_ohm"]) == pytest.approx(network.z[1, 1, 0])
    assert row[f"S{name}_db"] == pytest.approx(20 * np.log10(abs(network.s[1, 1, 0])))


@pytest.mark.parametrize(
    ("name", "message"), [("a.s1p", r"end in \.s2p"), ("a.txt", r"\.csv"), ("no/a.s2p", "no folder")]
)
def test_refusals(tmp_path, name, message):
    with pytest.raises(rf.InputError, match=message):
        rf.save_network(random_network(2), tmp_path / name)
    assert not list(tmp_path.iterdir())
