"""What is known about an erasure, and everything that can happen to one."""

from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum

from msgspec import Struct, field

from domain.aggregate import Event, FirstEvent, KeyDestroyed, Sealed, State
from domain.kinds import EraseAction
from domain.reports import Failure, Mark, Progress, TableErasure
from domain.subject import IdentifierKind


class ErasureStatus(StrEnum):
    PENDING = "pending"
    CANCELLED = "cancelled"
    EXECUTING = "executing"
    HELD = "held"
    EXECUTED = "executed"
    FAILED = "failed"


class SourceReport(Struct, frozen=True):
    """`map_digest` is None for a source that has no map and so was not read back: it answered for itself.

    Such a source is `skipped` if there was no identifier to ask it about.
    """

    tables: dict[str, TableErasure]
    map_digest: str | None
    skipped: bool = False


class ErasureState(State, kw_only=True, omit_defaults=True):
    request_id: str
    subject: Sealed
    grace_ends_at: datetime
    run_by: datetime
    status: ErasureStatus = ErasureStatus.PENDING
    started_at: datetime | None = None
    sources: tuple[str, ...] = ()
    executed_at: datetime | None = None
    cancel_reason: Sealed | None = None
    failure: Failure | None = None
    prepared: dict[str, SourceReport] = field(default_factory=dict)
    erased: dict[str, SourceReport] = field(default_factory=dict)
    # Those that cannot roll back, from just before they were first called.
    asked: tuple[str, ...] = ()
    # Erased before the subject gained an identifier, and so owed again.
    outdated: tuple[str, ...] = ()
    not_searched: tuple[IdentifierKind, ...] = ()
    marks: tuple[Mark, ...] = ()

    @property
    def scheduled_for(self) -> datetime:
        planned = max(self.created_at, min(self.grace_ends_at, self.run_by))
        return min(planned, self.started_at or planned)

    def left(self, present: Iterable[str]) -> list[str]:
        """A source that has gone from the settings since work was first owed still has the person."""
        owed = dict.fromkeys((*self.sources, *present, *self.outdated))
        return [name for name in owed if name not in self.erased or name in self.outdated]

    @property
    def is_under_way(self) -> bool:
        return bool(self.asked or self.prepared or self.erased)

    @property
    def progress(self) -> Progress:
        changed = {
            name: t.rows for name, t in self.tables.items() if t.rows and t.action is not EraseAction.RETAIN
        }
        done = tuple(name for name, report in self.erased.items() if not report.skipped)
        return Progress().then(Progress(done, (*self.asked, *self.prepared), changed))

    @property
    def tables(self) -> dict[str, TableErasure]:
        return {name: table for report in self.erased.values() for name, table in report.tables.items()}


class Opened(FirstEvent, topic="erasure.opened"):
    request_id: str
    subject: Sealed
    grace_ends_at: datetime
    run_by: datetime
    sources: tuple[str, ...] = ()

    def first_state(self) -> ErasureState:
        return ErasureState(
            id=self.originator_id,
            tenant=self.tenant,
            created_at=self.timestamp,
            request_id=self.request_id,
            subject=self.subject,
            grace_ends_at=self.grace_ends_at,
            run_by=self.run_by,
            sources=self.sources,
        )


class Rescheduled(Event, topic="erasure.rescheduled"):
    run_by: datetime

    def change(self, state: ErasureState) -> None:
        state.run_by = self.run_by


class Cancelled(Event, topic="erasure.cancelled"):
    reason: Sealed | None

    def change(self, state: ErasureState) -> None:
        state.status, state.cancel_reason, state.failure = ErasureStatus.CANCELLED, self.reason, None


class Started(Event, topic="erasure.started"):
    sources: tuple[str, ...]

    def change(self, state: ErasureState) -> None:
        state.status, state.started_at = ErasureStatus.EXECUTING, self.timestamp
        state.sources = self.sources


class SubjectUpdated(Event, topic="erasure.subject_updated"):
    """It is `wider` if the subject has an identifier that it did not have."""

    subject: Sealed
    wider: bool = False

    def change(self, state: ErasureState) -> None:
        state.subject = self.subject
        if self.wider:
            state.outdated = tuple(state.erased)


class Held(Event, topic="erasure.held"):
    def change(self, state: ErasureState) -> None:
        state.status = ErasureStatus.HELD


class Resumed(Event, topic="erasure.resumed"):
    def change(self, state: ErasureState) -> None:
        state.status = ErasureStatus.EXECUTING


class SourceAsked(Event, topic="erasure.source_asked"):
    source: str

    def change(self, state: ErasureState) -> None:
        state.asked += (self.source,)


class SourcePrepared(Event, topic="erasure.source_prepared"):
    """Recorded just before the source commits, so that the counts survive a crash just after."""

    source: str
    report: SourceReport
    marks: tuple[Mark, ...]

    def change(self, state: ErasureState) -> None:
        state.prepared[self.source] = self.report
        state.marks += self.marks


class SourceErased(Event, topic="erasure.source_erased"):
    source: str

    def change(self, state: ErasureState) -> None:
        state.erased[self.source] = state.prepared.pop(self.source)
        state.outdated = tuple(name for name in state.outdated if name != self.source)


class Executed(Event, topic="erasure.executed"):
    not_searched: tuple[IdentifierKind, ...] = ()

    def change(self, state: ErasureState) -> None:
        state.not_searched = self.not_searched
        state.status, state.executed_at = ErasureStatus.EXECUTED, self.timestamp


class Failed(Event, topic="erasure.failed"):
    failure: Failure

    def change(self, state: ErasureState) -> None:
        state.status, state.failure = ErasureStatus.FAILED, self.failure


class Retried(Event, topic="erasure.retried"):
    def change(self, state: ErasureState) -> None:
        state.status, state.failure = ErasureStatus.EXECUTING, None


class Forgotten(KeyDestroyed, topic="erasure.forgotten"):
    pass
