import copy
import csv
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfdesigner.core.errors import InputError
from rfdesigner.files.tables import save_columns
from rfdesigner.project.project import Project
from rfdesigner.project.tables.resonator import (
    CAPACITANCE,
    EXAMPLE,
    READING,
    RESONATOR,
    TWO_LINES,
    TWO_RESONATORS,
)
from rfdesigner.solvers.resonator.direct import evaluate_capacitance, evaluate_two_resonators
from rfdesigner.studies.resonator.methods import evaluate_typed
from rfdesigner.studies.resonator.summary import resonance_records


def changed(path, value):
    return Project("").with_value(("resonator",), EXAMPLE).with_value(("resonator", *path), value).get("resonator")


def test_the_example_is_one_consistent_board():
    typed = evaluate_typed(EXAMPLE)
    assert (typed.errors, typed.warnings) == ((), ())
    assert typed.evaluation.laminate.eps_r.value == pytest.approx(4.4, rel=0.01)
    for direct in (
        evaluate_two_resonators(TWO_RESONATORS.read_top(EXAMPLE)),
        evaluate_capacitance(CAPACITANCE.read_top(EXAMPLE)),
    ):
        assert direct.eps_eff.value == pytest.approx(typed.evaluation.modes[0].eps_eff.value, rel=0.02)
    assert TWO_LINES.read_top(EXAMPLE).width == pytest.approx(3e-3)


def test_formulas_and_units():
    table = EXAMPLE | {"variables": {"R": 15.71}, "diameter": "2 * R", "h": "62 mil", "metal": {"roughness": "1 um"}}
    resonator = RESONATOR.read_top(table)
    assert (resonator.size, resonator.h, resonator.metal.roughness) == pytest.approx((31.42e-3, 1.5748e-3, 1e-6))


def test_every_bad_row_is_told_and_the_good_ones_are_evaluated():
    table = copy.deepcopy(EXAMPLE)
    table["readings"][0]["depth"] = 2
    table["readings"] += [{"f0": 6.4, "depth": -20}, {}, {"mode": 1, "f0": 9, "depth": -9, "bandwidth": 0.1}, "text"]
    typed = evaluate_typed(table)
    paths = [error.path[1:] for error in typed.errors]
    assert sorted(paths) == [(0, "depth"), (3, "bandwidth"), (5, "f0"), (6,)]
    assert [mode.mode for mode in typed.evaluation.modes] == [2, 3]
    assert typed.levels[3] == pytest.approx(0.1 / 2**0.5)  # before there is a bandwidth to go with it


@pytest.mark.parametrize(("key", "value"), [("diameter", -1), ("width", 40), ("h", "thick"), ("metal", "gold")])
def test_a_bad_dimension_leaves_the_q_values(key, value):
    typed = evaluate_typed(EXAMPLE | {key: value})
    assert [error.path for error in typed.errors] == [(key,)]
    assert typed.evaluation is None
    assert all(typed.rows)


PATHS = [
    *((key,) for key in (*EXAMPLE, "eps_r", "z0", "extension", "shielded", "variables", "instrument", "tolerances")),
    *(("readings", 0, key) for key in ("unit", *(field.key for field in READING.fields))),
    *(("instrument", key) for key in ("frequency", "level_db", "directivity_db", "mismatch")),
    *(("tolerances", key) for key in ("size", "width", "h")),
]
VALUES = st.sampled_from([0, 1, 2, -1, 1e-3, 1e-9, 0.5, 30, 200, 999, 1e5, -199, -1e-9, "x", True, [], {}, None])


@pytest.mark.slow
@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.sampled_from(["ring", "straight", "stub"]), st.sampled_from(PATHS), VALUES)
def test_any_entry_gives_finite_numbers_or_a_message(shape, path, value):
    table = changed(path, value)
    typed = evaluate_typed(table if path == ("shape",) else table | {"shape": shape})
    assert all(isinstance(error, InputError) for error in typed.errors)
    records = resonance_records([row and row.measured for row in typed.rows], typed.evaluation)
    json.dumps(records, allow_nan=False)
    assert all(number is None or number >= 0 for record in records for number in record.values())


def test_csv_keeps_text_plain_and_unknowns_empty(tmp_path):
    save_columns([("file", ['=A1,"x"\n']), ("tan_d", [None]), ("eps_r", [4.4])], tmp_path / "a.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert rows == [{"file": '\'=A1,"x" ', "tan_d": "", "eps_r": "4.4"}]
