"""Reads the text of one table, and names its rows."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from application.ports.search import PickedRow
from domain.data_map.schema import Column, Kind, Table
from domain.traces.columns import is_search_vector, searchable_columns
from domain.traces.matching import Cell
from infrastructure.sources.sql.engines.dialect import Sql, clause, value
from infrastructure.sources.sql.session import Rows, Session

# A key of another kind may not compare as it sorts, or not come back as the same value.
_ORDERED = (Kind.INTEGER, Kind.TEXT, Kind.UUID, Kind.BINARY, Kind.DATE, Kind.TIMESTAMP, Kind.DECIMAL)


class TableReader:
    """A query of `select` gives the row's position, then its key, then its cells."""

    def __init__(self, session: Session, table: Table, columns: Sequence[Column] | None = None) -> None:
        self.table = table
        self.columns = searchable_columns(table) if columns is None else columns
        self._dialect, self._rows = session.dialect, clause(table)
        keys = (key for key in table.keys if all(_can_order(table.columns[name]) for name in key))
        self.key = next(keys, ())
        self._key = [self._rows.c[name] for name in self.key]
        self._as_key = [self._dialect.portable(self._rows.c[n], table.columns[n]) for n in self.key]
        self.number: Sql | None = None
        # Another tenant's rows are neither read nor written.
        self._in_scope = session.scope(table, self._rows, or_nobodys=True)

    @property
    def order(self) -> list[Sql]:
        return [self.number] if self.number is not None else list(self._key)

    def select(self) -> sa.Select[Any]:
        texts = (self._dialect.text(self._rows.c[column.name]) for column in self.columns)
        cells = (*([self.number] if self.number is not None else ()), *self._as_key, *texts)
        labelled = (cell.label(f"habeas_{at}") for at, cell in enumerate(cells))
        return sa.select(*labelled).select_from(self._rows).where(self._in_scope)

    def position(self, row: Sequence[Any]) -> list[Any]:
        return list(row[: len(self.order)])

    def after(self, position: Sequence[Any]) -> Sql:
        """Spelt out, since MariaDB uses no index to compare whole rows."""
        pairs = list(zip(self.order, map(value, position), strict=True))
        later: Sql = pairs[-1][0] > pairs[-1][1]
        for column, last in reversed(pairs[:-1]):
            later = (column >= last) & ((column > last) | later)
        return later

    def picked(self, row: Sequence[Any], needles: Collection[int] = ()) -> PickedRow:
        values = row[self.number is not None :]
        key, texts = list(values[: len(self.key)]), values[len(self.key) :]
        named = zip(self.columns, texts, strict=True)
        cells = {column.name: Cell(text or "", is_search_vector(column)) for column, text in named}
        return PickedRow(_id(key, cells), key, cells, needles)

    def read(self, session: Session, rows: Rows | None) -> Iterator[PickedRow]:
        for lines in (
            session.dialect.lines(session.connection, self.select().where(rows(self._rows))) if rows else ()
        ):
            yield from (self.picked(lines.cells(at)) for at in range(len(lines.texts)))

    def same_row(self, row: PickedRow, but: Collection[str] = ()) -> Sql:
        """With no key, a row is known by its text. Rows that are alike in all of it are treated alike."""
        if self.key:
            return sa.and_(*(column == value(part) for column, part in zip(self._key, row.key, strict=True)))
        cells = ((name, cell.text) for name, cell in row.cells.items() if name not in but)
        return sa.and_(self._in_scope, *(self.has_text(name, text) for name, text in cells))

    def has_text(self, name: str, text: str) -> Sql:
        same = self._dialect.exact(self._rows.c[name]) == value(text)
        return same if text else same | self._rows.c[name].is_(None)


def _can_order(column: Column) -> bool:
    return column.kind in _ORDERED and not column.nullable


def _id(key: list[Any], cells: dict[str, Cell]) -> str:
    if key:
        return ", ".join(part.hex() if isinstance(part, bytes) else str(part) for part in key)
    return "#" + hashlib.sha256(repr([cell.text for cell in cells.values()]).encode()).hexdigest()[:12]
