"""Tries a map's export and erasure on some real contacts, in read-only transactions."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import timedelta

from application.ports.search import PickedRow
from application.ports.source import Source, TriedContacts
from application.traces.sought import needles_for
from domain.data_map.findings import DryRunReport
from domain.data_map.paths import column_of, masked
from domain.data_map.schema import Table
from domain.identity.identifiers import fold_email
from domain.traces.matching import Cell, Needle, emails_in, hits_in
from domain.traces.prefilter import Prefilter
from domain.traces.reports import Gap
from domain.traces.values import KINDS_AT, values_of
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.dry_run.contacts import most_telling, sample_people
from infrastructure.mapping.dry_run.faults import Faults
from infrastructure.mapping.dry_run.own_rows import OwnValue, Tried, try_on
from infrastructure.mapping.sample.contents import PERSONAL, Content, content_of
from infrastructure.mapping.sample.rows import Sample
from infrastructure.sources.sql.database import Database
from infrastructure.sources.sql.mentions import of_other_contacts

# These name nobody, so the search would not find them.
_ANONYMOUS_DETAILS = (Content.CARD, Content.IBAN, Content.IP)
_MOST_NAMED = 8
_SEVERAL = 3


class DryRun:
    def __init__(
        self,
        source: Source,
        database: Database,
        contacts: TriedContacts,
        region: str | None,
        budget: timedelta,
    ) -> None:
        self._source, self._database, self._contacts, self._region = source, database, contacts, region
        self._started, self._seconds = time.monotonic(), budget.total_seconds()
        self._notes: list[str] = []
        with database.session() as session:
            self._plan = session.plan

    def _is_past(self, share: float) -> bool:
        return time.monotonic() - self._started > share * self._seconds

    def report(self, most: int) -> DryRunReport:
        sample, contact = Sample(self._database, self._seconds / 4), self._plan.contact
        evidence = sample_people(sample, contact, self._region) if contact else Evidence(sample, None)
        ids = most_telling(evidence, most) if contact else self._contacts.some_ids(most)
        faults, tried = Faults(self._plan, evidence), list(self._try_contacts(ids))
        for person, each in enumerate(tried):
            self._others_in_own_rows(evidence, faults, person, each)
        _unmasked_details(faults, tried)
        self._notes += _strangers_emails(tried)
        self._search(faults, tried)
        return DryRunReport(
            self._source.name, len(tried), faults.listed(len(tried)), self._notes + faults.notes(len(tried))
        )

    def _try_contacts(self, ids: Sequence[str]) -> Iterator[Tried]:
        doubtful = 0
        for done, id in enumerate(ids):
            if done and self._is_past(2 / 3):
                self._notes.append(f"There was time for only {done} of {len(ids)} contacts.")
                break
            if (person := self._contacts.subject(id)) is None:
                doubtful += 1
                continue
            with self._database.session(trust_for=self._seconds) as session:
                yield try_on(session, *person, self._region)
        if doubtful:
            self._notes.append(
                f"{doubtful} of the contacts may be duplicates, and would wait for an operator."
            )
        if not ids:
            self._notes.append("No contact could be read, so nothing was tried.")

    def _others_in_own_rows(self, evidence: Evidence, faults: Faults, person: int, tried: Tried) -> None:
        # With the contacts in another source, any address would count as one of theirs.
        if not (people := evidence.people):
            return
        values = [value for value in tried.values if value.is_exported or value.is_erased]
        emails = {
            value.text: emails_in(value.text) - tried.subject.details for value in values if "@" in value.text
        }
        with self._database.session(trust_for=self._seconds) as session:
            taken = of_other_contacts(session, set[str]().union(*emails.values()), tried.subject)
        own = list(people.load(tried.subject.contact_ids).values())
        own_needles = [Needle(value) for value in values_of(tried.subject, tried.description, ["name"])]
        for value in values:
            # The map has said that other contacts' emails may be there.
            is_expected = column_of(value.name) in value.mapped.rules.hide_emails
            if emails.get(value.text, set()) & taken and not is_expected:
                if content_of(value.text) in (Content.EMAIL, Content.NAMED_EMAIL):
                    faults.anothers_value(person, value, "email")
                elif value.is_exported:
                    faults.anothers_email_in_text(person, value)
            elif (other := people.whose(value.text)) and other not in own and "@" not in value.text:
                [seen] = people.seen_in([value.text])[value.text][:1]
                is_theirs_too = any(each.has(seen.value) for each in own) or any(
                    needle.plain_forms & Needle(seen.value).plain_forms for needle in own_needles
                )
                if not is_theirs_too and seen.value not in tried.description.values:
                    faults.anothers_value(person, value, seen.value.kind)

    def _search(self, faults: Faults, tried: Sequence[Tried]) -> None:
        shared = self._contacts.held_by_others([(each.subject, each.description) for each in tried])
        sought = [
            needles_for(values_of(each.subject, each.description, KINDS_AT["names"]), of_others)
            for each, of_others in zip(tried, shared, strict=True)
        ]
        needles = [(person, needle) for person, (own, _) in enumerate(sought) for needle in own]
        filter, searcher, gaps = (
            Prefilter([needle for _, needle in needles]),
            self._source.searcher,
            dict[str, Gap](),
        )
        for table in (
            table for table in searcher.tables() if table.has_text and not table.is_retained and needles
        ):
            with closing(searcher.scan(table.name, None, filter)) as slices:
                for part in () if self._is_past(1) else slices:
                    gaps |= part.gaps
                    for row in part.rows:
                        for person in {needles[at][0] for at in row.needles}:
                            self._judge(
                                faults,
                                self._plan.schema.tables[table.name],
                                row,
                                person,
                                tried[person],
                                *sought[person],
                            )
                    if self._is_past(1):
                        break
            gaps |= {table.name: Gap.BUDGET} if self._is_past(1) else {}
        for gap, why in (
            (Gap.BUDGET, "There was no time to search"),
            (Gap.UNREADABLE, "The database user cannot read"),
            (Gap.ENCODED, "Encoded text was not searched in"),
        ):
            if names := [name for name, each in gaps.items() if each is gap]:
                more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
                self._notes.append(f"{why} {', '.join(names[:_MOST_NAMED])}{more}.")

    def _judge(
        self,
        faults: Faults,
        table: Table,
        row: PickedRow,
        person: int,
        tried: Tried,
        own: list[Needle],
        longer: list[Needle],
    ) -> None:
        covered = tried.covered.get((table.name, row.id))
        # A query of the parent has the row too.
        if table.parent and table.name not in self._plan.tables:
            return
        for column, hits in hits_in(row.cells, own, longer).items():
            kinds, text = [hit.value.kind for hit in hits], row.cells[column].text.strip()
            if (covered or {}).get(column) or f"{table.name}.{column}" in self._plan.traces.columns:
                continue
            if (table.name, row.id) in tried.shared:
                if fold_email(text) in tried.subject.details:
                    faults.shared_email(person, table, column)
                continue
            mapped = self._plan.tables.get(table.name)
            is_own_row = covered is not None and mapped is not None and column in mapped.columns
            if mapped and is_own_row and (paths := mapped.masked_paths.get(column)):
                hits = hits_in({column: Cell(masked(text, paths))}, own, longer).get(column, [])
            if hits:
                is_whole = hits[0].end - hits[0].start >= len(text)
                faults.trace(person, table, column, kinds[0], is_own_row=is_own_row, is_whole=is_whole)


def _strangers_emails(tried: Sequence[Tried]) -> list[str]:
    """An address book has them rightly, and an agent's tickets wrongly, so this is no fault."""
    places: dict[str, None] = {}
    for each in tried:
        emails: dict[str, set[str]] = defaultdict(set)
        for value in (value for value in each.values if value.is_exported and value.key is None):
            if content_of(value.text) is Content.EMAIL:
                emails[f"{value.mapped.label}.{column_of(value.name)}"].add(fold_email(value.text))
        places |= {
            place: None
            for place, found in emails.items()
            if len(found) >= _SEVERAL and found.isdisjoint(each.subject.details)
        }
    note = "has several emails for one contact, none theirs. If the rows are guests', mend `belongs_to`."
    return [f"{place} {note}" for place in places]


def _unmasked_details(faults: Faults, tried: Sequence[Tried]) -> None:
    """One number in ten passes for a card's, so most of a place's values must be of a kind."""
    places: dict[tuple[str, str, str | None], list[tuple[int, OwnValue]]] = defaultdict(list)
    for person, each in enumerate(tried):
        for value in (value for value in each.values if not (value.is_erased or value.stays)):
            places[value.mapped.key, value.name, value.key].append((person, value))
    for found in places.values():
        first = found[0][1]
        rules = first.mapped.rules
        if column_of(first.name) in rules.not_personal or not first.is_exported:
            continue
        if rules.key_value and first.key in rules.key_value.not_personal:
            continue
        contents = [content_of(value.text) for _, value in found]
        for content in (c for c in _ANONYMOUS_DETAILS if 2 * contents.count(c) > len(contents)):
            for person, value in found:
                faults.unmasked(person, value, str(content), PERSONAL[content])
