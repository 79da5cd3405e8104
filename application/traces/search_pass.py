"""One pass over a source for several erasures. It counts what it finds, and redacts what is decided."""

from collections import Counter, defaultdict
from datetime import timedelta

import msgspec
from msgspec import Struct, structs

from application.ports.jobs import NotYet
from application.ports.search import Edit, PickedRow, SearchStore
from application.ports.source import Source, SourceError
from application.sources import Sources
from application.traces.sought import details_of_others, needles_for
from application.traces.sweep import Sweep
from application.traces.tally import Tally, edits_in, emails_of
from application.unit_of_work import UnitOfWork
from domain.aggregate import Sealed
from domain.erasure.aggregate import Erasure
from domain.kinds import EraseAction
from domain.traces.matching import Needle
from domain.traces.prefilter import Prefilter
from domain.traces.reports import TraceAction
from domain.traces.values import KINDS_AT, Description, SearchLevel, values_of

SAVE_EVERY = timedelta(seconds=2)
# Then the job lets go, so that a worker can stop, and goes on from where it was.
_LONGEST_RUN = timedelta(seconds=15)
_EDITS_PER_COMMIT = 200
_MAY_BE_ANOTHERS = "The map redacts here, but these rows have another email and none of the person's."
_WRITTEN_BACK = "It is back after every redaction. The application or a trigger may be writing it."


class SavedPass(Struct):
    """For each erasure: the version that asked for the search, and its `Tally` sealed under its own key."""

    sweep: Sweep
    level: SearchLevel
    tallies: dict[str, tuple[int, Sealed]]


class Member:
    """One erasure in a pass."""

    def __init__(self, sources: Sources, source: Source, erasure: Erasure, tally: Tally) -> None:
        self.erasure, self.tally, self.decisions = erasure, tally, erasure.decisions()
        subject, description, state = erasure.subject, erasure.description, erasure.state
        contacts = state.tables.get(sources.contact_table or "")
        if contacts and contacts.action is EraseAction.DELETE:
            # Whoever has a deleted contact's id now is another contact.
            subject = structs.replace(subject, contact_ids=())
        # What was asked for, and what has had a trace, is still owed if the setting has been lowered since.
        owed = {*(KINDS_AT[source.trace_search] or KINDS_AT["contact"]), *state.traced_kinds}
        self.kinds = tuple(kind for kind in KINDS_AT["names"] if kind in owed)
        self.values = values_of(subject, description, self.kinds)
        described = tuple(value for value in description.values if value.kind in self.kinds)
        self.person = subject, Description(described)
        self.identifying = set(values_of(subject, Description(), self.kinds))
        self.shared_rows = {table: set(ids) for table, ids in description.shared_rows.items()}


class SearchPass:
    def __init__(
        self, uow: UnitOfWork, sources: Sources, source: Source, sweep: Sweep, members: list[Member]
    ) -> None:
        self._uow, self._sources = uow, sources
        self.source, self.sweep, self.members = source, sweep, members
        self._needles: list[tuple[Member, Needle]] = []
        self._longer: dict[Member, list[Needle]] = {}
        for member in members:
            own, self._longer[member] = needles_for(member.values, member.tally.shared)
            self._needles += [(member, needle) for needle in own]
        rules = source.data_map.traces.columns if source.data_map else {}
        self._in_advance = {f"{source.name}.{place}": rule for place, rule in rules.items()}

    def run(self, store: SearchStore) -> None:
        clock, filter = self._uow.app.clock, Prefilter([needle for _, needle in self._needles])
        started = saved_at = clock()
        for table, rows in self.sweep.run(self.source, filter, clock, self.source.trace_budget):
            self._take(table, rows)
            if clock() - saved_at >= SAVE_EVERY and self.sweep.can_resume and self.sweep.left:
                saved_at = clock()
                store.save(self.source.name, self.sweep.progress, self._state())
                if saved_at - started >= _LONGEST_RUN:
                    raise NotYet(timedelta())

    def is_awaited(self, member: Member, now: Erasure) -> bool:
        return now.awaits_search(self.source.name, member.erasure.state.search_asked_at)

    def _state(self) -> bytes:
        tallies = {
            member.erasure.id: (member.erasure.state.search_asked_at, key.seal(member.tally))
            for member in self.members
            if (key := member.erasure.key)
        }
        return msgspec.json.encode(SavedPass(self.sweep, self.source.trace_search, tallies))

    def _take(self, table: str, rows: list[PickedRow]) -> None:
        name, to_redact = f"{self.source.name}.{table}", []
        for row in rows:
            needles: dict[Member, list[Needle]] = defaultdict(list)
            for member, needle in (self._needles[at] for at in row.needles):
                if row.id not in member.shared_rows.get(name, ()):
                    needles[member].append(needle)
            for member, own in needles.items():
                edits = list(edits_in(row, own, self._longer[member]))
                is_theirs = any(hit.value in member.identifying for edit in edits for hit in edit.hits)
                for edit in edits:
                    place, names = f"{name}.{edit.column}", (row.id, row.digest(edit.column))
                    chosen = member.decisions.on(place, *names)
                    if (decision := chosen or self._in_advance.get(place)) is None:
                        member.tally.add(place, edit)
                    elif decision.action is not TraceAction.REDACT:
                        member.tally.settle(place, edit, decision)
                    elif not (chosen or is_theirs) and self._may_be_anothers(row, edit):
                        member.tally.add(place, edit, _MAY_BE_ANOTHERS)
                    elif member.erasure.may_redact(self.source.name):
                        to_redact.append((member, edit))
                    else:
                        member.tally.add(place, edit, _WRITTEN_BACK)
        for start in range(0, len(to_redact), _EDITS_PER_COMMIT):
            self._redact(table, self._still_wanted(to_redact[start : start + _EDITS_PER_COMMIT]))

    def _may_be_anothers(self, row: PickedRow, edit: Edit) -> bool:
        """A name in another contact's row is a mention: one that a contact shares is not searched for."""
        if not (emails := set(emails_of(row))) or any(hit.value.kind != "name" for hit in edit.hits):
            return bool(emails)
        return not emails <= {
            email for each in self._sources.find_contacts(emails=emails) for email in each.emails
        }

    def _still_wanted(self, edits: list[tuple[Member, Edit]]) -> list[tuple[Member, Edit]]:
        """A search can be long, and meanwhile an address can have become a new contact's."""
        members = list(dict.fromkeys(member for member, _ in edits))
        for member, shared in zip(
            members, details_of_others(self._sources, [m.person for m in members]), strict=True
        ):
            member.tally.shared |= shared
        live = {
            member
            for member in members
            if self.is_awaited(member, self._uow.app.get(Erasure, member.erasure.id))
        }
        own = (
            (m, edit, [hit for hit in edit.hits if hit.value not in m.tally.shared])
            for m, edit in edits
            if m in live
        )
        return [(member, structs.replace(edit, hits=hits)) for member, edit, hits in own if hits]

    def _redact(self, table: str, edits: list[tuple[Member, Edit]]) -> None:
        # Several people can be in one cell, which is written once.
        cells: dict[tuple[str, str], Edit] = {}
        for _, edit in edits:
            cells.setdefault((edit.row.id, edit.column), Edit(edit.row, edit.column, [])).hits.extend(
                edit.hits
            )
        try:
            written = dict(
                zip(
                    cells,
                    self.source.searcher.redact(table, list(cells.values())) if cells else (),
                    strict=True,
                )
            )
        except SourceError as error:
            if error.retryable:
                raise
            self._refused(table, edits, error)
            return
        counts: dict[Member, Counter[str]] = defaultdict(Counter)
        # Rows with no key that are alike were written together.
        for member, id, column in dict.fromkeys((member, edit.row.id, edit.column) for member, edit in edits):
            counts[member][f"{self.source.name}.{table}.{column}"] += written[id, column]
        for member, rows in counts.items():
            _note_redacted(self._uow, member.erasure.id, self.source.name, dict(rows))

    def _refused(self, table: str, edits: list[tuple[Member, Edit]], error: SourceError) -> None:
        """One cell that cannot be written must not stand in the way of the others."""
        if len(cells := list(dict.fromkeys((edit.row.id, edit.column) for _, edit in edits))) > 1:
            half = set(cells[: len(cells) // 2])
            for side in (True, False):
                self._redact(
                    table, [(m, edit) for m, edit in edits if ((edit.row.id, edit.column) in half) is side]
                )
            return
        for member, edit in edits:
            member.tally.add(
                f"{self.source.name}.{table}.{edit.column}", edit, f"It could not be redacted. {error.cause}"
            )


def _note_redacted(uow: UnitOfWork, id: str, source: str, rows: dict[str, int]) -> None:
    uow.update(Erasure, id, lambda erasure: erasure.note_redacted(source, rows, uow.stamp))
