"""Erases the kept rows whose `keep` has lapsed, in one transaction, knowing nothing of the person."""

from collections import defaultdict

from domain.data_map.findings import Flaw
from domain.data_map.plan import Mapped
from domain.erasure.kept_rows import KeptRows, KeptTable, Lapse
from domain.identity.subject import Subject
from domain.kinds import EraseAction
from infrastructure.sources.sql.erasure import ErasurePass
from infrastructure.sources.sql.errors import Refusal
from infrastructure.sources.sql.keeping import Recognised, contact_digests, note_kept, pin_kept
from infrastructure.sources.sql.selection import Selection
from infrastructure.sources.sql.session import Rows, Session, except_for
from infrastructure.sources.sql.traces.redacting import redact_cells


def erase_lapsed(source: str, session: Session, noted: KeptRows) -> Lapse:
    """A row is still the person's if it is unchanged, or if the map leads to it from one that is."""
    tables = {key: _recognise(session, key, table) for key, table in noted.tables.items()}
    ids = [
        id for id, digest in contact_digests(session, noted.contacts).items() if digest == noted.contacts[id]
    ]
    known = {key: rows for key, table in tables.items() if (rows := table.rows(table.unchanged))}
    selection = Selection(session, Subject(tuple(ids)), None, known)
    held = selection.with_what_belongs(
        lambda m: tables[m.key].rows(tables[m.key].now) if m.key in tables else None
    )
    kept = pin_kept(session, selection)
    left: dict[str, list[str]] = defaultdict(list)
    waiting = {}
    for key, table in tables.items():
        mapped = table.mapped
        # A doubtful row waits like any other, and is reported only when it would have been erased.
        stays = {
            *table.among(kept.get(key)),
            *table.among(selection.meeting_any(mapped, table.rows(table.now))),
        }
        stays = set(table.now) if mapped.rules.erase is EraseAction.RETAIN else stays
        lapsed = set(table.among(held.get(key))) - stays
        edits = {row: list(table.edits(row)) for row in lapsed}
        if to_write := [edit for some in edits.values() for edit in some]:
            redact_cells(session, mapped.table, to_write)
        done = {row for row in lapsed if len(edits[row]) == len(row.mentions)}
        left[f"{source}.{mapped.label}"] += [
            table.now[row].id for row in table.now if row not in stays | done
        ]
        if staying := tuple(row for row in table.now if row in stays):
            waiting[key] = KeptTable(mapped.name, mapped.label, noted.tables[key].key_columns, staying)

    def lapsed_rows(mapped: Mapped) -> Rows | None:
        return except_for(held.get(mapped.key), kept.get(mapped.key))

    report = ErasurePass(session, selection, lapsed_rows).run()
    # Rows that came to belong to a kept one since are noted too. Those noted before keep their mentions.
    newer = note_kept(session, {key: rows for key, rows in kept.items() if held.get(key)}, (), ())
    return Lapse(
        {f"{source}.{label}": table for label, table in report.items() if table.rows},
        {name: sorted(set(keys)) for name, keys in left.items() if keys},
        newer.plus(KeptRows(waiting, noted.contacts)),
    )


def _recognise(session: Session, key: str, noted: KeptTable) -> Recognised:
    mapped = session.plan.with_parts.get(key)
    if mapped is None or noted.key_columns not in mapped.table.keys:
        problem = (
            "Rows were kept here, but the map no longer has the table or its part, or its key has changed."
        )
        raise Refusal(Flaw(noted.label, problem, "Put it back."))
    return Recognised(session, mapped, noted)
