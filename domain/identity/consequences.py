"""What follows from how surely the person is known: who may be told, what was left out, whom to forget."""

from domain.identifiers import spellings
from domain.identity.table import LATER, OwnContact, Verdict, decide, is_duplicate
from domain.subject import IdentifierKind, Identifiers, Subject


def vouched_emails(subject: Subject) -> tuple[str, ...]:
    """Those that the person's contact has now, and nobody else."""
    return tuple(email for contact in subject.contacts for email in contact.emails if email in subject.emails)


def is_own_address(subject: Subject, given: Identifiers, email: str | None, *, has_contacts: bool) -> bool:
    """Whether everything that is searched is known to be of the person with this email."""
    if email not in spellings(subject.emails):
        return False
    # With no contact to tie them together, the other identifiers may be a stranger's.
    is_tied = has_contacts and bool(subject.contact_ids) and not subject.claimed
    return is_tied or (email in spellings([given.email]) and not (given.contact_id or given.phone))


def not_searched(subject: Subject, given: Identifiers) -> tuple[IdentifierKind, ...]:
    """The kinds of identifier of which one was left out, because it may be someone else's."""
    kinds = {kind for kind, _ in subject.shared}
    if given.phone and given.phone not in subject.details:
        kinds.add("phone")
    return tuple(sorted(kinds))


def is_same_person(one: Subject, other: Subject) -> bool:
    """By contact if both have one, else by email. Never by a phone alone, or an id that changed hands."""
    if not (one.contact_ids and other.contact_ids):
        return not spellings(one.emails).isdisjoint(other.emails)
    if any(is_duplicate(mine, theirs) for mine in one.contacts for theirs in other.contacts):
        return True
    rows = ((one.seen.get(id), other.seen.get(id)) for id in one.contact_ids if id in other.contact_ids)
    return any(
        not (mine and theirs) or decide(LATER, OwnContact(mine, theirs)) is Verdict.THEIRS
        for mine, theirs in rows
    )
