"""PostgreSQL 12 and later."""

from collections.abc import Collection, Iterator, Sequence
from datetime import timedelta
from functools import lru_cache
from typing import Any

import psycopg
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from application.ports.exports import Feed
from domain.data_map.schema import NUMBERS, Column, Kind, Schema, Table
from infrastructure.sources.sql.engines import dialect as causes
from infrastructure.sources.sql.engines import postgres_catalog, spellings
from infrastructure.sources.sql.engines.dialect import (
    CONNECT_SECONDS,
    IDLE_SECONDS,
    POOL,
    Dialect,
    Lines,
    Sql,
    clause,
    constant,
    value,
)
from infrastructure.sources.sql.engines.json_paths import cell
from infrastructure.sources.sql.engines.postgres_feed import CopyFeed
from infrastructure.sources.sql.engines.postgres_lines import copy_lines
from infrastructure.sources.sql.engines.statements import Prefixed, as_written, create_index, table_name

_DEFAULTS = {
    "connect_timeout": CONNECT_SECONDS,
    "application_name": "habeas",
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}
_READING = "TimeZone = 'UTC'", "IntervalStyle = iso_8601"
# By SQLSTATE, or by its class.
_CAUSES = {
    "55P03": causes.LOCK_TIMEOUT,
    "57014": causes.STATEMENT_TIMEOUT,
    "25006": causes.READ_ONLY,
    "25P03": causes.STATEMENT_TIMEOUT,
    "42501": causes.FORBIDDEN,
    **dict.fromkeys(("08", "57", "58"), causes.UNREACHABLE),
    **dict.fromkeys(("28", "3D"), causes.LOGIN_REFUSED),
    "22": causes.BAD_VALUE,
    "23": causes.CONSTRAINT,
    "40": causes.CONFLICT,
    "42": causes.SCHEMA_CHANGED,
    "53": causes.OUT_OF_RESOURCES,
    "P0": causes.TRIGGER,
}
_PAGES = sa.text("""
    WITH RECURSIVE family (id) AS (
        SELECT CAST(:name AS regclass)::oid
        UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = id)
    SELECT max(pg_relation_size(id)) / current_setting('block_size')::int FROM family""")


class Postgres(Dialect):
    error = psycopg.Error
    keeps_text_as_bytes = False

    def create_engine(self) -> sa.Engine:
        return sa.create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            isolation_level="AUTOCOMMIT",
            use_native_hstore=False,
            hide_parameters=True,
            **POOL,
        )

    def _connect(self) -> psycopg.Connection[Any]:
        given = conninfo_to_dict("postgresql://" + self.settings.url.strip().partition("://")[2])
        options: dict[str, Any] = _DEFAULTS | given | {"client_encoding": "UTF8"}
        # Client-side binding: the planner sees the values, and a pooler has no prepared statements to lose.
        return psycopg.connect(make_conninfo(**options), cursor_factory=psycopg.ClientCursor)

    def begin(self, connection: sa.Connection, *, write: bool) -> None:
        settings = (
            f"statement_timeout = {_milliseconds(self.settings.statement_timeout)}",
            f"lock_timeout = {_milliseconds(self.settings.lock_timeout)}",
            f"idle_in_transaction_session_timeout = '{IDLE_SECONDS['write' if write else 'read']}s'",
            # A policy that hides rows then raises an error, rather than passing for "no data".
            "row_security = off",
            "standard_conforming_strings = on",
            "DateStyle = ISO",
            "extra_float_digits = 3",
            "jit = off",
            *(() if write else _READING),
        )
        start = f"BEGIN ISOLATION LEVEL REPEATABLE READ{'' if write else ' READ ONLY'}"
        connection.exec_driver_sql("; SET LOCAL ".join((start, *settings)))

    def settle(self, connection: sa.Connection) -> None:
        connection.exec_driver_sql("SET CONSTRAINTS ALL IMMEDIATE")

    def explain_error(self, error: BaseException) -> tuple[str, str]:
        code = getattr(error, "sqlstate", None)
        if not (code and isinstance(error, psycopg.Error)):
            return _cause_without_code(error), ""
        if code == "42501" and "row-level security" in str(error):
            return "row-level security hides rows from the database user, who needs BYPASSRLS", code
        names = filter(None, (code, error.diag.table_name, error.diag.constraint_name))
        return _CAUSES.get(code) or _CAUSES.get(code[:2], causes.UNKNOWN), ", ".join(names)

    def read_schema(self, connection: sa.Connection, named: Collection[str]) -> Schema:
        return postgres_catalog.read_schema(connection)

    def schema_version(self, connection: sa.Connection) -> object:
        return tuple(connection.exec_driver_sql(postgres_catalog.VERSION).one())

    def text(self, column: Sql) -> Sql:
        return _cast(column, "text")

    def exact(self, column: Sql) -> Sql:
        return _exact(column)

    def portable(self, sql: Sql, column: Column) -> Sql:
        return sql if column.kind in (Kind.INTEGER, Kind.DECIMAL, Kind.BINARY) else self.text(sql)

    def in_query(self, columns: Sequence[Sql], query: sa.Select[Any]) -> Sql:
        # Under an OR, an IN whose rows outgrow work_mem would be run again for every row.
        keys = query.subquery()
        pairs = zip(columns, keys.c, strict=True)
        return sa.exists().select_from(keys).where(*(own == key for own, key in pairs)).correlate_except(keys)

    def set_aside(self, connection: sa.Connection, name: str, query: sa.Select[Any], first: Column) -> None:
        connection.execute(Prefixed(f"CREATE TEMPORARY TABLE {name} ON COMMIT DROP AS", query))
        columns = ", ".join(query.selected_columns.keys())
        connection.exec_driver_sql(f"CREATE INDEX ON {name} ({columns}); ANALYZE {name}")

    def delete_together(self, connection: sa.Connection, deletes: Sequence[sa.Delete]) -> None:
        # Foreign keys are checked when a statement ends, so all go in one.
        connection.execute(deletes[0].add_cte(*(delete.cte() for delete in deletes[1:])))

    def stored(self, column: Column, plain: object) -> object:
        if isinstance(plain, bool):
            return str(int(plain)) if column.kind in NUMBERS else str(plain).lower()
        return plain if isinstance(plain, bytes) else str(plain)

    def typed(self, column: Column, plain: object) -> Sql:
        return _cast(super().typed(column, plain), column.type)

    def holds(self, sql: Sql, column: Column, stored: object) -> Sql:
        # As text, because json, xml and the geometric types have no equality.
        return self.exact(sql) == self.text(_cast(value(stored), column.type))

    def counter(self, connection: sa.Connection, slot: int) -> Sql:
        name = f"'habeas.counter_{slot}'"
        connection.exec_driver_sql(f"SELECT set_config({name}, '0', true)")
        return constant(f"set_config({name}, (current_setting({name})::bigint + 1)::text, true)::int")

    def numbered(self, column: Column, before: str, number: Sql, digits: int, after: str) -> Sql:
        padded = sa.func.lpad(self.text(number), constant(str(digits)), constant("'0'"))
        return _cast(sa.func.concat(value(before), padded, value(after)), column.type)

    def later(self, column: Column, start: str, steps: Sql) -> Sql:
        step = constant("interval '1 day'" if column.kind is Kind.DATE else "interval '1 second'")
        return _cast(value(start), column.type).op("+")(step.op("*")(steps).self_group())

    def may_be_email(
        self, sql: Sql, column: Column, emails: Collection[str], schema: Schema, prefix: bool
    ) -> Sql:
        lowered, key = _email_forms(sql, schema.unicode)
        return spellings.roughly_email(lowered, emails) & spellings.key_may_be_email(
            key, emails, prefix, unicode=schema.unicode
        )

    def phone_key(self, rows: sa.FromClause, table: Table, column: str) -> Sql:
        marks = constant(f"'{spellings.PHONE_PUNCTUATION}'")
        digits = sa.func.translate(self.exact(cell(rows, table.column(column))), marks, constant("''"))
        tail = sa.func.right(digits, constant(str(spellings.PHONE_TAIL)))
        return sa.case((digits.bool_op("~")(constant("'[^0-9]'")), constant("'?'")), else_=tail)

    def may_spell_digits(self, sql: Sql) -> Sql:
        return self.exact(sql).bool_op("~")(constant("'[0-9](.*[A-Za-z]){3}|[^ -~]'"))

    def email_index(self, connection: sa.Connection, table: Table, column: str, schema: Schema) -> str:
        _, key = _email_forms(clause(table).c[column], schema.unicode)
        return create_index(connection, table, column, as_written(connection, key))

    def phone_index(self, connection: sa.Connection, table: Table, column: str) -> str:
        key = self.phone_key(clause(table), table, column)
        return create_index(connection, table, column, f"({as_written(connection, key)})")

    def can_use_index(self, connection: sa.Connection, query: sa.Select[Any]) -> bool:
        connection.exec_driver_sql("SET LOCAL enable_seqscan = off")
        plan = "\n".join(connection.execute(Prefixed("EXPLAIN", query)).scalars())
        connection.exec_driver_sql("SET LOCAL enable_seqscan = on")
        return "Index Cond" in plan and "Seq Scan" not in plan

    def may_write(self, connection: sa.Connection, table: Table, *, delete: bool) -> bool:
        test = sa.func.has_table_privilege if delete else sa.func.has_any_column_privilege
        asked = test(value(table_name(connection, table)), value("DELETE" if delete else "UPDATE"))
        return bool(connection.scalar(sa.select(asked)))

    def pages(self, connection: sa.Connection, table: Table) -> int | None:
        # Before version 14, each range of pages would be a scan of the whole table.
        if (connection.dialect.server_version_info or ()) < (14,):
            return None
        return int(connection.execute(_PAGES, {"name": table_name(connection, table)}).scalar_one())

    def in_pages(self, start: int, end: int) -> Sql:
        return sa.literal_column(f"ctid >= '({start},0)' AND ctid < '({end},0)'")

    def lines(self, connection: sa.Connection, query: sa.Select[Any]) -> Iterator[Lines]:
        return copy_lines(connection, query)

    def feed(
        self, connection: sa.Connection, table: Table, cells: Sequence[tuple[Column, Sql]], where: Sql
    ) -> Feed:
        return CopyFeed(connection, table, cells, where)

    def without_rows_of(self, connection: sa.Connection, rows: sa.FromClause, heirs: Sequence[Table]) -> Sql:
        stored_in: Sql = sa.column("tableoid", _selectable=rows)
        return sa.and_(*(stored_in != _cast(value(table_name(connection, t)), "regclass") for t in heirs))


class _Named(sa.types.UserDefinedType[Any]):
    cache_ok = True

    def __init__(self, name: str) -> None:
        self.name = name

    def get_col_spec(self, **_: Any) -> str:
        return self.name.replace("%", "%%")


# SQLAlchemy keeps what it works out about a type on the instance.
_named = lru_cache(maxsize=256)(_Named)


def _cast(sql: Sql, type_name: str) -> Sql:
    return sa.cast(sql, _named(type_name))


def _exact(sql: Sql) -> Sql:
    return sa.collate(_cast(sql, "text"), "C")


@lru_cache(maxsize=256)
def _email_forms(column: Sql, unicode: bool) -> tuple[Sql, Sql]:
    """The column in lower case, and as the key that an index can have."""
    trimmed = sa.func.btrim(_exact(column), _escaped(spellings.SPACES if unicode else spellings.ASCII_SPACES))
    key = sa.func.replace(trimmed, _escaped(spellings.KELVIN), constant("'k'")) if unicode else trimmed
    return sa.func.lower(_exact(column)), sa.func.lower(key)


def _escaped(characters: str) -> Sql:
    return constant("U&'" + "".join(f"\\{ord(character):04X}" for character in characters) + "'")


def _milliseconds(span: timedelta) -> int:
    return min(round(span.total_seconds() * 1000), 2**31 - 1)


def _cause_without_code(error: BaseException) -> str:
    if isinstance(error, psycopg.DataError):
        return causes.BAD_VALUE
    if isinstance(error, psycopg.ProgrammingError):
        return "the URL has an option or an escape that PostgreSQL does not know"
    refused = any(sign in str(error) for sign in ("authentication", "does not exist", "pg_hba", "password"))
    return causes.LOGIN_REFUSED if refused else causes.UNREACHABLE
