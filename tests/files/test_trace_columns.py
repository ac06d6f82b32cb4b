import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfdesigner.core.errors import InputError
from rfdesigner.files.traces.options import AmbiguousTable, TraceOptions
from rfdesigner.files.traces.read import load_traces, parse_traces

HERTZ = [1.5e9, 2.25e9]
VALUES = [0.1j, -0.01]
CITI = (
    "CITIFILE A.01.01\nVAR Freq MAG 2\nDATA S[2,1] DBANGLE\nVAR_LIST_BEGIN\n1.5e9\n2.25e9\nVAR_LIST_END\n"
    "BEGIN\n-20,90\n-40,180\nEND\n"
)
COMPLEX = [
    "Freq (GHz)\tRe(S21)\tIm(S21)\n1.5\t0\t0.1\n2.25\t-0.01\t0\n",
    "freq[Hz];db:Trc1_S21;ang:Trc1_S21;\n1,5E+009;-20;90;\n2,25E+009;-40;180;\n",
    "Ring 2, 21 May 2024\nPoints,2\n\nf/MHz,S21 magnitude,S21 phase\n1500,0.1,90\n2250,0.01,180\n,,\nMeasured twice",
    "Freq (GHz) S21 dB S21 Phase (deg)\n1.5 -20 90\n2.25 -40 180",
    "# f_GHz re_S21 im_S21\n1.5 0 1D-1 # first\n# halfway\n2.25 −0.01 0",
    ";;S21;\n;Frequency;Magnitude;Phase\n;MHz;dB;°\n;1500;-20;90\n;;;\n;2250;-40;180",
    'Frequency (MHz),dB(S(2,1)),"ang_rad(S(2,1))"\n"1,500.0",-20,1.570796326795\n"2,250.0",-40,3.14159265359',
    '"F [GHz]","S21 real","S21 imag"\n"1,5","0","0,1"\n"2,25","-0,01","0"',
    "freq,S21\n1500 MHz,0+0.1j\n2.25 GHz,(-0.01+0j)",
    "| f (GHz) | S21 re | S21 im |\n|---|---|---|\n| 1.5 | 0 | 0.1 |\n| 2.25 | -0.01 | 0 |",
    ",frequency_hz,s21_im,s21_re,note\n0,1.5e9,0.1,0,good\n1,2.25e9,0,-0.01,",
    "S21 of the ring\nFrequency in kHz\nf\tgain (dB)\tunwrapped phase (deg)\n1 500 000\t-20\t90\n2 250 000\t-40\t180",
    "! FILETYPE CSV\n! DATA Freq,S21 Log Mag,S21 Phase\n! FREQ UNIT Hz\nBEGIN\n1.5e9,-20,90\n2.25e9,-40,180\nEND",
    CITI,
    CITI.lower(),
]


@pytest.mark.parametrize("text", COMPLEX)
def test_complex_columns(text):
    (trace,) = parse_traces(text).traces
    assert (trace.name, trace.magnitude_only) == ("S21", False)
    np.testing.assert_allclose(trace.frequencies, HERTZ)
    np.testing.assert_allclose(trace.values, VALUES, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("GHz\tdB\n1,5\t-20\n2,25\t-40", "trace"),
        ("# GHz dB\n1.5 -20\n2.25 -40", "trace"),
        ("1.5 GHz -20 dB\n2250 MHz -40 dB", "trace"),
        ("Freq(Hz),|S21|\n1.5e9,0.1\n2.25e9,0.01", "S21"),
        ("MHz,Return loss (dB)\n1500,20\n2250,40", "S11"),
        ("MHz,Return loss (dB)\n1500,-20\n2250,-40", "S11"),
        (f"MHz,S22 VSWR\n1500,{1.1 / 0.9}\n2250,{1.01 / 0.99}", "S22"),
        ("! DATA Freq,S21\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n1.5e9,-20\n2.25e9,-40\nEND", "S21"),
        ('#"Frequency / GHz"\t"S2,1 [Magnitude in dB]"\n#------\n1.5\t-20\n2.25\t-40', "S21"),
        ("Date,Time\nStart frequency (MHz),1500\nFreq,dB\n1.5e9,-20\n2.25e9,-40", "trace"),
        ("Date,Time\nFreqMHz,ReturnLoss\n1500,20\n2250,40", "S11"),
        ("freq[Hz];Trc1_S21[dB];\n1.5e9;-20;\n2.25e9;-40;", "S21"),
    ],
)
def test_magnitudes(text, name):
    read = parse_traces(text)
    (trace,) = read.traces
    assert (trace.name, trace.magnitude_only, read.s, read.z0) == (name, True, None, None)
    np.testing.assert_allclose(trace.frequencies, HERTZ)
    np.testing.assert_allclose(trace.values, np.abs(VALUES))


def test_what_is_left_out_is_told():
    read = parse_traces("GHz,S21 dB,S21 deg\n1,-3,\n2,-4,\nMean,-3.5,")
    assert (len(read.frequencies), read.traces[0].magnitude_only) == (2, True)
    assert ['"S21 deg"' in read.warnings[0], "line 4" in read.warnings[1]] == [True, True]


def test_several_traces_and_blocks():
    block = "BEGIN CH{0}_DATA\nFreq(Hz),S{0}1(REAL),S{0}1(IMAG)\n1e9,0.{0},0\n{1},0.5,0.5\nEND\n"
    read = parse_traces(block.format(1, 2e9) + block.format(2, 2e9) + block.format(3, 3e9))
    assert (read.names, read.ports, read.s, read.find("s21").values[0]) == (("S11", "S21"), 2, None, 0.2)
    assert "other frequencies" in read.warnings[0]
    merged = parse_traces("\tS11\t\tS21\t\nGHz\tre\tim\tre\tim\n1\t.1\t.2\t.3\t.4")
    assert [(t.name, t.values[0]) for t in merged.traces] == [("S11", 0.1 + 0.2j), ("S21", 0.3 + 0.4j)]
    memory = parse_traces("freq[Hz];db:Trc1_S21;db:Mem2[Trc1]_S21\n1e9;-20;-40")
    assert memory.names == ("S21", "S21 (2)")


@pytest.mark.parametrize(
    ("text", "flag", "options"),
    [
        ("1.5 0 0.1\n2.25 -0.01 0", "--columns", TraceOptions(("f", "re", "im"), "ghz")),
        ("Freq,Re,Im\n1500,0,0.1\n2250,-0.01,0", "--frequency-unit", TraceOptions(frequency_unit="MHz")),
        ("GHz,dB,phase\n1.5,-20,1.5707963268\n2.25,-40,3.1415926536", "--columns", TraceOptions(("f", "db", "rad"))),
        ("GHz\tdB\tdeg\n1,500\t-20\t90\n2,250\t-40\t180", "--decimal", TraceOptions(decimal="comma")),
        ("MHz;dB;deg\n1.500;-20;90\n2.250;-40;180", "--decimal", TraceOptions(decimal="comma")),
        (
            '"# Channel 1"\nFrequency, Formatted Data, Formatted Data\n+1.5E+009, -20, 90\n+2.25E+009, -40, 180',
            "--columns",
            TraceOptions(("f", "db", "deg")),
        ),
    ],
)
def test_what_is_ambiguous_is_asked_and_settled(text, flag, options):
    with pytest.raises(AmbiguousTable, match=flag) as asked:
        parse_traces(text)
    assert len(asked.value.preview.rows) == 2
    (trace,) = parse_traces(text, options).traces
    np.testing.assert_allclose(trace.frequencies, HERTZ)
    np.testing.assert_allclose(trace.values, VALUES, atol=1e-10)


@pytest.mark.parametrize(
    "text",
    ["GHz,|Z|\n1,50", "GHz,Rp,Xp\n1,50,3", "GHz,Power (mW)\n1,0.5", "GHz,loss_tan\n1,0.02", "GHz,S21\n1,.5"],
)
def test_other_quantities_are_not_taken_for_traces(text):
    with pytest.raises(AmbiguousTable):
        parse_traces(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("GHz,re,im\n1,,0.2\n2,.1,.2\n3,.1,.2", "line 2: a value is missing"),
        ("GHz,re,im\n1,.1,.2\n2,#N/A,.2\n3,.1,.2", 'line 3: "#N/A"'),
        ("GHz,re,im\n1,.1,.2\n2,.1,.2\n3,.1", "line 4: 2 cells"),
        ("GHz,re,im\n1,.1,.2\n2,.1,.2\n3,0,1,.2", "line 4: 4 cells"),
        ("GHz re im\n1 .1\n2 .1 .2\n3 .1 .2", "line 2: 2 cells"),
        ("GHz,re,im\n1,.1,.2\nsecond sweep\n3,.1,.2", "line 3"),
        ("GHz;re;im\n1;0,1;0,2\n2;0,1;0,2\n3;0.1;0,2", 'line 4: "0.1"'),
        ("GHz,dB\nn/a,-3\n2,-4\n3,-5", 'line 2: "n/a"'),
        ("GHz,dB\n1,-3\n#DIV/0!,-4\n3,-5", 'line 3: "#DIV/0!"'),
        ("GHz,dB,deg\n1,-3,(20)\n2,-4,(30)", "line 2"),
        ("GHz,dB\n1,-3\n2,nan", "line 3"),
        ("GHz,VSWR\n1,0.5", "below 1"),
        ("GHz,linear\n1,-0.5", "negative"),
        ("GHz,re\n1,0.5", "no trace is whole"),
        ("Hz,S21 dB,S21 deg\n,-3,4\n,-4,5", "no column holds the frequency"),
        ("just words", "no data rows"),
        (CITI.replace("-40,180\n", ""), "1 rows, where VAR says 2"),
        (CITI.removesuffix("END\n"), "cut short"),
        (CITI.replace("[2,1]", "[65,1]"), "limit of 64"),
        (CITI.replace("MAG 2", "MAG 99999999999"), "VAR says"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_traces(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "a.txt").write_bytes("Fréquence (GHz);S21 (dB);Phase (°)\r\n1,5;-20;90\r\n".encode(encoding))
    assert load_traces(tmp_path / "a.txt").traces[0].values[0] == pytest.approx(0.1j)


TOUCHSTONE = (
    "[Version] 2.0\n# GHz Z DB R 50\n[Number of Ports] 2\n[Reference] 50 50\n[Mixed-Mode Order] D1,2 C1,2\n"
    "[Matrix Format] Upper\n[Network Data]\n1 1 2 3 4 5 6\n! Port Impedance 50 0 50 0\n[End]"
)
SCRAPS = st.sampled_from([*'\n\t ,;."#![]-+e09jx²٣', "", "END", "nan", "inf", "1e999", "\nEND\nBEGIN\n"])


@pytest.mark.slow
@settings(max_examples=600)
@given(
    st.sampled_from([*COMPLEX, TOUCHSTONE, TOUCHSTONE.replace("Z DB", "S RI")]),
    st.lists(st.tuples(st.integers(0, 200), st.integers(0, 4), SCRAPS), min_size=1, max_size=4),
)
def test_damaged_text_is_read_as_finite_numbers_or_refused(text, edits):
    for place, length, scrap in edits:
        place %= len(text)
        text = text[:place] + scrap + text[place + length :]
    try:
        read = parse_traces(text)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert (np.diff(read.frequencies) > 0).all()
        assert all(np.isfinite(trace.values).all() for trace in read.traces)


OHMS = np.array([25 + 25j, 100 - 50j])


def rows(*columns):
    return "\n" + "\n".join(
        ",".join(f"{value:.12g}" for value in row) for row in zip([1.5, 2.25], *columns, strict=True)
    )


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("GHz,Re(Z11),Im(Z11)", (OHMS.real, OHMS.imag)),
        ("GHz,Real (ohm),Imag (ohm)", (OHMS.real, OHMS.imag)),
        ("f_GHz,Zreal,Zimag", (OHMS.real, OHMS.imag)),
        ("GHz,Rs,Xs", (OHMS.real, OHMS.imag)),
        ("GHz,Reactance (kΩ),Resistance (kΩ)", (OHMS.imag / 1e3, OHMS.real / 1e3)),
        ('"Freq [GHz]","im(Z(1,1)) []","re(Z(1,1)) []"', (OHMS.imag, OHMS.real)),
        ("GHz,|Z|,Phase (deg)", (abs(OHMS), np.angle(OHMS, deg=True))),
        ("GHz,Zmag,Theta", (abs(OHMS), np.angle(OHMS, deg=True))),
        ("GHz,G (mS),B (mS)", ((1e3 / OHMS).real, (1e3 / OHMS).imag)),
        ("GHz,re(Y11),im(Y11)", ((1 / OHMS).real, (1 / OHMS).imag)),
        ("Freq(GHz),SWR,R,X,|Z|", ([2.62, 2.62], OHMS.real, OHMS.imag, abs(OHMS))),
    ],
)
def test_impedances_and_admittances_become_reflections(heading, columns):
    read = parse_traces(heading + rows(*columns))
    assert (read.names, read.z0, read.warnings[-1].code) == (("S11",), (50,), "parameters-converted")
    np.testing.assert_allclose(read.traces[0].values, (OHMS - 50) / (OHMS + 50))


def test_impedances_beside_other_columns():
    on_75 = parse_traces("GHz,R,X,Z0" + rows(OHMS.real, OHMS.imag, [75, 75]))
    np.testing.assert_allclose(on_75.traces[0].values, (OHMS - 75) / (OHMS + 75))
    assert parse_traces("GHz,S11 re,S11 im,R,X\n1,.5,0,150,0").warnings == ()
    assert parse_traces("GHz,S11 dB,R,X\n1,-20,150,0").traces[0].values == pytest.approx([0.1])
    shunt = "GHz," + ",".join(f"re Z{ij},im Z{ij}" for ij in (11, 12, 21, 22)) + "\n1" + ",25,0" * 4
    np.testing.assert_allclose(parse_traces(shunt).s[0], [[-0.5, 0.5], [0.5, -0.5]])
    with pytest.raises(InputError, match="whole Z matrix"):
        parse_traces("GHz,re Z21,im Z21\n1,25,0")


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("|S21|²", [0.01, 1e-4]),
        ("abs(S21)**2", [0.01, 1e-4]),
        ("S21_mag_sq", [0.01, 1e-4]),
        ("abs2(S21)", [0.01, 1e-4]),
        ("|S21| (W/W)", [0.01, 1e-4]),
        ("|S21| (V/V)", [0.1, 0.01]),
        ("Insertionloss (dB)", [20, 40]),
        ("S21 power (%)", [1, 0.01]),
        ("|S21|^2 (dB)", [-20, -40]),
        ('"dB10(S(2,1)) []"', [-10, -20]),
        ("10*log10(|S21|^2)", [-20, -40]),
        ("S21 mag (mU)", [100, 10]),
        ('"dB(St(Port2_T1,Port1_T1)) []"', [-20, -40]),
        ('"S2(1),1(1) (phase=90) [Magnitude in dB]"', [-20, -40]),
        ("$|S_{21}|$ in dB on 50 Ohm", [-20, -40]),
    ],
)
def test_spellings_of_a_magnitude(heading, values):
    assert parse_traces(f"GHz,{heading}" + rows(values)).find("S21").values == pytest.approx([0.1, 0.01])


@pytest.mark.parametrize(
    "text",
    [
        "GHz,S21 dB\n1.5,-20\n2.25,-40\nGHz,S21 deg\n1.5,90\n2.25,180",
        "GHz,S21 imag\n1.5,0.1\n2.25,0\n\nGHz,S21 delay\n1.5,1\n2.25,1\n\nMHz,S21 real\n1500,0\n2250,-0.01",
        "GHz,S21 dB,MHz,S21 deg\n1.5,-20,1500,90\n2.25,-40,2250,180",
        "!PARAMETER:,S21,S21\nPNT,FREQ1.GHZ,LOGMAG1,FREQ2.GHZ,PHASE2.DEG\n1,1.5,-20,1.5,90\n2,2.25,-40,2.25,180",
        '"frequency (GHz)";"r S[2,1]";"i S[2,1]"\n1.5;0;0.1\n2.25;-0.01;0',
        "GHz,S21 dB,S21 deg,S21 (ns)\n1.5,-20,90,3\nGHz,S21 dB,S21 deg,S21 (ns)\n2.25,-40,180,4",
    ],
)
def test_the_parts_of_a_trace_are_joined(text):
    (trace,) = parse_traces(text).traces
    assert trace.name == "S21"
    np.testing.assert_allclose(trace.frequencies, HERTZ)
    np.testing.assert_allclose(trace.values, VALUES, atol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "GHz,S11 dB\n1,-20\n2,-20\nGHz,S11 dB\n{0},-40\n{1},-40",
        "GHz,S11 dB\n1,-20\n2,-20\n# run 2\n{0},-40\n{1},-40",
        "GHz,S11 dB\n1,-20\n2,-20\n\n{0},-40\n{1},-40",
        "GHz,S11 dB\n1,-20\n2,-20\nStep 2\nGHz,S11 dB,S11 deg\n{0},-40,0\n{1},-40,0\n",
        "GHz,S11 dB,GHz,S11 dB\n1,-20,{0},-40\n2,-20,{1},-40",
        "rot [deg],Freq [GHz],S11 dB\n30,1,-20\n30,2,-20\n45,{0},-40\n45,{1},-40",
    ],
)
def test_runs_are_never_mixed(text):
    assert [trace.values[1] for trace in parse_traces(text.format(1, 2)).traces] == pytest.approx([0.1, 0.01])
    shifted = parse_traces(text.format(1.1, 2.1))
    assert [list(trace.values) for trace in shifted.traces] == [pytest.approx([0.1, 0.1])]
    assert "block-left-out" in [warning.code for warning in shifted.warnings]


@pytest.mark.parametrize(
    ("text", "example"),
    [
        ("1 31.5 -42\n2 77 35", "f,r,x"),
        ("Freq,Real,Imag\n1,31.5,-42\n2,77,35", "f,r,x"),
        ("1 77\n2 3", "f,loss"),
        ("1 -3 1e-9\n2 -9 2e-9", "f,db,skip"),
        ("Freq,S11,S21\n1,-3,-20\n2,-9,-30", "f,db,db"),
        pytest.param("".join(f"{n} {n / 400} 0.1\n" for n in range(1, 999)), "f,r,x", id="large only later"),
        ("1 77\n2 -30", None),
        ("GHz,R (ohm)\n1,77\n2,30", None),
    ],
)
def test_suggested_columns_give_a_passive_network(text, example):
    with pytest.raises(AmbiguousTable) as asked:
        parse_traces(text)
    assert (f"such as {example})" if example else "--columns (from f,") in asked.value.flags
    if example:
        read = parse_traces(text, TraceOptions(tuple(example.split(",")), "GHz"))
        assert max(abs(trace.values).max() for trace in read.traces) <= 1


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("GHz,S11 re,S11 im\n1,31.5,-42", "odd-magnitude"),
        ("GHz,S21 dB\n1,77", "odd-magnitude"),
        ("GHz,S21 dB\n2.4e9,-3", "odd-frequencies"),
    ],
)
def test_numbers_that_no_measurement_gives_are_warned_of(text, code):
    assert [warning.code for warning in parse_traces(text).warnings] == [code]


@pytest.mark.parametrize(
    "table",
    [
        "GHz,Mag1 (dB),Mag2 (dB),Phase1 (deg),Phase2 (deg)\n1,-20,-40,90,180",
        "GHz,S11 dB,S21 dB,Phase (deg),Phase (deg)\n1,-20,-40,90,180",
        "GHz,S11 sim (dB),S11 meas (dB),Phase sim (deg),Phase meas (deg)\n1,-20,-40,90,180",
        "GHz,Phase (deg),S11 dB,Phase (deg),S21 dB\n1,90,-20,180,-40",
        "GHz,A (dB),B (dB),Phase B (deg),Phase A (deg)\n1,-20,-40,180,90",
        "GHz,S11 real,S21 real,imag,imag\n1,0,-0.01,0.1,0",
    ],
)
def test_phases_that_do_not_follow_their_magnitudes(table):
    traces = parse_traces(table)
    assert [trace.values[0] for trace in traces.traces] == pytest.approx(VALUES)
    assert not traces.warnings


def test_one_phase_after_two_magnitudes_is_warned_of():
    traces = parse_traces("GHz,S11 dB,S21 dB,Phase (deg)\n1,-20,-40,90")
    assert [trace.magnitude_only for trace in traces.traces] == [True, False]
    assert [warning.code for warning in traces.warnings] == ["pairing-assumed"]


def test_phases_that_cannot_be_told_apart_are_left_out():
    traces = parse_traces("GHz,S11 dB,S21 dB,S22 dB,Phase (deg),Phase (deg)\n1,-20,-40,-30,90,180")
    assert [trace.magnitude_only for trace in traces.traces] == [True] * 3
    assert "column-left-out" in [warning.code for warning in traces.warnings]


@pytest.mark.parametrize(
    "heading", ["GHz,1-|S11|^2", "GHz,10*log10(1 - mag(S11)^2) dB", "GHz,1/S21 mag", "GHz,Mismatch loss (dB)"]
)
def test_a_formula_of_a_parameter_is_not_the_parameter(heading):
    with pytest.raises(AmbiguousTable):
        parse_traces(f"{heading}\n1,0.3\n2,0.4")


def test_an_option_line_in_a_comment_is_no_heading():
    with pytest.raises(AmbiguousTable):
        parse_traces("! GHz S DB R 50\n1 -3 120\n2 -4 110")


@pytest.mark.parametrize(
    ("title", "z0"),
    [
        ("# Reference impedance: 75 ohm", (75,)),
        ("! Z0 = 37.5", (37.5,)),
        ("Port impedance (ohm),75,", (75,)),
        ("# Z0 = 50+3j ohm", None),
        ("# Z0 = 50 ohm\n# Z0 = 75 ohm", None),
    ],
)
def test_a_reference_in_the_title(title, z0):
    assert parse_traces(f"{title}\nGHz,Re(S11),Im(S11)\n1,0.1,0.2\n2,0.2,0.1").z0 == z0
