"""The scattering workflow: a solve, the further parts that its figures need, its summary and its data files."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError, Progress
from rfdesigner.core.resonances import Resonance
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import C0, format_frequency, format_impedance
from rfdesigner.files.tables import save_columns, save_network
from rfdesigner.solvers.scattering.problem import ScatteringProblem, format_percent

if TYPE_CHECKING:
    from rfdesigner.solvers.scattering.solve import ScatteringResult, ScatteringSweep, WireAntenna
    from rfdesigner.solvers.scattering.views import AuxiliarySurface, FieldCut, Monostatic, SurfaceStudy


FIGURES = {
    "bistatic": "Bistatic cross-section",
    "polar": "Bistatic cross-section, polar",
    "monostatic": "Backscatter against incidence",
    "frequency": "Cross-sections against frequency",
    "currents": "Wire currents under the wave",
    "fed-currents": "Currents of the fed wire",
    "field": "Near field under the wave",
    "fed-field": "Near field of the fed wire",
    "pattern": "Gain of the fed wire",
    "impedance": "Impedance of the fed wire",
    "study": "Residual against Ke and Ki",
    "scene": "Body, wires and wave",
}
SECTIONS = ("backscatter", "scattering", "absorption", "extinction")
# The groups of rows that the tab's three panels show.
SECTION_ROWS = "sections"
ANTENNA_ROWS = "antenna"
ACCURACY_ROWS = "accuracy"
# For each attribute of a problem: what it is called, and the figures that cannot do without it.
_NEEDS = {
    "fed": ("a fed wire", ("fed-currents", "fed-field", "pattern", "impedance")),
    "sweep": ("a sweep", ("frequency", "impedance")),
    "wires": ("a wire", ("currents",)),
    "body": ("a body", ("study",)),
}
# The part that each figure is drawn from, where that is not the result itself.
_PART_OF_FIGURE = {
    "scene": "surfaces",
    "monostatic": "monostatic",
    "frequency": "swept",
    "impedance": "swept",
    "field": "field",
    "fed-field": "fed_field",
    "study": "study",
}
# The attributes of a problem that each part does not depend on.
_UNMOVED_BY = {
    "result": set(),
    "swept": {"cut", "cut_at"},
    "surfaces": {"cut", "cut_at", "sweep"},
    "monostatic": {"cut", "cut_at", "sweep"},
    "study": {"cut", "cut_at", "sweep"},
    "field": {"sweep"},
    "fed_field": {"sweep", "wave"},
}


def lacking(figure: str, problem: ScatteringProblem) -> str | None:
    """Return the attribute that the problem needs before the figure can be drawn, or None if it lacks nothing."""
    return next((key for key, (_, figures) in _NEEDS.items() if figure in figures and not getattr(problem, key)), None)


def check_figure(figure: str, problem: ScatteringProblem) -> None:
    if key := lacking(figure, problem):
        raise InputError(f"the {figure} plot needs {_NEEDS[key][0]}")


@dataclass(frozen=True, eq=False)
class ScatteringParts:
    """What is known of a problem so far. Each part is None until a figure has needed it.

    `earlier` is the last solve of another problem, which may lend its factorisation.
    """

    problem: ScatteringProblem
    earlier: "ScatteringResult | None" = None
    result: "ScatteringResult | None" = None
    swept: "ScatteringSweep | None" = None
    surfaces: "tuple[AuxiliarySurface, ...] | None" = None
    monostatic: "Monostatic | None" = None
    field: "FieldCut | None" = None
    fed_field: "FieldCut | None" = None
    study: "SurfaceStudy | None" = None

    def part_for(self, figure: str) -> object:
        return getattr(self, _PART_OF_FIGURE.get(figure, "result"))

    def has(self, figure: str) -> bool:
        return self.result is not None and self.part_for(figure) is not None and not lacking(figure, self.problem)

    def awaits(self, figure: str) -> bool:
        return not (self.has(figure) or lacking(figure, self.problem))

    def for_problem(self, problem: ScatteringProblem) -> "ScatteringParts":
        """Return those of the parts that hold for another problem too."""
        changed = problem.changes_from(self.problem)
        kept = {name: getattr(self, name) for name, unmoved_by in _UNMOVED_BY.items() if changed <= unmoved_by}
        earlier = (self.result or self.earlier) if problem.shares_factorisation(self.problem) else None
        return ScatteringParts(problem, earlier, **kept)

    def completed_for(self, figure: str, progress: Progress) -> "ScatteringParts":
        """Return these parts with the solve at one frequency, and with whatever else the figure needs."""
        from rfdesigner.solvers.scattering import solve, views

        problem = self.problem
        result = self.result or solve.solve_at_frequency(problem, progress, self.earlier)
        parts = replace(self, result=result, earlier=None)
        match _PART_OF_FIGURE[figure] if parts.part_for(figure) is None else None:
            case "swept" if problem.sweep:
                return replace(parts, swept=solve.solve_sweep(problem, problem.sweep, progress))
            case "surfaces":
                return replace(parts, surfaces=views.auxiliary_surfaces(result))
            case "monostatic":
                return replace(parts, monostatic=views.monostatic(result, progress))
            case "field":
                return replace(parts, field=views.field_cut(result, False, progress))
            case "fed_field":
                return replace(parts, fed_field=views.field_cut(result, True, progress))
            case "study":
                return replace(parts, study=views.study_surfaces(result, progress))
        return parts


def run_scattering(problem: ScatteringProblem, progress: Progress) -> ScatteringParts:
    """Solve at once all that the summary tells of: the one frequency, and the sweep."""
    from rfdesigner.solvers.scattering.solve import solve_scattering

    result = solve_scattering(problem, progress)
    return ScatteringParts(problem, result=result, swept=result.swept)


def summarise_scattering(parts: ScatteringParts) -> Summary:
    """Summarise what is known so far. The columns are the sweep, or without one the bistatic cross-section."""
    if (result := parts.result) is None:
        return Summary()
    swept = parts.swept
    rows = [*_section_rows(result), *_antenna_rows(result, swept), *_accuracy_rows(result)]
    warnings = dict.fromkeys([*result.warnings, *(swept.warnings if swept else ())])
    columns = _sweep_columns(swept) if swept else _bistatic_columns(result)
    provenance = [
        f"rfdesigner scattering: fed wires {'beside the body' if result.problem.body else 'alone'}",
        f"Residual {format_percent(swept.residual if swept else result.residual)}",
    ]
    return Summary(rows, _values(result, swept), tuple(warnings), columns, provenance)


def data_formats(problem: ScatteringProblem) -> dict[str, str]:
    touchstone = {f".s{len(problem.fed)}p": "Touchstone"} if problem.fed else {}
    return {".csv": "CSV table", **touchstone}


def save_data(parts: ScatteringParts, path: Path) -> None:
    """Write the summary's columns as CSV, or the fed wires' network as Touchstone."""
    summary = summarise_scattering(parts)
    source = parts.swept or (parts.result.antenna if parts.result else None)
    if source and source.network and path.suffix.lower() != ".csv":
        save_network(source.network, path, summary.provenance)
    else:
        save_columns(summary.columns, path)


def power_db(ratio: Floats | float) -> Floats:
    """Return a power, an area or a gain in dB. Zero is -300 dB."""
    return 10 * np.log10(np.maximum(ratio, 1e-30))


def _section_rows(result: "ScatteringResult") -> Iterator[Row]:
    sections = result.cross_sections
    square = (C0 / result.problem.frequency) ** 2
    for name in SECTIONS:
        area = getattr(sections, name)
        text = f"{area:.4g} m^2, {area / square:.4g} lambda^2" if area else "0"
        symbols = f"{area:.4g} m², {area / square:.4g} λ²" if area else "0"
        yield Row(name, name.capitalize(), text, SECTION_ROWS, symbols)
    if sections.backscatter:
        yield Row("echo", "Radar echo", f"{power_db(sections.backscatter):.1f} dBsm", SECTION_ROWS)


def _antenna_rows(result: "ScatteringResult", swept: "ScatteringSweep | None") -> Iterator[Row]:
    if (antenna := result.antenna) is None:
        return
    row = partial(Row, group=ANTENNA_ROWS)
    yield row("impedance", "Impedance", _impedance(antenna.impedance))
    if result.bare:
        yield row("bare-impedance", "Without body", _impedance(result.bare.impedance))
    gain = power_db(antenna.peak_gain)
    yield row("gain", "Peak gain", f"{gain:.1f} dBi, efficiency {100 * antenna.efficiency:.1f} %")
    if swept is None:
        return
    yield row("resonance", "Resonance", _resonance(swept.resonance))
    if swept.resonance and swept.bare_resonance:
        shift = swept.resonance.f_hz - swept.bare_resonance.f_hz
        size = f"{'-' if shift < 0 else '+'}{format_frequency(abs(shift), 3)}"
        yield row("detuning", "Detuning", f"{size}, {100 * shift / swept.bare_resonance.f_hz:+.2f} %")
    elif result.bare:
        yield row("bare-resonance", "Bare resonance", _resonance(swept.bare_resonance))


def _accuracy_rows(result: "ScatteringResult") -> Iterator[Row]:
    def judged(residual: float) -> str:
        return format_percent(residual) + (" (missed)" if residual > result.problem.residual else "")

    row = partial(Row, group=ACCURACY_ROWS)
    if result.body_residual is not None:
        yield row("body-residual", "Body residual", f"{judged(result.body_residual)}, {result.sources} sources")
        yield row("surfaces", "Surfaces", f"Ke {result.ke:.2g}, Ki {result.ki:.3g}")
    if result.wire_residual is not None:
        yield row("wire-residual", "Wire residual", f"{judged(result.wire_residual)}, {result.segments} segments")
    balance = result.cross_sections.energy_balance
    yield row("balance", "Energy balance", "too weak to tell" if balance is None else _within(balance))
    if result.antenna and result.antenna.energy_balance is not None:
        yield row("fed-balance", "Balance, fed", _within(result.antenna.energy_balance))


def _impedance(ohms: complex) -> str:
    text = format_impedance(ohms)
    return text if ohms.real >= 10 else f"{ohms.real:.3g} {text.partition(' ')[2]}"


def _within(balance: float) -> str:
    return f"within {format_percent(math.ceil(abs(balance) * 1e5 + 1e-9) / 1e5)}"


def _resonance(resonance: Resonance | None) -> str:
    return f"{format_frequency(resonance.f_hz, 4)}, {resonance.r_ohm:.1f} ohm" if resonance else "none in the sweep"


def _values(result: "ScatteringResult", swept: "ScatteringSweep | None") -> dict[str, Json]:
    accuracy = ("residual", "body_residual", "wire_residual", "converged", "sources", "segments", "ke", "ki")
    return {
        "frequency_hz": result.problem.frequency,
        "scheme": result.problem.scheme,
        **{f"{name}_m2": getattr(result.cross_sections, name) for name in SECTIONS},
        "energy_balance": result.cross_sections.energy_balance,
        **{name: getattr(result, name) for name in accuracy},
        "antenna": _antenna_values(result.antenna) if result.antenna else None,
        "bare_antenna": _antenna_values(result.bare) if result.bare else None,
        "bistatic": {name: values.tolist() for name, values in _bistatic_columns(result)},
        "sweep": _sweep_values(swept) if swept else None,
        "solve_s": result.solve_s,
    }


def _antenna_values(antenna: "WireAntenna") -> dict[str, Json]:
    figures = {name: getattr(antenna, name) for name in ("peak_gain", "efficiency", "absorbed", "energy_balance")}
    return {"r_ohm": antenna.impedance.real, "x_ohm": antenna.impedance.imag, **figures}


def _sweep_values(swept: "ScatteringSweep") -> dict[str, Json]:
    return {
        **{name: values.tolist() for name, values in _sweep_columns(swept)},
        "resonance": asdict(swept.resonance) if swept.resonance else None,
        "bare_resonance": asdict(swept.bare_resonance) if swept.bare_resonance else None,
        "solves": int(swept.solved.sum()),
        "residual": swept.residual,
    }


def _sweep_columns(swept: "ScatteringSweep") -> list[tuple[str, Floats]]:
    columns = [("frequency_hz", swept.frequencies)]
    columns += [(f"{name}_m2", getattr(swept, name)) for name in SECTIONS]
    for prefix, network in (("", swept.network), ("bare_", swept.bare)):
        if network:
            impedance = network.input_impedance()
            columns += [(f"{prefix}r_ohm", impedance.real), (f"{prefix}x_ohm", impedance.imag)]
    return columns


def _bistatic_columns(result: "ScatteringResult") -> list[tuple[str, Floats]]:
    planes = [(f"{name.lower().replace(' ', '_')}_m2", values) for name, values in result.bistatic.items()]
    return [("angle_deg", np.degrees(result.angles)), *planes]
