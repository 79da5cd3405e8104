"""The job that answers a request. It can run twice: each step starts from what the last one recorded."""

from collections.abc import Callable
from datetime import timedelta

from application import ids
from application.exports.exporting import build_export
from application.identity.subjects import has_been_erased, pin_if_changed, subject_of_request
from application.ports.exports import ExportStore
from application.ports.source import (
    Capability,
    Restriction,
    Source,
    SourceError,
    SourceStillWorking,
    WorkOrder,
)
from application.projections.person_index import PersonIndex
from application.sources import Sources, in_each_source
from application.suppressions.suppressions import suppress
from application.unit_of_work import UnitOfWork, command
from domain.erasure.aggregate import Erasure
from domain.identity.subject import Ambiguous, Doubt, Subject
from domain.kinds import EXPORT_TYPES, OPT_OUT_TYPES, RequestType
from domain.reports import Failure, Progress
from domain.request.aggregate import Request
from domain.request.state import Channel, Hold, HoldReason

_RESTRICTIONS: dict[RequestType, Restriction] = {
    RequestType.OPT_OUT_SALE: "opt_out",
    RequestType.LIMIT_SENSITIVE_PI: "limit",
}


def fulfil(uow: UnitOfWork, sources: Sources, index: PersonIndex, exports: ExportStore, id: str) -> None:
    request = uow.request(id)
    if request.state.awaits_first_look and sources.contact_table:
        # Verification can take weeks, and the id, email or phone may pass to someone else meanwhile.
        _note_first_look(uow, request.id, subject_of_request(uow, sources, index, request))
        return
    if not request.state.is_being_fulfilled or request.state.erasure_id:
        return
    kind = request.state.intake.request_type
    corrections = request.particulars.corrections or {}
    if kind is RequestType.NON_DISCRIMINATION or (kind is RequestType.CORRECT and not corrections):
        _hold(uow, request.id, Hold(HoldReason.MANUAL_ACTION))
        return
    subject = subject_of_request(uow, sources, index, request)
    if isinstance(subject, Ambiguous):
        _hold(uow, request.id, request.hold_for(subject))
        return
    if corrections and has_been_erased(sources, index, request, subject):
        _hold(uow, request.id, Hold(HoldReason.MANUAL_ACTION, doubt=Doubt.ALREADY_ERASED))
        return
    owed = _begin(uow, sources, index, request.id, subject).state.sources_owed(sources.names)
    order = WorkOrder(request.id, subject)
    if kind in EXPORT_TYPES:
        sources.require(owed)
        build_export(uow, sources, exports, order)
    elif kind in _RESTRICTIONS:
        _change(uow, sources, order, owed, lambda source: source.restrict(order, _RESTRICTIONS[kind]))
    elif kind is RequestType.CORRECT:
        named = tuple(dict.fromkeys(name.partition(".")[0] for name in corrections))
        _change(uow, sources, order, named, lambda source: source.correct(order, corrections))


def _change(
    uow: UnitOfWork,
    sources: Sources,
    order: WorkOrder,
    owed: tuple[str, ...],
    write: Callable[[Source], dict[str, int]],
) -> None:
    progress = Progress()

    def change(name: str) -> None:
        nonlocal progress
        source = sources[name]
        if not source.can(Capability.ROLL_BACK):
            progress = progress.then(Progress(unconfirmed_sources=(name,)))
        progress = progress.then(Progress((name,), tables=write(source)))

    try:
        in_each_source(owed, change)
    except (SourceError, SourceStillWorking):
        uow.update(Request, order.request_id, lambda request: request.note_progress(progress, uow.stamp))
        raise
    uow.update(
        Request, order.request_id, lambda request: request.complete_changes(progress.tables, uow.stamp)
    )


@command
def give_up_request(uow: UnitOfWork, id: str, failure: Failure) -> Request:
    request = uow.request(id)
    if request.state.is_being_fulfilled and not request.state.erasure_id:
        request.fail(failure, uow.stamp)
    return request


@command
def _note_first_look(uow: UnitOfWork, id: str, subject: Subject | Ambiguous) -> Request:
    request = uow.request(id)
    if request.state.awaits_first_look:
        if isinstance(subject, Ambiguous):
            request.doubt_subject(request.hold_for(subject), uow.stamp)
        else:
            request.pin_subject(subject, uow.stamp)
    return request


def _hold(uow: UnitOfWork, id: str, hold: Hold) -> Request:
    return uow.update(Request, id, lambda request: request.hold(hold, uow.stamp))


@command
def _begin(uow: UnitOfWork, sources: Sources, index: PersonIndex, id: str, subject: Subject) -> Request:
    request = uow.request(id)
    request.start(uow.stamp)
    pin_if_changed(uow, request, subject)
    kind = request.state.intake.request_type
    if kind in OPT_OUT_TYPES:
        suppress(uow, sources, index, request)
    if kind is RequestType.DELETE:
        erasure_id = ids.new_id(ids.ERASURE, uow.stamp.at)
        key = uow.new_key(erasure_id)
        request.open_erasure(erasure_id, uow.stamp)
        grace = timedelta() if request.state.intake.channel is Channel.REAPPLY else uow.tenant.erasure_grace
        uow.add(Erasure.schedule(erasure_id, key, request.state, subject, grace, sources.names, uow.stamp))
    return request
