"""A family of patches, one for every combination of some variables' values."""

import itertools
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np

from rfdesigner.core.checks import check_whole
from rfdesigner.core.errors import InputError, Note, Progress, inside, portion, silent
from rfdesigner.core.expressions import Variables
from rfdesigner.core.network import Network
from rfdesigner.core.resonances import Dip, MatchedBand, Resonance
from rfdesigner.core.summary import AlignedTable, Json, Summary
from rfdesigner.core.units import GHZ, MHZ
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import TomlTable, as_table, check_keys
from rfdesigner.solvers.fullwave import solve_patch
from rfdesigner.studies.charts import NamedNetwork
from rfdesigner.studies.executors import attempt, check_result_size, run_all
from rfdesigner.studies.failures import NOT_SOLVED, contained
from rfdesigner.studies.patch import patch_warnings
from rfdesigner.studies.settings import Variable, by_name, in_si, read_varied, value_for, values_text, with_values

MAX_MEMBERS = 500
USUAL_POINTS = 5
_POINTS = Field.count("points", "Points", "How many values.")
_PEAK_HEADING = "Peak (GHz)"
_SHOWN_AS = {_PEAK_HEADING: "Peak R at (GHz)"}  # a CSV file keeps the released heading
_VARIABLE_FORMAT, _GHZ_FORMAT, _FIGURE_FORMAT = ".6g", ".4f", ".1f"


@dataclass(frozen=True)
class SweepProblem:
    """A project, and the values in bare units that each swept variable takes."""

    project: Project
    values: Mapping[Variable, tuple[float, ...]]


@dataclass(frozen=True, eq=False)
class SweepMember:
    """One solved combination of `values`, which are in bare units.

    `resonance` and `band` are those at the dip. If there is no `network`, `error` says why.
    """

    values: Mapping[Variable, float]
    network: Network | None = None
    dip: Dip | None = None
    resonance: Resonance | None = None
    band: MatchedBand | None = None
    unknowns: int = 0
    warnings: tuple[Note, ...] = ()
    error: str = ""

    @property
    def name(self) -> str:
        return values_text(self.values)

    @property
    def coupling_db(self) -> float | None:
        """The strongest coupling from the first port to any other, over the sweep."""
        return float(self.network.curve.s_db[:, 1:, 0].max()) if self.network and self.network.ports > 1 else None


@dataclass(frozen=True, eq=False)
class SweepResult:
    members: tuple[SweepMember, ...]
    warnings: tuple[Note, ...]

    @property
    def networks(self) -> list[NamedNetwork]:
        return [NamedNetwork(member.name, member.network, "family") for member in self.members if member.network]


def read_sweep(project: Project, table: TomlTable) -> SweepProblem:
    """Read a [studies.sweep] table, or raise an InputError whose path starts within it."""
    patch = project.patch()
    check_keys(table, ["variables"])
    values = read_varied(project, table, _read_values)
    with inside("variables"):
        if (count := math.prod(map(len, values.values()))) > MAX_MEMBERS:
            raise InputError(f"their values make {count} combinations, and the limit is {MAX_MEMBERS}")
        check_result_size(count, patch)
    return SweepProblem(project, values)


def solve_sweep(problem: SweepProblem, progress: Progress = silent, executor: Executor | None = None) -> SweepResult:
    """Solve every member on a mesh of its own, so that it is just what the project gives with those values."""
    asked = [dict(zip(problem.values, each, strict=True)) for each in itertools.product(*problem.values.values())]
    work = partial(_solve_member, Project("").with_value(PATCH.place, problem.project.table(PATCH)))
    answers: list[SweepMember | InputError] = []
    # One goes ahead, to load the kernels and to show how large the others are.
    while executor is None and len(answers) < len(asked) and not any(isinstance(each, SweepMember) for each in answers):
        answers.append(attempt(work, asked[len(answers)], portion(progress, 0, 1 / len(asked))))
    unknowns = max((each.unknowns for each in answers if isinstance(each, SweepMember)), default=0)
    rest = portion(progress, len(answers) / len(asked), 1)
    answers += run_all(work, asked[len(answers) :], rest, executor, unknowns=unknowns)
    members = tuple(
        answer if isinstance(answer, SweepMember) else SweepMember(values, error=str(answer))
        for values, answer in zip(asked, answers, strict=True)
    )
    if all(member.error for member in members):
        raise InputError(f"no member can be solved. With {members[0].name}, {members[0].error}")
    return SweepResult(members, _warnings(members))


def summarise_sweep(result: SweepResult) -> Summary:
    values = {"members": [_member_values(member) for member in result.members]}
    columns = [(heading, column) for heading, _, column in _columns(result.members, "ohm")]
    return Summary([sweep_table(result)], values, result.warnings, columns)


def sweep_table(result: SweepResult, ohm: str = "ohm") -> AlignedTable:
    """Return a table with a row for each member. `ohm` is how its headings write that unit."""
    texts = [
        [_SHOWN_AS.get(heading, heading), *("-" if value is None else f"{value:{style}}" for value in values)]
        for heading, style, values in _columns(result.members, ohm)
    ]
    return AlignedTable(list(zip(*texts, strict=True)), align_right=True)


def _columns(members: Sequence[SweepMember], ohm: str) -> list[tuple[str, str, Sequence[float | str | None]]]:
    """Return each column's heading, format and values. A figure that a member lacks is None."""
    columns: list[tuple[str, str, Sequence[float | str | None]]] = [
        (each.heading, _VARIABLE_FORMAT, [member.values[each] for member in members]) for each in members[0].values
    ]
    columns += [
        ("Dip (GHz)", _GHZ_FORMAT, [each.dip.f_hz / GHZ if each.dip else None for each in members]),
        ("|S11| (dB)", _FIGURE_FORMAT, [each.dip.s11_db if each.dip else None for each in members]),
        ("Band (MHz)", _FIGURE_FORMAT, [each.band.bandwidth_hz / MHZ if each.band else None for each in members]),
        ("Band (%)", _FIGURE_FORMAT, [100 * each.band.fraction if each.band else None for each in members]),
        (_PEAK_HEADING, _GHZ_FORMAT, [each.resonance.f_hz / GHZ if each.resonance else None for each in members]),
        (f"Peak R ({ohm})", _FIGURE_FORMAT, [each.resonance.r_ohm if each.resonance else None for each in members]),
    ]
    if any(couplings := [member.coupling_db for member in members]):
        columns.append(("Coupled (dB)", _FIGURE_FORMAT, couplings))
    if any(errors := [member.error for member in members]):
        columns.append((NOT_SOLVED, "", errors))
    return columns


def _member_values(member: SweepMember) -> dict[str, Json]:
    figures = {"dip": member.dip, "band": member.band, "resonance": member.resonance}
    return {
        "variables": in_si(member.values),
        **{key: asdict(figure) if figure else None for key, figure in figures.items()},
        "coupling_db": member.coupling_db,
        "error": member.error or None,
    }


def _read_values(source: object, variable: Variable, variables: Variables) -> tuple[float, ...]:
    if isinstance(source, list):
        if not 0 < len(source) <= MAX_MEMBERS:
            raise InputError(f"must list from 1 to {MAX_MEMBERS} values, not {len(source)}")
        return tuple(dict.fromkeys(value_for(variable, each, variables) for each in source))
    table = as_table(source)
    ends = []
    check_keys(table, ("start", "stop", "points"))
    for key in ("start", "stop"):
        with inside(key):
            if key not in table:
                raise InputError("is missing, as in { start = 30, stop = 34, points = 5 }")
            ends.append(value_for(variable, table[key], variables))
    points = _POINTS.read_from({"points": USUAL_POINTS, **table}, variables)
    check_whole("points", points, 1, MAX_MEMBERS)
    assert isinstance(points, int)
    return tuple(dict.fromkeys(float(f"{value:.10g}") for value in np.linspace(ends[0], ends[1], points).round(12)))


@contained()
def _solve_member(project: Project, values: Mapping[Variable, float], progress: Progress) -> SweepMember:
    result = solve_patch(with_values(project, by_name(values)).patch(), progress)
    resonance = min(result.resonances, key=lambda peak: abs(peak.f_hz - result.dip.f_hz), default=None)
    band = result.dip_band
    warnings = patch_warnings(result)
    if band and band.cut_off:
        text = "the -10 dB band runs past the end of the sweep, so it is wider than listed"
        warnings += (Note("band-cut-off", text),)
    return SweepMember(values, result.network, result.dip, resonance, band, unknowns=result.unknowns, warnings=warnings)


def _warnings(members: Sequence[SweepMember]) -> tuple[Note, ...]:
    """Return each warning once, naming the members that it is about unless that is all of them."""
    about: dict[Note, list[str]] = {}
    for member in sorted(members, key=lambda each: not each.error):
        for note in [Note("member-not-solved", f"not solved: {member.error}")] if member.error else member.warnings:
            about.setdefault(note, []).append(member.name)
    warnings = []
    for note, names in about.items():
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        warnings.append(note if len(names) == len(members) else note.prefixed(f"{names[0]}{more}: "))
    return tuple(warnings)
