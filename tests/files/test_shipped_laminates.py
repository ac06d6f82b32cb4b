"""Whatever ships with a slab has a laminate of the library, by whose figures the window knows its name."""

import pytest

import rfdesigner as rf
from rfdesigner.files.disk import resource
from rfdesigner.files.laminates import find_laminate
from rfdesigner.project.tables import dipoles, line
from rfdesigner.project.tables.patch import DEFAULT_LAMINATE, DEFAULT_SUBSTRATE, SUBSTRATE
from rfdesigner.studies.resonator.methods import EXAMPLE_EPS_R, EXAMPLE_TAN_D

SOLD_MM = {"Rogers RO4003C": (0.813, 1.524), "Rogers RT/duroid 5880": (1.575,), "FR-4": (1.6,)}
REFERENCE_CASES = {
    "examples/dipoles": "reference case",  # solved with openEMS too
    "examples/dipoles-blind-array": "reference case",  # of scan blindness
    "examples/patch-thick": "published case",  # a measured patch
}
FILES = ["blank"] + [f"{kind}/{path.stem}" for kind in ("examples", "templates") for path in resource(kind).iterdir()]


def laminate_of(table):
    """The name of the laminate that has the table's figures and is sold in its thickness."""
    slab = SUBSTRATE.read(table, {})
    if (slab.eps_r, slab.tan_d) == (1, 0):
        return "air"
    for name, thicknesses in SOLD_MM.items():
        if find_laminate(name).substrate_keys().items() <= table.items() and round(slab.h * 1e3, 3) in thicknesses:
            return name
    return None


@pytest.mark.parametrize("name", sorted(FILES))
def test_a_shipped_file_is_on_the_laminate_that_it_names(name):
    project = rf.load_project(resource(f"{name}.rfd"))
    comment = project.to_text().partition("\nformat")[0]
    for table in filter(None, (project.get(tab, "substrate") for tab in ("patch", "dipoles", "line"))):
        if name == "blank":
            assert table == DEFAULT_SUBSTRATE
        else:
            words = REFERENCE_CASES.get(name) or laminate_of(table)
            assert words and words in comment


def test_the_defaults_are_on_laminates_of_the_library():
    assert laminate_of(DEFAULT_SUBSTRATE) == laminate_of(line.EXAMPLE["substrate"]) == DEFAULT_LAMINATE
    assert find_laminate("FR-4").substrate_keys() == {"eps_r": EXAMPLE_EPS_R, "tan_d": EXAMPLE_TAN_D}
    assert dipoles.EXAMPLE["substrate"] == rf.load_example("dipoles").get("dipoles", "substrate")


def test_the_process_figure_and_an_odd_thickness_are_no_laminate():
    assert laminate_of(DEFAULT_SUBSTRATE | {"eps_r": 3.38}) is None
    assert laminate_of(DEFAULT_SUBSTRATE | {"h": 1.6}) is None
