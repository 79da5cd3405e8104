"""A look-up puts a row of another table into an export, so it must not be a person's."""

from domain.data_map.model import DataMap, Lookup
from domain.data_map.paths import column_of
from domain.data_map.schema import Schema
from domain.kinds import EraseAction
from domain.suggestions import nearest


def lookup_problem(data_map: DataMap, schema: Schema, lookup: Lookup) -> tuple[str, str] | None:
    """What is wrong, and the fix."""
    if (table := schema.find(lookup.table)) is None:
        return f'"{lookup.table}" is no table', nearest(lookup.table, schema.tables).strip() or "Remove it."
    for name in filter(None, (lookup.column, lookup.key)):
        if name not in table.columns:
            fix = nearest(name, table.columns).strip() or "Remove it."
            return f'{table.name} has no column "{name}"', fix
    if not table.is_unique((lookup.key,) if lookup.key else table.primary_key[:1]):
        return f"it does not name one row of {table.name}", "Give a unique column as its `key`."
    labels = (label for label in data_map.tables if schema.find(label) is table)
    if any(_may_be_personal(data_map, label, lookup.column) for label in labels):
        fix = f"Remove it or, if it says nothing of a person, list it under `not_personal` in {table.name}."
        return f"{table.name}.{lookup.column} may be personal, and may be someone else's", fix
    return None


def _may_be_personal(data_map: DataMap, label: str, column: str) -> bool:
    """Rows that are deleted or retained need not list their personal columns."""
    rules = data_map.tables[label]
    if column in rules.not_personal:
        return False
    listed = [*data_map.erased_columns(label), *rules.not_theirs, *rules.hide_emails]
    listed += [name for part in rules.parts for name in part.columns]
    listed += [detail.column for detail in data_map.details(label)]
    listed += [rules.key_value.value] if rules.key_value else []
    return rules.erase is not EraseAction.ANONYMIZE or column in map(column_of, listed)
