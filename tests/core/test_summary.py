import json

import pytest

from rfdesigner.core.errors import Note
from rfdesigner.core.summary import AlignedTable, Row, Summary

THICK = Note("thick-slab", "the slab is thick")
SUMMARY = Summary(
    [
        Row("z0", "Impedance", "50 ohm", group="wave"),
        Row("area", "Echo", "2 m^2", symbols="2 m²"),
        "A plain line",
        AlignedTable([["L", "Dip"], ["30.5", "2"]], align_right=True),
        Row("q", "Q", "120", group="wave"),
    ],
    {"z0_ohm": 50.0},
    [THICK],
    provenance=["From a test"],
)


def test_text_aligns_neighbouring_rows_and_tables():
    assert SUMMARY.text_lines() == [
        "Impedance  50 ohm",
        "Echo       2 m^2",
        "A plain line",
        "   L  Dip",
        "30.5    2",
        "Q  120",
    ]


def test_json_holds_the_values_and_warnings_and_refuses_nan():
    assert json.loads(SUMMARY.json_text()) == {"z0_ohm": 50.0, "warnings": ["the slab is thick"]}
    with pytest.raises(ValueError, match="JSON"):
        Summary(values={"q": float("nan")}).json_text()


def test_a_screen_gets_symbols_but_users_words_stay():
    assert [row.typeset for row in SUMMARY.rows] == ["50 Ω", "2 m²", "120"]
    assert Row("name", "Trace", "my ohmmeter, an ohm short").typeset == "my ohmmeter, an ohm short"


def test_rows_are_picked_by_group():
    assert [row.key for row in SUMMARY.group("wave")] == ["z0", "q"]


def test_a_warning_is_added_once_and_heads_exported_data():
    other = Note("coarse", "the mesh is coarse")
    assert SUMMARY.with_warnings([THICK, other, other]).comments() == [
        "From a test",
        "Warning: the slab is thick",
        "Warning: the mesh is coarse",
    ]
