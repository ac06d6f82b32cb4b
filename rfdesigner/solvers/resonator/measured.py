"""One resonance, whether it was typed or fitted."""

from dataclasses import dataclass

from rfdesigner.solvers.resonator.estimate import Estimate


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
