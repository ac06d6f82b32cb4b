"""What draft, normal and fine mean."""

from dataclasses import dataclass
from math import radians


@dataclass(frozen=True)
class Accuracy:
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
    resonance_error: float  # the bound that tests/validation holds the mesh to


ACCURACIES = {
    "draft": Accuracy(8, 4, 1, 0.11, 6, 0.3, 0.1, 0.85, radians(40), 8, 3, 3e-3, 0.01),
    "normal": Accuracy(12, 7, 2, 0.16, 7, 0.1, 0.06, 0.65, radians(20), 8, 3, 1e-3, 0.003),
    "fine": Accuracy(19, 11, 3, 0.2, 4.5, 0.03, 0.05, 0.5, radians(12), 12, 4, 3e-4, 0.001),
}
