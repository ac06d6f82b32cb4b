"""The results of fitting a trace. Every `_sd` is one standard deviation, in the unit of its value."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from rfdesigner.core.errors import Note

Kind: TypeAlias = Literal["reflection", "transmission", "notch"]
KINDS: tuple[Kind, ...] = ("reflection", "transmission", "notch")
THRU_RANGE = (1e-9, 1e6)  # any cable or amplifier lies within it


@dataclass(frozen=True)
class Coupling:
    """One way to divide the loaded Q between the resonator and its ports.

    Attributes:
        q_unloaded, q_unloaded_sd: The Q of the resonator's own loss.
        coupling, coupling_sd: The power lost to a port over that lost in the resonator.
    """

    q_unloaded: float
    q_unloaded_sd: float
    coupling: float
    coupling_sd: float


@dataclass(frozen=True, eq=False)
class FitCurves:
    """The curves of one fit, for plots. Values are linear: complex, or real where the trace has magnitudes only.

    Attributes:
        f_hz: The measured frequencies within the fit range, in Hz.
        data, model: The trace and the fitted model at `f_hz`.
        dense_f_hz: The same range in Hz, fine enough to draw a smooth line.
        dense_model: The model at `dense_f_hz`.
        circle_data, circle_model: The Q-circle at `f_hz` and at `dense_f_hz`, or None without phase. Delay, the feed's
            loss and the neighbours are removed. It is detuned at -1 for a reflection and at +1 for a notch, and is
            scaled by the thru level for a transmission.
    """

    f_hz: np.ndarray
    data: np.ndarray
    model: np.ndarray
    dense_f_hz: np.ndarray
    dense_model: np.ndarray
    circle_data: np.ndarray | None
    circle_model: np.ndarray | None

    @property
    def residual(self) -> np.ndarray:
        """The data less the model, at `f_hz`."""
        return np.asarray(self.data - self.model)


@dataclass(frozen=True, eq=False)
class FittedResonance:
    """A well fitted resonance. Each `_sd` is one standard deviation, without the errors of calibration.

    Attributes:
        f0_hz, f0_hz_sd: The loaded resonant frequency, in Hz.
        q_loaded, q_loaded_sd: f0 over the half-power bandwidth.
        q_unloaded, q_unloaded_sd: Q_L (1 + coupling), or Q_L (1 + 2 coupling) in transmission.
        coupling, coupling_sd: The coupling coefficient. In transmission it is the mean of the two ports'.
        range_hz: The lowest and highest frequency that was fitted, in Hz.
        curves: The data and the model, for plots.
        misfit: The RMS residual over the diameter of the Q-circle.
        port_couplings, port_couplings_sd: The coefficients of ports 1 and 2, or None unless S11 and S22 tell them.
        alternative: The over-coupled solution if the data cannot rule it out, or else None.
        warnings: Sentences on why these numbers may be off, each with a `code`.
    """

    f0_hz: float
    f0_hz_sd: float
    q_loaded: float
    q_loaded_sd: float
    q_unloaded: float
    q_unloaded_sd: float
    coupling: float
    coupling_sd: float
    range_hz: tuple[float, float]
    curves: FitCurves
    misfit: float
    port_couplings: tuple[float, float] | None = None
    port_couplings_sd: tuple[float, float] | None = None
    alternative: Coupling | None = None
    warnings: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class PoorFit:
    """Something like a resonance, or a range that was asked for, which gave no trustworthy numbers.

    Attributes:
        range_hz: The lowest and highest frequency that was tried, in Hz.
        near_hz: Where to mark it, in Hz. This is not a measurement.
        reason: A clause in lower case with no full stop, which has a `code`.
        curves: The data and the failed model, or None if nothing was fitted.
    """

    range_hz: tuple[float, float]
    near_hz: float
    reason: Note
    curves: FitCurves | None = None


@dataclass(frozen=True, eq=False)
class TraceFit:
    """All that `fit_resonances` found in one trace.

    Attributes:
        kind: "reflection", "transmission" or "notch", as it was given.
        resonances: The good fits, in rising frequency.
        poor_fits: The places that gave no trustworthy numbers, in rising frequency.
        warnings: Sentences about the whole trace, each with a `code`. Each resonance has its own as well.
    """

    kind: Kind
    resonances: tuple[FittedResonance, ...]
    poor_fits: tuple[PoorFit, ...] = ()
    warnings: tuple[Note, ...] = ()
