"""Erases the kept rows whose `keep` has lapsed, in one transaction, knowing nothing of the person."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from msgspec import UNSET, structs

from domain.data_map.findings import Flaw
from domain.data_map.plan import Mapped
from domain.erasure.kept_rows import KeptRows, KeptTable, Key, Lapse
from domain.identity.subject import Subject
from domain.kinds import EraseAction
from infrastructure.sources.sql.erasure import ErasurePass
from infrastructure.sources.sql.errors import Refusal
from infrastructure.sources.sql.keeping import Recognised, note_kept, pin_kept, unchanged_contacts
from infrastructure.sources.sql.selection import Selection
from infrastructure.sources.sql.session import Rows, Session, any_of, except_for
from infrastructure.sources.sql.traces.redacting import redact_cells

Tables = Mapping[str, Recognised]
KeysByTable = Mapping[str, set[Key]]


def erase_lapsed(source: str, session: Session, noted: KeptRows) -> Lapse:
    """A row is still the person's if it is unchanged, or if the map leads to it from one that is."""
    if noted.unconfirmed and all(t.is_as_written for t in _recognise(session, noted.unconfirmed).values()):
        return Lapse(was_committed=True)
    tables, subject = _recognise(session, noted.tables), Subject(unchanged_contacts(session, noted.contacts))
    present = _rows(tables, {name: set(table.now) for name, table in tables.items()})
    assumed = Selection(session, subject, None, present)
    selection = _still_theirs(session, tables, assumed)
    held = selection.with_what_belongs(lambda mapped: present.get(mapped.key))
    # A doubtful row waits like any other, and is reported only when it would have been erased.
    kept = pin_kept(session, assumed)
    staying = {name: _staying(table, assumed, kept) for name, table in tables.items()}
    lapsed = {name: table.among(held[name]) - staying[name] for name, table in tables.items()}
    certainly_kept = _kept_of(held, kept if selection is assumed else pin_kept(session, selection))

    left: dict[str, set[str]] = defaultdict(set)
    redacted: dict[str, Counter[str]] = defaultdict(Counter)
    for name, table in tables.items():
        edits = {key: list(table.edits(key)) for key in lapsed[name]}
        if to_write := [edit for some in edits.values() for edit in some]:
            redact_cells(session, table.mapped.table, to_write)
            redacted[table.mapped.label].update(edit.column for edit in to_write)
        done = {key for key, some in edits.items() if len(some) == len(table.noted[key].mentions)}
        left[table.mapped.label].update(table.now[key].id for key in table.now.keys() - staying[name] - done)

    def to_erase(mapped: Mapped) -> Rows | None:
        return except_for(held[mapped.key], kept.get(mapped.key))

    report = ErasurePass(session, selection, to_erase).run()
    # This has the rows that have changed, or come to belong to a kept one, since the last look.
    renewed = note_kept(session, certainly_kept, (), ())
    written = {name: tuple(table.written(lapsed[name])) for name, table in tables.items()}
    return Lapse(
        {
            f"{source}.{label}": structs.replace(table, redacted=dict(redacted[label]) or UNSET)
            for label, table in report.items()
            if table.rows and table.action is not EraseAction.RETAIN
        },
        {f"{source}.{label}": sorted(ids) for label, ids in left.items() if ids},
        noted.change_to(_still_kept(noted, staying, renewed)),
        {name: structs.replace(noted.tables[name], rows=rows) for name, rows in written.items() if rows},
    )


def _recognise(session: Session, noted: Mapping[str, KeptTable]) -> Tables:
    for name in noted.keys() - session.plan.with_parts.keys():
        problem = "Rows were kept here, but the map no longer has the table or its part."
        raise Refusal(Flaw(noted[name].label, problem, "Put it back."))
    return {name: Recognised(session, session.plan.with_parts[name], table) for name, table in noted.items()}


def _rows(tables: Tables, keys: KeysByTable) -> dict[str, Rows]:
    return {name: rows for name, table in tables.items() if (rows := table.rows(keys[name]))}


def _still_theirs(session: Session, tables: Tables, assumed: Selection) -> Selection:
    """An unchanged row below a doubtful one is doubtful too: an order's lines go where the order goes."""
    if all(len(table.unchanged) == len(table.now) for table in tables.values()):
        return assumed
    unchanged = {name: table.unchanged for name, table in tables.items()}
    first = Selection(session, assumed.subject, None, _rows(tables, unchanged))
    doubtful = _rows(tables, {name: t.now.keys() - t.among(first.theirs[name]) for name, t in tables.items()})
    below = assumed.with_what_belongs(lambda mapped: doubtful.get(mapped.key))
    certain = {name: table.unchanged - table.among(below[name]) for name, table in tables.items()}
    return Selection(session, assumed.subject, None, _rows(tables, certain))


def _staying(table: Recognised, assumed: Selection, kept: Mapping[str, Rows]) -> set[Key]:
    mapped = table.mapped
    if mapped.rules.erase is EraseAction.RETAIN:
        return set(table.now)
    # A row that has come to be shared is not among the kept ones, but waits for its parent all the same.
    below = (assumed.follow(link, kept.get(link.parent)) for link in mapped.links)
    own = assumed.meeting_any(mapped, table.rows(table.now))
    return table.among(any_of([kept.get(mapped.key), own, *below]))


def _kept_of(held: Mapping[str, Rows | None], kept: Mapping[str, Rows]) -> dict[str, Rows]:
    """Only what was noted or hangs from it. A newer order of the same contact was never asked about."""
    return {name: some for name, rows in kept.items() if (some := Selection.both(held[name], rows))}


def _still_kept(noted: KeptRows, staying: KeysByTable, renewed: KeptRows) -> KeptRows:
    """Mentions can be found only while the person is known, so a row keeps those that it had."""
    waiting, newer = {}, dict(renewed.tables)
    for name, table in noted.tables.items():
        waiting[name] = structs.replace(table, rows=tuple(r for r in table.rows if r.key in staying[name]))
        if name in newer:
            mentions = {row.key: row.mentions for row in table.rows}
            rows = (structs.replace(row, mentions=mentions.get(row.key, ())) for row in newer[name].rows)
            newer[name] = structs.replace(newer[name], rows=tuple(rows))
    return KeptRows(waiting, noted.contacts).plus(KeptRows(newer))
