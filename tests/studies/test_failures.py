import json
import pickle
from itertools import count

import pytest

from rfdesigner.core.errors import Cancelled
from rfdesigner.files.tables import columns_text
from rfdesigner.solvers.planar import solver
from rfdesigner.studies.failures import SolveFailedError, contained
from rfdesigner.studies.sweep import summarise_sweep
from rfdesigner.studies.tolerance import summarise_tolerance
from tests.study_cases import optimise_patch, sweep_patch, template, tolerance_of

FAULT, MEMORY = "please report it (IndexError: out of bounds)", "ran out of memory"


@pytest.fixture
def fail(monkeypatch):
    """Return a function that makes the solves with these numbers, counted from 1, raise these errors."""

    def install(errors):
        calls, check_size = count(1), solver.check_size

        def checked(*arguments):
            if error := errors.get(next(calls)):
                raise error
            check_size(*arguments)

        monkeypatch.setattr(solver, "check_size", checked)

    return install


def renderings(summary):
    return "\n".join([*summary.text_lines(), *summary.warnings]), summary.json_text(), columns_text(summary.columns)


def test_a_sweep_names_each_failed_member_and_shows_the_rest(fail):
    fail({1: IndexError("out of bounds"), 4: MemoryError()})
    project = template("rectangle-probe").with_value(("studies", "sweep", "variables"), {"feed": [4, 30, 5, 6, 7]})
    family = sweep_patch(project)
    assert [bool(member.network) for member in family.members[:3]] == [False, False, True]
    assert len(family.networks) == 2
    summary = summarise_sweep(family)
    for text in renderings(summary):
        assert all(cause in text for cause in (FAULT, MEMORY, "off the metal"))
    first = summary.text_lines()[1]
    assert first.split()[0] == "4"
    assert first.endswith(FAULT)


def test_a_tolerance_study_counts_failed_boards_against_the_yield(fail):
    fail({4: IndexError("out of bounds"), 6: MemoryError()})
    settings = {"runs": 6, "eps_r": 0, "h": 0}
    result = tolerance_of(template("rectangle-probe").with_value(("studies", "tolerance"), settings))
    assert len(result.runs) + len(result.unsolved) == result.boards == 6
    assert len(result.unsolved) + sum(note.code == "cause-not-ranked" for note in result.warnings) == 2
    text, values, table = renderings(summarise_tolerance(result))
    for board in result.unsolved:
        assert f"board {board.number}: {board.cause}" in text
        assert f"board {board.number}: {board.cause}" in table
        assert {"board": board.number, "error": board.cause} in json.loads(values)["unsolved"]
    assert len(table.splitlines()) == 7


@pytest.mark.slow
def test_an_optimisation_goes_on_past_a_failed_trial_and_says_so(fail):
    fail({3: IndexError("out of bounds")})
    settings = {"variables": {"L": [28, 36]}, "goals": [{"kind": "match", "start": 2.4, "limit": -8}], "solves": 8}
    optimum = optimise_patch(template("rectangle-probe").with_value(("studies", "optimise"), settings))
    assert optimum.best.met
    (note,) = (note for note in optimum.warnings if note.code == "trials-not-solved")
    assert "with L = " in note
    assert FAULT in note


def test_a_failure_can_come_back_from_a_cluster_and_cancelling_is_none():
    with pytest.raises(SolveFailedError) as caught, contained():
        raise RuntimeError(lambda: "cannot be pickled")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)  # noqa: S301
    with pytest.raises(Cancelled), contained():
        raise Cancelled
