"""A retuned drawing."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rfdesigner.core.units import MM, format_frequency
from rfdesigner.project.project import Project
from rfdesigner.studies.variables import Variable, numeric_variables

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult

_MOST_LISTED = 6


@dataclass(frozen=True, eq=False)
class Retuned:
    """The artwork is `factor` times its size `before`. `moved` names what else changed, and by how many metres."""

    project: Project
    result: "FullWaveResult"
    frequency: float
    s11_db: float
    enough_db: float
    factor: float
    moved: tuple[str, float] | None
    before: Project

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.s11_db < self.enough_db:
            return ()
        level = f"{self.s11_db:.1f} dB at {format_frequency(self.frequency)}"
        return (f"the retuned drawing reaches only {level}; Optimise or Match may do better",)

    @property
    def variables(self) -> list[Variable]:
        """Those that changed."""
        old = numeric_variables(self.before)
        return [variable for name, variable in numeric_variables(self.project).items() if variable != old.get(name)]

    def rows(self) -> list[tuple[str, str]]:
        rows = [
            ("Retuned", f"{self.s11_db:.1f} dB at {format_frequency(self.frequency)}"),
            ("Size", f"{(self.factor - 1) * 100:+.2f} %, all the artwork"),
        ]
        if self.moved:
            rows.append(("For the match", f"{self.moved[0]}: {self.moved[1] / MM:+.3f} mm beyond that"))
        if variables := [f"{each.name} = {each.format()}" for each in self.variables]:
            rows.append(("Variables", ", ".join(variables[:_MOST_LISTED]) + ", …" * (len(variables) > _MOST_LISTED)))
        return rows

    def as_json(self) -> dict[str, Any]:
        variables = {each.name: each.si for each in self.variables}
        return {"f_hz": self.frequency, "s11_db": self.s11_db, "scale": self.factor, "variables": variables}
