"""A network that is shown beside another: a measurement, an earlier run, another model."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rfdesigner.core.arrays import Complexes
from rfdesigner.core.network import Network


@dataclass(frozen=True, eq=False)
class NamedNetwork:
    """A network as a curve of a chart. `name` is plain text, and an empty one stays off the legend.

    Members of a "family" take a run of shades in their order. "faint" is for a crowd, as of tolerance runs.
    `colour` counts the theme's colours; by default it is the network's place. With `place`, the network is a single
    trace that stands for that row and column of a larger matrix.
    """

    name: str
    network: Network
    style: Literal["line", "dashed", "family", "faint"] = "line"
    colour: int | None = None
    magnitude_only: bool = False
    place: tuple[int, int] | None = None
    stored: bool = False  # in the project, so that it does not go stale with the simulation

    @property
    def ports(self) -> int:
        return self.network.ports if self.place is None else max(self.place) + 1

    def s(self, row: int, column: int) -> Complexes | None:
        """Return an S-parameter, or None if the network does not hold it."""
        if self.place is not None:
            return self.network.s[:, 0, 0] if self.place == (row, column) else None
        return self.network.s[:, row, column] if max(row, column) < self.ports else None

    def input_impedance(self, port: int) -> Complexes | None:
        """Return the impedance at a port in ohms, which is infinite or NaN at a perfect open."""
        reflection = self.s(port, port)
        if reflection is None or self.magnitude_only:
            return None
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.network.z0 * (1 + reflection) / (1 - reflection)

    def z(self, row: int, column: int) -> Complexes | None:
        """Return an element of the Z matrix, or None. A lone reflection gives its input impedance."""
        if self.network.ports == 1:
            return self.input_impedance(row) if row == column else None
        if self.magnitude_only or max(row, column) >= self.ports:
            return None
        try:
            return self.network.z[:, row, column]
        except np.linalg.LinAlgError:  # an ideal through line has no Z matrix
            return None
