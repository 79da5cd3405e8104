"""A query's rows as the lines that COPY sends. Only those that a search picks are taken apart."""

import re
from collections.abc import Iterator
from typing import Any, cast

import psycopg
import sqlalchemy as sa

from infrastructure.sources.sql.engines.dialect import BATCH_BYTES, Lines

# With these for delimiter and quote, COPY escapes next to nothing, which is quickest for both sides.
_OPTIONS = r"FORMAT csv, DELIMITER E'\x02', QUOTE E'\x01'"
_CELL = re.compile(r"\x01((?:[^\x01]+|\x01\x01)*+)\x01\x02|([^\x02]*)\x02")


def copy_lines(connection: sa.Connection, query: sa.Select[Any]) -> Iterator[Lines]:
    driver = cast("psycopg.Connection[Any]", connection.connection.driver_connection)
    compiled = query.compile(connection, compile_kwargs={"render_postcompile": True})
    statement = f"COPY ({compiled}) TO STDOUT ({_OPTIONS})".encode()
    with driver.cursor() as cursor, cursor.copy(statement, compiled.params) as copy:
        batch: list[Any] = []
        size = 0
        for line in copy:
            batch.append(line)
            if (size := size + len(line)) >= BATCH_BYTES:
                yield _lines(batch)
                batch, size = [], 0
        if batch:
            yield _lines(batch)


def _lines(batch: list[Any]) -> Lines:
    def cells(at: int) -> list[str]:
        text = bytes(batch[at]).decode().removesuffix("\n") + "\x02"
        return [bare or quoted.replace("\x01\x01", "\x01") for quoted, bare in _CELL.findall(text)]

    return Lines(batch, cells)
