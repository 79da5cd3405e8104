"""Where a person's values stand in a row. This decides what is a trace, and so what a redaction replaces.

A value matches only whole: `ana@x.example` is not in `diana@x.example` or `ana@x.example.org`.
"""

import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import phonenumbers

from domain.identity.identifiers import spellings
from domain.traces.decoding import View, readings, without_accents, without_case
from domain.traces.split_names import columns_with_parts, fields_with_parts
from domain.traces.values import NAME_KINDS, Value, words_of

# Thai, Japanese, Chinese and Korean put no space around a word, so their letters end one.
_UNSPACED = r"\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_WORD, _ALNUM, _LETTER = (rf"[^\W{more}{_UNSPACED}]" for more in ("", "_", r"_\d"))
_FILE_TYPES = "pdf|jpe?g|png|gif|csv|json|xml|eml|txt|html?|xlsx?|docx?|zip|gz|log|bak"
# No domain ends like this, so the address before it is whole.
_NOT_A_DOMAIN = rf"(?:\d+|deleted|removed|archived|old|{_FILE_TYPES})(?!{_ALNUM})"
_BEFORE_EMAIL = rf"(?<!{_WORD})(?<!{_WORD}[.+-])"
_AFTER_EMAIL = rf"(?!{_ALNUM})(?:(?![.-]{_ALNUM})|(?=[.-]{_NOT_A_DOMAIN}(?!\.[a-z])))"
_ANY_EMAIL = re.compile(rf"{_BEFORE_EMAIL}{_WORD}(?:{_WORD}|[.+'-]){{0,63}}@{_ALNUM}(?:[.-]*{_ALNUM})+")
# What must stand before and after a value. These are slow to compile, so all needles share them.
_EDGES = {
    kind: (re.compile(before), re.compile(after))
    for kind, before, after in (
        ("email", _BEFORE_EMAIL, _AFTER_EMAIL),
        ("phone", rf"(?<!{_ALNUM})(?<!\d[.-])", rf"(?![.-]\d)(?:(?!{_ALNUM})|(?=x\d|ext))"),
        ("name", rf"(?<!{_LETTER})", rf"(?!{_LETTER})"),
        ("street", rf"(?<!{_ALNUM})", rf"(?!{_ALNUM})"),
    )
}
_BETWEEN_WORDS = r"[\s_.,+'’#/-]{0,3}"
_IN_PHONE = r"[ \xa0()./+\u2010-\u2015-]{0,3}"
_OTHER_COUNTRY = re.compile(r"(?<!\d)(?:\+|00)[1-9]\d{0,2}[ (]{0,2}$")
# Fewer digits with nothing between them are as likely an id or an amount.
_LEAST_BARE_DIGITS = 9
# The start of o'neil@, unless it is that of a string such as u'ana@…' or N'ana@…'.
_APOSTROPHE = re.compile(r"(?:\w\w|[^\Wubnre])''?$")
_AROUND_EMAIL = re.compile(rf"^[ubnre]'|(?:[.-]{_NOT_A_DOMAIN})+$")
_LEXEME = re.compile(r"'((?:[^']|'')+)'(?::([\dA-D,]+))? ?")


class Hit(NamedTuple):
    start: int
    end: int
    value: Value


class Needle:
    """One value, in every way that it is written."""

    def __init__(self, value: Value) -> None:
        self.value = value

    @cached_property
    def forms(self) -> list[str]:
        """In lower case. Words are parted by one space, and a phone is its national digits."""
        text = " ".join(self.value.parts)
        if self.value.kind == "email":
            return sorted(spellings([text]))
        if self.value.kind == "phone":
            return sorted({national for _, national, _ in self._phones})
        whole, parts = words_of(text), [words_of(part) for part in self.value.parts]
        # The family name may be put first. In a single column it may start at any word.
        turns = {len(whole) - len(parts[-1])} if len(parts) > 1 else set(range(1, len(whole)))
        orders = [whole, *(whole[at:] + whole[:at] for at in turns if self.value.kind == "name")]
        return sorted({" ".join(order) for order in orders})

    @cached_property
    def plain_forms(self) -> set[str]:
        return set(map(without_accents, self.forms))

    @cached_property
    def _phones(self) -> list[tuple[str, str, str]]:
        """Each spelling's country code, national number and trunk prefix."""
        found = []
        for number in map(phonenumbers.parse, spellings(self.value.parts)):
            region = phonenumbers.region_code_for_country_code(number.country_code or 0)
            trunk = phonenumbers.ndd_prefix_for_region(region, True) or "0"
            found.append((str(number.country_code), phonenumbers.national_significant_number(number), trunk))
        return found

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        if self.value.kind == "email":
            return re.compile("|".join(map(re.escape, self.forms)))
        if self.value.kind == "phone":
            numbers = (
                rf"(?:(?:(?:\+|00|011) ?)?{code}{_IN_PHONE})?(?:\(?{trunk}{_IN_PHONE})?\(?"
                + _IN_PHONE.join(rest)
                for code, rest, trunk in self._phones
            )
            return re.compile("|".join(numbers))
        forms = (_BETWEEN_WORDS.join(map(re.escape, form.split())) for form in sorted(self.plain_forms))
        return re.compile("|".join(forms))

    def _whole_matches(self, text: str) -> Iterator[re.Match[str]]:
        (before, after), position = _EDGES[self.value.kind], 0
        while match := self._pattern.search(text, position):
            position = match.start() + 1
            if before.match(text, match.start()) and after.match(text, match.end()):
                position = max(position, match.end())
                yield match

    def spans(self, text: "_Folded") -> Iterator[tuple[int, int]]:
        view = text.plain if self.value.kind in NAME_KINDS else text.lower
        for match in self._whole_matches(view.text):
            if not self._is_part_of_more(match, text):
                start, end = match.span()
                # The bracket of "(see 202…)" is the sentence's, and that of "(202) 555…" the number's.
                yield view.stored_span(start + (match[0][0] == "(" and ")" not in match[0]), end)
        if self.value.kind == "name":
            yield from (view.stored_span(*span) for span in fields_with_parts(view.text, self.plain_forms))

    def _is_part_of_more(self, match: re.Match[str], text: "_Folded") -> bool:
        before, after = (
            match.string[max(0, match.start() - 8) : match.start()],
            match.string[match.end() : match.end() + 2],
        )
        if self.value.kind == "email":
            return bool(_APOSTROPHE.search(before) or (re.search(r"\w'$", before) and after[:1] != "'"))
        if self.value.kind == "phone":
            is_too_short = match[0].isdigit() and len(match[0]) < _LEAST_BARE_DIGITS
            has_code = any(
                re.match(rf"(?:\+|00|011)? ?{code}\D*{rest[0]}", match[0]) for code, rest, _ in self._phones
            )
            is_foreign = before[-1:] == "+" or _OTHER_COUNTRY.search(before)
            return is_too_short or bool(is_foreign and not has_code)
        if self.value.kind == "name":
            # Ana Reis-Costa is someone else, and so may be whoever has ana.reis@other.example.
            is_hyphenated = re.search(rf"{_LETTER}-$", before) or re.match(rf"-{_LETTER}", after)
            at = bisect_right(text.email_spans, match.start(), key=itemgetter(0))
            in_email = at > 0 and match.end() <= text.email_spans[at - 1][1]
            return in_email or bool(is_hyphenated and " " in match[0]) or text.is_within_a_list(match)
        return False

    def lexemes(self, vector: str) -> Iterator[tuple[int, int]]:
        """In a search vector, whose words are sorted, and may be cut down to their stems."""
        lexemes = [
            (without_accents(m[1]), re.findall(r"\d+", m[2] or ""), m.span())
            for m in _LEXEME.finditer(vector)
        ]
        for form in self.forms:
            fits = [
                [each for each in lexemes if _is_stem(each[0], word)]
                for word in without_accents(form).split()
            ]
            starts = [
                {int(at) - shift for _, ats, _ in found for at in ats} for shift, found in enumerate(fits)
            ]
            # A stripped vector has no positions to tell that the words stood together.
            if all(fits) and (set.intersection(*starts) or not any(starts)):
                yield from (span for found in fits for _, _, span in found)


def stem_of(word: str) -> str:
    """The least that a stemmer leaves of a word."""
    return word[: max(3, len(word) - 3)]


def _is_stem(lexeme: str, word: str) -> bool:
    # The English stemmer turns a final y into i.
    return lexeme.startswith(stem_of(word)) and (word.startswith(lexeme) or lexeme == f"{word[:-1]}i")


class _Folded:
    def __init__(self, view: View, stored: str) -> None:
        self._view, self._stored = view, stored

    def is_within_a_list(self, match: re.Match[str]) -> bool:
        """As "Reis, Ana" is in "Farah Reis, Ana Okafor"."""
        start, end = self.plain.stored_span(*match.span())
        before = re.search(r"(\w)\w* $", self._stored[max(0, start - 30) : start])
        after = self._stored[end : end + 2]
        is_flanked = before and before[1].isupper() and after[:1] == " " and after.isupper()
        return bool(is_flanked and re.search(r"[,/\n]", match[0]))

    @cached_property
    def lower(self) -> View:
        return self._view.folded(without_case)

    @cached_property
    def plain(self) -> View:
        return self._view.folded(without_accents)

    @cached_property
    def email_spans(self) -> list[tuple[int, int]]:
        return [match.span() for match in _ANY_EMAIL.finditer(self.plain.text)]


class Cell(NamedTuple):
    text: str
    is_search_vector: bool = False


def hits_in(
    row: Mapping[str, Cell], needles: Iterable[Needle], but: Collection[Needle] = ()
) -> dict[str, list[Hit]]:
    """In order, for each column that has any. Hits may overlap, but none is inside one of `but`."""
    texts = {name: [_Folded(view, cell.text) for view in readings(cell.text)] for name, cell in row.items()}
    plain = {column: cell.text for column, cell in row.items() if not cell.is_search_vector}
    found: dict[str, set[Hit]] = {}
    for needle in needles:
        for column, cell in row.items():
            spans = [span for text in texts[column] for span in needle.spans(text)]
            if cell.is_search_vector:
                whole = (m.span() for m in _LEXEME.finditer(cell.text))
                spans = [(a, b) for a, b in whole if any(a < end and start < b for start, end in spans)]
                spans += needle.lexemes(cell.text) if needle.value.kind in NAME_KINDS else ()
            found.setdefault(column, set()).update(Hit(*span, needle.value) for span in spans)
        for column, span in (
            columns_with_parts(plain, needle.plain_forms) if needle.value.kind == "name" else ()
        ):
            found[column].add(Hit(*span, needle.value))
    for column, others in hits_in(row, but).items() if but and any(found.values()) else ():
        found[column] = {
            h for h in found[column] if not any(o.start <= h.start and h.end <= o.end for o in others)
        }
    return {column: sorted(hits) for column, hits in found.items() if hits}


def emails_in(text: str) -> set[str]:
    """Every address in it, folded, also without a string's prefix or an ending such as .csv."""
    found = {email for view in readings(text) for email in _ANY_EMAIL.findall(view.folded(without_case).text)}
    return found | {_AROUND_EMAIL.sub("", email) for email in found}
