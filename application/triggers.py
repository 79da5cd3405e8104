"""What each event causes. The jobs are stored in the same commit as the event, so none can be lost."""

from collections.abc import Iterable, Iterator
from datetime import timedelta

from application.notifications.subscriptions import handle, is_alert, webhooks_for
from application.ports.jobs import Job, JobKind
from application.ports.recorder import Change
from domain.aggregate import Event
from domain.claim import events as claim
from domain.claim.state import ClaimState
from domain.erasure import events as erasure
from domain.erasure.state import ErasureState
from domain.kinds import EXPORT_TYPES
from domain.request import events as request
from domain.request.state import RequestState
from domain.tenant import Tenant

# Most are done by then, so the receipt does not race them for the next version, and one run sends both mails.
_FULFILMENTS_HEAD_START = timedelta(seconds=1)
_LETTER_IS_DUE = (
    request.Held,
    request.ErasureOpened,
    request.Extended,
    request.Ended,
    request.LetterUndelivered,
)


def jobs_after(changes: Iterable[Change], tenant: Tenant) -> list[Job]:
    """Where two events speak of the same job, the later one stands."""
    jobs: dict[str, Job] = {}
    for change in changes:
        for event in change.events:
            jobs |= {
                job.id: job for job in (*_after(event, change.aggregate.state), *_telling(event, tenant))
            }
    return list(jobs.values())


def _after(event: Event, state: object) -> Iterator[Job]:
    match state:
        case RequestState():
            yield from _fulfilment(event, state)
            yield from _correspondence(event, state)
            if isinstance(event, request.Received | request.Reclassified | request.Extended | request.Ended):
                yield Job(JobKind.WATCH_DEADLINE, state.id, state.next_alarm)
            yield from _forgetting(event, state)
        case ClaimState():
            yield from _proof(event, state)
        case ErasureState():
            yield from _erasing(event, state)


def _telling(event: Event, tenant: Tenant) -> Iterator[Job]:
    """A job for each recipient, so that one's trouble neither delays nor repeats another's."""
    emails = tenant.escalation_emails if is_alert(event) else ()
    urls = [hook.url for hook in webhooks_for(event, tenant)]
    for kind, addresses in ((JobKind.SEND_ALERT, emails), (JobKind.SEND_WEBHOOK, urls)):
        for address in addresses:
            yield Job(
                kind,
                event.originator_id,
                event.timestamp,
                f"{handle(tenant, address)} {event.originator_version}",
            )


def _fulfilment(event: Event, state: RequestState) -> Iterator[Job]:
    match event:
        case request.Received() | request.Verified() | request.SubjectChosen() | request.Retried():
            if (state.is_being_fulfilled and not state.erasure_id) or state.awaits_first_look:
                yield Job(JobKind.FULFIL, state.id, event.timestamp)
        case request.Ended() if state.intake.request_type in EXPORT_TYPES and state.subject:
            # With no export there may still be the files of attempts that were cut short.
            yield Job(
                JobKind.DESTROY_EXPORT, state.id, state.export.expires_at if state.export else event.timestamp
            )


def _erasing(event: Event, state: ErasureState) -> Iterator[Job]:
    match event:
        case erasure.Opened() | erasure.Rescheduled():
            yield Job(JobKind.ERASE, state.id, state.scheduled_for)
        case erasure.Started() | erasure.Retried() | erasure.Resumed():
            yield Job(JobKind.ERASE, state.id, event.timestamp)
        case erasure.Cancelled():
            yield Job(JobKind.ERASE, state.id, None)


def _correspondence(event: Event, state: RequestState) -> Iterator[Job]:
    match event:
        case request.Received() if state.letter_owed:
            if state.owes_invitation:
                yield Job(JobKind.INVITE_SUBJECT, state.id, event.timestamp)
            head_start = _FULFILMENTS_HEAD_START if state.is_being_fulfilled else timedelta()
            yield Job(JobKind.SEND_LETTER, state.id, event.timestamp + head_start)
        case request.MailStopped():
            yield Job(JobKind.SEND_LETTER, state.id, None)
        case _ if isinstance(event, _LETTER_IS_DUE) and state.letter_owed:
            yield Job(JobKind.SEND_LETTER, state.id, event.timestamp)


def _forgetting(event: Event, state: RequestState) -> Iterator[Job]:
    if (
        isinstance(event, request.Ended | request.LetterSettled | request.MailStopped | request.ForgettingDue)
        and state.is_forgettable
    ):
        yield Job(JobKind.FORGET, state.id, event.timestamp)
    if isinstance(event, request.Forgotten) and state.export_destroyed:
        yield Job(JobKind.DESTROY_EXPORT, state.id, event.timestamp)


def _proof(event: Event, state: ClaimState) -> Iterator[Job]:
    match event:
        case claim.Begun():
            yield Job(JobKind.EXPIRE_CLAIM, state.id, state.expires_at)
        case claim.CodeIssued():
            yield Job(JobKind.DELIVER_CODE, state.id, event.timestamp, f"{event.medium} {event.number}")
        case claim.Submitted():
            yield Job(JobKind.EXPIRE_CLAIM, state.id, None)
