"""Whatever a release offered must still be there. Additions are allowed."""

import json

import pytest

from tests.released import surface

RELEASES = [json.loads(path.read_text("utf-8")) for path in sorted(surface.FOLDER.glob("*.json"))]


def losses(released, current, is_kept):
    return [
        f"{key}: was {old}, is {current.get(key, 'gone')}"
        for key, old in released.items()
        if key not in current or not is_kept(key, old, current[key])
    ]


def keeps_parameters(name, old, new):
    """A new parameter needs a default. It may follow a function's positional ones, but not a class's."""
    if old is None or new is None:
        return old is None
    positional = [each for each in old if " keyword_only" not in each and " var_keyword" not in each]
    added = [each for each in new if each not in old]
    is_class = name.isidentifier() and name[0].isupper()
    return (
        new[: len(positional)] == positional
        and set(old) <= set(new)
        and all("=" in each or " var_" in each for each in added)
        and not (is_class and any(" keyword_only" not in each for each in added))
    )


def keeps_flag(_, old, new):
    return (
        new["values"] == old["values"]
        and new["repeats"] == old["repeats"]
        and new["required"] <= old["required"]
        and (new["choices"] is None or (old["choices"] is not None and set(old["choices"]) <= set(new["choices"])))
    )


def keeps_types(_, old, new):
    return not old or old == new


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    surface.write_inputs(folder := tmp_path_factory.mktemp("released"))
    return folder


def assert_kept(section, current, is_kept):
    released = [release[section] for release in RELEASES if section in release]
    assert released
    lost = [loss for each in released for loss in losses(each, current, is_kept)]
    assert not lost, "\n".join(lost)


@pytest.mark.slow
def test_names_arguments_and_attributes(inputs):
    assert_kept("python", surface.describe_python(inputs), keeps_parameters)


def test_commands_and_flags():
    current = surface.describe_flags()
    assert_kept("flags", current, keeps_flag)
    for released in (release["flags"] for release in RELEASES):
        added = [key for key in current if key not in released and f"{key.split()[0]} --help" in released]
        assert not [key for key in added if current[key]["required"]]


@pytest.mark.slow
@pytest.mark.parametrize("case", sorted({key[6:] for release in RELEASES for key in release if key[:6] == "json: "}))
def test_json_keys(case, inputs):
    assert_kept(f"json: {case}", surface.describe_json(case, inputs), keeps_types)


A, B, C = "a positional_or_keyword", "b positional_or_keyword=1", "c positional_or_keyword=2"


@pytest.mark.parametrize(
    ("name", "new", "is_kept"),
    [
        ("solve", [A, B, C], True),
        ("Problem", [A, B, "c keyword_only=2"], True),
        ("Problem", [A, B, C], False),
        ("solve", [A], False),
        ("solve", [A, C, B], False),
        ("solve", [A, "b positional_or_keyword=2"], False),
        ("solve", [A, "b keyword_only=1"], False),
        ("solve", [A, B, "c keyword_only"], False),
        ("solve", None, False),
    ],
)
def test_which_changes_of_parameters_are_allowed(name, new, is_kept):
    assert keeps_parameters(name, [A, B], new) == is_kept
