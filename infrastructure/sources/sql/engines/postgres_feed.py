"""Rows that PostgreSQL itself turns into JSON and CSV, streamed with COPY."""

from collections.abc import Sequence
from typing import Any, cast

import psycopg
import sqlalchemy as sa

from application.ports.exports import Chunks
from domain.data_map.schema import NUMBERS, Column, Kind, Table
from infrastructure.exports.feed import CHUNK_BYTES, FORMULA_STARTS
from infrastructure.sources.sql.engines.dialect import Sql, clause

# JSON holds no raw control characters, so with these for quote and delimiter COPY escapes nothing.
_VERBATIM = r"FORMAT csv, QUOTE E'\x01', DELIMITER E'\x02'"
_NEVER_FORMULAS = NUMBERS | {Kind.DATE, Kind.TIMESTAMP, Kind.TIME, Kind.UUID, Kind.NETWORK}
_MAY_HOLD_JSON = (Kind.JSON, Kind.ARRAY, Kind.OTHER)
_FORMULA_CODES = ", ".join(str(ord(start)) for start in FORMULA_STARTS)


class CopyFeed:
    def __init__(
        self, connection: sa.Connection, table: Table, cells: Sequence[tuple[Column, Sql]], where: Sql
    ) -> None:
        self._driver = cast("psycopg.Connection[Any]", connection.connection.driver_connection)
        self._columns = [column for column, _ in cells]
        self._quote = connection.dialect.identifier_preparer.quote_identifier
        order = (clause(table).c[name] for name in table.primary_key)
        query = (
            sa.select(*(sql.label(f"habeas_{at}") for at, (_, sql) in enumerate(cells)))
            .select_from(clause(table))
            .where(where)
            .order_by(*order)
        )
        compiled = query.compile(connection, compile_kwargs={"render_postcompile": True})
        names = ", ".join(self._quote(column.name) for column in self._columns)
        self._rest = f"FROM ({compiled}) AS habeas_cells" + (f" ({names})" if names else "")
        self._parameters = compiled.params

    def json_lines(self) -> Chunks:
        cells = ", ".join(
            f"{self._for_json(column)} AS {self._quote(column.name)}" for column in self._columns
        )
        row = "row_to_json(habeas_row.*)"
        if any(column.kind in _MAY_HOLD_JSON for column in self._columns):
            # A json value keeps the line breaks that it was stored with.
            row = rf"translate({row}::text, E'\n\r', '  ')"
        return self._copy(f"SELECT {row} FROM (SELECT {cells} {self._rest}) AS habeas_row", _VERBATIM)

    def csv_lines(self) -> Chunks:
        return self._copy(f"SELECT {', '.join(map(self._for_csv, self._columns))} {self._rest}", "FORMAT csv")

    def _for_json(self, column: Column) -> str:
        name = self._quote(column.name)
        if column.kind is Kind.BINARY:
            return rf"translate(encode({name}, 'base64'), E'\n', '')"
        return f"{name}::text" if column.kind is Kind.DECIMAL else name

    def _for_csv(self, column: Column) -> str:
        name = self._quote(column.name)
        if column.kind in _NEVER_FORMULAS:
            return name
        text = f"to_json({name})::text" if column.kind is Kind.ARRAY else f"{self._for_json(column)}::text"
        return f"CASE WHEN ascii(ltrim({text})) IN ({_FORMULA_CODES}) THEN '''' || {text} ELSE {text} END"

    def _copy(self, query: str, options: str) -> Chunks:
        statement = f"COPY ({query}) TO STDOUT ({options})".encode()
        chunk = bytearray()
        with self._driver.cursor() as cursor, cursor.copy(statement, self._parameters) as copy:
            for row in copy:
                chunk += row
                if len(chunk) >= CHUNK_BYTES:
                    yield bytes(chunk)
                    chunk.clear()
        if chunk:
            yield bytes(chunk)
