"""A name that is stored in two parts: in neighbouring columns, or under two keys of one text."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import product

from domain.data_map.names import words
from domain.traces.decoding import without_accents
from domain.traces.values import words_of

# How the key of a family name ends. The prefilter looks for these too.
FAMILY_KEYS = ("name", "last")
# A key and its value in JSON, YAML, XML, a query, or what PHP, Python and Ruby print.
_FIELD = re.compile(
    rf"""(?<![\w\[\]-])([\w\[\]-]{{0,40}}(?:{"|".join(FAMILY_KEYS)}|first))\]?["']?\s*(?:;s:\d+:|=>|[:=>])"""
    r"""\s*["']?([^\W\d](?:(?! \w+[=:])[^"'&<\n,;{}()\[\]]|'(?=\w)){0,80})"""
)
_WORDS = re.compile(r"[^\W_](?:.*[^\W_])?[\u0300-\u036f\u0900-\u0e7f]*", re.DOTALL)
_MOST_PARTS = 4
_PARTS = {"first", "last", "given", "family", "middle"}


def columns_with_parts(
    row: Mapping[str, str], forms: Collection[str]
) -> Iterator[tuple[str, tuple[int, int]]]:
    """`forms` are the ways to write the name, without case or accents."""
    filled = [(column, _plain(text[:100])) for column, text in row.items() if text]
    for start, size in product(range(len(filled)), range(2, _MOST_PARTS + 1)):
        columns, parts = zip(*filled[start : start + size], strict=True)
        if len(parts) == size and " ".join(parts) in forms and len({*map(_owner, columns)}) == 1:
            yield from ((column, _span(row[column], 0, 100)) for column in columns)


def fields_with_parts(text: str, forms: Collection[str]) -> Iterator[tuple[int, int]]:
    for record in _records(text):
        for at, first in enumerate(record):
            for second in record[at + 1 : at + 1 + _MOST_PARTS]:
                if f"{_plain(first[2])} {_plain(second[2])}" in forms and _owner(first[1]) == _owner(
                    second[1]
                ):
                    yield from (_span(text, *field.span(2)) for field in (first, second))


def _records(text: str) -> Iterator[list[re.Match[str]]]:
    """In a list of people, a brace or a key that comes again starts the next one."""
    record: dict[str, re.Match[str]] = {}
    end = 0
    for field in _FIELD.finditer(text):
        if field[1] in record or re.search("[{}]", text[end : field.start()]):
            yield list(record.values())
            record = {}
        record[field[1]], end = field, field.end()
    yield list(record.values())


def _span(text: str, start: int, end: int) -> tuple[int, int]:
    """From its first letter to its last, so that brackets and quotes stay."""
    found = _WORDS.search(text, start, end)
    return found.span() if found else (start, start)


def _plain(text: str) -> str:
    return " ".join(words_of(without_accents(text)))


def _owner(key: str) -> tuple[str, ...]:
    """Whose name it is: to_first_name and to_surname are one person's, and from_last_name is another's."""
    rest = [word for word in words(key) if word != "name"]
    return tuple([word for word in rest if word not in _PARTS] if _PARTS.intersection(rest) else rest[:-1])
