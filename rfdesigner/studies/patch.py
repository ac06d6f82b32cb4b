"""The summary of a solved patch, by the full-wave method or the thin-wire model, and its check on a finer mesh."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from rfdesigner import __version__
from rfdesigner.board.problem import ACCURACIES, Accuracy
from rfdesigner.core.errors import Note, Progress, silent
from rfdesigner.core.resonances import MATCH_LEVEL_DB, MatchedBand, Resonance, SolvedNetwork, edge_of_dip, edge_warnings
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import GHZ, format_bound, format_frequency, format_impedance, format_length
from rfdesigner.solvers.fullwave import FullWaveResult, WireModelResult, solve_with

FIGURES = {
    "impedance": "All three impedance plots",
    "smith": "Smith chart",
    "rx": "R and X",
    "s11": "|S11|",
    "vswr": "VSWR",
    "phase": "Phase",
    "current": "Mesh and current",
}
WIRE_CURVE_NAME = "Thin-wire model"
RESULT = "result"  # the group of rows that a panel shows; the effort goes to the status line
_MAX_IN_A_ROW = 10
_PEAK = "Peak of resistance"


def summarise_patch(result: FullWaveResult, max_rows_each: int = 1000) -> Summary:
    """Summarise a solve. More than `max_rows_each` peaks, or bands, share one row."""
    problem = result.problem
    peaks = {peak.f_hz: _peak_text(peak, 5) for peak in result.resonances}
    rows = [
        match_row(result),
        *band_rows(result, max_rows_each),
        *_listed_rows("resonance", (_PEAK, "Peaks of resistance"), peaks, "none in the sweep", max_rows_each),
        Row("accuracy", "Accuracy", f"{problem.accuracy}: {mesh_error_text(result)}", RESULT),
        Row("effort", "Solved", effort(result)),
    ]
    values = {
        "method": "planar",
        "accuracy": problem.accuracy,
        "sweep_error": result.sweep_error,
        **network_values(result),
        "bandwidth_hz": result.bandwidth_hz,
    }
    provenance = [
        f"rfdesigner {__version__}, planar method of moments, {problem.accuracy} accuracy",
        f"Infinite ground and slab: {problem.stack.description}",
    ]
    return Summary(rows, values, patch_warnings(result), provenance=provenance)


def patch_warnings(result: SolvedNetwork) -> tuple[Note, ...]:
    """Return the solver's warnings, and those about reading a match from this sweep."""
    return (*result.warnings, *edge_warnings(result))


def summarise_wire_model(result: WireModelResult) -> Summary:
    peak = result.patch_resonance
    comb = result.comb
    slab = result.slab
    error = result.resonance_error
    resonance = _peak_text(peak, 4) if peak else "none in the sweep that is the patch's"
    wires = f"{2 * comb.ksg + 3} of radius {comb.radius * 1e3:.3g} mm, in eps_eff {comb.eps_eff:.4g}"
    waves = f"{slab.surface_waves} surface wave{'' if slab.surface_waves == 1 else 's'}"
    regime = "ultra-thin" if slab.ultra_thin else "thin, but not ultra-thin" if slab.thin else "not thin"
    accuracy = f"frequency to {error:.0%}; resistance only a rough guide" if error else "unknown, outside its range"
    rows = [
        match_row(result, 4),
        Row("resonance", _PEAK, resonance, RESULT),
        Row("wires", "Wires", wires, RESULT),
        Row("slab", "Slab", f"{waves} at {format_frequency(slab.f_hz, 3)}; {regime}", RESULT),
        Row("accuracy", "Accuracy", accuracy, RESULT),
        Row("effort", "Solved", f"{result.unknowns} unknowns in {result.solve_s:.2f} s, by the thin-wire model"),
    ]
    values = {
        "method": "wire",
        "ksg": comb.ksg,
        "radius_m": comb.radius,
        "eps_eff": comb.eps_eff,
        "patch_resonance": asdict(peak) if peak else None,
        "slab": asdict(slab),
        **network_values(result),
        "bandwidth_hz": result.bandwidth_hz,
    }
    layer = result.problem.stack.as_substrate()
    provenance = [
        f"rfdesigner {__version__}, thin-wire model, KSG {comb.ksg}, radius {format_length(comb.radius)}",
        f"Infinite ground, no loss, no surface waves: eps_r {layer.eps_r:g}, h {format_length(layer.h)}",
    ]
    return Summary(rows, values, patch_warnings(result), provenance=provenance)


def network_values(result: SolvedNetwork) -> dict[str, Json]:
    """Return the JSON keys that every solved network has."""
    return {
        "ports": result.network.ports,
        "z0_ohm": result.network.z0,
        "unknowns": result.unknowns,
        "solve_s": result.solve_s,
        "resonances": [asdict(resonance) for resonance in result.resonances],
        "dip": asdict(result.dip),
        "matched_bands": [asdict(band) for band in result.matched_bands],
        "resonance_error": result.resonance_error,
    }


def band_rows(result: SolvedNetwork, max_rows: int) -> list[Row]:
    """Return a row for each -10 dB band, or one for them all if there are more than `max_rows`."""
    bands = {(band.start_hz + band.stop_hz) / 2: _band_text(band) for band in result.matched_bands}
    return _listed_rows("band", ("-10 dB band", "-10 dB bands"), bands, "none", max_rows)


def mesh_error_text(result: FullWaveResult) -> str:
    if result.resonance_error is None:
        return "the error is estimated when the drag ends"
    return f"mesh error up to {format_bound(result.resonance_error)} in frequency"


def effort(result: FullWaveResult) -> str:
    seconds = f"{result.solve_s * 1e3:.0f} ms" if result.solve_s < 1 else f"{result.solve_s:.1f} s"
    return f"{result.unknowns} unknowns and {result.problem.sweep.points} frequencies in {seconds}"


def _listed_rows(key: str, labels: tuple[str, str], texts: dict[float, str], empty: str, max_rows: int) -> list[Row]:
    """Return a row for each of `texts`, which are keyed by frequency, or one row of those frequencies."""
    label, plural = labels
    if len(texts) <= max_rows:
        return [Row(key, label, text, RESULT) for text in texts.values() or [empty]]
    listed = ", ".join(f"{frequency / GHZ:.4g}" for frequency in list(texts)[:_MAX_IN_A_ROW])
    more = f" and {len(texts) - _MAX_IN_A_ROW} more" if len(texts) > _MAX_IN_A_ROW else ""
    return [Row(key, plural, f"at {listed} GHz{more}", RESULT)]


def _peak_text(peak: Resonance, digits: int) -> str:
    return f"{format_frequency(peak.f_hz, digits)}, {format_impedance(complex(peak.r_ohm, peak.x_ohm))}"


def match_row(result: SolvedNetwork, digits: int = 5) -> Row:
    """Return where port 1 is best matched, or that it is nowhere matched."""
    frequency, level = format_frequency(result.dip.f_hz, digits), f"{result.dip.s11_db:z.1f} dB"
    if edge := edge_of_dip(result):
        frequency += f" (the sweep's {edge})"
    if result.dip.s11_db < MATCH_LEVEL_DB:
        return Row("dip", "Match", f"{frequency}, |S11| {level}", RESULT)
    return Row("dip", "Match", f"none; the lowest |S11| is {level}, at {frequency}", RESULT)


def _band_text(band: MatchedBand) -> str:
    width = f"{'over ' if band.cut_off else ''}{format_frequency(band.bandwidth_hz, 3)} ({band.fraction:.1%})"
    return f"{width}, {band.start_hz / GHZ:.4g} to {band.stop_hz / GHZ:.4g} GHz"


_REFINEMENT = 1.5  # past the finest named accuracy


@dataclass(frozen=True, eq=False)
class Convergence:
    coarse: FullWaveResult
    finer: FullWaveResult
    finer_name: str


def check_convergence(result: FullWaveResult, progress: Progress = silent) -> Convergence:
    """Solve the result's problem again, on the next finer mesh."""
    name, accuracy = _next_finer(result.problem.accuracy)
    return Convergence(result, solve_with(result.problem, accuracy, progress), name)


def _next_finer(name: str) -> tuple[str, Accuracy]:
    names, own = list(ACCURACIES), ACCURACIES[name]
    if later := names[names.index(name) + 1 :]:
        return later[0], ACCURACIES[later[0]]
    bound = own.resonance_error and own.resonance_error / 2
    return "finer", replace(own.finer(_REFINEMENT), resonance_error=bound)


def _shift(before: float, after: float) -> str:
    return f"{'+' if after >= before else ''}{format_frequency(after - before, 3)} ({after / before - 1:+.2%})"


def summarise_convergence(check: Convergence) -> Summary:
    """Say how far each figure moved from the coarse mesh to the finer."""
    coarse, finer = check.coarse, check.finer
    step = f"{coarse.problem.accuracy.capitalize()} to {check.finer_name}"
    rows = [Row("unknowns", step, f"{coarse.unknowns} to {finer.unknowns} unknowns")]
    moved = f"{_shift(coarse.dip.f_hz, finer.dip.f_hz)}, to {finer.dip.s11_db:.1f} dB"
    # A dip at an end stays there, however far the real one moves.
    is_known = coarse.problem.sweep.points > 1 and not (edge_of_dip(coarse) or edge_of_dip(finer))
    rows.append(Row("dip", "Dip moved", moved if is_known else "unknown: at the sweep's end"))
    if coarse.resonances and finer.resonances:
        before = min(coarse.resonances, key=lambda peak: abs(peak.f_hz - coarse.dip.f_hz))
        after = min(finer.resonances, key=lambda peak: abs(peak.f_hz - before.f_hz))
        moved = f"{_shift(before.f_hz, after.f_hz)}, R {after.r_ohm - before.r_ohm:+.1f} ohm"
        rows.append(Row("resonance", "Peak of R moved", moved))
    return Summary([*rows, Row("s", "Largest |ΔS|", f"{np.abs(finer.network.s - coarse.network.s).max():.2g}")])
