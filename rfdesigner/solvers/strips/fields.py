"""The current on the plane and the field above it, with and without the strips."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.progress import Progress, silent
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.strips.analysis import Analysis
from rfdesigner.solvers.strips.kernel import hankel, operator
from rfdesigner.solvers.strips.problem import wavenumber
from rfdesigner.solvers.strips.surface import incident_field

_LOWEST = 1 / 25  # wavelengths; nearer to the plane, the nodes would show one by one
_ROWS = 32
_ENTRIES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Field:
    """H_x at [z, y], for sources of H0(kr). On the plane it is the surface current."""

    y: Floats
    z: Floats
    loaded: Complexes
    bare: Complexes


@dataclass(frozen=True, eq=False)
class Pictures:
    analysis: Analysis
    current: Field
    above: Field


def pictures_of(analysis: Analysis, progress: Progress = silent) -> Pictures:
    with single_threaded_blas():
        return Pictures(analysis, surface_current(analysis), field_map(analysis, progress))


def surface_current(analysis: Analysis) -> Field:
    problem, k = analysis.problem, wavenumber(analysis.frequency)
    y = _across(analysis, 40, 600, 2000)
    step = y[1] - y[0]
    # The nodes follow a short surface wave; those crowded at edges add nothing.
    y = np.union1d(y, analysis.mesh.nodes[analysis.mesh.weights > step / 20])
    y = y[np.abs(y[:, None] - problem.sources).min(axis=1) > step / 4]
    loads = np.column_stack([analysis.load, analysis.bare_load])
    parts = np.array_split(y, 1 + len(y) * len(loads) // _ENTRIES_AT_ONCE)
    scattered = np.concatenate([operator(analysis.mesh, k, part) @ loads for part in parts])
    loaded, bare = incident_field(problem.sources, k, y) - scattered.T
    return Field(y, np.zeros(1), loaded[None], bare[None])


def field_at(analysis: Analysis, y: Floats, z: Floats, progress: Progress = silent) -> Field:
    mesh, k = analysis.mesh, wavenumber(analysis.frequency)
    loads = k / 2 * mesh.weights[:, None] * np.column_stack([analysis.load, analysis.bare_load])
    rows = []
    for index, height in enumerate(z.tolist()):
        progress(index / len(z), "Mapping the field")
        scattered = hankel(k * np.sqrt((y[:, None] - mesh.nodes) ** 2 + height**2)) @ loads
        rows.append(incident_field(analysis.problem.sources, k, y, height) - scattered.T)
    loaded, bare = np.stack(rows, axis=1)
    return Field(y, z, loaded, bare)


def field_map(analysis: Analysis, progress: Progress = silent) -> Field:
    """At the centres of equal rows, from the plane up."""
    y = _across(analysis, 12, 120, 240)
    z = (np.arange(_ROWS) + 0.5) * analysis.problem.window[2] / _ROWS
    lowest = min(_LOWEST * analysis.problem.wavelength, z[2])
    return dataclasses.replace(field_at(analysis, y, np.maximum(z, lowest), progress), z=z)


def _across(analysis: Analysis, per_wavelength: int, fewest: int, most: int) -> Floats:
    start, end, _ = analysis.problem.window
    count = int(np.clip(per_wavelength * (end - start) / analysis.problem.wavelength, fewest, most))
    return np.linspace(start, end, count)
