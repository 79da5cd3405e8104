"""One transaction on a source, with the plan that fits its schema."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

import sqlalchemy as sa

from domain.data_map.plan import Plan
from domain.data_map.schema import Table
from infrastructure.sources.sql.conditions import meets
from infrastructure.sources.sql.engines.dialect import Dialect, Sql, clause, constant

# Some of a table's rows, as a condition on the table or on an alias of it. None stands for no rows.
Rows = Callable[[sa.FromClause], Sql]


def any_of(parts: Iterable[Rows | None]) -> Rows | None:
    found = [part for part in parts if part is not None]
    # Building a condition costs more than running it, and an erasure uses each several times.
    return cache(lambda rows: sa.or_(*(part(rows) for part in found))) if found else None


def both(first: Rows | None, second: Rows) -> Rows | None:
    return None if first is None else lambda rows: sa.and_(first(rows), second(rows))


def except_for(first: Rows | None, second: Rows | None) -> Rows | None:
    """Unlike NOT, this keeps the rows for which `second` is NULL."""
    if second is None:
        return first
    return both(
        first, lambda rows: sa.case((second(rows), constant("1")), else_=constant("0")) == constant("0")
    )


@dataclass(frozen=True)
class Session:
    connection: sa.Connection
    dialect: Dialect
    plan: Plan
    writes: bool
    now: datetime

    def scope(self, table: Table, rows: sa.FromClause, *, or_nobodys: bool = False) -> Sql:
        """Whether a row is this tenant's. With `or_nobodys`, so is one that names no tenant."""
        if (scope := self.plan.scopes.get(table.name)) is None:
            return sa.true()
        if (key := scope.through) is None:
            blank = tuple((name, "") for name, _ in scope.where)
            own = meets(self.dialect, table, rows, scope.where)
            return own | meets(self.dialect, table, rows, blank) if or_nobodys else own
        target = self.plan.schema.tables[key.target]
        parents = clause(target).alias()
        pairs = zip(key.columns, key.target_columns, strict=True)
        joined = (rows.c[own] == parents.c[other] for own, other in pairs)
        in_scope = self.scope(target, parents, or_nobodys=or_nobodys)
        return sa.exists().select_from(parents).where(*joined, in_scope).correlate_except(parents)

    def in_scope(self, table: Table, rows: Rows | None) -> Rows | None:
        return both(rows, lambda some: self.scope(table, some)) if table.name in self.plan.scopes else rows

    def held(self, query: sa.Select[Any]) -> sa.Select[Any]:
        """Adds a shared lock where needed, so that the rows cannot change owner before they are written."""
        return query.with_for_update(read=True) if self.writes and self.dialect.locks_to_read else query

    def count(self, table: Table, rows: Rows | None) -> int:
        if rows is None:
            return 0
        query = sa.select(constant("count(*)")).select_from(clause(table)).where(rows(clause(table)))
        return int(self.connection.execute(self.held(query)).scalar_one())

    def exists(self, table: Table, rows: Rows | None) -> bool:
        # No LIMIT: the expected answer is "none", and a limit tempts the planner into a scan.
        return self.count(table, rows) > 0

    def commit(self) -> None:
        self.dialect.commit(self.connection)
