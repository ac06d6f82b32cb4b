"""The job that synthesises and solves strips, and delivers each stage as it ends."""

import dataclasses
import time
from typing import TYPE_CHECKING

from rfdesigner.core.progress import Progress, portion
from rfdesigner.gui.jobs import JobProgress
from rfdesigner.solvers.strips.problem import StripsProblem

if TYPE_CHECKING:
    from rfdesigner.solvers.strips.result import StripsResult
    from rfdesigner.solvers.strips.steps import Step

_SHOWING_SECONDS = 0.8  # a quick synthesis is slowed to this, so that it can be followed


def solve_in_stages(
    problem: StripsProblem, steps: "list[Step] | None", is_quick: bool, job: JobProgress
) -> "StripsResult | None":
    """Deliver each Step of a synthesis, the Analysis and the Pictures. A quick job ends there, with no result.

    `steps` led to the problem's strips; with None, the strips are synthesised.
    """
    from rfdesigner.solvers.strips.analysis import analyse
    from rfdesigner.solvers.strips.fields import pictures_of
    from rfdesigner.solvers.strips.solve import assess, synthesise

    progress: Progress = job
    began = time.perf_counter()
    if steps is None:
        steps = []
        slots = problem.synthesis.slots if problem.synthesis else 12

        def on_step(step: "Step") -> None:
            steps.append(step)
            job.deliver(step)
            if step.adds_a_strip:
                time.sleep(min(_SHOWING_SECONDS / slots, 0.1))

        problem = synthesise(problem, portion(progress, 0, 0.7), on_step)
        progress = portion(progress, 0.7, 1)
    analysis = analyse(problem, portion(progress, 0, 0.1))
    job.deliver(analysis)
    job.deliver(pictures_of(analysis, portion(progress, 0.1, 0.2)))
    if is_quick:
        return None
    result = assess(analysis, steps, portion(progress, 0.2, 1))
    return dataclasses.replace(result, solve_s=time.perf_counter() - began)
