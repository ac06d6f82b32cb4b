"""The evaluation of the readings that are typed into a project's [resonator] table."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from rfdesigner.core.errors import InputError, inside
from rfdesigner.project.schema import Table, read_variables
from rfdesigner.project.tables.resonator import INSTRUMENT, READING, RESONATOR, read_kind
from rfdesigner.project.values import TomlTable, TomlValue, as_list, as_table
from rfdesigner.solvers.resonator.bandwidth import BandwidthReading, ReadingResult, evaluate_reading, reading_level
from rfdesigner.solvers.resonator.evaluation import evaluate_modes
from rfdesigner.solvers.resonator.results import Evaluation


@dataclass(frozen=True)
class TypedResults:
    """`rows` and `levels` have an entry for each reading, None where it is unusable. A level needs only the depth.

    `errors` holds every fault found. Q and coupling need no dimensions, so `rows` may be there without `evaluation`.
    """

    rows: tuple[ReadingResult | None, ...]
    levels: tuple[float | None, ...]
    evaluation: Evaluation | None
    errors: tuple[InputError, ...]
    warnings: tuple[str, ...]


def evaluate_typed(table: TomlTable) -> TypedResults:
    """Evaluate the typed readings. Bad input is returned, not raised, so that one bad row hides no other."""
    errors: list[InputError] = []
    resonator = None
    try:
        resonator = RESONATOR.read(table)
    except InputError as error:
        errors.append(error)
    sources: Sequence[TomlValue] = []
    try:
        with inside("readings"):
            sources = as_list(table.get("readings", []))
        variables, kind, instrument = read_variables(table), read_kind(table), INSTRUMENT.read_top(table)
    except InputError as error:
        errors += [] if error.args in [known.args for known in errors] else [error]
        return TypedResults((None,) * len(sources), (None,) * len(sources), None, tuple(errors), ())

    level = Table("Level", partial(reading_level, kind, unit=BandwidthReading.unit), READING.pick("depth", "unit"))
    rows: list[ReadingResult | None] = [None] * len(sources)
    levels: list[float | None] = [None] * len(sources)
    for index, source in enumerate(sources):
        try:
            with inside("readings", index):
                row = as_table(source)
                if "depth" in row:
                    levels[index] = level.read_known(row, variables)
                if row.keys() - {"mode", "unit", "over"}:  # a row that is still blank is no fault
                    rows[index] = evaluate_reading(READING.read(row, variables), kind, instrument)
        except InputError as error:
            errors.append(error)

    warnings = [f"reading {index + 1}: {text}" for index, each in enumerate(rows) if each for text in each.warnings]
    evaluation = None
    if resonator:
        evaluation = evaluate_modes(resonator, [each.measured if each else None for each in rows])
        errors += [InputError(error.cause, ("readings", *error.path)) for error in evaluation.errors]
        warnings += evaluation.warnings
    return TypedResults(tuple(rows), tuple(levels), evaluation, tuple(errors), tuple(warnings))
