"""Drafts a map from a database's schema and a sample of its rows. It holds nobody's data, and
nothing of the URL.
"""

from collections.abc import Iterator
from contextlib import closing
from datetime import timedelta

from msgspec import structs

from domain.data_map.mistakes import mistakes
from domain.data_map.model import DataMap
from domain.data_map.obstacles import against_erasing
from domain.data_map.plan import Link, Plan
from domain.suggestions import nearest
from infrastructure.mapping.draft.contact_table import ContactTable, choose_contact_table
from infrastructure.mapping.draft.doubts import Doubt, Risk
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.key_values import details_by_key
from infrastructure.mapping.draft.leftovers import ignored_doubts
from infrastructure.mapping.draft.map_draft import MapDraft
from infrastructure.mapping.draft.person_columns import email_column, origins
from infrastructure.mapping.draft.references import references_to_contact
from infrastructure.mapping.draft.writing import written
from infrastructure.mapping.sample.binary_text import binary_text_columns
from infrastructure.mapping.sample.people import Origin, People
from infrastructure.mapping.sample.rows import Sample
from infrastructure.settings.toml_file import ConfigError
from infrastructure.sources.adapter import SourceSettings
from infrastructure.sources.sql.database import Database

BUDGET = timedelta(seconds=60)
_LONGEST_STATEMENT = timedelta(seconds=10)
_MOST_NAMED = 12
_NO_CONTACTS = Doubt(
    Risk.DATA_LEFT,
    "",
    "No table was taken for the contacts, so rows are found by email. If one is, give --contact-table.",
)


def draft_map(settings: SourceSettings, contact_table: str | None = None, budget: timedelta = BUDGET) -> str:
    """Raises SourceError if the database cannot be read, and ConfigError if no table seems to hold people."""
    settings = structs.replace(settings, statement_timeout=_LONGEST_STATEMENT)
    with closing(Database("database", settings, DataMap())) as database:
        text_columns = binary_text_columns(database)
    with closing(Database("database", settings, DataMap(text_columns=text_columns))) as database:
        sample = Sample(database, budget.total_seconds())
        evidence = Evidence(sample, None)
        if contact := _contact_table(evidence, contact_table):
            evidence = _with_people(evidence, contact)
        return _written(evidence, contact, text_columns)


def _with_people(evidence: Evidence, contact: ContactTable) -> Evidence:
    sample, table = evidence.sample, contact.table
    ways = list(origins(evidence, table, sample.plan.likely_references))
    if contact.login and (email := email_column(evidence, sample.schema.tables[contact.login.table])):
        ways.append(Origin("email", (email,), Link(contact.login, False)))
    people = People(sample, table, contact.id_column, ways)
    to_contact = references_to_contact(Evidence(sample, people), table, contact.id_column)
    if by_key := list(details_by_key(evidence, to_contact, table)):
        people = People(sample, table, contact.id_column, ways + by_key)
    sample.search(people.needles)
    return Evidence(sample, people)


def _contact_table(evidence: Evidence, name: str | None) -> ContactTable | None:
    schema = evidence.sample.schema
    if name is not None and schema.find(name) is None:
        raise ConfigError(
            f'--contact-table: the database has no table "{name}".{nearest(name, schema.tables)}'
        )
    try:
        return choose_contact_table(evidence, schema.find(name) if name else None)
    except ValueError as error:
        raise ConfigError(f"--contact-table: {name} {error}") from None


def _written(evidence: Evidence, contact: ContactTable | None, text_columns: tuple[str, ...]) -> str:
    draft, schema = MapDraft(evidence, contact), evidence.sample.schema
    if not draft.tables:
        raise ConfigError(
            f"None of the database's {len(schema.tables)} tables seems to hold people: none is named like"
            " customers or users, or holds emails. Check the URL, or name the table with --contact-table."
        )
    doubts = [*(_contact_doubts(evidence, contact) if contact else [_NO_CONTACTS]), *draft.doubts]
    doubts += [*_table_doubts(evidence, draft), *_obstacles(Plan(draft.map, schema))]
    doubts += [
        Doubt(Risk.BLOCKED, "", f"{'.'.join(each.key)}: {each.problem}") for each in mistakes(draft.map)
    ]
    data_map = structs.replace(draft.map, text_columns=text_columns)
    return written(data_map, list(draft.tables.values()), doubts, _basis(evidence))


def _basis(evidence: Evidence) -> str:
    if evidence.people and evidence.people.sampled:
        return (
            f"Drafted from the schema, and from where {len(evidence.people.sampled)} sampled"
            " contacts were found."
        )
    return "Drafted from names and keys, with no contacts to go by."


def _contact_doubts(evidence: Evidence, contact: ContactTable) -> Iterator[Doubt]:
    table, rows = contact.table, evidence.sample.rows(contact.table)
    if contact.rivals:
        text = f"Taken to be the contact table. If it is {' or '.join(contact.rivals)}, give --contact-table."
        yield Doubt(Risk.WRONG_PERSON, table.name, text)
    email = email_column(evidence, table)
    for key in (key for key in table.keys if email in key and len(key) == 2):
        [other] = set(key) - {email}
        if (count := len({row[other] for row in rows})) > 1:
            text = (
                f"An email is unique only within {other}, which has {count} values in the sample."
                " If those are"
                f" separate companies, confine this tenant to its own: [scope] {other} = …"
            )
            yield Doubt(Risk.WRONG_PERSON, table.name, text)


def _table_doubts(evidence: Evidence, whole: MapDraft) -> Iterator[Doubt]:
    """In a database that is in use, the empty tables get one mark between them."""
    sample, drafts = evidence.sample, whole.tables
    doubts = [doubt for draft in drafts.values() for doubt in draft.doubts]
    doubts += [
        doubt
        for table in whole.ignored
        if not table.is_foreign
        for doubt in ignored_doubts(evidence, table, drafts, whole.references)
    ]
    if sample.unread:
        text = (
            "These could not be sampled in full, for lack of time or a privilege:"
            f" {_named(sorted(sample.unread))}."
        )
        yield Doubt(Risk.WRONG_PERSON, "", text)
    if not any(draft.rows for draft in drafts.values()):
        text = (
            "The database has no rows to go by, and a draft from names alone is much weaker."
            " Draft again from one that is in use."
        )
        yield from (Doubt(Risk.WRONG_PERSON, "", text), *doubts)
        return
    empty = {doubt.table: None for doubt in doubts if not sample.rows(sample.schema.tables[doubt.table])}
    yield from (doubt for doubt in doubts if doubt.table not in empty)
    if empty:
        yield Doubt(
            Risk.HELD, "", f"These have no rows, and their names leave room for doubt: {_named(list(empty))}."
        )


def _named(tables: list[str]) -> str:
    more = f" and {len(tables) - _MOST_NAMED} more" if len(tables) > _MOST_NAMED else ""
    return ", ".join(tables[:_MOST_NAMED]) + more


def _obstacles(plan: Plan) -> Iterator[Doubt]:
    """Where masking cannot work, the choice of what to do instead is the user's."""
    for mapped in plan.with_parts.values():
        yield from (
            Doubt(Risk.BLOCKED, mapped.name, f"{f.message} {f.fix}") for f in against_erasing(plan, mapped)
        )
