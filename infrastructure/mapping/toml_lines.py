"""Writes a map's settings as TOML."""

import json
import re
from collections.abc import Mapping

import msgspec

_WIDEST = 110


def key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else inline(name)


def inline(value: object) -> str:
    plain = msgspec.to_builtins(value)
    if isinstance(plain, Mapping):
        return "{ " + ", ".join(f"{key(name)} = {inline(each)}" for name, each in plain.items()) + " }"
    if isinstance(plain, list | tuple):
        return "[" + ", ".join(map(inline, plain)) + "]"
    return json.dumps(plain, ensure_ascii=False).replace("\x7f", "\\u007f")


def setting(name: str, value: object) -> str:
    """A long list gets a line for each item."""
    line = f"{name} = {inline(value)}"
    if len(line) <= _WIDEST or not isinstance(value, list | tuple):
        return line
    return "\n".join([f"{name} = [", *(f"  {inline(each)}," for each in value), "]"])


def comment(text: str) -> str:
    return "# " + "".join(character if character.isprintable() else " " for character in text)
