"""Design of a patch: draft solves come close, and then the written project itself is tuned until it meets the goals.

The tuning is by Broyden's method, which starts from the slopes of the closed forms.
"""

import math
from dataclasses import asdict, dataclass

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import COMPILING, Progress, portion, silent
from rfdesigner.core.substrate import Metal, Substrate
from rfdesigner.core.units import GHZ, MM
from rfdesigner.files.project_files import load_template
from rfdesigner.project.project import Project
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.solvers.fullwave import FullWaveResult, far_field, solve_patch
from rfdesigner.studies.design.problem import CIRCULAR, Design, DesignProblem
from rfdesigner.studies.design.topologies import CircularTopology, LinearTopology, Topology, axial_ratio_as, broadside
from rfdesigner.studies.settings import with_values

S11_GOAL_DB = -20.0
AXIAL_RATIO_GOAL_DB = 1.0

_AIMS = {"draft": 1.0, "fine": 0.3}  # of the goals' amplitudes; the last leaves room for another mesh
_MAX_SOLVES = {"draft": 14, "fine": 9}
_LARGEST_RESIZE = 0.12
_LARGEST_STEP = 1.2
_TELLING_STEP = 0.08  # a smaller one's effect may be the mesh's noise
_SETTLED = 0.02
_SIZE_WEIGHT = 30  # a change of size counts as many times more as the Q, up to this


@dataclass(frozen=True, eq=False)
class DesignTrial:
    coordinates: Floats
    project: Project
    result: FullWaveResult
    s11_db: float
    axial_ratio_db: float | None

    @property
    def miss(self) -> float:
        """How far it is from the goals: under 1 if it meets them."""
        return max(10 ** ((self.s11_db - S11_GOAL_DB) / 20), (self.axial_ratio_db or 0) / AXIAL_RATIO_GOAL_DB)


class DesignTuner:
    """Tunes a topology's coordinates. `at_bound` says whether it last stopped as the feed could go no farther out."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.solves = 0
        self.at_bound = False
        self._weights = np.r_[min(topology.q, _SIZE_WEIGHT), np.ones(len(topology.start) - 1)]
        self._gains = np.eye(len(topology.start))  # from a correction to the step that makes it

    def draft(self, half_span: float, progress: Progress) -> DesignTrial:
        self._gains = np.eye(len(self._gains))
        return self.tune(self.topology.start, "draft", half_span, progress)

    def tune(self, start: Floats, accuracy: str, half_span: float, progress: Progress) -> DesignTrial:
        """Return the best of the trials."""
        topology = self.topology
        blank = _blank_project(topology, accuracy, half_span)
        trials = []
        limits = np.r_[_LARGEST_RESIZE, np.full(len(start) - 1, _LARGEST_STEP)]
        base = coordinates = topology.within_bounds(start)
        needed, stride = None, 1.0
        for count in range(_MAX_SOLVES[accuracy]):
            trials.append(self._solve(blank, coordinates, portion(progress, 1 - 0.6**count, 1 - 0.6 ** (count + 1))))
            correction = topology.correction(trials[-1].result)
            self.at_bound = False
            if trials[-1].miss < _AIMS[accuracy]:
                break
            if needed is not None:
                self._learn(coordinates - base, needed - correction)
            if needed is not None and self._size(correction) > max(1.5 * self._size(needed), 0.5):
                stride /= 2  # it went astray, so go back and take a shorter step
            else:
                base = coordinates
                needed = correction
                stride = min(1.0, 2 * stride)
            wanted = base + stride * np.clip(self._gains @ needed, -limits, limits)
            coordinates = topology.within_bounds(wanted)
            step = abs(coordinates - base)
            self.at_bound = bool((wanted - coordinates).max() > 1e-9)
            if self.at_bound and max(2 * topology.q * step[0], *step[1:]) < _SETTLED:
                break
        return min(trials, key=lambda trial: trial.miss)

    def _size(self, change: Floats) -> float:
        return float(np.linalg.norm(self._weights * change))

    def _learn(self, step: Floats, effect: Floats) -> None:
        expected, along = self._gains @ effect, step * self._weights**2
        if self._size(step) > _TELLING_STEP and along @ expected > 0.2 * along @ step:
            self._gains += np.outer(step - expected, along @ self._gains) / (along @ expected)

    def _solve(self, blank: Project, coordinates: Floats, progress: Progress) -> DesignTrial:
        self.solves += 1
        dimensions = self.topology.dimensions(coordinates)
        # A few hundred-thousandths of the patch: finer than any Q needs, and short enough to read.
        decimals = math.ceil(4.2 - math.log10(self.topology.problem.wavelength / 2 / MM))
        values = {name: round(value / MM, decimals) + 0.0 for name, value in dimensions.items()}
        project = with_values(blank, values | {name: value / MM for name, value in self.topology.fixed.items()})
        problem = project.patch()
        words = f"Tuning on the {problem.accuracy} mesh, solve {self.solves}"
        result = solve_patch(problem, lambda done, text: progress(done, text if text == COMPILING else words))
        s11_db = float(result.network_at([self.topology.problem.frequency]).s_db[0, 0, 0])
        return DesignTrial(coordinates, project, result, s11_db, self.topology.axial_ratio_db(result))


def _blank_project(topology: Topology, accuracy: str, half_span: float) -> Project:
    problem = topology.problem
    half = float(f"{problem.frequency * half_span:.1g}" if half_span < 0.1 else f"{problem.frequency * half_span:.2g}")
    sweep = {"start": _plain((problem.frequency - half) / GHZ), "stop": _plain((problem.frequency + half) / GHZ)}
    keys = {"substrate": _substrate_table(problem.substrate), "sweep": sweep, "accuracy": accuracy}
    project = load_template(topology.template)
    for key, value in (keys | ({} if problem.z0 == 50 else {"z0": problem.z0})).items():
        project = project.with_value(PATCH.at(key), value)
    return project


def _substrate_table(substrate: Substrate) -> dict[str, object]:
    table: dict[str, object] = {"eps_r": substrate.eps_r, "tan_d": substrate.tan_d, "h": _plain(substrate.h / MM)}
    if substrate.metal is None:
        table["metal"] = "perfect"
    elif substrate.metal != Metal():
        foil = asdict(substrate.metal)
        table["metal"] = foil | {key: _plain(foil[key] / MM) for key in ("thickness", "roughness")}
    return table


def _plain(value: float) -> float:
    return float(f"{value:.12g}")


_WORTH_FINISHING = 2.5  # a draft's miss
_DRAFT_SHARE = 0.2
_MIN_Q = 8


def design_patch(problem: DesignProblem, progress: Progress = silent) -> Design:
    """Design a matched patch, and tune it on the full-wave solver.

    Args:
        problem: The frequency, the slab and the kind of patch.
        progress: Called with the fraction done and a message. It may raise Cancelled, which is passed on.

    Returns:
        A Design, with |S11| under -20 dB and, if it is circularly polarised, an axial ratio under 1 dB.

    Raises:
        InputError: The goals cannot be met. The message says what limits the patch.
    """
    topology = CircularTopology(problem) if problem.shape == CIRCULAR else LinearTopology(problem)
    tuner = DesignTuner(topology)
    finished: list[DesignTrial] = []
    progress = _never_back(progress)
    drafting, finishing = portion(progress, 0, _DRAFT_SHARE), portion(progress, _DRAFT_SHARE, 1)
    while True:
        # The closed forms miss by more on a thicker slab, and the sweep must still hold the resonance.
        doubt = max(3 / topology.q, 1.5 * problem.substrate.h / problem.wavelength)
        best = tuner.draft(float(np.clip(doubt, 0.08, 0.3)), drafting)
        if (tuner.at_bound or best.miss > 1) and topology.strengthen():
            continue
        if best.miss < _WORTH_FINISHING:
            best = tuner.tune(best.coordinates, "fine", float(np.clip(2 / topology.q, 0.02, 0.2)), finishing)
            finished.append(best)
        if (best.miss < 1 and not tuner.at_bound) or not topology.strengthen():
            break
    best = min(finished or [best], key=lambda trial: trial.miss)
    if best.miss >= 1:
        raise _what_limits(topology, best, tuner.at_bound)
    progress(1.0, "Finding the gain")
    return _described(problem, best, tuner.solves)


def _never_back(progress: Progress) -> Progress:
    """Return a callback whose bar never runs backwards, as it would on starting again with another pin or width."""
    farthest = 0.0

    def report(fraction: float, message: str) -> None:
        nonlocal farthest
        farthest = max(farthest, fraction)
        progress(farthest, message)

    return report


def _described(problem: DesignProblem, trial: DesignTrial, solves: int) -> Design:
    field = far_field(trial.result, problem.frequency)
    curve = None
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


def _what_limits(topology: Topology, best: DesignTrial, at_bound: bool) -> InputError:
    problem = topology.problem
    reached = f"|S11| of {best.s11_db:.1f} dB"
    if best.axial_ratio_db is not None:
        reached += f" with an axial ratio of {best.axial_ratio_db:.1f} dB"
    if at_bound and topology.is_inductive:
        cause = (
            f"{problem.thickness}, so the probe adds about {topology.reactance:.0f} ohm of reactance, which is more "
            "than this patch can cancel. Use a thinner slab, or start from the U-slot template"
        )
    elif problem.substrate.tan_d > 1 / _MIN_Q:
        low_q = f"a Q of only {topology.q:.2g}"
        cause = f"the slab's loss leaves {low_q}, which is hardly a resonance. Use one with less loss"
    elif problem.substrate.h > problem.wavelength / 25:
        cause = f"{problem.thickness}, so the feed is too large a part of the antenna. Use a thinner slab"
    elif at_bound:
        other = "" if problem.shape == "rectangle" else ", or a rectangle, which can be made narrow"
        cause = (
            f"even at its edge the patch's resistance is under {problem.z0:g} ohm: {problem.thickness}, and its "
            f"losses leave a Q of only {topology.q:.3g}. Use a thicker slab or one with less loss{other}"
        )
    else:
        cause = (
            f"the tuning did not settle on a resonance with a Q of {topology.q:.3g}: {problem.thickness}. "
            "Try another shape or feed, or a thicker slab"
        )
    return InputError(f"the best design reaches only {reached}, because {cause}")
