"""One table of an export: the person's rows, and in each only what is theirs to see."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import sqlalchemy as sa

from application.ports.exports import ExportedColumn, ExportedTable, Feed
from application.ports.source import Categories
from domain.data_map.paths import Path, without
from domain.data_map.plan import Mapped
from domain.data_map.schema import Column, Kind, Reference
from domain.identity.subject import Subject
from domain.kinds import EraseAction
from domain.traces.matching import emails_in
from domain.traces.redaction import without_emails
from infrastructure.exports.filtered_feed import FilteredFeed, TextFilter
from infrastructure.sources.sql import large_objects
from infrastructure.sources.sql.conditions import has_secret_key
from infrastructure.sources.sql.engines.dialect import Sql, clause
from infrastructure.sources.sql.mentions import of_other_contacts
from infrastructure.sources.sql.selection import Selection
from infrastructure.sources.sql.session import Rows, Session, any_of
from infrastructure.sources.sql.traces.table_reader import TableReader


def disclosed(mapped: Mapped, categories: Categories) -> tuple[list[Column], list[str]]:
    """The columns to export, and the secret ones that the export only names."""
    rules = mapped.rules
    columns = [
        column
        for column in mapped.table.columns.values()
        if rules.discloses(column.name, categories)
        if not (column.is_search_key or column.name in rules.not_theirs)
    ]
    shown = [column for column in columns if column.name not in rules.secret]
    paths = [name for name in rules.secret if mapped.table.column(name).document in shown]
    keys = (
        rules.key_value.secret
        if rules.key_value and rules.discloses(rules.key_value.value, categories)
        else ()
    )
    return shown, [*(column.name for column in columns if column not in shown), *paths, *keys]


def exported_table(
    source: str, session: Session, selection: Selection, mapped: Mapped, categories: Categories
) -> ExportedTable | None:
    columns, withheld = disclosed(mapped, categories)
    if not (columns or withheld):
        return None
    rules, cells, described = mapped.rules, [], []
    for column in columns:
        for shown, sql in _cells(session, selection, mapped, column):
            cells.append((shown, sql))
            category, label = rules.personal.get(column.name, rules.category), rules.labels.get(column.name)
            stands_for = None if shown.name == column.name else column.name
            is_flag = shown.kind is Kind.BOOLEAN
            described.append(ExportedColumn(shown.name, shown.type, category, label, stands_for, is_flag))
    feed: Feed | None = None
    if rows := selection.in_any_part(mapped):
        feed = session.dialect.feed(session.connection, mapped.table, cells, rows(clause(mapped.table)))
        if filters := dict(_filters(session, mapped, columns, rows, selection.subject)):
            feed = FilteredFeed(feed, [column.name for column in described], filters)
    reasons = [rules.reason] if rules.erase is EraseAction.RETAIN else selection.count_kept(mapped)
    labels = [rules.labels.get(name, name) for name in withheld]
    return ExportedTable(
        source,
        mapped.label,
        described,
        feed,
        withheld,
        "; ".join(map(str, reasons)) or None,
        rules.label,
        labels,
    )


def _cells(
    session: Session, selection: Selection, mapped: Mapped, column: Column
) -> Iterator[tuple[Column, Sql]]:
    """The column, and then the name that it looks up."""
    rows, pairs = clause(mapped.table), mapped.rules.key_value
    sql: Sql = rows.c[column.name]
    if pairs and column.name == pairs.value:
        sql = sa.case((~has_secret_key(session.dialect, mapped, rows), sql))
    elif mapped.rules.parts and not _only_names_the_row(mapped, column.name):
        visible = _visible_in(selection, mapped, column.name)
        sql = sa.case((visible(rows) if visible else sa.false(), sql))
    if column.is_large_object and column.name in mapped.rules.personal:
        yield replace(column, kind=Kind.BINARY), large_objects.content(sql)
    else:
        yield column, session.dialect.text(sql) if column.is_binary_text else sql
    if (lookup := mapped.rules.lookups.get(column.name)) and (
        table := session.plan.schema.find(lookup.table)
    ):
        names = clause(table).alias()
        name = sa.select(session.dialect.text(names.c[lookup.column]))
        reference = Reference(mapped.name, (column.name,), table.name, (lookup.key or table.primary_key[0],))
        joined = selection.keys.join(reference, rows, names)
        name = name.where(joined, sql.is_not(None), session.scope(table, names, or_nobodys=True)).limit(1)
        yield Column(f"{column.name}.{lookup.column}", Kind.TEXT, "text"), name.scalar_subquery()


def _only_names_the_row(mapped: Mapped, name: str) -> bool:
    """A key can be somebody's email."""
    return name in mapped.table.primary_key and not any(name in m.erased for m in (mapped, *mapped.parts))


def _visible_in(selection: Selection, mapped: Mapped, name: str) -> Rows | None:
    owners = (each for each in (mapped, *mapped.parts) if name in each.columns)
    return any_of(selection.theirs[owner.key] for owner in owners)


def _filters(
    session: Session, mapped: Mapped, columns: list[Column], rows: Rows, subject: Subject
) -> Iterator[tuple[str, TextFilter]]:
    rules = mapped.rules
    hidden = [mapped.table.column(name) for name in (*rules.secret, *rules.not_theirs)]
    texts = [column for column in columns if column.name in rules.hide_emails]
    read = TableReader(session, mapped.table, texts).read(session, rows if texts else None)
    mentioned = {email for row in read for cell in row.cells.values() for email in emails_in(cell.text)}
    others = of_other_contacts(session, mentioned - subject.details, subject)
    for column in columns:
        paths = [each.path for each in hidden if each.document == column]
        emails = others if column in texts else set()
        if paths or emails:
            yield column.name, partial(_filtered, paths, emails)


def _filtered(paths: list[Path], emails: set[str], text: str) -> str:
    text = without(text, paths) if paths else text
    return without_emails(text, emails) if emails else text
