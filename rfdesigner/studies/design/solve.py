"""A design from start to end: draft solves to come close, then the written project itself until it meets the goals."""

import numpy as np

from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.solvers.fullwave import far_field
from rfdesigner.studies.design.broadside import axial_ratio_as, broadside
from rfdesigner.studies.design.circular import CircularFamily
from rfdesigner.studies.design.family import Family
from rfdesigner.studies.design.linear import LinearFamily
from rfdesigner.studies.design.problem import CIRCULAR, DesignProblem
from rfdesigner.studies.design.result import Design
from rfdesigner.studies.design.tuning import Trial, Tuner

_WORTH_FINISHING = 2.5  # a draft's miss
_DRAFT_SHARE = 0.2
_LEAST_Q = 8


def design_patch(problem: DesignProblem, progress: Progress = silent) -> Design:
    """Raises InputError, which says what limits it, if the goals cannot be met."""
    family = CircularFamily(problem) if problem.shape == CIRCULAR else LinearFamily(problem)
    tuner, finished = Tuner(family), list[Trial]()
    progress = _never_back(progress)
    drafting, finishing = portion(progress, 0, _DRAFT_SHARE), portion(progress, _DRAFT_SHARE, 1)
    while True:
        # The closed forms miss by more on a thicker slab, and the sweep must still hold the resonance.
        doubt = max(3 / family.q, 1.5 * problem.substrate.h / problem.wavelength)
        best = tuner.draft(float(np.clip(doubt, 0.08, 0.3)), drafting)
        if (tuner.at_bound or best.miss > 1) and family.strengthen():
            continue
        if best.miss < _WORTH_FINISHING:
            best = tuner.finish(best, float(np.clip(2 / family.q, 0.02, 0.2)), finishing)
            finished.append(best)
        if (best.miss < 1 and not tuner.at_bound) or not family.strengthen():
            break
    best = min(finished or [best], key=lambda trial: trial.miss)
    if best.miss >= 1:
        raise _what_limits(family, best, tuner.at_bound)
    progress(1.0, "Finding the gain")
    return _described(problem, best, tuner.solves)


def _never_back(progress: Progress) -> Progress:
    """Beginning again with another pin or width must not run the bar backwards."""
    farthest = 0.0

    def report(fraction: float, message: str) -> None:
        nonlocal farthest
        farthest = max(farthest, fraction)
        progress(farthest, message)

    return report


def _described(problem: DesignProblem, trial: Trial, solves: int) -> Design:
    field, curve = far_field(trial.result, problem.frequency), None
    if trial.axial_ratio_db is not None:
        frequencies = trial.result.network.frequencies[::4]
        curve = frequencies, axial_ratio_as(broadside(trial.result, frequencies), problem.hand)
    return Design(
        problem=problem,
        project=trial.project,
        result=trial.result,
        s11_db=trial.s11_db,
        gain_dbi=float(10 * np.log10(field.gain(0.0, 0.0))),
        efficiency=min(field.radiated / field.accepted, 1.0),
        axial_ratio_db=trial.axial_ratio_db,
        axial_ratio_curve=curve,
        solves=solves,
    )


def _what_limits(family: Family, best: Trial, at_bound: bool) -> InputError:
    problem = family.problem
    reached = f"|S11| of {best.s11_db:.1f} dB"
    if best.axial_ratio_db is not None:
        reached += f" with an axial ratio of {best.axial_ratio_db:.1f} dB"
    if at_bound and family.is_inductive:
        cause = (
            f"{problem.thickness}, so the probe adds about {family.reactance:.0f} ohm of reactance, which is more "
            "than this patch can cancel. Use a thinner slab, or start from the U-slot template"
        )
    elif problem.substrate.tan_d > 1 / _LEAST_Q:
        cause = (
            f"the slab's loss leaves a Q of only {family.q:.2g}, which is hardly a resonance. Use one with less loss"
        )
    elif problem.substrate.h > problem.wavelength / 25:
        cause = f"{problem.thickness}, so the feed is too large a part of the antenna. Use a thinner slab"
    elif at_bound:
        other = "" if problem.shape == "rectangle" else ", or a rectangle, which can be made narrow"
        cause = (
            f"even at its edge the patch's resistance is under {problem.z0:g} ohm: {problem.thickness}, and its "
            f"losses leave a Q of only {family.q:.3g}. Use a thicker slab or one with less loss{other}"
        )
    else:
        cause = (
            f"the tuning did not settle on a resonance with a Q of {family.q:.3g}: {problem.thickness}. "
            "Try another shape or feed, or a thicker slab"
        )
    return InputError(f"the best design reaches only {reached}, because {cause}")
