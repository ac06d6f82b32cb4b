"""The dipoles workflow: a sweep, then a study at one frequency, and the summary of both."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from rfdesigner import __version__
from rfdesigner.core.arrays import Complexes
from rfdesigner.core.errors import Progress
from rfdesigner.core.resonances import edge_of_dip
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import GHZ, format_frequency, format_impedance, format_length
from rfdesigner.solvers.dipoles.problem import PLANES, SCAN_ANGLES, DipoleProblem, DipoleResult
from rfdesigner.studies.patch import network_values

if TYPE_CHECKING:
    from rfdesigner.solvers.dipoles.solve import DipoleStudy


STUDY_FIGURES = {
    "layout": "Top view",
    "currents": "Currents along the dipoles",
    "spacing": "Z12 against spacing",
    "scan": "Active impedance against scan angle",
}
# The groups of rows that the tab's two panels show.
SWEEP_ROWS = "sweep"
STUDY_ROWS = "study"
_MAX_LISTED = 4


def run_sweep(problem: DipoleProblem, progress: Progress, last: DipoleResult | None = None) -> DipoleResult:
    """Solve over the sweep. The `last` result serves again if only the frequency of the study has changed."""
    from rfdesigner.solvers.dipoles.solve import solve_dipoles

    if last and replace(problem, frequency=None) == replace(last.problem, frequency=None):
        return replace(last, problem=problem)
    return solve_dipoles(problem, progress)


def start_study(result: DipoleResult, progress: Progress) -> "DipoleStudy":
    """Return the study at the result's working frequency. It works out each part when that is first read."""
    from rfdesigner.solvers.dipoles.solve import DipoleStudy

    return DipoleStudy(result.problem, result.frequency, progress)


def summarise_dipoles(result: DipoleResult, study: "DipoleStudy | None" = None, figure: str | None = None) -> Summary:
    """Summarise the sweep, and the study once it is there. The values also get the numbers of the study's `figure`."""
    slab = result.problem.substrate
    rows = [Row(key, label, text, SWEEP_ROWS) for key, label, text in _sweep_rows(result)]
    values = {**network_values(result), "sweep_error": result.sweep_error}
    warnings = list(result.warnings)
    if study:
        rows += _study_rows(study)
        values |= _study_values(study) | _figure_values(study, figure)
        warnings += study.warnings
    provenance = [
        f"rfdesigner {__version__}, printed dipoles by the spectral-domain method of moments",
        f"Slab on an infinite ground: eps_r {slab.eps_r:g}, tan d {slab.tan_d:g}, h {format_length(slab.h)}",
        f"The ports are dipoles {', '.join(str(index + 1) for index in result.problem.fed)}",
    ]
    return Summary([*rows, Row("effort", "Solved", effort(result))], values, warnings, provenance=provenance)


def effort(result: DipoleResult) -> str:
    points = result.problem.sweep.points
    frequencies = "1 frequency" if points == 1 else f"{points} frequencies"
    return f"{result.unknowns} unknowns and {frequencies} in {result.solve_s:.2f} s"


def _sweep_rows(result: DipoleResult) -> Iterator[tuple[str, str, str]]:
    """Yield the key, the label and the text of each figure of port 1."""
    if result.problem.sweep.points == 1:
        yield "impedance", "Z11", format_impedance(result.network.z[0, 0, 0])
        yield "dip", "|S11|", f"{result.dip.s11_db:.1f} dB"
        return
    first = next((each for each in result.resonances if each.kind == "series"), None)
    resonance = f"{format_frequency(first.f_hz)}, {first.r_ohm:.4g} ohm" if first else "none in the sweep"
    yield "resonance", "Resonance", resonance
    if others := [f"{each.f_hz / GHZ:.4g}" for each in result.resonances if each != first]:
        yield "other-resonances", "Also X = 0 at", f"{_listed(others)} GHz"
    end = f" (the sweep's {edge})" if (edge := edge_of_dip(result)) else ""
    yield "dip", "Lowest |S11|", f"{result.dip.s11_db:.1f} dB at {format_frequency(result.dip.f_hz)}{end}"
    bands = [f"{band.start_hz / GHZ:.4g} to {band.stop_hz / GHZ:.4g}" for band in result.matched_bands]
    yield "band", "-10 dB band", f"{_listed(bands)} GHz" if bands else "none"
    yield "accuracy", "Basis error", f"about {max(result.resonance_error, 0.001):.1%} in frequency"


def _study_rows(study: "DipoleStudy") -> Iterator[Row]:
    resonant = study.resonant
    length = f"{format_length(resonant.length)}, {resonant.r_ohm:.4g} ohm" if resonant else "none at this width"
    yield Row("frequency", "Studied at", format_frequency(study.frequency), STUDY_ROWS)
    yield Row("length", "Resonant length", length, STUDY_ROWS)
    yield Row("waves", "Surface waves", str(study.problem.substrate.surface_waves(study.frequency)), STUDY_ROWS)
    if blind := [f"{math.degrees(each.theta):.1f} deg ({each.plane})" for each in study.blind]:
        yield Row("blind", "Blind angles", _listed(blind), STUDY_ROWS)


def _study_values(study: "DipoleStudy") -> dict[str, Json]:
    return {
        "frequency_hz": study.frequency,
        "resonant_length_m": study.resonant.length if study.resonant else None,
        "blind_angles": [
            {"plane": each.plane, "theta_deg": math.degrees(each.theta), "wave": each.wave} for each in study.blind
        ],
    }


def _figure_values(study: "DipoleStudy", name: str | None) -> dict[str, Json]:
    def parts(values: Complexes, real: str = "r_ohm", imaginary: str = "x_ohm") -> dict[str, Json]:
        return {real: values.real.tolist(), imaginary: values.imag.tolist()}

    if name == "currents":
        currents = study.array.currents([port == 0 for port in range(len(study.problem.fed))])
        return {name: [{"x_m": x.tolist(), **parts(current, "re_a", "im_a")} for x, current in currents]}
    if name == "spacing":
        curves = {each.direction: {"spacing_m": each.spacings.tolist(), **parts(each.z12)} for each in study.spacing}
        return {name: curves}
    if name == "scan":
        array = study.array
        port = array.central_port
        planes = {plane: parts(array.active_impedance(SCAN_ANGLES, phi)[:, port]) for plane, phi in PLANES.items()}
        return {name: {"port": port + 1, "theta_deg": [round(math.degrees(each), 6) for each in SCAN_ANGLES], **planes}}
    return {}


def _listed(texts: list[str]) -> str:
    return ", ".join(texts if len(texts) <= _MAX_LISTED else [*texts[:_MAX_LISTED], "..."])
