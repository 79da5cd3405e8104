"""One contact's rows as a request would find them, and what it would do with each value in them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import NamedTuple

from application.ports.search import PickedRow
from domain.data_map.paths import ANY, ARROW, column_of, covers, leaves, parsed, path_of
from domain.data_map.plan import Mapped
from domain.data_map.schema import Kind
from domain.identity.subject import Subject
from domain.kinds import EraseAction
from domain.traces.columns import searchable_columns
from domain.traces.reports import Coverage
from domain.traces.values import Description
from infrastructure.sources.sql.conditions import has_secret_key
from infrastructure.sources.sql.errors import working_on
from infrastructure.sources.sql.selection import Selection
from infrastructure.sources.sql.session import Rows, Session, both, except_for
from infrastructure.sources.sql.traces.searcher import coverage
from infrastructure.sources.sql.traces.table_reader import TableReader

_MOST_VALUES_LOOKED_AT = 200


class OwnValue(NamedTuple):
    """`name` is a column or a path. `key` is the value's in a key-value table."""

    mapped: Mapped
    name: str
    text: str
    is_exported: bool
    is_erased: bool
    # Whether it stays on purpose: retained, kept or shared.
    stays: bool
    key: str | None = None


@dataclass
class Tried:
    """`covered` has, by table and row, what an erasure does to each column."""

    subject: Subject
    description: Description
    values: list[OwnValue] = field(default_factory=list)
    covered: dict[tuple[str, str], dict[str, Coverage]] = field(default_factory=dict)
    shared: set[tuple[str, str]] = field(default_factory=set)


def try_on(session: Session, subject: Subject, description: Description, region: str | None) -> Tried:
    selection = Selection(session, subject, region)
    tried = Tried(subject, description)
    for mapped in session.plan.tables.values():
        if selection.in_any_part(mapped):
            with working_on(mapped.label):
                _read_table(session, selection, mapped, tried)
    return tried


def _read_table(session: Session, selection: Selection, table: Mapped, tried: Tried) -> None:
    reader = TableReader(session, table.table)
    numbers = [
        column
        for column in table.table.columns.values()
        if column.kind in (Kind.INTEGER, Kind.DECIMAL, Kind.NETWORK)
    ]
    # A row with no key is named by the text that the search reads, so it gets no more columns than those.
    reader = (
        TableReader(session, table.table, [*searchable_columns(table.table), *numbers])
        if reader.key
        else reader
    )
    if not reader.columns:
        return

    def ids(rows: Rows | None) -> set[str]:
        return {row.id for row in reader.read(session, rows)}

    by_key = next((part for part in table.parts if part.is_value_by_key), None)
    masked_values = ids(selection.theirs[by_key.key]) if by_key else set()
    secret = partial(has_secret_key, session.dialect, table)
    secret_values = ids(both(selection.theirs[table.key], secret)) if table.rules.key_value else set()
    for mapped in (each for each in (table, *table.parts) if not each.is_value_by_key):
        theirs, alone = selection.theirs[mapped.key], selection.theirs_alone[mapped.key]
        shared = set() if alone is theirs else ids(except_for(theirs, alone))
        kept, does = ids(selection.kept(mapped)), coverage(session.plan, mapped)
        rows = list(reader.read(session, theirs))
        for row in rows:
            columns = dict.fromkeys(mapped.columns, Coverage.RETAINED) if row.id in kept else does
            columns = (
                columns | dict.fromkeys(by_key.erased, Coverage.ERASED)
                if by_key and row.id in masked_values
                else columns
            )
            if row.id in shared:
                tried.shared.add((table.name, row.id))
            else:
                tried.covered.setdefault((table.name, row.id), {}).update(columns)
        for row in islice(rows, _MOST_VALUES_LOOKED_AT):
            stays = row.id in shared or row.id in kept or mapped.rules.erase is EraseAction.RETAIN
            tried.values += _values(mapped, row, stays, row.id in masked_values, row.id in secret_values)


def _values(
    mapped: Mapped, row: PickedRow, stays: bool, is_masked_by_key: bool, is_secret_by_key: bool
) -> Iterator[OwnValue]:
    rules = mapped.rules
    deletes, pairs = rules.erase is EraseAction.DELETE, rules.key_value
    for column, cell in row.cells.items():
        if column not in mapped.columns or not cell.text:
            continue
        if pairs and column == pairs.value:
            is_erased = (deletes or is_masked_by_key) and not stays
            yield OwnValue(
                mapped, column, cell.text, not is_secret_by_key, is_erased, stays, row.cells[pairs.key].text
            )
            continue
        document = parsed(cell.text)
        for path, value in [((), cell.text)] if document is None else leaves(document):
            if value is not None and value != "":
                name = ARROW.join((column, *path))
                is_erased = deletes or _is_among(
                    name, [*mapped.erased, *(each.name for each in mapped.paths)]
                )
                is_exported = not _is_among(name, [*rules.secret, *rules.not_theirs])
                yield OwnValue(mapped, name, str(value), is_exported, is_erased and not stays, stays)


def _is_among(name: str, listed: list[str]) -> bool:
    path = path_of(name)
    same_column = (path_of(each) for each in listed if column_of(each) == column_of(name))
    return any(
        covers(tuple(ANY if step.isdigit() and ANY in path else step for step in each), path)
        for each in same_column
    )
