"""The schema of a project's tables. One declaration gives a table's reader, defaults, form and command-line flags.

    SWEEP = Table("Sweep", Sweep, (
        Field.frequency("start", "Start", "The lowest frequency.", flag=Flag("F")),
        Field.frequency("stop", "Stop", "The highest frequency."),
        Field.count("points", "Points", "How many frequencies to report."),
    ))

`SWEEP.read(source)` returns a `Sweep` in SI units. `points` may be left out because `Sweep` has a default for it, and
a form shows that default, 401, as the placeholder. A `Section` is a table that knows its place in the project, so
that `project.read(PATCH)` finds it.

Fields are read in the order of their declaration, and the first error is raised with the path to its key. A field
checks only the shape and the dimension of its value: ranges and choices are checked by the class that is built.
"""

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Generic, NamedTuple, TypeAlias, TypedDict, TypeVar, Unpack

from rfdesigner.core.checks import check_choice
from rfdesigner.core.errors import InputError, KeyPath, inside, quoted
from rfdesigner.core.expressions import Variables, resolve_variables, to_si
from rfdesigner.core.units import GHZ, MHZ, Dimension
from rfdesigner.project.values import TomlTable, as_list, as_table, check_keys, value_at

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
Reader: TypeAlias = Callable[[object, Variables], object]


class ValueShape(Enum):
    """How a field's value is written."""

    VALUE = auto()  # one number or formula
    COUNT = auto()  # one that should be whole
    PAIR = auto()
    TRIPLE = auto()
    LIST = auto()  # any number of values
    POINTS = auto()  # any number of pairs
    SWITCH = auto()  # true or false
    CHOICE = auto()  # one of the field's `choices`
    TEXT = auto()
    TABLE = auto()  # the field's `table`
    ROWS = auto()  # a list of the field's `table`
    KINDS = auto()  # a list of tables, each of which names one of the field's `kinds`


AXES = {ValueShape.PAIR: "xy", ValueShape.TRIPLE: "xyz"}


class Geometry(Enum):
    """What a field is to the artwork, and so what moving, scaling, turning and mirroring do to it."""

    POSITION = auto()
    LENGTH = auto()  # of the artwork; a pin's diameter is not, as it stays when the artwork is scaled
    ANGLE = auto()


class ReadOrder(Enum):
    """When a table reads a field."""

    FIRST = auto()  # even before unknown keys are refused
    IN_TURN = auto()
    NEVER = auto()  # the key is allowed, and something else reads it


@dataclass(frozen=True)
class Flag:
    """A command-line flag that sets a key. By default its name and its help come from the field's.

    A switch has no `metavar`, nor has a choice whose values the usage is to list. The help is plain text.
    """

    metavar: str = ""
    help: str = ""
    name: str = ""


class TableFlag(NamedTuple):
    """A flag as a table offers it. `path` leads to its key from that table, as the path of an error does."""

    name: str
    path: KeyPath
    metavar: str
    help: str
    field: "Field"


class _Options(TypedDict, total=False):
    default: str
    unit: str
    argument: str
    flag: Flag
    geometry: Geometry
    in_form: bool
    missing: str
    order: ReadOrder
    passed: bool
    reader: Reader
    check: Callable[..., None]


@dataclass(frozen=True)
class Field:
    """One key of a table. `Field(key, label, help)` is a length, and the static methods make the other sorts."""

    key: str
    label: str
    help: str
    dimension: Dimension = Dimension.LENGTH
    shape: ValueShape = ValueShape.VALUE
    default: str | None = None
    """What leaving the key out means, as a form shows it, or None if the key is required.

    The table fills it in from what it builds. Give it only for a default that is computed, such as "h / 6".
    """
    _: KW_ONLY
    unit: str = ""  # of a plain number that has one
    argument: str = ""  # the builder's name for it, if that is not the key
    flag: Flag | None = None
    geometry: Geometry | None = None
    in_form: bool = True  # False if a form gives it a place of its own, so that `Table.fields` leaves it out
    missing: str = ""  # advice for when it is required and left out
    order: ReadOrder = ReadOrder.IN_TURN
    passed: bool = True  # False if it is only checked, and the builder does not take it
    reader: Reader | None = None  # for a value that its shape does not fully describe
    check: Callable[..., None] | None = None  # called with the key and the value, before the next field is read
    choices: Mapping[str, str] = dataclasses.field(default_factory=dict, hash=False)  # each value, with its label
    table: "Table[object] | None" = None
    kinds: "Mapping[str, Table[object]]" = dataclasses.field(default_factory=dict, hash=False)

    @staticmethod
    def number(key: str, label: str, help: str, **options: Unpack[_Options]) -> "Field":
        return Field(key, label, help, Dimension.NUMBER, **options)

    @staticmethod
    def count(key: str, label: str, help: str, **options: Unpack[_Options]) -> "Field":
        return Field(key, label, help, Dimension.NUMBER, ValueShape.COUNT, **options)

    @staticmethod
    def frequency(key: str, label: str, help: str, **options: Unpack[_Options]) -> "Field":
        return Field(key, label, help, Dimension.FREQUENCY, **options)

    @staticmethod
    def angle(key: str, label: str, help: str, **options: Unpack[_Options]) -> "Field":
        return Field(key, label, help, Dimension.ANGLE, **options)

    @staticmethod
    def pair(
        key: str, label: str, help: str, dimension: Dimension = Dimension.LENGTH, **options: Unpack[_Options]
    ) -> "Field":
        return Field(key, label, help, dimension, ValueShape.PAIR, **options)

    @staticmethod
    def triple(key: str, label: str, help: str, **options: Unpack[_Options]) -> "Field":
        return Field(key, label, help, Dimension.LENGTH, ValueShape.TRIPLE, **options)

    @staticmethod
    def switch(key: str, label: str, help: str, **options: Unpack[_Options]) -> "Field":
        return Field(key, label, help, Dimension.NUMBER, ValueShape.SWITCH, **options)

    @staticmethod
    def text(key: str, label: str, help: str, **options: Unpack[_Options]) -> "Field":
        return Field(key, label, help, Dimension.NUMBER, ValueShape.TEXT, **options)

    @staticmethod
    def choice(key: str, label: str, help: str, choices: Iterable[str], **options: Unpack[_Options]) -> "Field":
        """Declare one of several words. `choices` maps each to its label, or lists words that are their own labels."""
        labels = dict(choices) if isinstance(choices, Mapping) else {word: word for word in choices}
        return Field(key, label, help, Dimension.NUMBER, ValueShape.CHOICE, choices=labels, **options)

    @staticmethod
    def nested(key: str, table: "Table[object]", **options: Unpack[_Options]) -> "Field":
        """Declare a table within the table. If it is left out and the builder needs it, it is read as empty."""
        options.setdefault("in_form", False)
        return Field(key, table.title, "", Dimension.NUMBER, ValueShape.TABLE, table=table, **options)

    @staticmethod
    def rows(key: str, table: "Table[object]", **options: Unpack[_Options]) -> "Field":
        """Declare a list of like tables, which is read as a tuple."""
        options.setdefault("in_form", False)
        return Field(key, table.title, "", Dimension.NUMBER, ValueShape.ROWS, table=table, **options)

    @staticmethod
    def by_kind(key: str, kinds: "Mapping[str, Table[object]]", **options: Unpack[_Options]) -> "Field":
        """Declare a list of tables that each name their `kind`, which is read as a tuple."""
        options.setdefault("in_form", False)
        return Field(key, key.capitalize(), "", Dimension.NUMBER, ValueShape.KINDS, kinds=kinds, **options)

    @staticmethod
    def kept(key: str) -> "Field":
        """Declare a key that is allowed here and read elsewhere."""
        return Field(key, "", "", Dimension.NUMBER, ValueShape.TEXT, "", in_form=False, order=ReadOrder.NEVER)

    @property
    def shown_unit(self) -> str:
        """The unit of a bare number in this field."""
        return self.unit or self.dimension.unit

    @property
    def phrase(self) -> str:
        """The first sentence of the help, fit to stand within another sentence."""
        return self.help[:1].lower() + self.help[1:].split(". ")[0].rstrip(".")

    def read(self, source: object, variables: Variables) -> object:
        """Return the value of `source` in SI units, or raise an InputError."""
        if self.reader:
            return self.reader(source, variables)
        if self.shape in (ValueShape.VALUE, ValueShape.COUNT):
            value = to_si(source, self.dimension, variables)
            return int(value) if self.shape is ValueShape.COUNT and value.is_integer() else value
        if self.shape in AXES:
            return self._coordinates(source, len(AXES[self.shape]), variables)
        if self.shape is ValueShape.LIST:
            return read_each(source, lambda value: to_si(value, self.dimension, variables))
        if self.shape is ValueShape.POINTS:
            return read_each(source, lambda point: self._coordinates(point, 2, variables))
        if self.shape is ValueShape.KINDS:
            return read_items(source, self.kinds, variables)
        if table := self.table:
            if self.shape is ValueShape.ROWS:
                return read_each(source, lambda row: table.read(row, variables))
            return table.read(source, variables)
        if self.shape is ValueShape.SWITCH and not isinstance(source, bool):
            raise InputError(f"must be true or false, not {quoted(source)}")
        return source

    def read_from(self, table: TomlTable, variables: Variables) -> object:
        """Return the value of this field's key in `table`. The path of an error starts with the key."""
        with inside(self.key):
            value = self.read(table[self.key] if self.key in table else self._stand_in(), variables)
        if self.check:
            self.check(self.key, value)
        return value

    def _stand_in(self) -> object:
        if self.missing:
            raise InputError(f"is missing; {self.missing}")
        if self.shape is ValueShape.TABLE:
            return {}
        if self.shape in (ValueShape.ROWS, ValueShape.KINDS):
            return []
        raise InputError(f"is missing ({self.phrase})")

    def _coordinates(self, source: object, count: int, variables: Variables) -> tuple[float, ...]:
        if not isinstance(source, list) or len(source) != count:
            wanted = "two values, as in [10, 20]" if count == 2 else "three values, as in [10, 20, 30]"
            raise InputError(f"must be {wanted}, not {quoted(source)}")
        return read_each(source, lambda value: to_si(value, self.dimension, variables))


VARIABLES = Field.kept("variables")
"""A table that declares this field has variables of its own, which the fields after it may use."""


class Table(Generic[T_co]):
    """The keys of a table, and the class or function `build` that takes their values as keyword arguments.

    `flags` gives flags to keys of shared or nested tables, by dotted paths such as "substrate.h". They are listed
    in that order, after the fields' own. `where` follows an unknown key in its message.
    """

    def __init__(
        self,
        title: str,
        build: Callable[..., T_co],
        fields: Iterable[Field],
        *,
        flags: Mapping[str, Flag] | None = None,
        where: str = "",
    ) -> None:
        self.title = title
        self.build = build
        defaults = _defaults_of(build)
        self.all_fields = tuple(_with_default(field, defaults) for field in fields)
        self.fields = tuple(field for field in self.all_fields if field.in_form)
        """The fields that a form lists as its rows."""
        self._by_key = {field.key: field for field in self.all_fields}
        self._more_flags = flags or {}
        self._where = where

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(self._by_key)

    def __getitem__(self, key: str) -> Field:
        """Return the field of a key, or of a dotted path into nested tables such as "substrate.h"."""
        own, _, rest = key.partition(".")
        field = self._by_key[own]
        return field.table[rest] if rest and field.table else self._by_key[key]

    def pick(self, *keys: str) -> tuple[Field, ...]:
        """Return the fields of these keys, for a form that shows only some or has its own order."""
        return tuple(self[key] for key in keys)

    def having(self, geometry: Geometry) -> tuple[Field, ...]:
        """Return the fields that are positions, lengths or angles of the artwork."""
        return tuple(field for field in self.all_fields if field.geometry is geometry)

    @cached_property
    def flags(self) -> tuple[TableFlag, ...]:
        """The command-line flags that set this table's keys, in the order of the help."""
        declared = {field.key: field.flag for field in self.all_fields if field.flag} | dict(self._more_flags)
        flags = []
        for key, flag in declared.items():
            field = self[key]
            name = flag.name or f"--{field.key.replace('_', '-')}"
            usual = f" (default: {field.default})" if field.default and field.shape is not ValueShape.SWITCH else ""
            flags.append(TableFlag(name, tuple(key.split(".")), flag.metavar, flag.help or field.phrase + usual, field))
        return tuple(flags)

    def read(
        self, source: object, variables: Variables | None = None, others: Iterable[str] = (), /, **given: object
    ) -> T_co:
        """Build the table's object from `source`, or raise an InputError whose path starts within the table.

        `given` are arguments for the builder that the caller has already, and whose keys are not read.
        `others` are further keys to allow; prefer to declare them with `Field.kept`.
        """
        table = as_table(source)
        variables = variables or {}
        given |= self._arguments(ReadOrder.FIRST, table, variables, given)
        self.check_keys(table, others)
        return self.read_known(table, variables, **given)

    def check_keys(self, table: TomlTable, others: Iterable[str] = ()) -> None:
        """Raise an InputError if `table` has a key that is not declared."""
        check_keys(table, {*self._by_key, *others}, self._where)

    def read_known(self, table: TomlTable, variables: Variables, /, **given: object) -> T_co:
        """Read as `read` does, but pass over unknown keys."""
        for field in self.all_fields:  # a whole part that is missing matters more than a wrong value
            if field.table and field.missing and field.key not in table:
                field.read_from(table, variables)
        given |= self._arguments(ReadOrder.IN_TURN, table, variables, given)
        try:
            return self.build(**given)
        except InputError as error:
            keys: dict[str | int, str] = {field.argument: field.key for field in self.all_fields if field.argument}
            raise InputError(error.cause, tuple(keys.get(key, key) for key in error.path), error.place) from None

    def _arguments(
        self, order: ReadOrder, table: TomlTable, variables: Variables, given: Mapping[str, object]
    ) -> dict[str, object]:
        arguments = {}
        for field in self.all_fields:
            name = field.argument or field.key
            if field is VARIABLES and order is ReadOrder.IN_TURN:
                variables = {**variables, **read_variables(table)}
            elif field.order is order and name not in given and (field.key in table or field.default is None):
                value = field.read_from(table, variables)
                if field.passed:
                    arguments[name] = value
        return arguments


class Section(Table[T_co]):
    """A table with a place in the project, such as "patch" or "patch.wire", where `Project.read` finds it.

    The paths of its errors start within the top-level table, whose variables it may use.
    """

    def __init__(
        self,
        place: str,
        title: str,
        build: Callable[..., T_co],
        fields: Iterable[Field],
        *,
        flags: Mapping[str, Flag] | None = None,
    ) -> None:
        self.place = tuple(place.split("."))
        self.name = self.place[-1]
        super().__init__(title, build, fields, flags=flags, where=f" in [{place}]" if place == self.name else "")

    def at(self, *path: str | int) -> KeyPath:
        """Return the path from the project's root to a key of this table."""
        return (*self.place, *path)

    def read_top(self, top: object) -> T_co:
        """Read this table from the top-level table that it is, or that it lies in. `top` is None if that is absent."""
        if top is None:
            raise InputError(f"the project has no [{self.place[0]}] table")
        inner_path = self.place[1:]
        if not inner_path:
            return self.read(top)
        table = as_table(top)
        variables = read_variables(table)
        source = value_at(table, inner_path)
        with inside(*inner_path):
            return self.read({} if source is None else source, variables)


def read_variables(table: TomlTable) -> Variables:
    """Evaluate the `variables` of a table."""
    with inside(VARIABLES.key):
        return resolve_variables(as_table(table.get(VARIABLES.key, {})))


def read_each(source: object, read: Callable[[object], T]) -> tuple[T, ...]:
    """Read each item of a list. The path of an error starts with the item's index."""
    values = []
    for index, item in enumerate(as_list(source)):
        with inside(index):
            values.append(read(item))
    return tuple(values)


def read_item(source: object, kinds: Mapping[str, Table[T]], variables: Variables) -> T:
    """Read a table whose `kind` says which of `kinds` it is."""
    table = as_table(source)
    if "kind" not in table:
        check_keys(table, {"kind", *(key for kind in kinds.values() for key in kind.keys)})
        raise InputError(f"is missing; choose from {', '.join(kinds)}", ("kind",))
    check_choice("kind", table["kind"], kinds)
    return kinds[str(table["kind"])].read(table, variables, ["kind"])


def read_items(source: object, kinds: Mapping[str, Table[T]], variables: Variables) -> tuple[T, ...]:
    """Read a list of tables, each of which names its own kind."""
    return read_each(source, lambda item: read_item(item, kinds, variables))


def _defaults_of(build: Callable[..., object]) -> dict[str, object]:
    if build is dict:
        return {}
    parameters = inspect.signature(build).parameters.values()
    return {each.name: each.default for each in parameters if each.default is not each.empty}


def _with_default(field: Field, defaults: Mapping[str, object]) -> Field:
    name = field.argument or field.key
    if field.default is not None or name not in defaults:
        return field
    return dataclasses.replace(field, default=_as_typed(defaults[name], field.dimension))


def _as_typed(value: object, dimension: Dimension) -> str:
    """Write an SI value as a user would type it. Anything but a switch, a word or a number is left blank."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, int | float):
        return value if isinstance(value, str) else ""
    if dimension is Dimension.FREQUENCY and 0 < value < GHZ:
        return f"{value / MHZ:g} MHz"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value / dimension.scale:g}")
