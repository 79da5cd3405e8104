"""One table's entry in a drafted map, as commented TOML."""

import json
import re
from collections.abc import Iterator, Mapping

from domain.data_map.names import words
from domain.data_map.plan import Link
from domain.data_map.schema import Kind, Reference, Table, mentions
from domain.kinds import Category
from infrastructure.mapping.draft import columns, vocabulary
from infrastructure.mapping.draft.columns import Guess
from infrastructure.mapping.draft.ownership import Owned

_CONSENT = re.compile("marketing|newsletter|promo")
_REFUSAL = re.compile("optout|optedout|unsubscribe|donot")


def string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def review(doubt: str) -> str:
    return "# REVIEW: " + "".join(character if character.isprintable() else " " for character in doubt)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else string(name)


def _inline(pairs: Mapping[str, object]) -> str:
    return "{ " + ", ".join(f"{_key(name)} = {string(str(text))}" for name, text in pairs.items()) + " }"


def _list(names: list[str]) -> str:
    return "[" + ", ".join(map(string, names)) + "]"


class Entry:
    def __init__(self, owned: Owned, identify: dict[str, str], references: list[Reference]) -> None:
        self.name = owned.table.name
        self.doubts = list(owned.doubts)
        self._owned = owned
        self._table = owned.table
        self._identify = identify
        self._is_contact = "contact_id" in identify
        self._pointers = {n for key in references if key.table == self.name for n in key.columns}
        self._targets = {n for key in references if key.target == self.name for n in key.target_columns}
        free = [c for c in self._table.columns.values() if c.name not in self._pointers | self._targets]
        self._secret = [c.name for c in free if columns.is_secret(self._table, c) and c.formula is None]
        self._personal = self._guess_personal()

    def lines(self) -> Iterator[str]:
        yield from map(review, self.doubts)
        yield f"[tables.{_key(self.name)}]"
        if self._identify:
            yield f"identify = {_inline(self._identify)}"
        yield from self._links()
        if (category := vocabulary.category_of(self._table)) is not Category.CUSTOMER_RECORDS:
            yield f'category = "{category}"'
        unchanged = (
            ""
            if self._personal or self._secret
            else "  # No column looks personal, so the rows stay as they are."
        )
        yield f'erase = "anonymize"{unchanged}'
        for name, guess in self._personal.items():
            doubt = f"  {review(guess.doubt)}" if guess.doubt else ""
            yield f'personal.{_key(name)} = "{guess.category}"{doubt}'
        if self._secret:
            yield f"secret = {_list(self._secret)}"
        if left := self._text_left():
            yield review(f"An erasure leaves the text in {', '.join(left)}.")
        if self._is_contact:
            yield from self._suggestions()

    def _text_left(self) -> list[str]:
        """No vocabulary knows every name, so the reader is shown where it may have fallen short."""
        settled = {*self._personal, *self._secret, *self._pointers, *self._targets, *self._identify.values()}
        return [n for n, c in self._table.columns.items() if n not in settled and columns.is_open_text(c)]

    def _guess_personal(self) -> dict[str, Guess]:
        table = self._table
        is_profile = self._is_contact or vocabulary.thing(table) in vocabulary.PROFILES
        keys = {*self._pointers, *self._targets, *table.primary_key, self._identify.get("contact_id")}
        found = {}
        for column in table.columns.values():
            guess = (columns.guess_in_profile if is_profile else columns.guess)(table, column)
            # A key column is erased only if it is itself personal, like an email. Others refer to lookups.
            is_plain_key = column.name in keys and not (guess and guess.telling and column.kind is Kind.TEXT)
            if guess and not is_plain_key and column.name not in self._secret and column.formula is None:
                found[column.name] = guess
        for column in table.columns.values():
            sources = [name for name in found if column.formula and mentions(column.formula, name)]
            if sources and not column.is_search_key:
                found[column.name] = Guess(found[sources[0]].category)
        return found

    def _links(self) -> Iterator[str]:
        links = self._owned.links
        if len(links) == 1:
            yield f"belongs_to = [{_link(links[0])}]{_link_comment(links[0])}"
        elif links:
            yield "belongs_to = ["
            yield from (f"  {_link(link)},{_link_comment(link)}" for link in links)
            yield "]"

    def _suggestions(self) -> Iterator[str]:
        table = self._table
        names = [n for n in self._personal if columns.is_name(table.columns[n]) and not table.must_differ(n)]
        if names:
            yield f"# correctable = {_list(names)}"
        if flags := _consent_flags(table):
            yield (
                "# on_opt_out = { "
                + ", ".join(f"{_key(name)} = {flag}" for name, flag in flags.items())
                + " }"
            )


def _consent_flags(table: Table) -> dict[str, str]:
    flags = {c.name: "".join(words(c.name)) for c in table.columns.values() if c.kind is Kind.BOOLEAN}
    return {
        name: "true" if _REFUSAL.search(spelt) else "false"
        for name, spelt in flags.items()
        if _REFUSAL.search(spelt) or _CONSENT.search(spelt)
    }


def _link(link: Link) -> str:
    key = link.reference
    pairs = (key.target_columns, key.columns) if link.pointed_at else (key.columns, key.target_columns)
    where = f", where = {_inline(dict(key.where))}" if key.where else ""
    return f"{{ table = {string(link.parent)}, on = {_inline(dict(zip(*pairs, strict=True)))}{where} }}"


def _link_comment(link: Link) -> str:
    if not link.reference.enforced:
        return "  " + review("guessed from the name; there is no foreign key")
    return "  # Not erased while someone else uses it too." if link.pointed_at else ""
