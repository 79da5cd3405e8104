"""A name that is stored in two parts: in neighbouring columns, or under two keys of one text."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

from domain.data_map.names import words
from domain.traces.decoding import without_accents
from domain.traces.values import words_of

# How the key of a family name ends. The prefilter looks for these too.
FAMILY_KEYS = ("name", "last")
# A key and its value in JSON, YAML, XML, a query, or what PHP, Python and Ruby print.
_FIELD = re.compile(
    rf"""(?<![\w\[\]-])([\w\[\]-]{{0,40}}(?:{"|".join(FAMILY_KEYS)}|first))\]?["']?\s*(?:;s:\d+:|=>|[:=>])"""
    r"""\s*["']?([^\W\d](?:[^"'&<\n,;{}]|'(?=\w)){0,80})"""
)
_PARTS = {"first", "last", "given", "family", "middle"}


def columns_with_parts(row: Mapping[str, str], forms: Collection[str]) -> Iterator[str]:
    """`forms` are the ways to write the name, without case or accents."""
    filled = [(column, _plain(text[:100])) for column, text in row.items() if text]
    for (first, start), (second, rest) in pairwise(filled):
        if start and rest and f"{start} {rest}" in forms and _owner(first) == _owner(second):
            yield from (first, second)


def fields_with_parts(text: str, forms: Collection[str]) -> Iterator[tuple[int, int]]:
    """Two fields that name the same person's parts, with no other such field or brace between them."""
    fields = list(_FIELD.finditer(text))
    for at, first in enumerate(fields):
        if not any(form.startswith(f"{_plain(first[2])} ") for form in forms):
            continue
        for second in fields[at + 1 : at + 5]:
            if second[1] == first[1] or re.search("[{}]", text[first.end() : second.start()]):
                break
            if f"{_plain(first[2])} {_plain(second[2])}" in forms and _owner(first[1]) == _owner(second[1]):
                yield from (
                    (field.start(2), field.start(2) + len(field[2].rstrip())) for field in (first, second)
                )


def _plain(text: str) -> str:
    return " ".join(words_of(without_accents(text)))


def _owner(key: str) -> list[str]:
    """Whose name it is: to_first_name and to_surname are one person's, and from_last_name is another's."""
    rest = [word for word in words(key) if word != "name"]
    return [word for word in rest if word not in _PARTS] if _PARTS.intersection(rest) else rest[:-1]
