"""Keeps the leases of the jobs that this process is running, however long they take."""

import contextlib
import threading
from collections.abc import Iterator

from application.errors import Unavailable
from application.ports.jobs import Lease
from infrastructure.postgres.job_store import PostgresJobStore

_RENEWALS_PER_LEASE = 4


class LeaseKeeper:
    def __init__(self, jobs: PostgresJobStore) -> None:
        self._jobs = jobs
        self._held: set[Lease] = set()
        self._working = 0
        self._changed = threading.Condition()

    @contextlib.contextmanager
    def working(self) -> Iterator[None]:
        """Covers the claim as well as the job, so that a process never stops between the two."""
        with self._changed:
            self._working += 1
        try:
            yield
        finally:
            with self._changed:
                self._working -= 1
                self._changed.notify_all()

    def wait_until_idle(self, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._working, seconds)

    @contextlib.contextmanager
    def holding(self, lease: Lease) -> Iterator[None]:
        self._held.add(lease)
        try:
            yield
        finally:
            self._held.discard(lease)

    def renew(self, stopping: threading.Event) -> None:
        while not stopping.wait(self._jobs.lease.total_seconds() / _RENEWALS_PER_LEASE):
            if held := self._held.copy():
                with contextlib.suppress(Unavailable):
                    self._jobs.renew(held)
