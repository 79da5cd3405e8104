"""Which of the contact table's columns hold the person's whole name, going by what they are called."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from infrastructure.sources.sql.names import nouns, words
from infrastructure.sources.sql.schema import Kind, Table

_WHOSE = "(contact|customer|customers|cust|client|member|person|patient|legal|real)?"
_GIVEN = "firstname|givenname|givennames|forename|fname|first|vorname|prenom|voornaam|nombres?|nome|name"
_FAMILY = "lastname|familyname|surname|lname|last|nachname|nom|achternaam|apellidos?|sobrenome|cognome"
_WHOLE = "fullname|name|displayname|nombre|nombrecompleto|nome|nomecompleto|nom|nomcomplet|naam"
# Thai, Japanese, Chinese and Korean names are written with no space.
_UNSPACED = re.compile(r"[\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]{2}")


@dataclass(frozen=True)
class NameColumns:
    parts: tuple[str, ...]
    whole: tuple[str, ...]

    @property
    def all(self) -> tuple[str, ...]:
        return *self.parts, *self.whole

    def holding_whole_name(self, row: Mapping[str, str]) -> tuple[str, ...]:
        """None of them if the row has only a part of a name, which too many people share."""
        if self.parts and all(row[name] for name in self.parts):
            return self.parts
        filled = (n for n in self.whole if len(row[n].split()) > 1 or _UNSPACED.search(row[n]))
        return tuple(filled)[:1]


@lru_cache(maxsize=64)
def name_columns(table: Table, excluded: tuple[str, ...]) -> NameColumns:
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
    return NameColumns(parts, tuple(name for name in called(_WHOLE) if name not in parts))
