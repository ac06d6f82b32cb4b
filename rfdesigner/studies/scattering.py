"""A result in words and columns, for the command and the window alike."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress
from rfdesigner.core.resonances import Resonance
from rfdesigner.core.units import C0, format_frequency, format_impedance
from rfdesigner.files.csv_table import save_columns
from rfdesigner.files.network_writers import save_network
from rfdesigner.solvers.scattering.problem import ScatteringProblem, format_percent
from rfdesigner.solvers.scattering.result import ScatteringResult, ScatteringSweep

Rows = list[tuple[str, str]]

SECTIONS = ("backscatter", "scattering", "absorption", "extinction")


def power_db(ratio: Floats | float) -> Floats:
    """Of a power, an area or a gain. Zero is -300 dB."""
    return 10 * np.log10(np.maximum(ratio, 1e-30))


def section_figures(result: ScatteringResult) -> Rows:
    sections, square = result.cross_sections, (C0 / result.problem.frequency) ** 2

    def area(value: float) -> str:
        return f"{value:.4g} m², {value / square:.4g} λ²" if value else "0"

    rows = [(name.capitalize(), area(getattr(sections, name))) for name in SECTIONS]
    return [*rows, ("Radar echo", f"{power_db(sections.backscatter):.1f} dBsm")] if sections.backscatter else rows


def accuracy_figures(result: ScatteringResult) -> Rows:
    def judged(residual: float) -> str:
        return format_percent(residual) + (" (missed)" if residual > result.problem.residual else "")

    rows = []
    if result.body_residual is not None:
        rows.append(("Body residual", f"{judged(result.body_residual)}, {result.sources} sources"))
        rows.append(("Surfaces", f"Ke {result.ke:.2g}, Ki {result.ki:.3g}"))
    if result.wire_residual is not None:
        rows.append(("Wire residual", f"{judged(result.wire_residual)}, {result.segments} segments"))
    balance = result.cross_sections.energy_balance
    rows.append(("Energy balance", "too weak to tell" if balance is None else _within(balance)))
    if result.antenna and result.antenna.energy_balance is not None:
        rows.append(("Balance, fed", _within(result.antenna.energy_balance)))
    return rows


def antenna_figures(result: ScatteringResult, swept: ScatteringSweep | None) -> Rows:
    antenna, bare = result.antenna, result.bare
    if antenna is None:
        return []
    rows = [("Impedance", _impedance(antenna.impedance))]
    if bare:
        rows.append(("Without body", _impedance(bare.impedance)))
    gain = f"{power_db(antenna.peak_gain):.1f} dBi, efficiency {100 * antenna.efficiency:.1f} %"
    rows.append(("Peak gain", gain))
    if swept:
        rows.append(("Resonance", _resonance(swept.resonance)))
    if swept and swept.resonance and swept.bare_resonance:
        shift = swept.resonance.f_hz - swept.bare_resonance.f_hz
        size = f"{'-' if shift < 0 else '+'}{format_frequency(abs(shift), 3)}"
        share = f"{100 * shift / swept.bare_resonance.f_hz:+.2f} %"
        rows.append(("Detuning", f"{size}, {share}"))
    elif swept and bare:
        rows.append(("Bare resonance", _resonance(swept.bare_resonance)))
    return rows


def _impedance(ohms: complex) -> str:
    text = format_impedance(ohms)
    return text if ohms.real >= 10 else f"{ohms.real:.3g} {text.partition(' ')[2]}"


def _within(balance: float) -> str:
    return f"within {format_percent(math.ceil(abs(balance) * 1e5 + 1e-9) / 1e5)}"


def _resonance(resonance: Resonance | None) -> str:
    return f"{format_frequency(resonance.f_hz, 4)}, {resonance.r_ohm:.1f} ohm" if resonance else "none in the sweep"


def sweep_columns(swept: ScatteringSweep) -> list[tuple[str, Floats]]:
    columns = [("frequency_hz", swept.frequencies)]
    columns += [(f"{name}_m2", getattr(swept, name)) for name in SECTIONS]
    for prefix, network in (("", swept.network), ("bare_", swept.bare)):
        if network:
            impedance = network.input_impedance()
            columns += [(f"{prefix}r_ohm", impedance.real), (f"{prefix}x_ohm", impedance.imag)]
    return columns


def bistatic_columns(result: ScatteringResult) -> list[tuple[str, Floats]]:
    planes = [(f"{name.lower().replace(' ', '_')}_m2", values) for name, values in result.bistatic.items()]
    return [("angle_deg", np.degrees(result.angles)), *planes]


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


_NEEDS = {
    "fed": ("a fed wire", ("fed-currents", "fed-field", "pattern", "impedance")),
    "sweep": ("a sweep", ("frequency", "impedance")),
    "wires": ("a wire", ("currents",)),
    "body": ("a body", ("study",)),
}


def lacking(name: str, problem: "ScatteringProblem") -> str | None:
    """What the problem must have before the figure can be drawn."""
    return next((what for key, (what, names) in _NEEDS.items() if name in names and not getattr(problem, key)), None)


def check_figure(name: str, problem: "ScatteringProblem") -> None:
    if what := lacking(name, problem):
        raise InputError(f"the {name} plot needs {what}")


def data_formats(problem: ScatteringProblem) -> dict[str, str]:
    touchstone = {f".s{len(problem.fed)}p": "Touchstone"} if problem.fed else {}
    return {".csv": "CSV table", **touchstone}


def provenance(result: ScatteringResult, swept: ScatteringSweep | None) -> list[str]:
    residual = swept.residual if swept else result.residual
    return [
        f"rfdesigner scattering: fed wires {'beside the body' if result.problem.body else 'alone'}",
        f"Residual {format_percent(residual)}",
    ]


def save_data(result: ScatteringResult, swept: ScatteringSweep | None, path: Path) -> None:
    """CSV holds the sweep, or without one the bistatic cross-section. Touchstone holds the fed wires' network."""
    network = swept.network if swept else result.antenna.network if result.antenna else None
    if network is None or path.suffix.lower() == ".csv":
        save_columns(sweep_columns(swept) if swept else bistatic_columns(result), path)
    else:
        save_network(network, path, provenance(result, swept))


_PART_OF_FIGURE = {
    "scene": "surfaces",
    "monostatic": "monostatic",
    "frequency": "swept",
    "impedance": "swept",
    "field": "field",
    "fed-field": "fed-field",
    "study": "study",
}
# What each part does not depend on.
_UNMOVED_BY = {
    "swept": {"cut", "cut_at"},
    "surfaces": {"cut", "cut_at", "sweep"},
    "monostatic": {"cut", "cut_at", "sweep"},
    "study": {"cut", "cut_at", "sweep"},
    "field": {"sweep"},
    "fed-field": {"sweep", "wave"},
}


@dataclass(frozen=True, eq=False)
class ScatteringParts:
    """`earlier` is the last solve of another problem, which may lend its factorisation."""

    problem: ScatteringProblem
    parts: Mapping[str, Any] = field(default_factory=dict)
    earlier: "ScatteringResult | None" = None

    @property
    def result(self) -> "ScatteringResult | None":
        return self.parts.get("result")

    def part_for(self, figure: str) -> Any:
        return self.parts.get(_PART_OF_FIGURE.get(figure, "result"))

    def has(self, figure: str) -> bool:
        return self.result is not None and self.part_for(figure) is not None and not lacking(figure, self.problem)

    def awaits(self, figure: str) -> bool:
        return not (self.has(figure) or lacking(figure, self.problem))

    def for_problem(self, problem: ScatteringProblem) -> "ScatteringParts":
        changed = {key for key, value in vars(problem).items() if value != getattr(self.problem, key)}
        kept = {name: part for name, part in self.parts.items() if changed <= _UNMOVED_BY.get(name, set())}
        same_scene = changed <= {"cut", "cut_at", "sweep", "wave"}
        return ScatteringParts(problem, kept, (self.result or self.earlier) if same_scene else None)

    def completed_for(self, figure: str, progress: Progress) -> "ScatteringParts":
        from rfdesigner.solvers.scattering import views
        from rfdesigner.solvers.scattering.solve import solve_scattering, solve_sweep
        from rfdesigner.solvers.scattering.views import study_surfaces

        problem, parts = self.problem, dict(self.parts)
        result = self.result or solve_scattering(dataclasses.replace(problem, sweep=None), progress, self.earlier)
        parts["result"] = result
        makers = {
            "surfaces": lambda: views.auxiliary_surfaces(result),
            "monostatic": lambda: views.monostatic(result, progress),
            "swept": lambda: solve_sweep(problem, problem.sweep, progress) if problem.sweep else None,
            "field": lambda: views.field_cut(result, False, progress),
            "fed-field": lambda: views.field_cut(result, True, progress),
            "study": lambda: study_surfaces(result, progress),
        }
        if (name := _PART_OF_FIGURE.get(figure)) and parts.get(name) is None:
            parts[name] = makers[name]()
        return ScatteringParts(problem, parts)
