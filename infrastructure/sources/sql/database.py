"""Connections to one source, its cached plan, and its errors in words that quote no value."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import sqlalchemy as sa

from application.ports.source import SourceError
from domain.data_map.model import DataMap
from domain.data_map.plan import Plan, read_as_text
from infrastructure.sources.adapter import SourceSettings
from infrastructure.sources.sql.engines import dialect as causes
from infrastructure.sources.sql.engines.dialect import Dialect
from infrastructure.sources.sql.engines.mysql import MySql
from infrastructure.sources.sql.engines.postgres import Postgres
from infrastructure.sources.sql.engines.sqlite import Sqlite
from infrastructure.sources.sql.errors import Refusal
from infrastructure.sources.sql.session import Session
from infrastructure.sources.sql.urls import family

_DIALECTS: dict[str | None, type[Dialect]] = {"postgresql": Postgres, "mysql": MySql, "sqlite": Sqlite}


@dataclass(frozen=True)
class _Cached:
    plan: Plan
    version: object | None
    checked_at: float


class Database:
    def __init__(self, source: str, settings: SourceSettings, data_map: DataMap) -> None:
        self._source = source
        self._map = data_map
        self._clock = settings.clock
        self._dialect = _DIALECTS[family(settings.url)](settings)
        self._engine = self._dialect.create_engine()
        self._cached: _Cached | None = None

    @contextmanager
    def session(
        self, *, write: bool = False, trust_for: float = 0, flawed: bool = False
    ) -> Iterator[Session]:
        """Rolls back unless committed. A plan checked within `trust_for` seconds is used as it is."""
        with self._explaining_errors(), self._transaction(write) as connection:
            plan = self._plan(connection, trust_for, flawed)
            if plan.flaws and not flawed:
                raise Refusal(plan.flaws[0])
            yield Session(connection, self._dialect, plan, write, self._clock())

    def plan(self, trust_for: float) -> Plan:
        """Opens no connection if the plan was checked within `trust_for` seconds."""
        if (cached := self._cached) and time.monotonic() - cached.checked_at < trust_for:
            return cached.plan
        with self.session(flawed=True) as session:
            return session.plan

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _transaction(self, write: bool) -> Iterator[sa.Connection]:
        with self._engine.connect() as connection:
            pooled, driver = connection.connection, connection.connection.dbapi_connection
            try:
                self._dialect.begin(connection, write=write)
                yield connection
            except BaseException:
                # It may be in mid-stream or have a setting changed. Closing it also rolls back.
                if driver and pooled.is_valid and pooled.is_detached:
                    # `invalidate` does not close one that has left the pool, and it would keep its locks.
                    with suppress(self._dialect.error):
                        driver.close()
                connection.invalidate()
                raise
            # The work is done, and perhaps committed: a connection lost now changes nothing.
            with suppress(sa.exc.SQLAlchemyError):
                connection.rollback()

    def _plan(self, connection: sa.Connection, trust_for: float, flawed: bool) -> Plan:
        cached, now = self._cached, time.monotonic()
        if cached and now - cached.checked_at < trust_for and (flawed or not cached.plan.flaws):
            return cached.plan
        version = self._dialect.schema_version(connection)
        if cached and version is not None and version == cached.version:
            plan = cached.plan
        else:
            schema = self._dialect.read_schema(connection, self._map.tables)
            read_as_text(schema, self._map.text_columns if self._dialect.keeps_text_as_bytes else ())
            plan = Plan(self._map, schema)
        self._cached = _Cached(plan, version, now)
        return plan

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            raise SourceError(self._source, str(refusal), retryable=False) from None
        except (sa.exc.SQLAlchemyError, UnicodeError, OverflowError, self._dialect.error) as error:
            raise self.explain(error) from None

    def explain(self, error: Exception) -> SourceError:
        original = getattr(error, "orig", None) or error
        if isinstance(original, self._dialect.error):
            cause, code = self._dialect.explain_error(original)
        elif isinstance(original, sa.exc.TimeoutError):
            cause, code = causes.OUT_OF_RESOURCES, ""
        elif isinstance(original, UnicodeError | OverflowError):
            cause, code = causes.BAD_VALUE, ""
        else:
            cause, code = causes.UNKNOWN, type(original).__name__
        if cause == causes.SCHEMA_CHANGED:
            self._cached = None
        place = "".join(f"{table}: " for table in getattr(error, "__notes__", [])[:1])
        text = f"{place}{cause} ({code})" if code else place + cause
        return SourceError(self._source, text, retryable=cause in causes.RETRYABLE)
