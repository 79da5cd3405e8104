"""The contacts that a map is tried on: those who, between them, stand in the most places."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from domain.data_map.plan import Link, Mapped, Plan
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.sample.people import Origin, People
from infrastructure.mapping.sample.rows import Sample
from infrastructure.sources.sql.person_names import person_name_columns
from infrastructure.sources.sql.traces.describing import street_columns

# A place is taken to be tried once this many of those who stand in it are.
_ENOUGH = 3


def sample_people(sample: Sample, contact: Mapped, region: str | None) -> Evidence:
    origins = list(_origins(sample.plan, contact))
    people = People(sample, contact.table, contact.rules.identify.contact_id or "", origins, region)
    sample.search(people.needles)
    return Evidence(sample, people)


def _origins(plan: Plan, contact: Mapped) -> Iterator[Origin]:
    def ways_to(mapped: Mapped) -> list[Link | None]:
        return [None] if mapped is contact else [link for link in mapped.links if link.parent == contact.name]

    for detail in contact.details:
        if detail.column in plan.tables[detail.table].table.columns and not detail.where:
            yield from (
                Origin(detail.kind, (detail.column,), way) for way in ways_to(plan.tables[detail.table])
            )
    names = person_name_columns(contact)
    yield from (Origin("name", columns) for columns in (names.parts, names.whole) if columns)
    yield from (Origin("street", (column.name,)) for column in street_columns(contact))


def most_telling(evidence: Evidence, most: int) -> list[str]:
    people = evidence.people.sampled if evidence.people else []
    places: dict[str, set[tuple[str, str, str]]] = defaultdict(set)
    for table in evidence.sample.tables:
        for each in evidence.texts(table):
            for sighting in (s for seen in evidence.sightings(each).values() for s in seen):
                places[sighting.person].add((table.name, each.name, sighting.value.kind))
    waiting, chosen, tried = [person.id for person in people], list[str](), Counter[tuple[str, str, str]]()
    while waiting and len(chosen) < most:
        best = max(waiting, key=lambda id: sum(max(0, _ENOUGH - tried[place]) ** 2 for place in places[id]))
        waiting.remove(best)
        chosen.append(best)
        tried.update(places[best])
    return chosen
