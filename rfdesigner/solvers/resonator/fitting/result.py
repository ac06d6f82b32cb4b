"""What a fit of a trace gives. Every `_sd` is one standard deviation."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

Kind: TypeAlias = Literal["reflection", "transmission", "notch"]
KINDS: tuple[Kind, ...] = ("reflection", "transmission", "notch")


@dataclass(frozen=True)
class Coupling:
    """One way to divide the loaded Q between the resonator and its ports."""

    q_unloaded: float
    q_unloaded_sd: float
    coupling: float
    coupling_sd: float


@dataclass(frozen=True, eq=False)
class FitCurves:
    """What plots need. `data` and `model` are complex, or real where the trace has magnitudes only."""

    f_hz: np.ndarray  # the measured points within the fit range
    data: np.ndarray
    model: np.ndarray
    dense_f_hz: np.ndarray  # the same range, fine enough to draw a smooth line
    dense_model: np.ndarray
    # The Q-circle without delay, loss of the feed and neighbours: detuned at -1 for reflection and +1 for a notch,
    # and scaled by the thru level for transmission. At `f_hz` and `dense_f_hz`; None without phase.
    circle_data: np.ndarray | None
    circle_model: np.ndarray | None

    @property
    def residual(self) -> np.ndarray:
        return np.asarray(self.data - self.model)


@dataclass(frozen=True, eq=False)
class Resonance:
    """A good fit. Q_u = Q_L (1 + coupling), or Q_L (1 + 2 coupling) in transmission, where it is the mean per port."""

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
    misfit: float  # rms residual over the diameter of the Q-circle
    port_couplings: tuple[float, float] | None = None  # of ports 1 and 2, where S11 and S22 tell them
    port_couplings_sd: tuple[float, float] | None = None
    alternative: Coupling | None = None  # the over-coupled solution, where the data cannot rule it out
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class PoorFit:
    """Something like a resonance, or a range that was asked for, which gave no trustworthy numbers."""

    range_hz: tuple[float, float]
    near_hz: float  # where to mark it; not a measurement
    reason: str  # a clause in lower case, with no full stop
    curves: FitCurves | None = None


@dataclass(frozen=True, eq=False)
class TraceFit:
    """Both lists rise in frequency. A trace with no resonance leaves both empty."""

    kind: Kind
    resonances: tuple[Resonance, ...]
    poor_fits: tuple[PoorFit, ...] = ()
    warnings: tuple[str, ...] = ()  # about the whole trace; each resonance has its own as well
