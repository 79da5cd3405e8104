"""Drafts a map from a database's schema. The draft holds no stored value and nothing of the URL."""

import tomllib
from collections.abc import Iterator
from contextlib import closing

import msgspec

from domain.data_map.guessed_references import polymorphic_columns
from domain.data_map.model import DataMap
from domain.data_map.names import words
from domain.data_map.obstacles import against_erasing
from domain.data_map.plan import Plan
from domain.data_map.schema import Reference, Schema, Table
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.columns import looks_personal, own_email, own_phone
from infrastructure.mapping.draft.contact_table import ContactTable, choose_contact_table
from infrastructure.mapping.draft.entries import Entry, review, string
from infrastructure.mapping.draft.ownership import Owned, Ownership
from infrastructure.mapping.draft.polymorphic import polymorphic_references
from infrastructure.settings.toml_file import ConfigError
from infrastructure.sources.adapter import SourceSettings
from infrastructure.sources.sql.database import Database

_HEADING = """\
# A data map, drafted from the schema: whose rows are whose, and what an erasure does to them.
#
# Read it before you rely on it, above all each line marked REVIEW. The draft deletes nothing: it masks the
# columns under `personal` and `secret`. Choose erase = "delete" where rows should go, or "retain" with a
# `reason` where they must stay. Then run `habeas map check`.
"""

_TRACES = """\
# After an erasure every table is searched for the person. In rows of their own, what is found is redacted.
# Anywhere else it holds the request for an operator, unless [traces.columns] has decided in advance.
[traces]
own_rows = "redact"\
"""


def draft_map(settings: SourceSettings) -> str:
    """Raises SourceError if the database cannot be read, and ConfigError if no table seems to hold people."""
    with closing(Database("database", settings, DataMap())) as database, database.session() as session:
        schema, references = session.plan.schema, session.plan.likely_references
        if contact := choose_contact_table(schema, references):
            references = references + polymorphic_references(session, contact.table, contact.id_column)
    owned = Ownership(schema, references, contact).owned
    if not owned:
        raise ConfigError(
            f"None of the database's {len(schema.tables)} tables seems to hold people: none is named like"
            " customers or users, or has an email column. Check the URL, or write the map by hand."
        )
    entries = [Entry(table, _identify(table, contact, owned), references) for table in owned.values()]
    if contact:
        rivals = f" It could also be: {', '.join(contact.rivals)}." if contact.rivals else ""
        entries[0].doubts.append(f"Taken to be the contact table, with one row for each person.{rivals}")
        if "email" not in _identify(owned[contact.table.name], contact, owned):
            entries[0].doubts.append("No email column was found, so an email alone will find no contact.")
    ignored = list(_ignore_list(schema, references, owned))
    _note_obstacles(entries, _text(ignored, entries), schema)
    return _text(ignored, entries)


def _text(ignored: list[str], entries: list[Entry]) -> str:
    blocks = [
        _HEADING.rstrip(),
        "\n".join(ignored),
        _TRACES,
        *("\n".join(entry.lines()) for entry in entries),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _identify(owned: Owned, contact: ContactTable | None, everything: dict[str, Owned]) -> dict[str, str]:
    if contact is None or owned.table is not contact.table:
        found = {"email": owned.email, "phone": owned.phone}
        return {kind: column for kind, column in found.items() if column}
    identify = {"contact_id": contact.id_column}
    holders = [everything[contact.login.table].table] if contact.login else []
    holders += [other.table for other in everything.values() if _describes(other, contact.table)]
    for kind, find in (("email", own_email), ("phone", own_phone)):
        linked = (f"{table.name}.{column}" for table in holders if (column := find(table)))
        if column := find(contact.table) or next(linked, None):
            identify[kind] = column
    return identify


def _describes(owned: Owned, contact: Table) -> bool:
    """Whether an email or phone here is the contact's own. In an address book it may be a friend's."""
    links = [link for link in owned.links if link.parent == contact.name]
    thing = vocabulary.thing(owned.table)
    # A table of emails that have a subject is mail that was sent, perhaps to someone else.
    is_mail = any(words(name)[-1:] in (("subject",), ("body",)) for name in owned.table.columns)
    lists_details = thing in (*vocabulary.EMAILS, *vocabulary.PHONES, "profile") and not is_mail
    is_only_one = any(link.pointed_at or owned.table.is_unique(link.own_columns) for link in links)
    return bool(links) and (lists_details or (is_only_one and len(links) == 1))


def _ignore_list(schema: Schema, references: list[Reference], owned: dict[str, Owned]) -> Iterator[str]:
    others = [table for name, table in schema.tables.items() if name not in owned and not table.is_view]
    if others:
        yield "# Taken to hold nothing about these people."
        yield "ignore = ["
        for table in others:
            doubt = _why_look_again(table, references, owned)
            yield f"  {string(table.name)}," + (f"  {review(doubt)}" if doubt else "")
        yield "]"


def _why_look_again(table: Table, references: list[Reference], owned: dict[str, Owned]) -> str | None:
    doubts = []
    if personal := looks_personal(table):
        doubts.append(f"has {', '.join(personal[:4])}, taken to be other people's")
    if pointing := [key for key in references if key.table == table.name and key.target in owned]:
        doubts.append(f"{'+'.join(pointing[0].columns)} refers to {pointing[0].target}")
    doubts += [f"{id_name} may refer to any table" for id_name, _ in polymorphic_columns(table)]
    return "; ".join(doubts) or None


def _note_obstacles(entries: list[Entry], text: str, schema: Schema) -> None:
    """Where masking cannot work, the choice of what to do instead is the user's."""
    plan = Plan(msgspec.convert(tomllib.loads(text), DataMap), schema)
    for entry in entries:
        entry.doubts += [
            f"{flaw.message} {flaw.fix}" for flaw in against_erasing(plan, plan.tables[entry.name])
        ]
