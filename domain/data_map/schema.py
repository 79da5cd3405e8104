"""A database's tables, in the same terms for every engine."""

import re
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from domain.data_map.paths import Path, column_of, path_of

# For each column, the value that it must have, or several to choose from.
Condition = tuple[tuple[str, str | int | tuple[str | int, ...]], ...]


class Kind(StrEnum):
    TEXT = "text"
    INTEGER = "integer"
    DECIMAL = "decimal"
    FLOAT = "float"
    BOOLEAN = "boolean"
    DATE = "date"
    TIMESTAMP = "timestamp"
    TIME = "time"
    INTERVAL = "interval"
    UUID = "uuid"
    ENUM = "enum"
    JSON = "json"
    BINARY = "binary"
    ARRAY = "array"
    NETWORK = "network"
    OTHER = "other"


NUMBERS = frozenset({Kind.INTEGER, Kind.DECIMAL, Kind.FLOAT})


@dataclass(frozen=True)
class Column:
    """`type` is in the engine's own words. `formula` is set for a generated column.

    A value inside a JSON `document` is a column too, with the `path` that leads to it.
    """

    name: str
    kind: Kind
    type: str
    nullable: bool = True
    length: int | None = None
    largest: int | None = None
    choices: tuple[str, ...] = ()
    formula: str | None = None
    collation: str | None = None
    document: "Column | None" = None
    path: Path = ()
    is_binary_text: bool = False

    @property
    def stored_in(self) -> str:
        return (self.document or self).name

    @property
    def is_large_object(self) -> bool:
        return self.type in ("oid", "lo")

    def as_text(self) -> "Column":
        return replace(self, kind=Kind.TEXT, is_binary_text=True)

    @property
    def is_search_key(self) -> bool:
        """A generated column that was added, on the check's advice, only to be indexed."""
        return self.formula is not None and self.name.startswith("habeas_")


@dataclass(frozen=True)
class Index:
    """An expression has None for its column. `partial` covers only some rows, or part of a value."""

    columns: tuple[str | None, ...]
    unique: bool = False
    partial: bool = False
    definition: str = ""

    def involves(self, column: str) -> bool:
        return column in self.columns or (None in self.columns and mentions(self.definition, column))


@dataclass(frozen=True)
class Reference:
    """Rows of `table` point at rows of `target`. It is `enforced` if a foreign key says so."""

    table: str
    columns: tuple[str, ...]
    target: str
    target_columns: tuple[str, ...]
    enforced: bool = field(default=False, compare=False)
    cascades_delete: bool = field(default=False, compare=False)
    cascades_update: bool = field(default=False, compare=False)
    where: Condition = ()

    def __post_init__(self) -> None:
        # One order of columns, so that a foreign key and a link that say the same are equal.
        pairs = sorted(zip(self.columns, self.target_columns, strict=True))
        object.__setattr__(self, "columns", tuple(own for own, _ in pairs))
        object.__setattr__(self, "target_columns", tuple(other for _, other in pairs))

    def __str__(self) -> str:
        return f"{self.table}.{'+'.join(self.columns)}"


@dataclass(eq=False)
class Table:
    """`name` is how a map names it: with its schema, unless that is the default one."""

    name: str
    schema: str | None
    bare_name: str
    columns: dict[str, Column] = field(default_factory=dict)
    primary_key: tuple[str, ...] = ()
    indexes: list[Index] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)
    is_view: bool = False
    is_stored_view: bool = False
    is_foreign: bool = False
    rolls_back: bool = True
    keeps_history: bool = False
    is_writable: bool = True
    # The table that it inherits from, and whose queries therefore include its rows.
    parent: str | None = None

    def find(self, name: str) -> Column | None:
        """A column, or a path into one."""
        document = self.columns.get(column_of(name))
        if name in self.columns or document is None or document.kind not in (Kind.JSON, Kind.TEXT):
            return self.columns.get(name)
        return Column(name, Kind.TEXT, "text", document=document, path=path_of(name))

    def column(self, name: str) -> Column:
        return self.find(name) or self.columns[name]

    @property
    def row_key(self) -> tuple[str, ...]:
        """The columns that name a row, if any do."""
        whole = (key for key in self.keys if not any(self.columns[name].nullable for name in key))
        return self.primary_key or next(whole, ())

    @cached_property
    def keys(self) -> list[tuple[str, ...]]:
        unique = [index.columns for index in self.indexes if index.unique and not index.partial]
        plain = [tuple(filter(None, columns)) for columns in unique if None not in columns]
        return list(dict.fromkeys(filter(None, [self.primary_key, *plain])))

    def is_unique(self, columns: tuple[str, ...]) -> bool:
        return any(set(key) <= set(columns) for key in self.keys)

    def must_differ(self, column: str) -> bool:
        return column in self.primary_key or any(i.unique and i.involves(column) for i in self.indexes)

    def is_indexed(self, columns: tuple[str, ...]) -> bool:
        leading = [index.columns[0] for index in self.indexes] + list(self.primary_key[:1])
        return any(column in columns for column in leading)


@dataclass(eq=False)
class Schema:
    """`unicode` is false for a database whose encoding cannot hold every character."""

    tables: dict[str, Table]
    foreign_keys: list[Reference]
    unicode: bool = True

    def find(self, name: str) -> Table | None:
        spelt_out = (table for table in self.tables.values() if f"{table.schema}.{table.bare_name}" == name)
        return self.tables.get(name) or next(spelt_out, None)


def mentions(sql: str, column: str) -> bool:
    without_strings = re.sub(r"'(?:[^']|'')*'", "''", sql)
    return re.search(rf"(?<!\w){re.escape(column)}(?![\w(])", without_strings, re.IGNORECASE) is not None
