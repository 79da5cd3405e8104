"""One table's records as the export's page shows them: a field for each column, with readable values."""

import html
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import msgspec
from markupsafe import Markup

from application.notifications.catalogue import _
from application.ports.exports import ExportedColumn
from infrastructure.exports.labels import column_label

SHOWN_CHARACTERS = 2000
NOTHING = "—"
# In characters. A table needs the first of these widths that holds its columns. With less room, or if none
# does, the page stacks each record's fields.
TABLE_WIDTHS = (32, 44, 56, 68, 80, 92, 104, 116)
_SHORT, _LONG, _GAP = 14, 32, 2
_WRAPPED = 24
_ONE_LINE_OF_JSON = 80

Cell = str | None


@dataclass(frozen=True)
class Field:
    label: str
    values: Sequence[str]

    @cached_property
    def _longest(self) -> int:
        return max(map(len, self.values), default=0)

    @property
    def size(self) -> str:
        return "short" if self._longest <= _SHORT else "medium" if self._longest <= _LONG else "long"

    @property
    def width(self) -> int:
        """Of its column. A long value wraps, and a label does between words."""
        value = _WRAPPED if self.size == "long" else self._longest
        return max([value, *map(len, self.label.split())]) + _GAP


def cell(raw: msgspec.Raw | None) -> Cell:
    text = bytes(raw).decode() if raw is not None else "null"
    if text == "null":
        return None
    if text[0] == '"':
        text = json.loads(text) if "\\" in text else text[1:-1]
    elif text[0] in "{[" and len(text) <= SHOWN_CHARACTERS:
        return _spaced(text)
    if len(text) <= SHOWN_CHARACTERS:
        return text
    return _("%(start)s… (in full in the files)", start=text[:SHOWN_CHARACTERS])


def fields(columns: Sequence[ExportedColumn], rows: Sequence[Sequence[Cell]]) -> list[Field]:
    cells = list(zip(columns, zip(*rows, strict=True), strict=True))
    looked_up = {column.stands_for: names for column, names in cells if column.stands_for}
    found = []
    for column, values in cells:
        if column.stands_for:
            continue
        if names := looked_up.get(column.name):
            values = tuple(name or key for name, key in zip(names, values, strict=True))
        elif column.is_flag:
            values = _yes_or_no(values)
        label = column_label(column, is_looked_up=bool(names))
        found.append(Field(label, [NOTHING if value is None else value for value in values]))
    return found


def table_width(fields: Sequence[Field]) -> int | None:
    needed = sum(field.width for field in fields)
    return next((width for width in TABLE_WIDTHS if needed <= width), None)


def as_rows(fields: Sequence[Field]) -> Markup:
    """A loop in the template costs five times as much for each cell."""
    columns = []
    for field in fields:
        start = f'<td class="{field.size}" data-label="{html.escape(field.label)}">'
        columns.append([f"{start}{value}</td>" for value in _escaped(field.values)])
    return Markup("".join(f"<tr>{''.join(row)}</tr>\n" for row in zip(*columns, strict=True)))


def _escaped(values: Sequence[str]) -> Iterable[str]:
    """Most columns have nothing to escape, and one look at the whole column tells."""
    whole = "".join(values)
    return map(html.escape, values) if "<" in whole or "&" in whole else values


def _yes_or_no(values: tuple[Cell, ...]) -> tuple[Cell, ...]:
    """MySQL's tinyint(1) also serves for small numbers, so a column with any other value stays as it is."""
    yes, no = _("Yes"), _("No")
    said: dict[Cell, Cell] = {"true": yes, "1": yes, "false": no, "0": no, None: None}
    return tuple(map(said.__getitem__, values)) if said.keys() >= set(values) else values


def _spaced(document: str) -> str:
    """Laid out as text, so that no number is rounded. Deep nesting would be mostly indentation."""
    try:
        spaced = msgspec.json.format(document, indent=2 if len(document) > _ONE_LINE_OF_JSON else 0)
    except (msgspec.DecodeError, RecursionError):
        return document
    return spaced if len(spaced) <= 3 * len(document) else document
