"""A family of patches, one for every combination of some variables' values."""

import itertools
import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.expressions import Variables
from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.core.network import Network
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.resonances import Dip, MatchedBand, Resonance
from rfdesigner.core.summary import Column
from rfdesigner.core.units import GHZ, Kind
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, ValueShape
from rfdesigner.project.values import as_table, check_keys
from rfdesigner.studies.executors import attempt, check_result_size, run_all
from rfdesigner.studies.goals import check_whole
from rfdesigner.studies.settings import Variable, by_name, read_varied, value_for, values_text, with_values

MAX_MEMBERS = 500
USUAL_POINTS = 5
_POINTS = Field("points", "Points", "How many values.", Kind.NUMBER, ValueShape.COUNT)


@dataclass(frozen=True)
class SweepProblem:
    project: Project
    values: Mapping[Variable, tuple[float, ...]]


@dataclass(frozen=True, eq=False)
class SweepMember:
    """`values` are in bare units. `resonance` and `band` are those at the dip. With no `network`, `error` says why."""

    values: Mapping[Variable, float]
    network: Network | None = None
    dip: Dip | None = None
    resonance: Resonance | None = None
    band: MatchedBand | None = None
    unknowns: int = 0
    warnings: tuple[str, ...] = ()
    error: str = ""

    @property
    def name(self) -> str:
        return values_text(self.values)

    @property
    def coupling_db(self) -> float | None:
        """The strongest from the first port to any other, over the sweep."""
        return float(self.network.s_db[:, 1:, 0].max()) if self.network and self.network.ports > 1 else None


@dataclass(frozen=True, eq=False)
class SweepResult:
    members: tuple[SweepMember, ...]
    warnings: tuple[str, ...]

    @property
    def networks(self) -> list[NamedNetwork]:
        return [NamedNetwork(member.name, member.network, "family") for member in self.members if member.network]

    def columns(self) -> list[Column]:
        """The key figures, with None where a member lacks one."""
        members = self.members
        columns: list[Column] = [
            (f"{each.name} ({each.unit})" if each.unit else each.name, [member.values[each] for member in members])
            for each in members[0].values
        ]
        columns += [
            ("Dip (GHz)", [each.dip and each.dip.f_hz / GHZ for each in members]),
            ("|S11| (dB)", [each.dip and each.dip.s11_db for each in members]),
            ("Band (MHz)", [each.band and each.band.bandwidth_hz / 1e6 for each in members]),
            ("Band (%)", [each.band and 100 * each.band.fraction for each in members]),
            ("Peak (GHz)", [each.resonance and each.resonance.f_hz / GHZ for each in members]),
            ("Peak R (ohm)", [each.resonance and each.resonance.r_ohm for each in members]),
        ]
        couplings = [member.coupling_db for member in members]
        return [*columns, ("Coupled (dB)", couplings)] if any(couplings) else columns

    def cells(self) -> list[list[str]]:
        """The columns as rows of text, the headings first."""
        texts = []
        for index, (heading, values) in enumerate(self.columns()):
            style = ".6g" if index < len(self.members[0].values) else ".4f" if "GHz" in heading else ".1f"
            texts.append([heading, *("-" if value is None else f"{value:{style}}" for value in values)])
        return [list(row) for row in zip(*texts, strict=True)]


def read_sweep(project: Project, table: Mapping[str, Any]) -> SweepProblem:
    patch = project.patch()
    check_keys(table, ["variables"])
    values = read_varied(project, table, _read_values)
    with inside("variables"):
        if (count := math.prod(map(len, values.values()))) > MAX_MEMBERS:
            raise InputError(f"their values make {count} combinations, and the limit is {MAX_MEMBERS}")
        check_result_size(count, patch)
    return SweepProblem(project, values)


def solve_sweep(problem: SweepProblem, progress: Progress = silent, executor: Executor | None = None) -> SweepResult:
    """Each member has a mesh of its own, so it is just what the project gives with those values."""
    asked = [dict(zip(problem.values, each, strict=True)) for each in itertools.product(*problem.values.values())]
    work = partial(_solve_member, Project("").with_value(("patch",), problem.project.get("patch")))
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


def _read_values(source: object, variable: Variable, variables: Variables) -> tuple[float, ...]:
    if isinstance(source, list):
        if not 0 < len(source) <= MAX_MEMBERS:
            raise InputError(f"must list from 1 to {MAX_MEMBERS} values, not {len(source)}")
        return tuple(dict.fromkeys(value_for(variable, each, variables) for each in source))
    table, ends = as_table(source), []
    check_keys(table, ("start", "stop", "points"))
    for key in ("start", "stop"):
        with inside(key):
            if key not in table:
                raise InputError("is missing, as in { start = 30, stop = 34, points = 5 }")
            ends.append(value_for(variable, table[key], variables))
    with inside("points"):
        points: Any = _POINTS.read(table.get("points", USUAL_POINTS), variables)
    check_whole("points", points, 1, MAX_MEMBERS)
    return tuple(dict.fromkeys(float(f"{value:.10g}") for value in np.linspace(ends[0], ends[1], points).round(12)))


def _solve_member(project: Project, values: Mapping[Variable, float], progress: Progress) -> SweepMember:
    from rfdesigner.solvers.fullwave import solve_patch

    result = solve_patch(with_values(project, by_name(values)).patch(), progress)
    dip, warnings = result.dip, [*map(str, result.warnings)]
    resonance = min(result.resonances, key=lambda peak: abs(peak.f_hz - dip.f_hz), default=None)
    band = next((band for band in result.matched_bands if band.start_hz <= dip.f_hz <= band.stop_hz), None)
    if band and band.cut_off:
        warnings.append("the -10 dB band runs past the end of the sweep, so it is wider than listed")
    return SweepMember(values, result.network, dip, resonance, band, result.unknowns, tuple(warnings))


def _warnings(members: tuple[SweepMember, ...]) -> tuple[str, ...]:
    """Each text once, with the members that it is about."""
    about: dict[str, list[str]] = {}
    for member in sorted(members, key=lambda each: not each.error):
        for text in (f"not solved: {member.error}",) if member.error else member.warnings:
            about.setdefault(text, []).append(member.name)
    return tuple(
        text if len(names) == len(members) else f"{names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)}: {text}"
        for text, names in about.items()
    )
