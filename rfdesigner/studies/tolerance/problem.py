"""What a tolerance study is asked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, inside, quoted
from rfdesigner.core.expressions import Variables, to_si
from rfdesigner.core.units import MM, Kind, format_length
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table, ValueShape, read_variables
from rfdesigner.studies.executors import check_room
from rfdesigner.studies.goals import Goal, check_whole, read_goals

DISTRIBUTIONS = ("uniform", "normal")
MOST_RUNS = 10_000
_USUAL_RUNS, _USUAL_SEED = 100, 1

_SHARE_HELP = "It may be a share, such as 2%."
SPREADS = (
    Field(
        "eps_r", "Permittivity ±", f"How far εr may be off. {_SHARE_HELP} In air it is 0.", Kind.NUMBER, default="2%"
    ),
    Field("h", "Thickness ±", f"How far the slab's thickness may be off. {_SHARE_HELP}", default="5%"),
    Field(
        "etch", "Etching ±", "How far each edge of the metal may be off. Widths move by twice this.", default="0.025"
    ),
)
SAMPLING = Table("Sampling", dict, (
    Field("runs", "Boards", "More give a surer yield.", Kind.NUMBER, ValueShape.COUNT, str(_USUAL_RUNS)),
    Field("seed", "Seed", "The same seed gives the same boards.", Kind.NUMBER, ValueShape.COUNT, str(_USUAL_SEED)),
))  # fmt: skip


@dataclass(frozen=True)
class ToleranceProblem:
    """`spreads` are the most that eps_r, h and each edge are off, in SI units. No goal means a match at the dip."""

    patch: PatchProblem
    spreads: tuple[float, ...]
    goals: tuple[Goal, ...]
    distribution: str
    runs: int
    seed: int


def read_tolerance(project: Project, table: Mapping[str, Any]) -> ToleranceProblem:
    """With no goals of its own, it takes the optimiser's."""
    patch, variables = project.patch(), read_variables(project.get("patch"))
    sampling = SAMPLING.read(table, variables, [*(field.key for field in SPREADS), "distribution", "goals"])
    runs, seed = sampling.get("runs", _USUAL_RUNS), sampling.get("seed", _USUAL_SEED)
    check_whole("runs", runs, 2, MOST_RUNS)
    check_whole("seed", seed, 0, 2**32)
    with inside("runs"):
        check_room(runs, patch)
    if (distribution := table.get("distribution", DISTRIBUTIONS[0])) not in DISTRIBUTIONS:
        raise InputError(f"must be uniform or normal, not {quoted(distribution)}", ("distribution",))
    spreads, goals = _read_spreads(table, patch, variables), _read_goals(project, table, patch, variables)
    return ToleranceProblem(patch, spreads, goals, distribution, runs, seed)


def _read_goals(
    project: Project, table: Mapping[str, Any], patch: PatchProblem, variables: Variables
) -> tuple[Goal, ...]:
    if own := read_goals(table.get("goals", []), patch, variables):
        return own
    try:
        return read_goals(project.get("studies", "optimise", "goals", default=[]), patch, variables)
    except InputError as error:
        raise InputError(f"there are none, and the optimiser's cannot stand in: {error}", ("goals",)) from None


def _read_spreads(table: Mapping[str, Any], patch: PatchProblem, variables: Variables) -> tuple[float, ...]:
    slab, spreads = patch.substrate, []
    for field, whole in zip(SPREADS, (slab.eps_r, slab.h, None), strict=True):
        source = table.get(field.key, field.default)
        with inside(field.key):
            if not (isinstance(source, str) and source.strip().endswith("%")):
                spreads.append(to_si(source, field.kind, variables))
            elif whole is None:
                raise InputError(f"must be a length, such as 25 um, not {quoted(source)}")
            else:
                spreads.append(whole * to_si(source.strip()[:-1], Kind.NUMBER, variables) / 100)
    eps_r, h, etch = spreads
    if "eps_r" not in table:
        eps_r = min(eps_r, slab.eps_r - 1)
    if eps_r > slab.eps_r - 1 + 1e-12:
        raise InputError(f"±{eps_r:g} would take the permittivity of {slab.eps_r:g} below 1", ("eps_r",))
    check_range("eps_r", eps_r, 0, slab.eps_r)
    check_range("h", h, 0, slab.h / 2, format_length)
    check_range("etch", etch, 0, 2 * MM, format_length)
    if not (eps_r or h or etch):
        raise InputError("every spread is 0, so all boards would be alike", ("etch",))
    return eps_r, h, etch
