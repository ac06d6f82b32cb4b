import ast
import dataclasses
import re
from pathlib import Path

import pytest

import rfdesigner as rf
from rfdesigner.core.substrate import Layer, Stack
from rfdesigner.files.layouts.board import build_board

MM = 1e-3
SLAB = rf.Substrate(3.38, 1.524 * MM, 0.0027)
TWO_LAYERS = Stack([Layer(4, MM, 0.02), Layer(1, 2 * MM)])
SQUARE = rf.Rectangle((0, 0), (30 * MM, 30 * MM))
PATCH = rf.PatchProblem(SLAB, rf.Sweep(2e9, 3e9, 3), [SQUARE], [rf.GapPort((5 * MM, 0), gap=1.5 * MM)], (), "draft")
PACKAGE = Path(rf.__file__).parent


def test_a_substrate_keeps_its_fields_and_solves_as_a_stack_of_one():
    assert list(dataclasses.asdict(SLAB)) == ["eps_r", "h", "tan_d", "metal"]
    stack = Stack([Layer(3.38, 1.524 * MM, 0.0027)])
    assert PATCH.stack == stack
    assert stack.as_substrate() == SLAB
    as_stack = rf.solve_patch(dataclasses.replace(PATCH, substrate=stack))
    assert as_stack.network.s == pytest.approx(rf.solve_patch(PATCH).network.s)


def test_a_stack_gives_heights_wavelength_and_words():
    assert [TWO_LAYERS.height(level) for level in range(3)] == [0, MM, 3 * MM]
    assert TWO_LAYERS.shortest_wavelength(299_792_458) == pytest.approx(0.5)
    assert TWO_LAYERS.description == "eps_r 4, tan d 0.02, h 1 mm; eps_r 1, tan d 0, h 2 mm"
    assert TWO_LAYERS.caption == "1 mm of εr 4 under 2 mm of air"
    assert dict(PATCH.stack.rows())["Thickness"] == "1.524 mm (60 mil)"
    assert PATCH.stack.is_made_of(3.38, 0.0027)
    assert not TWO_LAYERS.is_made_of(4, 0.02)


def test_parameters_are_read_and_replaced_by_path():
    assert [TWO_LAYERS.parameter(path) for path in TWO_LAYERS.paths_of("eps_r")] == [4, 1]
    assert TWO_LAYERS.with_parameters({("layers", 1, "h"): MM}).layers == (Layer(4, MM, 0.02), Layer(1, MM))
    thinner = PATCH.with_parameters({("layers", 0, "eps_r"): 3, ("layers", 0, "h"): MM})
    assert thinner.substrate == rf.Substrate(3, MM, 0.0027)
    assert thinner.ports[0].gap == MM


@pytest.mark.parametrize("path", [("layers", 2, "h"), ("layers", -1, "h"), ("layers", 0, "mu_r"), ("h",), ()])
def test_a_path_that_leads_nowhere_is_refused(path):
    with pytest.raises(rf.InputError, match="not a parameter"):
        TWO_LAYERS.parameter(path)


def test_a_bad_value_names_its_layer():
    with pytest.raises(rf.InputError, match="layer 2, eps_r: must be at least 1"):
        TWO_LAYERS.with_parameters({("layers", 1, "eps_r"): 0.5})


@pytest.mark.parametrize(
    ("key", "item", "field"),
    [
        ("shapes", dataclasses.replace(SQUARE, level=2), "level"),
        ("shapes", dataclasses.replace(SQUARE, level=True), "level"),
        ("ports", rf.SeriesPort((0, -1), (0, 1), level=-1), "level"),
        ("ports", rf.CoaxPort((0, 0), levels=(0, 2)), "levels"),
        ("shorts", rf.Wall((0, 0), (0, MM), levels=(0, 1.0)), "levels"),
    ],
)
def test_a_level_must_be_in_the_stack(key, item, field):
    with pytest.raises(rf.InputError, match="must be a level from 0 to 1") as error:
        dataclasses.replace(PATCH, **{key: [item]})
    assert error.value.path == (key, 0, field)


@pytest.mark.parametrize("levels", [(1, 1), (0,), 1, "01"])
def test_a_conductor_stands_between_two_levels(levels):
    with pytest.raises(rf.InputError, match="two different levels"):
        rf.Via((0, 0), levels=levels)


@pytest.mark.parametrize("use", [rf.solve_patch, rf.solve_wire_patch, build_board])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"substrate": TWO_LAYERS, "ports": [rf.CoaxPort((0, 0), levels=(0, 2))]}, "there are 2 layers"),
        ({"shapes": [SQUARE, dataclasses.replace(SQUARE, level=0)]}, "shape 2, level: only metal on level 1"),
        ({"ports": [rf.CoaxPort((0, 0), levels=(1, 0))]}, "port 1: only a conductor from level 0"),
    ],
)
def test_what_needs_more_than_one_layer_is_refused(use, change, message):
    problem = dataclasses.replace(PATCH, **change)
    with pytest.raises(rf.InputError, match=message):
        use(problem)


def attributes_read(path):
    return {node.attr for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Attribute)}


@pytest.mark.slow
def test_only_the_layered_package_reads_a_stacks_layers():
    readers = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        # An imported drawing has layers of another sort.
        if "layers" in attributes_read(path) and not re.search("dxf|CurveSet", path.read_text("utf-8"), re.I)
    }
    assert {name for name in readers if not name.startswith("solvers/layered/")} == {"core/substrate.py"}


@pytest.mark.parametrize("folder", ["board", "solvers/planar", "files/layouts"])
def test_the_board_and_its_solver_do_not_take_the_stack_for_one_slab(folder):
    for path in (PACKAGE / folder).rglob("*.py"):
        forbidden = {"eps_r", "tan_d", "h", "permittivity"}
        if path != PACKAGE / "board/problem.py":
            forbidden |= {"substrate", "as_substrate"}
        assert not attributes_read(path) & forbidden, path
