"""Which table holds the people who would ask for their data."""

from collections import Counter
from dataclasses import dataclass

from domain.data_map.names import nouns, words
from domain.data_map.schema import Reference, Schema, Table
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.columns import is_name, looks_personal, own_email, own_phone
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.person_columns import email_column, name_fields
from infrastructure.mapping.draft.roles import is_plain
from infrastructure.mapping.sample.contents import Content

_LEAST_SCORE = 8
# A rival within this of the best is worth a look.
_CLOSE = 3
_COPIES = frozenset(
    {"archive", "archived", "backup", "bak", "copy", "old", "past", "history", "historical", "audit", "tmp"}
    | {"temp", "staging", "import", "legacy", "deleted", "version", "snapshot"}
)
_USERNAMES = frozenset({"username", "handle", "screenname"})
_REAL_NAMES = frozenset({"firstname", "lastname", "fullname", "surname", "givenname", "familyname"})


@dataclass(frozen=True)
class ContactTable:
    """`login` leads here from a table of users that holds only how each person signs in."""

    table: Table
    id_column: str
    rivals: list[str]
    login: Reference | None = None


def choose_contact_table(evidence: Evidence, chosen: Table | None) -> ContactTable | None:
    """`chosen` settles it. Raises ValueError if that table has no id."""
    schema, references = evidence.sample.schema, evidence.sample.plan.likely_references
    referrers = Counter(target for _, target in {(key.table, key.target) for key in references})
    plain = [
        key for key in references if is_plain(key, schema.tables[key.target]) and key.table != key.target
    ]
    buyers = _buyers(schema, plain)
    scores = {
        table: _score(table, referrers[table.name], buyers, evidence)
        for table in evidence.sample.tables
        if _id_column(table)
    }
    logins = [key for key in references if key.target != key.table and _signs_in(evidence, key)]
    for key in logins:
        signs_in, person = schema.tables[key.table], schema.tables[key.target]
        if person in scores and not vocabulary.is_someone_elses(person):
            scores[person] = max(scores[person], scores.get(signs_in, 0) + 1, _LEAST_SCORE)
    for key in (key for key in references if _names_who_looks_after(evidence, key, referrers)):
        keeper, kept = schema.tables[key.target], schema.tables[key.table]
        if keeper in scores and scores.get(kept, 0) >= _LEAST_SCORE:
            scores[kept] = max(scores[kept], scores[keeper] + 1)
    ranked = sorted((table for table in scores if scores[table] >= _LEAST_SCORE), key=lambda t: -scores[t])
    if chosen and not _id_column(chosen):
        raise ValueError("has no column that is unique by itself, to serve as a contact's id.")
    if not (ranked := [chosen] if chosen else ranked):
        return None
    best = ranked[0]
    for key in (key for key in plain if key.table == ranked[0].name):
        target = schema.tables[key.target]
        if target in ranked and (_is_login(schema, key) or _extends_user(schema, key, references)):
            best = target
    login = next((key for key in plain if key.target == best.name and _is_login(schema, key)), None)
    login = login or next((key for key in logins if key.target == best.name), None)
    tied = {name for key in plain if best.name in (key.table, key.target) for name in (key.table, key.target)}
    close = (t for t in ranked if t is not best and t.name not in tied and scores[t] > scores[best] - _CLOSE)
    rivals = [table.name for table in close]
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


def _signs_in(evidence: Evidence, key: Reference) -> bool:
    """Whether a table with emails and passwords refers, one to one, to a table with names but no emails."""
    users, people = (evidence.sample.schema.tables[name] for name in (key.table, key.target))
    held = {each.holds for each in evidence.fields(users)}
    return (
        {Content.EMAIL, Content.PASSWORD} <= held
        and Content.NAME not in held
        and evidence.spread.distinct(key) == len(evidence.sample.rows(users)) > 1
        and any(each.holds is Content.NAME for each in evidence.texts(people))
        and not email_column(evidence, people)
    )


def _names_who_looks_after(evidence: Evidence, key: Reference, referrers: Counter[str]) -> bool:
    """Whether users are assigned to people who far outnumber them. An address book cannot lack its user."""
    people, users = (evidence.sample.schema.tables[name] for name in (key.table, key.target))
    if vocabulary.thing(users) == "user":
        are_people = vocabulary.thing(people) in vocabulary.PEOPLE.keys() - {"account", "user"}
    else:
        only_users_sign_in = _has_passwords(evidence, users) and not _has_passwords(evidence, people)
        are_people = only_users_sign_in and vocabulary.thing(users) not in vocabulary.PEOPLE
    return (
        are_people
        and referrers[people.name] > 0
        and all(people.column(name).nullable for name in key.columns)
        and len(evidence.sample.rows(people)) >= 3 * len(evidence.sample.rows(users)) > 0
        and bool(email_column(evidence, people))
    )


def _has_passwords(evidence: Evidence, table: Table) -> bool:
    return any(each.holds is Content.PASSWORD for each in evidence.fields(table))


def _extends_user(schema: Schema, key: Reference, references: list[Reference]) -> bool:
    """Whether this extends a user that other rows refer to. Unless made the contact, that user is shared."""
    table, user = schema.tables[key.table], schema.tables[key.target]
    return (
        vocabulary.thing(user) in ("user", "person")
        and table.is_unique(key.columns)
        and not any(table.column(name).nullable for name in key.columns)
        and any(other.target == user.name and not is_plain(other, user) for other in references)
    )


def _id_column(table: Table) -> str | None:
    if single := [key[0] for key in table.keys if len(key) == 1]:
        return single[0]
    named = ("id", f"{vocabulary.thing(table)}id")
    # Part of a wider key is not an id: two people could have it.
    loose = (name for name in table.columns if name not in table.primary_key)
    return next((name for name in loose if "".join(words(name)) in named), None)


def _score(table: Table, referrers: int, buyers: set[Table], evidence: Evidence) -> float:
    thing, rows = vocabulary.thing(table), evidence.sample.rows(table)
    has_emails = bool(email_column(evidence, table))
    named = any(is_name(column) for column in table.columns.values()) or bool(name_fields(evidence, table))
    is_a_record = thing in vocabulary.ADDRESSES or vocabulary.category_of(table) != "customer_records"
    # Business software may keep everyone it trades with as a "partner".
    trades = thing == "partner" and table in buyers and has_emails
    if (vocabulary.is_someone_elses(table) and not trades) or (
        is_a_record and thing not in vocabulary.PEOPLE
    ):
        return 0
    by_name = vocabulary.PEOPLE.get(thing, 4 * trades) - 0.1 * len(nouns(table.name))
    # Where orders name a table of customers, the users are the staff who take them.
    by_name += 4 * (table in buyers) - 6 * (thing == "user" and bool(buyers))
    by_name -= 5 * bool(_COPIES.intersection(words(table.name))) + (table.name != table.bare_name)
    by_rows = (
        _by_rows(evidence, table) if rows else -4 * any(map(evidence.sample.rows, evidence.sample.tables))
    )
    if not (looks_personal(table) or named or has_emails):
        return by_name - 4 + min(referrers, 4) + by_rows
    by_columns = 4 * has_emails + 2 * named + bool(own_phone(table))
    # A name alone is also what an OAuth client or a ledger account has.
    by_columns -= 0 if looks_personal(table) or has_emails else 3
    return by_name + by_columns + min(referrers, 3) + min(referrers, 40) / 10 + by_rows


def _by_rows(evidence: Evidence, table: Table) -> float:
    """Contacts have an email each, and a name, whatever the columns are called. Their emails recur
    elsewhere.
    """
    emails = next(
        (each for each in evidence.fields(table) if each.name == email_column(evidence, table)), None
    )
    if emails is None or len(emails.cells) < 2:
        return 0
    if emails.distinct < 0.8 * len(emails.cells):
        return -4
    own = {text for _, text in emails.cells}
    others = (each for t in evidence.sample.tables if t is not table for each in evidence.texts(t))
    recurring = sum(e.holds is Content.EMAIL and not own.isdisjoint(t for _, t in e.cells) for e in others)
    signs_in = _has_passwords(evidence, table)
    return (
        2 * bool(name_fields(evidence, table) or signs_in)
        + min(recurring, 2) / 2
        + len(own) / (len(own) + 10)
    )
