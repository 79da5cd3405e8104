"""The job that answers a request. It can run twice: each step starts from what the last one recorded."""

from collections.abc import Callable
from datetime import timedelta

from application import ids
from application.exports.exporting import build_export
from application.identity.subjects import has_been_erased, hold_for, pin_if_changed, subject_of_request
from application.ports.jobs import Job
from application.ports.source import Capability, Order, Restriction, Source, SourceError, SourceStillWorking
from application.sources import in_each_source
from application.suppressions.suppressions import suppress
from application.unit_of_work import Work, command
from domain.erasure.aggregate import Erasure
from domain.identity.subject import Ambiguous, Doubt, Subject
from domain.kinds import EXPORT_TYPES, OPT_OUT_TYPES, RequestType
from domain.reports import Failure, Progress
from domain.request.aggregate import Request
from domain.request.state import Channel, Hold, HoldReason, Particulars

_RESTRICTIONS: dict[RequestType, Restriction] = {
    RequestType.OPT_OUT_SALE: "opt_out",
    RequestType.LIMIT_SENSITIVE_PI: "limit",
}


def fulfil(work: Work, job: Job) -> None:
    request = work.request(job.aggregate_id)
    if request.state.awaits_first_look and work.sources.contact_table:
        # Verifying can take weeks, and the id, email or phone given may change hands meanwhile.
        _note_first_look(work, request.id, subject_of_request(work, request))
        return
    if not request.state.is_being_fulfilled or request.state.erasure_id:
        return
    kind = request.state.intake.request_type
    corrections = work.open(request, request.state.particulars, Particulars).corrections or {}
    if kind is RequestType.NON_DISCRIMINATION or (kind is RequestType.CORRECT and not corrections):
        _hold(work, request.id, Hold(HoldReason.MANUAL_ACTION))
        return
    subject = subject_of_request(work, request)
    if isinstance(subject, Ambiguous):
        _hold(work, request.id, hold_for(work, request, subject))
        return
    if corrections and has_been_erased(work, request, subject):
        _hold(work, request.id, Hold(HoldReason.MANUAL_ACTION, doubt=Doubt.ALREADY_ERASED))
        return
    owed = _begin(work, request.id, subject).state.sources_owed(work.sources.names)
    order = Order(request.id, subject)
    if kind in EXPORT_TYPES:
        work.sources.require(owed)
        build_export(work, order)
    elif kind in _RESTRICTIONS:
        _change(work, order, owed, lambda source: source.restrict(order, _RESTRICTIONS[kind]))
    elif kind is RequestType.CORRECT:
        named = tuple(dict.fromkeys(name.partition(".")[0] for name in corrections))
        _change(work, order, named, lambda source: source.correct(order, corrections))


def _change(
    work: Work, order: Order, owed: tuple[str, ...], write: Callable[[Source], dict[str, int]]
) -> None:
    progress = Progress()

    def change(name: str) -> None:
        nonlocal progress
        source = work.sources[name]
        if not source.can(Capability.ROLL_BACK):
            progress = progress.then(Progress(unconfirmed_sources=(name,)))
        progress = progress.then(Progress((name,), tables=write(source)))

    try:
        in_each_source(owed, change)
    except (SourceError, SourceStillWorking):
        _note_progress(work, order.request_id, progress)
        raise
    _complete_changes(work, order.request_id, progress.tables)


@command
def give_up_request(work: Work, job: Job, failure: Failure) -> Request:
    request = work.request(job.aggregate_id)
    if request.state.is_being_fulfilled and not request.state.erasure_id:
        request.fail(failure, work.stamp)
    return request


@command
def _note_first_look(work: Work, id: str, subject: Subject | Ambiguous) -> Request:
    request = work.request(id)
    if request.state.awaits_first_look:
        if isinstance(subject, Ambiguous):
            request.doubt_subject(hold_for(work, request, subject), work.stamp)
        else:
            request.pin_subject(work.seal(request, subject), work.stamp)
    return request


@command
def _hold(work: Work, id: str, hold: Hold) -> Request:
    request = work.request(id)
    request.hold(hold, work.stamp)
    return request


@command
def _begin(work: Work, id: str, subject: Subject) -> Request:
    request = work.request(id)
    request.start(work.stamp)
    pin_if_changed(work, request, subject)
    kind = request.state.intake.request_type
    if kind in OPT_OUT_TYPES:
        suppress(work, request)
    if kind is RequestType.DELETE:
        erasure_id = ids.new_id(ids.ERASURE, work.stamp.at)
        pinned = work.new_key(erasure_id).seal(subject)
        request.open_erasure(erasure_id, work.stamp)
        grace = timedelta() if request.state.intake.channel is Channel.REAPPLY else work.tenant.erasure_grace
        work.add(Erasure.open(erasure_id, request.state, pinned, grace, work.sources.names, work.stamp))
    return request


@command
def _note_progress(work: Work, id: str, progress: Progress) -> Request:
    request = work.request(id)
    request.note_progress(progress, work.stamp)
    return request


@command
def _complete_changes(work: Work, id: str, changed: dict[str, int]) -> Request:
    request = work.request(id)
    request.complete_changes(changed, work.stamp)
    return request
