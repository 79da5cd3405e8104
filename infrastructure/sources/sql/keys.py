"""Following a reference from some rows to others.

A few keys are fetched and sent back as values, which plans best and needs no privilege. Many stay in the
database: as a subquery when reading, and in a temporary table when writing, so that they cannot move.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

import sqlalchemy as sa

from domain.data_map.schema import NUMBERS, Column, Kind, Reference, Table
from infrastructure.sources.sql.conditions import has_value
from infrastructure.sources.sql.engines.dialect import Dialect, Row, Sql, clause, value
from infrastructure.sources.sql.engines.json_paths import cell
from infrastructure.sources.sql.errors import working_on
from infrastructure.sources.sql.session import Rows, Session, both

MOST_IN_MEMORY = 1000
# Shared, since one transaction may make several selections.
_TABLE_NUMBERS = count(1)

_Form = Callable[[Sql], Sql]


@dataclass(frozen=True)
class _Pair:
    """A column whose values are known and one to match with them, each in the form that is compared."""

    known: Column
    sought: Column
    known_form: _Form | None = None
    sought_form: _Form | None = None

    def known_in(self, rows: sa.FromClause) -> Sql:
        sql = cell(rows, self.known)
        return self.known_form(sql) if self.known_form else sql

    def sought_in(self, rows: sa.FromClause) -> Sql:
        sql = cell(rows, self.sought)
        return self.sought_form(sql) if self.sought_form else sql


@dataclass(frozen=True)
class Keyed:
    """Rows that have certain keys. `size` counts the keys, if they are in memory."""

    condition: Rows
    size: int | None

    def __call__(self, rows: sa.FromClause) -> Sql:
        return self.condition(rows)


class Keys:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._dialect = session.dialect
        self._tables = session.plan.schema.tables
        self._fetched: dict[object, list[Row]] = {}

    def pointing_at(self, reference: Reference, targets: Rows | None, *, whole: bool = False) -> Keyed | None:
        """The rows that refer to `targets`. `whole` fetches the keys however many they are."""
        target, table = self._tables[reference.target], self._tables[reference.table]
        pairs = self._pairs(reference, target, reference.target_columns, table, reference.columns)
        found = self._match(target, _with_keys(targets, pairs, reference), pairs, whole=whole)
        # Where tenants can have the same key, another tenant's row refers to that tenant's.
        is_per_tenant = table.name in self._session.plan.scopes and not (
            reference.enforced or target.is_unique(reference.target_columns)
        )
        if found is None or not (reference.where or is_per_tenant):
            return found

        def pointing(rows: sa.FromClause) -> Sql:
            in_scope = self._session.scope(table, rows, or_nobodys=True) if is_per_tenant else sa.true()
            return found(rows) & self.of_kind(reference, rows) & in_scope

        return Keyed(pointing, found.size)

    def pointed_at_by(
        self, reference: Reference, pointers: Rows | None, *, whole: bool = False
    ) -> Keyed | None:
        target, table = self._tables[reference.target], self._tables[reference.table]
        pairs = self._pairs(reference, table, reference.columns, target, reference.target_columns)
        if reference.where:
            pointers = both(pointers, lambda rows: self.of_kind(reference, rows))
        return self._match(table, _with_keys(pointers, pairs, reference), pairs, whole=whole)

    def pin(self, table: Table, key: tuple[str, ...], rows: Rows, *, however_many: bool) -> Keyed | None:
        """The same rows by their key, which still finds them once they have changed."""
        pairs = [_Pair(table.columns[name], table.columns[name]) for name in key]
        if not however_many and len(self._fetch(table, rows, pairs, whole=False)) > MOST_IN_MEMORY:
            return None
        return self._match(table, rows, pairs, whole=False)

    def join(self, reference: Reference, pointers: sa.FromClause, targets: sa.FromClause) -> Sql:
        target, table = self._tables[reference.target], self._tables[reference.table]
        pairs = self._pairs(reference, target, reference.target_columns, table, reference.columns)
        equal = (pair.sought_in(pointers) == pair.known_in(targets) for pair in pairs)
        return sa.and_(*equal, self.of_kind(reference, pointers))

    def of_kind(self, reference: Reference, rows: sa.FromClause) -> Sql:
        table, text = self._tables[reference.table], self._dialect.text
        tested = ((table.column(name), wanted) for name, wanted in reference.where)
        tests = (has_value(cell(rows, column), column, wanted, text) for column, wanted in tested)
        return sa.and_(sa.true(), *tests)

    def _pairs(
        self,
        reference: Reference,
        known: Table,
        names: tuple[str, ...],
        sought: Table,
        others: tuple[str, ...],
    ) -> list[_Pair]:
        unique = self._tables[reference.target].is_unique(reference.target_columns)
        return [
            pair
            for name, other in zip(names, others, strict=True)
            for pair in _compare(self._dialect, known.column(name), sought.column(other), reference, unique)
        ]

    def _match(self, table: Table, rows: Rows | None, pairs: list[_Pair], *, whole: bool) -> Keyed | None:
        if rows is None or not (keys := self._fetch(table, rows, pairs, whole=whole)):
            return None
        dialect = self._dialect
        if whole or len(keys) <= MOST_IN_MEMORY:
            return Keyed(lambda other: dialect.one_of([p.sought_in(other) for p in pairs], keys), len(keys))
        source = clause(table).alias()
        cells = (pair.known_in(source).label(f"key_{place}") for place, pair in enumerate(pairs))
        query = sa.select(*cells).where(rows(source)).correlate(None)
        if self._session.writes:
            query = self._keep(query, pairs[0].known)
        return Keyed(lambda other: dialect.in_query([p.sought_in(other) for p in pairs], query), None)

    def _fetch(self, table: Table, rows: Rows, pairs: list[_Pair], *, whole: bool) -> list[Row]:
        memo = (table, rows, *((pair.known.name, pair.known_form) for pair in pairs))
        if not whole and memo in self._fetched:
            return self._fetched[memo]
        cells = (
            pair.known_in(clause(table))
            if pair.known_form
            else self._dialect.portable(pair.known_in(clause(table)), pair.known)
            for pair in pairs
        )
        query = sa.select(*(sql.label(f"key_{place}") for place, sql in enumerate(cells))).where(
            rows(clause(table))
        )
        if not table.is_unique(tuple(pair.known.name for pair in pairs)):
            query = query.distinct()
        if not whole:
            query = query.limit(sa.literal_column(str(MOST_IN_MEMORY + 1)))
        with working_on(table.name):
            keys = [tuple(row) for row in self._session.connection.execute(self._session.held(query))]
        return keys if whole else self._fetched.setdefault(memo, keys)

    def _keep(self, query: sa.Select[Any], first: Column) -> sa.Select[Any]:
        name = f"habeas_keys_{next(_TABLE_NUMBERS)}"
        self._dialect.set_aside(self._session.connection, name, self._session.held(query), first)
        return sa.select(sa.table(name, *map(sa.column, query.selected_columns.keys())))


def _compare(
    dialect: Dialect, known: Column, sought: Column, reference: Reference, unique: bool
) -> list[_Pair]:
    if reference.enforced:
        return [_Pair(known, sought)]
    alike = known.kind is sought.kind or {known.kind, sought.kind} <= NUMBERS or dialect.loosely_typed
    if not alike:
        return [_Pair(known, sought, dialect.text, None if sought.kind is Kind.TEXT else dialect.text)]
    if not (known.kind is sought.kind is Kind.TEXT):
        return [_Pair(known, sought)]
    # A collation may equate two people's values. Ignoring case is safe only under a unique key.
    strict = dialect.exact_but_for_case if unique else dialect.exact
    return [_Pair(known, sought), _Pair(known, sought, strict, strict)]


def _with_keys(rows: Rows | None, pairs: list[_Pair], reference: Reference) -> Rows | None:
    """Without rows whose key is blank, which would match every other blank."""
    texts = {pair.known.name: pair.known for pair in pairs if pair.known.kind is Kind.TEXT}
    if reference.enforced or not texts:
        return rows
    return both(
        rows, lambda table: sa.and_(*(sa.func.trim(cell(table, c)) != value("") for c in texts.values()))
    )
