"""What an operator needs to tell the candidates of an ambiguous subject apart."""

from msgspec import Struct

from application.identity.subjects import known_subject
from application.ports.source import TablePreview
from application.sources import Sources
from application.unit_of_work import UnitOfWork
from domain.identity.identifiers import spellings
from domain.identity.resolution import choosable_ids, settle, subject_of
from domain.identity.subject import Contact, Subject

# Each takes a few queries, and a placeholder phone number can be shared by thousands.
MAX_DESCRIBED = 20


class Candidate(Struct, frozen=True):
    """`details` are from when the request was held, since the operator's choice applies to that state.

    `matches` names what it has in common with the person. `now` is None if no contact has the id.
    """

    id: str
    details: tuple[str, ...]
    now: tuple[str, ...] | None
    matches: list[str]
    tables: dict[str, TablePreview]


class Choices(Struct, frozen=True):
    """`if_none_chosen` is what is searched if no candidate is chosen, and `tables` what that finds."""

    known_by: tuple[str, ...]
    candidates: list[Candidate]
    if_none_chosen: Subject
    tables: dict[str, TablePreview]


def describe_choices(uow: UnitOfWork, sources: Sources, id: str) -> Choices:
    request = uow.request(id)
    given, pinned = request.particulars.identifiers, known_subject(uow, request)
    held = request.doubt_in(request.ambiguous_hold())
    categories = frozenset(request.state.intake.categories or ()) or None
    known = pinned or Subject.of(given)
    # The id given is offered though no contact has it, since other rows may still carry it.
    orphans = [] if pinned else sorted(choosable_ids(None, given, held) - set(held.candidates))
    offered = [*held.candidates[:MAX_DESCRIBED], *orphans]
    rows = {contact.id: contact for contact in sources.find_contacts(ids=offered)}
    candidates = []
    for contact_id in offered:
        row = rows.get(contact_id)
        contact = held.seen.get(contact_id) or row or Contact(contact_id)
        fits = {
            "id": contact.id in known.contact_ids,
            "email": spellings(known.emails) & contact.details,
            "phone": spellings(known.phones) & contact.details,
            "name": contact.name and any(contact.name == was.name for was in known.contacts),
        }
        matches = [name for name, does in fits.items() if does]
        tables = sources.preview(subject_of(contact), categories)
        candidates.append(
            Candidate(contact_id, _details(contact), _details(row) if row else None, matches, tables)
        )
    if_none_chosen = settle(pinned, given, held, ())
    return Choices(_details(known), candidates, if_none_chosen, sources.preview(if_none_chosen, categories))


def _details(of: Contact | Subject) -> tuple[str, ...]:
    return (*of.emails, *of.phones)
