import numpy as np
import pytest

from rfdesigner.project.edits import strips as strips_edits
from rfdesigner.project.project import Project
from rfdesigner.project.tables.strips import EXAMPLE, STRIPS


@pytest.mark.slow
def test_random_edits_never_make_strips_overlap_or_leave_the_band():
    random, project = np.random.default_rng(0), Project("").with_value(("strips",), {**EXAMPLE, "frequency": 7.3})
    for _ in range(300):
        table, by = project.get("strips"), random.normal(0, 0.02)
        problem, items = STRIPS.read_top(table), table.get("strips", [])  # which refuses any that do
        action, index = random.integers(4) if items else 0, int(random.integers(max(len(items), 1)))
        if action == 0:
            like = items[index] if items and by > 0 else None
            new = strips_edits.new_strip(table, items, like, random.uniform(0, 0.06))
            project = project.with_value(("strips", "strips"), items[1:] if new["from"] == "" else [*items, new])
        elif action == 1:
            project = strips_edits.with_strip_moved(project, problem, index, by)
        elif action == 2:
            project = strips_edits.with_edge_moved(project, problem, problem.strips[index].end, by)
        else:
            project = strips_edits.with_source_moved(project, problem, 0, 3 * by)
    assert len(problem.strips) > 5
