"""From resonances to the line and the laminate."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from rfdesigner.core.errors import InputError
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.sweep import HIGHEST_FREQUENCY
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.line.microstrip import analyse_line
from rfdesigner.solvers.resonator import corrections
from rfdesigner.solvers.resonator.curves import POINTS, model_curves
from rfdesigner.solvers.resonator.estimate import Estimate
from rfdesigner.solvers.resonator.geometry import Resonator
from rfdesigner.solvers.resonator.measured import Measured
from rfdesigner.solvers.resonator.mode import Properties, SolvedMode, solve_mode
from rfdesigner.solvers.resonator.numbering import number_modes
from rfdesigner.solvers.resonator.results import DB_PER_NEPER, Evaluation, MeasuredLaminate, ModeResult

_STRAY = 1.15  # no laminate's eps_r changes by this factor from one mode to the others


def evaluate_modes(
    resonator: Resonator, resonances: Sequence[Measured | None], sweep: tuple[float, float] | None = None
) -> Evaluation:
    """Resonances without a mode are numbered first. A None, for a bad row or a dropped mode, only keeps its place.

    `sweep`, the first and last frequency of a trace, helps the numbering.
    """
    present = {index: found for index, found in enumerate(resonances) if found}
    numbering = number_modes(resonator, list(present.values()), sweep)
    modes, solved, errors = [], [], []
    for (index, found), mode in zip(present.items(), numbering.modes, strict=True):
        if mode is None:
            cause = f"{format_frequency(found.f0.value)} is none of this {resonator.shape} resonator's modes"
            errors.append(InputError(f"{cause}, or repeats one, so it is left out", (index, "mode")))
            continue
        try:
            solved.append(solve_mode(resonator, found, mode))
        except InputError as error:
            errors.append(InputError(error.cause, (index, "f0")))
        else:
            modes.append(_mode_result(resonator, index, dataclasses.replace(found, mode=mode), mode, solved[-1]))
    warnings = [*numbering.warnings, *_grouped(modes)]
    if not modes:
        return Evaluation(resonator, (), tuple(errors), tuple(warnings), None, None)

    f = np.array([mode.measured.f0.value for mode in modes])
    eps_r = np.array([mode.eps_r.value for mode in modes])
    agree = np.abs(np.log(eps_r / np.median(eps_r))) < math.log(_STRAY)
    if 2 * agree.sum() > len(modes):
        warnings += [
            f"mode {mode.mode}: its eps_r of {mode.eps_r.value:.3g} is far from the other modes', so the laminate "
            "leaves it out; check its number"
            for mode, kept in zip(modes, agree, strict=True)
            if not kept
        ]
    else:
        agree[:] = True
    if eps_r[agree].max() > _STRAY * eps_r[agree].min():
        warnings.append(
            f"the modes disagree, with eps_r from {eps_r.min():.3g} to {eps_r.max():.3g}; check their numbers"
        )
    laminate = _laminate(resonator, [each for each, kept in zip(solved, agree, strict=True) if kept], f[agree])
    warnings += _doubts(resonator, laminate)
    warnings += analyse_line(resonator.width, laminate.substrate, f).warnings
    span = np.linspace(0.7 * f.min(), min(1.15 * f.max(), HIGHEST_FREQUENCY), POINTS)
    line = analyse_line(resonator.width, laminate.substrate, span)
    curves = model_curves(line, corrections.radiation_loss(resonator, line.q_radiation, resonator.open_ends))
    return Evaluation(resonator, tuple(modes), tuple(errors), tuple(warnings), laminate, curves)


def _mode_result(resonator: Resonator, index: int, found: Measured, mode: int, solved: SolvedMode) -> ModeResult:
    values, warnings = solved.values, []
    estimates: dict = {name: solved.estimate(name) for name in Properties._fields}
    if values.alpha_dielectric < 0:
        others = "the metal and radiation" if values.alpha_radiation else "the metal"
        warnings.append(
            f"{others} should lose {(values.alpha - values.alpha_dielectric) * DB_PER_NEPER:.3g} dB/m, more than the "
            f"{values.alpha * DB_PER_NEPER:.3g} dB/m measured, so tan d cannot be told"
        )
        estimates |= {"alpha_dielectric": None, "tan_d": None}
    elif values.tan_d > 1:
        warnings.append("the loss is more than any laminate's, so tan d cannot be told; check the bandwidth")
        estimates["tan_d"] = None
    elif estimates["tan_d"].sd > values.tan_d / 2:
        warnings.append("the dielectric's loss is small beside the uncertainty, so tan d is little more than a bound")
    if values.alpha_radiation > values.alpha / 4 and values.alpha_dielectric >= 0:
        share = values.alpha_radiation / values.alpha
        warnings.append(f"about {share * 100:.0f} % of the loss is radiation, which is only roughly known")
    if solved.gap_factor > 1.02:
        pull = solved.gap_factor - 1
        warnings.append(f"the gaps pull the frequency by {pull * 100:.1f} %; looser coupling gives a surer eps_r")
    return ModeResult(
        index,
        mode,
        found,
        **estimates,
        gap_factor=solved.gap_factor,
        extension=solved.extension,
        group_factor=solved.group_factor,
        warnings=tuple(warnings),
    )


def _grouped(modes: Sequence[ModeResult]) -> list[str]:
    """A warning that several modes share is told once."""
    numbers: dict[str, list[str]] = {}
    for mode in modes:
        for text in mode.warnings:
            numbers.setdefault(text, []).append(str(mode.mode))
    return [f"mode{'s' * (len(each) > 1)} {', '.join(each)}: {text}" for text, each in numbers.items()]


def _laminate(resonator: Resonator, solved: Sequence[SolvedMode], frequencies: np.ndarray) -> MeasuredLaminate:
    (eps_r, weights), (tan_d, _) = _mean(solved, "eps_r"), _mean(solved, "tan_d")
    known = 0 <= tan_d.value <= 1
    substrate = Substrate(max(eps_r.value, 1.0), resonator.h, tan_d.value if known else 0.0, resonator.metal)
    return MeasuredLaminate(eps_r, tan_d if known else None, float(weights @ frequencies), substrate)


def _mean(solved: Sequence[SolvedMode], name: str) -> tuple[Estimate, np.ndarray]:
    """Shared errors do not average out, and modes that scatter more than their own errors allow widen the result."""
    column = Properties._fields.index(name)
    values = np.array([each.values[column] for each in solved])
    weights = np.array([max(each.estimate(name).sd, 1e-12) ** -2 for each in solved])
    weights /= weights.sum()
    own = np.linalg.norm(weights[:, None] * [each.own[:, column] for each in solved])
    shared = np.linalg.norm(weights @ [each.shared[:, column] for each in solved])
    mean = float(weights @ values)
    scatter = math.sqrt(weights @ (values - mean) ** 2 / max(len(solved) - 1, 1))
    return Estimate(mean, math.hypot(shared, max(float(own), scatter))), weights


def _doubts(resonator: Resonator, laminate: MeasuredLaminate) -> list[str]:
    doubts, eps_r, nominal = [], laminate.eps_r.value, resonator.eps_r
    size = "that the diameter is the mean one, and no radius" if resonator.shape == "ring" else "the length"
    if nominal and abs(math.log(eps_r / nominal)) > math.log(1.25):
        doubts.append(f"eps_r comes out as {eps_r:.3g}, far from the nominal {nominal:g}; check the modes and {size}")
    elif not nominal and eps_r > 13:
        doubts.append(f"an eps_r of {eps_r:.3g} is unusual for a laminate; check the modes and {size}")
    if resonator.shape == "ring" and resonator.width > resonator.size / 5:
        doubts.append("the strip is wider than a fifth of the ring's diameter, so its curvature biases the results")
    if resonator.shape == "stub" and resonator.extension is None:
        doubts.append("a single stub's eps_r rests on a model of its junction; two lengths give a surer one")
    return doubts
