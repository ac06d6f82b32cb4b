import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st
from skrf.network import s2z, z2h, z2s

from rfdesigner.core.errors import Cancelled, InputError
from rfdesigner.files.traces.read import MAX_BYTES, load_traces, parse_traces

ROW = "0.5 -0.25 0.1 0.2 0.03 0.04 0.6 0.05"


def random_s(ports, seed=0):
    parts = np.random.default_rng(seed).uniform(-0.4, 0.4, (2, 3, ports, ports))
    return (parts[0] + 1j * parts[1]) / ports


def pairs(values, form="RI"):
    values = np.ravel(values)
    first = {"RI": values.real, "MA": abs(values), "DB": 20 * np.log10(abs(values))}[form]
    second = values.imag if form == "RI" else np.angle(values, deg=True)
    return [f"{a:.17g} {b:.17g}" for a, b in zip(first, second, strict=True)]


def version_2(option, ports, keywords, entries):
    rows = [f"{n + 1} " + "\n".join(pairs(entry)) for n, entry in enumerate(entries)]
    head = ["[Version] 2.0", option, f"[Number of Ports] {ports}", f"[Number of Frequencies] {len(rows)}"]
    return "\n".join([*head, *keywords, "[Network Data]", *rows, "[End]"])


@pytest.mark.slow
@given(
    st.integers(1, 11),
    st.sampled_from(["RI", "MA", "DB"]),
    st.sampled_from([("Hz", 1), ("kHz", 1e3), ("MHz", 1e6), ("GHz", 1e9)]),
    st.permutations(range(4)),
    st.sampled_from([str.upper, str.lower]),
    st.sampled_from([(" ", "."), ("\t", ","), (",", "."), (";", ","), (", ", ".")]),
    st.sampled_from(["\n", "\r\n", "\r", " ! remark\n\n"]),
)
def test_version_1_in_any_spelling(ports, form, unit, order, case, marks, ending):
    s = random_s(ports)
    words = [unit[0], "S", form, "R 75"]
    lines = []
    for n, matrix in enumerate(s):
        rows = [pairs(matrix.T, form)] if ports == 2 else [pairs(row, form) for row in matrix]
        record = [" ".join(row[start : start + 4]) for row in rows for start in range(0, len(row), 4)]
        lines += [f"{n + 1.5} {record[0]}", *record[1:]]
    lines = [line.replace(".", marks[1]).replace(" ", marks[0]) for line in lines]
    read = parse_traces(case(ending.join(["# " + " ".join(words[i] for i in order), *lines])))
    np.testing.assert_allclose(read.s, s, atol=1e-14)
    np.testing.assert_allclose(read.frequencies, np.array([1.5, 2.5, 3.5]) * unit[1])
    assert (read.z0, read.warnings) == ((75,) * ports, ())


@pytest.mark.parametrize("letter", "ZYHG")
def test_other_parameters_agree_with_scikit_rf(letter):
    def matrices(s, z0):
        z = s2z(s, np.tile(z0, (3, 1)))
        return {"Z": z, "Y": np.linalg.inv(z), "H": z2h(z), "G": np.linalg.inv(z2h(z))}[letter]

    s = random_s(2)
    text = version_2(
        f"# {letter} RI GHz", 2, ["[Two-Port Data Order] 12_21", "[Reference] 30", "80"], matrices(s, [30, 80])
    )
    np.testing.assert_allclose(parse_traces(text).s, s, atol=1e-12)
    # Version 1 divides impedances by R and multiplies admittances by it.
    scale = {"Z": 1 / 75, "Y": 75, "H": [[1 / 75, 1], [1, 75]], "G": [[75, 1], [1, 1 / 75]]}[letter]
    rows = [f"{n + 1} " + " ".join(pairs(m.T)) for n, m in enumerate(matrices(s, [75, 75]) * np.array(scale))]
    np.testing.assert_allclose(parse_traces("\n".join([f"# GHz {letter} RI R 75", *rows])).s, s, atol=1e-12)


@pytest.mark.parametrize("layout", ["Upper", "Lower"])
def test_triangles(layout):
    s = random_s(4) + random_s(4).transpose(0, 2, 1)
    entries = [[m[i, j] for i in range(4) for j in range(4) if (j >= i if layout == "Upper" else j <= i)] for m in s]
    information = ["[Begin Information]", "[Anything] 1", "7 8 9", "[End Information]"]
    read = parse_traces(version_2("# GHz S RI", 4, [f"[Matrix Format] {layout}", *information], entries))
    np.testing.assert_allclose(read.s, s)


def test_mixed_mode_of_two_separate_loads():
    # Loads of 30 and 80 ohm: Vd = V1 - V2, Vc = (V1 + V2) / 2, Id = (I1 - I2) / 2, Ic = I1 + I2.
    z = np.array([[110, -25], [-25, 27.5]]) + 1e-12j
    s = z2s(z[None], np.array([[100, 25]]))
    keywords = ["[Two-Port Data Order] 12_21", "[Mixed-Mode Order] D1,2", "C1,2"]
    for letter, entries in (("Z", [z]), ("S", s)):
        read = parse_traces(version_2(f"# GHz {letter} RI R 50", 2, keywords, entries))
        np.testing.assert_allclose(read.s[0], [[-20 / 80, 0], [0, 30 / 130]], atol=1e-12)
        assert any("mixed-mode" in warning for warning in read.warnings)


def test_noise_data_is_not_taken_for_rows():
    first = f"# GHz S RI R 50\n1 {ROW}\n2 {ROW}\n! noise\n1 0.7 0.6 69 0.4\n2 2.7 0.5 -33 0.4\n"
    second = version_2("# GHz S RI", 2, ["[Two-Port Data Order] 21_12"], random_s(2)[:2])
    for text in (first, second.replace("[End]", "[Noise Data]\n4 0.7 0.6 69 19\n[End]")):
        read = parse_traces(text)
        assert (len(read.frequencies), read.warnings) == (2, ("the noise data is left out",))


def test_defaults_and_references_on_the_option_line(tmp_path):
    (tmp_path / "a.S1P").write_text("#\n2 0.5 90\n", "utf-16")
    read = load_traces(tmp_path / "a.S1P")
    assert (read.frequencies[0], read.z0, read.s[0, 0, 0]) == (2e9, (50,), pytest.approx(0.5j))
    assert "default" in read.warnings[0]
    assert parse_traces(f"# GHz S RI R 50 75\n1 {ROW}").z0 == (50, 75)


@pytest.mark.parametrize("filler", ["-200 0", "-inf 0", "0 0"])
def test_unmeasured_parameters_in_db(filler):
    text = f"# GHz S DB R 50\n1 -3 5 -9 7 {filler} {filler}\n2 -4 5 -8 7 {filler} {filler}"
    assert parse_traces(text).names == ("S11", "S21")


def test_an_ideal_through_is_measured():
    assert parse_traces("# GHz S RI R 50\n1 0 0 1 0 1 0 0 0").names == ("S21", "S12")


def test_a_repeated_frequency_is_dropped_with_a_warning():
    read = parse_traces("# GHz S RI R 50\n1 .1 0\n2 .2 0\n2 .3 0\n3 .4 0")
    assert read.traces[0].values.tolist() == [0.1, 0.2, 0.4]
    assert "line 4" in read.warnings[0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.s2p", f"# GHz S RI R 50\n1 {ROW}\n2 0.5 0.1 0.2 0.3", "line 3: 5 values"),
        ("a.s2p", f"# GHz S RI R 50\n1 {ROW} 7\n2 {ROW}", "line 2: 10 values"),
        ("a.s1p", f"# GHz S RI R 50\n1 {ROW}", "line 2: 9 values"),
        ("a.s1p", "# GHz S XY R 50\n1 0 1", 'line 1: "xy"'),
        ("a.s1p", "#\n# GHz MHz\n1 0 1", 'line 2: "mhz"'),
        ("a.s1p", "# GHz S RI R -50\n1 0 1", "above zero"),
        ("a.s1p", "# GHz S RI R 50\n1 0 1\n2 1_0 1", 'line 3: "1_0"'),
        ("a.s1p", "# GHz S RI R 50\n1 0 1\n2 inf 1", "line 3"),
        ("a.s1p", "# GHz S DB R 50\n1 1e9 1", "line 2"),
        ("a.s1p", "# GHz S RI R 50\n-1 0 1", "negative"),
        ("a.s1p", "# GHz S RI R 50\n1 0 1\n1 0 .2\n1 0 .3", "one sweep"),
        ("a.s1p", "# GHz H RI R 50\n1 0 1", "two ports only"),
        ("a.s1p", "# GHz Z RI R 50\n1 -1 0", "singular"),
        ("a.s1p", "", "no data rows"),
        ("a.s65p", "", "limit of 64"),
        ("a.ts", "[Version] 2.0\n# GHz S RI\n[Number of Ports] 999999999", "limit of 64"),
        ("a.ts", "[Version] 3.0", "not known"),
        ("a.ts", version_2("# GHz S RI", 1, [], [1j, 1j]).replace("cies] 2", "cies] 3"), "says 3"),
        ("a.ts", version_2("# GHz S RI", 3, ["[Reference] 50 50"], random_s(3)), "2 reference impedances"),
        ("a.ts", version_2("# GHz S RI", 3, ["[Mixed-Mode Order] D1,2 C1,2 S2"], random_s(3)), "each of 3 ports"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        load_traces(tmp_path / name)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.s2p").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="256 MB"):
        load_traces(tmp_path / "big.s2p")


def test_a_long_file_keeps_its_line_numbers_and_can_be_cancelled():
    text = "# Hz S RI R 50\n\n" + "".join(f"{n} {ROW}\n" for n in range(30_000))
    with pytest.raises(InputError, match="line 30003"):
        parse_traces(f"{text}30000 x {ROW[3:]}")

    def stop(fraction, _):
        if fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        parse_traces(text, progress=stop)


@pytest.mark.parametrize(("ports", "letter"), [(1, "S"), (2, "S"), (3, "S"), (2, "Z")])
def test_a_bare_r_takes_the_port_impedances(ports, letter):
    s = np.random.default_rng(ports).uniform(-0.3, 0.3, (3, ports, ports)) * (1 + 0.5j)
    z0 = 40 + np.arange(3 * ports).reshape(3, ports)
    network = skrf.Network(frequency=skrf.Frequency(1, 3, 3, "GHz"), s=s, z0=z0, name="a")
    text = network.write_touchstone(return_string=True, write_z0=True, parameter=letter)
    read = parse_traces(text)
    np.testing.assert_allclose(read.s, s, atol=1e-12)
    np.testing.assert_allclose(read.port_impedances, z0)
    with pytest.raises(InputError, match="R needs a value"):
        parse_traces(text.replace("Port Impedance", ""))


@pytest.mark.parametrize(("last", "z0"), [("600 0", 600), ("-1e-12 900", 900)])
def test_a_port_below_cut_off(last, z0):
    read = parse_traces(f"# GHZ S MA\n5 1 0\n! Port Impedance0 450\n8 0.1 0\n! Port Impedance{last}\n")
    assert (read.z0, read.port_impedances[0, 0], read.s[1, 0, 0]) == ((z0,), 450j, 0.1)
    assert [warning.code for warning in read.warnings] == ["below-cut-off"]
