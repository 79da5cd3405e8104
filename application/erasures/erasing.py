"""The job that carries out an erasure, one source at a time. It can run twice."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

from msgspec import structs

from application.identity.subjects import contact_marks, hold_for, identifiers_of, subject_of_request
from application.ports.jobs import Job, NotYet
from application.ports.source import Capability, Order
from application.sources import in_each_source
from application.suppressions.suppressions import suppress
from application.unit_of_work import Work, command
from domain.erasure.aggregate import Erasure
from domain.erasure.state import ErasureStatus, SourceReport
from domain.identity.consequences import not_searched
from domain.identity.subject import Ambiguous, Contact, Subject
from domain.kinds import EXPORT_TYPES, EraseAction
from domain.reports import Failure, Mark, MarkKind, TableErasure
from domain.request.state import Channel

_LOOK_AGAIN = timedelta(seconds=1)


def erase(work: Work, job: Job) -> None:
    erasure = work.erasure(job.aggregate_id)
    if erasure.state.status is ErasureStatus.PENDING:
        _wait_until_ready(work, erasure)
        erasure = _start(work, erasure.id)
    if erasure.state.status is not ErasureStatus.EXECUTING:
        return
    subject = subject_of_request(work, work.request(erasure.state.request_id))
    if isinstance(subject, Ambiguous):
        _hold(work, erasure.id, subject)
        return
    # Recorded before any write, since erasing the email destroys the way to find the person again.
    state = _update_subject(work, erasure.id, subject).state
    order, names = Order(state.request_id, subject), work.sources.names
    left = state.left(names)
    # The application has been running since an earlier attempt erased these, so they are gone over once more.
    readable = {source.name for source in work.sources.that_can(Capability.READ_BACK)}
    again = [name for name in state.erased if name in readable and name not in left]
    in_each_source(left, lambda source: _erase_source(work, state.id, source, order, may_finish=not again))
    for source in again:
        _erase_source(work, state.id, source, order, may_finish=source == again[-1])
    if not (left or again):
        # The source that held this up was added after the start, and has been taken out again.
        _settle(work, state.id, None, True)


@command
def give_up_erasure(work: Work, job: Job, failure: Failure) -> Erasure:
    erasure = work.erasure(job.aggregate_id)
    if erasure.state.status is ErasureStatus.PENDING:
        erasure.start(work.sources.names, work.stamp)
    if erasure.state.status is ErasureStatus.EXECUTING:
        erasure.fail(failure, work.stamp)
        request = work.request(erasure.state.request_id)
        request.note_progress(erasure.state.progress, work.stamp)
        request.fail(failure, work.stamp)
    return erasure


def _wait_until_ready(work: Work, erasure: Erasure) -> None:
    state, now = erasure.state, work.stamp.at
    if now < state.scheduled_for:
        raise NotYet(state.scheduled_for - now)
    if now < state.run_by and _export_is_being_built(work, erasure):
        raise NotYet(_LOOK_AGAIN)


def _export_is_being_built(work: Work, erasure: Erasure) -> bool:
    request = work.request(erasure.state.request_id)
    if request.state.intake.channel is Channel.REAPPLY:
        return False
    given = Subject.of(identifiers_of(work, request))
    lookups = work.hashes.lookups(given, work.open(erasure, erasure.state.subject, Subject))
    return any(
        other.state.intake.request_type in EXPORT_TYPES and other.state.is_being_fulfilled
        for other in work.habeas.read_models.requests_about(lookups)
    )


@command
def _start(work: Work, id: str) -> Erasure:
    erasure = work.erasure(id)
    if erasure.state.status is ErasureStatus.PENDING:
        # The schedule may have moved since this job looked at it.
        if work.stamp.at < erasure.state.scheduled_for:
            raise NotYet(erasure.state.scheduled_for - work.stamp.at)
        erasure.start(work.sources.names, work.stamp)
    return erasure


@command
def _hold(work: Work, id: str, ambiguous: Ambiguous) -> Erasure:
    erasure = work.erasure(id)
    erasure.hold(work.stamp)
    request = work.request(erasure.state.request_id)
    request.note_progress(erasure.state.progress, work.stamp)
    request.hold(hold_for(work, request, ambiguous), work.stamp)
    return erasure


@command
def _update_subject(work: Work, id: str, subject: Subject) -> Erasure:
    return update_subject(work, work.erasure(id), subject)


def update_subject(work: Work, erasure: Erasure, subject: Subject) -> Erasure:
    recorded = work.open(erasure, erasure.state.subject, Subject)
    if subject != recorded:
        erasure.update_subject(work.seal(erasure, subject), work.stamp, wider=subject.adds_to(recorded))
    return erasure


def _erase_source(work: Work, id: str, name: str, order: Order, *, may_finish: bool) -> None:
    source = work.sources[name]
    is_asked, reads_back = source.can_search_for(order.subject), source.can(Capability.READ_BACK)

    def before_commit(tables: Mapping[str, TableErasure]) -> None:
        # This commit also proves that the lease is still held, so a worker that lost it changes nothing.
        report = SourceReport.of(tables, source.data_map, skipped=not is_asked, read_back=reads_back)
        _prepare_source(work, id, name, report, list(_contact_marks(work, order.subject, tables)))

    if is_asked and not source.can(Capability.ROLL_BACK):
        _ask_source(work, id, name)
    tables = source.erase(order, before_commit)
    is_over = _settle(work, id, name, may_finish).state.executed_at
    contacts = tables.get(work.sources.contact_table or "")
    if not is_over and contacts and contacts.action is EraseAction.ANONYMIZE:
        _note_masks(work, id, work.sources.find_contacts(ids=order.subject.contact_ids))


@command
def _note_masks(work: Work, id: str, masked: list[Contact]) -> Erasure:
    erasure = work.erasure(id)
    subject = work.open(erasure, erasure.state.subject, Subject)
    return update_subject(work, erasure, structs.replace(subject, masked=tuple(masked)))


def _contact_marks(work: Work, subject: Subject, tables: Mapping[str, TableErasure]) -> Iterator[Mark]:
    if (table := tables.get(work.sources.contact_table or "")) is None:
        return
    for id, contact in subject.seen.items():
        marks = contact_marks(work, contact or Contact(id))
        if table.action is EraseAction.RETAIN:
            # A retained row looks the same before and after a restore, so it must not be taken for one.
            yield from contact_marks(work, marks.contact, MarkKind.CONTACT_RETAINED).of_person()
            continue
        yield from marks.with_emails((*marks.contact.emails, *subject.emails))
        if contact:
            yield from (*marks.with_name(), marks.with_all_but_email())
            is_deleted = table.action is EraseAction.DELETE
            yield from (marks.deleted_id(), marks.deleted_row()) if is_deleted else [marks.anonymized_id()]


@command
def _ask_source(work: Work, id: str, source: str) -> Erasure:
    erasure = work.erasure(id)
    erasure.ask_source(source, work.stamp)
    return erasure


@command
def _prepare_source(work: Work, id: str, source: str, report: SourceReport, marks: list[Mark]) -> Erasure:
    erasure = work.erasure(id)
    erasure.prepare_source(source, report, marks, work.stamp)
    return erasure


@command
def _settle(work: Work, id: str, committed: str | None, may_finish: bool) -> Erasure:
    """Notes that a source has committed and, if it was the last, completes the request."""
    erasure = work.erasure(id)
    if committed:
        erasure.confirm_source(committed, work.stamp)
    if may_finish and not erasure.state.left(work.sources.names):
        request = work.request(erasure.state.request_id)
        subject = work.open(erasure, erasure.state.subject, Subject)
        erasure.finish(work.sources.names, not_searched(subject, identifiers_of(work, request)), work.stamp)
        suppress(work, request)
        found_data = any(table.rows or table.shared_rows for table in erasure.state.tables.values())
        request.complete(work.stamp, found_data=found_data)
    return erasure
