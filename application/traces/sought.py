"""What is searched for: each person's values, but for those that another contact has too."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from application.ports.source import Capability
from application.sources import Sources
from domain.identity.subject import Subject
from domain.traces.matching import Needle
from domain.traces.values import KINDS_AT, Description, Value, ValueKind, values_of

_PEOPLE_PER_QUERY = 50
Person = tuple[Subject, Description]


def details_of_others(sources: Sources, people: Sequence[Person]) -> list[set[Value]]:
    """For each person, the emails and phones that another contact has now. They may have signed up again."""
    details = [values_of(*person, KINDS_AT["contact"]) for person in people]
    holders: dict[str, set[str]] = defaultdict(set)
    for start in range(0, len(people), _PEOPLE_PER_QUERY):
        some = [value for values in details[start : start + _PEOPLE_PER_QUERY] for value in values]
        emails, phones = ([v.parts[0] for v in some if v.kind == kind] for kind in KINDS_AT["contact"])
        for contact in sources.find_contacts(emails=emails, phones=phones):
            for detail in contact.details:
                holders[detail].add(contact.id)
    return [
        {value for value in values if holders[value.parts[0]] - set(subject.contact_ids)}
        for (subject, _), values in zip(people, details, strict=True)
    ]


def values_of_others(sources: Sources, people: Sequence[Person]) -> list[set[Value]]:
    shared = details_of_others(sources, people)
    for source in sources.that_can(Capability.FIND_CONTACTS):
        if source.can(Capability.SEARCH):
            shared = [a | b for a, b in zip(shared, source.searcher.held_by_others(people), strict=True)]
    return shared


def needles_for(own: Collection[Value], of_others: Collection[Value]) -> tuple[list[Needle], list[Needle]]:
    """What to look for, and the longer values of others that it must not be found in."""
    return [Needle(v) for v in own if v not in of_others], [Needle(v) for v in of_others if v not in own]


def shared_kinds(
    subject: Subject, own: Collection[Value], of_others: Collection[Value], kinds: Sequence[ValueKind]
) -> list[ValueKind]:
    """The kinds of which a value is not searched for."""
    left_out = {value.kind for value in own if value in of_others} | {kind for kind, _ in subject.shared}
    return [kind for kind in kinds if kind in left_out]
