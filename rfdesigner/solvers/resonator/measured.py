"""One resonance, whether it was typed or fitted."""

from dataclasses import dataclass

from rfdesigner.solvers.resonator.estimate import Estimate
from rfdesigner.solvers.resonator.fitting.result import Resonance


@dataclass(frozen=True)
class Measured:
    """`kind` is reflection, transmission or notch. `mode` is None until it is known.

    `coupling` is per gap. Where a two-port's gaps differ it is their mean, and `gap_couplings` holds both.
    """

    kind: str
    f0: Estimate
    q_loaded: Estimate
    q_unloaded: Estimate
    coupling: Estimate
    mode: int | None = None
    gap_couplings: tuple[float, float] | None = None


def measured_from_fit(resonance: Resonance, kind: str, over: bool = False) -> Measured:
    """`over` takes the over-coupled solution, where the data allows both."""
    chosen = resonance.alternative if over and resonance.alternative else resonance
    return Measured(
        kind,
        Estimate(resonance.f0_hz, resonance.f0_hz_sd),
        Estimate(resonance.q_loaded, resonance.q_loaded_sd),
        Estimate(chosen.q_unloaded, chosen.q_unloaded_sd),
        Estimate(chosen.coupling, chosen.coupling_sd),
        gap_couplings=resonance.port_couplings,
    )
