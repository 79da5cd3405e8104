"""What follows from how surely the person is known: who may be told, what was left out, whom to forget."""

from domain.identity.identifiers import spellings
from domain.identity.resolution import last_seen
from domain.identity.subject import Contact, IdentifierKind, Identifiers, Subject
from domain.identity.table import LATER, OwnContact, Verdict, decide, is_duplicate


def vouched_emails(subject: Subject) -> tuple[str, ...]:
    """The emails that the person's contact has now and that no other contact shares."""
    return tuple(email for contact in subject.contacts for email in contact.emails if email in subject.emails)


def has_changed_hands(subject: Subject, email: str | None) -> bool:
    """Whether an email that was the person's is now another contact's instead."""
    is_shared = email in spellings(value for kind, value in subject.shared if kind == "email")
    return is_shared and not any(email in contact.details for contact in subject.contacts)


def is_own_address(subject: Subject, given: Identifiers, email: str | None, *, has_contacts: bool) -> bool:
    """Whether every searched identifier is known to belong to the owner of this email."""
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
    if _rules_out(one, other) or _rules_out(other, one):
        return False
    if any(is_duplicate(mine, theirs) for mine in one.contacts for theirs in other.contacts):
        return True
    mine, theirs = (last_seen(subject, Identifiers()) for subject in (one, other))
    return any(_may_be_one(mine[id], theirs[id]) for id in mine.keys() & theirs.keys())


def _rules_out(one: Subject, other: Subject) -> bool:
    ruled_out = {contact.id for contact in one.others} - set(one.contact_ids)
    return ruled_out.issuperset(other.contact_ids)


def _may_be_one(mine: Contact | None, theirs: Contact | None) -> bool:
    """Whether two rows with the same id may be one person. True if there is nothing to compare."""
    if not (mine and theirs and (mine.details or mine.name) and (theirs.details or theirs.name)):
        return True
    return any(
        decide(LATER, OwnContact(*pair)) is Verdict.THEIRS for pair in ((mine, theirs), (theirs, mine))
    )
