"""The radiation of a project's patch, as its [studies.radiation] table asks."""

from typing import TYPE_CHECKING

from rfdesigner.core.errors import inside
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.project.project import Project
from rfdesigner.studies.radiation.feeding import Feeding
from rfdesigner.studies.radiation.table import PLACE, read_radiation

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult
    from rfdesigner.studies.radiation.result import Radiation


def project_radiation(
    project: Project, progress: Progress = silent, solved: "FullWaveResult | None" = None
) -> "Radiation":
    """`solved` is the project's patch, if that has been solved already."""
    problem, settings = project.patch(), read_radiation(project)
    with inside(PLACE[-1]):
        Feeding(problem, settings)
    # Imported here, so that a refusal comes at once.
    from rfdesigner.solvers.fullwave import solve_patch
    from rfdesigner.studies.radiation.solve import solve_radiation

    if solved is None:
        solved, progress = solve_patch(problem, portion(progress, 0, 0.4)), portion(progress, 0.4, 1)
    return solve_radiation(solved, settings, progress)
