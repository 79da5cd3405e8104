"""Following a link from sampled rows."""

from collections.abc import Sequence

from domain.data_map.paths import leaves, parsed
from domain.data_map.plan import Link
from domain.data_map.schema import Condition, Table
from infrastructure.mapping.sample.rows import Row, Sample


def linked_rows(sample: Sample, link: Link, rows: Sequence[Row]) -> dict[Row, list[Row]]:
    """For each row that has any, the rows of `link.parent` that it is linked to."""
    key, tables = link.reference, sample.schema.tables
    pointers, other = tables[key.table], tables[link.parent]
    own, theirs = (key.target_columns, key.columns) if link.pointed_at else (key.columns, key.target_columns)
    table = tables[key.target] if link.pointed_at else pointers
    counting = rows if link.pointed_at else [row for row in rows if row_meets(pointers, row, key.where)]
    values = {row: [text_of(table, row, name) for name in own] for row in counting}
    found = sample.having(other, theirs[0], (texts[0] for texts in values.values()))
    linked = {
        row: [
            candidate
            for candidate in found.get(texts[0], ())
            if len(texts) == 1 or [candidate[name] for name in theirs] == texts
            if not link.pointed_at or row_meets(pointers, candidate, key.where)
        ]
        for row, texts in values.items()
        if texts[0]
    }
    return {row: some for row, some in linked.items() if some}


def row_meets(table: Table, row: Row, where: Condition) -> bool:
    choices = ((name, wanted if isinstance(wanted, tuple) else (wanted,)) for name, wanted in where)
    return all(text_of(table, row, name) in map(str, wanted) for name, wanted in choices)


def text_of(table: Table, row: Row, name: str) -> str:
    """A column's, or a path's."""
    if name in row.cells or not (column := table.column(name)).path:
        return row[name]
    steps = tuple("*" if step.isdigit() else step for step in column.path)
    found = (value for path, value in leaves(parsed(row[column.stored_in])) if path == steps)
    return next(("" if value is None else str(value) for value in found), "")
