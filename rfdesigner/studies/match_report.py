"""Matching networks in words and as JSON, the same for the command and the window."""

import dataclasses
from typing import Any

from rfdesigner.core.units import format_frequency, format_part, nearest_e24
from rfdesigner.studies.match import Match, MatchResult
from rfdesigner.studies.match_elements import Element, Lumped

WALL_WARNING = "the load includes the wall of its line port, which a board does not have; set {} to take it out"
_DEEPEST_TOLD = -60.0


def describe(match: Match) -> str:
    """From the load to the source."""
    return "; ".join(f"{element.name} {element.size}" for element in match.elements)


def title(match: Match) -> str:
    return (
        f"{match.kind}: {', '.join(each.name for each in match.elements)}" if match.e24_db is not None else match.kind
    )


def band_text(match: Match) -> str:
    band = match.band
    return "none" if band is None else f"{'over ' * band.cut_off}{format_frequency(band.bandwidth_hz, 3)}"


def part_rows(match: Match) -> list[tuple[str, str]]:
    rows = []
    for number, element in enumerate(match.elements, 1):
        text = element.size
        if not isinstance(element, Lumped):
            text += (
                f" ({element.line.z0[0]:.1f} ohm)"
                if element.name == "quarter wave"
                else f" ({element.degrees:.1f} deg)"
            )
        rows.append((f"{number}. {element.name[0].upper()}{element.name[1:]}", text))
    if any(element.name == "open stub" for element in match.elements):
        rows.append(("Measured", "to the crossing of the centre lines"))
    return rows


def outcome_rows(match: Match) -> list[tuple[str, str]]:
    rows = [("Reflection", _level(match.s11_db)), ("-10 dB band", band_text(match))]
    if match.e24_db is None:
        return [*rows, ("Loss in the strips", f"{match.loss_db:.2f} dB")]
    stock = [format_part(nearest_e24(each.value), each.unit) for each in match.elements if isinstance(each, Lumped)]
    return [*rows, ("With E24 parts", f"{' and '.join(stock)} give {_level(match.e24_db)}")]


def as_json(result: MatchResult) -> dict[str, Any]:
    return {
        "f_hz": result.frequency,
        "z0_ohm": result.load.z0,
        "r_ohm": result.impedance.real,
        "x_ohm": result.impedance.imag,
        "matches": [
            {
                "kind": match.kind,
                "elements": [_element_json(element) for element in match.elements],
                "s11_db": match.s11_db,
                "band": match.band and dataclasses.asdict(match.band),
                "loss_db": match.loss_db,
                "warnings": list(match.warnings),
            }
            for match in result.matches
        ],
    }


def _element_json(element: Element) -> dict[str, Any]:
    if isinstance(element, Lumped):
        return {"kind": element.name, "inductance_h" if element.unit == "H" else "capacitance_f": element.value}
    return {
        "kind": element.name,
        "width_m": element.line.width,
        "length_m": element.length,
        "effective_length_m": element.length + element.correction,
        "z0_ohm": float(element.line.z0[0]),
    }


def _level(decibels: float) -> str:
    return f"{decibels:.1f} dB" if decibels > _DEEPEST_TOLD else f"under {_DEEPEST_TOLD:.0f} dB"
