"""`email_link` and `email_phone`: the subject confirms a request that an operator filed."""

from application.identity.subjects import identifiers_of, pin_if_changed, subject_of_request
from application.notifications.letters import invitation
from application.portal.claims import can_text, claim_id_of, new_claim_secret
from application.portal.codes import issue_code
from application.portal.rate_limits import count_code
from application.ports.jobs import Job
from application.ports.messaging import DeliveryFailed
from application.unit_of_work import Work, command
from domain.claim.aggregate import Claim
from domain.claim.state import Addresses, Medium
from domain.errors import RuleBroken
from domain.identity.consequences import vouched_emails
from domain.identity.identifiers import spellings
from domain.identity.subject import Ambiguous, Subject
from domain.reports import Failure
from domain.request.aggregate import Request
from domain.request.state import Letter, VerificationMethod


def invite_subject(work: Work, job: Job) -> None:
    request = work.request(job.aggregate_id)
    if not request.state.owes_invitation:
        return
    if request.state.deadline.is_breached(work.stamp.at):
        raise _unreachable("The deadline has passed, so a link would no longer work.")
    # At each try, since an address can change hands while the mail server is down.
    subject = subject_of_request(work, request)
    if isinstance(subject, Ambiguous):
        raise _unreachable("The identifiers fit no single contact.")
    addresses = _addresses(work, request, subject)
    if request.state.invited_addresses is None or addresses != invited_addresses(work, request):
        request = _address_invitation(work, request.id, subject, addresses)
    work.habeas.mailer.send_mail(invitation(work, request, addresses.email))
    note_invitation(work, job, None)


def _addresses(work: Work, request: Request, subject: Subject) -> Addresses:
    given = identifiers_of(work, request)
    by_sms = request.state.intake.verification_method is VerificationMethod.EMAIL_PHONE
    emails, phones = subject.emails, subject.phones
    if subject.contacts:
        emails = vouched_emails(subject)
        phones = tuple(phone for contact in subject.contacts for phone in contact.phones)
    elif subject.contact_ids or (subject.phones and not by_sms):
        raise _unreachable("No contact ties the email to the other identifiers.")
    if not emails:
        raise _unreachable("The subject has no email that is theirs alone.")
    email = next((email for email in emails if email in spellings([given.email])), emails[0])
    if not by_sms:
        return Addresses(email)
    fitting = [phone for phone in phones if given.phone in (None, *spellings([phone]))]
    reachable = [phone for phone in fitting if can_text(work.habeas, phone)]
    if not reachable:
        raise _unreachable("The subject has no phone that can be sent a code.")
    return Addresses(email, reachable[0])


def _unreachable(why: str) -> DeliveryFailed:
    return DeliveryFailed(f"{why} Verify the request another way.", retryable=False)


@command
def _address_invitation(work: Work, id: str, subject: Subject, addresses: Addresses) -> Request:
    request = work.request(id)
    request.address_invitation(work.seal(request, addresses), work.stamp)
    # Pinned now, so that the confirmation cannot count for whoever has this email later.
    pin_if_changed(work, request, subject)
    return request


@command
def note_invitation(work: Work, job: Job, failure: Failure | None) -> Request:
    request = work.request(job.aggregate_id)
    request.note_letter(Letter.INVITATION, failure.cause if failure else None, work.stamp)
    return request


def invited_addresses(work: Work, request: Request) -> Addresses:
    if request.state.invited_addresses is None:
        raise RuleBroken("Nobody has been asked to confirm this request.")
    return work.open(request, request.state.invited_addresses, Addresses)


@command
def confirm_by_link(work: Work, id: str) -> Request:
    request = work.request(id)
    if request.state.intake.verification_method is not VerificationMethod.EMAIL_LINK:
        raise RuleBroken("This request also needs the code that is sent by SMS.")
    request.confirm(work.sources.names, work.stamp)
    return request


def begin_sms_step(work: Work, id: str, client: str) -> str:
    """Returns the secret of a claim whose phone code confirms the request."""
    request = work.request(id)
    request.require_awaiting_confirmation(work.stamp.at)
    addresses = invited_addresses(work, request)
    if addresses.phone is None:
        raise RuleBroken("This request needs no SMS code.")
    count_code(work.habeas, client, addresses.phone)
    secret = new_claim_secret()
    claim_id = claim_id_of(work.habeas, secret)

    def begin() -> Claim:
        sealed, state = work.new_key(claim_id).seal(addresses), request.state
        claim = Claim.begin(
            claim_id, state.tenant, sealed, state.intake.request_type, state.jurisdiction, work.stamp, id
        )
        return issue_code(work, work.add(claim), Medium.PHONE)

    work.commit(begin)
    return secret
