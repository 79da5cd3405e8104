"""A map's conditions as SQL: `where`, `keep`, and the keys of a key-value table."""

from collections.abc import Iterable
from datetime import UTC, datetime, time

import sqlalchemy as sa

from domain.data_map.model import Keep, condition
from domain.data_map.periods import first_day_kept
from domain.data_map.plan import Mapped
from domain.data_map.schema import Column, Condition, Kind, Table
from infrastructure.sources.sql.engines.dialect import Dialect, Sql, among, constant, value
from infrastructure.sources.sql.engines.json_paths import cell
from infrastructure.sources.sql.engines.spellings import escape_like, like

_BOOLEANS = {True: ("true", "1", "t"), False: ("false", "0", "f")}
# As seconds this is the year 5138, and as milliseconds 1973.
_MILLISECONDS_FROM = 10**11


def spelt(wanted: str | int | tuple[str | int, ...]) -> list[str]:
    """As the engines write each value as text."""
    choices = wanted if isinstance(wanted, tuple) else (wanted,)
    return [text for one in choices for text in (_BOOLEANS[one] if isinstance(one, bool) else (str(one),))]


def meets(dialect: Dialect, table: Table, rows: sa.FromClause, where: Condition) -> Sql:
    """Never NULL. An empty text stands for NULL too."""
    tests = []
    for name, wanted in where:
        sql, texts = cell(rows, table.column(name)), spelt(wanted)
        same = among(dialect.exact(sql), texts)
        tests.append(sql.is_(None) | same if "" in texts else sql.is_not(None) & same)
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
    if dialect.loosely_typed:
        return sa.case((sa.func.typeof(sql) == constant("'text'"), as_day), else_=as_number)
    return as_number if column.kind is Kind.INTEGER else as_day


def has_secret_key(dialect: Dialect, mapped: Mapped, rows: sa.FromClause) -> Sql:
    pairs = mapped.rules.key_value
    if pairs is None:
        return sa.false()
    secret = _has_key(dialect, rows.c[pairs.key], pairs.secret)
    if pairs.other_keys != "secret":
        return secret
    listed = _has_key(dialect, rows.c[pairs.key], (*pairs.personal, *pairs.not_personal))
    return secret | ~(listed | _is_link(dialect, mapped, rows))


def has_personal_key(dialect: Dialect, mapped: Mapped, rows: sa.FromClause) -> Sql:
    """A key that is written out goes before a pattern. A row that is a link stays, like a column that is."""
    pairs = mapped.rules.key_value
    if pairs is None:
        return sa.false()
    key, personal = rows.c[pairs.key], (*pairs.personal, *pairs.secret)
    details = (d for d in mapped.details if d.column == pairs.value and d.where and d.form != "mention")
    identifying = [meets(dialect, mapped.table, rows, detail.where) for detail in details]
    spared = _has_key(dialect, key, pairs.not_personal) | _is_link(dialect, mapped, rows)
    by_rule = _has_key(dialect, key, personal) if pairs.other_keys == "not_personal" else sa.true()
    by_name = _has_key(dialect, key, (name for name in personal if "*" not in name))
    return sa.or_(by_name, *identifying, by_rule & ~spared)


def _is_link(dialect: Dialect, mapped: Mapped, rows: sa.FromClause) -> Sql:
    pairs = mapped.rules.key_value
    keys = (link.reference for link in mapped.links if pairs and pairs.value in link.own_columns)
    return sa.or_(sa.false(), *(meets(dialect, mapped.table, rows, key.where) for key in keys))


def _has_key(dialect: Dialect, column: Sql, patterns: Iterable[str]) -> Sql:
    key, names = dialect.exact(column), list(patterns)
    tests = [like(key, escape_like(name).replace("*", "%")) for name in names if "*" in name]
    if plain := [name for name in names if "*" not in name]:
        tests.append(among(key, plain))
    return column.is_not(None) & sa.or_(sa.false(), *tests)
