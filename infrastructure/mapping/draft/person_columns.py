"""Which columns of a table hold its own person's email, phone, name and username: by content, then
by name.
"""

import re
from collections.abc import Iterator

from domain.data_map.names import words
from domain.data_map.plan import Link
from domain.data_map.schema import Kind, Reference, Table
from domain.traces.decoding import without_accents
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.columns import guess, is_name, own_email, own_phone
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.roles import is_plain
from infrastructure.mapping.sample.contents import Content
from infrastructure.mapping.sample.fields import Field
from infrastructure.mapping.sample.people import Origin
from infrastructure.sources.sql.person_names import name_columns
from infrastructure.sources.sql.traces.describing import is_street_name

_USERNAME = re.compile(
    r"(user|customer|member|account)?(username|login|handle|screenname|nickname|nick)|username"
)
_NOT_THEIR_OWN = vocabulary.BYSTANDERS | {
    "pending",
    "new",
    "unconfirmed",
    "old",
    "previous",
    "parent",
    "emergency",
}


def email_column(evidence: Evidence, table: Table) -> str | None:
    return _column_with(evidence, table, Content.EMAIL, own_email(table))


def phone_column(evidence: Evidence, table: Table) -> str | None:
    return _column_with(evidence, table, Content.PHONE, own_phone(table))


def _column_with(evidence: Evidence, table: Table, content: Content, by_name: str | None) -> str | None:
    holding = (each for each in evidence.texts(table) if each.holds is content and not each.is_path)
    own = [
        each
        for each in holding
        if not _NOT_THEIR_OWN.intersection(words(each.name)) and "fax" not in each.name.lower()
    ]
    rows = len(evidence.sample.rows(table))
    best = max(
        (each for each in own if each.distinct >= 0.3 * rows), key=lambda each: each.distinct, default=None
    )
    return by_name or (best.name if best and best.column.formula is None else None)


def name_fields(evidence: Evidence, table: Table) -> list[Field]:
    """Capitalised words that are in the row's email too, or that are all different and come in pairs."""
    email = email_column(evidence, table)
    found = []
    for each in (each for each in evidence.texts(table) if each.holds is Content.NAME and not each.is_path):
        spelt = [
            (without_accents(text).lower().split(), row[email or ""].partition("@")[0].lower())
            for row, text in each.cells
        ]
        in_email = sum(any(len(word) > 2 and word in local for word in name) for name, local in spelt)
        is_full = sum(len(name) > 1 for name, _ in spelt) >= 0.7 * len(spelt) and each.distinct >= 0.8 * len(
            spelt
        )
        is_known = guess(table, each.column) is not None and not is_name(each.column)
        if email and (in_email >= 0.15 * len(spelt) or is_full) and not is_known:
            found.append(each)
    return found


def full_name(evidence: Evidence, table: Table) -> tuple[str, ...]:
    by_name = name_columns(table, (), ())
    rows = evidence.sample.rows(table)
    called_so = ((name,) for name, column in table.columns.items() if is_name(column))
    for columns in filter(None, (by_name.parts, by_name.whole, *(called_so if rows else ()))):
        sizes = [size for row in rows if (size := len(" ".join(row[name] for name in columns).split()))]
        # A `name` of one word is a username.
        if not rows or 2 * sum(size > 1 for size in sizes) >= len(sizes) > 0:
            return columns
    found = name_fields(evidence, table)
    if whole := [
        each for each in found if sum(" " in text for _, text in each.cells) >= 0.7 * len(each.cells)
    ]:
        return (whole[0].name,)
    # An email often has only the family name, and the given one stands beside it.
    single = [each for each in evidence.texts(table) if each.holds is Content.NAME and not each.is_path]
    order = list(table.columns)
    for known in found:
        beside = (e for e in single if abs(order.index(e.name) - order.index(known.name)) == 1)
        if other := min(beside, key=lambda each: (each not in found, -each.distinct), default=None):
            return tuple(sorted((known.name, other.name), key=order.index))
    return ()


def username_column(table: Table) -> str | None:
    texts = (name for name, column in table.columns.items() if column.kind is Kind.TEXT)
    own = ("username", f"{vocabulary.thing(table)}name")
    return next(
        (
            n
            for n in texts
            if _USERNAME.fullmatch(spelt := "".join(words(n)))
            and (spelt in own or "name" not in spelt or table.must_differ(n))
        ),
        None,
    )


def origins(evidence: Evidence, table: Table, references: list[Reference]) -> Iterator[Origin]:
    """Where each contact's details are read from: their row, and the tables that describe them."""
    tables = evidence.sample.schema.tables
    links = [Link(key, False) for key in references if key.target == table.name and key.table != table.name]
    links += [Link(key, True) for key in references if key.table == table.name and key.target != table.name]
    holders: list[tuple[Table, Link | None]] = [(table, None)]
    for link in links:
        key = link.reference
        other = tables[key.target if link.pointed_at else key.table]
        is_one = tables[key.table].is_unique(key.columns) and vocabulary.thing(other) in vocabulary.PEOPLE
        is_theirs = link.pointed_at or is_plain(key, table)
        if (
            is_theirs
            and (is_one or vocabulary.thing(other) in vocabulary.POSSESSIONS)
            and not vocabulary.is_mail(other)
        ):
            holders.append((other, link))
    for holder, way in holders:
        # An address book has friends' names and emails too.
        is_address = (
            vocabulary.thing(holder) in vocabulary.ADDRESSES and way is not None and not way.pointed_at
        )
        if not is_address and (email := email_column(evidence, holder)):
            yield Origin("email", (email,), way)
        if (
            not is_address
            and (name := full_name(evidence, holder))
            and vocabulary.thing(holder) not in vocabulary.MEANS_OF_PAYMENT
        ):
            yield Origin("name", name, way)
        if phone := phone_column(evidence, holder):
            yield Origin("phone", (phone,), way)
        if username := username_column(holder):
            yield Origin("username", (username,), way)
        if vocabulary.thing(holder) not in vocabulary.EMAILS:
            yield from (
                Origin("street", (n,), way)
                for n, c in holder.columns.items()
                if is_street_name(n) and c.kind is Kind.TEXT
            )
