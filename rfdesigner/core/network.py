"""An N-port over frequency, with one real reference impedance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats

_SMALLEST_MAGNITUDE = 1e-15


@dataclass(frozen=True, eq=False)
class Network:
    """`s`, `z` and `y` are indexed [frequency, port, port]; `frequencies` are in Hz."""

    frequencies: Floats
    s: Complexes
    z0: float = 50.0

    def __post_init__(self) -> None:
        for name, dtype in (("frequencies", float), ("s", complex)):
            values = np.array(getattr(self, name), dtype)
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    @classmethod
    def from_y(cls, frequencies: Floats, y: Complexes, z0: float = 50.0) -> "Network":
        return cls(frequencies, _cayley(z0 * y), z0)

    @property
    def ports(self) -> int:
        return self.s.shape[1]

    @cached_property
    def z(self) -> Complexes:
        return self.z0 * _cayley(-self.s)

    @cached_property
    def y(self) -> Complexes:
        return _cayley(self.s) / self.z0

    @cached_property
    def s_db(self) -> Floats:
        return 20 * np.log10(np.maximum(np.abs(self.s), _SMALLEST_MAGNITUDE))

    def input_impedance(self, port: int = 0) -> Complexes:
        """Seen at `port` (counted from 0) while every other port is ended in z0."""
        reflection = self.s[:, port, port]
        return self.z0 * (1 + reflection) / (1 - reflection)


def _cayley(matrices: Complexes) -> Complexes:
    """(1 + M)^-1 (1 - M), which turns normalised Y into S and back."""
    one = np.eye(matrices.shape[-1])
    return np.linalg.solve(one + matrices, one - matrices)


def parameter_name(letter: str, row: int, column: int, ports: int) -> str:
    """S21 for row 1 and column 0. With ten ports or more it is S2_1, which cannot be misread."""
    return f"{letter}{row + 1}{'_' if ports > 9 else ''}{column + 1}"
