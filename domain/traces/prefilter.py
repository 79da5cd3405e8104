"""Picks out the few rows that may hold a value, at the speed of one pass for any number of people.

The text is reduced to its Latin letters and digits, bare and in lower case, and so is every way of
escaping each value. `matching` then decides about the rows that are picked.
"""

import re
import string
from collections import defaultdict
from collections.abc import Iterator, Sequence
from html.entities import codepoint2name
from itertools import islice, pairwise, product
from typing import Protocol
from unicodedata import normalize
from urllib.parse import quote

import phonenumbers
from ahocorasick_rs import BytesAhoCorasick, Implementation

from domain.traces.decoding import without_accents
from domain.traces.matching import Needle, stem_of
from domain.traces.split_names import FAMILY_KEYS
from domain.traces.values import NAME_KINDS, words_of

_NEXT_ROW = b"\0"
# From Latin-1 to the bare letter or digit, in lower case. The rest is dropped.
_BARE = [without_accents(chr(code)) for code in range(256)]
_KEPT = {code for code, bare in enumerate(_BARE) if re.fullmatch("[\0a-z0-9]", bare)}
# Rare letters count as others. With under 32 different bytes the automaton is half the size.
_FEWER = str.maketrans(string.digits + string.ascii_lowercase, "0123456789:;<=>?@AB@CDEFGHCIJKLL??BJ")
_LOWER = bytes(ord(bare.translate(_FEWER)) if code in _KEPT else code for code, bare in enumerate(_BARE))
_ALL_BUT_LETTERS = bytes(set(range(256)) - _KEPT)
_PUNCTUATION = bytes(set(range(128)) - _KEPT)
_SHORTEST_ANCHOR = 5
# A DFA is twice as fast, and takes some 100 bytes of memory for each byte of its anchors.
_MOST_DFA_BYTES = 500_000
# With few anchors the library first skips to one of up to three bytes, which in this text is far slower.
_DECOYS = [digit.encode() * 64 for digit in "6789"]
_MOST_ANCHORS = 200
_BETWEEN_WORDS = ("", "%20", "%2520", "%2C", "%2C%20", "%252C%2520", "&nbsp;", r"\n")


class RowFilter(Protocol):
    def pick(self, rows: Sequence[bytes], has_search_vector: bool) -> dict[int, set[int]]:
        """For the index of each row that is picked, the needles that it may hold. No row has a NUL."""


class Prefilter:
    def __init__(self, needles: Sequence[Needle]) -> None:
        plain, unicode, stems = _Anchors(), _Anchors(), _Anchors()
        for index, needle in enumerate(needles):
            whole = (("", text) for form in needle.forms for text in _ways_to_write(form, needle))
            for key, written in (*whole, *_family_names_after_keys(needle)):
                # Without its other letters, too little is left of a Greek or a Chinese name.
                is_latin = all(ord(character) < 256 for character in written)
                if is_latin or len(_reduced(written.encode())) >= _SHORTEST_ANCHOR:
                    plain.add(_reduced((key + written).encode()), index)
                else:
                    unicode.add(_lower_case((key + written).encode()), index)
            for form in needle.forms if needle.value.kind in NAME_KINDS else ():
                word = max(form.split(), key=len)
                for stem in {stem_of(word), stem_of(without_accents(word))}:
                    stems.add(_lower_case(stem.encode()), index)
        self._plain, self._unicode, self._stems = plain, unicode, stems

    def pick(self, rows: Sequence[bytes], has_search_vector: bool) -> dict[int, set[int]]:
        text, picked = _NEXT_ROW.join(rows), defaultdict[int, set[int]](set)
        self._plain.find(_reduced(text), picked)
        for anchors in (self._unicode, self._stems) if has_search_vector else (self._unicode,):
            if anchors.needles:
                anchors.find(_lower_case(text), picked)
        return picked


class EmailFilter:
    """Picks the rows that may hold anybody's email."""

    def pick(self, rows: Sequence[bytes], has_search_vector: bool) -> dict[int, set[int]]:
        signs = (b"@", b"%40", b"%2540", b"u0040", b"&#")
        return {at: set() for at, row in enumerate(map(bytes, rows)) if any(sign in row for sign in signs)}


class _Anchors:
    def __init__(self) -> None:
        self.needles: dict[bytes, set[int]] = {}
        self._automaton: BytesAhoCorasick | None = None
        self._owners: list[set[int]] = []

    def add(self, anchor: bytes, needle: int) -> None:
        if anchor:
            self.needles.setdefault(anchor, set()).add(needle)

    def find(self, text: bytes, picked: dict[int, set[int]]) -> None:
        if self._automaton is None:
            is_small = sum(map(len, self.needles)) <= _MOST_DFA_BYTES
            kind = Implementation.DFA if is_small else Implementation.ContiguousNFA
            self._automaton = BytesAhoCorasick([*self.needles, *_DECOYS], implementation=kind)
            self._owners = list(self.needles.values())
        row = position = 0
        for anchor, _, end in self._automaton.find_matches_as_indexes(text, overlapping=True):
            row, position = row + text.count(_NEXT_ROW, position, end), end
            if anchor < len(self._owners):
                picked[row] |= self._owners[anchor]


def _reduced(text: bytes) -> bytes:
    latin = text if text.isascii() else text.decode(errors="ignore").encode("latin-1", "ignore")
    return latin.translate(_LOWER, _ALL_BUT_LETTERS)


def _lower_case(text: bytes) -> bytes:
    lower = text.decode(errors="surrogateescape").lower().replace("ς", "σ")
    return lower.encode(errors="surrogateescape").translate(None, _PUNCTUATION)


def _ways_to_write(form: str, needle: Needle) -> Iterator[str]:
    if needle.value.kind == "phone":
        number = phonenumbers.parse(needle.value.parts[0])
        styles = (phonenumbers.PhoneNumberFormat.NATIONAL, phonenumbers.PhoneNumberFormat.INTERNATIONAL)
        yield form
        for text in (phonenumbers.format_number(number, style) for style in styles):
            # From the national number on, since what stands before it varies.
            grouped = text[[at for at, c in enumerate(text) if c.isdigit()][-len(form) :][0] :]
            yield from (
                quote(grouped),
                quote(grouped, "()"),
                quote(grouped, " "),
                grouped.replace(" ", "&nbsp;"),
            )
        return
    for text in _letter_spellings(form, needle):
        marks = sorted(set(text) & {" ", "'", *(c for c in form if c in "@+&=!#$/")})
        ways = [_BETWEEN_WORDS if mark == " " else _escapes(mark) for mark in marks]
        for chosen in islice(product(*ways), _MOST_ANCHORS):
            yield text.translate(dict(zip(map(ord, marks), chosen, strict=True)))


def _family_names_after_keys(needle: Needle) -> Iterator[tuple[str, str]]:
    """The family name alone would pick far too many rows."""
    if needle.value.kind != "name":
        return
    parts = needle.value.parts
    given = parts[0].split() if len(parts) == 1 else parts
    for family in (" ".join(given[at:]) for at in range(1, len(given))):
        # Nothing, PHP's length, or the bracket of a form's field.
        joints = ("", f"s{len(family.encode())}", "%5D")
        for word in words_of(family)[:1]:
            keys = (key + joint for key in FAMILY_KEYS for joint in joints)
            yield from product(keys, _letter_spellings(word, needle))


def _letter_spellings(form: str, needle: Needle) -> set[str]:
    # A name's form has a space for the apostrophe of O'Neil, which is escaped in its own ways.
    joined = re.findall(r"(\w+)['’](\w+)", " ".join(needle.value.parts).lower())
    spelt = {form, *(form.replace(f"{start} {rest}", f"{start}'{rest}") for start, rest in joined)}
    spelt = set(map(_rarest_pair, spelt))
    if form.isascii():
        return spelt
    cases = {case for text in spelt for case in (text, text.upper(), text.title())}
    escaped = {
        "".join(c if c.isascii() else _escapes(c)[way] for c in text) for text in cases for way in range(7)
    }
    return escaped | {bare for text in spelt for bare in (normalize("NFD", text), without_accents(text))}


def _rarest_pair(text: str) -> str:
    """Two neighbouring words. With more, each gap between them could be escaped in a way of its own."""
    pairs = [" ".join(pair) for pair in pairwise(text.split(" "))] or [text]
    return max(
        pairs, key=lambda pair: (len(pair) > _SHORTEST_ANCHOR and bool(re.search(r"\d", pair)), len(pair))
    )


def _escapes(character: str) -> tuple[str, ...]:
    code, in_url = ord(character), quote(character, safe="")
    in_json = "".join(rf"\u{pair}" for pair in character.encode("utf-16-be").hex(" ", 2).split())
    named = f"&{codepoint2name[code]};" if code in codepoint2name else f"&#0{code};"
    return character, in_url, quote(in_url), in_json, f"&#{code};", f"&#x{code:x};", named
