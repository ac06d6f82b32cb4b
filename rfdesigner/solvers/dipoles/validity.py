"""Where the narrow-strip model, or the number of bases, is in doubt."""

from collections.abc import Sequence

import numpy as np

from rfdesigner.core.notes import Note
from rfdesigner.core.resonances import DipoleResonance
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.dipoles.problem import DipoleProblem, bases_for, strip_wavelength

_LEAST_SLENDERNESS = 8  # length over width
_WIDEST_IN_WAVELENGTHS = 0.1
_WIDEST_OVER_THICKNESS = 3
_FEWEST_SEGMENTS = 12  # in a wavelength
_LARGEST_RESONANCE_ERROR = 0.015
_MOST_NAMED = 4


def model_warnings(problem: DipoleProblem, top: float) -> list[Note]:
    """Return where the narrow-strip model is in doubt, for frequencies up to `top`."""
    substrate, at = problem.substrate, format_frequency(top)
    lengths, widths = np.array([(dipole.length, dipole.width) for dipole in problem.dipoles]).T
    steps = lengths / (np.array(problem.basis_counts(top)) + 1)
    end_gaps, side_gaps = np.moveaxis(problem.clearances(), -1, 0)
    others = ~np.eye(len(widths), dtype=bool)
    beside = others & (end_gaps < 0) & (side_gaps < np.maximum(widths[:, None], widths))
    facing = others & (side_gaps < 0) & (end_gaps < np.maximum(steps[:, None], steps) / 2)
    check = "check the result with the planar solver"
    cases = [
        (
            "stubby-dipole",
            widths * _LEAST_SLENDERNESS > lengths * (1 + 1e-9),
            f"wider than 1/{_LEAST_SLENDERNESS} of the length, and the model has no current across a strip; {check}",
        ),
        (
            "wide-dipole",
            widths > _WIDEST_IN_WAVELENGTHS * substrate.wavelength(top),
            f"wider than a tenth of a wavelength in the dielectric at {at}, which is not a narrow strip; {check}",
        ),
        (
            "wide-for-slab",
            widths > _WIDEST_OVER_THICKNESS * substrate.h,
            f"over {_WIDEST_OVER_THICKNESS} times as wide as the slab is thick, "
            f"so the current is flatter than the model assumes; {check}",
        ),
        (
            "close-sides",
            beside.any(axis=1),
            f"less than a width apart, so the current crowds to one edge, unlike the model's; {check}",
        ),
        (
            "close-ends",
            facing.any(axis=1),
            "so close end to end that the bases cannot resolve the gap's charge; raise bases",
        ),
        (
            "few-bases",
            steps * _FEWEST_SEGMENTS > strip_wavelength(substrate, top),
            f"too long for {problem.bases} bases at {at}; "
            f"use {bases_for(substrate, lengths.max(), top)}, or leave bases out",
        ),
    ]
    return [
        Note(code, f"{_named(np.flatnonzero(which).tolist())} {text}") for code, which, text in cases if which.any()
    ]


def error_warnings(resonance_error: float, resonances: Sequence[DipoleResonance]) -> list[Note]:
    warnings = []
    if resonance_error > _LARGEST_RESONANCE_ERROR:
        text = f"finer bases would shift the response by about {resonance_error:.1%} in frequency; raise bases"
        warnings.append(Note("coarse-bases", text))
    if parallel := [each.f_hz for each in resonances if each.kind == "parallel"]:
        text = (
            f"near the parallel resonance at {format_frequency(parallel[0], 3)}, Z depends on the capacitance "
            "of the real feed gap, which is not modelled"
        )
        warnings.append(Note("parallel-resonance", text))
    return warnings


def _named(indices: list[int]) -> str:
    numbers = [str(index + 1) for index in indices]
    if len(numbers) == 1:
        return f"dipole {numbers[0]} is"
    if len(numbers) > _MOST_NAMED:
        numbers[_MOST_NAMED - 1 :] = [f"{len(numbers) - _MOST_NAMED + 1} more"]
    return f"dipoles {', '.join(numbers[:-1])} and {numbers[-1]} are"
