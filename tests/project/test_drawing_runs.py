"""Any run of the editor's edits, without a window. An undo puts an earlier project back, so none may ever change."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rfdesigner as rf
from rfdesigner.project.edits import arranging, dragging
from rfdesigner.project.edits.drawing import Drawing
from rfdesigner.project.formulas import is_formula, variables_behind
from rfdesigner.project.values import leaves

STARTS = {name: rf.load_example(name) for name in ("patch", "inset", "u-slot")}
NEW = [
    ("shapes", {"kind": "ellipse", "center": ["L/4", "40 mil"], "size": [3, "W/10"], "cut": True}),
    ("shapes", {"kind": "polygon", "points": [[0, 0], ["L", 1], [2, "W/2 - 1"]]}),
    ("shapes", {"kind": "line", "width": 2, "points": [[0, 0], [10, 0], [10, "L"]]}),
    ("ports", {"kind": "series", "from": [1, 1], "to": [1, 5]}),
    ("shorts", {"kind": "via", "at": [3, "-W/4"]}),
]


def point_moved(drawing, items, by, count):
    paths = items[0].point_paths
    path = paths[count % len(paths)]
    return dragging.point_moved(drawing, items[0], path, items[0].pair(*path) + by)


def resized(drawing, items, by, count):
    if "size" not in items[0].source:
        return point_moved(drawing, items, by, count)
    return dragging.resized(drawing, items[0], [(1, 0), (-1, 1), (0, -1)][count % 3], items[0].corners[0] + by)


def refs(items):
    return [item.ref for item in items]


DRAGS = {
    "move": lambda d, items, by, count: dragging.moved(d, refs(items), by),
    "stretch": lambda d, items, by, count: dragging.scaled(d, refs(items), items[0].centre, 1 + by / 25),
    "point": point_moved,
    "resize": resized,
}
COMMANDS = {
    "shift": lambda d, items, by, count: arranging.shifted(d, refs(items), by.tolist()),
    "rotate": lambda d, items, by, count: arranging.rotated(d, refs(items), 15 * count),
    "mirror": lambda d, items, by, count: arranging.mirrored(d, refs(items), count % 2),
    "order": lambda d, items, by, count: arranging.reordered(d, refs(items), count - 3),
    "mirror copy": lambda d, items, by, count: arranging.mirror_copied(d, refs(items), count % 2),
    "array": lambda d, items, by, count: arranging.repeated(d, refs(items), (2, 1 + count % 2), ("L + 2", 50)),
    "paste": lambda d, items, by, count: arranging.pasted(d, arranging.copied(d, refs(items)), 2.0),
    "add": lambda d, items, by, count: arranging.added(d, [NEW[count % len(NEW)]]),
    "delete": lambda d, items, by, count: arranging.removed(d, refs(items)[: len(d.refs) - 1]),
}
LENGTHS = st.integers(-2000, 2000).map(lambda hundredths: hundredths / 100)
STEPS = st.tuples(
    st.sampled_from([*DRAGS, *COMMANDS]),
    st.lists(st.integers(0, 30), min_size=1, max_size=3),
    st.tuples(LENGTHS, LENGTHS).map(np.array),
    st.integers(0, 6),
)


def formulas(drawing):
    return [each for each in leaves(drawing.table) if is_formula(each[1])]


def ties(drawing, items):
    """The variables that each item follows, in no order."""
    sources = drawing.variable_sources
    return sorted(sorted(variables_behind(sources, (leaf for _, leaf in leaves(item.source)))) for item in items)


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from(list(STARTS)), st.lists(STEPS, min_size=4, max_size=10))
def test_any_run_of_edits_keeps_formulas_undoes_to_the_start_and_survives_saving(tmp_path_factory, name, steps):
    drawing = Drawing(STARTS[name])
    history = [(drawing.project, drawing.project.get())]
    for verb, picks, by, count in steps:
        items, after = drawing.chosen(drawing.refs[pick % len(drawing.refs)] for pick in picks), drawing
        with suppress(rf.InputError):  # a refusal, which the window shows
            after = Drawing((DRAGS | COMMANDS)[verb](drawing, items, by, count).project, drawing)
        if verb in DRAGS:
            assert formulas(after) == formulas(drawing)
            if len(after.items) < len(after.refs):  # the editor stops a drag short of this
                continue
        else:
            assert len(after.items) == len(after.refs)
        if verb in ("shift", "rotate", "mirror", "order"):
            assert ties(after, after.items.values()) == ties(drawing, drawing.items.values())
        if verb in ("mirror copy", "paste"):
            assert ties(after, after.items.values()) == ties(drawing, [*drawing.items.values(), *items])
        afresh = Drawing(after.project)
        assert [item.solid for item in after.items.values()] == [item.solid for item in afresh.items.values()]
        drawing = after
        history.append((drawing.project, drawing.project.get()))

    rf.save_project(drawing.project, path := tmp_path_factory.getbasetemp() / "run.rfd")
    assert rf.load_project(path) == drawing.project
    assert all(project.get() == contents for project, contents in history)
    assert history[0][0].to_text() == rf.load_example(name).to_text()
