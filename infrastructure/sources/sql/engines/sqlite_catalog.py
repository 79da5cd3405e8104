"""Reads SQLite's schema. Its declared types are hints, but the application that reads them expects them."""

import re
from dataclasses import replace
from itertools import groupby
from typing import Any

import sqlalchemy as sa

from domain.data_map.schema import Column, Index, Kind, Reference, Schema, Table

_OBJECTS = "SELECT type, name, tbl_name, coalesce(sql, '') AS sql FROM sqlite_master ORDER BY name"
_COLUMNS = 'SELECT name, type, "notnull", pk, hidden FROM pragma_table_xinfo(?)'
_INDEXES = """
    SELECT i.name AS index_name, i."unique", i.partial, c.name
    FROM pragma_index_list(?) i, pragma_index_info(i.name) c ORDER BY i.name, c.seqno"""
_FOREIGN_KEYS = "SELECT * FROM pragma_foreign_key_list(?) ORDER BY id, seq"
_TOKENS = re.compile(r"""--[^\n]*|/\*.*?\*/|'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|\w+|.""", re.DOTALL)
_KINDS = (
    ("point|interval", Kind.OTHER),
    ("bool|^bit$", Kind.BOOLEAN),
    ("int|serial", Kind.INTEGER),
    ("uuid|guid|uniqueidentifier", Kind.UUID),
    ("json", Kind.JSON),
    ("char|clob|text|string", Kind.TEXT),
    ("blob|binary|bytea", Kind.BINARY),
    ("real|floa|doub", Kind.FLOAT),
    ("dec|num|money", Kind.DECIMAL),
    ("datetime|timestamp", Kind.TIMESTAMP),
    ("date", Kind.DATE),
    ("time", Kind.TIME),
)


def read_schema(connection: sa.Connection) -> Schema:
    objects = connection.exec_driver_sql(_OBJECTS).all()
    definitions = {row.name: row.sql for row in objects}
    virtual = [row.name for row in objects if re.match(r"CREATE\s+VIRTUAL", row.sql, re.IGNORECASE)]
    # A full-text table keeps its index in tables of its own, which change when it does.
    parts = "data idx content docsize config segments segdir stat node parent rowid"
    shadows = {f"{name}_{part}" for name in virtual for part in parts.split()}
    with_triggers = {row.tbl_name.lower() for row in objects if row.type == "trigger"}
    tables = {}
    for row in objects:
        if row.type in ("table", "view") and not row.name.startswith("sqlite_") and row.name not in shadows:
            table = Table(row.name, None, row.name, is_view=row.type == "view")
            table.is_writable = not table.is_view or row.name.lower() in with_triggers
            try:
                _read_columns(connection, table, row.sql)
            except sa.exc.OperationalError:
                if table.is_view or row.name in virtual:
                    continue  # It needs an extension, or a table that is gone.
                raise
            _read_indexes(connection, table, definitions)
            tables[row.name] = table
    keys = [key for table in tables.values() for key in _read_foreign_keys(connection, table, tables)]
    return Schema(tables, list(dict.fromkeys(keys)))


def _read_columns(connection: sa.Connection, table: Table, definition: str) -> None:
    rows = [row for row in connection.exec_driver_sql(_COLUMNS, (table.name,)) if row.hidden != 1]
    formulas = iter(_bracketed_after("AS", definition))
    table.checks = _bracketed_after("CHECK", definition)
    # SQLite has no JSON type, so frameworks declare text and check it.
    documents = re.findall(r"""json_valid\(\s*["`\[]?(\w+)""", " ".join(table.checks), re.IGNORECASE)
    for row in rows:
        column = _column(row, next(formulas, "") if row.hidden else None)
        table.columns[row.name] = replace(column, kind=Kind.JSON) if row.name in documents else column
    table.primary_key = tuple(row.name for row in sorted(rows, key=lambda row: row.pk) if row.pk)


def _column(row: sa.Row[Any], formula: str | None) -> Column:
    declared = row.type.lower()
    kind = next((kind for pattern, kind in _KINDS if re.search(pattern, declared)), Kind.OTHER)
    size = re.search(r"\(\s*(\d+)\s*(?:,\s*(\d+))?", declared)
    length = int(size[1]) if size and kind in (Kind.TEXT, Kind.BINARY) else None
    largest = 10 ** max(int(size[1]) - int(size[2] or 0), 0) - 1 if size and kind is Kind.DECIMAL else None
    if kind is Kind.INTEGER:
        largest = 127 if "tiny" in declared else 2**15 - 1 if "small" in declared else 2**31 - 1
    return Column(row.name, kind, declared, not (row.notnull or row.pk), length, largest, formula=formula)


def _bracketed_after(keyword: str, definition: str) -> list[str]:
    tokens = [token for token in _TOKENS.findall(definition) if not token.startswith(("--", "/*"))]
    found = []
    for start in (place for place, token in enumerate(tokens) if token.upper() == keyword):
        depth = 0
        for end in range(start + 1, len(tokens)):
            depth += (tokens[end] == "(") - (tokens[end] == ")")
            if depth == 0 and not tokens[end].isspace():
                if tokens[end] == ")":
                    found.append("".join(tokens[start + 1 : end + 1]).strip())
                break
    return found


def _read_indexes(connection: sa.Connection, table: Table, definitions: dict[str, str]) -> None:
    rows = connection.exec_driver_sql(_INDEXES, (table.name,))
    for (name, unique, partial), parts in groupby(rows, key=lambda row: row[:3]):
        definition = definitions.get(name, "").partition("(")[2]
        table.indexes.append(
            Index(tuple(part.name for part in parts), bool(unique), bool(partial), definition)
        )


def _read_foreign_keys(connection: sa.Connection, table: Table, tables: dict[str, Table]) -> list[Reference]:
    by_lower_case = {name.lower(): other for name, other in tables.items()}
    keys = []
    for _, group in groupby(connection.exec_driver_sql(_FOREIGN_KEYS, (table.name,)), key=lambda row: row.id):
        parts = [row._mapping for row in group]
        if not (target := by_lower_case.get(parts[0]["table"].lower())):
            continue
        own = _spelt_as_in(table, [part["from"] for part in parts])
        other = _spelt_as_in(target, [part["to"] for part in parts]) if parts[0]["to"] else target.primary_key
        if len(own) == len(other) == len(parts):
            cascades = (parts[0]["on_delete"] == "CASCADE", parts[0]["on_update"] == "CASCADE")
            keys.append(Reference(table.name, own, target.name, other, True, *cascades))
    return keys


def _spelt_as_in(table: Table, names: list[str]) -> tuple[str, ...]:
    return tuple(column for name in names for column in table.columns if column.lower() == name.lower())
