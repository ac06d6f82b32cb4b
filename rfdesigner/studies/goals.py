"""What a design must achieve over a band: a match, isolation between ports, or circular polarisation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from rfdesigner.board.problem import MAX_PORTS, PatchProblem
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_range, check_whole
from rfdesigner.core.errors import InputError, inside, quoted
from rfdesigner.core.expressions import Variables
from rfdesigner.core.network import check_frequency, decibels
from rfdesigner.core.summary import Json
from rfdesigner.core.units import GHZ, format_frequency
from rfdesigner.project.schema import Field, Table, read_item
from rfdesigner.project.values import as_list, as_table, check_keys
from rfdesigner.solvers.fullwave import FullWaveResult, far_field
from rfdesigner.studies.radiation.solve import LINEAR_DB

MATCH, ISOLATION, AXIAL_RATIO = "match", "isolation", "axial-ratio"
HANDS = ("either", "right", "left")
MAX_GOALS = 12
_USUAL_LIMITS = {MATCH: -10.0, ISOLATION: -20.0, AXIAL_RATIO: 3.0}
_CHECKED_POINTS = 201
_FIELD_POINTS = 21  # each costs a far field


@dataclass(frozen=True)
class Goal:
    """A figure must stay under `limit_db` from `start` to `stop`, in Hz. Ports count from 1, as in projects.

    `port` is driven. Isolation is to `other`, and the axial ratio is at broadside.
    """

    kind: str
    start: float
    stop: float
    limit_db: float
    port: int = 1
    other: int = 2
    hand: str = "either"

    def __post_init__(self) -> None:
        check_frequency("start", self.start)
        check_frequency("stop", self.stop)
        if self.stop < self.start:
            raise InputError(f"must not be below the start, {format_frequency(self.start)}", ("stop",))
        if self.kind != AXIAL_RATIO and self.limit_db > 0:
            raise InputError(f"is a level of |S|, and so negative: write {-self.limit_db:g}", ("limit",))
        check_range("limit", self.limit_db, *((0.01, 40) if self.kind == AXIAL_RATIO else (-120, -0.01)))
        for key in ("port", "other"):
            check_whole(key, getattr(self, key), 1, MAX_PORTS)
        if self.kind == ISOLATION and self.port == self.other:
            raise InputError("must differ from the driven port", ("other",))
        if self.hand not in HANDS:
            raise InputError(f"must be either, right or left, not {quoted(self.hand)}", ("hand",))

    @property
    def place(self) -> tuple[int, int]:
        """The row and column of S, from 0."""
        return (self.other if self.kind == ISOLATION else self.port) - 1, self.port - 1

    @property
    def quantity(self) -> str:
        if self.kind == AXIAL_RATIO:
            port = f" of port {self.port}" if self.port > 1 else ""
            hand = "" if self.hand == "either" else f", {self.hand} hand"
            return f"Axial ratio{port}{hand}"
        row, column = self.place
        separator = "," if max(row, column) > 8 else ""
        return f"|S{row + 1}{separator}{column + 1}|"

    @property
    def band(self) -> str:
        top = f"{self.stop / GHZ:.5g} GHz"
        return f"at {top}" if self.start == self.stop else f"from {self.start / GHZ:.5g} to {top}"

    def __str__(self) -> str:
        return f"{self.quantity} under {self.limit_db:g} dB {self.band}"

    def frequencies(self, count: int) -> Floats:
        return np.unique(np.linspace(self.start, self.stop, count))

    def responses(self, result: FullWaveResult, frequencies: Floats) -> Complexes:
        """Return the S-parameter, or the right- and left-hand fields, as [frequency, response]."""
        if self.kind != AXIAL_RATIO:
            return result.network_at(frequencies).s[:, *self.place, None]
        weights = np.eye(result.network.ports)[self.port - 1]
        fields = np.array([far_field(result, frequency, weights).field(0.0, 0.0) for frequency in frequencies])
        return np.asarray(fields @ np.array([[1, 1], [1j, -1j]]))

    def sizes(self, responses: Complexes) -> Floats:
        """Return what must be small, from 0 to 1: |S|, or the share of the field that has the unwanted hand."""
        if self.kind != AXIAL_RATIO:
            return abs(responses[..., 0])
        right, left = np.moveaxis(abs(responses) + 1e-12, -1, 0)
        unwanted = {"right": left, "left": right, "either": np.minimum(left, right)}[self.hand]
        return np.asarray(unwanted / np.hypot(left, right))

    @property
    def largest_size(self) -> float:
        ratio = 10 ** (self.limit_db / 20)
        return float((ratio - 1) / np.hypot(ratio - 1, ratio + 1)) if self.kind == AXIAL_RATIO else ratio

    def in_db(self, sizes: Floats) -> Floats:
        if self.kind != AXIAL_RATIO:
            return decibels(sizes.astype(complex))
        wanted = np.sqrt(np.maximum(1 - sizes**2, 0))
        return np.asarray(np.minimum(20 * np.log10((wanted + sizes) / np.maximum(wanted - sizes, 1e-9)), LINEAR_DB))


@dataclass(frozen=True, eq=False)
class GoalReading:
    """How a solved patch stands against a goal. `excess` is its worst size over the largest allowed."""

    goal: Goal
    worst_db: float
    worst_hz: float
    excess: float
    frequencies: Floats  # of a curve that reaches beyond the band
    curve_db: Floats

    @property
    def margin_db(self) -> float:
        return self.goal.limit_db - self.worst_db

    @property
    def met(self) -> bool:
        return self.margin_db >= 0

    @property
    def verdict(self) -> str:
        if self.worst_db >= LINEAR_DB:
            return "NOT met: the wave is linear, or of the other hand"
        outcome = "met" if self.met else f"NOT met, by {-self.margin_db:.2g} dB"
        where = f" at worst ({format_frequency(self.worst_hz, 4)})" if self.goal.start < self.goal.stop else ""
        return f"{outcome}: {self.worst_db:.2f} dB{where}"

    def json_values(self) -> dict[str, Json]:
        goal = self.goal
        band = {"start_hz": goal.start, "stop_hz": goal.stop}
        worst = {"worst_db": self.worst_db, "worst_hz": self.worst_hz}
        return {"kind": goal.kind, **band, "limit_db": goal.limit_db, "port": goal.port, **worst, "met": self.met}


def take_readings(goals: Sequence[Goal], result: FullWaveResult) -> tuple[GoalReading, ...]:
    return tuple(_reading(goal, result) for goal in goals)


def worst_excess(readings: Sequence[GoalReading]) -> float:
    """Return the largest excess, which is at most 1 if every goal is met."""
    return max(reading.excess for reading in readings)


def _reading(goal: Goal, result: FullWaveResult) -> GoalReading:
    shown = result.network.curve.frequencies
    if goal.kind == AXIAL_RATIO:
        reach = max(goal.stop - goal.start, 0.015 * goal.stop)
        around = np.linspace(max(goal.start - reach, shown[0]), min(goal.stop + reach, shown[-1]), 2 * _FIELD_POINTS)
        grid = shown = np.union1d(around, goal.frequencies(_FIELD_POINTS))
    else:
        grid = np.union1d(shown, goal.frequencies(_CHECKED_POINTS))
    sizes = goal.sizes(goal.responses(result, grid))
    worst = int(np.argmax(np.where((grid >= goal.start) & (grid <= goal.stop), sizes, -1)))
    levels, excess = goal.in_db(sizes), float(sizes[worst] / goal.largest_size)
    shown = np.union1d(shown, grid[worst])  # the curve passes through the level that is printed
    return GoalReading(goal, float(levels[worst]), float(grid[worst]), excess, shown, levels[np.isin(grid, shown)])


def _goal(
    kind: str,
    start: float,
    stop: float | None = None,
    limit: float | None = None,
    port: int = Goal.port,
    other: int = Goal.other,
    hand: str = Goal.hand,
) -> Goal:
    limit_db = _USUAL_LIMITS[kind] if limit is None else limit
    return Goal(kind, start, start if stop is None else stop, limit_db, port=port, other=other, hand=hand)


def _table(kind: str, title: str, limited: str, *more: Field) -> Table[Goal]:
    return Table(title, partial(_goal, kind), (
        Field.frequency("start", "From", "The band's lowest frequency, or the only one."),
        Field.frequency("stop", "To", "The band's highest frequency.", default="the same"),
        Field.number("limit", "Under", f"The highest {limited}.", default=f"{_USUAL_LIMITS[kind]:g}", unit="dB"),
        Field.count("port", "Port", "The driven port, counted from 1."),
        *more,
    ))  # fmt: skip


_OTHER = Field.count("other", "To port", "The port that must be isolated from it.")
_HAND = Field.choice("hand", "Hand", "The sense of the wave.", {hand: hand.capitalize() for hand in HANDS})
GOALS = {
    MATCH: _table(MATCH, "Match", "reflection"),
    ISOLATION: _table(ISOLATION, "Isolation", "transmission between the ports", _OTHER),
    AXIAL_RATIO: _table(AXIAL_RATIO, "Axial ratio", "axial ratio at broadside", _HAND),
}


def read_goals(source: object, patch: PatchProblem, variables: Variables) -> tuple[Goal, ...]:
    """Read the `goals` of a study's table, and check them against the patch."""
    with inside("goals"):
        if len(items := as_list(source)) > MAX_GOALS:
            raise InputError(f"there are {len(items)}, and the limit is {MAX_GOALS}")
        goals = []
        for index, item in enumerate(items):
            with inside(index):
                if "kind" not in as_table(item):  # only a goal that says it is an axial ratio may have a hand
                    check_keys(as_table(item), ("kind", *GOALS[ISOLATION].keys))
                goals.append(read_item(item, GOALS, variables))
                _check_against(goals[-1], patch)
    return tuple(goals)


def _check_against(goal: Goal, patch: PatchProblem) -> None:
    sweep, ports = patch.sweep, len(patch.ports)
    for key, frequency in (("start", goal.start), ("stop", goal.stop)):
        if not sweep.start * (1 - 1e-12) <= frequency <= sweep.stop * (1 + 1e-12):
            span = f"{format_frequency(sweep.start)} to {format_frequency(sweep.stop)}"
            raise InputError(f"{format_frequency(frequency)} is outside the patch's sweep, {span}; widen that", (key,))
    for key, index in zip(("port", "other"), goal.place[::-1], strict=True):
        if index >= ports:
            raise InputError(f"there is no port {index + 1}: the drawing has {ports}", (key,))
