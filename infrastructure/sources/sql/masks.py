"""What takes the place of an erased value, and how to tell afterwards that it did."""

import itertools
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC

import sqlalchemy as sa

from domain.data_map.findings import Flaw
from domain.data_map.model import NOW
from domain.data_map.obstacles import masked_columns
from domain.data_map.plan import Mapped
from domain.data_map.schema import NUMBERS, Column, Kind, mentions
from domain.traces.columns import is_search_vector
from infrastructure.sources.sql import mask_values
from infrastructure.sources.sql.engines.dialect import Sql, among, clause, constant, value
from infrastructure.sources.sql.engines.spellings import escape_like, like
from infrastructure.sources.sql.errors import Refusal
from infrastructure.sources.sql.large_objects import content
from infrastructure.sources.sql.session import Rows, Session

_TRIES = 20
_NUMBERED_KINDS = NUMBERS | {Kind.TEXT, Kind.BINARY, Kind.UUID, Kind.DATE, Kind.TIMESTAMP}


@dataclass(frozen=True)
class Mask:
    written: Sql
    is_in: Callable[[Sql], Sql]


def fixed(session: Session, column: Column, plain: object) -> Mask:
    if plain is None:
        return Mask(sa.null(), lambda sql: sql.is_(None))
    stored = session.dialect.stored(column, plain)
    return Mask(value(stored), lambda sql: session.dialect.holds(sql, column, stored))


def value_on_erase(session: Session, mapped: Mapped, column: Column) -> object:
    plain, now = mapped.rules.on_erase[column.name], session.now.astimezone(UTC).replace(microsecond=0)
    if plain != NOW or column.kind not in (Kind.DATE, Kind.TIMESTAMP, Kind.INTEGER):
        return plain
    if column.kind is Kind.TIMESTAMP:
        return now if "with time zone" in column.type else now.replace(tzinfo=None)
    return now.date() if column.kind is Kind.DATE else int(now.timestamp())


def allowing_new_vectors(
    session: Session, mapped: Mapped, rows: Rows, masks: dict[str, Mask], earlier: dict[str, Mask]
) -> dict[str, Mask]:
    """A trigger often makes a search vector anew. It may be the same if it had no masked word."""
    table, text, columns = clause(mapped.table), session.dialect.text, mapped.table.columns

    def had_masked_words(vector: Sql) -> Sql:
        others = [name for name in masks if columns[name].kind is Kind.TEXT]
        going = (sa.case((masks[n].is_in(table.c[n]), sa.null()), else_=table.c[n]) for n in others)
        # A vector holds at most a megabyte.
        words = sa.func.left(sa.func.concat_ws(" ", *going), 100_000)
        stems = sa.func.to_tsvector(words).op("||")(sa.func.to_tsvector(constant("'simple'"), words))
        lexemes = sa.func.tsvector_to_array
        return lexemes(vector).bool_op("&&")(lexemes(stems)) if others else vector.is_not(None)

    def or_new(name: str) -> Mask:
        digests = sa.select(sa.func.md5(text(table.c[name]))).where(
            rows(table), had_masked_words(table.c[name])
        )
        old = set(session.connection.scalars(digests))
        return Mask(
            masks[name].written, lambda sql: masks[name].is_in(sql) | ~among(sa.func.md5(text(sql)), old)
        )

    # By a second pass, the words to look for are gone.
    return masks | {n: earlier.get(n) or or_new(n) for n in masks if is_search_vector(columns[n])}


class Masker:
    """Chooses the masks for `rows` rows of a table."""

    def __init__(self, session: Session, mapped: Mapped, rows: int) -> None:
        self._session = session
        self._mapped = mapped
        self._table = mapped.table
        self._rows = rows
        self._chosen: dict[str, object] = {}

    def masks(self) -> dict[str, Mask]:
        masks = {
            column.name: self.mask(column) for column in masked_columns(self._session.plan, self._mapped)
        }
        return masks | {name: self._on_erase(name) for name in self._mapped.rules.on_erase}

    def _on_erase(self, name: str) -> Mask:
        column = self._table.columns[name]
        return fixed(self._session, column, value_on_erase(self._session, self._mapped, column))

    def mask(self, column: Column) -> Mask:
        if column.is_large_object and not column.nullable and column.name not in self._mapped.rules.replace:
            # A new, empty object, since the application will try to open it.
            return Mask(sa.func.lo_create(constant("0")), lambda sql: content(sql) == value(b""))
        unique = self._may_be_unique(column) and column.name not in self._mapped.rules.replace
        for plain in self._candidates(column):
            if not self._passes_checks(column, plain):
                continue
            mask = fixed(self._session, column, plain)
            if unique and plain is not None:
                if self._rows > 1 and column.kind in _NUMBERED_KINDS:
                    mask = self._numbered(column)
                if self._is_taken(column, mask):
                    continue
            self._chosen[column.name] = plain
            return mask
        problem = f'No mask fits "{column.name}" ({column.type}) and its constraints.'
        fix = "Give it a value under `replace` that does, let it be NULL, or delete the rows."
        raise Refusal(Flaw(self._mapped.label, problem, fix))

    def _may_be_unique(self, column: Column) -> bool:
        """A view does not show the indexes behind it, and long text can differ at no cost."""
        is_long = column.kind is Kind.TEXT and (column.length or 64) >= 16
        return self._table.must_differ(column.name) or (
            self._table.is_view and is_long and not self._table.checks
        )

    def _candidates(self, column: Column) -> Iterator[object]:
        if column.name in self._mapped.rules.replace:
            yield self._mapped.rules.replace[column.name]
            return
        one_null = any(
            "NULLS NOT DISTINCT" in i.definition and i.involves(column.name) for i in self._table.indexes
        )
        if column.nullable and not one_null:
            yield None
        loose = self._session.dialect.loosely_typed
        usual = (mask_values.random_value(column, loosely_typed=loose) for _ in range(_TRIES))
        for plain in itertools.takewhile(lambda plain: plain is not None, usual):
            # A token often goes into a URL whose pattern allows only letters and digits.
            is_a_token = isinstance(plain, str) and column.name in self._mapped.rules.secret
            yield str(plain).replace("erased-", "erasedx") if is_a_token else plain
        if checks := [check for check in self._table.checks if mentions(check, column.name)]:
            yield from mask_values.values_for_checks(column, checks)

    def _passes_checks(self, column: Column, plain: object) -> bool:
        """Asks the database, about each CHECK that reads masked columns only."""
        values = self._chosen | {column.name: plain}
        kept = self._table.columns.keys() - values.keys()
        checks = [
            check
            for check in self._table.checks
            if mentions(check, column.name) and not any(mentions(check, name) for name in kept)
        ]
        if not checks:
            return True
        dialect, columns = self._session.dialect, self._table.columns
        cells = (
            dialect.typed(columns[name], v).label(sa.quoted_name(name, True)) for name, v in values.items()
        )
        row = sa.select(*cells).subquery(self._table.bare_name)
        tests = (constant(f"({check})").label(f"test_{place}") for place, check in enumerate(checks))
        connection = self._session.connection
        connection.exec_driver_sql("SAVEPOINT habeas_mask")
        try:
            results = connection.execute(sa.select(*tests).select_from(row)).one()
        except (sa.exc.DataError, sa.exc.IntegrityError):
            connection.exec_driver_sql("ROLLBACK TO SAVEPOINT habeas_mask")
            return False
        return all(result is None or result for result in results)

    def _is_taken(self, column: Column, mask: Mask) -> bool:
        # Long random values do not collide, and looking for one may mean reading the whole table.
        if column.kind is Kind.UUID or (column.kind is Kind.TEXT and (column.length or 64) >= 16):
            return False
        # Under a composite key such as (name, born_on), every value may be in use without colliding.
        alone = (i.unique and len(i.columns) == 1 and i.involves(column.name) for i in self._table.indexes)
        if not (any(alone) or self._table.is_unique((column.name,))):
            return False
        return self._session.exists(self._table, lambda rows: mask.is_in(rows.c[column.name]))

    def _numbered(self, column: Column) -> Mask:
        """A random start and a running number, so that one statement gives each row a value of its own."""
        dialect, last = self._session.dialect, constant(str(self._rows))
        number = dialect.counter(self._session.connection, list(self._table.columns).index(column.name))
        if column.kind in NUMBERS:
            start = value(mask_values.whole_number(column, spare=self._rows))
            return Mask(start + number, lambda sql: (sql > start) & (sql <= start + last))
        if column.kind in (Kind.DATE, Kind.TIMESTAMP):
            first = mask_values.day() if column.kind is Kind.DATE else mask_values.moment()
            low, high = dialect.later(column, first, constant("1")), dialect.later(column, first, last)
            return Mask(dialect.later(column, first, number), lambda sql: sql.between(low, high))
        digits = len(str(self._rows))
        if column.kind is Kind.UUID:
            before, after = str(uuid.uuid4())[:-digits], ""
        else:
            before, after = mask_values.text_parts(column, spare=digits)
        written = dialect.numbered(column, before, number, digits, after)
        if column.kind is Kind.BINARY:
            low, high = (value(f"{before}{digit * digits}{after}".encode()) for digit in "09")
            return Mask(written, lambda sql: sql.between(low, high))
        pattern = escape_like(before) + "_" * digits + escape_like(after)
        return Mask(written, lambda sql: like(dialect.text(sql), pattern))
