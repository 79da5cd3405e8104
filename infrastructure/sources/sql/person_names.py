"""Which of the contact table's columns hold the person's whole name, going by what they are called."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from domain.data_map.names import nouns, words
from domain.data_map.plan import Mapped
from domain.data_map.schema import Kind, Table

_WHOSE = "(contact|customer|customers|cust|client|member|person|patient|legal|real)?"
_GIVEN = "firstname|givenname|givennames|forename|fname|first|vorname|prenom|voornaam|nombres?|nome|name"
_FAMILY = "lastname|familyname|surname|lname|last|nachname|nom|achternaam|apellidos?|sobrenome|cognome"
_WHOLE = "fullname|name|displayname|nombre|nombrecompleto|nome|nomecompleto|nom|nomcomplet|naam"
# Thai, Japanese, Chinese and Korean names are written with no space.
_UNSPACED = re.compile(r"[\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]{2}")
# What applications write for a guest or a closed account, and what a generated column makes of masks.
_PLACEHOLDER = re.compile(
    r"(?:(?:guest|customer|client|user|member|account|deleted|removed|closed|former|anonymous|anonymi[sz]ed|unknown"
    r"|redacted|test|no|name|none|null|n/a|erased-[a-z]+|\d)(?![a-z])|[\W_])*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class NameColumns:
    parts: tuple[str, ...]
    whole: tuple[str, ...]

    @property
    def all(self) -> tuple[str, ...]:
        return *self.parts, *self.whole

    def holding_name(self, row: Mapping[str, str]) -> tuple[tuple[str, ...], bool]:
        """The columns, and whether they have the whole name: a part of one is shared by too many people."""
        found: tuple[str, ...] = ()
        for columns in filter(None, (self.parts, self.whole)):
            filled = tuple(name for name in columns if row[name])
            text = " ".join(row[name] for name in filled)
            if _PLACEHOLDER.fullmatch(text):
                continue
            if filled == columns and (len(text.split()) > 1 or _UNSPACED.search(text)):
                return filled, True
            found = found or filled
        return found, False


def person_name_columns(contact: Mapped) -> NameColumns:
    if (named := contact.rules.full_name) is not None:
        return NameColumns(named, ())
    return name_columns(contact.table, contact.not_their_name, tuple(contact.rules.personal))


@lru_cache(maxsize=64)
def name_columns(table: Table, excluded: tuple[str, ...], personal: tuple[str, ...]) -> NameColumns:
    prefixes = ("", *nouns(table.bare_name)[-1:], table.bare_name[:1].lower())
    texts = [
        name for name, column in table.columns.items() if column.kind is Kind.TEXT and name not in excluded
    ]

    def called(pattern: str) -> list[str]:
        """In the pattern's order, so that first_name goes before name."""
        found = (
            name
            for word in pattern.split("|")
            for name in texts
            if any(re.fullmatch(_WHOSE + word, "".join(words(name)).removeprefix(p)) for p in prefixes)
        )
        return list(dict.fromkeys(found))

    given, family = called(_GIVEN), called(_FAMILY)
    parts = (given[0], family[0]) if given and family else ()
    # Beside `contact_name`, a bare `name` is often the company's.
    whole = sorted(
        (name for name in called(_WHOLE) if name not in parts),
        key=lambda name: (name not in personal, name.lower() == "name"),
    )
    is_bare_beside_parts = bool(parts and whole) and whole[0].lower() == "name" and whole[0] not in personal
    return NameColumns(parts, () if is_bare_beside_parts else tuple(whole[:1]))
