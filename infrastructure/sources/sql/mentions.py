"""Finding rows whose text has the person's email: SQL narrows the search, and the trace search decides."""

import re
from collections.abc import Collection

import sqlalchemy as sa

from domain.data_map.model import Detail
from domain.identity.subject import Subject
from domain.traces.matching import Cell, Needle, emails_in, hits_in
from domain.traces.values import Value
from infrastructure.sources.sql.conditions import meets
from infrastructure.sources.sql.contacts import Contacts
from infrastructure.sources.sql.details import searchable
from infrastructure.sources.sql.engines.dialect import Sql, clause
from infrastructure.sources.sql.engines.json_paths import cell
from infrastructure.sources.sql.engines.spellings import like
from infrastructure.sources.sql.errors import working_on
from infrastructure.sources.sql.session import Rows, Session

_EMAILS_PER_QUERY = 50


def rows_mentioning(session: Session, details: list[Detail], subject: Subject) -> Rows | None:
    """A row that also mentions another contact is neither's: it is left to the search for traces."""
    if not (details and (emails := searchable("email", subject.emails))):
        return None
    dialect, table = session.dialect, session.plan.schema.tables[details[0].table]
    rows, needles = clause(table), [Needle(Value("email", (email,))) for email in emails]
    texts = [
        sa.case((meets(dialect, table, rows, d.where), dialect.text(cell(rows, table.column(d.column)))))
        for d in details
    ]
    key = [dialect.portable(rows.c[name], table.columns[name]) for name in table.row_key]
    cells = (sql.label(f"habeas_{at}") for at, sql in enumerate((*key, *texts)))
    query = sa.select(*cells).where(sa.or_(*(_may_have(text, email) for text in texts for email in emails)))
    others: dict[tuple[object, ...], set[str]] = {}
    with working_on(table.name):
        for row in session.connection.execute(query):
            text = "\n".join(filter(None, row[len(key) :]))
            if hits_in({"": Cell(text)}, needles):
                others[tuple(row[: len(key)])] = emails_in(text) - emails
    taken = of_other_contacts(session, set().union(*others.values()), subject)
    if not (own := [key for key, mentioned in others.items() if not mentioned & taken]):
        return None
    return lambda other: dialect.one_of([other.c[name] for name in table.row_key], own)


def _may_have(text: Sql, email: str) -> Sql:
    """No escape changes a run of ASCII letters and digits."""
    runs = (max(re.findall("[a-z0-9]+", side), key=len, default="") for side in email.split("@"))
    return like(sa.func.lower(text), f"%{'%'.join(runs)}%")


def of_other_contacts(session: Session, emails: Collection[str], subject: Subject) -> set[str]:
    """Those that another contact has. Without a contact table to ask, any of them may be."""
    if session.plan.contact is None:
        return set(emails)
    contacts, listed, taken = Contacts(session, session.plan.contact, None), sorted(emails), set[str]()
    for start in range(0, len(listed), _EMAILS_PER_QUERY):
        found = contacts.find((), {"email": listed[start : start + _EMAILS_PER_QUERY], "phone": ()})
        taken.update(email for each in found if each.id not in subject.contact_ids for email in each.details)
    return taken
