"""The job that carries out an erasure, one source at a time. It can run twice."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

from msgspec import structs

from application.identity.subjects import contact_marks, subject_of_request
from application.ports.jobs import NotYet
from application.ports.source import Capability, WorkOrder
from application.projections.person_index import PersonIndex
from application.sources import Sources, in_each_source
from application.suppressions.suppressions import suppress
from application.unit_of_work import UnitOfWork, command
from domain.erasure.aggregate import Erasure
from domain.erasure.state import ErasureStatus, SourceReport
from domain.identity.consequences import not_searched
from domain.identity.subject import Ambiguous, Contact, Subject
from domain.kinds import EXPORT_TYPES, EraseAction
from domain.reports import Failure, Mark, MarkKind, TableErasure
from domain.request.state import Channel

_LOOK_AGAIN = timedelta(seconds=1)


def erase(uow: UnitOfWork, sources: Sources, index: PersonIndex, id: str) -> None:
    erasure = uow.erasure(id)
    if erasure.state.status is ErasureStatus.PENDING:
        _wait_until_ready(uow, index, erasure)
        erasure = _start(uow, sources, erasure.id)
    if erasure.state.status is not ErasureStatus.EXECUTING:
        return
    subject = subject_of_request(uow, sources, index, uow.request(erasure.state.request_id))
    if isinstance(subject, Ambiguous):
        _hold(uow, erasure.id, subject)
        return
    # Recorded before any write, since erasing the email destroys the way to find the person again.
    state = uow.update(Erasure, id, lambda erasure: erasure.update_subject(subject, uow.stamp)).state
    order, names = WorkOrder(state.request_id, subject), sources.names
    left = state.left(names)
    # The application may have written new rows since an earlier attempt, so these sources are erased again.
    readable = {source.name for source in sources.that_can(Capability.READ_BACK)}
    again = [name for name in state.erased if name in readable and name not in left]
    in_each_source(
        left, lambda source: _erase_source(uow, sources, index, state.id, source, order, may_finish=not again)
    )
    for source in again:
        _erase_source(uow, sources, index, state.id, source, order, may_finish=source == again[-1])
    if not (left or again):
        # The only unfinished source was added to the settings after the start, and has since been removed.
        _settle(uow, sources, index, state.id, None, True)


@command
def give_up_erasure(uow: UnitOfWork, sources: Sources, id: str, failure: Failure) -> Erasure:
    erasure = uow.erasure(id)
    if erasure.state.status is ErasureStatus.PENDING:
        erasure.start(sources.names, uow.stamp)
    if erasure.state.status is ErasureStatus.EXECUTING:
        erasure.fail(failure, uow.stamp)
        request = uow.request(erasure.state.request_id)
        request.note_progress(erasure.state.progress, uow.stamp)
        request.fail(failure, uow.stamp)
    return erasure


def _wait_until_ready(uow: UnitOfWork, index: PersonIndex, erasure: Erasure) -> None:
    state, now = erasure.state, uow.stamp.at
    if now < state.scheduled_for:
        raise NotYet(state.scheduled_for - now)
    if now < state.run_by and _export_is_being_built(uow, index, erasure):
        raise NotYet(_LOOK_AGAIN)


def _export_is_being_built(uow: UnitOfWork, index: PersonIndex, erasure: Erasure) -> bool:
    request = uow.request(erasure.state.request_id)
    if request.state.intake.channel is Channel.REAPPLY:
        return False
    given = Subject.of(request.particulars.identifiers)
    lookups = index.hashes.lookups(given, erasure.subject)
    return any(
        other.state.intake.request_type in EXPORT_TYPES and other.state.is_being_fulfilled
        for other in index.requests_about(lookups)
    )


@command
def _start(uow: UnitOfWork, sources: Sources, id: str) -> Erasure:
    erasure = uow.erasure(id)
    if erasure.state.status is ErasureStatus.PENDING:
        # The schedule may have moved since this job looked at it.
        if uow.stamp.at < erasure.state.scheduled_for:
            raise NotYet(erasure.state.scheduled_for - uow.stamp.at)
        erasure.start(sources.names, uow.stamp)
    return erasure


@command
def _hold(uow: UnitOfWork, id: str, ambiguous: Ambiguous) -> Erasure:
    erasure = uow.erasure(id)
    erasure.hold(uow.stamp)
    request = uow.request(erasure.state.request_id)
    request.note_progress(erasure.state.progress, uow.stamp)
    request.hold(request.hold_for(ambiguous), uow.stamp)
    return erasure


def _erase_source(
    uow: UnitOfWork,
    sources: Sources,
    index: PersonIndex,
    id: str,
    name: str,
    order: WorkOrder,
    *,
    may_finish: bool,
) -> None:
    source = sources[name]
    is_asked, reads_back = source.can_search_for(order.subject), source.can(Capability.READ_BACK)

    def before_commit(tables: Mapping[str, TableErasure]) -> None:
        # This commit also proves that the lease is still held, so a worker that lost it changes nothing.
        report = SourceReport.of(tables, source.data_map, skipped=not is_asked, read_back=reads_back)
        marks = list(_contact_marks(sources, index, order.subject, tables))
        uow.update(Erasure, id, lambda erasure: erasure.prepare_source(name, report, marks, uow.stamp))

    if is_asked and not source.can(Capability.ROLL_BACK):
        uow.update(Erasure, id, lambda erasure: erasure.ask_source(name, uow.stamp))
    tables = source.erase(order, before_commit)
    is_over = _settle(uow, sources, index, id, name, may_finish).state.executed_at
    contacts = tables.get(sources.contact_table or "")
    if not is_over and contacts and contacts.action is EraseAction.ANONYMIZE:
        _note_masks(uow, id, sources.find_contacts(ids=order.subject.contact_ids))


@command
def _note_masks(uow: UnitOfWork, id: str, masked: list[Contact]) -> Erasure:
    erasure = uow.erasure(id)
    erasure.update_subject(structs.replace(erasure.subject, masked=tuple(masked)), uow.stamp)
    return erasure


def _contact_marks(
    sources: Sources, index: PersonIndex, subject: Subject, tables: Mapping[str, TableErasure]
) -> Iterator[Mark]:
    if (table := tables.get(sources.contact_table or "")) is None:
        return
    for id, contact in subject.seen.items():
        marks = contact_marks(sources, index, contact or Contact(id))
        if table.action is EraseAction.RETAIN:
            # A retained row is never changed, so finding it later must not count as a restored backup.
            yield from contact_marks(sources, index, marks.contact, MarkKind.CONTACT_RETAINED).of_person()
            continue
        yield from marks.with_emails((*marks.contact.emails, *subject.emails))
        if contact:
            yield from (*marks.with_name(), marks.with_all_but_email())
            is_deleted = table.action is EraseAction.DELETE
            yield from (marks.deleted_id(), marks.deleted_row()) if is_deleted else [marks.anonymized_id()]


@command
def _settle(
    uow: UnitOfWork, sources: Sources, index: PersonIndex, id: str, committed: str | None, may_finish: bool
) -> Erasure:
    """Notes that a source has committed and, if it was the last, completes the request."""
    erasure = uow.erasure(id)
    if committed:
        erasure.confirm_source(committed, uow.stamp)
    if may_finish and not erasure.state.left(sources.names):
        request = uow.request(erasure.state.request_id)
        subject = erasure.subject
        erasure.finish(sources.names, not_searched(subject, request.particulars.identifiers), uow.stamp)
        suppress(uow, sources, index, request)
        found_data = any(table.rows or table.shared_rows for table in erasure.state.tables.values())
        request.complete(uow.stamp, found_data=found_data)
    return erasure
