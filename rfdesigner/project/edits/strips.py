"""Edits of a project's [strips] table that keep strips apart and within the band. Lengths are in metres."""

from collections.abc import Sequence
from contextlib import suppress

from rfdesigner.core.errors import InputError, KeyPath
from rfdesigner.core.units import MM
from rfdesigner.project.formulas import combined, tidy
from rfdesigner.project.project import Project
from rfdesigner.project.tables.strips import STRIPS
from rfdesigner.project.values import TomlTable, TomlValue, leaf_at
from rfdesigner.solvers.strips.problem import DEFAULT_X, METHOD_KEYS, METHODS, TOUCHING, Strip, StripsProblem, Synthesis

STRIP_ROWS = STRIPS.at("strips")
SYNTHESIS_PLACE = STRIPS.at("synthesis")
_NEW_WIDTH = 1 / 6  # wavelengths
_MIN_WIDTH = 1 / 300  # wavelengths


def strip_items(strips: Sequence[Strip]) -> list[TomlTable]:
    """Return strips as a project holds them."""
    return [
        {
            "from": tidy(strip.start / MM),
            "to": tidy(strip.end / MM),
            **({"r": strip.r} if strip.r else {}),
            **({"x": tidy(strip.x, 12)} if strip.depth is None else {"depth": tidy(strip.depth / MM)}),
        }
        for strip in strips
    ]


def with_method(synthesis: TomlTable, method: str) -> dict[str, TomlValue]:
    """Return a synthesis table for another method, without the keys that this one has no use for."""
    kept = {key: value for key, value in synthesis.items() if method in METHOD_KEYS.get(key, (method,))}
    return {**kept, "method": method}


def method_of(project: Project) -> str:
    """Return the project's method of synthesis, or the default if it names none that is known."""
    method = project.text(*SYNTHESIS_PLACE, "method")
    return method if method in METHODS else Synthesis.method


def with_method_switched(project: Project, method: str) -> Project:
    """Change the method. Bounds that were only the old method's default give way to the new one's."""
    table = with_method(project.table(*SYNTHESIS_PLACE), method)
    old = method_of(project)
    if method != old and table.get("x") == list(DEFAULT_X.get(old, ())):
        del table["x"]
    return project.with_value(SYNTHESIS_PLACE, table)


def gaps(band: tuple[float, float], strips: Sequence[Strip]) -> list[tuple[float, float]]:
    edges = [band[0], *(edge for s in sorted(strips, key=lambda s: s.start) for edge in (s.start, s.end)), band[1]]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if end - start > 2e-6]


def new_strip(
    table: TomlTable, items: Sequence[TomlValue], like: object = None, near: float | None = None
) -> dict[str, TomlValue]:
    """Return a strip in the first bare stretch, or the one nearest to `near`. With no room, its ends are blank."""
    item = {"from": "", "to": "", **(like if isinstance(like, dict) else {"x": -3})}
    with suppress(InputError):
        problem = STRIPS.read({**table, "strips": items})
        width = float(f"{_NEW_WIDTH * problem.wavelength:.2g}")
        if like in items:
            original = problem.strips[items.index(like)]
            width = original.end - original.start
        if free := gaps(problem.band, problem.strips):
            centre = problem.band[0] if near is None else near
            low, high = min(free, key=lambda gap: max(gap[0] - centre, centre - gap[1]))
            start = max(min(round(centre - width / 2, 4), high - width), low)
            return {**item, "from": tidy(start / MM), "to": tidy(min(start + width, high) / MM)}
    return {**item, "from": "", "to": ""}


def with_strip_moved(project: Project, problem: StripsProblem, index: int, by: float) -> Project:
    """Move a strip to the nearest place where it fits, which may be beyond its neighbours."""
    strip, others = problem.strips[index], problem.strips[:index] + problem.strips[index + 1 :]
    shifts = [
        min(max(by, low - strip.start), high - strip.end)
        for low, high in gaps(problem.band, others)
        if high - low >= strip.end - strip.start - TOUCHING
    ]
    shift = min(shifts, key=lambda shift: abs(shift - by), default=0.0)
    return _shifted(project, [("strips", index, "from"), ("strips", index, "to")], shift)


def with_edge_moved(project: Project, problem: StripsProblem, edge: float, by: float) -> Project:
    """Move the edge at `edge`, for both strips if two share it."""
    (low, high), narrowest = problem.band, max(_MIN_WIDTH * problem.wavelength, 2e-6)
    paths: list[KeyPath] = []
    for index, strip in enumerate(problem.strips):
        least = min(narrowest, strip.end - strip.start)
        if abs(strip.end - edge) <= TOUCHING:
            low = max(low, strip.start + least)
            paths.append(("strips", index, "to"))
        elif abs(strip.start - edge) <= TOUCHING:
            high = min(high, strip.end - least)
            paths.append(("strips", index, "from"))
        elif strip.end < edge:
            low = max(low, strip.end)
        else:
            high = min(high, strip.start)
    return _shifted(project, paths, min(max(edge + by, low), high) - edge)


def with_source_moved(project: Project, problem: StripsProblem, index: int, by: float) -> Project:
    """Move a source, which may pass over the receiver but not stop in it."""
    (low, high), margin = problem.receiver, _MIN_WIDTH * problem.wavelength
    place = problem.sources[index] + by
    if low - margin < place < high + margin:
        place = low - margin if 2 * place < low + high else high + margin
    return _shifted(project, [("sources", index)], place - problem.sources[index])


def _shifted(project: Project, paths: Sequence[KeyPath], by: float) -> Project:
    """Shift the values at `paths`. A formula stays, and gains an offset."""
    for path in paths if (shift := tidy(by / MM)) else ():
        project = project.with_value(STRIPS.at(*path), combined((1, leaf_at(project.table(STRIPS), path)), (1, shift)))
    return project
