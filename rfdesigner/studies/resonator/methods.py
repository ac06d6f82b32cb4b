"""The ways to measure that need no fit: typed readings, two lines and the direct methods. Also the tab's examples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rfdesigner.core.errors import InputError, Note, inside
from rfdesigner.core.network import Network, Trace, TraceSet
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import format_length
from rfdesigner.project.schema import Field, Section, Table, read_variables
from rfdesigner.project.tables import resonator as tables
from rfdesigner.project.values import TomlTable, TomlValue, as_list, as_table, same, table_at
from rfdesigner.solvers.line.microstrip import analyse_line
from rfdesigner.solvers.resonator import direct
from rfdesigner.solvers.resonator.bandwidth import BandwidthReading, ReadingResult, evaluate_reading, reading_level
from rfdesigner.solvers.resonator.evaluation import evaluate_modes
from rfdesigner.solvers.resonator.geometry import Resonator
from rfdesigner.solvers.resonator.results import DirectResult, Evaluation, TwoLineResult
from rfdesigner.studies.resonator.traces import TraceSource

_EXAMPLE_ROW = Note("example-reading", "it is the example's, and counts in the laminate; remove it unless it is yours")


@dataclass(frozen=True)
class TypedResults:
    """What the typed readings give.

    `rows` and `levels` have an entry for each reading, None where it is unusable. A level needs only the depth.
    `errors` holds every error found. Q and coupling need no dimensions, so `rows` may be there without `evaluation`.
    """

    rows: tuple[ReadingResult | None, ...]
    levels: tuple[float | None, ...]
    evaluation: Evaluation | None
    errors: tuple[InputError, ...]
    warnings: tuple[Note, ...]


def evaluate_typed(table: TomlTable) -> TypedResults:
    """Evaluate the typed readings. Bad input is returned, not raised, so that one bad row hides no other."""
    errors: list[InputError] = []
    resonator = None
    try:
        resonator = tables.RESONATOR.read(table)
    except InputError as error:
        errors.append(error)
    sources: Sequence[TomlValue] = []
    try:
        with inside("readings"):
            sources = as_list(table.get("readings", []))
        variables = read_variables(table)
        kind = tables.read_kind(table)
        instrument = tables.INSTRUMENT.read_top(table)
    except InputError as error:
        errors += [] if error.args in [known.args for known in errors] else [error]
        return TypedResults((None,) * len(sources), (None,) * len(sources), None, tuple(errors), ())

    depth_fields = tables.READING.pick("depth", "unit")
    level = Table("Level", partial(reading_level, kind, unit=BandwidthReading.unit), depth_fields)
    rows: list[ReadingResult | None] = [None] * len(sources)
    levels: list[float | None] = [None] * len(sources)
    for index, source in enumerate(sources):
        try:
            with inside("readings", index):
                row = as_table(source)
                if "depth" in row:
                    levels[index] = level.read_known(row, variables)
                if row.keys() - {"mode", "unit", "over"}:  # a row that is still blank is no error
                    rows[index] = evaluate_reading(tables.READING.read(row, variables), kind, instrument)
        except InputError as error:
            errors.append(error)

    copied = [index for index, source in enumerate(sources) if source in as_list(tables.EXAMPLE["readings"])]
    is_mixed = any(each for index, each in enumerate(rows) if index not in copied)
    warnings = [_EXAMPLE_ROW.prefixed(f"reading {index + 1}: ") for index in copied if is_mixed]
    warnings += [
        note.prefixed(f"reading {index + 1}: ") for index, each in enumerate(rows) if each for note in each.warnings
    ]
    evaluation = None
    if resonator:
        evaluation = evaluate_modes(resonator, [each.measured if each else None for each in rows])
        errors += [InputError(error.cause, ("readings", *error.path)) for error in evaluation.errors]
        warnings += evaluation.warnings
    return TypedResults(tuple(rows), tuple(levels), evaluation, tuple(errors), tuple(warnings))


def evaluate_resonator_pair(table: TomlTable) -> DirectResult:
    """Find eps_eff from the two resonators of a [resonator] table."""
    pair = tables.TWO_RESONATORS.read_top(table)
    with inside(tables.TWO_RESONATORS.name):
        return direct.evaluate_two_resonators(pair)


def evaluate_capacitances(table: TomlTable) -> DirectResult:
    """Find eps_eff and Z0 from the capacitances and the phase of a [resonator] table."""
    lines = tables.CAPACITANCE.read_top(table)
    with inside(tables.CAPACITANCE.name):
        return direct.evaluate_capacitance(lines)


def left_from_example(table: TomlTable, fields: Sequence[Field], part: str | None = None) -> list[Field]:
    """Return those fields of the [resonator] table, or of its `part`, that are typed just as in the example."""
    own, example = (table_at(each, (part,) if part else ()) for each in (table, tables.EXAMPLE))
    return [field for field in fields if field.key in example and same(own.get(field.key), example[field.key])]


def example_warnings(left: Sequence[Field]) -> list[Note]:
    """Return a warning that a result of the user's rests on these fields of the example."""
    if not left:
        return []
    *others, last = (field.label.lower() for field in left)
    names = f"{', '.join(others)} and {last} are" if others else f"{last} is"
    text = f"the {names} still the example's; type your own, or confirm a value by typing it with its unit"
    return [Note("example-values", text)]


def shape_in(table: TomlTable) -> str:
    """Return a [resonator] table's shape. One that does not exist counts as a ring, and the reader reports it."""
    shape = str(table.get("shape"))
    return shape if shape in tables.GEOMETRY else "ring"


def dimension_fields(table: TomlTable) -> list[Field]:
    """Return the fields of a [resonator] table's size, width and thickness."""
    return [field for field in tables.GEOMETRY[shape_in(table)].fields if field.key in tables.EXAMPLE]


def has_example_readings(table: TomlTable) -> bool:
    return same(table.get("readings"), tables.EXAMPLE["readings"])


def dimension_warnings(table: TomlTable) -> list[Note]:
    return example_warnings(left_from_example(table, dimension_fields(table)))


def direct_example_warnings(table: TomlTable, section: Section[object]) -> list[Note]:
    # A mode's number is as likely the user's as the example's.
    measured = [field for field in section.fields if field.shown_unit]
    return example_warnings(left_from_example(table, measured, section.name))


@dataclass(frozen=True)
class TableResults:
    """What each method that has numbers in a [resonator] table gives."""

    typed: TypedResults | None
    two_resonators: DirectResult | None
    capacitance: DirectResult | None
    example_notes: Sequence[Note] = ()


def evaluate_table(table: TomlTable) -> TableResults:
    """Evaluate all that is typed into the table. Raise an InputError for a method that gives nothing."""
    has_pair, has_capacitances = tables.TWO_RESONATORS.name in table, tables.CAPACITANCE.name in table
    typed = None
    if table.get("readings") or not (has_pair or has_capacitances):
        typed = evaluate_typed(table)
        if not typed.evaluation or not typed.evaluation.modes:
            raise typed.errors[0] if typed.errors else InputError("[resonator] has no readings")
    pair = evaluate_resonator_pair(table) if has_pair else None
    capacitances = evaluate_capacitances(table) if has_capacitances else None
    notes = dimension_warnings(table) if typed and not has_example_readings(table) else []
    for section in (tables.TWO_RESONATORS, tables.CAPACITANCE):
        notes += direct_example_warnings(table, section)
    return TableResults(typed, pair, capacitances, notes)


def two_port(source: TraceSource) -> Network:
    """Return a line's network on its file's reference, or raise an InputError if the file holds less."""
    if (traces := source.traces) is None:
        raise InputError(source.error)
    if traces.s is None or traces.ports != 2:
        raise InputError(f"{source.name}: a line needs a whole two-port with its phases, as in an .s2p file")
    return Network(traces.frequencies, traces.s, traces.z0[0] if traces.z0 else Resonator.z0)


def compare_lines(first: TraceSource, second: TraceSource, lines: direct.TwoLines) -> TwoLineResult:
    """Evaluate the files of two lines. Their references must agree, and then cancel, so a project's z0 has no part."""
    try:
        result = direct.evaluate_two_lines(two_port(first), two_port(second), lines)
    except InputError as error:
        if error.path == ("difference",):
            raise InputError(error.cause, (tables.TWO_LINES.name, *error.path)) from None
        raise
    of_files = [
        note.prefixed(f"{each.name}: ") for each in (first, second) if each.traces for note in each.traces.warnings
    ]
    return replace(result, warnings=(*of_files, *result.warnings))


# The traces that the tab opens on. They are computed from the line model, and are no measurements.

EXAMPLE_NAME = "Example (synthetic)"
EXAMPLE_EPS_R, EXAMPLE_TAN_D = 4.4, 0.02  # the library's FR-4
_GAP = 0.06e-12  # F
_CABLE_DELAY = 0.4e-9  # s
_NOISE = 1.5e-4


def example_traces() -> TraceSet:
    """Return S21 of the example's ring, fed through two equal gaps, with a cable's delay and an analyser's noise."""
    ring = tables.RESONATOR.read(tables.EXAMPLE)
    f = np.linspace(0.8e9, 5.6e9, 2401)
    line = analyse_line(ring.width, Substrate(EXAMPLE_EPS_R, ring.h, EXAMPLE_TAN_D), f)
    # By even and odd halves: each is two quarters of the ring in parallel, open or shorted at their far end.
    tangent = np.tanh((line.alpha + 1j * line.beta) * ring.drawn_length / 4)
    even, odd = (z + 1 / (2j * np.pi * f * _GAP) for z in (line.z0 / 2 / tangent, line.z0 / 2 * tangent))
    s21 = (ring.z0 / (odd + ring.z0) - ring.z0 / (even + ring.z0)).astype(complex)
    noise = np.random.default_rng(1).normal(0, _NOISE, (len(f), 2)) @ [1, 1j]
    return TraceSet((Trace("S21", f, s21 * np.exp(-2j * np.pi * f * _CABLE_DELAY) + noise),), 2)


def example_lines() -> list[TraceSource]:
    """Return two lines of the example's cross-section and difference in length, between 50-ohm ports."""
    ring = tables.RESONATOR.read(tables.EXAMPLE)
    difference = tables.TWO_LINES.read_top(tables.EXAMPLE).difference
    f = np.linspace(0.1e9, 5.6e9, 276)
    noise = np.random.default_rng(2)
    line = analyse_line(ring.width, Substrate(EXAMPLE_EPS_R, ring.h, EXAMPLE_TAN_D), f)
    step = (line.z0 - ring.z0) / (line.z0 + ring.z0)
    lines = []
    for length in (difference / 2, 1.5 * difference):
        delay = np.exp(-(line.alpha + 1j * line.beta) * length)
        s11, s21 = np.array([step * (1 - delay**2), delay * (1 - step**2)]) / (1 - (step * delay) ** 2)
        s = np.array([[s11, s21], [s21, s11]]).T + noise.normal(0, _NOISE, (len(f), 2, 2, 2)) @ [1, 1j]
        traces = TraceSet((Trace("S21", f, s[:, 1, 0]),), 2, s=s)
        lines.append(TraceSource(f"{EXAMPLE_NAME}, {format_length(length)}", traces))
    return lines
