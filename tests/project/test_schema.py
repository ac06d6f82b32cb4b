"""One declaration gives a table's reader, defaults, form and flags."""

from dataclasses import dataclass

import pytest

from rfdesigner.core.errors import InputError
from rfdesigner.core.expressions import to_si
from rfdesigner.core.units import Dimension
from rfdesigner.files.project_files import load_example
from rfdesigner.project.edits.drawing import Drawing
from rfdesigner.project.project import Project
from rfdesigner.project.schema import VARIABLES, Field, Flag, Section, Table
from rfdesigner.project.tables.line import LINE
from rfdesigner.project.tables.patch import ITEMS, PATCH, WIRE_MODEL


@dataclass(frozen=True)
class Pad:
    start: float
    drift: float = 2e5
    plated: bool = False

    def __post_init__(self):
        if self.start < 0:
            raise InputError("must be positive", ("start",))


@dataclass(frozen=True)
class Coupon:
    pads: tuple
    foil_height: float = 35e-6
    finish: str = "gold"


PAD = Table("Pad", Pad, (
    Field("from", "From", "Where it begins. It is measured from the edge.", argument="start"),
    Field.frequency("drift", "Drift", "How far it drifts."),
    Field.switch("plated", "Plated", "It is plated."),
))  # fmt: skip
COUPON = Section("line", "Coupon", Coupon, (
    VARIABLES,
    Field.rows("pads", PAD),
    Field("foil_height", "Foil", "The foil's height.", flag=Flag("H")),
    Field.choice("finish", "Finish", "What covers it.", ("gold", "tin")),
))  # fmt: skip


def test_a_section_is_read_from_its_place_with_its_variables():
    project = Project('[line]\nvariables = { L = 4 }\npads = [{ from = "L/2" }]\nfinish = "tin"')
    assert project.read(COUPON) == Coupon((Pad(0.002),), finish="tin")
    with pytest.raises(InputError, match=r"no \[line\] table"):
        Project("").read(COUPON)


def test_a_nested_section_uses_the_variables_above_it_and_may_be_left_out():
    project = Project("[patch]\nvariables = { n = 3 }")
    assert project.read(WIRE_MODEL).ksg == 1
    assert project.with_value(WIRE_MODEL.at("ksg"), "n").read(WIRE_MODEL).ksg == 3


@pytest.mark.parametrize(
    ("pad", "path", "cause"),
    [
        ({}, ("pads", 0, "from"), "is missing (where it begins)"),
        ({"from": -1}, ("pads", 0, "from"), "must be positive"),
        ({"from": 1, "plated": 1}, ("pads", 0, "plated"), 'must be true or false, not "1"'),
        ({"form": 1}, ("pads", 0), 'unknown key "form"; did you mean "from"?'),
    ],
)
def test_an_error_leads_to_the_key_as_it_is_typed(pad, path, cause):
    with pytest.raises(InputError) as caught:
        COUPON.read({"pads": [pad]})
    assert (caught.value.path, caught.value.cause) == (path, cause)


def test_placeholders_come_from_the_builder():
    assert [field.default for field in PAD.fields] == [None, "0.2 MHz", "false"]
    assert [field.default for field in COUPON.fields] == ["0.035", "gold"]
    assert PATCH["substrate.metal.conductivity"].default == "5.8e7"


def test_flags_take_their_name_and_help_from_the_field():
    (flag,) = COUPON.flags
    assert (flag.name, flag.path, flag.help) == (
        "--foil-height",
        ("foil_height",),
        "the foil's height (default: 0.035)",
    )
    assert {flag.name: flag.path for flag in LINE.flags}["--roughness"] == ("substrate", "metal", "roughness")


def test_accessors_share_the_project_and_forgive_wrong_types():
    project = Project('[patch]\naccuracy = 3\nports = [1, { kind = "coax" }]\nwire = { show = true }')
    assert project.table(PATCH) is project.table("patch")
    assert project.tables(PATCH, "ports") == [{}, {"kind": "coax"}]
    assert project.text(PATCH, "accuracy", default="normal") == "normal"
    assert project.switch(WIRE_MODEL, "show")
    assert not project.has(PATCH, "accuracy", 0)
    changed = project.with_value(PATCH.at("accuracy"), 3.0)
    assert changed.differs_from(project, PATCH)
    assert not changed.differs_from(project, WIRE_MODEL)


def test_every_kind_of_item_has_a_position_and_a_pin_is_no_artwork():
    assert all(any(field.geometry for field in kind.fields) for kinds in ITEMS.values() for kind in kinds.values())
    drawing = Drawing(load_example("patch"))
    assert drawing.of("shapes")[0].artwork_keys == ["center", "size"]
    assert drawing.of("ports")[0].artwork_keys == ["at"]


def test_circuit_units_count_only_in_their_own_dimension():
    assert to_si("2 ns", Dimension.TIME, {}) == pytest.approx(2e-9, rel=1e-12, abs=0)
    assert to_si(3.3, Dimension.INDUCTANCE, {}) == pytest.approx(3.3e-9, rel=1e-12, abs=0)
    assert to_si("1 nF", Dimension.CAPACITANCE, {}) == pytest.approx(1e-9, rel=1e-12, abs=0)
    with pytest.raises(InputError, match="unknown unit"):
        to_si("50 ohm", Dimension.NUMBER, {})
