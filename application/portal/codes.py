"""One-time codes: issuing, delivering and checking them."""

import hmac
import secrets

from application.notifications.catalogue import _
from application.portal.rate_limits import count_code
from application.ports.jobs import Job
from application.ports.messaging import Block, Highlight, Mail, Sms
from application.unit_of_work import Work, command
from domain.claim.aggregate import (
    ATTEMPTS_PER_CODE,
    CODE_DIGITS,
    CODE_LIFE,
    Claim,
    IdentifierMismatch,
    InvalidCode,
)
from domain.claim.state import Addresses, Medium
from domain.reports import Failure

_MINUTES = CODE_LIFE.seconds // 60


def addresses_of(work: Work, claim: Claim) -> Addresses:
    return work.open(claim, claim.state.addresses, Addresses)


def recipient(work: Work, claim: Claim, medium: Medium) -> str:
    addresses = addresses_of(work, claim)
    return addresses.email if medium is Medium.EMAIL else addresses.phone or ""


def issue_code(work: Work, claim: Claim, medium: Medium) -> Claim:
    code = f"{secrets.randbelow(10**CODE_DIGITS):0{CODE_DIGITS}}"
    claim.issue_code(medium, work.seal(claim, code), work.stamp)
    return claim


def ask_for_code(work: Work, id: str, medium: Medium, to: str, client: str) -> None:
    claim = work.claim(id)
    # First, so that a call which the claim would refuse uses up none of the recipient's allowance.
    claim.next_code_number(medium, work.stamp.at)
    if to != recipient(work, claim, medium):
        raise IdentifierMismatch(medium)
    count_code(work.habeas, client, to)
    work.commit(lambda: issue_code(work, work.claim(id), medium))


def check_code(work: Work, id: str, medium: Medium, guess: str) -> Claim:
    claim = _use_attempt(work, id, medium)
    code = claim.state.codes[medium]
    if not hmac.compare_digest(guess.encode(), work.open(claim, code.secret, str).encode()):
        raise InvalidCode(ATTEMPTS_PER_CODE - code.attempts)
    return _accept_code(work, id, medium, code.number)


@command
def _use_attempt(work: Work, id: str, medium: Medium) -> Claim:
    claim = work.claim(id)
    claim.use_attempt(medium, work.stamp)
    return claim


@command
def _accept_code(work: Work, id: str, medium: Medium, number: int) -> Claim:
    claim = work.claim(id)
    claim.accept_code(medium, number, work.stamp)
    if claim.state.confirms:
        work.request(claim.state.confirms).confirm(work.sources.names, work.stamp)
    return claim


def deliver_code(work: Work, job: Job) -> None:
    claim, (medium, number) = work.claim(job.aggregate_id), _code_of(job)
    code = claim.code_to_send(medium, work.stamp.at)
    if code is None or code.number != number:
        return
    digits, to, name = work.open(claim, code.secret, str), recipient(work, claim, medium), work.tenant.name
    id, values = f"{claim.id}.{medium}.{number}", {"company": name, "code": digits, "minutes": _MINUTES}
    if medium is Medium.PHONE:
        text = _("%(code)s is your code for a privacy request to %(company)s. Never share it.", **values)
        work.habeas.texter.send_sms(Sms(id=id, to=to, text=text))
    else:
        subject = _("Your code for a privacy request to %(company)s", **values)
        blocks: list[Block] = [
            _("Enter this code to show %(company)s that this email address is yours:", **values),
            Highlight(digits),
            _("It works for %(minutes)s minutes.", **values),
            _("Never share it: nobody from %(company)s will ask you for it.", **values),
            _("If you did not ask for it, ignore this email. Nothing happens without the code."),
        ]
        work.habeas.mailer.send_mail(Mail.of(work.tenant, id, to, subject, *blocks))
    note_code_delivery(work, job, None)


@command
def note_code_delivery(work: Work, job: Job, failure: Failure | None) -> Claim:
    claim = work.claim(job.aggregate_id)
    claim.note_delivery(*_code_of(job), failure.cause if failure else None, work.stamp)
    return claim


def _code_of(job: Job) -> tuple[Medium, int]:
    medium, number = job.detail.split()
    return Medium(medium), int(number)
