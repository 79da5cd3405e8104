"""Runs one claimed job, and decides what becomes of it: done, later, again, or given up."""

from datetime import timedelta

import structlog

from application.errors import LeaseLost, Unavailable
from application.ports.jobs import RECURRING, Job, Lease, NotYet
from application.ports.messaging import DeliveryFailed
from application.ports.source import SourceError, SourceStillWorking
from application.unit_of_work import UnitOfWork
from domain.aggregate import Actor, ActorKind, Aggregate
from domain.chain import ChainBroken
from domain.errors import RuleBroken
from domain.reports import Failure
from infrastructure.container import Habeas, Services
from workers.actors import ACTORS

log = structlog.get_logger()

# A job that keeps crashing its worker must end as a visible failure.
MAX_TAKEOVERS = 10
LONGEST_WAIT = timedelta(days=7)


def schedule_recurring_jobs(habeas: Habeas) -> None:
    for tenant in habeas.tenants:
        for kind in RECURRING:
            habeas.jobs.schedule(tenant, Job(kind, tenant, habeas.clock()))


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
    actor = ACTORS[lease.job.kind]
    if lease.takeovers >= MAX_TAKEOVERS and actor.give_up:
        _fail(habeas, lease, Failure(None, "Workers keep stopping while they run this job."), final=True)
        return
    try:
        actor.run(*_arguments(habeas, lease))
    except LeaseLost:
        raise
    except NotYet as later:
        habeas.jobs.postpone(lease, habeas.clock() + later.wait)
    except SourceStillWorking as later:
        _wait_for_source(habeas, lease, later)
    except SourceError as error:
        _fail(habeas, lease, Failure(error.source, error.cause), final=not error.retryable)
    except DeliveryFailed as error:
        _fail(habeas, lease, Failure(None, error.cause), final=not error.retryable, wait=error.retry_after)
    except (RuleBroken, Unavailable, ChainBroken) as error:
        # RuleBroken means that an operator changed the state first. The retry starts from the new state.
        _fail(habeas, lease, Failure(None, str(error)))
    except Exception as error:
        log.exception("job hit an unexpected error")
        _fail(habeas, lease, Failure(None, f"Internal error ({type(error).__name__}). See the log."))
    else:
        habeas.jobs.finish(lease)
        log.info("job done")


def _wait_for_source(habeas: Habeas, lease: Lease, later: SourceStillWorking) -> None:
    """The wait is bounded, because an operator cannot act on a running erasure until it has failed."""
    now = habeas.clock()
    if (
        now - habeas.tenants[lease.tenant].app.get(Aggregate, lease.job.aggregate_id).modified_on
        < LONGEST_WAIT
    ):
        habeas.jobs.postpone(lease, now + later.retry_after)
    else:
        cause = f"The endpoint has been answering 202 for {LONGEST_WAIT.days} days."
        _fail(habeas, lease, Failure(later.source, cause), final=True)


def _fail(
    habeas: Habeas, lease: Lease, failure: Failure, *, final: bool = False, wait: timedelta | None = None
) -> None:
    actor = ACTORS[lease.job.kind]
    delays = [timedelta(seconds=each) for each in actor.retry_seconds] or habeas.settings.retry_delays
    if actor.give_up and (final or (lease.failures >= len(delays) and not actor.outlasts_outages)):
        actor.give_up(*_arguments(habeas, lease), failure)
        habeas.jobs.finish(lease)
        habeas.jobs.count_failure(lease.job.kind, given_up=True)
        log.error("job given up", source=failure.source, cause=failure.cause)
    else:
        delay = max(delays[min(lease.failures, len(delays) - 1)], min(wait or timedelta(), delays[-1]))
        habeas.jobs.postpone(lease, habeas.clock() + delay, failure.cause)
        habeas.jobs.count_failure(lease.job.kind, given_up=False)
        log.warning(
            "job will be retried", source=failure.source, cause=failure.cause, in_s=delay.total_seconds()
        )


def _arguments(habeas: Habeas, lease: Lease) -> tuple[Job, UnitOfWork, Services]:
    services, actor = habeas.tenants[lease.tenant], Actor(ActorKind.SYSTEM, name=str(lease.job.kind))
    return lease.job, UnitOfWork(services.app, actor, lease.trace_id, lease=lease), services
