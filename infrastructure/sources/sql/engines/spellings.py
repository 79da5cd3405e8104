"""What SQL can know about how an email or phone number was stored, without knowing any script's rules.

These narrow a search and never decide it: Python makes the exact test on what they let through.
"""

import unicodedata
from collections.abc import Collection

import sqlalchemy as sa

from infrastructure.sources.sql.engines.dialect import Sql, among, constant, value

# What str.strip() removes.
SPACES = "".join(character for character in map(chr, range(0x3001)) if character.isspace())
ASCII_SPACES = "".join(filter(str.isascii, SPACES))
# The one letter outside ASCII whose lower case is inside it.
KELVIN = "\u212a"
# Greek has look-alikes of these, which Unicode normalisation turns into them.
_HAVE_TWINS = ";`"
_LAST = "\U0010ffff"

PHONE_PUNCTUATION = " ()+-./"
PHONE_TAIL = 6


def _is_certain(email: str, position: int) -> bool:
    """Whether every spelling of the address has this very character here, in one case or the other."""
    following = email[position + 1 : position + 2]
    accented = following and unicodedata.category(following).startswith("M")
    return email[position].isascii() and email[position] not in _HAVE_TWINS and not accented


def certain_prefix(email: str) -> str:
    return email[: next((i for i in range(len(email)) if not _is_certain(email, i)), len(email))]


def escape_like(text: str) -> str:
    return text.replace("!", "!!").replace("%", "!%").replace("_", "!_")


def like_pattern(email: str) -> str:
    parts = [escape_like(character) if _is_certain(email, i) else "%" for i, character in enumerate(email)]
    return "".join(part for i, part in enumerate(parts) if not (i and part == parts[i - 1] == "%"))


def like(sql: Sql, pattern: str) -> Sql:
    return sql.like(value(pattern), escape="!")


def key_may_be_email(key: Sql, emails: Collection[str], prefix: bool, *, unicode: bool = True) -> Sql:
    """`key` is the stored value, trimmed, with ASCII in lower case, and ordered by code point."""
    plain = [email for email in emails if certain_prefix(email) == email]
    tests = [among(key, plain)] if plain else []
    if prefix:
        # A tag starts with no letter, and "~" is the last character that every encoding has.
        tests = [key.between(value(email), value(f"{email}~~")) for email in plain]
    for email in (email for email in emails if email not in plain):
        ranges = [key.between(value(low), value(high)) for low, high in _ranges(email)]
        pattern = like(key, like_pattern(email) + ("%" if prefix else ""))
        tests.append(sa.or_(*ranges) & pattern if unicode else pattern)
    return sa.or_(*tests)


def roughly_email(lowered: Sql, emails: Collection[str]) -> Sql:
    """A cheap prefilter, so that without an index most rows skip `key_may_be_email`."""
    return sa.or_(*(like(lowered, f"%{like_pattern(email).replace('k', '%')}%") for email in emails))


def _ranges(email: str) -> list[tuple[str, str]]:
    """After the certain part comes a character outside ASCII, or a plain letter and then its accent."""
    prefix = certain_prefix(email)
    ranges = [(prefix + "\x80", prefix + _LAST)]
    base = unicodedata.normalize("NFD", email[len(prefix)])[0]
    if base.isascii():
        ranges.append((prefix + base + ("" if base in _HAVE_TWINS else "\x80"), prefix + base + _LAST))
    return ranges


def without_punctuation(text: Sql) -> Sql:
    for mark in PHONE_PUNCTUATION:
        text = sa.func.replace(text, constant(f"'{mark}'"), constant("''"))
    return text
