"""A worker process: the relay, and Dramatiq threads for each queue."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from datetime import timedelta

import dramatiq
import structlog

from application.errors import Unavailable
from application.notifications.stranded import alert_stranded
from application.notifications.subscriptions import recipient_id
from application.ports.jobs import Queue, webhook_queue
from infrastructure.container import Habeas
from workers.broker import JobQueue
from workers.leases import LeaseKeeper
from workers.relay import Relay
from workers.runner import run_job, schedule_recurring_jobs

log = structlog.get_logger()

# Under the 30 seconds that container platforms allow. A job that takes longer is run again elsewhere.
DRAIN_SECONDS = 25
# Under the Redis client's time-out, since an idle consumer blocks for this long.
_IDLE_MILLISECONDS = 1500
_HOUSEKEEPING_SECONDS = 600
_WEBHOOKS_KEPT = timedelta(days=30)


@contextlib.contextmanager
def running_workers(habeas: Habeas) -> Iterator[Relay]:
    leases = LeaseKeeper(habeas.jobs)
    stopping, drained = threading.Event(), threading.Event()

    def claim_and_run(job_id: str) -> None:
        try:
            with leases.working():
                if not stopping.is_set() and (lease := habeas.jobs.claim(job_id, habeas.clock())):
                    with leases.holding(lease):
                        run_job(habeas, lease)
        except Unavailable as error:
            log.warning("job is left for later", job=job_id, cause=str(error))

    def delete_expired(stopping: threading.Event) -> None:
        while not stopping.wait(_HOUSEKEEPING_SECONDS):
            with contextlib.suppress(Unavailable):
                habeas.writer.drop_old_first_results(habeas.clock())
                habeas.jobs.drop_stale_webhooks(habeas.clock() - _WEBHOOKS_KEPT)

    def watch_tenants(stopping: threading.Event) -> None:
        """This cannot be a job, because a removed tenant's jobs are no longer run."""
        while not stopping.is_set():
            with contextlib.suppress(Unavailable):
                alert_stranded(habeas.tenant_store, habeas.mailer, habeas.clock())
            stopping.wait(_HOUSEKEEPING_SECONDS)

    queues = {
        name: JobQueue(habeas.redis, habeas.redis_prefix, name, claim_and_run)
        for name in _queue_names(habeas)
    }
    schedule_recurring_jobs(habeas)
    relay = Relay(habeas, queues)
    workers = [_start_worker(queue, habeas.settings.file.workers.threads) for queue in queues.values()]
    sending = _start(relay.send, stopping)
    for loop in (relay.listen, delete_expired, watch_tenants):
        _start(loop, stopping)
    _start(leases.renew, drained)
    try:
        yield relay
    finally:
        stopping.set()
        relay.wake()
        for queue, worker in zip(queues.values(), workers, strict=True):
            queue.stop_taking()
            _start(worker.stop, DRAIN_SECONDS * 1000)
        # Wait only for running jobs: Dramatiq's idle threads are slow to stop.
        leases.wait_until_idle(DRAIN_SECONDS)
        sending.join()
        drained.set()


def _queue_names(habeas: Habeas) -> list[str]:
    tenants = (services.app.tenant for services in habeas.tenants.values())
    receivers = [recipient_id(tenant, hook.url) for tenant in tenants for hook in tenant.webhooks]
    return [*(str(queue) for queue in Queue if queue is not Queue.WEBHOOKS), *map(webhook_queue, receivers)]


def _start_worker(queue: JobQueue, threads: int) -> dramatiq.Worker:
    worker = dramatiq.Worker(queue, worker_threads=threads, worker_timeout=_IDLE_MILLISECONDS)
    # Prefetch only what can start now, so that a long export blocks no job that another process could run.
    worker.queue_prefetch = threads
    worker.start()
    return worker


def _start(run: Callable[..., None], argument: object) -> threading.Thread:
    thread = threading.Thread(target=run, args=[argument], daemon=True)
    thread.start()
    return thread
