"""A contact's id is text outside the database, and of the column's own type inside it."""

import re
from collections.abc import Collection
from decimal import Decimal

import sqlalchemy as sa

from domain.data_map.schema import NUMBERS, Column, Kind, Table
from infrastructure.sources.sql.engines.dialect import Dialect, Sql, among
from infrastructure.sources.sql.engines.json_paths import cell
from infrastructure.sources.sql.session import Rows, both

_UUID = re.compile(r"[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}", re.IGNORECASE)


def id_text(stored: object) -> str:
    return stored.hex() if isinstance(stored, bytes) else str(stored)


def rows_with_ids(dialect: Dialect, table: Table, name: str, ids: Collection[str]) -> Rows | None:
    column = table.column(name)
    texts = sorted(id for id in ids if id and id.isprintable())
    values = [typed for text in texts for typed in _as_type(dialect, column, text)]
    if not values:
        return None

    def condition(rows: sa.FromClause) -> Sql:
        sql = cell(rows, column)
        if column.kind is Kind.TEXT:
            # Under a unique key, whatever the collation finds equal can only be one person.
            same = among(sql, values)
            return same if table.is_unique((name,)) else same & among(dialect.exact(sql), values)
        if dialect.loosely_typed and column.kind is not Kind.BINARY:
            # SQLite would read "1.0" as 1.
            return among(sql, values) & among(dialect.exact(sql), [str(typed) for typed in values])
        known_kinds = (Kind.INTEGER, Kind.DECIMAL, Kind.UUID, Kind.BINARY)
        return among(sql if column.kind in known_kinds else dialect.exact(sql), values)

    return condition


def rows_naming_ids(dialect: Dialect, table: Table, name: str, ids: Collection[str]) -> Rows | None:
    """For a column of another type or collation than the contact's id, where only the same text will do."""
    column = table.column(name)
    if column.kind in NUMBERS:
        # As text, 007 and 7 are two contacts.
        return rows_with_ids(dialect, table, name, [id for id in ids if not re.match(r"-?0\d", id)])
    rows = rows_with_ids(dialect, table, name, ids)
    if column.kind is not Kind.TEXT:
        return rows
    return both(rows, lambda other: among(dialect.exact(cell(other, column)), ids))


def _as_type(dialect: Dialect, column: Column, text: str) -> list[object]:
    whole: list[object] = [int(text)] if re.fullmatch(r"-?[0-9]{1,40}", text) else []
    uuids: list[object] = [text, text.lower(), text.upper()] if _UUID.fullmatch(text) else []
    if column.kind is Kind.BINARY:
        digits = text.replace("-", "")
        return [bytes.fromhex(digits)] if re.fullmatch(r"([0-9a-fA-F]{2})+", digits) else []
    if dialect.loosely_typed and column.kind is not Kind.TEXT:
        return [text, *uuids, *(whole if whole and abs(int(text)) < 2**63 else ())]
    if column.kind is Kind.DECIMAL:
        return [Decimal(text)] if re.fullmatch(r"-?[0-9]{1,65}(\.[0-9]{1,30})?", text) else []
    return {Kind.INTEGER: whole, Kind.UUID: uuids}.get(column.kind, [text])
