"""What the sampled rows say: whose details stand in a field, and whether they are its row's owner's."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache

from domain.data_map.paths import ANY
from domain.data_map.schema import Kind, Table
from domain.traces.columns import searchable_columns
from infrastructure.mapping.draft.spread import Spread
from infrastructure.mapping.draft.vocabulary import is_mail
from infrastructure.mapping.sample.contents import Content
from infrastructure.mapping.sample.fields import Field, fields_of
from infrastructure.mapping.sample.people import Match, People, Person, Sighting
from infrastructure.mapping.sample.rows import Row, Sample

# For each row that has one, its contact's id. A guest's is "@" and the email.
Owners = Mapping[Row, str]
# A name such as Rose is also a word, so it counts only where it is in this share of the rows.
_WORDS_BY_CHANCE = 0.1


@dataclass
class Tally:
    """Rows of a field. `whole` ones have nothing else in the value."""

    owned: set[Row] = field(default_factory=set)
    own: set[Row] = field(default_factory=set)
    own_whole: set[Row] = field(default_factory=set)
    others: set[Row] = field(default_factory=set)
    others_whole: set[Row] = field(default_factory=set)


@dataclass(frozen=True)
class Verdict:
    """On a way to find a table's rows: in how many it leads to the contact whose details they hold."""

    rows: int
    agreeing: int
    people: int
    # Rows with another contact's details and none of the owner's, and those where that is a whole value.
    against: int
    firmly_against: int

    @property
    def is_clean(self) -> bool:
        return self.against <= 0.02 * (self.agreeing + self.against)

    @property
    def confirms(self) -> bool:
        return self.is_clean and self.agreeing > 0

    def __str__(self) -> str:
        if self.against:
            return f"{self.against} of {self.rows} sampled rows hold another contact's details"
        return f"{self.agreeing} of {self.rows} sampled rows hold that contact's details"


class Evidence:
    def __init__(self, sample: Sample, people: People | None) -> None:
        self.sample, self.people = sample, people
        self.spread = Spread(sample)
        self.fields = cache(self._fields)
        self.sightings = cache(self._sightings)
        self._split_names = cache(self._find_split_names)
        self._tables: dict[Field, Table] = {}

    def is_personal(self, key: str) -> bool:
        return bool(self.people and self.people.is_personal(key))

    def texts(self, table: Table) -> list[Field]:
        """The fields that can hold a person's details."""
        searched = searchable_columns(table)
        return [each for each in self.fields(table) if each.cells and each.column in searched]

    def sighted(self, table: Table) -> dict[Row, set[str]]:
        """For each row that has any, the contacts whose details it holds."""
        found: dict[Row, set[str]] = defaultdict(set)
        for each in self.texts(table):
            for row, seen in self.sightings(each).items():
                found[row].update(sighting.person for sighting in seen)
        return found

    def tally(self, each: Field, owners: Owners) -> Tally:
        tally, by_word = Tally(), set[Row]()
        people = self.people.load(set(owners.values())) if self.people else {}
        sightings = self.sightings(each)
        for row, text in each.cells:
            if row in owners:
                tally.owned.add(row)
            if (person := people.get(owners.get(row, ""))) is None:
                continue
            seen = sightings.get(row, ())
            others = [s for s in seen if not (person.has(s.value) or self._is_same(person, s.person))]
            match = Match.NONE if each.column.kind in _NO_DETAILS else person.match(text)
            if len(others) < len(seen):
                match = max(
                    match, Match.WHOLE if any(s.is_whole for s in seen) and not others else Match.INSIDE
                )
            # Relatives share a family name.
            if any(sighting.is_whole for sighting in others) and len(others) == len(seen):
                match = Match.NONE
            for rows, applies in (
                (by_word, match is Match.A_NAME_WORD and not others),
                (tally.own, match >= Match.INSIDE),
                (tally.own_whole, match is Match.WHOLE),
                (tally.others, others),
                (tally.others_whole, any(sighting.is_whole for sighting in others)),
            ):
                if applies:
                    rows.add(row)
        if len(by_word | tally.own) > _WORDS_BY_CHANCE * len(tally.owned):
            tally.own |= by_word
        return tally

    def _is_same(self, person: Person, id: str) -> bool:
        """A guest's record and an account can have one email."""
        other = self.people.load([id]).get(id) if self.people and id != person.id else person
        return other is person or bool(other and other.emails & person.emails)

    def verdict(self, table: Table, owners: Owners, fields: Iterable[Field] | None = None) -> Verdict:
        tallies = (
            [self.tally(each, owners) for each in (self._telling(table) if fields is None else fields)]
            if owners
            else []
        )
        own_whole, own, others, others_whole = (
            set[Row]().union(*(getattr(tally, name) for tally in tallies))
            for name in ("own_whole", "own", "others", "others_whole")
        )
        firmly_against = others_whole - own_whole
        agreeing = own - firmly_against
        people = len({owners[row] for row in agreeing})
        return Verdict(
            len(owners), len(agreeing), people, len(others - own | firmly_against), len(firmly_against)
        )

    def _telling(self, table: Table) -> list[Field]:
        """A list of those who were told says nothing of whose a row is, unless the row is the mail."""
        lists = () if is_mail(table) else (Content.EMAIL, Content.NAMED_EMAIL)
        return [each for each in self.texts(table) if not (each.name.endswith(ANY) and each.holds in lists)]

    def _fields(self, table: Table) -> list[Field]:
        fields = list(fields_of(table, self.sample.rows(table), self.is_personal))
        self._tables |= dict.fromkeys(fields, table)
        return fields

    def _sightings(self, each: Field) -> dict[Row, list[Sighting]]:
        found: dict[Row, list[Sighting]] = defaultdict(list)
        if self.people is None or each.column.kind in _NO_DETAILS:
            return {}
        seen = self.people.seen_in(text for _, text in each.cells)
        for row, text in (cell for cell in each.cells if seen[cell[1]]):
            found[row] += seen[text]
        for row, sighting in (
            self._split_names(self._tables[each]).get(each, ()) if each in self._tables else ()
        ):
            found[row].append(sighting)
        return dict(found)

    def _find_split_names(self, table: Table) -> dict[Field, list[tuple[Row, Sighting]]]:
        """A given and a family name in neighbouring fields."""
        found = defaultdict(list)
        names = [each for each in self.texts(table) if each.holds is Content.NAME]
        for first, second in ((a, b) for at, a in enumerate(names) for b in names[at + 1 : at + 3]):
            for row, sighting in self._joined(first, second):
                found[first].append((row, sighting))
                found[second].append((row, sighting))
        return found

    def _joined(self, first: Field, second: Field) -> Collection[tuple[Row, Sighting]]:
        later = dict(second.cells)
        pairs = [(row, (text, later[row])) for row, text in first.cells if row in later]
        whole = self.people.named if self.people else {}
        return [
            (row, found) for row, (a, b) in pairs if (found := whole.get(f"{a} {b}") or whole.get(f"{b} {a}"))
        ]


_NO_DETAILS = frozenset(Kind) - {Kind.TEXT, Kind.JSON, Kind.ARRAY, Kind.OTHER}
