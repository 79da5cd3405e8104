"""What an operator needs to tell the candidates of an ambiguous subject apart."""

from msgspec import Struct

from application.sources import TablePreview
from application.subjects import doubt_in, identifiers_of, known_subject
from application.work import Work
from domain.identifiers import spellings
from domain.identity.resolution import choosable_ids, settle, subject_of
from domain.subject import Contact, Subject

# Each takes a few queries, and a placeholder phone number can be shared by thousands.
MAX_DESCRIBED = 20


class Candidate(Struct, frozen=True):
    """`matches` names what it has in common with the person as they were known."""

    id: str
    emails: tuple[str, ...]
    phones: tuple[str, ...]
    matches: list[str]
    tables: dict[str, TablePreview]
    has_row: bool


class Choices(Struct, frozen=True):
    """`regardless` is what is searched if no candidate is chosen, and `tables` what that finds."""

    candidates: list[Candidate]
    regardless: Subject
    tables: dict[str, TablePreview]


def describe_choices(work: Work, id: str) -> Choices:
    request = work.request(id)
    given, pinned = identifiers_of(work, request), known_subject(work, request)
    held = doubt_in(work, request, request.ambiguous_hold())
    categories = frozenset(request.state.intake.categories or ()) or None
    known = pinned or Subject.of(given)
    # The id given is offered though no contact has it, since other rows may still carry it.
    orphans = [] if pinned else sorted(choosable_ids(None, given, held) - set(held.candidates))
    offered = [*held.candidates[:MAX_DESCRIBED], *orphans]
    rows = {contact.id: contact for contact in work.sources.find_contacts(ids=offered)}
    candidates = []
    for contact in (rows.get(contact_id) or Contact(contact_id) for contact_id in offered):
        fits = {
            "id": contact.id in known.contact_ids,
            "email": spellings(known.emails) & contact.details,
            "phone": spellings(known.phones) & contact.details,
            "name": contact.name and any(contact.name == was.name for was in known.contacts),
        }
        matches = [name for name, does in fits.items() if does]
        tables = work.sources.preview(subject_of(contact), categories)
        candidates.append(
            Candidate(contact.id, contact.emails, contact.phones, matches, tables, contact.id in rows)
        )
    regardless = settle(pinned, given, held, ())
    return Choices(candidates, regardless, work.sources.preview(regardless, categories))
