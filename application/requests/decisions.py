"""What an operator can do to a request."""

from collections.abc import Sequence

from application.identity.subjects import known_subject
from application.projections.person_index import PersonIndex
from application.sources import Sources
from application.suppressions.suppressions import certain_subject, mark_contacts_erased_by_hand, suppress
from application.unit_of_work import UnitOfWork, command
from domain.erasure.aggregate import Erasure
from domain.errors import InvalidField
from domain.identity.resolution import choosable_ids, settle
from domain.laws.jurisdictions import Jurisdiction
from domain.request.aggregate import Request
from domain.request.state import DenialReason


@command
def amend_request(
    uow: UnitOfWork,
    id: str,
    jurisdiction: Jurisdiction | None = None,
    contact_ids: Sequence[str] | None = None,
) -> Request:
    """An empty `contact_ids` says that none of the candidates is the person."""
    request = uow.request(id)
    if jurisdiction:
        request.reclassify(jurisdiction, uow.tenant, uow.stamp)
        _move_erasure(uow, request)
    if contact_ids is not None:
        _choose_subject(uow, request, set(contact_ids))
    return request


def _choose_subject(uow: UnitOfWork, request: Request, chosen: set[str]) -> None:
    held = request.doubt_in(request.ambiguous_hold())
    pinned, given = known_subject(uow, request), request.particulars.identifiers
    if not chosen <= choosable_ids(pinned, given, held):
        raise InvalidField("contact_ids", "choose only among the hold's candidates.")
    subject = settle(pinned, given, held, chosen)
    request.choose_subject(subject, uow.stamp)
    if erasure := _erasure_of(uow, request):
        erasure.resume(uow.stamp)
        erasure.update_subject(subject, uow.stamp)


@command
def extend_request(uow: UnitOfWork, id: str, reason: str) -> Request:
    request = uow.request(id)
    request.extend(reason, uow.tenant, uow.stamp)
    _move_erasure(uow, request)
    return request


def verify_request(uow: UnitOfWork, sources: Sources, id: str, notes: str | None = None) -> Request:
    return uow.update(Request, id, lambda request: request.verify(notes, sources.names, uow.stamp))


def reject_request(uow: UnitOfWork, id: str, notes: str | None = None) -> Request:
    return uow.update(Request, id, lambda request: request.reject(notes, uow.stamp))


@command
def cancel_request(uow: UnitOfWork, id: str, reason: str | None = None) -> Request:
    request = uow.request(id)
    _stop_erasure(uow, request, reason)
    request.cancel(uow.stamp)
    return request


@command
def deny_request(uow: UnitOfWork, id: str, reason: DenialReason, explanation: str) -> Request:
    request = uow.request(id)
    _stop_erasure(uow, request, None)
    request.deny(reason, explanation, uow.stamp)
    return request


def _stop_erasure(uow: UnitOfWork, request: Request, reason: str | None) -> None:
    if request.state.is_open and (erasure := _erasure_of(uow, request)):
        erasure.cancel(reason, uow.stamp)
        request.note_progress(erasure.state.progress, uow.stamp)


@command
def retry_request(uow: UnitOfWork, id: str) -> Request:
    request = uow.request(id)
    request.retry(uow.stamp)
    if erasure := _erasure_of(uow, request):
        erasure.retry(uow.stamp)
    return request


@command
def complete_request(uow: UnitOfWork, sources: Sources, index: PersonIndex, id: str, notes: str) -> Request:
    request = uow.request(id)
    if certain := certain_subject(uow, request):
        request.pin_subject(certain, uow.stamp)
        if erasure := _erasure_of(uow, request):
            erasure.update_subject(certain, uow.stamp)
    suppress(uow, sources, index, request)
    mark_contacts_erased_by_hand(uow, sources, index, request)
    request.complete_by_hand(notes, uow.stamp)
    if erasure := _erasure_of(uow, request):
        erasure.leave_to_operator(uow.stamp)
    return request


def stop_mail(uow: UnitOfWork, id: str, notes: str) -> Request:
    return uow.update(Request, id, lambda request: request.stop_mail(notes, uow.stamp))


def _erasure_of(uow: UnitOfWork, request: Request) -> Erasure | None:
    return uow.erasure(request.state.erasure_id) if request.state.erasure_id else None


def _move_erasure(uow: UnitOfWork, request: Request) -> None:
    if erasure := _erasure_of(uow, request):
        erasure.follow_deadline(request.state.deadline.due_at, uow.stamp)
