"""What is searched for: each person's values, but for those that another contact has too."""

from collections import defaultdict
from collections.abc import Sequence

from application.ports.source import Capability
from application.sources import Sources
from domain.identity.subject import Subject
from domain.traces.values import KINDS_AT, Description, Value, values_of

_DETAILS_PER_QUERY = 50


def details_of_others(sources: Sources, subjects: Sequence[Subject]) -> list[set[Value]]:
    """For each person, the emails and phones that another contact has now. They may have signed up again."""
    holders: dict[str, set[str]] = defaultdict(set)
    for start in range(0, len(subjects), _DETAILS_PER_QUERY):
        some = subjects[start : start + _DETAILS_PER_QUERY]
        emails, phones = [e for s in some for e in s.emails], [p for s in some for p in s.phones]
        for contact in sources.find_contacts(emails=emails, phones=phones):
            for detail in contact.details:
                holders[detail].add(contact.id)
    details = (values_of(subject, Description(), KINDS_AT["contact"]) for subject in subjects)
    return [
        {value for value in values if holders[value.parts[0]] - set(subject.contact_ids)}
        for subject, values in zip(subjects, details, strict=True)
    ]


def values_of_others(
    sources: Sources, people: Sequence[tuple[Subject, Description]], *, with_names: bool
) -> list[set[Value]]:
    shared = details_of_others(sources, [subject for subject, _ in people])
    for source in sources.that_can(Capability.FIND_CONTACTS) if with_names else ():
        if source.can(Capability.SEARCH):
            shared = [a | b for a, b in zip(shared, source.searcher.held_by_others(people), strict=True)]
    return shared
