"""A map's conditions as SQL: `where`, `keep`, and the keys of a key-value table."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime, time

import sqlalchemy as sa

from domain.data_map.model import Keep, condition
from domain.data_map.periods import first_day_kept
from domain.data_map.plan import Mapped
from domain.data_map.schema import NUMBERS, Column, Condition, Kind, Table
from infrastructure.sources.sql.engines.dialect import Dialect, Sql, among, constant, value
from infrastructure.sources.sql.engines.json_paths import cell
from infrastructure.sources.sql.engines.spellings import escape_like, like

Wanted = str | int | tuple[str | int, ...]

_BOOLEANS = {True: ("true", "1", "t"), False: ("false", "0", "f")}
_FLAGS = {text: flag for flag, texts in _BOOLEANS.items() for text in texts}
# As seconds this is the year 5138, and as milliseconds 1973.
_MILLISECONDS_FROM = 10**11


def has_value(sql: Sql, column: Column, wanted: Wanted, as_text: Callable[[Sql], Sql]) -> Sql:
    """Numbers and booleans compare as such, however the engine writes them."""
    choices = _choices(wanted)
    if column.kind is Kind.BOOLEAN:
        choices = tuple(_FLAGS.get(str(one).lower(), one) for one in choices)
    is_number = column.kind in NUMBERS or (column.kind is Kind.BOOLEAN and column.type.startswith("bit"))
    if is_number and all(isinstance(one, int) for one in choices):
        return among(sql, [int(one) for one in choices])
    texts = [text for one in choices for text in (_BOOLEANS[one] if isinstance(one, bool) else [str(one)])]
    same = among(as_text(sql), texts)
    return same | sql.is_(None) if isinstance(wanted, tuple) and "" in wanted else same


def _choices(wanted: Wanted) -> tuple[str | int, ...]:
    return wanted if isinstance(wanted, tuple) else (wanted,)


def meets(dialect: Dialect, table: Table, rows: sa.FromClause, where: Condition) -> Sql:
    """Never NULL. An empty text stands for NULL too."""
    tests = []
    for name, wanted in where:
        sql = cell(rows, table.column(name))
        same = has_value(sql, table.column(name), wanted, dialect.exact)
        tests.append(sql.is_(None) | same if "" in _choices(wanted) else sql.is_not(None) & same)
    return sa.and_(sa.true(), *tests)


def is_kept(dialect: Dialect, table: Table, rows: sa.FromClause, keep: Keep, now: datetime) -> Sql:
    tests = [meets(dialect, table, rows, condition(keep.where))]
    if keep.unless:
        tests.append(~meets(dialect, table, rows, condition(keep.unless)))
    if keep.since and keep.period:
        start = datetime.combine(first_day_kept(keep.period, now), time(), UTC)
        tests.append(_is_from(dialect, cell(rows, table.column(keep.since)), table.column(keep.since), start))
    return sa.and_(*tests)


def _is_from(dialect: Dialect, sql: Sql, column: Column, start: datetime) -> Sql:
    seconds = int(start.timestamp())
    as_day = sql >= value(start.date().isoformat())
    as_number = sql.between(value(seconds), value(_MILLISECONDS_FROM)) | (sql >= value(seconds * 1000))
    # Text is a date, or the ten or thirteen digits of a Unix time.
    digits = (
        (sa.func.length(sql) == len(str(n))) & (sql >= value(str(n))) for n in (seconds, seconds * 1000)
    )
    as_text = sa.case((like(sql, "____-%"), as_day), else_=sa.or_(*digits))
    if dialect.loosely_typed:
        return sa.case((sa.func.typeof(sql) == constant("'text'"), as_text), else_=as_number)
    return {Kind.INTEGER: as_number, Kind.TEXT: as_text}.get(column.kind, as_day)


def has_secret_key(dialect: Dialect, mapped: Mapped, rows: sa.FromClause) -> Sql:
    pairs = mapped.rules.key_value
    if pairs is None:
        return sa.false()
    key, others = rows.c[pairs.key], (*pairs.personal, *pairs.not_personal)
    by_rule = _has_key(dialect, key, pairs.secret)
    if pairs.other_keys == "secret":
        by_rule |= ~(_has_key(dialect, key, others) | _is_link(dialect, mapped, rows))
    spared = _has_key(dialect, key, _written_out(others))
    return _has_key(dialect, key, _written_out(pairs.secret)) | (by_rule & ~spared)


def has_personal_key(
    dialect: Dialect, mapped: Mapped, rows: sa.FromClause, identifying: Iterable[Condition]
) -> Sql:
    """A key that is written out goes before a pattern. A row that is a link stays, like a column that is."""
    pairs = mapped.rules.key_value
    if pairs is None:
        return sa.false()
    key = rows.c[pairs.key]
    by_rule = _has_key(dialect, key, pairs.personal) if pairs.other_keys == "not_personal" else sa.true()
    by_rule &= ~_has_key(dialect, key, pairs.not_personal)
    return sa.or_(
        _has_key(dialect, key, _written_out((*pairs.personal, *pairs.secret))),
        *(meets(dialect, mapped.table, rows, where) for where in identifying),
        (by_rule | has_secret_key(dialect, mapped, rows)) & ~_is_link(dialect, mapped, rows),
    )


def _written_out(keys: Iterable[str]) -> list[str]:
    return [key for key in keys if "*" not in key]


def _is_link(dialect: Dialect, mapped: Mapped, rows: sa.FromClause) -> Sql:
    pairs = mapped.rules.key_value
    keys = (link.reference for link in mapped.links if pairs and pairs.value in link.own_columns)
    return sa.or_(sa.false(), *(meets(dialect, mapped.table, rows, key.where) for key in keys))


def _has_key(dialect: Dialect, column: Sql, patterns: Iterable[str]) -> Sql:
    key, names = dialect.exact(column), list(patterns)
    tests = [like(key, escape_like(name).replace("*", "%")) for name in names if "*" in name]
    if plain := _written_out(names):
        tests.append(among(key, plain))
    return column.is_not(None) & sa.or_(sa.false(), *tests)
