"""The job that searches a source for the people just erased. One pass serves all the erasures that wait."""

from datetime import timedelta

import msgspec

from application.erasures import completion
from application.erasures.erasing import give_up_erasure
from application.ports.jobs import NotYet
from application.ports.search import SearchStore
from application.ports.source import Source
from application.projections.erasure_list import ErasureList
from application.sources import Sources
from application.traces.search_pass import Member, SavedPass, SearchPass
from application.traces.sought import shared_kinds, values_of_others
from application.traces.sweep import Sweep
from application.traces.tally import Tally
from application.unit_of_work import UnitOfWork, command
from domain.erasure.aggregate import Erasure
from domain.reports import Failure
from domain.traces.reports import SearchReport

MOST_PER_PASS = 1000


def search_traces(
    uow: UnitOfWork, sources: Sources, waiting: ErasureList, store: SearchStore, name: str
) -> None:
    source = sources[name]
    search = _resume(uow, sources, source, store) or _begin(uow, sources, source, waiting)
    if search:
        search.run(store)
    # First, so that a pass which a result asks to have repeated never goes on from this one's place.
    store.delete(name)
    if search:
        for member in search.members:
            _note_result(uow, sources, search, member)
            uow.rollback()
    if waiting.awaiting_search(name, 1):
        raise NotYet(timedelta())


def give_up_search(
    uow: UnitOfWork, sources: Sources, waiting: ErasureList, store: SearchStore, name: str, failure: Failure
) -> None:
    store.delete(name)
    while ids := waiting.awaiting_search(name, MOST_PER_PASS):
        for id in ids:
            uow.rollback()
            give_up_erasure(uow, sources, id, failure)


def _begin(uow: UnitOfWork, sources: Sources, source: Source, waiting: ErasureList) -> SearchPass | None:
    erasures = [uow.app.get(Erasure, id) for id in waiting.awaiting_search(source.name, MOST_PER_PASS)]
    if not (members := [Member(sources, source, erasure, Tally()) for erasure in erasures]):
        return None
    of_others = values_of_others(sources, [member.person for member in members])
    for member, shared in zip(members, of_others, strict=True):
        member.tally.shared = shared
    sweep = Sweep.plan(source, {place for erasure in erasures for place in erasure.state.traced})
    return SearchPass(uow, sources, source, sweep, members)


def _resume(uow: UnitOfWork, sources: Sources, source: Source, store: SearchStore) -> SearchPass | None:
    state = store.load(source.name)
    saved = msgspec.json.decode(state, type=SavedPass) if state else None
    if saved is None or saved.level != source.trace_search:
        return None
    members = [
        Member(sources, source, erasure, erasure.open(tally, Tally))
        for id, (asked_at, tally) in saved.tallies.items()
        if (erasure := uow.app.get(Erasure, id)).awaits_search(source.name, asked_at)
    ]
    return SearchPass(uow, sources, source, saved.sweep, members) if members else None


@command
def _note_result(uow: UnitOfWork, sources: Sources, search: SearchPass, member: Member) -> Erasure:
    erasure, sweep, tally = uow.erasure(member.erasure.id), search.sweep, member.tally
    if search.is_awaited(member, erasure):
        known = {value.kind for value in member.values}
        report = SearchReport(
            kinds=tuple(kind for kind in member.kinds if kind in known),
            shared=tuple(shared_kinds(member.person[0], member.values, tally.shared, member.kinds)),
            tables=sweep.tables - sweep.missed,
            not_searched=sweep.not_searched,
            traces=tuple(tally.traces()),
            settled=tuple(tally.settled),
            emails_left=tally.emails_left,
        )
        erasure.note_search(sweep.source, report, tally.samples, uow.stamp)
        completion.after_search(uow, sources, erasure)
    return erasure
