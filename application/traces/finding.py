"""Where a person is now, and whether the map covers each place. It changes nothing in the sources."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Literal

from msgspec import Struct

from application.app import Clock
from application.identity.subjects import subject_of_request
from application.ports.search import OwnRows, SearchProgress, SearchStore
from application.ports.source import Capability, Source
from application.projections.person_index import PersonIndex
from application.sources import Sources
from application.traces.search_pass import SAVE_EVERY
from application.traces.sought import needles_for, shared_kinds, values_of_others
from application.traces.sweep import Sweep, total_progress
from application.traces.tally import Tally, edits_in
from application.unit_of_work import UnitOfWork
from domain.aggregate import reveal
from domain.identity.subject import Ambiguous, Subject
from domain.reports import Failure
from domain.request.aggregate import Request
from domain.traces.prefilter import Prefilter
from domain.traces.reports import Coverage, Gap, Sighting, Whereabouts
from domain.traces.values import KINDS_AT, Description, ValueKind, values_of


def find_person(
    sources: Sources,
    searched: Sequence[Source],
    subject: Subject,
    clock: Clock,
    report: Callable[[SearchProgress], None],
    known: Description | None = None,
) -> Whereabouts:
    """`known` is what an erasure noted of them, and may have destroyed in the sources since."""
    description = known or Description()
    for source in sources.that_can(Capability.SEARCH):
        description = description.plus(source.searcher.describe(subject))
    [shared] = values_of_others(sources, [(subject, description)])
    values = values_of(subject, description, KINDS_AT["names"])
    needles, longer = needles_for(values, shared)
    sweeps, filter = [Sweep.plan(source, with_retained=True) for source in searched], Prefilter(needles)
    tallies: dict[Coverage, Tally] = defaultdict(Tally)
    for source, sweep in zip(searched, sweeps, strict=True):
        own: dict[str, OwnRows] = {}
        for table, rows in sweep.run(source, filter, clock, source.trace_budget):
            for row in rows:
                for edit in edits_in(row, [needles[at] for at in row.needles], longer):
                    if table not in own:
                        own = {table: OwnRows()} | source.searcher.own_rows(subject, [table])
                    place = f"{table}.{edit.column}"
                    coverage = _coverage(source, own[table], place, row.id, edit.column)
                    tallies[coverage].add(f"{source.name}.{place}", edit)
            report(total_progress(sweeps))
    places = [
        Sighting(trace.place, trace.kind, coverage, trace.rows, tally.samples[trace.place][trace.kind])
        for coverage, tally in tallies.items()
        for trace in tally.traces()
    ]
    places.sort(key=lambda place: (place.coverage is not Coverage.NOT_COVERED, place.place))
    left_out = {
        source.name: Gap.TURNED_OFF
        for source in sources.that_can(Capability.SEARCH)
        if source not in searched
    }
    gaps = left_out | {name: gap for sweep in sweeps for name, gap in sweep.not_searched.items()}
    return Whereabouts(places, gaps, shared_kinds(subject, values, shared, KINDS_AT["names"]))


def _coverage(source: Source, own: OwnRows, place: str, row: str, column: str) -> Coverage:
    if covered := Coverage.RETAINED if own.is_retained else own.columns.get(row, {}).get(column):
        return covered
    if row in own.shared:
        return Coverage.SHARED
    return (
        Coverage.DECIDED
        if source.data_map and place in source.data_map.traces.columns
        else Coverage.NOT_COVERED
    )


def ask_search(uow: UnitOfWork, id: str) -> Request:
    return uow.update(Request, id, lambda request: request.ask_search(uow.stamp))


def search_for_request(
    uow: UnitOfWork, sources: Sources, index: PersonIndex, store: SearchStore, id: str
) -> None:
    request, clock = uow.request(id), uow.app.clock
    if not request.is_being_searched:
        return
    subject, saved_at = subject_of_request(uow, sources, index, request), clock() - SAVE_EVERY
    if isinstance(subject, Ambiguous):
        end_search(
            uow,
            store,
            id,
            None,
            Failure(None, "It is not certain who the person is, so nothing was searched."),
        )
        return

    def report(progress: SearchProgress) -> None:
        nonlocal saved_at
        if clock() - saved_at >= SAVE_EVERY:
            saved_at = clock()
            store.save(id, progress)

    known = uow.erasure(request.state.erasure_id).description if request.state.erasure_id else None
    found = find_person(sources, sources.searched_after_erasing, subject, clock, report, known)
    end_search(uow, store, id, found, None)


def end_search(
    uow: UnitOfWork, store: SearchStore, id: str, found: Whereabouts | None, failure: Failure | None
) -> None:
    store.delete(id)
    uow.update(Request, id, lambda request: request.end_search(found, failure, uow.stamp))


class SearchView(Struct, frozen=True, kw_only=True):
    """Field names are public."""

    status: Literal["not_started", "running", "finished", "failed"]
    asked_at: datetime | None = None
    ended_at: datetime | None = None
    progress: SearchProgress | None = None
    failure: Failure | None = None
    places: list[Sighting] | None = None
    not_searched: dict[str, Gap] | None = None
    shared_kinds: list[ValueKind] | None = None


def view_search(request: Request, store: SearchStore) -> SearchView:
    if (search := request.state.search) is None:
        return SearchView(status="not_started")
    if request.is_being_searched:
        return SearchView(status="running", asked_at=search.asked_at, progress=store.progress(request.id))
    found = reveal(request.key, search.found, Whereabouts)
    return SearchView(
        status="finished" if search.found else "failed",
        asked_at=search.asked_at,
        ended_at=search.ended_at,
        failure=search.failure,
        places=found.places if found else None,
        not_searched=found.not_searched if found else None,
        shared_kinds=found.shared_kinds if found else None,
    )
