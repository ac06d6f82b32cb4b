"""The suppression of given strips, on finer and finer meshes until it stops changing."""

from dataclasses import dataclass

import numpy as np

from rfdesigner.core.arrays import Complexes
from rfdesigner.core.errors import InputError
from rfdesigner.core.progress import Progress, silent
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.strips.mesh import LEVELS, MOST_NODES, Density, Mesh, Stretch, TooManyNodes, build_mesh
from rfdesigner.solvers.strips.problem import LARGEST_IMPEDANCE, StripsProblem, wavenumber
from rfdesigner.solvers.strips.surface import surface_on

SETTLED_DB = 0.02


@dataclass(frozen=True, eq=False)
class Analysis:
    """The figure is that of the finest mesh used, and `change_db` what it moved from the one before, `sufficient`."""

    problem: StripsProblem
    frequency: float
    suppression_db: float
    change_db: float
    sufficient: Density
    mesh: Mesh
    load: Complexes  # rho J at the nodes, which is the electric field on the plane
    bare_load: Complexes


def impedances(problem: StripsProblem, frequency: float) -> Complexes:
    return np.array([problem.impedance(strip, frequency) for strip in problem.strips], complex)


def mesh_for(problem: StripsProblem, frequency: float, density: Density, most: int = MOST_NODES) -> Mesh:
    rho = impedances(problem, frequency).tolist()
    if any(abs(value.imag) > LARGEST_IMPEDANCE for value in rho):
        raise TooManyNodes
    stretches = [Stretch(strip.start, strip.end, (value,)) for strip, value in zip(problem.strips, rho, strict=True)]
    return build_mesh(problem, stretches, wavenumber(frequency), density, most)


def analyse(problem: StripsProblem, progress: Progress = silent, frequency: float | None = None) -> Analysis:
    frequency = frequency or problem.frequency
    rho = impedances(problem, frequency)
    try:
        meshes = [mesh_for(problem, frequency, density) for density in LEVELS[:2]]
    except TooManyNodes:
        raise _refusal(problem, frequency) from None
    figures: list[float] = []
    with single_threaded_blas():
        for level, mesh in enumerate(meshes):
            progress(level / len(LEVELS), f"Solving for {len(mesh.nodes)} unknowns")
            surface = surface_on(mesh, problem.sources, wavenumber(frequency))
            current = surface.current(rho)
            figures.append(float(surface.decibels(surface.power(current))))
            if 0 < level < len(LEVELS) - 1 and abs(figures[-1] - figures[-2]) > SETTLED_DB:
                try:
                    meshes.append(mesh_for(problem, frequency, LEVELS[level + 1]))
                except TooManyNodes:
                    break
    load, change = surface.at_nodes(rho) * current, abs(figures[-1] - figures[-2])
    return Analysis(problem, frequency, figures[-1], change, LEVELS[level - 1], mesh, load, surface.bare_current)


def _refusal(problem: StripsProblem, frequency: float) -> InputError:
    """Blame a strip if the surface waves are what fills the mesh."""
    rho = impedances(problem, frequency)
    widths = np.array([strip.end - strip.start for strip in problem.strips])
    waves = np.where(np.abs(rho) > LARGEST_IMPEDANCE, np.inf, np.maximum(rho.imag - np.abs(rho.real), 0) * widths)
    limit = f"more than the limit of {MOST_NODES} unknowns"
    if waves.sum() * wavenumber(frequency) < MOST_NODES / 4:
        return InputError(f"the design needs {limit}; use fewer strips, or less extreme impedances", ("strips",))
    index = int(np.argmax(waves))
    cause = f"X = {rho[index].imag:.4g}"
    if problem.strips[index].depth is not None:
        cause = f"at {format_frequency(frequency)} the grooves resonate, and {cause} is too extreme to resolve"
        return InputError(f"{cause}; make them a little deeper", ("strips", index, "depth"))
    cause += f" is too extreme to resolve: its surface wave is so short that the design needs {limit}"
    return InputError(f"{cause}; lower X, narrow the strip or add loss", ("strips", index, "x"))
