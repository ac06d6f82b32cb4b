"""Feeds the readers damaged and invented input: python -m tests.fuzz [TARGET ...] --seed 1 --cases 20000

Only InputError may come out, and whatever opens must save and open again equal. A case depends on its
number alone, so `--seed N --cases 1` repeats case N.
"""

import argparse
import math
import random
import re
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from rfdesigner.core.errors import InputError
from rfdesigner.core.expressions import evaluate, resolve_variables
from rfdesigner.files.layouts.dxf_curves import read_curves
from rfdesigner.files.layouts.metal import interpret
from rfdesigner.files.project_files import load_project, save_project
from rfdesigner.files.traces.options import ROLES, TraceOptions
from rfdesigner.files.traces.read import load_traces
from rfdesigner.files.traces.write import save_traces
from rfdesigner.project.measurements import measurements_of, with_measurement
from rfdesigner.project.project import Project
from rfdesigner.project.tables import charts, resonator
from rfdesigner.project.tables.line import LINE
from rfdesigner.project.tables.patch import WIRE_MODEL, read_ranges
from rfdesigner.studies.charts import overlays_of
from rfdesigner.studies.layout import summarise_import, with_drawing
from rfdesigner.studies.optimise import read_optimise
from rfdesigner.studies.radiation.settings import read_radiation
from rfdesigner.studies.report import read_report
from rfdesigner.studies.resonator.methods import evaluate_typed
from rfdesigner.studies.settings import study_table
from rfdesigner.studies.sweep import read_sweep
from rfdesigner.studies.tolerance import read_tolerance
from tests import fuzz_inputs as inputs

WHOLE_TEXT = (Path(__file__).parent / "files" / "format-1-every-table.rfd").read_text("utf-8")
WHOLE = Project(WHOLE_TEXT)


def _study(name, read, project):
    return read(project, study_table(project, name))


def _on_table(read, *path):
    return lambda project: read(project.get(*path, default={}))


def _on_section(section):
    return lambda project: project.read(section)


READERS = {
    "patch": [Project.patch, _on_table(read_ranges, "patch"), _on_section(WIRE_MODEL)],
    "line": [_on_section(LINE)],
    "resonator": [
        _on_section(resonator.RESONATOR),
        _on_section(resonator.INSTRUMENT),
        _on_section(resonator.TWO_LINES),
        _on_section(resonator.TWO_RESONATORS),
        _on_section(resonator.CAPACITANCE),
        _on_table(resonator.read_kind, "resonator"),
        _on_table(evaluate_typed, "resonator"),
    ],
    "strips": [Project.strips],
    "dipoles": [Project.dipoles],
    "scattering": [Project.scattering],
    "charts": [
        _on_table(charts.check_tabs, "charts"),
        _on_table(charts.CHART_REFERENCE.read, "charts", "patch"),
        _on_table(charts.read_markers, "charts", "patch"),
    ],
    "studies": [
        partial(_study, "sweep", read_sweep),
        partial(_study, "optimise", read_optimise),
        partial(_study, "tolerance", read_tolerance),
        read_radiation,
        partial(read_report, name="board"),
    ],
    "measurements": [lambda project: [each.networks(75.0) for each in overlays_of(project, "patch")]],
}


def read_changed_tables(project):
    changed = {name for name in READERS if repr(project.get(name)) != repr(WHOLE.get(name))}
    for name in sorted(changed | ({"studies"} if "patch" in changed else set())):
        for read in READERS[name]:
            with suppress(InputError):
                read(project)
    project.tabs_in_use()


def reopened(project, folder):
    save_project(project, path := folder / "saved.rfd")
    try:
        again = load_project(path)
    except InputError as error:
        raise AssertionError(f"what was saved does not open: {error}") from None
    assert again == project, "what was saved opens as something else"
    return again


def fuzz_expressions(rng, folder):
    sources = {name: inputs.expression(rng) for name in rng.sample(inputs.NAMES, rng.randint(0, 2))}
    text = inputs.expression(rng)
    text = inputs.damaged(rng, text).decode(errors="replace") if rng.random() < 0.3 else text
    (folder / "input.txt").write_text(ascii((sources, text)))
    value = evaluate(text, resolve_variables({"L": 32, "W": "40 mm", "f": "2 GHz"} | sources)).value
    assert type(value) is float and math.isfinite(value)


def fuzz_projects(rng, folder):
    """The text is damaged."""
    (path := folder / "input.rfd").write_bytes(inputs.damaged(rng, WHOLE_TEXT))
    project = load_project(path)
    read_changed_tables(project)
    if rng.random() < 0.2:
        reopened(project.with_value(("line", "width"), 2), folder)


def fuzz_edits(rng, folder):
    """The values are changed. An edit may take with it only the comments of what it removes."""
    project, edits, spared = WHOLE, [], True
    for _ in range(rng.choice((1, 1, 2, 4))):
        edits.append(edit := inputs.edit(rng, {name: project.get(name) for name in READERS if project.get(name)}))
        spared &= edit[1] is not None and not isinstance(project.get(*edit[0]), dict | list)
        project = project.with_value(*edit)
    (folder / "input.txt").write_text(ascii(edits))
    read_changed_tables(project)
    if rng.random() < 0.1:
        text, comments = reopened(project, folder).to_text(), re.findall("# .*", WHOLE_TEXT)
        assert all(comment in text for comment in (comments if spared else comments[:1])), "a comment was lost"


def fuzz_traces(rng, folder):
    ending, text = inputs.trace_file(rng)
    (path := folder / f"input{ending}").write_bytes(inputs.damaged(rng, text) if rng.random() < 0.7 else text.encode())
    roles = ("f", *rng.choices([*ROLES, "S21:db", "S21:deg", "S0:re", ":"], k=rng.randint(1, 4)))
    options = TraceOptions(*(rng.choice((None, None, each)) for each in (roles, "MHz", "comma")))
    traces = load_traces(path, options)
    assert all(np.isfinite(each.values).all() for each in traces.traces) and (np.diff(traces.frequencies) > 0).all()
    with_it = reopened(with_measurement(Project(""), "patch", path.name, traces), folder)
    try:
        copies = [measurements_of(with_it, "patch")[0].traces]
        for name in ("saved.ts", "saved.csv"):
            with suppress(InputError):
                save_traces(traces, folder / name)
            copies += [load_traces(folder / name)] if (folder / name).exists() else []
    except InputError as error:
        raise AssertionError(f"what was saved does not open: {error}") from None
    for copy in copies:
        assert np.allclose(copy.frequencies, traces.frequencies, rtol=1e-9, atol=0), "frequencies changed"
        for each in (each for each in copy.traces if each.name in traces.names):
            values = traces.traces[traces.names.index(each.name)].values
            assert np.allclose(each.values, values, rtol=1e-9, atol=1e-12), "values changed"
    overlays_of(with_it, "patch")[0].networks(75.0)


def fuzz_drawings(rng, folder):
    text = inputs.drawing(rng)
    (path := folder / "input.dxf").write_bytes(inputs.damaged(rng, text) if rng.random() < 0.5 else text.encode())
    imported = with_drawing(rng.choice((None, WHOLE)), interpret(read_curves(path)))
    summarise_import(imported)
    (reopened(imported.project, folder) if rng.random() < 0.2 else imported.project).patch()


TARGETS = {
    each.__name__[5:]: each for each in (fuzz_expressions, fuzz_projects, fuzz_edits, fuzz_traces, fuzz_drawings)
}


def fuzz(target, seed, cases):
    """Return the counts of the outcomes, and a report on the first case of each kind of fault."""
    counts = Counter()
    faults = {}
    for case in range(seed, seed + cases):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="error"):
            try:
                try:
                    TARGETS[target](random.Random(case), Path(folder))
                    outcome = "read"
                except InputError as error:
                    outcome = "refused"
                    assert len(str(error)) < 1000 and "\n" not in str(error), "the message is not one short line"
            except Exception as error:
                outcome, place = "fault", traceback.extract_tb(error.__traceback__)[-1]
                given = [ascii(path.read_bytes()[:600]) for path in Path(folder).glob("input*")]
                report = [f"{target}, case {case}:", *given, *traceback.format_exception(error, limit=-3)]
                faults.setdefault((type(error), place.filename, place.lineno), "\n".join(map(str.rstrip, report)))
        counts[outcome] += 1
    return counts, list(faults.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--seed", type=int, default=0, help="the number of the first case")
    parser.add_argument("--cases", type=int, default=20_000, help="for each target")
    arguments, failed = parser.parse_args(), False
    for target in arguments.targets or TARGETS:
        counts, faults = fuzz(target, arguments.seed, arguments.cases)
        print(*faults, f"{target}: {dict(counts)}", sep="\n\n", flush=True)
        failed |= bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
