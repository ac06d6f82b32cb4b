"""Warnings of keys that no table knows. Reading a table refuses them, but much of a project is not read in a run."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from importlib import import_module

from rfdesigner.core.errors import InputError, KeyPath, Note, describe_path, printable
from rfdesigner.features import STUDY_TABLES, TAB_TABLES
from rfdesigner.project.project import MEASUREMENTS, STUDIES, Project
from rfdesigner.project.schema import Section, Table
from rfdesigner.project.tables.charts import CHART_REFERENCE, CHARTS, TRACE_CHOICES, check_tabs
from rfdesigner.project.values import TomlTable, TomlValue, check_keys, list_at, table_at, value_at

_MAX_WARNINGS = 20


def unknown_keys(project: Project) -> list[Note]:
    """Return a warning for each unknown key. Only the schemas of the tables that the project has are loaded."""
    found = [*_in_tabs(project), *_in_charts(project), *_in_studies(project), *_in_measurements(project)]
    if (more := len(found) - _MAX_WARNINGS) > 1:
        return [*found[:_MAX_WARNINGS], Note("unknown-key", f"{more} more keys are unknown")]
    return found


def _in_tabs(project: Project) -> Iterator[Note]:
    for name in filter(project.has, TAB_TABLES):
        for section in vars(import_module(f"rfdesigner.project.tables.{name}")).values():
            if isinstance(section, Section) and section.place[0] == name:
                yield from _in_table(project.value(section), section, section.place)


def _in_charts(project: Project) -> Iterator[Note]:
    yield from _refused(project.table(CHARTS), check_tabs, (CHARTS,))
    for tab, charts in project.table(CHARTS).items():
        yield from _in_table(charts, CHART_REFERENCE, (CHARTS, tab))


def _in_studies(project: Project) -> Iterator[Note]:
    yield from _beyond(project.table(STUDIES), STUDY_TABLES, (STUDIES,))
    for name in filter(partial(project.has, STUDIES), STUDY_TABLES):
        source, path = project.table(STUDIES, name), (STUDIES, name)
        if name == "sweep":  # its keys are the names of variables, so it has no schema
            yield from _beyond(source, ["variables"], path)
            for variable, values in table_at(source, ("variables",)).items():
                yield from _beyond(values, ("start", "stop", "points"), (*path, "variables", variable))
            continue
        module = import_module(f"rfdesigner.studies.{name}")
        if hasattr(module, "__path__"):
            module = import_module(f"{module.__name__}.settings")
        table: Table[object] = getattr(module, name.upper())
        yield from _in_table(source, table, path)
        if "goals" in table.keys:
            from rfdesigner.studies.goals import GOALS

            yield from _in_items(source.get("goals"), GOALS, (*path, "goals"))


def _in_measurements(project: Project) -> Iterator[Note]:
    for index, entry in enumerate(project.tables(MEASUREMENTS)):
        from rfdesigner.project.measurements import ENTRY_KEYS

        yield from _beyond(entry, ENTRY_KEYS, (MEASUREMENTS, index))
        if entry.get("tab") != "resonator":  # whose choices are a record of its own fits
            yield from _in_table(entry.get("choices"), TRACE_CHOICES, (MEASUREMENTS, index, "choices"))


def _in_table(source: "TomlValue | None", table: Table[object], path: KeyPath, *others: str) -> Iterator[Note]:
    yield from _beyond(source, (*table.keys, *others), path)
    for field in table.all_fields:
        value, place = value_at(source, (field.key,)), (*path, field.key)
        if value is not None and field.kinds:
            yield from _in_items(value, field.kinds, place)
        elif value is not None and field.table:
            yield from _in_table(value, field.table, place)
            for index, row in enumerate(list_at(value)):
                yield from _in_table(row, field.table, (*place, index))


def _in_items(source: "TomlValue | None", kinds: Mapping[str, Table[object]], path: KeyPath) -> Iterator[Note]:
    for index, item in enumerate(list_at(source)):
        if table := kinds.get(str(value_at(item, ("kind",)))):
            yield from _in_table(item, table, (*path, index), "kind")
        else:
            yield from _beyond(item, {"kind", *(key for each in kinds.values() for key in each.keys)}, (*path, index))


def _beyond(source: "TomlValue | None", known: Collection[str], path: KeyPath) -> Iterator[Note]:
    return _refused(table_at(source), partial(check_keys, known=known), path)


def _refused(table: TomlTable, check: Callable[[TomlTable], None], path: KeyPath) -> Iterator[Note]:
    """Yield, for each key, the error that reading it would raise."""
    for key, value in table.items():
        try:
            check({key: value})
        except InputError as error:
            yield Note("unknown-key", printable(f"{describe_path(path)}: {error.cause}"), (*path, key))
