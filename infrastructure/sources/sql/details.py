"""Finding rows by email or phone: SQL narrows the search by index, and the domain's rules decide."""

import re
from collections.abc import Collection

import phonenumbers
import sqlalchemy as sa

from domain.data_map.model import Detail, DetailKind
from domain.data_map.plan import Mapped
from domain.identity.identifiers import fold_email, spellings, to_e164
from domain.identity.subject import Subject
from infrastructure.sources.sql.conditions import meets
from infrastructure.sources.sql.engines.dialect import Sql, among, clause, constant, value
from infrastructure.sources.sql.engines.json_paths import cell
from infrastructure.sources.sql.engines.spellings import PHONE_TAIL
from infrastructure.sources.sql.errors import working_on
from infrastructure.sources.sql.session import Rows, Session, any_of


def as_text(stored: object) -> str:
    return stored.decode(errors="replace") if isinstance(stored, bytes) else str(stored)


def canonical(kind: DetailKind, stored: object, region: str | None) -> str:
    """Empty for a blank."""
    text = "" if stored is None else as_text(stored).strip()
    return fold_email(text) if kind == "email" else to_e164(text, region) or text


def searchable(kind: DetailKind, wanted: Collection[str]) -> set[str]:
    """In every spelling, and without placeholders such as "n/a", which many people's rows hold."""
    if kind == "email":
        return spellings(
            fold_email(email) for email in wanted if re.fullmatch(r"[^\0]+@[^\0]+", email.strip())
        )
    return spellings(phone for phone in wanted if to_e164(phone) == phone)


def candidates(
    session: Session, detail: Detail, wanted: Collection[str], rows: sa.FromClause, *, prefix: bool = False
) -> Sql:
    """With `prefix`, also the values that only start with one of the emails."""
    spelt = _may_be(session, detail, wanted, rows, prefix)
    table = session.plan.schema.tables[detail.table]
    return spelt & meets(session.dialect, table, rows, detail.where) if detail.where else spelt


def _may_be(
    session: Session, detail: Detail, wanted: Collection[str], rows: sa.FromClause, prefix: bool
) -> Sql:
    dialect, schema = session.dialect, session.plan.schema
    table = schema.tables[detail.table]
    column = cell(rows, table.column(detail.column))
    if detail.kind == "email":
        return dialect.may_be_email(column, table.column(detail.column), sorted(wanted), schema, prefix)
    key = dialect.phone_key(rows, table, detail.column)
    tails = sorted({tail for phone in wanted for tail in _tails(phone)})
    # With an extension or a label, the digits can be anywhere in the value.
    scattered = (dialect.text(column).like(value(f"%{'%'.join(tail)}%")) for tail in tails)
    irregular = (key == constant("'?'")) & sa.or_(*scattered, dialect.may_spell_digits(column))
    return among(key, tails) | irregular


def rows_with_details(session: Session, mapped: Mapped, subject: Subject, region: str | None) -> Rows | None:
    details = (detail for detail in mapped.details if detail.form != "mention")
    return any_of(rows_with_detail(session, detail, subject, region) for detail in details)


def rows_with_detail(session: Session, detail: Detail, subject: Subject, region: str | None) -> Rows | None:
    if not (wanted := searchable(detail.kind, subject.emails if detail.kind == "email" else subject.phones)):
        return None
    table, exact = clause(session.plan.schema.tables[detail.table]), session.dialect.exact
    column = session.plan.schema.tables[detail.table].column(detail.column)
    query = sa.select(exact(cell(table, column)).label("spelling")).distinct()
    with working_on(detail.table):
        stored = session.connection.scalars(query.where(candidates(session, detail, wanted, table)))
        found = [spelling for spelling in stored if canonical(detail.kind, spelling, region) in wanted]
    if not found:
        return None
    return lambda rows: among(exact(cell(rows, column)), found) & candidates(session, detail, wanted, rows)


def _tails(phone: str) -> set[str]:
    """How the stored digits can end. Prefixes vary with who dials, but the end of a number does not."""
    national = phonenumbers.national_significant_number(phonenumbers.parse(phone))
    return {digits[-PHONE_TAIL:] for digits in (phone[1:], national, f"0{national}")}
