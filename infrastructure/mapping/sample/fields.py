"""A table's sampled values by field: a column, a path into its JSON, or one key of a key-value table."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from domain.data_map.paths import ANY, ARROW, leaves, parsed
from domain.data_map.schema import Column, Kind, Table
from infrastructure.mapping.sample.contents import Content, usual_content
from infrastructure.mapping.sample.rows import Row

_KEY = re.compile(r"[^\W\d]?[\w$ .:-]{1,60}")
_GENERATED = re.compile(r"\d{3}|^\d+$|[0-9a-f]{12}")
_EMAIL_KEY = re.compile(r'\w@[\w.-]+\.\w+"\s*:')
_MANY_KEYS = 6
_DEEPEST = 10
_MOST_LEAVES = 2000
_MOST_PATHS = 400
_PERSONS_ID = re.compile(r"^[^*]*(customer|client|member|user)_?id$", re.IGNORECASE)
_SECRET_KEY = re.compile(r"(password|secret|token)(_?hash)?$", re.IGNORECASE)
_Cells = dict[tuple[str, ...], list[tuple[Row, str]]]


@dataclass(eq=False)
class Field:
    """`cells` leaves out blanks. `column` is where it is stored."""

    name: str
    column: Column
    cells: list[tuple[Row, str]]
    # A column of documents with too many paths to judge one by one.
    is_large_document: bool = False

    @property
    def is_path(self) -> bool:
        return self.name != self.column.name and self.name.startswith(self.column.name + ARROW)

    @cached_property
    def holds(self) -> Content:
        return usual_content([text for _, text in self.cells])

    @cached_property
    def distinct(self) -> int:
        return len({text for _, text in self.cells})

    @cached_property
    def is_numeric(self) -> bool:
        return all(re.fullmatch(r"-?[\d.]+|true|false", text) for _, text in self.cells)


def is_plain_key(key: str, is_personal: Callable[[str], bool]) -> bool:
    """Whether it is a name that the application chose, and so may be written into a map."""
    may_be_a_name = " " in key and key.istitle()
    return bool(_KEY.fullmatch(key)) and not (_GENERATED.search(key) or may_be_a_name or is_personal(key))


def fields_of(table: Table, rows: list[Row], is_personal: Callable[[str], bool]) -> Iterator[Field]:
    """A column of JSON objects or arrays gives its paths in place of itself."""
    # A map would read such a name as a path.
    for column in (column for column in table.columns.values() if ARROW not in column.name):
        cells = [(row, text) for row in rows if (text := row[column.name]).strip() not in ("", "null")]
        looks_like_json = cells and all(text.lstrip()[0] in "{[" for _, text in cells[:20])
        documents = [(row, parsed(text)) for row, text in cells] if looks_like_json else []
        is_json = documents and all(d is not None for _, d in documents)
        # Masking a path keeps its keys, so a document with emails for keys is taken whole.
        if (
            column.kind in (Kind.JSON, Kind.TEXT)
            and is_json
            and not any(_EMAIL_KEY.search(t) for _, t in cells)
        ):
            paths = list(_paths(column, documents, is_personal))
            if len(paths) > _MOST_PATHS:
                yield Field(column.name, column, cells, is_large_document=True)
                ids = sorted(
                    (e for e in paths if _PERSONS_ID.search(e.name)), key=lambda each: -len(each.cells)
                )
                paths = [*ids[:3], *(each for each in paths if _SECRET_KEY.search(each.name))][:_MOST_PATHS]
            yield from paths
        else:
            yield Field(column.name, column, cells)


def _paths(
    column: Column, documents: Iterable[tuple[Row, object]], is_personal: Callable[[str], bool]
) -> Iterator[Field]:
    steps: dict[str, str] = {}
    cells: _Cells = defaultdict(list)
    for row, document in documents:
        for _, (path, value) in zip(range(_MOST_LEAVES), leaves(document), strict=False):
            if value is not None and value != "":
                for key in (key for key in path if key not in steps):
                    steps[key] = key if is_plain_key(key, is_personal) else ANY
                text = str(value).lower() if isinstance(value, bool) else str(value)
                cells[tuple(steps[key] for key in path[:_DEEPEST])].append((row, text))
    if not cells:
        yield Field(column.name, column, [])
    for path, found in _without_rare_keys(cells).items():
        yield Field(ARROW.join((column.name, *path)), column, found)


def _without_rare_keys(cells: _Cells) -> _Cells:
    """Where an object has other keys in nearly every row, they are data, such as handles or guests' names."""
    rows: dict[tuple[str, ...], dict[str, set[Row]]] = defaultdict(lambda: defaultdict(set))
    for path, found in cells.items():
        for depth, key in enumerate(path):
            rows[path[:depth]][key].update(row for row, _ in found)
    keyed_by_data = {
        parent
        for parent, keys in rows.items()
        if len(keys) >= _MANY_KEYS
        and 4 * max(map(len, keys.values())) <= len(set[Row]().union(*keys.values()))
        if sum(map(len, keys.values())) <= 4 * len(keys)
    }
    merged: _Cells = defaultdict(list)
    for path, found in cells.items():
        merged[tuple(ANY if path[:at] in keyed_by_data else key for at, key in enumerate(path))] += found
    return merged
