"""What draft, normal and fine mean. The command's help reads this module, so it imports little."""

from dataclasses import dataclass
from math import radians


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
    resonance_error: float  # the bound that tests/validation holds the mesh to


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
