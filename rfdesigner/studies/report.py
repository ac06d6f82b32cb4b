"""The one-page report: its [studies.report] table and what it says, apart from how it is laid out."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.checks import check_choice
from rfdesigner.core.errors import InputError, Note, inside, quoted
from rfdesigner.core.network import decibels
from rfdesigner.core.resonances import MATCH_LEVEL_DB, edge_warnings, vswr
from rfdesigner.core.substrate import Stack
from rfdesigner.core.summary import Row, Summary
from rfdesigner.core.units import Dimension, format_frequency, format_impedance, format_point
from rfdesigner.files.laminates import all_laminates
from rfdesigner.project.edits.arranging import variable_units
from rfdesigner.project.project import STUDIES, Project
from rfdesigner.project.schema import Field, Flag, Table, read_variables
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.studies.charts import NamedNetwork, overlays_of
from rfdesigner.studies.patch import band_rows, match_row
from rfdesigner.studies.radiation.solve import Radiation, cut_rows, feeding_rows, gain_rows, power_text
from rfdesigner.studies.settings import study_table

PLACE = (STUDIES, "report")
PAPERS = {"a4": (0.210, 0.297), "letter": (0.2159, 0.2794)}
MAX_LENGTHS = {"title": 100, "author": 100, "notes": 600}


@dataclass(frozen=True)
class ReportSettings:
    title: str
    author: str = ""
    notes: str = ""
    paper: str = "a4"

    def __post_init__(self) -> None:
        check_choice("paper", self.paper, PAPERS)
        for key, longest in MAX_LENGTHS.items():
            if not isinstance(text := getattr(self, key), str):
                raise InputError(f"must be text in quotes, not {quoted(text)}", (key,))
            if len(text) > longest:
                raise InputError(f"has {len(text)} characters, and the page has room for {longest}", (key,))


REPORT = Table("Page", ReportSettings, (
    Field.text("title", "Title", "The heading of the page.", default="the project's name",
               flag=Flag("TEXT", "the heading (default: the project's name)")),
    Field.text("author", "Author", "A name or a company, under the heading.", default="optional",
               flag=Flag("TEXT", "a name or a company, under the heading")),
    Field.text("notes", "Notes", "A paragraph at the foot of the page.", default="optional",
               flag=Flag("TEXT", "a paragraph at the foot of the page")),
    Field.choice("paper", "Paper", "The size of the page.", {name: name.capitalize() for name in PAPERS}),
))  # fmt: skip


def read_report(project: Project, name: str) -> ReportSettings:
    """Read [studies.report]. `name`, which is the project's, is the title unless the table gives one."""
    table = study_table(project, PLACE[-1])
    with inside(PLACE[-1]):
        return REPORT.read({"title": name[: MAX_LENGTHS["title"]], **table})


Rows: TypeAlias = Sequence[Row]

DEEPEST_DB = -40.0
_MAX_MEASUREMENTS, _MAX_ALIKE = 4, 2


@dataclass(frozen=True, eq=False)
class Report:
    """All that the page shows."""

    settings: ReportSettings
    date: datetime.date
    radiation: Radiation
    measurements: Sequence[NamedNetwork]
    figures: Rows
    laminate: Rows
    feeds: Rows
    variables: Rows
    warnings: tuple[Note, ...]


def make_report(project: Project, settings: ReportSettings, radiation: Radiation) -> Report:
    """Gather what the page shows. `radiation` is that of the project's patch."""
    problem = radiation.patch.problem
    measured, warnings = _measurements(project, problem.z0)
    return Report(
        settings=settings,
        date=datetime.date.today(),
        radiation=radiation,
        measurements=measured,
        figures=_figures(radiation, measured),
        laminate=_laminate(problem.stack),
        feeds=_feeds(problem),
        variables=_variables(project),
        warnings=tuple(dict.fromkeys([*radiation.warnings, *edge_warnings(radiation.patch), *warnings])),
    )


def summarise_report(report: Report) -> Summary:
    result = report.radiation
    values = {
        "f_hz": result.frequency,
        "s11_db": float(result.patch.network_at([result.frequency]).s_db[0, 0, 0]),
        "bandwidth_hz": result.patch.bandwidth_hz,
        "realised_gain_dbi": result.peak.realised_gain_dbi,
    }
    return Summary(report.figures, values, report.warnings)


def _measurements(project: Project, z0: float) -> tuple[list[NamedNetwork], list[Note]]:
    """Return the measurements that are ticked in the Impedance tab, in its colours, and their warnings."""
    overlays = enumerate(overlays_of(project, PATCH.name), 1)
    drawn = [overlay.networks(z0, colour) for colour, overlay in overlays if not overlay.is_run]
    networks = [network for each, _ in drawn for network in each]
    warnings = [warning for _, each in drawn for warning in each]
    if len(networks) > _MAX_MEASUREMENTS:
        text = f"only the last {_MAX_MEASUREMENTS} of {len(networks)} measured traces are drawn"
        warnings.append(Note("too-many-measurements", text))
    return networks[-_MAX_MEASUREMENTS:], warnings


def _figures(radiation: Radiation, measured: Sequence[NamedNetwork]) -> Rows:
    patch, sweep = radiation.patch, radiation.patch.problem.sweep
    at = patch.network_at([radiation.frequency])
    ratio = float(vswr(at.s[0, 0, 0]))
    match = _level(at.s_db[0, 0, 0]) + (f", VSWR {ratio:.2f}" if ratio < 100 else "")
    rows = [Row("frequency", "Frequency", format_frequency(radiation.frequency))]
    rows += [Row("s11", "|S11|", f"{match}, {format_impedance(at.input_impedance()[0])}")]
    if patch.dip.s11_db >= MATCH_LEVEL_DB:
        rows.insert(0, match_row(patch))
    elif abs(radiation.frequency / patch.dip.f_hz - 1) > 1e-3:
        rows.append(Row("dip", "Best match", f"{_level(patch.dip.s11_db)} at {format_frequency(patch.dip.f_hz)}"))
    rows += band_rows(patch, 2)
    if at.ports > 1:
        port = 1 + int(abs(at.s[0, 1:, 0]).argmax())
        rows.append(Row("coupling", "Coupling", f"{at.s_db[0, port, 0]:.1f} dB from port 1 to port {port + 1}"))
    for named in measured[-2:]:
        frequencies, s = named.network.frequencies, named.s(0, 0)
        within = (frequencies >= sweep.start) & (frequencies <= sweep.stop)
        if s is not None and within.any():
            best = abs(s[within]).argmin()
            level, hertz = float(decibels(s[within][best])), frequencies[within][best]
            offset = f"{hertz / patch.dip.f_hz - 1:+z.2%}"
            text = f"{level:.1f} dB at {format_frequency(hertz)} ({offset}), {quoted(named.name, 24)}"
            rows.append(Row("measured_dip", "Measured dip", text))
    rows += [*feeding_rows(radiation), *gain_rows(radiation), *cut_rows(radiation)]
    return [*rows, Row("power", "Power", power_text(radiation))]


def _level(db: float) -> str:
    """Write a level of |S11|. No board repeats a very deep match, so a figure for one would mislead."""
    return f"{db:z.1f} dB" if db > DEEPEST_DB else f"under {DEEPEST_DB:g} dB"


def _laminate(stack: Stack) -> Rows:
    alike = [each.name for each in all_laminates()[0] if stack.is_made_of(each.eps_r, each.tan_d)]
    named = [("Values as for", alike[0])] if len(alike) == 1 else []
    return [Row("laminate", label, text) for label, text in (*named, *stack.rows())]


def _feeds(problem: PatchProblem) -> Rows:
    """Return a row for each port and short. Several that are alike share one, and the drawing gives their places."""
    rows = []
    for items, label in ((problem.ports, "P{}"), (problem.shorts, "Short")):
        for text, run in groupby(enumerate(items, 1), lambda each: each[1].description):
            alike = [(label.format(number), format_point(*item.middle)) for number, item in run]
            if len(alike) <= _MAX_ALIKE:
                rows += [Row("feed", name, f"at {place}: {text}") for name, place in alike]
            else:
                names = dict.fromkeys([alike[0][0], alike[-1][0]])
                rows.append(Row("feed", "–".join(names), f"{len(alike)} alike, as drawn: {text}"))
    return rows


def _variables(project: Project) -> Rows:
    units = variable_units(project)
    rows = []
    for name, (value, dimension) in read_variables(project.table(PATCH)).items():
        unit = units.get(name, "") if dimension is Dimension.NUMBER else dimension.unit
        rows.append(Row(name, name, f"{value:z.6g} {unit}".rstrip()))
    return rows
