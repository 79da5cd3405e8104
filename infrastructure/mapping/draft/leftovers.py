"""Where sampled contacts stand outside their own rows, and what of the ignored tables is in doubt."""

from collections.abc import Iterator, Mapping, Sequence

from domain.data_map.schema import Kind, Reference, Table
from domain.traces.reports import Decision, TraceAction
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.columns import looks_personal
from infrastructure.mapping.draft.doubts import Doubt, Risk
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.roles import role
from infrastructure.mapping.draft.table_draft import TableDraft
from infrastructure.mapping.sample.contents import PERSONAL, Content


def trace_decisions(evidence: Evidence, drafts: Mapping[str, TableDraft]) -> dict[str, Decision]:
    places = (
        f"{table.name}.{name}"
        for table in evidence.sample.tables
        if table.name in drafts or not (_holds_other_people(table) or table.parent)
        for name in _with_traces(evidence, table, drafts.get(table.name))
    )
    return dict.fromkeys(places, Decision(TraceAction.REDACT))


def _with_traces(evidence: Evidence, table: Table, draft: TableDraft | None) -> Iterator[str]:
    """Not keys: redacting one would break what refers to it."""
    keys = {
        name
        for key in evidence.sample.schema.foreign_keys
        if key.target == table.name
        for name in key.target_columns
    }
    for each in evidence.texts(table):
        is_writable = each.column.name not in keys and each.column.formula is None
        if is_writable and evidence.sightings(each) and (draft is None or draft.may_redact(each)):
            yield each.column.name


def ignored_doubts(
    evidence: Evidence, table: Table, drafts: Mapping[str, TableDraft], references: Sequence[Reference]
) -> Iterator[Doubt]:
    rows, sighted = evidence.sample.rows(table), evidence.sighted(table)
    by_content = (each.column.name for each in evidence.texts(table) if each.holds in PERSONAL)
    is_nobodys = vocabulary.is_someone_elses(table)
    personal = list(dict.fromkeys((*looks_personal(table), *(() if is_nobodys else by_content))))
    if sighted and _holds_other_people(table):
        text = (
            f"{len(sighted)} of {len(rows)} sampled rows hold a contact's details. It is"
            " taken for staff or another"
            " party, so deleting such a contact will wait for an operator."
        )
        yield Doubt(Risk.HELD, table.name, text)
    elif (
        rows
        and not _holds_other_people(table)
        and (filled := [n for n in personal if any(row[n] for row in rows)])
    ):
        yield Doubt(
            Risk.DATA_LEFT,
            table.name,
            f"It is ignored, but has {', '.join(filled[:4])}. Nothing shows whose.",
        )
    elif about_them := _writing_about_them(evidence, table):
        text = f"{about_them} They are redacted there. Nothing shows whose the rest is, so it stays."
        yield Doubt(Risk.DATA_LEFT, table.name, text)
    elif not is_nobodys and (doubt := _unowned_writing(evidence, table, references)):
        yield Doubt(Risk.DATA_LEFT, table.name, doubt)
    elif not rows and personal:
        yield Doubt(
            Risk.DATA_LEFT, table.name, f"It has {', '.join(personal[:4])}, taken to be other people's."
        )
    elif not rows and (
        keys := [
            k for k in evidence.sample.plan.likely_references if k.table == table.name and k.target in drafts
        ]
    ):
        yield Doubt(
            Risk.DATA_LEFT, table.name, f"It is ignored, though {keys[0]} refers to {keys[0].target}."
        )


def _writing_about_them(evidence: Evidence, table: Table) -> str | None:
    for each in (each for each in evidence.texts(table) if each.holds is Content.PROSE):
        if 5 * (count := len(evidence.sightings(each))) >= len(each.cells):
            return f"{count} of {len(each.cells)} sampled texts in {each.name} name a contact."
    return None


def _unowned_writing(evidence: Evidence, table: Table, references: Sequence[Reference]) -> str | None:
    """Free text beside what names, or may name, many of the contacts."""
    written = dict.fromkeys(each.column.name for each in evidence.texts(table) if each.holds is Content.PROSE)
    if not written or (people := evidence.people) is None:
        return None
    keys = [key for key in references if key.table == table.name]
    named = [
        key.columns[0]
        for key in keys
        if key.target == people.table.name and not role(key) & vocabulary.BYSTANDERS
        if not evidence.spread.is_by_few(key)
    ]
    taken = {*table.primary_key, *(name for key in keys for name in key.columns)}
    contacts = len(evidence.sample.rows(people.table))
    for each in (e for e in evidence.fields(table) if e.column.kind is Kind.INTEGER and e.name not in taken):
        ids = {text for _, text in each.cells}
        if len(ids) >= max(5, contacts / 2) and len(people.load(ids)) == len(ids):
            named.append(each.name)
    if not named:
        return None
    return (
        f"It is ignored, but has text in {', '.join(written)}. Is that the data of whom"
        f" {' or '.join(named)} names?"
    )


def _holds_other_people(table: Table) -> bool:
    is_staff = vocabulary.is_staff(table) and not vocabulary.is_record(table)
    thing = vocabulary.thing(table)
    return (
        is_staff
        or thing in vocabulary.PEOPLE
        or (thing in vocabulary.OTHER_PARTIES and bool(looks_personal(table)))
    )
