"""The ports to the event log and to the read models."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any, Generic, Literal, Protocol

from msgspec import Struct, field

from application.ports.jobs import Job, Lease
from application.ports.vault import DataKey
from domain.aggregate import Aggregate, Event, S
from domain.claim.state import ClaimState
from domain.erasure.state import ErasureState, ErasureStatus
from domain.kinds import RequestType
from domain.laws.jurisdictions import Jurisdiction
from domain.reports import Mark
from domain.request.state import RequestState, RequestStatus, VerificationStatus


class Record(Struct, Generic[S], frozen=True):
    """A state, and the key to its personal fields unless that has been destroyed."""

    state: S
    key: DataKey | None


class Stream(Struct, frozen=True):
    events: Sequence[Event]
    key: DataKey | None


class Change(Struct, frozen=True):
    """An aggregate as it is after its new events."""

    aggregate: Aggregate[Any]
    events: Sequence[Event]
    key: DataKey | None


class Idempotency(Struct, frozen=True):
    """Keyed hashes of the caller's key and of the call."""

    key: str
    call: str


class FirstResult(Struct, frozen=True):
    """Points into the log instead of holding the reply, which has personal data."""

    idempotency: Idempotency
    aggregate_id: str
    version: int
    expires_at: datetime


class Commit(Struct, frozen=True, kw_only=True):
    tenant: str
    trace_id: str
    at: datetime
    changes: Sequence[Change]
    jobs: Sequence[Job] = ()
    new_keys: Mapping[str, DataKey] = field(default_factory=dict)
    destroyed_keys: Sequence[str] = ()
    lease: Lease | None = None
    first_result: FirstResult | None = None


class EventLog(Protocol):
    def read(self, aggregate_id: str) -> Stream:
        """No events if there is no such aggregate."""

    def commit(self, commits: Sequence[Commit]) -> list[Exception | None]:
        """Store each one's events with their keys, read models and jobs, or give its Conflict or LeaseLost.

        Raises Unavailable when there is no telling whether they were stored.
        """

    def first_result(self, idempotency_key: str, now: datetime) -> FirstResult | None: ...


class RequestFilter(Struct, frozen=True, kw_only=True):
    status: RequestStatus | None = None
    request_type: RequestType | None = None
    jurisdiction: Jurisdiction | None = None
    verification_status: VerificationStatus | None = None
    reference_id: str | None = None
    lookups: Collection[str] | None = None
    is_open: Literal[True] | None = None
    needs_operator: bool | None = None


class Position(Struct, frozen=True, array_like=True):
    """Where a list that is ordered by a time left off."""

    at: datetime
    id: str


class ReadModels(Protocol):
    def requests(
        self, tenant: str, matching: RequestFilter, offset: int, limit: int
    ) -> tuple[list[Record[RequestState]], int]:
        """One page, and the number of all matches. Newest first, or with `is_open` nearest deadline first."""

    def oldest_open_requests(self, wanted: Sequence[tuple[Collection[str], RequestType]]) -> list[str | None]:
        """For each set of look-ups, the id of the oldest open request of that type that has any of them."""

    def requests_about(self, lookups: Collection[str]) -> list[Record[RequestState]]: ...

    def unmatched_claims_about(self, lookups: Collection[str]) -> list[str]: ...

    def longest_retained(self, tenant: str, limit: int) -> list[tuple[str, datetime]]:
        """Ended requests and unmatched claims not yet due to be forgotten, oldest first."""

    def erasures(
        self, tenant: str, status: ErasureStatus | None, after: Position | None, limit: int
    ) -> list[Record[ErasureState]]:
        """Newest first."""

    def submitted_claims(
        self, tenant: str, queued: bool | None, after: Position | None, limit: int
    ) -> list[Record[ClaimState]]:
        """Newest first."""

    def marked(self, marks: Collection[Mark], since: datetime | None = None) -> set[Mark]:
        """Those of the marks that have been recorded. A cancelled erasure's count for nothing."""

    def makers_of(self, marks: Collection[Mark]) -> dict[Mark, set[str]]:
        """For each mark, the aggregates that recorded it."""


class SlaSummary(Struct, frozen=True, kw_only=True):
    open: int
    exports: int
    erasures: int
    other: int
    green: int
    amber: int
    red: int
    escalation_due: int
    breached: int


class Tally(Struct, frozen=True):
    green: int = 0
    amber: int = 0
    red: int = 0

    @property
    def total(self) -> int:
        return self.green + self.amber + self.red

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.green + other.green, self.amber + other.amber, self.red + other.red)


class Figures(Struct, frozen=True):
    """The days are those of the requests that were fulfilled or denied."""

    request_type: RequestType
    applicable_jurisdiction: Jurisdiction
    received: int
    fulfilled: int
    denied: int
    late: int
    mean_days: float | None
    median_days: float | None


class Reports(Protocol):
    def sla(
        self, tenant: str, now: datetime, after: Position | None, limit: int
    ) -> tuple[SlaSummary, list[RequestState]]:
        """The counts of all open requests, and some of them, nearest deadline first."""

    def due_from(self, tenant: str, now: datetime, starts: Sequence[datetime]) -> list[Tally]:
        """The open requests that are not breached and fall due from each start until the next."""

    def figures(
        self, tenant: str, first: datetime | None, last: datetime | None, now: datetime
    ) -> list[Figures]: ...
