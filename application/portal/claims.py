"""The public's way in: begin a claim, prove it, and submit it. Only `submit` looks at the contacts."""

import secrets

from application import ids
from application.errors import NotFound
from application.habeas import Habeas
from application.identity.subjects import hold_for
from application.portal.codes import addresses_of, issue_code
from application.portal.rate_limits import count_begin
from application.ports.jobs import Job, NotYet
from application.requests.intake import Filing, earlier_open_request, receive
from application.unit_of_work import Work, command, work_for_link
from domain.aggregate import Actor, ActorKind
from domain.claim.aggregate import Claim
from domain.claim.state import Addresses, ClaimStep, Medium
from domain.errors import InvalidField
from domain.identity.identifiers import region_of
from domain.identity.resolution import proved_by_both
from domain.identity.subject import Ambiguous, Identifiers, Subject
from domain.kinds import RequestType
from domain.laws.jurisdictions import Jurisdiction
from domain.request.state import Channel, Particulars
from domain.tenant import Tenant

SUBJECT = Actor(ActorKind.SUBJECT)


class ClaimNotFound(NotFound):
    def __init__(self) -> None:
        super().__init__("This claim is unknown or has expired. Begin again.")


def tenant_for_portal(habeas: Habeas, slug: str | None) -> Tenant:
    if slug is None and len(habeas.tenants) > 1:
        raise InvalidField("tenant", "is required: add ?tenant=<slug>.")
    tenant = habeas.tenants.get(slug or next(iter(habeas.tenants)))
    if tenant is None:
        raise NotFound("There is no such tenant.")
    return tenant


def claim_id_of(habeas: Habeas, secret: str) -> str:
    """The bearer secret is stored nowhere. Operators and logs see this instead."""
    return f"{ids.CLAIM}_{habeas.vault.digest('claim', secret)[:32]}"


def new_claim_secret() -> str:
    return secrets.token_urlsafe(32)


def begin_claim(
    work: Work,
    addresses: Addresses,
    request_type: RequestType,
    jurisdiction: Jurisdiction | None,
    human_token: str | None,
    client: str,
) -> str:
    """Returns the claim's secret."""
    habeas = work.habeas
    if not can_text(habeas, addresses.phone):
        raise InvalidField("phone", "codes cannot be sent to numbers of this country.")
    # Before the limits, so that a robot cannot use up someone else's codes.
    if habeas.human_check:
        habeas.human_check.verify(human_token or "", client)
    count_begin(habeas, client, addresses.email)
    secret = new_claim_secret()
    id = claim_id_of(habeas, secret)

    def begin() -> Claim:
        sealed = work.new_key(id).seal(addresses)
        law = jurisdiction or work.tenant.jurisdiction
        claim = work.add(Claim.begin(id, work.tenant.slug, sealed, request_type, law, work.stamp))
        return issue_code(work, claim, Medium.EMAIL)

    work.commit(begin)
    return secret


def can_text(habeas: Habeas, phone: str | None) -> bool:
    return region_of(phone or "") in habeas.sms_regions


def find_claim(habeas: Habeas, secret: str, trace_id: str) -> tuple[Work, Claim]:
    id = claim_id_of(habeas, secret)
    try:
        work = work_for_link(habeas, id, trace_id, ActorKind.SUBJECT)
    except NotFound:
        raise ClaimNotFound from None
    return work, work.claim(id)


def live_claim(habeas: Habeas, secret: str, trace_id: str) -> tuple[Work, Claim]:
    work, claim = find_claim(habeas, secret, trace_id)
    if claim.has_expired(work.stamp.at):
        raise ClaimNotFound
    return work, claim


def submit_claim(work: Work, id: str) -> Claim:
    claim = work.claim(id)
    if claim.state.step is ClaimStep.SUBMITTED:
        return claim
    claim.require_step(ClaimStep.PHONE_VERIFIED)
    proved = addresses_of(work, claim)
    contacts = work.sources.find_contacts(emails=[proved.email]) if work.sources.contact_table else []
    return _submit(work, id, proved_by_both(proved.email, proved.phone, contacts))


@command
def _submit(work: Work, id: str, subject: Subject | Ambiguous | None) -> Claim:
    claim = work.claim(id)
    if claim.state.step is not ClaimStep.SUBMITTED:
        reference_id = ids.new_reference()
        request_id = _file(work, claim, reference_id, subject) if subject else None
        claim.submit(reference_id, request_id, work.stamp)
    return claim


def _file(work: Work, claim: Claim, reference_id: str, subject: Subject | Ambiguous) -> str:
    proved = addresses_of(work, claim)
    filing = Filing(
        particulars=Particulars(
            identifiers=Identifiers(None, proved.email, proved.phone), requester_email=proved.email
        ),
        request_type=claim.state.request_type,
        jurisdiction=claim.state.jurisdiction,
    )
    request = receive(
        work, filing, Channel.PORTAL, earlier_open_request(work, filing), reference_id, claim.id
    )
    if isinstance(subject, Ambiguous):
        request.hold(hold_for(work, request, subject), work.stamp)
    else:
        request.pin_subject(work.seal(request, subject), work.stamp)
    return request.id


@command
def forget_abandoned_claim(work: Work, job: Job) -> Claim:
    claim = work.claim(job.aggregate_id)
    if claim.state.step is not ClaimStep.SUBMITTED:
        if not claim.has_expired(work.stamp.at):
            raise NotYet(claim.state.expires_at - work.stamp.at)
        claim.forget(work.stamp)
    return claim
