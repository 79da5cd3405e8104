"""Reads PostgreSQL's catalog. A partitioned table is one table, with its partitions' keys."""

import re
from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from domain.data_map.schema import Column, Index, Kind, Reference, Schema, Table, mentions

_RELATIONS = """
    SELECT c.oid, coalesce(pg_partition_root(c.oid)::oid, c.oid) AS root, n.nspname, c.relname, c.relkind,
           pg_table_is_visible(c.oid) AS visible,
           c.relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid) AS inherited,
           (SELECT min(inhparent) FROM pg_inherits WHERE inhrelid = c.oid AND NOT c.relispartition) AS parent,
           c.relkind <> 'm'
               AND (c.relkind <> 'v' OR pg_relation_is_updatable(c.oid, true) & 20 > 0) AS writable
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND c.oid >= 16384 AND n.nspname !~ '^pg_'
      AND n.nspname <> 'information_schema'
    ORDER BY n.nspname, c.relname"""
_COLUMNS = """
    WITH RECURSIVE types AS (
        SELECT oid, oid AS base, -1 AS typmod, false AS required FROM pg_type WHERE typtype <> 'd'
        UNION ALL
        SELECT d.oid, t.base, greatest(d.typtypmod, t.typmod), d.typnotnull OR t.required
        FROM pg_type d JOIN types t ON d.typbasetype = t.oid WHERE d.typtype = 'd')
    SELECT a.attrelid, a.attnum, a.attname, b.typname, b.typcategory,
           format_type(a.atttypid, a.atttypmod) AS declared, greatest(a.atttypmod, t.typmod) AS typmod,
           a.attnotnull OR t.required AS required,
           CASE WHEN b.typcategory = 'E' THEN
               ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = b.oid ORDER BY enumsortorder)
           END AS choices,
           CASE WHEN a.attgenerated <> '' THEN
               (SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef
                WHERE adrelid = a.attrelid AND adnum = a.attnum)
           END AS formula
    FROM pg_attribute a JOIN types t ON t.oid = a.atttypid JOIN pg_type b ON b.oid = t.base
    WHERE a.attrelid >= 16384 AND a.attnum > 0 AND NOT a.attisdropped
    ORDER BY a.attrelid, a.attnum"""
_INDEXES = """
    SELECT indrelid, (indkey::int2[])[0:indnkeyatts - 1] AS columns, indisunique, indisprimary,
           indpred IS NOT NULL AS partial, pg_get_indexdef(indexrelid) AS definition
    FROM pg_index WHERE indrelid >= 16384 AND indisvalid ORDER BY indexrelid"""
_CONSTRAINTS = """
    SELECT conrelid, contype, conkey, confrelid, confkey, confdeltype, confupdtype,
           pg_get_expr(conbin, conrelid) AS test
    FROM pg_constraint WHERE contype IN ('f', 'c') AND conrelid >= 16384 ORDER BY oid"""
_BEHIND_VIEWS = """
    SELECT DISTINCT r.ev_class, d.refobjid, d.refobjsubid
    FROM pg_rewrite r JOIN pg_depend d ON d.objid = r.oid
    WHERE d.classid = 'pg_rewrite'::regclass AND d.refclassid = 'pg_class'::regclass AND d.refobjsubid > 0
      AND r.ev_class >= 16384 AND r.ev_class <> d.refobjid ORDER BY 1"""
# Any change to a catalog row gives it a new xmin. Temporary tables, ours among them, are left out.
VERSION = """
    WITH own AS (SELECT oid, xmin FROM pg_class WHERE oid >= 16384 AND relpersistence <> 't')
    SELECT count(*), sum(xmin::text::bigint) FROM (
        SELECT xmin FROM own
        UNION ALL SELECT xmin FROM pg_attribute
                  WHERE attrelid >= 16384 AND attnum > 0 AND attrelid IN (SELECT oid FROM own)
        UNION ALL SELECT xmin FROM pg_constraint WHERE oid >= 16384
        UNION ALL SELECT xmin FROM pg_enum) AS rows"""

_KINDS = {
    **dict.fromkeys(("int2", "int4", "int8"), Kind.INTEGER),
    **dict.fromkeys(("float4", "float8"), Kind.FLOAT),
    **dict.fromkeys(("timestamp", "timestamptz"), Kind.TIMESTAMP),
    **dict.fromkeys(("time", "timetz"), Kind.TIME),
    **dict.fromkeys(("json", "jsonb"), Kind.JSON),
    "numeric": Kind.DECIMAL,
    "date": Kind.DATE,
    "uuid": Kind.UUID,
    "bytea": Kind.BINARY,
}
_CATEGORIES = {
    "S": Kind.TEXT,
    "B": Kind.BOOLEAN,
    "E": Kind.ENUM,
    "A": Kind.ARRAY,
    "I": Kind.NETWORK,
    "T": Kind.INTERVAL,
}


def read_schema(connection: sa.Connection) -> Schema:
    relations = connection.exec_driver_sql(_RELATIONS).all()
    roots = {row.oid: _table(row) for row in relations if row.oid == row.root}
    tables = {row.oid: roots[row.root] for row in relations}
    names: dict[tuple[int, int], str] = {}
    for row in connection.exec_driver_sql(_COLUMNS):
        names[row.attrelid, row.attnum] = row.attname
        if row.attrelid in roots:
            roots[row.attrelid].columns[row.attname] = _column(row)
    # A key that holds in one partition, or in a parent but not its children, does not identify a row.
    whole = roots.keys() - {row.oid for row in relations if row.inherited}
    for row in connection.exec_driver_sql(_INDEXES):
        if table := tables.get(row.indrelid):
            columns = tuple(names.get((row.indrelid, number)) for number in row.columns)
            partial = row.partial or row.indrelid not in whole
            definition = row.definition.partition(" USING ")[2]
            table.indexes.append(Index(columns, row.indisunique, partial, definition))
            if row.indisprimary and not partial:
                table.primary_key = tuple(filter(None, columns))
    foreign_keys = _read_constraints(connection, tables, names)
    for row in (row for row in relations if row.parent in roots):
        roots[row.oid].parent = roots[row.parent].name
    if any(table.is_view for table in roots.values()):
        for view, table_id, number in connection.exec_driver_sql(_BEHIND_VIEWS):
            if view in roots and table_id in tables:
                _look_behind(roots[view], tables[table_id], names[table_id, number])
    encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
    return Schema({table.name: table for table in roots.values()}, foreign_keys, encoding == "UTF8")


def _look_behind(view: Table, table: Table, name: str) -> None:
    """A view declares no constraints, but a mask must meet those of the column that it shows by that name."""
    if name in view.columns:
        view.columns[name] = replace(view.columns[name], nullable=table.columns[name].nullable)
        view.checks += [check for check in table.checks if mentions(check, name) and check not in view.checks]
        if table.must_differ(name):
            view.indexes.append(Index((name,), unique=True, partial=True))


def _read_constraints(
    connection: sa.Connection, tables: dict[int, Table], names: dict[tuple[int, int], str]
) -> list[Reference]:
    keys = []
    for row in connection.exec_driver_sql(_CONSTRAINTS):
        table = tables.get(row.conrelid)
        if table and row.contype == "c" and row.test not in table.checks:
            table.checks.append(row.test)
        elif table and row.confrelid in tables:
            own = tuple(names[row.conrelid, number] for number in row.conkey)
            other = tuple(names[row.confrelid, number] for number in row.confkey)
            cascades = (row.confdeltype == "c", row.confupdtype == "c")
            keys.append(Reference(table.name, own, tables[row.confrelid].name, other, True, *cascades))
    # If partitions disagree, the cascading rule counts, since it is the riskier one.
    return list(dict.fromkeys(sorted(keys, key=lambda key: not key.cascades_delete)))


def _table(row: sa.Row[Any]) -> Table:
    return Table(
        row.relname if row.visible else f"{row.nspname}.{row.relname}",
        row.nspname,
        row.relname,
        is_view=row.relkind in "vm",
        is_stored_view=row.relkind == "m",
        is_foreign=row.relkind == "f",
        rolls_back=row.relkind != "f",
        is_writable=row.writable,
    )


def _column(row: sa.Row[Any]) -> Column:
    kind = _KINDS.get(row.typname) or _CATEGORIES.get(row.typcategory, Kind.OTHER)
    size = row.typmod - 4
    largest = None
    if width := re.fullmatch(r"int(\d)", row.typname):
        largest = 2 ** (8 * int(width[1]) - 1) - 1
    elif kind is Kind.DECIMAL and size >= 0:
        largest = 10 ** max((size >> 16) - (size & 0x7FF), 0) - 1
    length = size if kind is Kind.TEXT and size > 0 else None
    choices = tuple(row.choices or ())
    return Column(row.attname, kind, row.declared, not row.required, length, largest, choices, row.formula)
