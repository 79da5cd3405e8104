"""The rows that an erasure has left for now, because of a map's `keep`.

They must be found again when the person is long forgotten. So each is noted by its key, with digests that
tell whether it is still the same row, and with none of the person's values.
"""

from typing import Self

from msgspec import Struct

from domain.reports import TableErasure


class Mention(Struct, frozen=True, array_like=True):
    """Where the person's values stand in a cell that no mask covers."""

    column: str
    digest: str
    spans: tuple[tuple[int, int], ...]


class KeptRow(Struct, frozen=True, array_like=True):
    key: tuple[str | int, ...]
    digest: str
    mentions: tuple[Mention, ...] = ()


class KeptTable(Struct, frozen=True):
    """`name` is the table's in the database, and `label` in the map."""

    name: str
    label: str
    key_columns: tuple[str, ...]
    rows: tuple[KeptRow, ...]


class KeptRows(Struct, frozen=True):
    """In one source. `tables` are by `Mapped.key`, and `contacts` are digests of their masked rows, by id."""

    tables: dict[str, KeptTable] = {}
    contacts: dict[str, str] = {}

    def plus(self, later: "KeptRows") -> Self:
        """An erasure that is run again may find fewer, so none is dropped."""
        tables = self.tables | later.tables
        for key in self.tables.keys() & later.tables.keys():
            now = tables[key]
            rows = {row.key: row for row in (*self.tables[key].rows, *now.rows)}
            tables[key] = KeptTable(now.name, now.label, now.key_columns, tuple(rows.values()))
        return type(self)(tables, self.contacts | later.contacts)

    def counts(self, source: str) -> dict[str, int]:
        keys: dict[str, set[tuple[str | int, ...]]] = {}
        for table in self.tables.values():
            keys.setdefault(f"{source}.{table.label}", set()).update(row.key for row in table.rows)
        return {name: len(found) for name, found in keys.items()}


class Lapse(Struct, frozen=True):
    """What one look at the kept rows did. Tables are `<source>.<table>`.

    `left` has the keys of rows that are no longer kept, but have changed so that they may be someone else's.
    """

    erased: dict[str, TableErasure]
    left: dict[str, list[str]]
    still_kept: KeptRows
