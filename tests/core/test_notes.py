import copy
import dataclasses
import json

from rfdesigner.core.errors import Note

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
