"""Runs one claimed job, and decides what becomes of it: done, later, again, or given up."""

from collections.abc import Callable, Sequence
from datetime import timedelta

import structlog
from msgspec import Struct

from application.audit.checkpoints import keep_signing
from application.erasures.erasing import erase, give_up_erasure
from application.errors import LeaseLost, Unavailable
from application.exports.exporting import destroy_export
from application.forgetting.forgetting import enforce_retention, forget
from application.habeas import Habeas
from application.notifications.alerts import send_alert
from application.notifications.correspondence import give_up_letter, send_letter
from application.notifications.webhooks import send_webhook
from application.portal.claims import forget_abandoned_claim
from application.portal.codes import deliver_code, note_code_delivery
from application.portal.confirmation import invite_subject, note_invitation
from application.ports.jobs import STANDING, Job, JobKind, Lease, NotYet
from application.ports.messaging import DeliveryFailed
from application.ports.source import SourceError, SourceStillWorking
from application.requests.deadline_timer import watch_deadline
from application.requests.fulfilment import fulfil, give_up_request
from application.unit_of_work import Work
from domain.aggregate import Actor, ActorKind
from domain.chain import ChainBroken
from domain.errors import RuleBroken
from domain.reports import Failure

log = structlog.get_logger()

# A job that keeps taking its worker down must end as a failure that someone sees.
MAX_TAKEOVERS = 10
LONGEST_WAIT = timedelta(days=7)


class Handler(Struct, frozen=True):
    """With no `give_up`, a job is retried for ever at the last delay. If `patient`, so is an outage."""

    run: Callable[[Work, Job], object]
    give_up: Callable[[Work, Job, Failure], object] | None = None
    delays: Sequence[timedelta] | None = None
    patient: bool = False


def _seconds(*delays: int) -> list[timedelta]:
    return [timedelta(seconds=delay) for delay in delays]


def _drop(work: Work, job: Job, failure: Failure) -> None:
    """Nothing is recorded but the log line and the count of failures."""


_WHILE_A_CODE_LASTS = _seconds(1, 2, 5, 10, 20, 30, 60, 120, 240)
_UP_TO_HALF_HOURLY = _seconds(1, 5, 30, 120, 600, 1800)
_FOR_OVER_A_DAY = _seconds(1, 5, 30, 120, 600, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 12 * 3600)

HANDLERS = {
    JobKind.FULFIL: Handler(fulfil, give_up_request),
    JobKind.ERASE: Handler(erase, give_up_erasure),
    JobKind.DESTROY_EXPORT: Handler(destroy_export),
    JobKind.DELIVER_CODE: Handler(deliver_code, note_code_delivery, _WHILE_A_CODE_LASTS),
    JobKind.EXPIRE_CLAIM: Handler(forget_abandoned_claim),
    JobKind.INVITE_SUBJECT: Handler(invite_subject, note_invitation, _UP_TO_HALF_HOURLY, patient=True),
    JobKind.SEND_LETTER: Handler(send_letter, give_up_letter, _UP_TO_HALF_HOURLY, patient=True),
    JobKind.WATCH_DEADLINE: Handler(watch_deadline),
    JobKind.FORGET: Handler(forget),
    JobKind.ENFORCE_RETENTION: Handler(enforce_retention),
    JobKind.SIGN_HEAD: Handler(keep_signing),
    JobKind.SEND_ALERT: Handler(send_alert, _drop, _UP_TO_HALF_HOURLY, patient=True),
    JobKind.SEND_WEBHOOK: Handler(send_webhook, _drop, _FOR_OVER_A_DAY),
}


def owe_standing_jobs(habeas: Habeas) -> None:
    for tenant in habeas.tenants:
        for kind in STANDING:
            habeas.jobs.owe(tenant, Job(kind, tenant, habeas.clock()))


def run_job(habeas: Habeas, lease: Lease) -> None:
    """Raises Unavailable if the result cannot be recorded. The lease then runs out and the job comes back."""
    job = lease.job
    with structlog.contextvars.bound_contextvars(
        request_id=lease.trace_id, tenant=lease.tenant, job=str(job.kind), about=job.aggregate_id
    ):
        try:
            _attempt(habeas, lease)
        except LeaseLost:
            log.warning("job was taken over or dropped")


def _attempt(habeas: Habeas, lease: Lease) -> None:
    handler = HANDLERS[lease.job.kind]
    if lease.takeovers >= MAX_TAKEOVERS and handler.give_up:
        _fall_short(
            habeas, lease, Failure(None, "Workers keep stopping while they run this job."), final=True
        )
        return
    try:
        handler.run(_work(habeas, lease), lease.job)
    except LeaseLost:
        raise
    except NotYet as later:
        habeas.jobs.put_off(lease, habeas.clock() + later.wait)
    except SourceStillWorking as later:
        _wait_for_source(habeas, lease, later)
    except SourceError as error:
        _fall_short(habeas, lease, Failure(error.source, error.cause), final=not error.retryable)
    except DeliveryFailed as error:
        _fall_short(
            habeas, lease, Failure(None, error.cause), final=not error.retryable, wait=error.retry_after
        )
    except (RuleBroken, Unavailable, ChainBroken) as error:
        # A broken rule means that an operator got there first. The next run starts from what they did.
        _fall_short(habeas, lease, Failure(None, str(error)))
    except Exception as error:
        log.exception("job hit an unexpected error")
        _fall_short(habeas, lease, Failure(None, f"Internal error ({type(error).__name__}). See the log."))
    else:
        habeas.jobs.finish(lease)
        log.info("job done")


def _wait_for_source(habeas: Habeas, lease: Lease, later: SourceStillWorking) -> None:
    """Not for ever: until it has failed, an operator can do nothing about an erasure that has begun."""
    now = habeas.clock()
    if now - habeas.log.read(lease.job.aggregate_id).events[-1].timestamp < LONGEST_WAIT:
        habeas.jobs.put_off(lease, now + later.retry_after)
    else:
        cause = f"The endpoint has been answering 202 for {LONGEST_WAIT.days} days."
        _fall_short(habeas, lease, Failure(later.source, cause), final=True)


def _fall_short(
    habeas: Habeas, lease: Lease, failure: Failure, *, final: bool = False, wait: timedelta | None = None
) -> None:
    handler = HANDLERS[lease.job.kind]
    delays = handler.delays or habeas.retry_delays
    if handler.give_up and (final or (lease.failures >= len(delays) and not handler.patient)):
        handler.give_up(_work(habeas, lease), lease.job, failure)
        habeas.jobs.finish(lease)
        habeas.jobs.count_failure(lease.job.kind, given_up=True)
        log.error("job given up", source=failure.source, cause=failure.cause)
    else:
        delay = max(delays[min(lease.failures, len(delays) - 1)], min(wait or timedelta(), delays[-1]))
        habeas.jobs.put_off(lease, habeas.clock() + delay, failure.cause)
        habeas.jobs.count_failure(lease.job.kind, given_up=False)
        log.warning(
            "job will be retried", source=failure.source, cause=failure.cause, in_s=delay.total_seconds()
        )


def _work(habeas: Habeas, lease: Lease) -> Work:
    actor = Actor(ActorKind.SYSTEM, name=str(lease.job.kind))
    return Work(habeas, habeas.tenants[lease.tenant], actor, lease.trace_id, lease=lease)
