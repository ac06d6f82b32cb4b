import copy
import dataclasses
import json
from contextvars import Context

import pytest

from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.units import MESSAGE_UNIT, format_length

NOTE = Note("post-overhang", "port 1 overhangs the edge", ("ports", 0), (1e-3, 2e-3))


def facts(note):
    return note.code, note.path, note.place


def test_a_note_is_its_text():
    assert NOTE == "port 1 overhangs the edge"
    assert json.dumps([NOTE]) == '["port 1 overhangs the edge"]'


def test_copies_keep_the_code_and_the_place():
    held = dataclasses.asdict(dataclasses.make_dataclass("Result", ["warning"])(NOTE))["warning"]
    for other in (copy.deepcopy(NOTE), held):
        assert other == NOTE
        assert facts(other) == facts(NOTE)


def test_a_prefix_changes_only_the_text():
    longer = NOTE.prefixed("L = 3 mm: ")
    assert longer == "L = 3 mm: port 1 overhangs the edge"
    assert facts(longer) == facts(NOTE)


@pytest.mark.parametrize(
    ("text", "in_mil"),
    [
        (f"must be at most {format_length(999 * 25.4e-6)}, not -1 mm", "must be at most 999 mil, not -39.37 mil"),
        ("near (-2.54, 0) mm it is 2.54e-05 mm wide.", "near (-100, 0) mil it is 0.001 mil wide."),
        ("port 2, 1.27 to 2.54 mm, on 25.4 x 50.8 mm", "port 2, 50 to 100 mil, on 1000 x 2000 mil"),
        ('"3 mm" covers 4 mm², and a bare length is in mm', None),
        ("cannot read the 3 mm board.s1p: no such file", None),
    ],
)
def test_messages_come_in_the_chosen_unit(text, in_mil):
    context = Context()
    context.run(MESSAGE_UNIT.set, "mil")
    assert context.run(Note, "any", text) == context.run(str, InputError(text)) == (in_mil or text)
    assert Note("any", text) == str(InputError(text)) == text
