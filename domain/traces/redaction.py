"""Replaces a person's values in a cell, and nothing else."""

import secrets
import string
from collections.abc import Iterable

from domain.traces.matching import Cell, Hit

_DOMAIN = "@x.invalid"
_CONTEXT = 60


def redacted(cell: Cell, hits: Iterable[Hit], *, unique: bool = False, longest: int | None = None) -> str:
    """Each replacement has as many bytes as the value, so PHP's serialised lengths stay right.

    It is plain ASCII with no quote or backslash, which leaves JSON, XML, arrays and URLs valid.
    """
    spans = _merged(hits)
    text = _replaced(cell, spans, unique, by_bytes=True)
    return text if longest is None or len(text) <= longest else _replaced(cell, spans, unique, by_bytes=False)


def excerpt(text: str, hit: Hit) -> str:
    start, end = max(0, hit.start - _CONTEXT), hit.end + _CONTEXT
    return f"{'…' if start else ''}{text[start:end]}{'…' if end < len(text) else ''}".replace("\0", " ")


def _merged(hits: Iterable[Hit]) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for start, end, _ in sorted(hits):
        if spans and start < spans[-1][1]:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    return spans


def _replaced(cell: Cell, spans: list[tuple[int, int]], unique: bool, *, by_bytes: bool) -> str:
    pieces, done = [], 0
    for start, end in spans:
        old = cell.text[start:end]
        size = len(old.encode(errors="replace")) if by_bytes else len(old)
        pieces += [cell.text[done:start], "" if cell.is_search_vector else _filler(old, size, unique)]
        done = end
    return "".join([*pieces, cell.text[done:]])


def _filler(old: str, size: int, unique: bool) -> str:
    # It may be a number in JSON, which no letter or leading zero could replace.
    if old.isdigit() and not unique:
        return "1".ljust(size, "0")
    # An address stays one, for the sake of checks on the column.
    ending = _DOMAIN if "@" in old and size >= len(_DOMAIN) + (6 if unique else 1) else ""
    size -= len(ending)
    if unique:
        return "".join(secrets.choice(string.ascii_lowercase) for _ in range(size)) + ending
    return ("redacted" if size >= len("redacted") else "").ljust(size, "x") + ending
