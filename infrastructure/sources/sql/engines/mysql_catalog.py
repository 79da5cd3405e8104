"""Reads the information schema of MySQL and MariaDB: the URL's database, and others that the map names."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import groupby
from typing import Any

import sqlalchemy as sa

from domain.data_map.schema import Column, Index, Kind, Reference, Schema, Table

_TABLES = """
    SELECT t.table_name, t.table_type, e.transactions FROM information_schema.tables t
    LEFT JOIN information_schema.engines e ON e.engine = t.engine
    WHERE t.table_schema = %(db)s AND t.table_type <> 'SEQUENCE' ORDER BY t.table_name"""
_READ_ONLY_VIEWS = """
    SELECT table_name FROM information_schema.views WHERE table_schema = %(db)s AND is_updatable = 'NO'"""
_COLUMNS = """
    SELECT table_name, column_name, data_type, column_type, is_nullable, character_maximum_length,
           numeric_precision - numeric_scale, generation_expression, collation_name
    FROM information_schema.columns WHERE table_schema = %(db)s ORDER BY ordinal_position"""
_INDEXES = """
    SELECT table_name, index_name, non_unique, column_name, {expression} FROM information_schema.statistics
    WHERE table_schema = %(db)s AND index_type <> 'FULLTEXT'
    ORDER BY BINARY table_name, index_name, seq_in_index"""
_KEY_COLUMNS = """
    SELECT table_name, constraint_name, referenced_table_schema, referenced_table_name,
           column_name, referenced_column_name FROM information_schema.key_column_usage
    WHERE table_schema = %(db)s AND referenced_table_name IS NOT NULL
    ORDER BY BINARY table_name, constraint_name, ordinal_position"""
_KEY_RULES = """
    SELECT table_name, constraint_name, delete_rule, update_rule
    FROM information_schema.referential_constraints WHERE constraint_schema = %(db)s"""
_MARIADB_CHECKS = """
    SELECT table_name, check_clause FROM information_schema.check_constraints
        WHERE constraint_schema = %(db)s"""

_BITS = {"tinyint": 8, "smallint": 16, "mediumint": 24, "int": 32, "bigint": 64}
_KINDS = (
    (r"tinyint\(1\)|bit\(1\)", Kind.BOOLEAN),
    (r"(tiny|small|medium|big)?int", Kind.INTEGER),
    (r"(var)?char|\w*text", Kind.TEXT),
    (r"(var)?binary|\w*blob", Kind.BINARY),
    ("decimal", Kind.DECIMAL),
    ("float|double", Kind.FLOAT),
    ("datetime|timestamp", Kind.TIMESTAMP),
    ("date", Kind.DATE),
    ("time", Kind.TIME),
    ("enum|set", Kind.ENUM),
    ("json", Kind.JSON),
    ("uuid", Kind.UUID),
    ("inet", Kind.NETWORK),
)


def is_mariadb(connection: sa.Connection) -> bool:
    return bool(getattr(connection.dialect, "is_mariadb", False))


def read_schema(connection: sa.Connection, named: Collection[str]) -> Schema:
    default = connection.exec_driver_sql("SELECT database()").scalar_one()
    databases = dict.fromkeys([default, *(name.partition(".")[0] for name in named if "." in name)])
    tables = {
        (database, name): table
        for database in databases
        for name, table in _read_tables(connection, database, database == default).items()
    }
    keys = [key for database in databases for key in _read_foreign_keys(connection, database, tables)]
    return Schema({table.name: table for table in tables.values()}, list(dict.fromkeys(keys)))


def _rows(connection: sa.Connection, query: str, database: str) -> list[tuple[Any, ...]]:
    # MySQL 8 sends some of these columns as bytes.
    rows = connection.exec_driver_sql(query, {"db": database})
    return [tuple(cell.decode() if isinstance(cell, bytes) else cell for cell in row) for row in rows]


def _read_tables(connection: sa.Connection, database: str, is_default: bool) -> dict[str, Table]:
    tables = {
        name: Table(
            name if is_default else f"{database}.{name}",
            database,
            name,
            is_view=kind == "VIEW",
            rolls_back=transactions != "NO",
            keeps_history=kind == "SYSTEM VERSIONED",
        )
        for name, kind, transactions in _rows(connection, _TABLES, database)
    }
    if any(table.is_view for table in tables.values()):
        for (name,) in _rows(connection, _READ_ONLY_VIEWS, database):
            tables[name].is_writable = False
    for name, *description in _rows(connection, _COLUMNS, database):
        if name in tables:
            tables[name].columns[description[0]] = _column(*description)
    has_expressions = not is_mariadb(connection) and (connection.dialect.server_version_info or ()) >= (
        8,
        0,
        13,
    )
    indexes = _rows(
        connection, _INDEXES.format(expression="expression" if has_expressions else "''"), database
    )
    for (name, index, repeats), group in groupby(indexes, key=lambda row: row[:3]):
        parts = [part for part in group if name in tables and part[3] in (None, *tables[name].columns)]
        if parts:
            definition = " ".join(part[4] or "" for part in parts)
            tables[name].indexes.append(
                Index(tuple(p[3] for p in parts), not int(repeats), False, definition)
            )
            if index == "PRIMARY":
                tables[name].primary_key = tuple(part[3] for part in parts)
    for name, test in _rows(connection, _MARIADB_CHECKS, database) if is_mariadb(connection) else ():
        if name in tables:
            _add_check(tables[name], test)
    return tables


def _add_check(table: Table, test: str) -> None:
    table.checks.append(test)
    # MariaDB's JSON type is text with this check.
    if (document := re.fullmatch(r"json_valid\(`(.+)`\)", test)) and document[1] in table.columns:
        table.columns[document[1]] = replace(table.columns[document[1]], kind=Kind.JSON)


def _column(
    name: str,
    base: str,
    declared: str,
    nullable: str,
    length: int | None,
    whole_digits: int | None,
    formula: str | None,
    collation: str | None,
) -> Column:
    kind = next((kind for pattern, kind in _KINDS if re.match(pattern, declared)), Kind.OTHER)
    largest = 2 ** (_BITS[base] - 1) - 1 if base in _BITS else None
    if kind in (Kind.DECIMAL, Kind.FLOAT) and whole_digits is not None:
        largest = 10 ** int(whole_digits) - 1
    choices = tuple(choice.replace("''", "'") for choice in re.findall(r"'((?:[^']|'')*)'", declared))
    if base in ("point", "geometry"):
        declared = f"spatial {base}"  # Unlike PostgreSQL's, these are written as bytes.
    length = length if kind in (Kind.TEXT, Kind.BINARY) else None
    return Column(
        name, kind, declared, nullable == "YES", length, largest, choices, formula or None, collation
    )


def _read_foreign_keys(
    connection: sa.Connection, database: str, tables: dict[tuple[str, str], Table]
) -> list[Reference]:
    rules = {row[:2]: row[2:] for row in _rows(connection, _KEY_RULES, database)}
    keys = []
    for key, group in groupby(_rows(connection, _KEY_COLUMNS, database), key=lambda row: row[:4]):
        table, target = tables.get((database, key[0])), tables.get(key[2:])
        if table and target:
            own, other = zip(*(part[4:] for part in group), strict=True)
            spelling = {name.lower(): name for name in target.columns}
            other = tuple(spelling.get(name.lower(), name) for name in other)
            # MariaDB hides the rules from read-only users. Assume the worst case, ON DELETE CASCADE.
            on_delete, on_update = rules.get(key[:2], ("CASCADE", ""))
            cascades = (on_delete == "CASCADE", on_update == "CASCADE")
            keys.append(Reference(table.name, own, target.name, other, True, *cascades))
    return keys
