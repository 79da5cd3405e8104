"""Tells the workers, through Redis, which jobs are due. Every worker process runs one; none is special."""

import threading
import time
from collections.abc import Mapping
from datetime import timedelta

import structlog
from redis import RedisError

from application.errors import Unavailable
from infrastructure.container import Habeas
from infrastructure.postgres.job_store import CHANNEL
from workers.broker import JobQueue

log = structlog.get_logger()

# The backlog stays in PostgreSQL; Redis holds only the next few jobs.
_MESSAGES_PER_QUEUE = 64
_RESEND_AFTER = timedelta(seconds=3)
_SWEEP_SECONDS = 1.0
_BACKLOG_SECONDS = 0.05
_SECONDS_UNTIL_STUCK = 60


class Relay:
    def __init__(self, habeas: Habeas, queues: Mapping[str, JobQueue]) -> None:
        self._habeas = habeas
        self._queues = queues
        self._woken = threading.Event()
        self._last_pass = time.monotonic()
        self.trouble: type[Exception] | None = None

    def wake(self) -> None:
        self._woken.set()

    @property
    def is_running(self) -> bool:
        return time.monotonic() - self._last_pass < _SECONDS_UNTIL_STUCK

    def send(self, stopping: threading.Event) -> None:
        while not stopping.is_set():
            self._woken.clear()
            self._last_pass = time.monotonic()
            try:
                seconds = self._send_due()
            except Exception as error:
                if type(error) is not self.trouble:
                    is_outage = isinstance(error, Unavailable | RedisError)
                    log.error("jobs cannot be sent", exc_info=not is_outage, cause=type(error).__name__)
                self.trouble = type(error)
                stopping.wait(_SWEEP_SECONDS)
            else:
                if self.trouble:
                    log.info("jobs are being sent again")
                self.trouble = None
                # Under load every commit wakes this. A short pause lets each pass send several jobs.
                stopping.wait(min(time.monotonic() - self._last_pass, _BACKLOG_SECONDS) * 2)
                self._woken.wait(seconds)

    def listen(self, stopping: threading.Event) -> None:
        """Only lowers latency: without LISTEN, polling still finds every job."""
        while not stopping.is_set():
            try:
                with self._habeas.database.session() as connection:
                    connection.execute(f"LISTEN {CHANNEL}")
                    self.wake()
                    while not stopping.is_set():
                        for _ in connection.notifies(timeout=2):
                            self.wake()
            except Unavailable:
                stopping.wait(_SWEEP_SECONDS)

    def _send_due(self) -> float:
        """Returns the seconds until it is worth looking again."""
        jobs, now = self._habeas.jobs, self._habeas.clock()
        seconds = _SWEEP_SECONDS
        for queue, due_at in jobs.next_due(self._queues).items():
            if due_at > now:
                seconds = min(seconds, (due_at - now).total_seconds())
                continue
            seconds = min(seconds, _BACKLOG_SECONDS)
            if (room := _MESSAGES_PER_QUEUE - self._queues[queue].waiting()) > 0:
                for job_id in jobs.take_for_sending(queue, now, room, _RESEND_AFTER):
                    self._queues[queue].send(job_id)
        return seconds
