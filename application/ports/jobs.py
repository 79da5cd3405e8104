"""Background work. A job is a row in PostgreSQL; a message only says to look at it."""

from datetime import datetime, timedelta
from enum import StrEnum
from typing import Protocol

from msgspec import Struct


class Queue(StrEnum):
    """Each has threads of its own, so that slow work of one kind never delays another."""

    FULFILMENT = "fulfilment"
    CODES = "codes"
    MAIL = "mail"
    TIMERS = "timers"
    WEBHOOKS = "webhooks"


class JobKind(StrEnum):
    FULFIL = "fulfil"
    ERASE = "erase"
    DESTROY_EXPORT = "destroy_export"
    DELIVER_CODE = "deliver_code"
    EXPIRE_CLAIM = "expire_claim"
    INVITE_SUBJECT = "invite_subject"
    SEND_LETTER = "send_letter"
    WATCH_DEADLINE = "watch_deadline"
    SEND_ALERT = "send_alert"
    SEND_WEBHOOK = "send_webhook"
    FORGET = "forget"
    ENFORCE_RETENTION = "enforce_retention"
    SIGN_HEAD = "sign_head"


# One of each for every tenant. They postpone themselves instead of finishing.
RECURRING = (JobKind.ENFORCE_RETENTION, JobKind.SIGN_HEAD)
_QUEUES = {
    JobKind.FULFIL: Queue.FULFILMENT,
    JobKind.ERASE: Queue.FULFILMENT,
    JobKind.DELIVER_CODE: Queue.CODES,
    JobKind.INVITE_SUBJECT: Queue.MAIL,
    JobKind.SEND_LETTER: Queue.MAIL,
    JobKind.SEND_ALERT: Queue.MAIL,
    JobKind.SEND_WEBHOOK: Queue.WEBHOOKS,
}


def queue_of(kind: JobKind) -> Queue:
    return _QUEUES.get(kind, Queue.TIMERS)


def webhook_queue(receiver: str) -> str:
    """One for each receiver, so that a dead one delays nobody else."""
    return f"{Queue.WEBHOOKS}-{receiver}"


class Job(Struct, frozen=True):
    """Scheduling a job again moves it; no `due_at` drops it. `detail` tells apart jobs otherwise alike."""

    kind: JobKind
    aggregate_id: str
    due_at: datetime | None
    detail: str = ""

    @property
    def id(self) -> str:
        return f"{self.kind}:{self.aggregate_id}:{self.detail}"

    @property
    def queue(self) -> str:
        if self.kind is JobKind.SEND_WEBHOOK:
            return webhook_queue(self.detail.split()[0])
        return str(queue_of(self.kind))


class Lease(Struct, frozen=True):
    """One worker's right to run a job and record its result."""

    job: Job
    tenant: str
    trace_id: str
    token: str
    generation: int
    failures: int
    takeovers: int


class WaitingMail(Struct, frozen=True):
    """Letters, invitations and alerts that are being retried. `request_ids` has only the first few."""

    count: int
    cause: str
    request_ids: list[str]


class NotYet(Exception):
    """Not a failure: run the job again later."""

    def __init__(self, wait: timedelta) -> None:
        super().__init__(wait)
        self.wait = wait


class JobStore(Protocol):
    def schedule(self, tenant: str, job: Job) -> None:
        """For a job that no event causes."""

    def claim(self, job_id: str, now: datetime) -> Lease | None:
        """None if the job is gone, not due, or held by a live worker."""

    def finish(self, lease: Lease) -> None:
        """Remove the job, unless it was scheduled again meanwhile."""

    def postpone(self, lease: Lease, until: datetime, cause: str | None = None) -> None:
        """With a `cause`, the try counts as failed."""

    def last_failure(self, job: Job) -> str | None:
        """Why the last try of this job failed, if it did."""

    def waiting_mail(self, tenant: str) -> WaitingMail | None: ...

    def count_failure(self, kind: JobKind, *, given_up: bool) -> None: ...
