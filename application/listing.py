"""Lists of requests, erasures and claims."""

from collections.abc import Sequence

from msgspec import structs

from application.ports.recorder import Position, Record, RequestFilter
from application.ports.vault import reveal
from application.requests.views import (
    ClaimView,
    ErasureView,
    RequestView,
    view_claim,
    view_erasure,
    view_request,
)
from application.unit_of_work import Work
from domain.aggregate import S
from domain.claim.state import Addresses, ClaimState
from domain.erasure.state import ErasureStatus
from domain.identity.subject import Identifiers, Subject
from domain.request.state import Outcome
from domain.roles import Role


def about(work: Work, matching: RequestFilter, person: Identifiers) -> RequestFilter:
    """An email finds the requests that its owner filed for others too."""
    lookups = work.hashes.lookups(Subject.of(person))
    if person.email:
        lookups |= work.hashes.requester_lookups(person.email)
    return structs.replace(matching, lookups=lookups)


def list_requests(
    work: Work, role: Role, matching: RequestFilter, page: int, page_size: int
) -> tuple[list[RequestView], int]:
    records, total = work.habeas.read_models.requests(
        work.tenant.slug, matching, (page - 1) * page_size, page_size
    )
    return [view_request(work.habeas, record, role) for record in records], total


def list_erasures(
    work: Work, role: Role, status: ErasureStatus | None, after: Position | None, limit: int
) -> tuple[list[ErasureView], Position | None]:
    records = work.habeas.read_models.erasures(work.tenant.slug, status, after, limit + 1)
    return [view_erasure(record, role) for record in records[:limit]], last_shown(records, limit)


def list_claims(
    work: Work, role: Role, queued: bool | None, after: Position | None, limit: int
) -> tuple[list[ClaimView], Position | None]:
    records = work.habeas.read_models.submitted_claims(work.tenant.slug, queued, after, limit + 1)
    return [view_claim(record, role) for record in records[:limit]], last_shown(records, limit)


def request_filed_after(work: Work, claim: Record[ClaimState]) -> str | None:
    """The like request that someone has since filed for the email of a claim that matched nobody."""
    addresses = reveal(claim.key, claim.state.addresses, Addresses)
    lookups = work.hashes.lookups(Subject(emails=(addresses.email,) if addresses else ()))
    states = (record.state for record in work.habeas.read_models.requests_about(lookups))
    alike = (state for state in states if state.intake.request_type is claim.state.request_type)
    later = (state for state in alike if state.created_at > claim.state.created_at)
    return min((state.id for state in later if state.outcome is not Outcome.WITHDRAWN), default=None)


def last_shown(records: Sequence[Record[S]], limit: int) -> Position | None:
    """One record more than the limit is asked for, to tell whether the list goes on."""
    if len(records) <= limit:
        return None
    return Position(records[limit - 1].state.created_at, records[limit - 1].state.id)
