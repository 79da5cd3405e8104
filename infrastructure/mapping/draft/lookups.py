"""The names that an export can show in place of ids."""

from collections.abc import Iterator

from domain.data_map.model import Lookup
from domain.data_map.names import words
from domain.data_map.schema import Kind, Table
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.columns import looks_personal
from infrastructure.mapping.draft.context import Context


def lookups(context: Context, table: Table) -> Iterator[tuple[str, Lookup]]:
    """Only from tables of things, since a person's name would be someone else's."""
    for key in (key for key in context.references if key.table == table.name and key.enforced):
        target = context.evidence.sample.schema.tables[key.target]
        texts = (name for name, column in target.columns.items() if column.kind is Kind.TEXT)
        name = next((name for name in texts if words(name) in (("name",), ("title",))), None)
        is_by_id = len(key.columns) == 1 and key.target_columns == target.primary_key
        if name and is_by_id and _holds_things(context, target):
            yield key.columns[0], Lookup(target.name, name)


def _holds_things(context: Context, table: Table) -> bool:
    is_named_for_people = vocabulary.is_staff(table) or vocabulary.thing(table) in vocabulary.PEOPLE
    has_people = looks_personal(table) or context.evidence.sighted(table)
    return not (table.name in context.owned or is_named_for_people or has_people)
