"""The sampled contacts, and whose details a value is."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from domain.data_map.plan import Link
from domain.data_map.schema import Table
from domain.identity.identifiers import fold_email, spellings, to_e164
from domain.traces.decoding import without_accents
from domain.traces.matching import Cell, Needle, hits_in
from domain.traces.prefilter import Prefilter
from domain.traces.values import Value, ValueKind, is_distinctive_username, street_lines, words_of
from infrastructure.mapping.sample.contents import Content, content_of
from infrastructure.mapping.sample.links import linked_rows
from infrastructure.mapping.sample.rows import Sample

_MOST_PEOPLE = 300
_PHONE_DIGITS = 9
_LONGEST_DETAIL = 200
_LONGEST_TEXT = 20_000


class Origin(NamedTuple):
    """Where a detail of each contact is. With a `link`, it is in the table that has that link to theirs."""

    kind: ValueKind | Literal["username"]
    columns: tuple[str, ...]
    link: Link | None = None


class Match(IntEnum):
    """How much of a value is a person's details."""

    NONE = 0
    A_NAME_WORD = 1
    INSIDE = 2
    WHOLE = 3


class Sighting(NamedTuple):
    person: str
    value: Value
    is_whole: bool


@dataclass(eq=False)
class Person:
    id: str
    values: set[Value] = field(default_factory=set)
    name_words: set[str] = field(default_factory=set)
    # Each detail as `_key` gives it, those that are too common to search for too.
    keys: set[str] = field(default_factory=set)
    _matches: dict[str, Match] = field(default_factory=dict)

    def match(self, text: str) -> Match:
        if (found := self._matches.get(text)) is None:
            found = self._matches[text] = self._match(text)
        return found

    def _match(self, text: str) -> Match:
        if len(text) <= _LONGEST_DETAIL and (_key(text) in self.keys or _key(text) in self.name_words):
            return Match.WHOLE
        padded, tokens = _words(text)
        if any(key in (text.lower() if "@" in key else padded) for key in self._inner_keys):
            return Match.INSIDE
        return Match.NONE if self.name_words.isdisjoint(tokens) else Match.A_NAME_WORD

    def has(self, value: Value) -> bool:
        """A namesake has the name too, and a household the phone."""
        return _key(" ".join(value.parts)) in self.keys or value in self.values

    @cached_property
    def emails(self) -> set[Value]:
        return {value for value in self.values if value.kind == "email"}

    @cached_property
    def _inner_keys(self) -> list[str]:
        keys = (_key(" ".join(value.parts)) for value in self.values)
        return [key if "@" in key or key.isdigit() else f" {key} " for key in keys]


class People:
    """`sampled` are searched for. Others are read as the rows that name them turn up."""

    def __init__(
        self,
        sample: Sample,
        table: Table,
        id_column: str,
        origins: Sequence[Origin],
        region: str | None = None,
    ) -> None:
        self._sample, self.table, self.id_column = sample, table, id_column
        self._origins, self._region = origins, region
        self._people: dict[str, Person | None] = {}
        rows = sample.rows(table)
        ids = [row[id_column] for row in rows[:: len(rows) // _MOST_PEOPLE + 1]]
        self.sampled = list(self.load(ids).values())
        holders: dict[str, list[tuple[Person, Value]]] = defaultdict(list)
        for person in self.sampled:
            for value in person.values:
                holders[_key(" ".join(value.parts))].append((person, value))
        # What two contacts have tells nothing about either.
        self._by_key = {key: some[0] for key, some in holders.items() if len({p for p, _ in some}) == 1}
        self._words = {word for person in self.sampled for word in (*person.name_words, *person.keys)}
        self.needles = [Needle(value) for _, value in self._by_key.values()]
        self._holders = [person for person, _ in self._by_key.values()]
        self._filter = Prefilter(self.needles)
        self.named = {
            " ".join(value.parts): Sighting(person.id, value, True)
            for person, value in self._by_key.values()
            if value.kind == "name"
        }
        self._seen: dict[str, tuple[Sighting, ...]] = {}

    def load(self, ids: Collection[str]) -> dict[str, Person]:
        """Those that there are."""
        missing = [id for id in dict.fromkeys(ids) if id and id not in self._people]
        found = self._sample.having(self.table, self.id_column, missing)
        rows = {found[id][0]: Person(id) for id in missing if found.get(id)}
        for origin in self._origins if rows else ():
            link = origin.link and Link(origin.link.reference, not origin.link.pointed_at)
            holders = linked_rows(self._sample, link, list(rows)) if link else {row: [row] for row in rows}
            for row, some in holders.items():
                for holder in some:
                    self._add(rows[row], origin, [holder[name].strip() for name in origin.columns])
        self._people |= dict.fromkeys(missing) | {person.id: person for person in rows.values()}
        return {id: person for id in ids if (person := self._people.get(id))}

    def is_personal(self, key: str) -> bool:
        return _key(key) in self._words

    def whose(self, text: str) -> Person | None:
        """The sampled contact whose detail the whole text is."""
        found = self._by_key.get(_key(text)) if len(text) <= _LONGEST_DETAIL else None
        return found and found[0]

    def seen_in(self, texts: Iterable[str]) -> dict[str, tuple[Sighting, ...]]:
        """For these texts, among others."""
        unseen = []
        for text in (text for text in dict.fromkeys(texts) if text not in self._seen):
            found = self._by_key.get(_key(text)) if len(text) <= _LONGEST_DETAIL else None
            self._seen[text] = (Sighting(found[0].id, found[1], True),) if found else ()
            unseen += [] if found else [text]
        encoded = [text[:_LONGEST_TEXT].replace("\0", "").encode(errors="replace") for text in unseen]
        for at, picked in self._filter.pick(encoded, False).items():
            self._seen[unseen[at]] = tuple(self._sightings(unseen[at], picked))
        return self._seen

    def _sightings(self, text: str, picked: Collection[int]) -> Iterator[Sighting]:
        holders = {self.needles[at].value: self._holders[at] for at in picked}
        hits = hits_in({"": Cell(text[:_LONGEST_TEXT])}, [self.needles[at] for at in picked]).get("", [])
        is_whole = content_of(text) is Content.NAMED_EMAIL
        for value in dict.fromkeys(hit.value for hit in hits):
            yield Sighting(holders[value].id, value, is_whole)

    def _add(self, person: Person, origin: Origin, texts: list[str]) -> None:
        text = " ".join(filter(None, texts))
        person.keys.update(filter(None, [_key(text)]))
        if origin.kind == "email" and "@" in text:
            person.values.add(Value("email", (fold_email(text),)))
            person.keys |= spellings([fold_email(text)])
        elif origin.kind == "phone" and (phone := to_e164(text, self._region or "US")):
            person.values.add(Value("phone", (phone,)))
        elif origin.kind == "street":
            person.values.update(street_lines([text]))
        elif origin.kind == "username" and is_distinctive_username(text):
            person.values.add(Value("name", (text,)))
        elif origin.kind == "name":
            person.name_words.update(word for word in _words(text)[1] if len(word) > 2)
            person.name_words.update(key for part in texts if len(key := _key(part)) > 1)
            if len(words_of(text)) > 1 and all(texts):
                person.values.add(Value("name", tuple(texts)))


@lru_cache(maxsize=1 << 17)
def _key(text: str) -> str:
    """The same for each way to write a detail."""
    if "@" in text and " " not in text.strip():
        return fold_email(text)
    if (
        re.fullmatch(r"\+?[\d\s()./-]{9,24}", text)
        and len(digits := re.sub(r"\D", "", text)) >= _PHONE_DIGITS
    ):
        return digits[-_PHONE_DIGITS:]
    return _words(text)[0].strip()


@lru_cache(maxsize=1 << 15)
def _words(text: str) -> tuple[str, frozenset[str]]:
    start = text[:_LONGEST_TEXT]
    spelt = words_of(start if start.isascii() else without_accents(start))
    return f" {' '.join(spelt)} ", frozenset(spelt)
