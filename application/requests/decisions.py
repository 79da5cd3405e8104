"""What an operator can do to a request or an erasure."""

from collections.abc import Sequence

from application.erasures.erasing import update_subject
from application.identity.subjects import doubt_in, identifiers_of, known_subject
from application.suppressions.suppressions import certain_subject, mark_contacts_erased_by_hand, suppress
from application.unit_of_work import Work, command
from domain.erasure.aggregate import Erasure
from domain.errors import InvalidField, RuleBroken
from domain.identity.resolution import choosable_ids, settle
from domain.laws.jurisdictions import Jurisdiction
from domain.request.aggregate import Request
from domain.request.state import DenialReason


@command
def amend_request(
    work: Work, id: str, jurisdiction: Jurisdiction | None = None, contact_ids: Sequence[str] | None = None
) -> Request:
    """An empty `contact_ids` says that none of the candidates is the person."""
    request = work.request(id)
    if jurisdiction:
        request.reclassify(jurisdiction, work.tenant, work.stamp)
        _move_erasure(work, request)
    if contact_ids is not None:
        _choose_subject(work, request, set(contact_ids))
    return request


def _choose_subject(work: Work, request: Request, chosen: set[str]) -> None:
    held = doubt_in(work, request, request.ambiguous_hold())
    pinned, given = known_subject(work, request), identifiers_of(work, request)
    if not chosen <= choosable_ids(pinned, given, held):
        raise InvalidField("contact_ids", "choose only among the hold's candidates.")
    subject = settle(pinned, given, held, chosen)
    request.choose_subject(work.seal(request, subject), work.stamp)
    if erasure := _erasure_of(work, request):
        erasure.resume(work.stamp)
        update_subject(work, erasure, subject)


@command
def extend_request(work: Work, id: str, reason: str) -> Request:
    request = work.request(id)
    request.extend(work.seal(request, reason), work.tenant, work.stamp)
    _move_erasure(work, request)
    return request


@command
def verify_request(work: Work, id: str, notes: str | None = None) -> Request:
    request = work.request(id)
    request.verify(work.seal_if_given(request, notes), work.sources.names, work.stamp)
    return request


@command
def reject_request(work: Work, id: str, notes: str | None = None) -> Request:
    request = work.request(id)
    request.reject(work.seal_if_given(request, notes), work.stamp)
    return request


@command
def cancel_request(work: Work, id: str, reason: str | None = None) -> Request:
    request = work.request(id)
    _stop_erasure(work, request, reason)
    request.cancel(work.stamp)
    return request


@command
def deny_request(work: Work, id: str, reason: DenialReason, explanation: str) -> Request:
    request = work.request(id)
    _stop_erasure(work, request, None)
    request.deny(reason, work.seal(request, explanation), work.stamp)
    return request


def _stop_erasure(work: Work, request: Request, reason: str | None) -> None:
    if request.state.is_open and (erasure := _erasure_of(work, request)):
        erasure.cancel(work.seal_if_given(erasure, reason), work.stamp)
        request.note_progress(erasure.state.progress, work.stamp)


@command
def retry_request(work: Work, id: str) -> Request:
    request = work.request(id)
    request.retry(work.stamp)
    if erasure := _erasure_of(work, request):
        erasure.retry(work.stamp)
    return request


@command
def complete_request(work: Work, id: str, notes: str) -> Request:
    request = work.request(id)
    if certain := certain_subject(work, request):
        request.pin_subject(work.seal(request, certain), work.stamp)
        if erasure := _erasure_of(work, request):
            update_subject(work, erasure, certain)
    suppress(work, request)
    mark_contacts_erased_by_hand(work, request)
    request.complete_by_hand(work.seal(request, notes), work.stamp)
    if erasure := _erasure_of(work, request):
        erasure.leave_to_operator(work.stamp)
    return request


@command
def stop_mail(work: Work, id: str, notes: str) -> Request:
    request = work.request(id)
    request.stop_mail(work.seal(request, notes), work.stamp)
    return request


@command
def cancel_erasure(work: Work, id: str, reason: str | None = None) -> Erasure:
    """Unlike cancelling the request, this promises that no row is touched."""
    erasure = work.erasure(id)
    if erasure.state.is_under_way and not erasure.state.executed_at:
        raise RuleBroken(
            "This erasure has already reached a source. To stop it there, cancel or deny its request."
        )
    erasure.cancel(work.seal_if_given(erasure, reason), work.stamp)
    work.request(erasure.state.request_id).cancel(work.stamp)
    return erasure


@command
def execute_erasure(work: Work, id: str) -> Erasure:
    erasure = work.erasure(id)
    erasure.start(work.sources.names, work.stamp)
    return erasure


def _erasure_of(work: Work, request: Request) -> Erasure | None:
    return work.erasure(request.state.erasure_id) if request.state.erasure_id else None


def _move_erasure(work: Work, request: Request) -> None:
    if erasure := _erasure_of(work, request):
        erasure.follow_deadline(request.state.deadline.due_at, work.stamp)
