"""Which table holds the people who would ask for their data."""

from collections import Counter
from dataclasses import dataclass

from domain.data_map.names import nouns, words
from domain.data_map.schema import Reference, Schema, Table
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.columns import is_name, looks_personal, own_email, own_phone
from infrastructure.mapping.draft.roles import is_plain

_LEAST_SCORE = 8
_USERNAMES = frozenset({"username", "handle", "screenname"})
_REAL_NAMES = frozenset({"firstname", "lastname", "fullname", "surname", "givenname", "familyname"})


@dataclass(frozen=True)
class ContactTable:
    """`login` leads here from a table of users that holds only how each person signs in."""

    table: Table
    id_column: str
    rivals: list[str]
    login: Reference | None = None


def choose_contact_table(schema: Schema, references: list[Reference]) -> ContactTable | None:
    referrers = Counter(target for _, target in {(key.table, key.target) for key in references})
    plain = [
        key for key in references if is_plain(key, schema.tables[key.target]) and key.table != key.target
    ]
    buyers = _buyers(schema, plain)
    scores = {
        table: _score(table, referrers[table.name], buyers)
        for table in schema.tables.values()
        if not table.is_view and _id_column(table)
    }
    ranked = sorted((table for table in scores if scores[table] >= _LEAST_SCORE), key=lambda t: -scores[t])
    if not ranked:
        return None
    best = ranked[0]
    for key in (key for key in plain if key.table == ranked[0].name):
        target = schema.tables[key.target]
        if target in ranked and (_is_login(schema, key) or _extends_user(schema, key, references)):
            best = target
    login = next((key for key in plain if key.target == best.name and _is_login(schema, key)), None)
    rivals = [t.name for t in ranked if t is not best and vocabulary.thing(t) in vocabulary.PEOPLE]
    return ContactTable(best, _id_column(best) or "", rivals[:3], login)


def _buyers(schema: Schema, plain: list[Reference]) -> set[Table]:
    """The tables of buyers that orders refer to, except those that only extend a user table."""
    named = {
        schema.tables[key.target]
        for key in plain
        if vocabulary.thing(schema.tables[key.table]) in ("order", "sale")
    }
    sides = {
        schema.tables[key.table]
        for key in plain
        if vocabulary.thing(schema.tables[key.target]) == "user"
        and (schema.tables[key.table].is_unique(key.columns) or not own_email(schema.tables[key.table]))
    }
    return {table for table in named - sides if vocabulary.thing(table) in vocabulary.BUYERS}


def _is_login(schema: Schema, key: Reference) -> bool:
    """Whether a user table without names refers to a table with personal names, not company names."""
    users, people = schema.tables[key.table], schema.tables[key.target]
    if vocabulary.thing(users) != "user" or vocabulary.thing(people) not in vocabulary.PEOPLE:
        return False
    own, other = ({"".join(words(name)) for name in table.columns} for table in (users, people))
    is_nameless = not own & (_REAL_NAMES | {"name"})
    return is_nameless and bool(other & _REAL_NAMES or (other & _USERNAMES and not own & _USERNAMES))


def _extends_user(schema: Schema, key: Reference, references: list[Reference]) -> bool:
    """Whether this extends a user that other rows refer to. Unless made the contact, that user is shared."""
    table, user = schema.tables[key.table], schema.tables[key.target]
    return (
        vocabulary.thing(user) in ("user", "person")
        and table.is_unique(key.columns)
        and not any(table.columns[name].nullable for name in key.columns)
        and any(other.target == user.name and not is_plain(other, user) for other in references)
    )


def _id_column(table: Table) -> str | None:
    if single := [key[0] for key in table.keys if len(key) == 1]:
        return single[0]
    named = ("id", f"{vocabulary.thing(table)}id")
    # Part of a wider key is not an id: two people could have it.
    loose = (name for name in table.columns if name not in table.primary_key)
    return next((name for name in loose if "".join(words(name)) in named), None)


def _score(table: Table, referrers: int, buyers: set[Table]) -> float:
    thing = vocabulary.thing(table)
    named = any(is_name(column) for column in table.columns.values())
    is_a_record = thing in vocabulary.ADDRESSES or vocabulary.category_of(table) != "customer_records"
    # Business software may keep everyone it trades with as a "partner".
    trades = thing == "partner" and table in buyers and bool(own_email(table))
    if (vocabulary.is_someone_elses(table) and not trades) or (
        is_a_record and thing not in vocabulary.PEOPLE
    ):
        return 0
    by_name = vocabulary.PEOPLE.get(thing, 4 * trades) - 0.1 * len(nouns(table.bare_name))
    # Where orders name a table of customers, the users are the staff who take them.
    by_name += 4 * (table in buyers) - 6 * (thing == "user" and bool(buyers))
    if not (looks_personal(table) or named):
        return by_name - 4 + min(referrers, 4)
    by_columns = 4 * bool(own_email(table)) + 2 * named + bool(own_phone(table))
    # A name alone is also what an OAuth client or a ledger account has.
    by_columns -= 0 if looks_personal(table) else 3
    return by_name + by_columns + min(referrers, 3) + min(referrers, 40) / 10
