"""Where an optimisation stands, and how it ended."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rfdesigner.project.project import Project
from rfdesigner.studies.goals import MOST_GOALS, Reading
from rfdesigner.studies.patch import band_rows
from rfdesigner.studies.variables import Variable

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult


@dataclass(frozen=True, eq=False)
class Candidate:
    """A solved drawing. `values` are in bare units."""

    values: Mapping[Variable, float]
    result: "FullWaveResult"
    readings: tuple[Reading, ...]

    @property
    def met(self) -> bool:
        return all(reading.met for reading in self.readings)


@dataclass(frozen=True)
class Step:
    """`miss_db` is how far the worst goal's size is over its limit, and is negative once all are met."""

    solves: int
    miss_db: float
    draft: bool


@dataclass(frozen=True, eq=False)
class Standing:
    start: Candidate
    best: Candidate
    steps: tuple[Step, ...]
    solves: int

    def goal_rows(self, most: int = MOST_GOALS) -> list[tuple[str, str]]:
        """If there are more than `most`, those with the least margin."""
        readings = self.best.readings
        shown = sorted(sorted(range(len(readings)), key=lambda index: -readings[index].excess)[:most])
        return [(f"Goal {index + 1}", f"{readings[index].goal} is {readings[index].verdict}") for index in shown]


@dataclass(frozen=True, eq=False)
class Optimum(Standing):
    """`best` is a fresh solve of `project`, which holds the rounded values."""

    project: Project
    warnings: tuple[str, ...]

    def goal_rows(self, most: int = MOST_GOALS) -> list[tuple[str, str]]:
        result = self.best.result
        bands = [(row.label, row.text) for row in band_rows(result, 1 if len(self.best.readings) >= most else 2)]
        checked = f"as rounded, on a fresh {result.problem.accuracy} mesh, after {self.solves} solves"
        return [*super().goal_rows(most), *bands, ("Checked", checked)]

    def variable_rows(self) -> list[tuple[str, str]]:
        return [
            (variable.name, f"{value:.7g} {variable.unit}".rstrip() + f" (was {variable.value:.7g})")
            for variable, value in self.best.values.items()
        ]
