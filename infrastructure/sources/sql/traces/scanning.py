"""Reads a whole table in slices. Each is one short read-only transaction, and says where the next starts."""

import json
import time
from collections.abc import Generator, Sequence
from contextlib import AbstractContextManager
from typing import Any

from application.ports.search import PickedRow, Slice
from domain.data_map.schema import Column, Table
from domain.traces.columns import is_search_vector, looks_encoded
from domain.traces.prefilter import RowFilter
from domain.traces.reports import Gap
from infrastructure.sources.sql.database import Database
from infrastructure.sources.sql.engines.dialect import Lines
from infrastructure.sources.sql.session import Session
from infrastructure.sources.sql.traces.table_reader import TableReader

# A slice starts small, and grows or shrinks towards these.
FIRST_SLICE = 256
_SLICE_SECONDS = 0.25
_PICKED_BYTES = 4 * 1024 * 1024
_SAMPLED = 8
_ROWS_PER_PAGE = 32
# The schema was checked when the search began. If it has changed since, a statement fails.
TRUST_SECONDS = 3600


class Scan:
    def __init__(
        self, database: Database, table: Table, filter: RowFilter, columns: Sequence[Column]
    ) -> None:
        self._database, self._table, self._filter, self._columns = database, table, filter, columns
        self._has_vector = any(map(is_search_vector, columns))

    def slices(self, after: str | None) -> Generator[Slice, None, None]:
        with self._session() as session:
            reader = TableReader(session, self._table, self._columns)
            reader.number = session.dialect.row_number(session.connection, self._table)
            pages = None if reader.order else session.dialect.pages(session.connection, self._table)
        way = "pages" if pages is not None else ",".join(reader.key) if reader.number is None else "number"
        saved_way, position = _decode(after)
        # The table may have got another key since the place was saved.
        position = position if saved_way == way else None
        if reader.order or pages is not None:
            return self._in_steps(reader, way, position, pages)
        return self._in_one_go(reader)

    def _in_steps(
        self, reader: TableReader, way: str, position: list[Any] | None, pages: int | None
    ) -> Generator[Slice, None, None]:
        size, is_over = FIRST_SLICE, False
        while not is_over:
            started, rows, count, last = time.monotonic(), [], 0, None
            with self._session() as session:
                if pages is None:
                    query = reader.select().order_by(*reader.order).limit(size)
                    query = query.where(reader.after(position)) if position else query
                else:
                    start = position[0] if position else 0
                    position = [start + max(1, size // _ROWS_PER_PAGE)]
                    query = reader.select().where(session.dialect.in_pages(start, position[0]))
                    # Rows that are changed meanwhile move, most often to the end.
                    is_over = position[0] >= (session.dialect.pages(session.connection, self._table) or 0)
                for last in session.dialect.lines(session.connection, query):
                    rows += self._picked(reader, last)
                    count += len(last.texts)
            if pages is None:
                is_over = count < size
                position = reader.position(last.cells(len(last.texts) - 1)) if last else position
            picked = sum(len(cell.text) + 200 for row in rows for cell in row.cells.values())
            room = min(_SLICE_SECONDS / (time.monotonic() - started), _PICKED_BYTES / (picked + 1), 4)
            size = max(1, round(size * room))
            yield Slice(rows, count, _encode(way, position), is_over, self._encoded(reader, last))

    def _in_one_go(self, reader: TableReader) -> Generator[Slice, None, None]:
        with self._session() as session:
            for lines in session.dialect.lines(session.connection, reader.select()):
                yield Slice(
                    self._picked(reader, lines), len(lines.texts), None, False, self._encoded(reader, lines)
                )

    def _picked(self, reader: TableReader, lines: Lines) -> list[PickedRow]:
        picked = self._filter.pick(lines.texts, self._has_vector)
        return [reader.picked(lines.cells(at), needles) for at, needles in sorted(picked.items())]

    def _encoded(self, reader: TableReader, lines: Lines | None) -> dict[str, Gap]:
        """Judged by a few rows of each slice."""
        count = len(lines.texts) if lines else 0
        rows = (
            (reader.picked(lines.cells(at)) for at in range(0, count, count // _SAMPLED + 1)) if lines else ()
        )
        cells = (cell for row in rows for cell in row.cells.items())
        return {f"{self._table.name}.{name}": Gap.ENCODED for name, cell in cells if looks_encoded(cell.text)}

    def _session(self) -> AbstractContextManager[Session]:
        return self._database.session(trust_for=TRUST_SECONDS, flawed=True)


def _encode(way: str, position: list[Any] | None) -> str:
    parts = [[part.hex()] if isinstance(part, bytes) else part for part in position or ()]
    return json.dumps([way, parts], default=str)


def _decode(after: str | None) -> tuple[str | None, list[Any] | None]:
    way, parts = json.loads(after) if after else (None, [])
    return way, [bytes.fromhex(part[0]) if isinstance(part, list) else part for part in parts] or None
