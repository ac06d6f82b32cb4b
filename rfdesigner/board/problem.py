"""What a full-wave solver is asked: metal, ports and shorts on a stack, over a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from rfdesigner.board.accuracy import ACCURACIES
from rfdesigner.board.conductors import Conductor, Port, Short
from rfdesigner.board.shapes import Shape
from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, KeyPath, inside, quoted
from rfdesigner.core.network import Sweep
from rfdesigner.core.substrate import Stack, Substrate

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

    Raises:
        InputError: There is no metal or no port, an item is of an unknown kind or does not fit the stack, or a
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
