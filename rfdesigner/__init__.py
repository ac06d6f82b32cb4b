"""Full-wave design of printed antennas. The public API is what `__all__` lists; see docs/python.md.

Names load on first use, so that the command starts quickly and only drawing needs Qt.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rfdesigner.board.conductors import CoaxPort, GapPort, LinePort, SeriesPort, Via, Wall
    from rfdesigner.board.problem import PatchProblem
    from rfdesigner.board.shapes import Ellipse, Polygon, Rectangle
    from rfdesigner.core.errors import Cancelled, InputError
    from rfdesigner.core.network import Network, Sweep
    from rfdesigner.core.substrate import Metal, Substrate
    from rfdesigner.files.layouts.export import save_layout
    from rfdesigner.files.project_files import load_example, load_project, load_template, save_project
    from rfdesigner.files.tables import save_network
    from rfdesigner.files.traces.options import TraceOptions
    from rfdesigner.files.traces.read import load_traces
    from rfdesigner.gui.patch.figures import save_plot
    from rfdesigner.project.project import Project
    from rfdesigner.solvers.dipoles.problem import Dipole, DipoleProblem
    from rfdesigner.solvers.dipoles.solve import solve_dipoles
    from rfdesigner.solvers.fullwave import WireSettings, far_field, power_budget, solve_patch, solve_wire_patch
    from rfdesigner.solvers.line.microstrip import analyse_line, line_width
    from rfdesigner.solvers.planar.solver import PatchResult
    from rfdesigner.solvers.resonator.fitting.solve import fit_resonances
    from rfdesigner.solvers.scattering.problem import Body, PlaneWave, ScatteringProblem, StraightWire
    from rfdesigner.solvers.scattering.solve import solve_scattering
    from rfdesigner.solvers.strips.problem import Grooves, Strip, StripsProblem, Synthesis
    from rfdesigner.solvers.strips.solve import solve_strips
    from rfdesigner.studies.design.problem import DesignProblem
    from rfdesigner.studies.design.solve import design_patch

__version__ = "0.1.0"

_NAMES = {
    "board.conductors": "CoaxPort GapPort LinePort SeriesPort Via Wall",
    "board.problem": "PatchProblem",
    "board.shapes": "Ellipse Polygon Rectangle",
    "core.errors": "Cancelled InputError",
    "core.network": "Network Sweep",
    "core.substrate": "Metal Substrate",
    "files.layouts.export": "save_layout",
    "files.project_files": "load_example load_project load_template save_project",
    "files.tables": "save_network",
    "files.traces.options": "TraceOptions",
    "files.traces.read": "load_traces",
    "gui.patch.figures": "save_plot",
    "project.project": "Project",
    "solvers.dipoles.problem": "Dipole DipoleProblem",
    "solvers.dipoles.solve": "solve_dipoles",
    "solvers.fullwave": "WireSettings far_field power_budget solve_patch solve_wire_patch",
    "solvers.line.microstrip": "analyse_line line_width",
    "solvers.planar.solver": "PatchResult",
    "solvers.resonator.fitting.solve": "fit_resonances",
    "solvers.scattering.problem": "Body PlaneWave ScatteringProblem StraightWire",
    "solvers.scattering.solve": "solve_scattering",
    "solvers.strips.problem": "Grooves Strip StripsProblem Synthesis",
    "solvers.strips.solve": "solve_strips",
    "studies.design.problem": "DesignProblem",
    "studies.design.solve": "design_patch",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rfdesigner' has no attribute {name!r}")
    return getattr(import_module(f"rfdesigner.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
