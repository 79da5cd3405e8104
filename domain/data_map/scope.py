"""Which rows of a shared database are this tenant's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from domain.data_map.model import Where, condition
from domain.data_map.schema import Condition, Reference, Schema


@dataclass(frozen=True)
class Scope:
    """A row is in scope if it meets `where`, or if the row that it refers to `through` is."""

    where: Condition = ()
    through: Reference | None = None


def scopes(
    schema: Schema, shared: Where, own: Mapping[str, Where], references: Iterable[Reference]
) -> dict[str, Scope]:
    """For every table that can be confined, mapped or not. An empty `own` says that all rows count."""
    wheres = {
        name: own.get(name, {column: wanted for column, wanted in shared.items() if column in table.columns})
        for name, table in schema.tables.items()
    }
    found = {
        name: Scope(condition(where))
        for name, where in wheres.items()
        if where and all(map(schema.tables[name].find, where))
    }
    plain = [key for key in references if not key.where]
    # The table of shops itself: its key is what the scope's column refers to.
    for key in plain:
        if len(key.columns) == 1 and key.columns[0] in shared and key.target not in (*found, *own):
            found[key.target] = Scope(((key.target_columns[0], shared[key.columns[0]]),))
    # Only by a foreign key that cannot be NULL, or a row that refers to nothing would be nobody's.
    required = [
        key
        for key in plain
        if key.enforced and not any(schema.tables[key.table].columns[name].nullable for name in key.columns)
    ]
    heirs = {name: table.parent for name, table in schema.tables.items() if table.parent}
    while True:
        more = {key.table: Scope(through=key) for key in reversed(required) if key.target in found}
        more |= {name: found[parent] for name, parent in heirs.items() if parent in found}
        if not (new := more.keys() - found.keys() - own.keys()):
            return found
        found |= {name: more[name] for name in new}
