"""What the requester and the subject are told by mail."""

from application.links import confirmation_url, export_url
from application.post import Block, Bullets, Link, Mail
from application.subjects import known_subject
from application.wording import ASKS, DENIAL_REASONS, day, how_to_complain
from application.work import Work
from domain.identity.consequences import has_changed_hands, is_own_address
from domain.kinds import EXPORT_TYPES, OPT_OUT_TYPES, EraseAction, RequestType
from domain.request import Request
from domain.request_state import Letter, Outcome, Particulars, VerificationStatus

_DONE = {
    RequestType.CORRECT: "We have corrected your data as you asked.",
    RequestType.OPT_OUT_SALE: "We have recorded that your data is not to be sold or shared.",
    RequestType.LIMIT_SENSITIVE_PI: "We have recorded that the use of your sensitive data is to be limited.",
}
_NOT_SEARCHED = {
    "contact_id": "We left records that name you only by a customer number that is now someone else's.",
    "email": "We left records that name you only by an email address that someone else has too.",
    "phone": "We left records that name you only by a phone number that we cannot be sure is yours alone.",
}


def letter_to_requester(work: Work, request: Request, letter: Letter, to: str) -> Mail:
    write = {Letter.RECEIPT: _receipt, Letter.EXTENSION: _extension, Letter.OUTCOME: _outcome}[letter]
    subject, blocks = write(work, request)
    return _mail(work, request, letter, to, subject, blocks)


def invitation(work: Work, request: Request, to: str) -> Mail:
    state = request.state
    blocks: list[Block] = [
        f"{work.tenant.name} has received a request to {ASKS[state.intake.request_type]}.",
        "If it comes from you, or from someone who acts for you, please confirm it on this page:",
        Link("Review the request", confirmation_url(work.habeas, request.id)),
        f"The link works until {day(state.deadline.due_at, work.tenant)}. Opening it confirms nothing.",
        "If you know nothing about this request, do not confirm it.",
    ]
    return _mail(work, request, Letter.INVITATION, to, "Please confirm a privacy request", blocks)


def _mail(work: Work, request: Request, letter: Letter, to: str, subject: str, blocks: list[Block]) -> Mail:
    reference = request.state.intake.reference_id or request.id
    return Mail.of(work.tenant, f"{request.id}.{letter}", to, subject, *blocks, f"Reference: {reference}")


def _receipt(work: Work, request: Request) -> tuple[str, list[Block]]:
    state, tenant = request.state, work.tenant
    blocks: list[Block] = [
        f"On {day(state.intake.received_at, tenant)} we received your request to "
        f"{ASKS[state.intake.request_type]}.",
        f"We will answer by {day(state.deadline.due_at, tenant)}.",
    ]
    if state.verification is VerificationStatus.PENDING:
        blocks.append("First we need to confirm who the request comes from. We may contact you about that.")
    return "We have received your privacy request", blocks


def _extension(work: Work, request: Request) -> tuple[str, list[Block]]:
    state = request.state
    return "We need more time for your privacy request", [
        f"We need more time for your request to {ASKS[state.intake.request_type]}. The reason:",
        *([work.open(request, state.extension_reason, str)] if state.extension_reason else []),
        f"We will now answer by {day(state.deadline.due_at, work.tenant)}.",
        how_to_complain(work.tenant, state.jurisdiction),
    ]


def _outcome(work: Work, request: Request) -> tuple[str, list[Block]]:
    state = request.state
    yours = f"your request to {ASKS[state.intake.request_type]}"
    complaint = how_to_complain(work.tenant, state.jurisdiction)
    refused = "We cannot carry out your privacy request"
    match state.outcome:
        case Outcome.WITHDRAWN:
            return "Your privacy request is cancelled", [
                f"We have cancelled {yours}. You can ask again at any time.",
                *_already_done(work, request),
            ]
        case Outcome.DENIED if state.denial_reason and state.denial_explanation:
            reason = f"We have refused {yours}, because {DENIAL_REASONS[state.denial_reason]}:"
            explanation = work.open(request, state.denial_explanation, str)
            return refused, [reason, explanation, *_already_done(work, request), complaint]
        case Outcome.IDENTITY_REJECTED | Outcome.UNCONFIRMED:
            closed = f"We have closed {yours}, because we could not confirm who it came from."
            return refused, [closed, "You can ask again at any time.", complaint]
    return "Your privacy request is complete", [f"We have completed {yours}.", *_result(work, request)]


def _result(work: Work, request: Request) -> list[Block]:
    state, kind = request.state, request.state.intake.request_type
    if state.outcome is Outcome.FULFILLED_MANUALLY:
        return []
    if not may_see_result(work, request):
        # Even "we found nothing" would tell a stranger something about the person.
        return ["To keep personal data safe, the result is not in this email. We will contact you about it."]
    if state.outcome is Outcome.NO_DATA_FOUND:
        nothing = "We searched our records, and found no data about you that the request applies to."
        return [nothing, *_not_searched(work, state.erasure_id)]
    if kind in EXPORT_TYPES and state.export:
        if state.export_at(work.stamp.at) is None:
            return [
                "This email was delayed, and the copy of your data has expired. Please ask for a new one."
            ]
        return [
            Link("Download your data", export_url(work.habeas, request.id)),
            "It is a ZIP file. Open index.html inside it to read your data.",
            f"The link works until {day(state.export.expires_at, work.tenant)}. Anyone who has it can "
            "download your data, so do not pass it on.",
        ]
    if state.erasure_id:
        return [*_what_was_kept(work, state.erasure_id), *_not_searched(work, state.erasure_id)]
    return [_DONE[kind]]


def _not_searched(work: Work, erasure_id: str | None) -> list[Block]:
    kinds = work.erasure(erasure_id).state.not_searched if erasure_id else ()
    return [_NOT_SEARCHED[kind] for kind in kinds]


def _already_done(work: Work, request: Request) -> list[Block]:
    """For a request that was stopped part-way."""
    state, kind = request.state, request.state.intake.request_type
    blocks: list[Block] = []
    if kind in OPT_OUT_TYPES and state.marks and not state.lifted:
        blocks.append("Your choice had already been recorded, and it stands until you tell us otherwise.")
    if (progress := state.progress) is None:
        return blocks
    if not may_see_result(work, request):
        return [*blocks, "Part of the request may already have been carried out."]
    if changed := [f"{_label(name)} ({_records(rows)})" for name, rows in progress.tables.items() if rows]:
        what = "deleted, or had your personal details removed" if state.erasure_id else "changed"
        blocks += [f"Before we stopped, these records had already been {what}:", Bullets(changed)]
    if progress.unconfirmed_sources:
        blocks.append(
            "We had already passed the request to another of our systems, which may have acted on it."
        )
    return blocks


def may_see_result(work: Work, request: Request) -> bool:
    particulars = work.open(request, request.state.particulars, Particulars)
    subject = known_subject(work, request)
    if request.state.verification is VerificationStatus.VERIFIED:
        return not (subject and has_changed_hands(subject, particulars.requester_email))
    given, has_contacts = particulars.identifiers, bool(work.sources.contact_table)
    return bool(
        subject and is_own_address(subject, given, particulars.requester_email, has_contacts=has_contacts)
    )


def _what_was_kept(work: Work, erasure_id: str) -> list[Block]:
    kept = []
    for name, table in work.erasure(erasure_id).state.tables.items():
        label = _label(name)
        if table.rows and table.action is EraseAction.RETAIN:
            kept.append(f"{label} ({_records(table.rows)}): {table.reason}")
        if table.rows and table.action is EraseAction.ANONYMIZE:
            kept.append(f"{label} ({_records(table.rows)}): kept with your personal details removed")
        if table.shared_rows:
            kept.append(f"{label} ({_records(table.shared_rows)}): also used by someone else")
    record = (
        "We also keep a record that this request was answered, and a scrambled form of your contact details "
        "that lets us recognise them as deleted."
    )
    if not kept:
        return ["Your data has been deleted.", record]
    return ["Your data has been deleted, apart from the following:", Bullets(kept), record]


def _label(table: str) -> str:
    return table.partition(".")[2].replace("_", " ")


def _records(count: int) -> str:
    return "1 record" if count == 1 else f"{count:,} records"
