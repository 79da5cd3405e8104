"""Destroying the keys of an erased person's records, and of any record past its retention."""

from datetime import timedelta

from application import ids
from application.exports.exporting import end_export
from application.identity.subjects import identifiers_of, known_subject
from application.ports.jobs import Job, NotYet
from application.ports.recorder import Record
from application.ports.vault import reveal
from application.unit_of_work import Work, command
from domain.claim.aggregate import Claim
from domain.identity.consequences import is_same_person
from domain.identity.identifiers import spellings
from domain.identity.subject import Subject
from domain.request.aggregate import Request
from domain.request.state import Particulars, RequestState

_RECORDS_PER_RUN = 200
# The longest pause also bounds how late a change of the setting takes effect on another machine.
_PAUSES = (timedelta(seconds=1), timedelta(hours=1))


def forget(work: Work, job: Job) -> None:
    request = work.request(job.aggregate_id)
    if not request.state.is_forgettable:
        return
    if request.state.erased_its_subject:
        # First, while the key that tells who they were still exists.
        _spread(work, request)
    _forget_request(work, request.id)


def _spread(work: Work, deletion: Request) -> None:
    known = known_subject(work, deletion) or Subject.of(identifiers_of(work, deletion))
    # Never by phone: households share them, and numbers are given out again.
    lookups = work.hashes.lookups(Subject(known.contact_ids, known.emails))
    for other in work.habeas.read_models.requests_about(
        lookups | work.hashes.requester_lookups(*known.emails)
    ):
        if other.state.id != deletion.id and is_same_person(known, _subject_in(other, known)):
            _doom_request(work, other.state.id)
    for claim_id in work.habeas.read_models.unmatched_claims_about(lookups):
        _forget_claim(work, claim_id)


def _subject_in(record: Record[RequestState], erased: Subject) -> Subject:
    particulars = reveal(record.key, record.state.particulars, Particulars)
    given = Subject.of(particulars.identifiers) if particulars else Subject()
    subject = reveal(record.key, record.state.subject, Subject) or given
    # Neither the phone nor the requester's email says who it is about, but together they do.
    has_only_their_phone = (
        not (subject.contact_ids or subject.emails) and spellings(given.phones) & erased.details
    )
    if has_only_their_phone and particulars and particulars.requester_email:
        return Subject(emails=(particulars.requester_email,))
    return subject


def enforce_retention(work: Work, job: Job) -> None:
    """One standing job for each tenant, so that a changed `retention` also holds for what ended before."""
    retention, now = work.tenant.retention, work.stamp.at
    wait = retention
    for id, ended_at in work.habeas.read_models.longest_retained(work.tenant.slug, _RECORDS_PER_RUN):
        if (wait := ended_at + retention - now) > timedelta():
            break
        (_forget_claim if id.startswith(ids.CLAIM) else _doom_request)(work, id)
    raise NotYet(min(max(wait, _PAUSES[0]), _PAUSES[1]))


@command
def _doom_request(work: Work, id: str) -> Request:
    request = work.request(id)
    request.forget_when_ended(work.stamp)
    return request


@command
def _forget_claim(work: Work, id: str) -> Claim:
    claim = work.claim(id)
    claim.forget(work.stamp)
    return claim


@command
def _forget_request(work: Work, id: str) -> Request:
    request = work.request(id)
    state = request.state
    # An export that was never downloaded has a key of its own, and lives until its link expires.
    if state.downloads:
        end_export(work, request)
    request.forget(work.stamp)
    if state.erasure_id:
        work.erasure(state.erasure_id).forget(work.stamp)
    if state.intake.claim_id:
        work.claim(state.intake.claim_id).forget(work.stamp)
    return request
