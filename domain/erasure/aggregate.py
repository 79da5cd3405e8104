"""The rules of an erasure. Once it is executing, it can be stopped only after it has failed or been held."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Self

from msgspec import structs

from domain.aggregate import Aggregate, DataKey, Stamp
from domain.erasure import events
from domain.erasure.state import ErasureState, ErasureStatus, SourceReport
from domain.errors import RuleBroken
from domain.identity.subject import IdentifierKind, Subject
from domain.kinds import EraseAction
from domain.reports import Failure, Mark
from domain.request.state import RequestState

# Leaves time to notice and fix a failure before the deadline.
MARGIN = timedelta(days=2)


def _merged(earlier: SourceReport, later: SourceReport, *, add_deletes: bool) -> SourceReport:
    tables = dict(later.tables)
    for name, was in earlier.tables.items():
        now = tables.get(name, structs.replace(was, rows=0))
        if add_deletes and was.action is now.action is EraseAction.DELETE:
            tables[name] = structs.replace(was, rows=was.rows + now.rows)
        else:
            tables[name] = max(now, was, key=lambda table: table.rows + table.shared_rows)
    return structs.replace(later, tables=tables, skipped=earlier.skipped and later.skipped)


class Erasure(Aggregate[ErasureState]):
    TOPIC = "erasure"

    @classmethod
    def schedule(
        cls,
        id: str,
        key: DataKey,
        request: RequestState,
        subject: Subject,
        grace: timedelta,
        sources: Iterable[str],
        stamp: Stamp,
    ) -> Self:
        if not request.is_being_fulfilled:
            raise RuleBroken("An erasure opens only for a verified, active request.")
        return cls._begin(
            events.Opened,
            id,
            request.tenant,
            stamp,
            request_id=request.id,
            key=key,
            subject=key.seal(subject),
            grace_ends_at=stamp.at + grace,
            run_by=request.deadline.due_at - MARGIN,
            sources=request.sources_owed(sources),
        )

    @property
    def subject(self) -> Subject:
        return self.open(self.state.subject, Subject)

    def follow_deadline(self, due_at: datetime, stamp: Stamp) -> None:
        if self.state.status is ErasureStatus.PENDING and due_at - MARGIN != self.state.run_by:
            self._record(events.Rescheduled, stamp, run_by=due_at - MARGIN)

    def cancel(self, reason: str | None, stamp: Stamp) -> None:
        if self.state.status not in (ErasureStatus.PENDING, ErasureStatus.HELD, ErasureStatus.FAILED):
            raise RuleBroken(
                "An erasure can be cancelled only while pending, held or failed; "
                f"this one is {self.state.status}."
            )
        self._record(events.Cancelled, stamp, reason=self._seal(reason))

    def start(self, sources: Iterable[str], stamp: Stamp) -> None:
        self._require(ErasureStatus.PENDING, "be started")
        self._record(events.Started, stamp, sources=tuple(self.state.left(sources)))

    def update_subject(self, subject: Subject, stamp: Stamp) -> None:
        if subject == (recorded := self.subject):
            return
        if self.state.status is not ErasureStatus.HELD:
            self._require(ErasureStatus.EXECUTING, "have its subject updated")
        self._record(
            events.SubjectUpdated, stamp, subject=self._seal(subject), wider=subject.adds_to(recorded)
        )

    def hold(self, stamp: Stamp) -> None:
        self._require(ErasureStatus.EXECUTING, "be held")
        self._record(events.Held, stamp)

    def resume(self, stamp: Stamp) -> None:
        self._require(ErasureStatus.HELD, "be resumed")
        self._record(events.Resumed, stamp)

    def ask_source(self, source: str, stamp: Stamp) -> None:
        self._require(ErasureStatus.EXECUTING, "change a source")
        if source not in self.state.asked:
            self._record(events.SourceAsked, stamp, source=source)

    def prepare_source(self, source: str, report: SourceReport, marks: Iterable[Mark], stamp: Stamp) -> None:
        self._require(ErasureStatus.EXECUTING, "change a source")
        if committed := self.state.erased.get(source):
            # A second pass finds masked rows again, but not deleted ones. An endpoint repeats its count.
            report = _merged(committed, report, add_deletes=report.was_read_back)
        if earlier := self.state.prepared.get(source):
            # That attempt may have committed, and then this one no longer finds the rows it erased.
            report = _merged(earlier, report, add_deletes=False)
        new_marks = tuple(mark for mark in dict.fromkeys(marks) if mark not in self.state.marks)
        self._record(events.SourcePrepared, stamp, source=source, report=report, marks=new_marks)

    def confirm_source(self, source: str, stamp: Stamp) -> None:
        self._require(ErasureStatus.EXECUTING, "change a source")
        if source not in self.state.prepared:
            raise RuleBroken(f"The source {source} has not passed its read-back.")
        self._record(events.SourceErased, stamp, source=source)

    def finish(self, sources: Iterable[str], not_searched: tuple[IdentifierKind, ...], stamp: Stamp) -> None:
        self._require(ErasureStatus.EXECUTING, "finish")
        if left := self.state.left(sources):
            raise RuleBroken(f"Not yet erased: {', '.join(left)}.")
        self._record(events.Executed, stamp, not_searched=not_searched)

    def fail(self, failure: Failure, stamp: Stamp) -> None:
        self._require(ErasureStatus.EXECUTING, "fail")
        self._record(events.Failed, stamp, failure=failure)

    def leave_to_operator(self, stamp: Stamp) -> None:
        if self.state.status is ErasureStatus.HELD:
            self._record(
                events.Failed, stamp, failure=Failure(None, "It was held, and then completed by hand.")
            )

    def retry(self, stamp: Stamp) -> None:
        self._require(ErasureStatus.FAILED, "be retried")
        self._record(events.Retried, stamp)

    def forget(self, stamp: Stamp) -> None:
        self._record(events.Forgotten, stamp)

    def _require(self, status: ErasureStatus, action: str) -> None:
        if self.state.status is not status:
            raise RuleBroken(f"An erasure can {action} only while {status}; this one is {self.state.status}.")
