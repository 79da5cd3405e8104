"""Statements that SQLAlchemy has no construct for."""

import hashlib
import re
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler

from domain.data_map.schema import Table


class Prefixed(sa.Executable, sa.ClauseElement):
    """A query with words before it, such as EXPLAIN or CREATE TABLE … AS."""

    inherit_cache = False

    def __init__(self, words: str, query: sa.Select[Any]) -> None:
        self.words = words
        self.query = query


@compiles(Prefixed)
def _compile_prefixed(element: Prefixed, compiler: SQLCompiler, **options: Any) -> str:
    # As a subquery, so that its columns are not taken for those of the result.
    return (
        f"{element.words} {compiler.process(sa.select(sa.text('*')).select_from(element.query.subquery()))}"
    )


def as_written(connection: sa.Connection, sql: sa.ClauseElement) -> str:
    """SQL without parameters, as a person would type it."""
    text = str(sql.compile(connection, compile_kwargs={"include_table": False}))
    return text if connection.dialect.paramstyle == "qmark" else text.replace("%%", "%")


def quoted(connection: sa.Connection, name: str) -> str:
    return as_written(connection, sa.column(sa.quoted_name(name, True)))


def table_name(connection: sa.Connection, table: Table) -> str:
    parts = (table.schema, table.bare_name) if table.name != table.bare_name else (table.bare_name,)
    return ".".join(quoted(connection, part) for part in parts if part)


def create_index(connection: sa.Connection, table: Table, purpose: str, expression: str) -> str:
    name = re.sub(r"\W+", "_", f"habeas_{table.bare_name}_{purpose}".lower(), flags=re.ASCII)
    if len(name) > 60 or not (table.bare_name + purpose).isascii():
        name = f"{name[:50]}_{hashlib.sha256(f'{table.name}.{purpose}'.encode()).hexdigest()[:8]}"
    return f"CREATE INDEX {name} ON {table_name(connection, table)} ({expression});"
