"""Undoes the escapes that applications store text with, and keeps track of where each character was."""

import html
import json
import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from urllib.parse import unquote

from domain.identity.identifiers import fold_email

# JSON inside JSON, or a URL inside a URL, is escaped more than once.
MOST_LAYERS = 3
# By the character that starts them. These are read in the same way wherever they stand.
CODED = {
    "\\": r"\\u(?:[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|[0-9a-fA-F]{4})",
    "&": r"&#?\w{2,8};",
    "%": r"%(?:[0-7][0-9a-fA-F]|[c-fC-F][0-9a-fA-F](?:%[89abAB][0-9a-fA-F]){1,3})",
}
_CODED = "|".join(CODED.values())
_ESCAPE = re.compile(rf'\\[\\/"bfnrt]|{_CODED}')
_ESCAPE_BUT_BACKSLASH = re.compile(_CODED)
_FORM = re.compile(r"[^\s@=%]*[=%][^\s@]*")
_NOT_ASCII = re.compile(r".[\u0300-\u036f]+|[^\x00-\x7f]", re.DOTALL)
# Letters that Unicode does not take apart into a base and an accent.
_PLAIN = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ß": "ss", "æ": "ae", "œ": "oe", "ı": "i", "ς": "σ"})


class View:
    """A rewritten text, whose positions can be taken back to the stored one."""

    def __init__(self, text: str, parent: "View | None" = None) -> None:
        self.text = text
        self._parent = parent
        # For each piece that changed its length: where it starts and ends here, and in the parent.
        self._starts: list[int] = []
        self._pieces: list[tuple[int, int, int]] = []

    def rewritten(self, pattern: re.Pattern[str], change: Callable[[str], str]) -> "View":
        view, shift = View("", self), 0

        def replace(match: re.Match[str]) -> str:
            nonlocal shift
            new = change(match[0])
            if len(new) != len(match[0]):
                view._starts.append(match.start() + shift)
                view._pieces.append((match.start() + shift + len(new), *match.span()))
                shift += len(new) - len(match[0])
            return new

        view.text = pattern.sub(replace, self.text)
        return self if view.text == self.text else view

    def folded(self, fold: Callable[[str], str]) -> "View":
        view = self if self.text.isascii() else self.rewritten(_NOT_ASCII, fold)
        return View(view.text.lower(), view)

    def stored_span(self, start: int, end: int) -> tuple[int, int]:
        if (at := bisect_right(self._starts, start) - 1) >= 0:
            new_end, old_start, old_end = self._pieces[at]
            start = old_start if start < new_end else start - new_end + old_end
        if (at := bisect_left(self._starts, end) - 1) >= 0:
            new_end, _, old_end = self._pieces[at]
            end = old_end + max(0, end - new_end)
        return self._parent.stored_span(start, end) if self._parent else (start, end)


def readings(stored: str) -> Iterator[View]:
    """The text with its escapes undone. Where that can be done in two ways, both."""
    yield _decoded(View(stored), _ESCAPE)
    # Outside quotes, CORP\nina is a login and not a line break.
    if "\\" in stored and '"' not in stored:
        yield _decoded(View(stored), _ESCAPE_BUT_BACKSLASH)
    # In an encoded form, + is a space. Beside a bare @ it is more likely part of an address.
    if "+" in stored and ("%40" in stored or _FORM.fullmatch(stored)):
        yield _decoded(View(stored.replace("+", " ")), _ESCAPE)


def _decoded(view: View, escape: re.Pattern[str]) -> View:
    for _ in range(MOST_LAYERS):
        if (inner := view.rewritten(escape, unescaped)) is view:
            break
        view = inner
    return view


def unescaped(escape: str) -> str:
    try:
        if escape[0] == "\\":
            return str(json.loads(f'"{escape}"'))
        return unquote(escape, errors="strict") if escape[0] == "%" else html.unescape(escape)
    except ValueError:
        return escape


def without_case(text: str) -> str:
    return fold_email(text) or " "


def without_accents(text: str) -> str:
    apart = unicodedata.normalize("NFD", text.lower().translate(_PLAIN))
    return unicodedata.normalize("NFC", re.sub(r"[\u0300-\u036f]", "", apart))
