"""Dielectric layers on an infinite ground, and the metal between them.

Layers count from the bottom up. Level 0 is the ground, and level n is the top of the nth layer. Only
`solvers.layered` reads the layers; all other code asks the stack.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_length, check_range
from rfdesigner.core.errors import InputError, KeyPath, inside, quoted
from rfdesigner.core.units import C0, MU0, format_length

_MIL = 25.4e-6


@dataclass(frozen=True)
class Metal:
    """A metal foil. The default is 35 um of smooth copper.

    Attributes:
        conductivity: In S/m.
        thickness: In m. It counts for loss only.
        roughness: The RMS roughness, in m.
    """

    conductivity: float = 5.8e7
    thickness: float = 35e-6
    roughness: float = 0.0

    def __post_init__(self) -> None:
        check_range("conductivity", self.conductivity, 1e3, 1e12, "{:g} S/m".format)
        check_range("thickness", self.thickness, 1e-9, 1e-2, format_length)
        check_range("roughness", self.roughness, 0, 1e-3, format_length)

    def skin_depth(self, frequency: Floats) -> Floats:
        """Return the skin depth in m at each frequency in Hz."""
        return 1 / np.sqrt(np.pi * frequency * MU0 * self.conductivity)

    def surface_impedance(self, frequency: Floats) -> Complexes:
        """Return the impedance in ohms of one face of thick metal, with Hammerstad's roughness factor."""
        depth = self.skin_depth(frequency)
        rough = 1 + 2 / np.pi * np.arctan(1.4 * (self.roughness / depth) ** 2)
        return (1 + 1j) * rough / (self.conductivity * depth)


@dataclass(frozen=True)
class Layer:
    """An infinite dielectric layer: its relative permittivity, its thickness `h` in m, and its loss tangent."""

    eps_r: float
    h: float
    tan_d: float = 0.0

    def __post_init__(self) -> None:
        check_range("eps_r", self.eps_r, 1, 200)
        check_length("h", self.h)
        check_range("tan_d", self.tan_d, 0, 1)


@dataclass(frozen=True)
class Stack:
    """Layers from the bottom up, on an infinite ground and under air. `metal=None` is a perfect conductor."""

    layers: Sequence[Layer]
    metal: Metal | None = Metal()

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", tuple(self.layers))
        if not self.layers or not all(isinstance(layer, Layer) for layer in self.layers):
            raise InputError("must be one Layer or more", ("layers",))
        if not isinstance(self.metal, Metal | None):
            raise InputError(f"must be a Metal or None, not {quoted(self.metal)}", ("metal",))

    @property
    def top_level(self) -> int:
        return len(self.layers)

    def height(self, level: int) -> float:
        """Return how far a level is above the ground, in m."""
        return sum(layer.h for layer in self.layers[:level])

    @property
    def thickness(self) -> float:
        """The height of the top level, in m."""
        return self.height(self.top_level)

    @property
    def optical_thickness(self) -> float:
        """The depth of air, in m, that delays a wave as much as all the layers do."""
        return sum(layer.h * math.sqrt(layer.eps_r) for layer in self.layers)

    def shortest_wavelength(self, frequency: float) -> float:
        """Return the wavelength in the densest layer, in m. No wave on the stack is shorter."""
        return C0 / (frequency * math.sqrt(max(layer.eps_r for layer in self.layers)))

    @property
    def has_dielectric_loss(self) -> bool:
        return any(layer.tan_d > 0 for layer in self.layers)

    def without_dielectric_loss(self) -> "Stack":
        return self.with_parameters(dict.fromkeys(self.paths_of("tan_d"), 0.0))

    def as_substrate(self) -> "Substrate":
        """Return the one slab, for a model that knows no more. Raises InputError if there are several layers."""
        if self.top_level > 1:
            cause = f"there are {self.top_level} layers, and only a board of one layer can be solved or made"
            raise InputError(cause, ("layers",))
        (layer,) = self.layers
        return Substrate(layer.eps_r, layer.h, layer.tan_d, self.metal)

    def paths_of(self, name: str) -> list[KeyPath]:
        """Return the path of "eps_r", "h" or "tan_d" in each layer, from the bottom up."""
        return [("layers", index, name) for index in range(self.top_level)]

    def parameter(self, path: KeyPath) -> float:
        """Return the value at a path such as ("layers", 0, "eps_r")."""
        index, name = self._resolve(path)
        return float(getattr(self.layers[index], name))

    def with_parameters(self, values: Mapping[KeyPath, float]) -> "Stack":
        """Return a copy with new values at these paths."""
        layers = list(self.layers)
        for path, value in values.items():
            index, name = self._resolve(path)
            with inside("layers", index):
                layers[index] = replace(layers[index], **{name: value})
        return replace(self, layers=layers)

    def _resolve(self, path: KeyPath) -> tuple[int, str]:
        names = [field.name for field in fields(Layer)]
        match path:
            case ("layers", int(index), str(name)) if 0 <= index < self.top_level and name in names:
                return index, name
        raise InputError("is not a parameter of this stack", path)

    def is_made_of(self, eps_r: float, tan_d: float) -> bool:
        """Return whether every layer is of this dielectric."""
        return all(layer.eps_r == eps_r and layer.tan_d == tan_d for layer in self.layers)

    @property
    def materials(self) -> str:
        """The dielectrics in ASCII, as in "eps_r 3.38, tan d 0.0027"."""
        return "; ".join(map(_material, self.layers))

    @property
    def description(self) -> str:
        """The layers in ASCII, as in "eps_r 3.38, tan d 0.0027, h 1.524 mm"."""
        return "; ".join(f"{_material(layer)}, h {format_length(layer.h)}" for layer in self.layers)

    @property
    def caption(self) -> str:
        """The layers in a few words, as in "1.524 mm of εr 3.38"."""
        return " under ".join(
            f"{format_length(layer.h)} of {'air' if layer.eps_r == 1 else f'εr {layer.eps_r:g}'}"
            for layer in self.layers
        )

    def rows(self) -> list[tuple[str, str]]:
        """Return a label and a value for each fact about the layers and the metal."""
        rows = []
        for number, layer in enumerate(self.layers, 1):
            which = f", layer {number}" if self.top_level > 1 else ""
            rows += [
                (f"Permittivity{which}", f"{layer.eps_r:.5g}"),
                (f"Loss tangent{which}", f"{layer.tan_d:.4g}"),
                (f"Thickness{which}", f"{format_length(layer.h)} ({layer.h / _MIL:.4g} mil)"),
            ]
        if (metal := self.metal) is None:
            return [*rows, ("Metal", "perfect conductor")]
        rough = f", {metal.roughness * 1e6:.3g} µm rough" if metal.roughness > 0 else ""
        return [*rows, ("Metal", f"{metal.thickness * 1e6:.4g} µm, {metal.conductivity / 1e6:.4g} MS/m{rough}")]


def _material(layer: Layer) -> str:
    return f"eps_r {layer.eps_r:g}, tan d {layer.tan_d:g}"


@dataclass(frozen=True)
class Substrate:
    """A stack of one layer: an infinite slab on an infinite ground.

    Attributes:
        eps_r: The relative permittivity, or dielectric constant.
        h: The thickness in m, from the ground to the metal.
        tan_d: The loss tangent.
        metal: The foil of the metal and the ground, or None for a perfect conductor.
    """

    eps_r: float
    h: float
    tan_d: float = 0.0
    metal: Metal | None = Metal()

    def __post_init__(self) -> None:
        self.as_stack()  # which checks every value

    def as_stack(self) -> Stack:
        return Stack([Layer(self.eps_r, self.h, self.tan_d)], self.metal)

    @property
    def permittivity(self) -> complex:
        """The complex relative permittivity, for exp(+jwt)."""
        return self.eps_r * complex(1, -self.tan_d)

    def wavelength(self, frequency: float) -> float:
        """Return the wavelength in the dielectric, in m, at a frequency in Hz."""
        return C0 / (frequency * math.sqrt(self.eps_r))

    @property
    def second_wave_cutoff(self) -> float:
        """The frequency in Hz at which TE1 joins TM0. Each multiple of it adds one more surface wave."""
        return C0 / (4 * self.h * math.sqrt(self.eps_r - 1)) if self.eps_r > 1 else math.inf

    def surface_waves(self, frequency: float) -> int:
        """Return how many surface waves propagate at a frequency in Hz."""
        return 1 + int(frequency / self.second_wave_cutoff) if self.eps_r > 1 else 0
