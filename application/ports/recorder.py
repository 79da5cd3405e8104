"""The port to the event log: the eventsourcing library's recorder, and what else a commit holds."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from eventsourcing.persistence import ApplicationRecorder, Notification, StoredEvent
from msgspec import Struct

from application.ports.jobs import Job, Lease
from domain.aggregate import DataKey

# A table's name, and one row for it.
Row = tuple[str, dict[str, Any]]


@dataclass(frozen=True)
class KeyedEvent(StoredEvent):
    """An aggregate's first event is read with its key, in one round trip and from one snapshot."""

    key: DataKey | None


@dataclass(frozen=True)
class ChainedEvent(Notification):
    """`id` is the event's place in its tenant's chain. It is `authentic` if Habeas itself wrote it."""

    hash: str
    authentic: bool


class Idempotency(Struct, frozen=True):
    """Keyed hashes of the caller's key and of the call."""

    key: str
    call: str


class FirstResult(Struct, frozen=True):
    """What an idempotent call did. It points into the log, because the reply itself has personal data."""

    idempotency: Idempotency
    aggregate_id: str
    version: int
    expires_at: datetime


class Commit(Struct, frozen=True, kw_only=True):
    """All that is stored together with one command's events. `rows` are for the projections."""

    trace_id: str
    at: datetime
    rows: Sequence[Row] = ()
    jobs: Sequence[Job] = ()
    new_keys: Mapping[str, DataKey] = {}
    destroyed_keys: Sequence[str] = ()
    lease: Lease | None = None
    first_result: FirstResult | None = None


class Recorder(ApplicationRecorder):
    """One tenant's log. Another tenant's aggregates have no events in it.

    `insert_events` takes `commits`, and stores them with the events or not at all. It raises IntegrityError
    if another commit came first, LeaseLost, or Unavailable when there is no telling what was stored.
    """

    @abstractmethod
    def select_notifications_of(self, originator_id: str) -> Sequence[Notification]: ...

    @abstractmethod
    def select_key(self, id: str) -> DataKey | None: ...

    @abstractmethod
    def select_first_result(self, idempotency_key: str, now: datetime) -> FirstResult | None: ...
