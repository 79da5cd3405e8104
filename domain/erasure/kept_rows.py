"""The rows that an erasure has left for now, because of a map's `keep`.

They must be found again when the person is long forgotten. So each is noted by its key, with digests that
tell whether it is still the same row. A key can be an email, and a digest can be guessed, so all is sealed.
"""

from typing import Self

from msgspec import Struct, structs

from domain.reports import TableErasure

Key = tuple[str | int, ...]


class Mention(Struct, frozen=True, array_like=True):
    """Where the person's values stand in a cell that no mask covers."""

    column: str
    digest: str
    spans: tuple[tuple[int, int], ...]


class KeptRow(Struct, frozen=True, array_like=True):
    """`digest` is of `columns`, which are noted because the map and the table will change over the years."""

    key: Key
    columns: tuple[str, ...]
    digest: str
    mentions: tuple[Mention, ...] = ()


class KeptTable(Struct, frozen=True):
    """`label` is the table's name in the map."""

    label: str
    key_columns: tuple[str, ...]
    rows: tuple[KeptRow, ...]


class KeptChange(Struct, frozen=True, omit_defaults=True):
    """Only differences are stored, since a thousand invoices may lapse one at a time."""

    noted: dict[str, KeptTable] = {}
    contacts: dict[str, KeptRow] = {}
    ended: dict[str, tuple[Key, ...]] = {}


class KeptRows(Struct, frozen=True):
    """In one source. `tables` are by `Mapped.key`, and `contacts` are the person's masked rows, by id.

    `unconfirmed` is what a lapse wrote whose commit nobody has seen. A deleted row has no digest there.
    """

    tables: dict[str, KeptTable] = {}
    contacts: dict[str, KeptRow] = {}
    unconfirmed: dict[str, KeptTable] = {}

    def plus(self, later: "KeptRows") -> Self:
        """An erasure that is run again may find fewer, so none is dropped."""
        return self.after(KeptChange(later.tables, later.contacts))

    def after(self, change: KeptChange) -> Self:
        tables = {}
        for name, table in (self.tables | change.noted).items():
            rows = _by_key(self.tables.get(name)) | _by_key(change.noted.get(name))
            for key in change.ended.get(name, ()):
                del rows[key]
            if rows:
                tables[name] = structs.replace(table, rows=tuple(rows.values()))
        return type(self)(tables, self.contacts | change.contacts)

    def change_to(self, later: "KeptRows") -> KeptChange:
        noted, ended = {}, {}
        for name, table in (self.tables | later.tables).items():
            was, now = _by_key(self.tables.get(name)), _by_key(later.tables.get(name))
            if new := tuple(row for key, row in now.items() if was.get(key) != row):
                noted[name] = structs.replace(table, rows=new)
            if gone := tuple(key for key in was if key not in now):
                ended[name] = gone
        contacts = {id: row for id, row in later.contacts.items() if self.contacts.get(id) != row}
        return KeptChange(noted, contacts, ended)

    def counts(self, source: str) -> dict[str, int]:
        keys: dict[str, set[Key]] = {}
        for table in self.tables.values():
            keys.setdefault(f"{source}.{table.label}", set()).update(row.key for row in table.rows)
        return {name: len(found) for name, found in keys.items()}


def _by_key(table: KeptTable | None) -> dict[Key, KeptRow]:
    return {row.key: row for row in table.rows} if table else {}


class Lapse(Struct, frozen=True):
    """What one look at the kept rows did. Tables are `<source>.<table>` in `erased` and `left`.

    `left` has the keys of rows that are no longer kept, but have changed so that they may be someone else's.
    `written` comes back as `KeptRows.unconfirmed` after a crash. If the rows are so, the look does nothing
    but say that this `was_committed`.
    """

    erased: dict[str, TableErasure] = {}
    left: dict[str, list[str]] = {}
    change: KeptChange = KeptChange()
    written: dict[str, KeptTable] = {}
    was_committed: bool = False
