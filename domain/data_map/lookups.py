"""A look-up puts a row of another table into an export, so it must not be a person's."""

from domain.data_map.model import DataMap, Lookup
from domain.data_map.schema import Schema
from domain.suggestions import nearest


def lookup_problem(data_map: DataMap, schema: Schema, lookup: Lookup) -> tuple[str, str] | None:
    """What is wrong, and the fix."""
    if (table := schema.find(lookup.table)) is None:
        return f'"{lookup.table}" is no table', nearest(lookup.table, schema.tables).strip() or "Remove it."
    for name in filter(None, (lookup.column, lookup.key)):
        if name not in table.columns:
            return f'{table.name} has no column "{name}"', nearest(
                name, table.columns
            ).strip() or "Remove it."
    if not table.is_unique((lookup.key,) if lookup.key else table.primary_key[:1]):
        return f"it does not name one row of {table.name}", "Give a unique column as its `key`."
    labels = (label for label in data_map.tables if schema.find(label) is table)
    if any(lookup.column in data_map.erased_columns(label) for label in labels):
        return f"{table.name}.{lookup.column} is personal, and may be someone else's", "Remove it."
    return None
