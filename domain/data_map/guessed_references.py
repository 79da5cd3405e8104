"""References that no foreign key declares, guessed from names and types."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from domain.data_map.names import nouns, words
from domain.data_map.schema import Column, Kind, Reference, Schema, Table

_KEY_WORDS = ("id", "uuid", "guid", "number", "no", "nr", "num", "code", "key", "fk", "ref")
_KEY_KINDS = (Kind.INTEGER, Kind.DECIMAL, Kind.TEXT, Kind.UUID, Kind.BINARY, Kind.OTHER)
# A column with one of these holds an id that another system gave out.
FOREIGN_WORDS = frozenset(
    {"external", "remote", "provider", "gateway", "stripe", "paypal", "legacy", "oauth"}
)
_USER_ROLES = ("author", "owner", "sender", "recipient", "creator")
_CREATED_BY = ("created", "by")
# uses_per_customer and notify_user are a quantity and a flag, however much they end like a reference.
_QUANTITY_OR_FLAG = frozenset(
    {"per", "max", "min", "num", "count", "total", "is", "has", "can", "show", "allow", "notify", "new"}
    | {"send", "email", "visible", "notified", "super", "returning", "repeat"}
)


@lru_cache(maxsize=16)
def guess_references(schema: Schema) -> list[Reference]:
    tables = [table for table in schema.tables.values() if not table.is_view]
    targets: dict[str, list[Table]] = defaultdict(list)
    for table in tables:
        if _key(table):
            spelt = nouns(table.bare_name)
            # Every ending counts, because applications put a prefix before their tables' names.
            # But group_users, which has a user_id, is not a table of users.
            pointers = {"".join(_stem(name)) for name in table.columns if name != _key(table)}
            for start in range(len(spelt)):
                if start and spelt[start - 1] in pointers and _only_joins(table):
                    break
                if start == 0 or "".join(spelt[start:]) not in pointers:
                    targets["".join(spelt[start:])].append(table)
            _add_abbreviation(table, targets)
    declared = {(key.table, column) for key in schema.foreign_keys for column in key.columns}
    return [
        reference
        for table in tables
        for column in table.columns.values()
        if (table.name, column.name) not in declared and column.kind in _KEY_KINDS
        for reference in _guess(table, column, targets)
    ]


def _only_joins(table: Table) -> bool:
    """users_groups, with two ids and nothing else, is not what a group_id means."""
    others = [name for name in table.columns if name != _key(table)]
    return len(others) > 1 and all(_stem(name) for name in others) and not _is_named_id(table)


def _is_named_id(table: Table) -> bool:
    return _stem(_key(table) or "") == nouns(table.bare_name)[-1:]


def _add_abbreviation(table: Table, targets: dict[str, list[Table]]) -> None:
    """A key called cust_no shows how other tables will refer to customers."""
    short, thing = "".join(_stem(_key(table) or "")), "".join(nouns(table.bare_name)[-1:])
    if len(short) > 2 and short != thing and thing.startswith(short):
        targets[short].append(table)


def _key(table: Table) -> str | None:
    if len(table.primary_key) == 1:
        return table.primary_key[0]
    own = ("id", "".join(nouns(table.bare_name)) + "id")
    return next((name for name in table.columns if "".join(words(name)) in own), None)


def _guess(table: Table, column: Column, targets: dict[str, list[Table]]) -> Iterator[Reference]:
    stem = _stem(column.name)
    if not stem or FOREIGN_WORDS.intersection(stem) or _type_column(table, stem):
        return
    endings = ["".join((*stem[start:-1], *nouns(stem[-1]))) for start in range(len(stem))]
    if stem[-1] in _USER_ROLES or stem == _CREATED_BY:
        endings.append("user")
    for ending in endings:
        if ending in targets:
            target = _closest(table, ending, targets[ending])
            if target and (reference := _reference(table, column, target)):
                yield reference
            return


def _stem(column: str) -> tuple[str, ...]:
    spelt = words(column)
    if len(spelt) > 1 and spelt[-1] in _KEY_WORDS:
        return spelt[:-1]
    if len(spelt) > 1 and spelt[0] in ("id", "fk"):
        return spelt[1:]
    if len(spelt) == 1 and (joined := next((w for w in ("id", "number") if spelt[0].endswith(w)), None)):
        return tuple(filter(None, [spelt[0].removesuffix(joined)]))
    is_a_role = spelt in (_CREATED_BY, ("party",), ("patient",)) or (
        spelt and spelt[-1] in (*_USER_ROLES, "user", "customer")
    )
    return spelt if is_a_role and not _QUANTITY_OR_FLAG.intersection(spelt) else ()


def _type_column(table: Table, stem: tuple[str, ...]) -> str | None:
    """`owner_type` beside `owner_id`: the id is of whichever table each row names."""
    named = (column for column in table.columns.values() if words(column.name) == (*stem, "type"))
    return next((column.name for column in named if column.kind is Kind.TEXT), None)


def _closest(table: Table, ending: str, candidates: list[Table]) -> Table | None:
    """The candidate that shares the table's prefix, or else the one whose prefix all others extend."""
    near = [other for other in candidates if other.schema == table.schema] or candidates
    prefixes = {other: "".join(nouns(other.bare_name)).removesuffix(ending) for other in near}
    own = "".join(nouns(table.bare_name))
    if shared := [prefix for prefix in prefixes.values() if own.startswith(prefix)]:
        wanted = max(shared, key=len)
    else:
        wanted = min(prefixes.values(), key=len)
        if not all(prefix.startswith(wanted) for prefix in prefixes.values()):
            return None
    best = [other for other, prefix in prefixes.items() if prefix == wanted]
    return best[0] if len(best) == 1 else None


def _reference(table: Table, column: Column, target: Table) -> Reference | None:
    spelt, unique = words(column.name), [key[0] for key in target.keys if len(key) == 1]
    same_name = [name for name in unique if words(name) == spelt]
    # order_number is the order's `number`, and user_uuid the user's `uuid`.
    same_ending = [name for name in unique if words(name) == spelt[-1:] != ("id",)]
    key = next(iter(same_name + same_ending), None) or _key(target)
    if key is None or (
        target is table and (key == column.name or _stem(column.name) == nouns(table.bare_name))
    ):
        return None
    # "order_number" is not the "id" of an order, and "tax_code" not that of a tax.
    last = spelt[-1]
    if last in ("number", "no", "nr", "num", "code", "key") and words(key)[-1] != last:
        return None
    kinds = {column.kind, target.columns[key].kind} - {Kind.OTHER}
    if len(kinds) > 1 and kinds not in ({Kind.INTEGER, Kind.DECIMAL}, {Kind.TEXT, Kind.UUID}):
        return None
    # Text called `recipient` is an address or a name, unless it is declared just as the key is.
    if spelt == _stem(column.name) and column.kind is Kind.TEXT and column.type != target.columns[key].type:
        return None
    # Under a key such as (shop_id, id), the id alone would also match another shop's rows.
    scope = tuple(name for name in target.primary_key if name != key) if key in target.primary_key else ()
    if not all(name in table.columns and name != column.name for name in scope):
        return None
    return Reference(table.name, (column.name, *scope), target.name, (key, *scope))
