"""Rows fetched a few at a time and serialised in Python, for engines that have no COPY."""

from collections.abc import Sequence
from typing import Any

import msgspec
import sqlalchemy as sa

from application.ports.exports import Chunks
from domain.data_map.schema import Column, Kind, Table
from infrastructure.exports.feed import CHUNK_BYTES, as_csv_lines, as_json_lines
from infrastructure.sources.sql.engines.dialect import Sql, clause

_FIRST_BATCH = 16
_LARGEST_BATCH = 250


class CursorFeed:
    def __init__(
        self, connection: sa.Connection, table: Table, cells: Sequence[tuple[Column, Sql]], where: Sql
    ) -> None:
        self._connection = connection
        self._names = [column.name for column, _ in cells]
        self._documents = [place for place, (column, _) in enumerate(cells) if column.kind is Kind.JSON]
        order = (clause(table).c[name] for name in table.primary_key)
        labelled = (sql.label(f"habeas_{place}") for place, (_, sql) in enumerate(cells))
        self._query = (
            sa.select(*labelled, *([] if cells else [sa.null()]))
            .select_from(clause(table))
            .where(where)
            .order_by(*order)
        )

    def json_lines(self) -> Chunks:
        return self._chunks(as_json=True)

    def csv_lines(self) -> Chunks:
        return self._chunks(as_json=False)

    def _chunks(self, *, as_json: bool) -> Chunks:
        size = _FIRST_BATCH
        with self._connection.execute(self._query, execution_options={"stream_results": True}) as result:
            while rows := result.fetchmany(size):
                chunk = as_json_lines(self._names, map(self._parsed, rows)) if as_json else as_csv_lines(rows)
                yield chunk
                # Wide rows come in smaller batches, so that memory does not depend on what they hold.
                size = max(1, min(size * 8, _LARGEST_BATCH, len(rows) * CHUNK_BYTES // len(chunk)))

    def _parsed(self, row: Sequence[Any]) -> Sequence[Any]:
        if not self._documents:
            return row if self._names else ()
        cells = list(row)
        for place in self._documents:
            if isinstance(cells[place], str):
                cells[place] = _document(cells[place])
        return cells


def _document(text: str) -> msgspec.Raw | str:
    try:
        return msgspec.Raw(msgspec.json.format(text, indent=-1))
    except (msgspec.DecodeError, RecursionError):
        return text
