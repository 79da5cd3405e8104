"""Picks out the few rows that may hold a value, at the speed of one pass for any number of people.

The text is unescaped and reduced to its bare letters and digits, and so is each value, which gives its
anchors. It must pick every row in which `matching` would find something, and `matching` then decides.
"""

import re
import string
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Protocol

from ahocorasick_rs import BytesAhoCorasick, Implementation

from domain.traces.decoding import CODED, MOST_LAYERS, unescaped, without_accents
from domain.traces.matching import Needle, stem_of
from domain.traces.split_names import FAMILY_KEYS
from domain.traces.values import NAME_KINDS, words_of

_NEXT_ROW = b"\0"
_KEPT = (string.digits + string.ascii_letters).encode()
# Rare letters count as others. With under 32 different bytes the automaton is half the size.
_FEWER = bytes.maketrans(_KEPT, b"0123456789" + b":;<=>?@AB@CDEFGHCIJKLL??BJ" * 2)
_ALL_BUT_LETTERS = bytes(set(range(1, 256)) - set(_KEPT))
_PUNCTUATION = bytes(code for code in _ALL_BUT_LETTERS if code < 128)
# Each pattern is under the bytes that it starts with, since most text has none and that is quick to tell.
_ESCAPES = {start.encode(): re.compile(pattern.encode()) for start, pattern in CODED.items()}
_LATIN_LETTERS = {
    bytes([start]): re.compile(bytes([start]) + rb"[\x80-\xbf]+") for start in (*range(0xC3, 0xC9), 0xE1)
}
# Nothing, or what is left of a line break or a tab that is escaped with a backslash.
_BETWEEN_WORDS = ("", "n", "rn", "t")
# A DFA is twice as fast, and takes some 100 bytes of memory for each byte of its anchors.
_MOST_DFA_BYTES = 500_000
# With few anchors the library first skips to one of up to three bytes, which in this text is far slower.
_DECOYS = [digit.encode() * 64 for digit in "6789"]


class RowFilter(Protocol):
    def pick(self, rows: Sequence[bytes], has_search_vector: bool) -> dict[int, set[int]]:
        """For the index of each row that is picked, the needles that it may hold. No row has a NUL."""


class Prefilter:
    def __init__(self, needles: Sequence[Needle]) -> None:
        self._latin, self._other_scripts = _Anchors(_latin_only), _Anchors(_any_script)
        self._stems = _Anchors(_any_script)
        for index, needle in enumerate(needles):
            for anchor in map(without_accents, _anchors(needle)):
                (self._latin if anchor.isascii() else self._other_scripts).add(anchor, index)
            for form in needle.plain_forms if needle.value.kind in NAME_KINDS else ():
                self._stems.add(stem_of(max(form.split(), key=len)), index)
        self._minds_accents = any(
            needle.value.kind in NAME_KINDS or not "".join(needle.forms).isascii() for needle in needles
        )

    def pick(self, rows: Sequence[bytes], has_search_vector: bool) -> dict[int, set[int]]:
        text, picked = _NEXT_ROW.join(rows), defaultdict[int, set[int]](set)
        for _ in range(MOST_LAYERS):
            if (inner := _replaced(text, _ESCAPES, _unescaped)) is text:
                break
            text = inner
        if not text.isascii():
            self._other_scripts.find(text, picked)
            text = _replaced(text, _LATIN_LETTERS, _bare) if self._minds_accents else text
        self._latin.find(text, picked)
        if has_search_vector:
            self._stems.find(text, picked)
        return picked


class EmailFilter:
    """Picks the rows that may hold anybody's email."""

    def pick(self, rows: Sequence[bytes], has_search_vector: bool) -> dict[int, set[int]]:
        signs = (b"@", b"%40", b"%25", b"u0040", b"&#", b"&commat")
        return {at: set() for at, row in enumerate(map(bytes, rows)) if any(sign in row for sign in signs)}


class _Anchors:
    def __init__(self, reduce: Callable[[bytes], bytes]) -> None:
        self._reduce = reduce
        self._needles: dict[bytes, set[int]] = {}
        self._automaton: BytesAhoCorasick | None = None
        self._owners: list[set[int]] = []

    def add(self, text: str, needle: int) -> None:
        if anchor := self._reduce(text.encode()):
            self._needles.setdefault(anchor, set()).add(needle)

    def find(self, stored: bytes, picked: dict[int, set[int]]) -> None:
        if not self._needles:
            return
        if self._automaton is None:
            is_small = sum(map(len, self._needles)) <= _MOST_DFA_BYTES
            kind = Implementation.DFA if is_small else Implementation.ContiguousNFA
            self._automaton = BytesAhoCorasick([*self._needles, *_DECOYS], implementation=kind)
            self._owners = list(self._needles.values())
        text, row, position = self._reduce(stored), 0, 0
        for anchor, _, end in self._automaton.find_matches_as_indexes(text, overlapping=True):
            row, position = row + text.count(_NEXT_ROW, position, end), end
            if anchor < len(self._owners):
                picked[row] |= self._owners[anchor]


def _latin_only(text: bytes) -> bytes:
    return text.translate(_FEWER, _ALL_BUT_LETTERS)


def _any_script(text: bytes) -> bytes:
    """Several times slower."""
    words = without_accents(text.decode(errors="ignore")).replace("’", "").split()
    return "".join(words).encode().translate(None, _PUNCTUATION)


def _replaced(
    text: bytes, patterns: dict[bytes, re.Pattern[bytes]], change: Callable[[bytes], bytes]
) -> bytes:
    for start, pattern in patterns.items():
        if start in text:
            text = pattern.sub(lambda match: change(match[0]), text)
    return text


@lru_cache(maxsize=4096)
def _unescaped(escape: bytes) -> bytes:
    return unescaped(escape.decode()).replace("\0", "").encode(errors="ignore")


@lru_cache(maxsize=4096)
def _bare(letter: bytes) -> bytes:
    return without_accents(letter.decode(errors="ignore")).encode()


def _anchors(needle: Needle) -> Iterator[str]:
    if needle.value.kind not in NAME_KINDS:
        yield from needle.forms
        return
    for form in needle.forms:
        yield from (between.join(_rarest_pair(form.split())) for between in _BETWEEN_WORDS)
    # A family name under a key of its own. Without the key it would pick far too many rows.
    parts = needle.value.parts
    words = parts[0].split() if len(parts) == 1 else parts
    for family in (" ".join(words[at:]) for at in range(1, len(words)) if needle.value.kind == "name"):
        # PHP puts the length in bytes between them, which depends on the accents.
        joints = ("", *(f"s{size}" for size in range(len(family), len(family.encode()) + 3)))
        yield from (
            key + joint + word for key in FAMILY_KEYS for joint in joints for word in words_of(family)[:1]
        )


def _rarest_pair(words: list[str]) -> Sequence[str]:
    """Two neighbouring words. With more, something else could be left in each gap between them."""

    def rarity(pair: Sequence[str]) -> tuple[bool, int]:
        text = "".join(pair)
        return len(text) > 4 and any(map(str.isdigit, text)), len(text)

    return max(pairwise(words), key=rarity, default=words)
