"""The JSON keys of a solved network, which are the same for every solver."""

import dataclasses
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rfdesigner.solvers.dipoles.result import DipoleResult
    from rfdesigner.solvers.fullwave import FullWaveResult, WireModelResult


def network_keys(result: "FullWaveResult | WireModelResult | DipoleResult") -> dict[str, Any]:
    return {
        "ports": result.network.ports,
        "z0_ohm": result.network.z0,
        "unknowns": result.unknowns,
        "solve_s": result.solve_s,
        "resonances": [dataclasses.asdict(resonance) for resonance in result.resonances],
        "dip": dataclasses.asdict(result.dip),
        "matched_bands": [dataclasses.asdict(band) for band in result.matched_bands],
        "resonance_error": result.resonance_error,
    }
