"""The one-page report: its [studies.report] table and what it says, apart from how it is laid out."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

from rfdesigner.board.conductors import CoaxPort, GapPort, LinePort, Port, Post, SeriesPort, Short
from rfdesigner.board.problem import PatchProblem, middle_of
from rfdesigner.core.checks import check_choice
from rfdesigner.core.errors import InputError, inside, quoted
from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.core.network import decibels
from rfdesigner.core.resonances import vswr
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import MM, Kind, format_frequency, format_impedance, format_length, format_point
from rfdesigner.files.laminates import all_laminates
from rfdesigner.project.edits.arranging import variable_units
from rfdesigner.project.measurements import overlays_of
from rfdesigner.project.project import Project
from rfdesigner.project.schema import read_variables
from rfdesigner.project.values import check_keys
from rfdesigner.studies.patch import band_rows
from rfdesigner.studies.radiation.result import Radiation, cut_rows, feeding_rows, gain_rows, power_text
from rfdesigner.studies.settings import study_table

PLACE = ("studies", "report")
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


def read_report(project: Project, name: str) -> ReportSettings:
    """`name`, which is the project's, is the title unless the table gives one."""
    table = study_table(project, PLACE[-1])
    with inside(PLACE[-1]):
        check_keys(table, (*MAX_LENGTHS, "paper"))
        return ReportSettings(**{"title": name[: MAX_LENGTHS["title"]], **table})


Rows: TypeAlias = Sequence[tuple[str, str]]

DEEPEST_DB = -40.0
_MAX_MEASUREMENTS, _MAX_ALIKE = 4, 2


@dataclass(frozen=True, eq=False)
class Report:
    settings: ReportSettings
    date: datetime.date
    radiation: Radiation
    measurements: Sequence[NamedNetwork]
    figures: Rows
    laminate: Rows
    feeds: Rows
    variables: Rows
    warnings: tuple[str, ...]


def make_report(project: Project, settings: ReportSettings, radiation: Radiation) -> Report:
    """`radiation` is that of the project's patch."""
    problem = radiation.patch.problem
    measured, warnings = _measurements(project, problem.z0)
    return Report(
        settings=settings,
        date=datetime.date.today(),
        radiation=radiation,
        measurements=measured,
        figures=_figures(radiation, measured),
        laminate=_laminate(problem.substrate),
        feeds=_feeds(problem),
        variables=_variables(project),
        warnings=tuple(dict.fromkeys([*radiation.warnings, *warnings])),
    )


def _measurements(project: Project, z0: float) -> tuple[list[NamedNetwork], list[str]]:
    """Those that are ticked in the Impedance tab, in its colours."""
    overlays = enumerate(overlays_of(project, "patch"), 1)
    drawn = [overlay.networks(z0, colour) for colour, overlay in overlays if not overlay.is_run]
    networks, warnings = [n for each, _ in drawn for n in each], [w for _, each in drawn for w in each]
    if len(networks) > _MAX_MEASUREMENTS:
        warnings.append(f"only the last {_MAX_MEASUREMENTS} of {len(networks)} measured traces are drawn")
    return networks[-_MAX_MEASUREMENTS:], warnings


def _figures(radiation: Radiation, measured: Sequence[NamedNetwork]) -> Rows:
    patch, sweep = radiation.patch, radiation.patch.problem.sweep
    at = patch.network_at([radiation.frequency])
    ratio = float(vswr(at.s[0, 0, 0]))
    match = _level(at.s_db[0, 0, 0]) + f", VSWR {ratio:.2f}" * (ratio < 100)
    rows = [("Frequency", format_frequency(radiation.frequency))]
    rows += [("|S11|", f"{match}, {format_impedance(at.input_impedance()[0])}")]
    if abs(radiation.frequency / patch.dip.f_hz - 1) > 1e-3:
        rows.append(("Lowest |S11|", f"{_level(patch.dip.s11_db)} at {format_frequency(patch.dip.f_hz)}"))
    rows += [(row.label, row.text) for row in band_rows(patch, 2)]
    if at.ports > 1:
        port = 1 + int(abs(at.s[0, 1:, 0]).argmax())
        rows.append(("Coupling", f"{at.s_db[0, port, 0]:.1f} dB from port 1 to port {port + 1}"))
    for named in measured[-2:]:
        frequencies, s = named.network.frequencies, named.s(0, 0)
        within = (frequencies >= sweep.start) & (frequencies <= sweep.stop)
        if s is not None and within.any():
            best = abs(s[within]).argmin()
            level, hertz = float(decibels(s[within][best])), frequencies[within][best]
            offset = f"{hertz / patch.dip.f_hz - 1:+z.2%}"
            rows.append(
                ("Measured dip", f"{level:.1f} dB at {format_frequency(hertz)} ({offset}), {quoted(named.name, 24)}")
            )
    rows += [*feeding_rows(radiation), *gain_rows(radiation), *cut_rows(radiation)]
    return [*rows, ("Power", power_text(radiation))]


def _level(db: float) -> str:
    """No board repeats a deeper match than this, so a figure for it would mislead."""
    return f"{db:z.1f} dB" if db > DEEPEST_DB else f"under {DEEPEST_DB:g} dB"


def _laminate(substrate: Substrate) -> Rows:
    alike = [each.name for each in all_laminates()[0] if (each.eps_r, each.tan_d) == (substrate.eps_r, substrate.tan_d)]
    rows = [("Values as for", alike[0])] if len(alike) == 1 else []
    rows += [
        ("Permittivity", f"{substrate.eps_r:.5g}"),
        ("Loss tangent", f"{substrate.tan_d:.4g}"),
        ("Thickness", f"{format_length(substrate.h)} ({substrate.h / 25.4e-6:.4g} mil)"),
    ]
    if (metal := substrate.metal) is None:
        return [*rows, ("Metal", "perfect conductor")]
    rough = f", {metal.roughness * 1e6:.3g} µm rough" * (metal.roughness > 0)
    return [*rows, ("Metal", f"{metal.thickness * 1e6:.4g} µm, {metal.conductivity / 1e6:.4g} MS/m{rough}")]


def _feeds(problem: PatchProblem) -> Rows:
    """Several that are alike share a row, and the drawing gives their places."""
    rows = []
    for items, label in ((problem.ports, "P{}"), (problem.shorts, "Short")):
        for text, run in groupby(enumerate(items, 1), lambda each: _conductor(each[1])):
            alike = [(label.format(number), format_point(*middle_of(item))) for number, item in run]
            if len(alike) <= _MAX_ALIKE:
                rows += [(name, f"at {place}: {text}") for name, place in alike]
            else:
                names = dict.fromkeys([alike[0][0], alike[-1][0]])
                rows.append(("–".join(names), f"{len(alike)} alike, as drawn: {text}"))
    return rows


def _conductor(item: Port | Short) -> str:
    if isinstance(item, CoaxPort):
        return f"coax, pin Ø {format_length(item.diameter)}, opening Ø {item.aperture / MM:.3g} mm"
    if isinstance(item, Post):
        return f"{'post' if isinstance(item, GapPort) else 'via'}, Ø {format_length(item.diameter)}"
    kind = "line port" if isinstance(item, LinePort) else "series source" if isinstance(item, SeriesPort) else "wall"
    return f"{kind}, {format_length(math.dist(item.start, item.end))} wide"


def _variables(project: Project) -> Rows:
    units = variable_units(project)
    return [
        (name, f"{value:z.6g} {units.get(name, '') if kind is Kind.NUMBER else kind.unit}".rstrip())
        for name, (value, kind) in read_variables(project.get("patch")).items()
    ]
