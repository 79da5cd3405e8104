"""PostgreSQL's large objects. A row has only an object's number, and the bytes outlive the row."""

from collections.abc import Collection

import sqlalchemy as sa

from domain.data_map.plan import Mapped
from infrastructure.sources.sql.engines.dialect import Sql, among, clause
from infrastructure.sources.sql.session import Rows, Session

_OBJECTS = sa.table("pg_largeobject_metadata", sa.column("oid"), schema="pg_catalog")


def content(number: Sql) -> Sql:
    """NULL if there is no such object."""
    return sa.select(sa.func.lo_get(_OBJECTS.c.oid)).where(_OBJECTS.c.oid == number).scalar_subquery()


def objects_in(session: Session, mapped: Mapped, rows: Rows) -> set[int]:
    table = clause(mapped.table)
    names = (name for name in mapped.erased if mapped.table.columns[name].is_large_object)
    queries = (sa.select(table.c[name]).where(rows(table), table.c[name].is_not(None)) for name in names)
    return {number for query in queries for number in session.connection.scalars(query)}


def unlink(session: Session, numbers: Collection[int]) -> None:
    """But for those that a row still has, such as a default picture. A trigger may have unlinked some."""
    unused = set(numbers)
    for table in (table for table in session.plan.schema.tables.values() if not table.is_view):
        for column in (column for column in table.columns.values() if column.is_large_object and unused):
            sql = clause(table).c[column.name]
            unused -= set(session.connection.scalars(sa.select(sql).distinct().where(among(sql, unused))))
    if unused:
        session.connection.execute(
            sa.select(sa.func.lo_unlink(_OBJECTS.c.oid)).where(among(_OBJECTS.c.oid, unused))
        )
