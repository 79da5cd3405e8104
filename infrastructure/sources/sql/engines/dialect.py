"""What differs between database engines. The defaults are standard SQL."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from application.ports.exports import Feed
from domain.data_map.schema import Column, Kind, Schema, Table
from infrastructure.sources.adapter import SourceSettings

Sql = sa.ColumnElement[Any]
Row = tuple[Any, ...]

CONNECT_SECONDS = 5
# Less than a socket holds, so that the database fills the next batch while this one is matched.
BATCH_BYTES = 96 * 1024
# The database ends a transaction that is left idle this long, so a frozen worker's locks do not last.
IDLE_SECONDS = {"write": 30, "read": 300}
POOL: dict[str, Any] = {"pool_size": 4, "max_overflow": 28, "pool_pre_ping": True, "pool_recycle": 1800}

# Causes, in words of our own: a driver's message may quote a value.
UNREACHABLE = "the database cannot be reached"
LOGIN_REFUSED = "the database refused the login, or has no database of that name"
LOCK_TIMEOUT = "timed out waiting for a lock"
STATEMENT_TIMEOUT = "a statement timed out"
CONFLICT = "the application changed the same rows at the same time"
OUT_OF_RESOURCES = "the database is out of space, memory or connections"
READ_ONLY = "the database is read-only"
RETRYABLE = (
    UNREACHABLE,
    LOGIN_REFUSED,
    LOCK_TIMEOUT,
    STATEMENT_TIMEOUT,
    CONFLICT,
    OUT_OF_RESOURCES,
    READ_ONLY,
)
SCHEMA_CHANGED = "a table or column is missing, or is of another type than the map needs"
FORBIDDEN = "the database user lacks a privilege"
CONSTRAINT = "a constraint refused the change"
BAD_VALUE = "a value does not fit its column"
TRIGGER = "a trigger refused the change"
UNKNOWN = "the database refused a statement"


_clauses: WeakKeyDictionary[Table, sa.TableClause] = WeakKeyDictionary()


def clause(table: Table) -> sa.TableClause:
    """Always the same object, or a query that names the table twice would join it to itself."""
    if (known := _clauses.get(table)) is not None:
        return known
    columns: list[sa.ColumnClause[Any]] = [sa.column(sa.quoted_name(name, True)) for name in table.columns]
    schema = sa.quoted_name(table.schema, True) if table.schema else None
    made = sa.table(sa.quoted_name(table.bare_name, True), *columns, schema=schema)
    return _clauses.setdefault(table, made)


def value(plain: object) -> Sql:
    """A parameter without a type, which the database reads as that of the column it meets."""
    return sa.bindparam(None, plain, type_=sa.types.NULLTYPE)


def among(column: Sql, values: Collection[object]) -> Sql:
    return column.in_(sa.bindparam(None, list(values), type_=sa.types.NULLTYPE, expanding=True))


@lru_cache(maxsize=256)
def constant(sql: str) -> Sql:
    """Written into the statement, since an index on an expression is not matched through a parameter."""
    return sa.literal_column(sql)


class Lines(NamedTuple):
    """Rows as UTF-8 text, for a quick look. `cells` gives the values of the row at an index."""

    texts: Sequence[bytes]
    cells: Callable[[int], Sequence[Any]]


class Dialect(ABC):
    error: ClassVar[type[Exception]]
    loosely_typed: ClassVar[bool] = False
    locks_to_read: ClassVar[bool] = False
    # Whether a cast reads a binary column as the text that it holds.
    keeps_text_as_bytes: ClassVar[bool] = True

    def __init__(self, settings: SourceSettings) -> None:
        self.settings = settings

    @abstractmethod
    def create_engine(self) -> sa.Engine:
        """In autocommit mode: `begin` starts each transaction itself."""

    @abstractmethod
    def begin(self, connection: sa.Connection, *, write: bool) -> None: ...

    def settle(self, connection: sa.Connection) -> None:  # noqa: B027
        """Run what would otherwise wait for the commit, so that the read-back sees its effect."""

    def commit(self, connection: sa.Connection) -> None:
        connection.exec_driver_sql("COMMIT")

    @abstractmethod
    def explain_error(self, error: BaseException) -> tuple[str, str]:
        """One of the causes above, and the engine's code for it."""

    @abstractmethod
    def read_schema(self, connection: sa.Connection, named: Collection[str]) -> Schema:
        """`named` are the map's tables, which may lie outside the default schema."""

    def schema_version(self, connection: sa.Connection) -> object | None:
        """Changes whenever the schema does. None if the engine has no cheap way to tell."""
        return None

    @abstractmethod
    def text(self, column: Sql) -> Sql: ...

    @abstractmethod
    def exact(self, column: Sql) -> Sql:
        """The column as text that equals only the very same characters, whatever its collation."""

    def exact_but_for_case(self, column: Sql) -> Sql:
        return self.exact(sa.func.lower(column))

    def portable(self, sql: Sql, column: Column) -> Sql:
        """The column in a form that comes back from Python as the same value."""
        return sql

    def one_of(self, columns: Sequence[Sql], rows: Collection[Row]) -> Sql:
        first = among(columns[0], {row[0] for row in rows})
        if len(columns) == 1:
            return first
        # Not every planner finds an index from the row comparison alone.
        untyped = sa.types.TupleType(*(sa.types.NullType() for _ in columns))
        return first & sa.tuple_(*columns).in_(sa.bindparam(None, list(rows), type_=untyped, expanding=True))

    def in_query(self, columns: Sequence[Sql], query: sa.Select[Any]) -> Sql:
        return (columns[0] if len(columns) == 1 else sa.tuple_(*columns)).in_(query)

    @abstractmethod
    def set_aside(self, connection: sa.Connection, name: str, query: sa.Select[Any], first: Column) -> None:
        """Keep the query's rows, whose first column is `first`, in a temporary table."""

    @abstractmethod
    def delete_together(self, connection: sa.Connection, deletes: Sequence[sa.Delete]) -> None:
        """Delete rows that refer to each other, which no order of statements would allow."""

    def stored(self, column: Column, plain: object) -> object:
        """A value from a map or a request, as the driver should be given it."""
        if isinstance(plain, bool):
            return str(plain).lower() if column.kind in (Kind.TEXT, Kind.JSON, Kind.ENUM) else int(plain)
        if isinstance(plain, int | float) and column.kind not in (Kind.TEXT, Kind.ENUM, Kind.JSON):
            return plain
        return plain if isinstance(plain, bytes) else str(plain)

    def typed(self, column: Column, plain: object) -> Sql:
        return sa.null() if plain is None else value(self.stored(column, plain))

    @abstractmethod
    def holds(self, sql: Sql, column: Column, stored: object) -> Sql:
        """Whether the column has the value that was written to it."""

    @abstractmethod
    def counter(self, connection: sa.Connection, slot: int) -> Sql:
        """An expression that gives 1, 2, 3… for the rows of the next statement."""

    @abstractmethod
    def numbered(self, column: Column, before: str, number: Sql, digits: int, after: str) -> Sql:
        """Text around a zero-padded number, as a value of the column's type."""

    @abstractmethod
    def later(self, column: Column, start: str, steps: Sql) -> Sql:
        """`start` plus days for a date, or plus seconds for a timestamp."""

    @abstractmethod
    def may_be_email(
        self, sql: Sql, column: Column, emails: Collection[str], schema: Schema, prefix: bool
    ) -> Sql:
        """True for at least every value that folds to one of these or, with `prefix`, starts with one.

        It must be able to use `email_index`.
        """

    @abstractmethod
    def phone_key(self, rows: sa.FromClause, table: Table, column: str) -> Sql:
        """The last digits of a value made of digits and punctuation, and "?" for any other."""

    @abstractmethod
    def may_spell_digits(self, sql: Sql) -> Sql:
        """Whether letters or another script's digits could be part of the number."""

    @abstractmethod
    def email_index(self, connection: sa.Connection, table: Table, column: str, schema: Schema) -> str | None:
        """The statement that would index the look-up. None if no index can."""

    @abstractmethod
    def phone_index(self, connection: sa.Connection, table: Table, column: str) -> str: ...

    def index_length(self, column: Column) -> str:
        """What follows the column's name in CREATE INDEX."""
        return ""

    @abstractmethod
    def can_use_index(self, connection: sa.Connection, query: sa.Select[Any]) -> bool: ...

    def may_write(self, connection: sa.Connection, table: Table, *, delete: bool) -> bool:
        """False only where the engine can say so without a write being tried."""
        return True

    def row_number(self, connection: sa.Connection, table: Table) -> Sql | None:
        """A number that the engine gives each row, if it is as good as a key for reading in slices."""
        return None

    def pages(self, connection: sa.Connection, table: Table) -> int | None:
        """For a table with no key: how many pages it has, if `in_pages` can read a range of them."""
        return None

    def in_pages(self, start: int, end: int) -> Sql:
        raise NotImplementedError

    def lines(self, connection: sa.Connection, query: sa.Select[Any]) -> Iterator[Lines]:
        """The query's rows as they arrive, in batches."""
        with connection.execute(query, execution_options={"stream_results": True}) as result:
            size = 16
            while rows := result.fetchmany(size):
                joined = ("".join(cell for cell in row if type(cell) is str) for row in rows)
                texts = [text.replace("\0", "").encode(errors="replace") for text in joined]
                yield Lines(texts, rows.__getitem__)
                size = max(
                    1, min(size * 4, len(rows) * BATCH_BYTES // (sum(map(len, texts)) + 50 * len(rows)))
                )

    @abstractmethod
    def feed(
        self, connection: sa.Connection, table: Table, cells: Sequence[tuple[Column, Sql]], where: Sql
    ) -> Feed: ...

    def without_rows_of(self, connection: sa.Connection, rows: sa.FromClause, heirs: Sequence[Table]) -> Sql:
        """Leaves out the rows that a table has only because `heirs` inherit from it."""
        return sa.true()
