"""What the Line tab and command ask: one line, at one frequency and over a sweep."""

from dataclasses import dataclass

from rfdesigner.core.errors import InputError
from rfdesigner.core.network import Sweep
from rfdesigner.core.substrate import Substrate
from rfdesigner.solvers.line.microstrip import DEFAULT_MODEL, analyse_line, line_width
from rfdesigner.solvers.line.result import LineResult


@dataclass(frozen=True)
class LineProblem:
    """Of `width` (m) and `z0` (ohm, at `frequency`), one is given and the other follows."""

    substrate: Substrate
    frequency: float
    sweep: Sweep
    width: float | None = None
    z0: float | None = None
    model: str = DEFAULT_MODEL

    def __post_init__(self) -> None:
        if self.width is None and self.z0 is None:
            raise InputError("is missing; give it, or give z0 to find the width", ("width",))
        if self.width is not None and self.z0 is not None:
            raise InputError("follows from the width; give only one of the two", ("z0",))


@dataclass(frozen=True)
class LineSolution:
    problem: LineProblem
    point: LineResult
    swept: LineResult

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the one frequency, and then what the sweep adds."""
        more = [f"in the sweep, {warning}" for warning in self.swept.warnings if warning not in self.point.warnings]
        return (*self.point.warnings, *more)


def solve_line(problem: LineProblem) -> LineSolution:
    substrate, model, width = problem.substrate, problem.model, problem.width
    if width is None:
        assert problem.z0 is not None
        width = line_width(problem.z0, substrate, problem.frequency, model)
    point, swept = (analyse_line(width, substrate, f, model) for f in (problem.frequency, problem.sweep.frequencies))
    return LineSolution(problem, point, swept)
