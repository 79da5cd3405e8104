"""Requests that were open under schema 0001, whose subjects were picked by looser rules and say less."""

from collections.abc import Collection

from msgspec import structs

from domain.identity.resolution import as_stored, names_somebody, with_claimed_email
from domain.identity.subject import Ambiguous, Contact, Doubt, IdentifierKind, Identifiers, Subject


def brought_up_to_date(
    pinned: Subject, given: Identifiers, rows: Collection[Contact], *, was_chosen: bool
) -> Subject | Ambiguous:
    """`rows` are the contacts under its ids. A subject that today's rules made comes back as it is."""
    if pinned.seen or pinned.shared:
        return pinned
    if not pinned.contact_ids:
        # An id that no contact had was dropped.
        ids = (given.contact_id,) if given.contact_id and names_somebody(given) and not was_chosen else ()
        return structs.replace(
            pinned, contact_ids=ids, seen=dict.fromkeys(ids), claimed=(*pinned.claimed, *ids)
        )
    # A shared detail was dropped without a note, and cannot be told from one that was added since.
    shared: list[tuple[IdentifierKind, str]] = []
    for row in rows if pinned.traits or pinned.details - set(pinned.claimed) else ():
        shared += [("email", email) for email in row.emails if not pinned.emails and "@" in email]
        shared += [("phone", phone) for phone in row.phones if not pinned.phones and phone[:1] == "+"]
    subject = structs.replace(pinned, shared=tuple(shared))
    if given.email is None or given.email in pinned.details.union(*(row.details for row in rows)):
        return subject
    if was_chosen or given.contact_id:
        return with_claimed_email(subject, given)
    # Only a phone can have picked this contact.
    return Ambiguous(pinned.contact_ids, Doubt.CONTRADICTED, {row.id: as_stored(row) for row in rows})
