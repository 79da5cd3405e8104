"""Which columns can hold a trace, and which tables are the likeliest to."""

import re

from domain.data_map.names import words
from domain.data_map.schema import Column, Kind, Schema, Table

_NOT_TEXT = re.compile(r"geo|point|polygon|line|spatial|^vector|range|^oid|^bit|money|year")
_ARRAY_OF_NUMBERS = re.compile(r"(small|big)?int|numeric|real|double|bool|uuid|date|time|bytea")
_LIKELY = re.compile(
    "mail|log|job|queue|session|audit|histor|event|message|version|note|outbox|recipient|payload|phone|sms"
)
_BASE64 = re.compile(r"(?:[A-Za-z0-9+/_-]{76}\r?\n){2}|[A-Za-z0-9+/_-]{100,}")


def looks_encoded(text: str) -> bool:
    """Too long for a hash, with both cases and digits: base64, which may hide anything."""
    runs = (run[0] for run in _BASE64.finditer(text, 0, 2000))
    return any(all(len(re.findall(kind, run)) > 3 for kind in ("[a-z]", "[A-Z]", "[0-9]")) for run in runs)


def is_search_vector(column: Column) -> bool:
    return column.type == "tsvector"


def searchable_columns(table: Table) -> list[Column]:
    def holds_text(column: Column) -> bool:
        if column.kind is Kind.ARRAY:
            return not _ARRAY_OF_NUMBERS.match(column.type)
        return column.kind in (Kind.TEXT, Kind.JSON) or (
            column.kind is Kind.OTHER and not _NOT_TEXT.search(column.type)
        )

    return [column for column in table.columns.values() if holds_text(column) and not column.is_search_key]


def likeliest_first(schema: Schema) -> list[Table]:
    """A view is left out, since it stores nothing. A materialized one is not."""

    def likelihood(table: Table) -> int:
        columns = searchable_columns(table)
        signs = sum(
            column.kind is Kind.JSON or bool(_LIKELY.search(column.name.lower())) for column in columns
        )
        return 3 * any(map(_LIKELY.match, words(table.bare_name))) + min(signs, 2)

    stored = (table for table in schema.tables.values() if table.is_stored_view or not table.is_view)
    return sorted(stored, key=lambda table: (-likelihood(table), table.name))
