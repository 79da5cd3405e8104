"""Table and column names as words, whatever convention they were written in."""

import re
from functools import lru_cache

_IRREGULAR = {"people": "person", "children": "child", "statuses": "status", "aliases": "alias"}


@lru_cache(maxsize=8192)
def words(name: str) -> tuple[str, ...]:
    """`BillingAddress2`, `billing_address_2` and `Billing Address 2` are the same three words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def singular(word: str) -> str:
    if word in _IRREGULAR:
        return _IRREGULAR[word]
    if word.endswith("ies"):
        return word[:-3] + "y"
    if word.endswith(("sses", "xes", "ches", "shes")):
        return word[:-2]
    return word if word.endswith(("ss", "us")) else word.removesuffix("s")


@lru_cache(maxsize=8192)
def nouns(table: str) -> tuple[str, ...]:
    """What one row of the table is, without words that only say that it is a table."""
    spelt = tuple(singular(word) for word in words(table))
    return tuple(word for word in spelt if word not in ("tbl", "table", "entity", "dim", "t", "")) or spelt
