import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rfdesigner.core.errors import InputError
from rfdesigner.files import laminates
from rfdesigner.files.laminates import Laminate, find_laminate, own_laminates, remove_laminate, save_laminate

MINE = Laminate("Batch 7", 4.31, 0.017, 2.4e9, 'Ring "A"', 1.5e-3)


def write(text):
    path = laminates.user_file()
    path.parent.mkdir()
    path.write_text(text)
    return path


def test_each_shipped_laminate_has_a_source_and_a_frequency():
    shipped = laminates.shipped_laminates()
    assert len(shipped) >= 12
    assert all(each.source and each.frequency and find_laminate(each.name.upper()) is each for each in shipped)


def test_a_word_of_the_name_finds_it_unless_it_is_ambiguous():
    assert find_laminate("ro4003c").eps_r == 3.55
    for name, words in (("Rogers", "could be"), ("FR4", 'did you mean "FR-4"'), (" ", "none named")):
        with pytest.raises(InputError, match=words):
            find_laminate(name)


def test_add_replace_and_remove():
    assert own_laminates() == () and not laminates.user_file().parent.exists()
    save_laminate(MINE)
    assert find_laminate("batch 7") == MINE
    assert laminates.user_file().read_text().startswith("format = 1")
    save_laminate(Laminate("BATCH 7", 4.2))
    assert own_laminates() == (Laminate("BATCH 7", 4.2),)
    remove_laminate("Batch 7")
    assert own_laminates() == ()
    with pytest.raises(InputError, match="no laminate of your own"):
        remove_laminate("FR-4")
    with pytest.raises(InputError, match="ships with the program"):
        save_laminate(Laminate("fr-4", 4.2))


@pytest.mark.parametrize(
    "text",
    [
        '# mine\n[[laminates]]\nname = "A"\neps_r = 3\nh = "62 mil"\n',
        '# mine\nformat = 1\nlaminates = [{ name = "A", eps_r = 3, h = "62 mil" }]\n',
    ],
)
def test_what_was_written_by_hand_survives(text):
    path = write(text)
    save_laminate(MINE)
    assert [each.name for each in own_laminates()] == ["A", "Batch 7"]
    assert "# mine" in path.read_text() and '"62 mil"' in path.read_text()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[laminates]\n", "not valid TOML"),
        ("format = 2\n", "format"),
        ("laminates = 3\n", "list"),
        ("\0\0\0x", "not a text file|not valid TOML"),
        ('[[laminates]]\nname = "A"\neps_r = 0.5\n', "laminate 1, eps_r"),
        ("[[laminates]]\neps_r = 3\n", "laminate 1, name"),
        ('[[laminates]]\nname = "A"\neps_r = 3\ntand = 0\n', "tand"),
    ],
)
def test_a_damaged_file_is_reported_and_never_overwritten(text, words):
    path = write(text)
    for change in (lambda: save_laminate(MINE), lambda: remove_laminate("A")):
        with pytest.raises(InputError, match=words):
            change()
    assert path.read_text() == text and list(path.parent.iterdir()) == [path]
    listed, warnings = laminates.all_laminates()
    assert listed == laminates.shipped_laminates() and str(path) in warnings[0]


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(max_size=40).filter(str.isprintable))
def test_any_printable_text_comes_back(text):
    laminate = Laminate(f"x{text}", 3, source=text)
    save_laminate(laminate)
    assert own_laminates() == (laminate,)
    remove_laminate(laminate.name)


@pytest.mark.parametrize(
    ("platform", "folder"), [("linux", "xdg"), ("win32", "roaming"), ("darwin", "home/Library/Application Support")]
)
def test_the_file_is_in_the_platforms_folder(monkeypatch, tmp_path, platform, folder):
    with monkeypatch.context() as patch:
        patch.delenv("RFDESIGNER_CONFIG_DIR")
        patch.setenv("XDG_CONFIG_HOME", str(tmp_path / "xdg"))
        patch.setenv("APPDATA", str(tmp_path / "roaming"))
        patch.setattr(Path, "home", lambda: tmp_path / "home")
        patch.setattr(sys, "platform", platform)
        path = laminates.user_file()
    assert path == tmp_path / folder / "rfdesigner" / "laminates.toml"


def test_a_name_in_a_legacy_code_page_is_not_guessed_at():
    write("").write_bytes('[[laminates]]\nname = "Фольга"\neps_r = 3\n'.encode("cp1251"))
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        own_laminates()


def test_a_pasted_name_may_hold_a_no_break_space():
    assert Laminate("My\xa0board", 4.3).is_named("my board")
