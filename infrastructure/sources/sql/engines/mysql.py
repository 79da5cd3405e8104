"""MySQL 8 and MariaDB 10.5 and later."""

from collections.abc import Collection, Sequence
from typing import Any

import pymysql
import sqlalchemy as sa

from application.ports.exports import Feed
from domain.data_map.schema import Column, Kind, Schema, Table
from infrastructure.sources.sql.engines import dialect as causes
from infrastructure.sources.sql.engines import mysql_catalog, mysql_connection, spellings
from infrastructure.sources.sql.engines.cursor_feed import CursorFeed
from infrastructure.sources.sql.engines.dialect import POOL, Dialect, Sql, clause, constant, value
from infrastructure.sources.sql.engines.json_paths import cell
from infrastructure.sources.sql.engines.statements import (
    Prefixed,
    as_written,
    create_index,
    quoted,
    table_name,
)

_CAUSES = {
    **dict.fromkeys((0, 1053, 1927, 2002, 2003, 2006, 2013, 2026, 2055, 4031), causes.UNREACHABLE),
    **dict.fromkeys((1044, 1045, 1049, 1130, 1698), causes.LOGIN_REFUSED),
    **dict.fromkeys((1021, 1037, 1040, 1114, 1203, 1226), causes.OUT_OF_RESOURCES),
    **dict.fromkeys((1317, 1969, 3024), causes.STATEMENT_TIMEOUT),
    **dict.fromkeys((1020, 1213, 1412), causes.CONFLICT),
    **dict.fromkeys((1290, 1836), causes.READ_ONLY),
    **dict.fromkeys((1054, 1146), causes.SCHEMA_CHANGED),
    **dict.fromkeys((1142, 1143, 1227), causes.FORBIDDEN),
    **dict.fromkeys((1048, 1062, 1451, 1452, 3819, 4025), causes.CONSTRAINT),
    **dict.fromkeys((1264, 1265, 1292, 1366, 1406, 3140), causes.BAD_VALUE),
    1205: causes.LOCK_TIMEOUT,
    1644: causes.TRIGGER,
}
# Python's types would lose zero dates, times beyond a day, and trailing zeros.
_EXPORTED_AS_TEXT = (Kind.DECIMAL, Kind.DATE, Kind.TIMESTAMP, Kind.TIME)


class MySql(Dialect):
    error = pymysql.MySQLError
    locks_to_read = True

    def create_engine(self) -> sa.Engine:
        return sa.create_engine(
            "mysql+pymysql://",
            creator=lambda: mysql_connection.connect(self.settings),
            isolation_level="AUTOCOMMIT",
            hide_parameters=True,
            **POOL,
        )

    def begin(self, connection: sa.Connection, *, write: bool) -> None:
        # Writes see the newest rows at any level, so the reads that choose them must too, and lock them.
        level, zone = ("READ COMMITTED", "DEFAULT") if write else ("REPEATABLE READ", "'+00:00'")
        connection.exec_driver_sql(f"SET time_zone = {zone}")
        connection.exec_driver_sql(f"SET TRANSACTION ISOLATION LEVEL {level}")
        connection.exec_driver_sql(
            "START TRANSACTION" + ("" if write else " WITH CONSISTENT SNAPSHOT, READ ONLY")
        )

    def explain_error(self, error: BaseException) -> tuple[str, str]:
        code = error.args[0] if error.args and isinstance(error.args[0], int) else 0
        return _CAUSES.get(code, causes.UNKNOWN), f"error {code}"

    def read_schema(self, connection: sa.Connection, named: Collection[str]) -> Schema:
        return mysql_catalog.read_schema(connection, named)

    def text(self, column: Sql) -> Sql:
        return sa.cast(column, sa.CHAR)

    def exact(self, column: Sql) -> Sql:
        # Untyped, so that it can be compared with text as well as with bytes.
        return sa.type_coerce(sa.cast(self.text(column), sa.BINARY), sa.types.NullType())

    def set_aside(self, connection: sa.Connection, name: str, query: sa.Select[Any], first: Column) -> None:
        # The table lasts as long as the connection, which therefore must not go back to the pool.
        connection.detach()
        # A separate CREATE INDEX would commit.
        index = f"INDEX ({query.selected_columns.keys()[0]}{self.index_length(first)})"
        connection.execute(Prefixed(f"CREATE TEMPORARY TABLE {name} ({index}) AS", query))

    def delete_together(self, connection: sa.Connection, deletes: Sequence[sa.Delete]) -> None:
        # InnoDB cannot defer foreign key checks. The referring rows are locked, and are deleted too.
        connection.exec_driver_sql("SET foreign_key_checks = 0")
        for delete in deletes:
            connection.execute(delete)
        connection.exec_driver_sql("SET foreign_key_checks = 1")

    def holds(self, sql: Sql, column: Column, stored: object) -> Sql:
        if column.kind is Kind.JSON:
            return sa.and_(
                *(sa.func.json_contains(a, b) == 1 for a, b in ((sql, value(stored)), (value(stored), sql)))
            )
        if column.kind is Kind.FLOAT:
            return sa.func.abs(sql - value(stored)) <= sa.func.abs(sql) * constant("1e-6")
        if column.is_binary_text:
            # A column of a fixed size is filled up with NULs.
            size = column.length if column.type.startswith("binary") else 0
            return sql == value(str(stored).encode().ljust(size or 0, b"\0"))
        if column.kind is Kind.TEXT:
            return self.exact(sa.func.rtrim(sql)) == value(str(stored).rstrip(" "))
        return sql == value(stored)

    def counter(self, connection: sa.Connection, slot: int) -> Sql:
        connection.exec_driver_sql(f"SET @habeas_{slot} = 0")
        return constant(f"(@habeas_{slot} := @habeas_{slot} + 1)")

    def numbered(self, column: Column, before: str, number: Sql, digits: int, after: str) -> Sql:
        return sa.func.concat(value(before), sa.func.lpad(number, digits, "0"), value(after))

    def later(self, column: Column, start: str, steps: Sql) -> Sql:
        return sa.func.timestampadd(
            constant("DAY" if column.kind is Kind.DATE else "SECOND"), steps, value(start)
        )

    def may_be_email(
        self, sql: Sql, column: Column, emails: Collection[str], schema: Schema, prefix: bool
    ) -> Sql:
        # Prefixes under a collation that ignores case, which an ordinary index serves.
        if not _ignores_case(column):
            sql = sa.collate(self.text(sql), "utf8mb4_general_ci")
        wide = not _ignores_case(column) or (column.collation or "").startswith(("utf", "ucs"))
        patterns = [spellings.like_pattern(email) + "%" for email in emails]
        spaces = spellings.SPACES if wide else spellings.ASCII_SPACES
        if (column.collation or "").startswith("latin"):
            spaces += "\xa0"
        patterns += [f"{space}%" for space in spaces]
        for email in emails if wide else ():
            heads = (email[:place] for place, letter in enumerate(email) if letter == "k")
            patterns += [f"{spellings.like_pattern(head)}{spellings.KELVIN}%" for head in heads]
        return sa.or_(*(spellings.like(sql, pattern) for pattern in patterns))

    def phone_key(self, rows: sa.FromClause, table: Table, column: str) -> Sql:
        # MariaDB cannot index an expression, only a generated column that the query then has to name.
        kept = table.columns.get(_key_column(column))
        if kept and kept.formula:
            return rows.c[kept.name]
        digits = spellings.without_punctuation(cell(rows, table.column(column)))
        tail = sa.func.right(digits, constant(str(spellings.PHONE_TAIL)))
        return sa.case((digits.bool_op("REGEXP")(constant("'[^0-9]'")), constant("'?'")), else_=tail)

    def may_spell_digits(self, sql: Sql) -> Sql:
        return self.text(sql).bool_op("REGEXP")(constant("'[0-9](.*[A-Za-z]){3}|[^ -~]'"))

    def email_index(self, connection: sa.Connection, table: Table, column: str, schema: Schema) -> str | None:
        if not _ignores_case(table.columns[column]):
            return None
        return create_index(
            connection, table, column, quoted(connection, column) + self.index_length(table.columns[column])
        )

    def index_length(self, column: Column) -> str:
        return "(100)" if (column.length or 0) > 255 or column.type.endswith(("text", "blob")) else ""

    def phone_index(self, connection: sa.Connection, table: Table, column: str) -> str:
        name = quoted(connection, _key_column(column))
        index = create_index(connection, table, column, name)
        if _key_column(column) in table.columns:
            return index
        key = as_written(connection, self.phone_key(clause(table), table, column))
        definition = f"{name} VARCHAR({spellings.PHONE_TAIL}) AS ({key}) VIRTUAL INVISIBLE"
        return f"ALTER TABLE {table_name(connection, table)} ADD COLUMN {definition}; {index}"

    def can_use_index(self, connection: sa.Connection, query: sa.Select[Any]) -> bool:
        steps = connection.execute(Prefixed("EXPLAIN", query)).mappings().all()
        return all(step["possible_keys"] or step["type"] is None for step in steps)

    def feed(
        self, connection: sa.Connection, table: Table, cells: Sequence[tuple[Column, Sql]], where: Sql
    ) -> Feed:
        exported = [(column, self._exported(sql, column)) for column, sql in cells]
        return CursorFeed(connection, table, exported, where)

    def _exported(self, sql: Sql, column: Column) -> Sql:
        if column.type.startswith("bit"):
            return sql.op("+")(constant("0"))
        return self.text(sql) if column.kind in _EXPORTED_AS_TEXT else sql


def _ignores_case(column: Column) -> bool:
    # Turkish pairs I with ı, not with i.
    collation = column.collation or ""
    return collation.endswith("_ci") and "turkish" not in collation and "_tr_" not in collation


def _key_column(phone: str) -> str:
    return f"habeas_{phone}_key"
