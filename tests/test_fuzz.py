import pytest

from tests.fuzz import READERS, TARGETS, WHOLE, fuzz

# The slower targets get fewer cases.
CASES = {"expressions": 500, "projects": 100, "edits": 100, "traces": 60, "drawings": 40}


def test_a_saved_project_with_every_table_passes_every_reader():
    for name, readers in READERS.items():
        assert WHOLE.get(name)
        for read in readers:
            read(WHOLE)


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_seeded_cases_are_read_or_refused(target):
    counts, faults = fuzz(target, seed=0, cases=CASES[target])
    assert not faults, "\n\n".join(faults)
    assert counts["read"]
