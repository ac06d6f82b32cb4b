"""A line's figures, as people and programs read them."""

import math

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.units import MM, format_frequency, format_length
from rfdesigner.solvers.line.microstrip import MODELS
from rfdesigner.solvers.line.result import DB_PER_NEPER, LineResult


def columns(result: LineResult) -> dict[str, Floats]:
    """Under the names that JSON and CSV use."""
    return {
        "frequency_hz": result.frequencies,
        "width_m": np.full(len(result.frequencies), result.width),
        "z0_ohm": result.z0,
        "eps_eff": result.eps_eff,
        "wavelength_m": result.wavelength,
        "group_index": result.group_index,
        "open_end_m": result.open_end,
        "alpha_db_per_m": DB_PER_NEPER * result.alpha,
        "alpha_conductor_db_per_m": DB_PER_NEPER * result.alpha_conductor,
        "alpha_dielectric_db_per_m": DB_PER_NEPER * result.alpha_dielectric,
        "q_unloaded": result.q_unloaded,
        "q_conductor": result.q_conductor,
        "q_dielectric": result.q_dielectric,
        "q_radiation": result.q_radiation,
    }


def wave_figures(result: LineResult) -> list[tuple[str, str]]:
    """Labels and values at the first frequency."""
    return [
        ("Width", format_length(result.width)),
        ("Impedance", f"{result.z0[0]:.5g} ohm (static {result.static_z0:.4g})"),
        ("Effective permittivity", f"{result.eps_eff[0]:.5g} (static {result.static_eps_eff:.4g})"),
        ("Wavelength", format_length(result.wavelength[0])),
        ("Quarter wave", format_length(result.wavelength[0] / 4)),
        ("Group index", f"{result.group_index[0]:.4f}"),
        ("Open end adds", f"{result.open_end[0] / MM:.3g} mm"),
    ]


def loss_figures(result: LineResult) -> list[tuple[str, str]]:
    def loss(alpha: Floats, q: Floats) -> str:
        return f"{DB_PER_NEPER * alpha[0]:.4g} dB/m, Q {_format_q(q)}" if math.isfinite(q[0]) else "none"

    return [
        ("Conductor loss", loss(result.alpha_conductor, result.q_conductor)),
        ("Dielectric loss", loss(result.alpha_dielectric, result.q_dielectric)),
        ("Total loss", loss(result.alpha, result.q_unloaded)),
        ("Open ends' radiation", f"Q {_format_q(result.q_radiation)}"),
        ("Open half-wave line", f"Q {_format_q(result.q_open)}"),
    ]


def caption(result: LineResult) -> str:
    return f"{MODELS[result.model].title} model at {format_frequency(result.frequencies[0])}"


def _format_q(q: Floats) -> str:
    return f"{q[0]:.0f}" if 1e3 <= q[0] < 1e7 else f"{q[0]:.4g}"
