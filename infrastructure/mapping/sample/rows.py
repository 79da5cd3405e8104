"""Some rows of every table, as text, read within a budget. They stay in memory, and are never printed."""

import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from application.ports.search import PickedRow
from application.ports.source import SourceError
from domain.data_map.schema import Column, Kind, Table
from domain.traces.columns import searchable_columns
from domain.traces.matching import Needle
from domain.traces.prefilter import Prefilter
from infrastructure.sources.sql.contact_ids import rows_with_ids
from infrastructure.sources.sql.database import Database
from infrastructure.sources.sql.engines.dialect import LOCK_TIMEOUT, STATEMENT_TIMEOUT, clause
from infrastructure.sources.sql.session import Session
from infrastructure.sources.sql.traces.scanning import TRUST_SECONDS, Scan
from infrastructure.sources.sql.traces.table_reader import TableReader

# Shared out among the tables, within these bounds for each.
_ROWS_IN_ALL = 60_000
_ROWS_PER_TABLE = (150, 1500)
_MOST_LOOKED_UP = 3000
_BYTES_PER_READ = 16 * 1024 * 1024


@dataclass(frozen=True, eq=False)
class Row:
    """NULL is empty text."""

    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")


class Sample:
    """`unread` are the tables that the database refused, or that the budget did not reach."""

    def __init__(self, database: Database, seconds: float) -> None:
        self._database = database
        self._ends_at = time.monotonic() + seconds
        self.plan = database.plan(0)
        self.schema = self.plan.schema
        self.tables = [t for t in self.schema.tables.values() if not (t.is_view or t.is_foreign)]
        self.unread: set[str] = set()
        least, most = _ROWS_PER_TABLE
        self._size = max(least, min(most, _ROWS_IN_ALL // max(len(self.tables), 1)))
        self._rows: dict[str, list[Row]] = {}
        self._whole: set[str] = set()
        self._known: dict[str, dict[str, Row]] = defaultdict(dict)
        self._by_value: dict[tuple[str, str], dict[str, list[Row]]] = {}

    @property
    def seconds_left(self) -> float:
        return self._ends_at - time.monotonic()

    def rows(self, table: Table) -> list[Row]:
        """All of a small table. Of a larger one, the first and last rows, and those that `search` found."""
        if table.name not in self._rows:
            first = self._read(
                table, lambda _, reader: reader.select().order_by(*reader.order).limit(self._size)
            )
            if len(first) >= self._size and table.keys:
                first = first[: self._size // 2] + self._read(table, self._newest)[::-1]
            elif len(first) < self._size and table.name not in self.unread:
                self._whole.add(table.name)
            self._rows[table.name] = list(dict.fromkeys(first))
        return self._rows[table.name]

    def _newest(self, _: Session, reader: TableReader) -> sa.Select[Any]:
        return reader.select().order_by(*(column.desc() for column in reader.order)).limit(self._size // 2)

    def having(self, table: Table, column: str, values: Iterable[str]) -> dict[str, list[Row]]:
        """The rows with each of these values, and perhaps with others."""
        rows = self.rows(table)
        found = self._by_value.setdefault((table.name, column), {})
        if table.name in self._whole:
            missing = set() if found else {row[column] for row in rows}
        elif missing := set(values) - found.keys() - {""}:
            rows = self._read(table, lambda session, reader: self._with(session, reader, column, missing))
        for value in missing:
            found[value] = []
        for row in (row for row in rows if missing and row[column] in missing):
            found[row[column]].append(row)
        return found

    def _with(
        self, session: Session, reader: TableReader, column: str, values: Collection[str]
    ) -> sa.Select[Any]:
        rows = rows_with_ids(session.dialect, reader.table, column, values)
        return (
            reader.select().where(rows(clause(reader.table)) if rows else sa.false()).limit(_MOST_LOOKED_UP)
        )

    def search(self, needles: Sequence[Needle]) -> None:
        """Adds the rows that may hold these values. It takes at most half of the time that is left."""
        large = [
            t for t in self.tables if self.rows(t) and t.name not in self._whole and searchable_columns(t)
        ]
        filter, ends_at = Prefilter(needles), time.monotonic() + self.seconds_left / 2
        for left, table in zip(range(len(large), 0, -1), large, strict=True):
            # Most tables need far less than an even share, so each may take more.
            until, found = time.monotonic() + (ends_at - time.monotonic()) * min(1, 4 / left), []
            with (
                suppress(SourceError),
                closing(Scan(self._database, table, filter, _columns(table)).slices(None)) as slices,
            ):
                for part in slices:
                    found += part.rows
                    if len(found) >= self._size or time.monotonic() > until:
                        break
            picked = (self._row(table, row) for row in found[:: len(found) // self._size + 1])
            self._rows[table.name] = list(dict.fromkeys((*self._rows[table.name], *picked)))

    def _read(self, table: Table, query: Callable[[Session, TableReader], sa.Select[Any]]) -> list[Row]:
        if self.seconds_left <= 0 or not _columns(table):
            self.unread.add(table.name)
            return []
        rows, size = list[PickedRow](), 0
        try:
            with self._database.session(trust_for=TRUST_SECONDS, flawed=True) as session:
                reader = TableReader(session, table, _columns(table))
                for lines in session.dialect.lines(session.connection, query(session, reader)):
                    if (size := size + sum(map(len, lines.texts))) < _BYTES_PER_READ or not rows:
                        rows += [reader.picked(lines.cells(at)) for at in range(len(lines.texts))]
        except SourceError as error:
            if error.retryable and not any(
                cause in error.cause for cause in (STATEMENT_TIMEOUT, LOCK_TIMEOUT)
            ):
                raise
            self.unread.add(table.name)
        if size >= _BYTES_PER_READ:
            self.unread.add(table.name)
        return [self._row(table, row) for row in rows]

    def _row(self, table: Table, row: PickedRow) -> Row:
        known = self._known[table.name]
        if row.id not in known:
            known[row.id] = Row({name: cell.text for name, cell in row.cells.items()})
        return known[row.id]


def _columns(table: Table) -> list[Column]:
    columns = table.columns.values()
    return [
        c
        for c in columns
        if c.kind is not Kind.BINARY and not c.type.startswith(("spatial", "bit", "vector"))
    ]
