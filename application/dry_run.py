"""Tries each source's map on some of the tenant's contacts. Changes nothing."""

from collections.abc import Sequence
from datetime import timedelta
from functools import reduce

from application.identity.subjects import find_subject
from application.ports.source import Capability
from application.sources import Sources
from application.traces.sought import Person, values_of_others
from domain.data_map.findings import DryRunReport
from domain.identity.subject import Ambiguous, Identifiers
from domain.traces.values import Description, Value

PEOPLE = 50
BUDGET = timedelta(seconds=60)


def dry_run(sources: Sources, people: int = PEOPLE, budget: timedelta = BUDGET) -> list[DryRunReport]:
    """Each source has the budget to itself."""
    return [each.dry_run(_Contacts(sources), people, budget) for each in sources.that_can(Capability.DRY_RUN)]


class _Contacts:
    def __init__(self, sources: Sources) -> None:
        self._sources = sources

    def some_ids(self, most: int) -> list[str]:
        page = next(self._sources.all_contacts(), [])
        return [contact.id for contact in page[:: len(page) // most + 1]]

    def subject(self, contact_id: str) -> Person | None:
        if isinstance(subject := find_subject(self._sources, Identifiers(contact_id)), Ambiguous):
            return None
        described = (each.searcher.describe(subject) for each in self._sources.that_can(Capability.SEARCH))
        return subject, reduce(Description.plus, described, Description())

    def held_by_others(self, people: Sequence[Person]) -> list[set[Value]]:
        return values_of_others(self._sources, people)
