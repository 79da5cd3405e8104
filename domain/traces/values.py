"""The values that a person is searched for by, once their rows have been erased."""

import re
from collections.abc import Collection, Iterable, Iterator
from typing import Literal, Self

from msgspec import Struct

from domain.identity.identifiers import to_e164
from domain.identity.subject import Subject
from domain.traces.decoding import without_accents

ValueKind = Literal["email", "phone", "name", "street"]
SearchLevel = Literal["contact", "names", "off"]

NAME_KINDS: tuple[ValueKind, ...] = ("name", "street")
KINDS_AT: dict[SearchLevel, tuple[ValueKind, ...]] = {
    "contact": ("email", "phone"),
    "names": ("email", "phone", *NAME_KINDS),
    "off": (),
}

_PART_OF_A_HOUSE = re.compile(
    r"\b(?:flat|apt|apartment|unit|suite|room|floor|building|block|house|box|the|ground|top|first|second|third)\b"
)


class Value(Struct, frozen=True, order=True, array_like=True):
    """A name has a part for each column that it came from. Any other value has one part."""

    kind: ValueKind
    parts: tuple[str, ...]


class Description(Struct, frozen=True):
    """What the sources knew of the person before the erasure, besides the subject's emails and phones.

    `shared_rows` has the ids of their rows that are kept or that others use too, by `<source>.<table>`.
    """

    values: tuple[Value, ...] = ()
    shared_rows: dict[str, tuple[str, ...]] = {}

    def plus(self, later: "Description") -> Self:
        """An erasure that is run again finds less, so nothing is dropped."""
        tables = self.shared_rows | later.shared_rows
        rows = {t: tuple(sorted({*self.shared_rows.get(t, ()), *ids})) for t, ids in tables.items()}
        return type(self)(tuple(sorted({*self.values, *later.values})), rows)


def values_of(subject: Subject, description: Description, kinds: Collection[ValueKind]) -> list[Value]:
    # A contact can hold a placeholder such as "n/a", which is nobody's.
    emails = (Value("email", (email,)) for email in subject.emails if re.fullmatch(r"[^@]+@[^@]+", email))
    phones = (Value("phone", (phone,)) for phone in subject.phones if to_e164(phone) == phone)
    return [value for value in dict.fromkeys((*emails, *phones, *description.values)) if value.kind in kinds]


def is_distinctive_username(text: str) -> bool:
    """One that is a word or a given name, such as "michael", is in other people's text too."""
    return len(text) >= 6 and bool(re.fullmatch(r"(?=.*[^\W\d_]{3})(?=.*[^\W_][\d_.])[\w.-]+", text))


def words_of(text: str) -> list[str]:
    """Letters and digits in lower case, with their accents. An apostrophe or a hyphen ends a word."""
    return re.findall(r"(?:[^\W_]|[\u0300-\u036f\u0900-\u0e7f])+", text.lower())


def street_lines(stored: Iterable[str]) -> Iterator[Value]:
    """The street and number, without the town that may follow. A single word would match far too much."""
    for text in stored:
        pieces = [piece for piece in re.split(r"[,\n]", text) if piece.strip()]
        numbered = (end for end in range(1, len(pieces) + 1) if _has_number_and_word(" ".join(pieces[:end])))
        line = " ".join(" ".join(pieces[: next(numbered, len(pieces))]).split())
        if len(words_of(line)) > 1 and _has_a_name(line):
            yield Value("street", (line,))


def _has_number_and_word(text: str) -> bool:
    return any(map(str.isdigit, text)) and _has_a_name(text)


def _has_a_name(text: str) -> bool:
    # "Flat 2" and "Ground floor" are on every street.
    return bool(re.search(r"[^\W\d_]{3}", _PART_OF_A_HOUSE.sub("", without_accents(text))))
