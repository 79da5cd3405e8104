"""Paths into JSON: `column->key->key`. A number is a place in an array, and * is every key or place."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import msgspec

ARROW = "->"
ANY = "*"
Path = tuple[str, ...]

# Decimals, so that a number that is not touched is written back with all its digits.
_decode = msgspec.json.Decoder(float_hook=Decimal).decode
_encode = msgspec.json.Encoder(decimal_format="number").encode
_GONE = object()


def column_of(name: str) -> str:
    return name.partition(ARROW)[0]


def path_of(name: str) -> Path:
    return tuple(name.split(ARROW)[1:])


def is_well_formed(path: Path) -> bool:
    """SQLite's paths have no way to write a quote. SQL's own `->>'key'` or `key[0]` would match nothing."""
    return all(step and not re.search(r"""["\\\x00-\x1f]|^[>' ]|[' ]$|\[[\d*]+\]$""", step) for step in path)


def parsed(text: str) -> dict[str, Any] | list[Any] | None:
    """None unless the text is a JSON object or array."""
    try:
        document = _decode(text) if text.lstrip()[:1] in ("{", "[") else None
    except (msgspec.DecodeError, RecursionError, UnicodeError):
        return None
    return document if isinstance(document, dict | list) else None


def leaves(node: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Every plain value, with * for its place in an array."""
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else ((ANY, child) for child in node):
            yield from leaves(child, (*path, key))
    else:
        yield path, node


def covers(pattern: Path, path: Path) -> bool:
    """Whether the value at `path` is at or below `pattern`."""
    steps = zip(pattern, path, strict=False)
    return len(pattern) <= len(path) and all(want in (ANY, step) for want, step in steps)


def masked(text: str, paths: Mapping[Path, object | None]) -> str:
    """Each path gets its value or, with None, a mask of the same shape, which applications can still read."""
    # As JSON has it, or a date would never equal what was written for it.
    changes = {path: _mask if to is None else _constant(_decode(_encode(to))) for path, to in paths.items()}
    return _rewritten(text, changes)


def without(text: str, paths: Iterable[Path]) -> str:
    return _rewritten(text, dict.fromkeys(paths, _constant(_GONE)))


def _constant(value: object) -> Callable[[Any], object]:
    return lambda _: value


def _rewritten(text: str, changes: Mapping[Path, Callable[[Any], object]]) -> str:
    document = parsed(text)
    if document is None:
        # What cannot be read may hold anything, so none of it is left.
        return text if text.strip() in ("", "null") else "{}"
    changed: object = document
    for path, change in changes.items():
        changed = _at(changed, path, change)
    if changed == document:
        return text
    written = _encode(changed).decode()
    # Escapes stay, since the column's character set may not have what they stand for.
    return (
        re.sub(r"[^\0-\x7f]+", lambda run: json.dumps(run[0])[1:-1], written) if text.isascii() else written
    )


def _at(node: Any, path: Path, change: Callable[[Any], object]) -> object:
    if not path:
        return change(node)
    if not isinstance(node, dict | list):
        return node
    items = node.items() if isinstance(node, dict) else enumerate(node)
    new = {key: _at(child, path[1:], change) if path[0] in (ANY, str(key)) else child for key, child in items}
    if isinstance(node, list):
        return [None if child is _GONE else child for child in new.values()]
    return {key: child for key, child in new.items() if child is not _GONE}


def _mask(node: Any) -> object:
    if isinstance(node, dict | list):
        return _at(node, (ANY,), _mask)
    if isinstance(node, str):
        return node and ("erased@erased.invalid" if "@" in node else "erased")
    return None if node is None else False if isinstance(node, bool) else 0
