"""SQLite 3.35 and later."""

import itertools
import json
import sqlite3
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any, cast

import sqlalchemy as sa

from application.ports.exports import Feed
from domain.data_map.schema import Column, Kind, Schema, Table
from infrastructure.sources.sql.engines import dialect as causes
from infrastructure.sources.sql.engines import spellings, sqlite_catalog
from infrastructure.sources.sql.engines.cursor_feed import CursorFeed
from infrastructure.sources.sql.engines.dialect import Dialect, Row, Sql, clause, constant, value
from infrastructure.sources.sql.engines.json_paths import cell
from infrastructure.sources.sql.engines.statements import Prefixed, as_written, create_index
from infrastructure.sources.sql.urls import sqlite_path

_MOST_PARAMETERS = 1000
_STEPS_BETWEEN_CLOCKS = 20_000
_CAUSES = {
    "CANTOPEN": "the database file does not exist, or cannot be opened",
    "NOTADB": "the file is not a SQLite database",
    "IOERR": causes.UNREACHABLE,
    "BUSY": causes.LOCK_TIMEOUT,
    "LOCKED": causes.LOCK_TIMEOUT,
    "INTERRUPT": causes.STATEMENT_TIMEOUT,
    "FULL": causes.OUT_OF_RESOURCES,
    "NOMEM": causes.OUT_OF_RESOURCES,
    "READONLY": causes.READ_ONLY,
    "CONSTRAINT": causes.CONSTRAINT,
    "MISMATCH": causes.BAD_VALUE,
}


class Sqlite(Dialect):
    error = sqlite3.Error
    loosely_typed = True

    def create_engine(self) -> sa.Engine:
        # No pool: opening is cheap, and a kept connection would go on reading a file that was replaced.
        engine = sa.create_engine(
            "sqlite://",
            creator=self._connect,
            poolclass=sa.NullPool,
            isolation_level="AUTOCOMMIT",
            hide_parameters=True,
        )
        sa.event.listen(engine, "before_cursor_execute", self._start_clock)
        return engine

    def _connect(self) -> sqlite3.Connection:
        file = sqlite_path(self.settings.url, self.settings.folder).absolute()
        wait = self.settings.lock_timeout.total_seconds()
        driver = sqlite3.connect(f"{file.as_uri()}?mode=rw", wait, uri=True, isolation_level=None)
        # SQLite stores any bytes as text, and one bad value should not block a person's request.
        driver.text_factory = lambda raw: raw.decode(errors="backslashreplace")
        return driver

    def _start_clock(self, connection: sa.Connection, *_: object) -> None:
        if seconds := self.settings.statement_timeout.total_seconds():
            deadline = time.monotonic() + seconds
            _driver(connection).set_progress_handler(
                lambda: time.monotonic() > deadline, _STEPS_BETWEEN_CLOCKS
            )

    def begin(self, connection: sa.Connection, *, write: bool) -> None:
        writing = "PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON; BEGIN IMMEDIATE"
        _driver(connection).executescript(writing if write else "PRAGMA query_only = ON; BEGIN")

    def commit(self, connection: sa.Connection) -> None:
        super().commit(connection)
        # Until a checkpoint, the old pages stay in the file and in the write-ahead log.
        with suppress(sqlite3.Error):
            _driver(connection).executescript("PRAGMA busy_timeout = 100; PRAGMA wal_checkpoint(TRUNCATE)")

    def explain_error(self, error: BaseException) -> tuple[str, str]:
        code = getattr(error, "sqlite_errorname", "SQLITE_")
        if code == "SQLITE_CONSTRAINT_TRIGGER":
            return causes.TRIGGER, code
        if str(error).startswith(("no such table", "no such column")):
            return causes.SCHEMA_CHANGED, code
        if str(error).startswith("foreign key mismatch"):
            return "a foreign key names columns that are not a key of its parent table", code
        kind = code.split("_")[1]
        if kind == "CANTOPEN":
            return causes.UNREACHABLE, _CAUSES[kind]
        return _CAUSES.get(kind, causes.UNKNOWN), code

    def read_schema(self, connection: sa.Connection, named: Collection[str]) -> Schema:
        return sqlite_catalog.read_schema(connection)

    def schema_version(self, connection: sa.Connection) -> object:
        return connection.exec_driver_sql(
            "SELECT coalesce(group_concat(sql), '') FROM sqlite_master"
        ).scalar()

    def text(self, column: Sql) -> Sql:
        return sa.cast(column, sa.Text)

    def exact(self, column: Sql) -> Sql:
        return sa.collate(self.text(column), "binary")

    def one_of(self, columns: Sequence[Sql], rows: Collection[Row]) -> Sql:
        if len(rows) <= _MOST_PARAMETERS or any(isinstance(cell, bytes) for row in rows for cell in row):
            return super().one_of(columns, rows)
        items = sa.func.json_each(value(json.dumps(list(rows)))).table_valued("value")
        cells = (sa.func.json_extract(items.c.value, f"$[{place}]") for place in range(len(columns)))
        return self.in_query(columns, sa.select(*cells))

    def set_aside(self, connection: sa.Connection, name: str, query: sa.Select[Any], first: Column) -> None:
        connection.execute(Prefixed(f"CREATE TEMPORARY TABLE {name} AS", query))

    def delete_together(self, connection: sa.Connection, deletes: Sequence[sa.Delete]) -> None:
        connection.exec_driver_sql("PRAGMA defer_foreign_keys = ON")
        for delete in deletes:
            connection.execute(delete)

    def holds(self, sql: Sql, column: Column, stored: object) -> Sql:
        return sa.collate(sql, "binary") == value(stored)

    def counter(self, connection: sa.Connection, slot: int) -> Sql:
        numbers = itertools.count(1)
        _driver(connection).create_function(f"habeas_counter_{slot}", 0, numbers.__next__)
        return constant(f"habeas_counter_{slot}()")

    def numbered(self, column: Column, before: str, number: Sql, digits: int, after: str) -> Sql:
        text = sa.func.printf(value(f"%s%0{digits}d%s"), value(before), number, value(after))
        return sa.cast(text, sa.LargeBinary) if column.kind is Kind.BINARY else text

    def later(self, column: Column, start: str, steps: Sql) -> Sql:
        if column.kind is Kind.DATE:
            return sa.func.date(value(start), sa.func.printf(value("+%d days"), steps))
        return sa.func.datetime(value(start), sa.func.printf(value("+%d seconds"), steps))

    def may_be_email(
        self, sql: Sql, column: Column, emails: Collection[str], schema: Schema, prefix: bool
    ) -> Sql:
        # LIKE ignores the case of ASCII letters here.
        return spellings.roughly_email(self.text(sql), emails) & spellings.key_may_be_email(
            _email_key(sql), emails, prefix
        )

    def phone_key(self, rows: sa.FromClause, table: Table, column: str) -> Sql:
        digits = spellings.without_punctuation(cell(rows, table.column(column)))
        tail = sa.func.substr(digits, constant(str(-spellings.PHONE_TAIL)))
        return sa.case((_glob(digits, "*[^0-9]*"), constant("'?'")), else_=tail)

    def may_spell_digits(self, sql: Sql) -> Sql:
        return _glob(sql, "*[0-9]*[A-Za-z]*[A-Za-z]*[A-Za-z]*") | _glob(sql, "*[^ -~]*")

    def email_index(self, connection: sa.Connection, table: Table, column: str, schema: Schema) -> str:
        return create_index(
            connection, table, column, as_written(connection, _email_key(clause(table).c[column]))
        )

    def phone_index(self, connection: sa.Connection, table: Table, column: str) -> str:
        key = self.phone_key(clause(table), table, column)
        return create_index(connection, table, column, as_written(connection, key))

    def can_use_index(self, connection: sa.Connection, query: sa.Select[Any]) -> bool:
        steps = connection.execute(Prefixed("EXPLAIN QUERY PLAN", query)).all()
        return not any(step[3].startswith("SCAN") for step in steps)

    def row_number(self, connection: sa.Connection, table: Table) -> Sql | None:
        # A declared key may hold NULL here, and no comparison finds that row.
        taken = {name.lower() for name in table.columns}
        for name in (name for name in ("rowid", "_rowid_") if name not in taken):
            with suppress(sa.exc.OperationalError):
                connection.execute(sa.select(constant(name)).select_from(clause(table)).limit(0))
                return constant(name)
        return None

    def feed(
        self, connection: sa.Connection, table: Table, cells: Sequence[tuple[Column, Sql]], where: Sql
    ) -> Feed:
        return CursorFeed(connection, table, cells, where)


def _driver(connection: sa.Connection) -> sqlite3.Connection:
    return cast(sqlite3.Connection, connection.connection.driver_connection)


def _characters(text: str) -> Sql:
    return constant(f"char({', '.join(str(ord(character)) for character in text)})")


def _email_key(sql: Sql) -> Sql:
    trimmed = sa.func.trim(sql, _characters(spellings.SPACES))
    return sa.func.lower(sa.func.replace(trimmed, _characters(spellings.KELVIN), constant("'k'")))


def _glob(sql: Sql, pattern: str) -> Sql:
    return sql.bool_op("GLOB")(constant(f"'{pattern}'"))
