"""What a full-wave solver is asked: metal, ports and shorts on a stack, over a sweep, to a named accuracy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import log2, radians
from typing import get_args

from rfdesigner.board.conductors import Conductor, Port, Short
from rfdesigner.board.shapes import Shape
from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, KeyPath, inside, quoted
from rfdesigner.core.network import Sweep
from rfdesigner.core.substrate import Stack, Substrate

_DEEPEST_ROW = 0.37  # in cells; the mesher has no room for more
_MIN_ROW_RATIO = 4.0  # rows that are closer gain little


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """The settings of the mesh and of the fast sweep."""

    cells_per_wavelength: float  # in the slab, at the top of the sweep
    cells_across: float  # at least this many over the metal's longer side
    rows: int  # thin rows of cells along every free edge
    outer_row: float  # how far in the rows reach, in cells
    row_ratio: float  # from one row's depth to the next
    slot_row: float  # the thinnest row beside a slot, in slot widths
    corner_cell: float  # the size at an inner corner, in cells
    grading: float  # growth of size with distance from a post or corner
    arc_step: float  # the angle that one segment of a curve may turn
    post_sides: int
    post_modes: int  # cosine modes along a post, the uniform one included
    sweep_tolerance: float  # relative error of the currents between solved frequencies
    resonance_error: float | None  # the mesh is refined until its error is within this; None estimates no error

    def finer(self, times: float) -> "Accuracy":
        """Return these settings with cells that many times smaller, and edge rows whose error falls as theirs does."""
        if times == 1:
            return self
        thinnest = self.outer_row / self.row_ratio ** (self.rows - 1) / times
        added = int(2 * log2(times))
        rows = self.rows + added
        outer_row = min(self.outer_row ** (1 / times), _DEEPEST_ROW) if added else self.outer_row
        if rows == 1:
            outer_row = thinnest
        return replace(
            self,
            cells_per_wavelength=self.cells_per_wavelength * times,
            cells_across=self.cells_across * times,
            rows=rows,
            outer_row=outer_row,
            row_ratio=max((outer_row / thinnest) ** (1 / max(rows - 1, 1)), _MIN_ROW_RATIO),
            slot_row=self.slot_row / times**2,
            arc_step=self.arc_step / times,
        )

    @property
    def unchecked(self) -> "Accuracy":
        """These settings for one mesh, whose error is neither estimated nor reduced."""
        return replace(self, resonance_error=None)


ACCURACIES = {
    "draft": Accuracy(
        cells_per_wavelength=8,
        cells_across=4,
        rows=1,
        outer_row=0.11,
        row_ratio=6,
        slot_row=0.3,
        corner_cell=0.1,
        grading=0.85,
        arc_step=radians(40),
        post_sides=8,
        post_modes=3,
        sweep_tolerance=3e-3,
        resonance_error=0.01,
    ),
    "normal": Accuracy(
        cells_per_wavelength=12,
        cells_across=7,
        rows=2,
        outer_row=0.16,
        row_ratio=7,
        slot_row=0.1,
        corner_cell=0.06,
        grading=0.65,
        arc_step=radians(20),
        post_sides=8,
        post_modes=3,
        sweep_tolerance=1e-3,
        resonance_error=0.003,
    ),
    "fine": Accuracy(
        cells_per_wavelength=19,
        cells_across=11,
        rows=3,
        outer_row=0.2,
        row_ratio=4.5,
        slot_row=0.03,
        corner_cell=0.05,
        grading=0.5,
        arc_step=radians(12),
        post_sides=12,
        post_modes=4,
        sweep_tolerance=3e-4,
        resonance_error=0.001,
    ),
}


MAX_SHAPES = 2000
MAX_PORTS = 64
MAX_SHORTS = 1000

_LISTS = (("shapes", Shape, MAX_SHAPES), ("ports", Port, MAX_PORTS), ("shorts", Short, MAX_SHORTS))


@dataclass(frozen=True)
class PatchProblem:
    """A printed structure, and the frequencies to solve it at.

    Attributes:
        substrate: The slab, or a stack of layers. Only one layer can be solved.
        sweep: The frequencies.
        shapes: Rectangles, ellipses and polygons, which add or cut metal in this order.
        ports: Coax, gap, line and series ports, in the order of the network's ports.
        shorts: Vias and walls.
        accuracy: "draft", "normal" or "fine".
        z0: The reference impedance of every port, in ohms.

    Raises InputError if there is no metal or no port, an item is of an unknown kind or does not fit the stack, or a
    value is out of range.
    """

    substrate: Substrate | Stack
    sweep: Sweep
    shapes: Sequence[Shape]
    ports: Sequence[Port]
    shorts: Sequence[Short] = ()
    accuracy: str = "normal"
    z0: float = 50.0

    def __post_init__(self) -> None:
        for name, union, limit in _LISTS:
            items = tuple(getattr(self, name))
            object.__setattr__(self, name, items)
            if len(items) > limit:
                raise InputError(f"there are {len(items)}, and the limit is {limit}", (name,))
            kinds = get_args(union)
            for index, item in enumerate(items):
                if not isinstance(item, kinds):
                    raise InputError(f"must be one of {', '.join(kind.__name__ for kind in kinds)}", (name, index))
        if all(shape.cut for shape in self.shapes):
            raise InputError("there is no metal: add a shape that is not a cut-out", ("shapes",))
        if not self.ports:
            raise InputError("there is no port: add a coax, gap or line port to feed the metal", ("ports",))
        if not isinstance(self.accuracy, str) or self.accuracy not in ACCURACIES:
            raise InputError(f"must be draft, normal or fine, not {quoted(self.accuracy)}", ("accuracy",))
        check_range("z0", self.z0, 1e-3, 1e6, "{:g} ohm".format)
        stack = self.stack
        for name, _, _ in _LISTS:
            for index, item in enumerate(getattr(self, name)):
                with inside(name, index):
                    item.check_in(stack)

    @property
    def stack(self) -> Stack:
        """The layers and their metal, however they were given."""
        return self.substrate if isinstance(self.substrate, Stack) else self.substrate.as_stack()

    @property
    def conductors(self) -> dict[KeyPath, Conductor]:
        """The ports and then the shorts, by their paths."""
        return {(name, index): item for name in ("ports", "shorts") for index, item in enumerate(getattr(self, name))}

    @property
    def shortest_wavelength(self) -> float:
        """The wavelength in m in the densest layer, at the top of the sweep."""
        return self.stack.shortest_wavelength(self.sweep.stop)

    def with_parameters(self, values: Mapping[KeyPath, float]) -> "PatchProblem":
        """Return a copy with new values in the stack, at paths such as ("layers", 0, "eps_r").

        `stack.parameter(path)` reads one. A Substrate stays one, and a port's gap shrinks to fit a thinner layer.
        """
        stack = self.stack.with_parameters(values)
        substrate = stack if isinstance(self.substrate, Stack) else stack.as_substrate()
        return replace(self, substrate=substrate, ports=[port.fitted_to(stack) for port in self.ports])

    def check_single_layer(self) -> None:
        """Raise InputError unless all the metal lies on top of one layer, over the ground."""
        self.stack.as_substrate()
        for index, shape in enumerate(self.shapes):
            if shape.level != 1:
                raise InputError("only metal on level 1 can be solved or made", ("shapes", index, "level"))
        for path, conductor in self.conductors.items():
            if conductor.touched_levels not in ((1,), (0, 1)):
                raise InputError("only a conductor from level 0 to level 1, or in level 1, can be solved or made", path)
