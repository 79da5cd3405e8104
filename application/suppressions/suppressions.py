"""Remembering, by keyed hash alone, who was erased or opted out, so that senders and importers can ask."""

from collections.abc import Collection

from msgspec import Struct

from application.identity.subjects import contact_marks, doubt_in, identifiers_of, known_subject
from application.unit_of_work import Work, command
from domain.identity.resolution import what_is_certain
from domain.identity.subject import Contact, Identifiers, Subject
from domain.kinds import RequestType
from domain.reports import Mark, MarkKind
from domain.request.aggregate import Request

_KINDS = {
    RequestType.DELETE: MarkKind.ERASED,
    RequestType.OPT_OUT_SALE: MarkKind.OPTED_OUT,
    RequestType.LIMIT_SENSITIVE_PI: MarkKind.LIMITED,
}


class Suppression(Struct, frozen=True):
    erased: bool
    opted_out: bool
    limited: bool


def suppress(work: Work, request: Request) -> None:
    if kind := _KINDS.get(request.state.intake.request_type):
        request.suppress(work.hashes.suppressions(kind, _who(work, request, kind)), work.stamp)


def certain_subject(work: Work, request: Request) -> Subject | None:
    """For a deletion in doubt: closing that by hand must not suppress or forget a bystander."""
    hold = request.state.hold
    if request.state.intake.request_type is not RequestType.DELETE or not (hold and hold.candidates):
        return None
    held = doubt_in(work, request, hold)
    return what_is_certain(known_subject(work, request), identifiers_of(work, request), held)


def mark_contacts_erased_by_hand(work: Work, request: Request) -> None:
    """So that they, too, are found if a backup brings them back."""
    subject = known_subject(work, request)
    if request.state.intake.request_type is RequestType.DELETE and subject and work.sources.contact_table:
        each = [contact_marks(work, subject.seen.get(id) or Contact(id)) for id in subject.contact_ids]
        marks = (mark for one in each for mark in (*one.with_emails(subject.emails), *one.with_name()))
        request.suppress(tuple(marks), work.stamp)


def _who(work: Work, request: Request, kind: MarkKind) -> list[Subject]:
    """An opt-out holds even for a household's phone. "Erased" is said only of the person's own details."""
    subject = known_subject(work, request)
    if subject and (kind is MarkKind.ERASED or request.state.subject_chosen):
        return [subject]
    given = Subject.of(identifiers_of(work, request))
    is_unchecked = kind is MarkKind.ERASED and work.sources.contact_table
    return [Subject(emails=given.emails)] if is_unchecked else [given, subject or Subject()]


def check_suppression(work: Work, email: str | None, phone: str | None) -> Suppression:
    standing = _standing(work, email, phone, _KINDS.values())
    found = {mark.kind for marks in standing.values() for mark in marks}
    return Suppression(MarkKind.ERASED in found, MarkKind.OPTED_OUT in found, MarkKind.LIMITED in found)


def lift_suppression(
    work: Work, email: str | None, phone: str | None, kinds: Collection[MarkKind] = ()
) -> Suppression:
    """Recorded on each request that made one, so a later request suppresses the person anew."""
    if standing := _standing(work, email, phone, kinds or _KINDS.values()):
        _lift(work, standing)
    return check_suppression(work, email, phone)


@command
def _lift(work: Work, standing: dict[str, list[Mark]]) -> Request:
    for id, marks in standing.items():
        request, kinds = work.request(id), sorted({mark.kind for mark in marks})
        request.lift_suppression(kinds, map(work.hashes.lifted, marks), work.stamp)
    return request


def _standing(
    work: Work, email: str | None, phone: str | None, kinds: Collection[MarkKind]
) -> dict[str, list[Mark]]:
    """The suppressions that have not been lifted, by the request that made them."""
    asked = [Subject.of(Identifiers(email=email, phone=phone))]
    lifts = {
        mark: work.hashes.lifted(mark) for kind in kinds for mark in work.hashes.suppressions(kind, asked)
    }
    makers = work.habeas.read_models.makers_of([*lifts, *lifts.values()])
    standing: dict[str, list[Mark]] = {}
    for mark, lift in lifts.items():
        for id in sorted(makers[mark] - makers[lift]):
            standing.setdefault(id, []).append(mark)
    return standing
