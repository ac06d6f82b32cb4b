"""The propagation constant from two lines that differ only in length."""

from dataclasses import dataclass

from rfdesigner.core.checks import check_length
from rfdesigner.core.network import Network
from rfdesigner.core.substrate import Metal
from rfdesigner.solvers.resonator.results import TwoLineResult


@dataclass(frozen=True)
class TwoLines:
    """`difference` is in length. With `width` and `h` the laminate is found too."""

    difference: float
    width: float | None = None
    h: float | None = None
    metal: Metal | None = Metal()
    difference_sd: float = 30e-6

    def __post_init__(self) -> None:
        check_length("difference", self.difference)


def evaluate_two_lines(first: Network, second: Network, lines: TwoLines) -> TwoLineResult:
    """The two-ports may come in either order."""
    raise NotImplementedError
