"""Random values that fit a column. None is derived from what the column held."""

import random
import re
import string
import struct
import uuid
from collections.abc import Callable, Iterator
from datetime import date, timedelta

from domain.data_map.schema import Column, Kind

_random = random.SystemRandom()
_EMAIL_ENDINGS = ("@erased.invalid", "@x.invalid")
_FEWEST_LETTERS = 8
# By the start of the type's name.
_OTHER_TYPES = {
    "tsvector": "",
    "hstore": "",
    "point": "(0,0)",
    "spatial": struct.pack("<IBIdd", 0, 1, 1, 0, 0),  # No reference system, then POINT(0 0) as WKB.
    "xml": "<erased/>",
    "money": "0",
    "macaddr": "02:00:00:00:00:00",
    "year": "1971",
    "daterange": "empty",
    "tsrange": "empty",
    "tstzrange": "empty",
}


def letters(count: int, alphabet: str = string.ascii_lowercase) -> str:
    return "".join(_random.choices(alphabet, k=count))


def text_parts(column: Column, *, spare: int = 0) -> tuple[str, str]:
    """The start and the end of a text that leaves `spare` characters of room between them."""
    room = (column.length or 64) - spare
    if "mail" in column.name.lower():
        for ending in _EMAIL_ENDINGS:
            if room - len(ending) >= _FEWEST_LETTERS:
                return letters(min(room - len(ending), 12)), ending
    if room >= len("erased-") + _FEWEST_LETTERS and column.kind is not Kind.BINARY:
        return "erased-" + letters(min(room - len("erased-"), 12)), ""
    return letters(room if column.type.startswith("binary") else min(room, 16)), ""


def is_text_mask(column: Column, text: str) -> bool:
    """Whether `text_parts` could have made this. In a short column, that is letters that fill it."""
    if column.path and text == "erased":
        return True
    if re.fullmatch(r"erased@erased\.invalid|erased-[a-z]{8,12}\d*|[a-z]{8,12}\d*@(erased|x)\.invalid", text):
        return True
    return len(text) == column.length and len(text) < 24 and bool(re.fullmatch(r"[a-z]+\d*", text))


def whole_number(column: Column, *, spare: int = 0) -> int:
    """From the upper half of the range, where a sequence is least likely to be."""
    largest = min(2**31 - 1 if column.largest is None else column.largest, 2**31 - 1)
    if column.kind is Kind.FLOAT:
        largest = min(largest, 999_999)
    return _random.randint(max(largest - spare, 0) // 2, max(largest - spare, 0))


def day() -> str:
    # Within what MySQL's TIMESTAMP holds.
    return str(date(1971, 1, 1) + timedelta(days=_random.randrange(10_000)))


def moment() -> str:
    # At midday, when no time zone skips an hour.
    return f"{day()} {_time()}"


def _time() -> str:
    return f"12:{_random.randrange(60):02}:{_random.randrange(60):02}"


def _address(column: Column) -> str:
    if column.type == "inet4":
        return f"192.0.2.{_random.randrange(256)}"
    return f"2001:db8::{_random.randrange(1, 2**16):x}:{_random.randrange(1, 2**16):x}"


_MAKERS: dict[Kind, Callable[[Column], object]] = {
    Kind.TEXT: lambda column: "".join(text_parts(column)),
    Kind.BINARY: lambda column: "".join(text_parts(column)).encode(),
    Kind.INTEGER: whole_number,
    Kind.DECIMAL: whole_number,
    Kind.FLOAT: whole_number,
    Kind.BOOLEAN: lambda _: _random.random() < 0.5,
    Kind.DATE: lambda _: day(),
    Kind.TIMESTAMP: lambda _: moment(),
    Kind.TIME: lambda _: _time(),
    Kind.INTERVAL: lambda _: f"{_random.randrange(10**6)} seconds",
    Kind.UUID: lambda _: str(uuid.uuid4()),
    Kind.ENUM: lambda column: _random.choice(column.choices or [""]),
    Kind.JSON: lambda _: "{}",
    Kind.ARRAY: lambda _: "{}",
    Kind.NETWORK: _address,
}


def random_value(column: Column, *, loosely_typed: bool) -> object | None:
    """None if Habeas knows no value of the column's type."""
    if column.kind in _MAKERS:
        return _MAKERS[column.kind](column)
    if loosely_typed:
        return _MAKERS[Kind.TEXT](column)
    return next((plain for name, plain in _OTHER_TYPES.items() if column.type.startswith(name)), None)


def values_for_checks(column: Column, checks: list[str]) -> Iterator[object]:
    """Values to try when a CHECK constraint refuses the usual ones: its own constants, and common shapes."""
    text = " ".join(checks)
    numbers = [int(number) for number in re.findall(r"(?<![\w.'])\d{1,9}(?![\w'])", text)]
    constants = [constant.replace("''", "'") for constant in re.findall(r"'((?:[^']|'')*)'", text)]
    if column.kind is Kind.TEXT:
        sizes = [size for size in (*numbers, column.length or 10) if 0 < size <= (column.length or 64)]
        shapes = [
            letters(size, alphabet) for size in sizes for alphabet in (string.ascii_uppercase, string.digits)
        ]
        shapes += ["".join((letters(10), _EMAIL_ENDINGS[0])), "+999" + letters(8, string.digits), "{}"]
        _random.shuffle(constants)
        choices = [constant for constant in constants if re.fullmatch(r"[\w -]+", constant)]
        yield from (shape for shape in (*choices, *shapes) if len(shape) <= (column.length or len(shape)))
    elif column.kind in (Kind.INTEGER, Kind.DECIMAL, Kind.FLOAT):
        nearby = [_random.randint(min(numbers), max(numbers)), *numbers, 1] if numbers else [1]
        yield from (number for number in nearby if column.largest is None or number <= column.largest)
    elif column.kind in (Kind.DATE, Kind.TIMESTAMP):
        yield from (constant for constant in constants if re.match(r"\d{4}-\d\d-\d\d", constant))
