"""What resonances say of the line and the laminate. SI units: alpha in Np/m, beta in rad/m."""

from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import Uncertain
from rfdesigner.solvers.line.microstrip import LineResult
from rfdesigner.solvers.resonator.fitting.results import FittedResonance
from rfdesigner.solvers.resonator.geometry import Resonator


@dataclass(frozen=True)
class MeasuredResonance:
    """One resonance, whether it was typed or fitted. `f0` is in Hz.

    `kind` is reflection, transmission or notch. `mode` is None until it is known. `coupling` is per gap. Where a two-
    port's gaps differ it is their mean, and `gap_couplings` holds both.
    """

    kind: str
    f0: Uncertain
    q_loaded: Uncertain
    q_unloaded: Uncertain
    coupling: Uncertain
    mode: int | None = None
    gap_couplings: tuple[float, float] | None = None


def measured_from_fit(resonance: FittedResonance, kind: str, over: bool = False) -> MeasuredResonance:
    """Convert a fitted resonance. `over` takes the over-coupled solution, where the data allow both."""
    chosen = resonance.alternative if over and resonance.alternative else resonance
    return MeasuredResonance(
        kind,
        Uncertain(resonance.f0_hz, resonance.f0_hz_sd),
        Uncertain(resonance.q_loaded, resonance.q_loaded_sd),
        Uncertain(chosen.q_unloaded, chosen.q_unloaded_sd),
        Uncertain(chosen.coupling, chosen.coupling_sd),
        gap_couplings=resonance.port_couplings,
    )


@dataclass(frozen=True)
class ModeResult:
    """The line's and the laminate's properties at one mode.

    `index` is the resonance's place in the input. `alpha` is the whole loss, and its three parts add up to it. Where
    the metal and radiation alone exceed the whole, `alpha_dielectric` and `tan_d` are None and a warning says so.
    The corrections applied are `gap_factor` and `extension` (m), on the length, and `group_factor`, on alpha.
    """

    index: int
    mode: int
    measured: MeasuredResonance
    eps_eff: Uncertain
    beta: Uncertain
    alpha: Uncertain
    alpha_conductor: Uncertain
    alpha_radiation: Uncertain
    alpha_dielectric: Uncertain | None
    eps_r: Uncertain
    tan_d: Uncertain | None
    gap_factor: float
    extension: float
    group_factor: float
    warnings: tuple[Note, ...] = ()


@dataclass(frozen=True)
class MeasuredLaminate:
    """The modes' weighted mean, which holds near `frequency`. `substrate` has a tan_d of 0 where `tan_d` is None."""

    eps_r: Uncertain
    tan_d: Uncertain | None
    frequency: float
    substrate: Substrate


@dataclass(frozen=True, eq=False)
class ModelCurves:
    """The line model on the measured laminate, to draw beside the points. `alpha` is the sum of its parts."""

    frequencies: Floats
    eps_eff: Floats
    alpha: Floats
    alpha_conductor: Floats
    alpha_dielectric: Floats
    alpha_radiation: Floats


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What all of a resonator's modes say of the line and the laminate.

    `modes` are in the input's order. A resonance that gives none has one of `errors`, whose path starts with its
    index. `warnings` includes the modes' own. Without modes, `laminate` and `curves` are None.
    """

    resonator: Resonator
    modes: tuple[ModeResult, ...]
    errors: tuple[InputError, ...]
    warnings: tuple[Note, ...]
    laminate: MeasuredLaminate | None
    curves: ModelCurves | None


@dataclass(frozen=True)
class Numbering:
    """The mode number of each resonance, with None for one that is no part of the series."""

    modes: tuple[int | None, ...]
    warnings: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class TwoLineResult:
    """The line's properties from two lengths, as arrays over `frequencies` with their standard deviations.

    `eps_r`, `tan_d`, `laminate` and `curves` need the cross-section, and are None without. `tan_d` is NaN, a gap in
    a plot, where the metal alone explains the loss.
    """

    frequencies: Floats
    alpha: Floats
    alpha_sd: Floats
    beta: Floats
    beta_sd: Floats
    eps_eff: Floats
    eps_eff_sd: Floats
    eps_r: Floats | None = None
    tan_d: Floats | None = None
    laminate: MeasuredLaminate | None = None
    curves: ModelCurves | None = None
    warnings: tuple[Note, ...] = ()


@dataclass(frozen=True)
class DirectResult:
    """The result of two resonators, or of capacitance and phase. Only the latter gives `z0`, in ohms."""

    frequency: float
    eps_eff: Uncertain
    z0: Uncertain | None = None
    warnings: tuple[Note, ...] = ()


CURVE_POINTS = 201


def model_curves(line: LineResult, radiation: Floats | float = 0.0) -> ModelCurves:
    alpha = line.alpha + radiation
    parts = line.alpha_conductor, line.alpha_dielectric, np.zeros_like(alpha) + radiation
    return ModelCurves(line.frequencies, line.eps_eff, alpha, *parts)
