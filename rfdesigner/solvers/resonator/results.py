"""What resonances say of the line and the laminate. SI units: alpha in Np/m, beta in rad/m."""

from dataclasses import dataclass

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.substrate import Substrate
from rfdesigner.solvers.line.result import DB_PER_NEPER as DB_PER_NEPER
from rfdesigner.solvers.resonator.estimate import Estimate
from rfdesigner.solvers.resonator.geometry import Resonator
from rfdesigner.solvers.resonator.measured import Measured


@dataclass(frozen=True)
class ModeResult:
    """`index` is the resonance's place in the input. `alpha` is the whole loss, and its three parts add up to it.

    Where the metal and radiation alone exceed the whole, `alpha_dielectric` and `tan_d` are None and a warning says so.
    The corrections applied are `gap_factor` and `extension` (m), on the length, and `group_factor`, on alpha.
    """

    index: int
    mode: int
    measured: Measured
    eps_eff: Estimate
    beta: Estimate
    alpha: Estimate
    alpha_conductor: Estimate
    alpha_radiation: Estimate
    alpha_dielectric: Estimate | None
    eps_r: Estimate
    tan_d: Estimate | None
    gap_factor: float
    extension: float
    group_factor: float
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class MeasuredLaminate:
    """The modes' weighted mean, which holds near `frequency`. `substrate` has a tan_d of 0 where `tan_d` is None."""

    eps_r: Estimate
    tan_d: Estimate | None
    frequency: float
    substrate: Substrate


@dataclass(frozen=True, eq=False)
class ModelCurves:
    """The line model on the measured laminate, to draw beside the points. `alpha` is the sum of its parts."""

    frequencies: Floats
    eps_eff: Floats
    beta: Floats
    alpha: Floats
    alpha_conductor: Floats
    alpha_dielectric: Floats
    alpha_radiation: Floats
    q_unloaded: Floats


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`modes` are in the input's order. A resonance that gives none has one of `errors`, whose path starts with its
    index. `warnings` holds everything to show, the modes' own included. Without modes, the last two are None.
    """

    resonator: Resonator
    modes: tuple[ModeResult, ...]
    errors: tuple[InputError, ...]
    warnings: tuple[str, ...]
    laminate: MeasuredLaminate | None
    curves: ModelCurves | None


@dataclass(frozen=True)
class Numbering:
    """A mode for each frequency, or None for one that is no part of the series."""

    modes: tuple[int | None, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class TwoLineResult:
    """Arrays over `frequencies`, each with its standard deviation.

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
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class DirectResult:
    """Of two resonator lengths, or of capacitance and phase. Only the latter gives `z0`, in ohms."""

    frequency: float
    eps_eff: Estimate
    z0: Estimate | None = None
    warnings: tuple[str, ...] = ()
