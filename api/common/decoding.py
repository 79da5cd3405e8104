"""Turns a body or a query into a handler's `given`, tidying what is typed and naming the field at fault."""

import codecs
import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from domain.errors import InvalidField
from domain.suggestions import nearest

T = TypeVar("T")

_type_info: Callable[[Any], inspect.Type] = cache(inspect.type_info)


class NotJson(Exception):
    pass


def parse_json(body: bytes) -> Any:
    try:
        return msgspec.json.decode(body.removeprefix(codecs.BOM_UTF8).strip() or b"{}")
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        raise NotJson("The body is not valid JSON in UTF-8.") from None


def from_json(data: Any, kind: type[T]) -> T:
    return _convert(data, kind, strict=True)


def from_pairs(pairs: Iterable[tuple[str, str]], kind: type[T]) -> T:
    """For a query or a form, where every value is text."""
    data: dict[str, str] = {}
    for name, value in pairs:
        if data.setdefault(name, value) != value:
            raise InvalidField(name, "give it only once.")
    return _convert(data, kind, strict=False)


def _convert(data: Any, kind: type[T], *, strict: bool) -> T:
    tidied = _tidy(data, _type_info(kind), "")
    try:
        return msgspec.convert(tidied, kind, strict=strict)
    except msgspec.ValidationError as error:
        problem, _, place = str(error).partition(" - at `$")
        field = re.sub(r"\[.*?\]", "", place).strip(".`")
        problem = f"{problem[0].lower()}{problem[1:]}.".replace("`", "").replace(" | null", "")
        if re.fullmatch(r"expected str, got (int|float)\.", problem):
            problem = "must be a string. Put the number in quotes."
        elif problem == "expected int, got str.":
            problem = "must be a whole number."
        raise InvalidField(field or "body", problem) from None


def _tidy(value: Any, kind: inspect.Type, field: str) -> Any:
    """Leaves a value of the wrong type as it is, for msgspec to refuse."""
    match kind, value:
        case inspect.Metadata(), _:
            return _parsed(_tidy(value, kind.type, field), kind, field)
        case inspect.UnionType(), _:
            return _tidy(value, kind.types[0], field)
        case inspect.StructType(), dict():
            return _tidy_fields(value, kind, field)
        case inspect.CollectionType(), list():
            return [_tidy(item, kind.item_type, field) for item in value]
        case inspect.DictType(), dict():
            return {_text(name, field): _tidy(item, kind.value_type, field) for name, item in value.items()}
        case inspect.EnumType(), _:
            return _choice(value, [member.value for member in kind.cls], field)
        case inspect.LiteralType(), _:
            return _choice(value, list(kind.values), field)
        case _, str():
            return _text(value, field)
    return value


def _tidy_fields(given: dict[str, Any], kind: inspect.StructType, parent: str) -> dict[str, Any]:
    prefix = f"{parent}." if parent else ""
    fields = {field.encode_name: field for field in kind.fields}
    for name in given:
        if name not in fields and kind.forbid_unknown_fields:
            raise InvalidField(prefix + name, f"unknown field.{nearest(name, fields) or ' Leave it out.'}")
    tidied = {}
    for name, field in fields.items():
        value = given.get(name)
        if value is not None and not (isinstance(value, str) and not value.strip()):
            tidied[name] = _tidy(value, field.type, prefix + name)
        elif field.required:
            raise InvalidField(prefix + name, "is required.")
    return tidied


def _parsed(value: Any, kind: inspect.Metadata, field: str) -> Any:
    parse = (kind.extra or {}).get("parse")
    if parse is None or not isinstance(value, str):
        return value
    try:
        return parse(value)
    except ValueError as error:
        raise InvalidField(field, str(error)) from None


def _choice(value: Any, choices: list[Any], field: str) -> Any:
    if isinstance(value, str) and (choice := value.strip().lower()) in choices:
        return choice
    raise InvalidField(field, f"must be one of: {', '.join(choices)}.")


def _text(value: str, field: str) -> str:
    if "\0" in value:
        raise InvalidField(field, "must not contain a NUL character.")
    return value.strip()
