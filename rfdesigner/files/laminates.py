"""Laminates: those that ship with the program, and the user's own."""

import os
import tomllib
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, Note, inside, quoted, reason_of, suggestion
from rfdesigner.core.network import HIGHEST_FREQUENCY
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import GHZ, MM, format_frequency, format_length
from rfdesigner.files.disk import config_folder, read_text, resource, write_file
from rfdesigner.project.schema import Field, Table, read_each
from rfdesigner.project.values import TomlTable, TomlValue, check_keys

FORMAT = 1
_MAX_BYTES = 2**20
_MAX_LENGTHS = {"name": 60, "source": 500}
_TYPESET = dict.fromkeys(map(ord, "\xa0\u2009\u202f\u200d"), " ")  # spaces and joiners that come with pasted text


@dataclass(frozen=True)
class Laminate:
    """A dielectric. `frequency` (Hz) is where its figures hold, and `h` (m) is given only for one particular board."""

    name: str
    eps_r: float
    tan_d: float = 0.0
    frequency: float | None = None
    source: str = ""
    h: float | None = None

    def __post_init__(self) -> None:
        for key, longest in _MAX_LENGTHS.items():
            text = getattr(self, key)
            if not isinstance(text, str) or len(text) > longest or not text.translate(_TYPESET).isprintable():
                raise InputError(f"must be one line of at most {longest} characters, not {quoted(text)}", (key,))
        if not self.name.strip():
            raise InputError("is missing", ("name",))
        Substrate(self.eps_r, MM if self.h is None else self.h, self.tan_d)
        if self.frequency is not None:
            check_range("frequency", self.frequency, 1, HIGHEST_FREQUENCY, format_frequency)

    def is_named(self, name: str) -> bool:
        return self.name.casefold().split() == name.casefold().split()

    def substrate_keys(self) -> dict[str, float]:
        """Return what it sets in a project's substrate table."""
        values = {"eps_r": self.eps_r, "tan_d": self.tan_d} | ({} if self.h is None else {"h": self.h / MM})
        return {key: _rounded(value) for key, value in values.items()}

    def describe(self) -> str:
        text = f"eps_r {self.eps_r:.5g}, tan_d {self.tan_d:.3g}"
        text += f" at {format_frequency(self.frequency)}" if self.frequency else ""
        text += f", {format_length(self.h)} thick" if self.h else ""
        return f"{text}. {self.source}" if self.source else text


LAMINATE = Table("Laminate", partial(Laminate, name=""), (
    Field.text("name", "Name", "The laminate's name.", in_form=False),
    Field.number("eps_r", "Permittivity", "The relative permittivity, εr."),
    Field.number("tan_d", "Loss tangent", "The loss tangent, tan δ."),
    Field.frequency("frequency", "Frequency", "The frequency at which these figures hold.", default="not stated"),
    Field("h", "Thickness", "If given, choosing the laminate sets the thickness too.", default="any"),
    Field.text("source", "Source", "Where the figures come from.", in_form=False),
))  # fmt: skip


def user_file() -> Path:
    """Return the file of the user's own laminates."""
    return config_folder() / "laminates.toml"


@cache
def shipped_laminates() -> tuple[Laminate, ...]:
    return _load(resource("laminates.toml"))[1]


def own_laminates() -> tuple[Laminate, ...]:
    return _load(user_file())[1]


def all_laminates() -> tuple[tuple[Laminate, ...], list[Note]]:
    """Return the user's laminates and then those shipped. A warning replaces the former if their file is damaged."""
    try:
        return own_laminates() + shipped_laminates(), []
    except InputError as error:
        return shipped_laminates(), [Note("own-laminates-damaged", f"your own laminates are left out: {error}")]


def find_laminate(name: str) -> Laminate:
    """Find a laminate by its name in any letter case, or by words of it that fit only one, such as RO4003C."""
    laminates, warnings = all_laminates()
    words = set(name.casefold().split())
    found = [each for each in laminates if each.is_named(name)][:1]
    found = found or [each for each in laminates if words and words <= set(each.name.casefold().split())]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{quoted(name)} could be {' or '.join(each.name for each in found[:6])}", ("laminate",))
    hint = f"; {warnings[0]}" if warnings else suggestion(name, [each.name for each in laminates])
    raise InputError(f"there is none named {quoted(name)}{hint}", ("laminate",))


def laminate_table(laminate: Laminate) -> TomlTable:
    """Return a laminate as it stands in a file."""
    table: dict[str, TomlValue] = {"name": laminate.name, **laminate.substrate_keys()}
    if laminate.frequency is not None:
        table["frequency"] = _rounded(laminate.frequency / GHZ)
    return table | ({"source": laminate.source} if laminate.source else {})


def save_laminate(laminate: Laminate) -> None:
    """Add a laminate to the user's own, in place of any of the same name."""
    if any(each.is_named(laminate.name) for each in shipped_laminates()):
        raise InputError(f"{quoted(laminate.name)} ships with the program; choose another name", ("name",))
    _replace(laminate.name, laminate)


def remove_laminate(name: str) -> None:
    _replace(name, None)


def _replace(name: str, new: Laminate | None) -> None:
    import tomlkit  # slow to load, and only saving needs it

    path = user_file()
    try:
        text, laminates = _load(path)
    except InputError as error:
        raise InputError(f"{error}. The file is left as it is: mend it or move it away") from None
    matches = [index for index, each in enumerate(laminates) if each.is_named(name)]
    if new is None and not matches:
        raise InputError(f"you have no laminate of your own named {quoted(name)}")
    document = tomlkit.parse(text)  # it keeps the user's comments
    document.setdefault("format", FORMAT)
    if not laminates:
        document.pop("laminates", None)
        document["laminates"] = tomlkit.aot()
    listed = document["laminates"]
    assert isinstance(listed, list)  # `_load` has read it as one
    for index in reversed(matches):
        del listed[index]
    if new is not None:
        listed.append(laminate_table(new))
    changed = tomlkit.dumps(document)
    if len(changed.encode()) > _MAX_BYTES:
        raise InputError(f"{path} is full; remove some laminates")
    _parse(changed)  # never write what cannot be read back
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path.parent}: {reason_of(error)}") from None
    write_file(path, [changed.encode()])


def _load(path: Path) -> tuple[str, tuple[Laminate, ...]]:
    exists = os.path.exists(path)  # noqa: PTH110 (Path.exists may raise)
    text = read_text(path, _MAX_BYTES, has_names=True) if exists else ""
    try:
        return text, _parse(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(text: str) -> tuple[Laminate, ...]:
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    version = data.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise InputError(f"it has format {quoted(version)}, and this rfdesigner reads format {FORMAT}")
    check_keys(data, ("format", "laminates"))
    with inside("laminates"):
        return read_each(data.get("laminates", []), LAMINATE.read)


def _rounded(value: float) -> float:
    return float(f"{value:.7g}")
