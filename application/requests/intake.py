"""Filing a request."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import partial

from msgspec import Struct

from application import ids
from application.unit_of_work import Work, command, commit_together
from domain.errors import InvalidField
from domain.identity.subject import Identifiers, Subject
from domain.kinds import Category, RequestType
from domain.laws.jurisdictions import Jurisdiction
from domain.request.aggregate import Request
from domain.request.state import Channel, Intake, Particulars, VerificationMethod

# A caller that sends its own "now" may have a clock that is a little ahead of ours.
_CLOCK_SKEW = timedelta(seconds=5)


class Filing(Struct, frozen=True, kw_only=True):
    particulars: Particulars
    request_type: RequestType = RequestType.KNOW
    jurisdiction: Jurisdiction = Jurisdiction.GDPR
    categories: tuple[Category, ...] | None = None
    verification_method: VerificationMethod | None = None
    received_at: datetime | date | None = None


@command
def file_request(work: Work, filing: Filing) -> Request:
    return _file(work, filing, earlier_open_request(work, filing))


def file_requests(filings: Sequence[tuple[Work, Filing]]) -> list[Request | Exception]:
    """As `file_request` for each, with one read and one write for them all."""
    wanted = [_alike(work, filing) for work, filing in filings]
    earlier = filings[0][0].habeas.read_models.oldest_open_requests(wanted)
    firsts: set[tuple[str, RequestType]] = set()
    for index, (lookups, kind) in enumerate(wanted):
        if earlier[index] is None:
            if not firsts.isdisjoint(own := {(lookup, kind) for lookup in lookups}):
                # It is the duplicate of one before it, so those are filed first.
                return file_requests(filings[:index]) + file_requests(filings[index:])
            firsts |= own
    paired = zip(filings, earlier, strict=True)
    return commit_together([(work, partial(_file, work, filing, id)) for (work, filing), id in paired])


def _file(work: Work, filing: Filing, duplicate_of: str | None) -> Request:
    _check(work, filing)
    return receive(work, filing, Channel.OPERATOR, duplicate_of)


def receive(
    work: Work,
    filing: Filing,
    channel: Channel,
    duplicate_of: str | None = None,
    reference_id: str | None = None,
    claim_id: str | None = None,
) -> Request:
    intake = Intake(
        channel=channel,
        request_type=filing.request_type,
        received_at=_moment_of(work, filing.received_at),
        categories=tuple(dict.fromkeys(filing.categories)) if filing.categories else None,
        verification_method=filing.verification_method,
        by_agent=filing.particulars.authorized_agent is not None,
        duplicate_of=duplicate_of,
        reference_id=reference_id,
        claim_id=claim_id,
    )
    id = ids.new_id(ids.REQUEST, work.stamp.at)
    particulars = work.new_key(id).seal(filing.particulars)
    law, sources = filing.jurisdiction, work.sources.names
    return work.add(Request.receive(id, work.tenant, intake, law, particulars, sources, work.stamp))


def _check(work: Work, filing: Filing) -> None:
    particulars = filing.particulars
    if particulars.identifiers == Identifiers():
        raise InvalidField("contact_id", "give at least one of contact_id, subject_email and subject_phone.")
    if filing.categories and filing.request_type is not RequestType.KNOW:
        raise InvalidField("consumer_categories", "only a `know` request takes categories. Leave it out.")
    if filing.verification_method is VerificationMethod.EMAIL_PHONE and not work.habeas.sms_regions:
        raise InvalidField("verification_method", "email_phone needs an [sms] provider in the settings.")
    if particulars.corrections and filing.request_type is not RequestType.CORRECT:
        raise InvalidField("corrections", "only a `correct` request takes corrections. Leave it out.")
    if particulars.corrections and not particulars.corrections.keys() <= work.sources.correctable:
        allowed = ", ".join(sorted(work.sources.correctable)) or "none"
        raise InvalidField("corrections", f"name only columns that a map marks correctable: {allowed}.")


def _moment_of(work: Work, received: datetime | date | None) -> datetime:
    now = work.stamp.at
    moment = work.tenant.moment(received, time.min) if received else now
    if moment > now + _CLOCK_SKEW:
        raise InvalidField("received_at", "must not be in the future.")
    return min(moment, now)


def earlier_open_request(work: Work, filing: Filing) -> str | None:
    return work.habeas.read_models.oldest_open_requests([_alike(work, filing)])[0]


def _alike(work: Work, filing: Filing) -> tuple[set[str], RequestType]:
    return work.hashes.lookups(Subject.of(filing.particulars.identifiers)), filing.request_type
