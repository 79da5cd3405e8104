"""A SQL source, as the search for traces sees it."""

from collections.abc import Collection, Generator, Iterable, Iterator, Sequence

import sqlalchemy as sa
from msgspec import structs

from application.ports.search import Edit, OwnRows, PickedRow, SearchTable, Slice
from application.ports.source import SourceError
from domain.data_map.model import DataMap
from domain.data_map.plan import Mapped, Plan
from domain.data_map.schema import Column, Kind, Table
from domain.identity.subject import Subject
from domain.kinds import EraseAction
from domain.traces.columns import likeliest_first, searchable_columns
from domain.traces.matching import Cell, Needle, hits_in
from domain.traces.prefilter import Prefilter, RowFilter
from domain.traces.reports import Coverage, Gap
from domain.traces.values import Description, Value
from infrastructure.sources.sql.database import Database
from infrastructure.sources.sql.engines.dialect import clause
from infrastructure.sources.sql.selection import Selection
from infrastructure.sources.sql.session import Session, except_for
from infrastructure.sources.sql.traces.describing import describe, described_columns, values_in
from infrastructure.sources.sql.traces.redacting import redact_cells, redactable
from infrastructure.sources.sql.traces.scanning import TRUST_SECONDS, Scan
from infrastructure.sources.sql.traces.table_reader import TableReader


class SqlSearcher:
    def __init__(self, name: str, database: Database, data_map: DataMap, region: str | None) -> None:
        self._name, self._database, self._map, self._region = name, database, data_map, region

    def describe(self, subject: Subject) -> Description:
        with self._database.session() as session:
            return describe(session, Selection(session, subject, self._region), self._name, self._region)

    def held_by_others(self, people: Sequence[tuple[Subject, Description]]) -> list[set[Value]]:
        values = ((at, value) for at, (_, known) in enumerate(people) for value in known.values)
        needles = [(at, Needle(value)) for at, value in values if value.kind != "email"]
        shared: list[set[Value]] = [set() for _ in people]
        plan, filter = self._plan(), Prefilter([needle for _, needle in needles])
        for mapped in plan.tables.values() if needles else ():
            if not (columns := described_columns(plan, mapped)):
                continue
            slices = Scan(self._database, mapped.table, filter, columns).slices(None)
            for row in (row for part in slices for row in part.rows):
                here = values_in(plan, mapped, row, self._region)
                for at, needle in (needles[index] for index in row.needles):
                    new = set(_holding(needle, here)) - shared[at]
                    if new and self._is_anothers(mapped.name, columns, row, people[at][0]):
                        shared[at] |= new
        return shared

    def _is_anothers(self, table: str, columns: Sequence[Column], row: PickedRow, subject: Subject) -> bool:
        with self._database.session(trust_for=TRUST_SECONDS) as session:
            mapped, selection = session.plan.tables[table], Selection(session, subject, self._region)
            same = TableReader(session, mapped.table, columns).same_row(row)
            return session.exists(
                mapped.table, selection.both(selection.of_other_contacts(mapped), lambda _: same)
            )

    def own_rows(self, subject: Subject, tables: Collection[str]) -> dict[str, OwnRows]:
        found = {}
        with self._database.session() as session:
            selection = Selection(session, subject, self._region)
            for name in session.plan.tables.keys() & set(tables):
                found[name] = _own_rows(session, selection, session.plan.tables[name])
        return found

    def tables(self) -> list[SearchTable]:
        plan, found = self._plan(0), []
        for table in likeliest_first(plan.schema):
            is_remote = table.is_foreign and table.name not in plan.tables
            binary = (column.name for column in table.columns.values() if _may_hold_a_file(column))
            gaps = (
                {table.name: Gap.FOREIGN} if is_remote else {f"{table.name}.{n}": Gap.BINARY for n in binary}
            )
            has_text = bool(searchable_columns(table)) and not is_remote
            gaps |= {table.name: Gap.HISTORY} if has_text and table.keeps_history else {}
            found.append(
                SearchTable(table.name, has_text, plan.action(table.name) is EraseAction.RETAIN, gaps)
            )
        return found

    def scan(self, table: str, after: str | None, filter: RowFilter) -> Generator[Slice, None, None]:
        """What the database refuses for good is given as a gap. Any other trouble is raised."""
        if (found := self._plan().schema.tables.get(table)) is None:
            return
        try:
            for part in Scan(self._database, found, filter, searchable_columns(found)).slices(after):
                after = part.after
                yield part
            return
        except SourceError as error:
            if error.retryable:
                raise
        # The table may have been changed or dropped, or the user may be allowed to read only some columns.
        if (found := self._plan(0).schema.tables.get(table)) is None:
            return
        columns = [column for column in searchable_columns(found) if self._can_read(found, column)]
        hidden = [f"{table}.{column.name}" for column in searchable_columns(found) if column not in columns]
        try:
            for part in Scan(self._database, found, filter, columns).slices(after) if columns else ():
                yield structs.replace(part, gaps=part.gaps | dict.fromkeys(hidden, Gap.UNREADABLE))
        except SourceError as error:
            if error.retryable:
                raise
            columns = []
        yield Slice([], 0, None, True, dict.fromkeys(hidden if columns else [table], Gap.UNREADABLE))

    def _can_read(self, table: Table, column: Column) -> bool:
        try:
            with self._database.session(trust_for=TRUST_SECONDS, flawed=True) as session:
                session.connection.execute(sa.select(clause(table).c[column.name]).where(sa.false()))
        except SourceError as error:
            if error.retryable:
                raise
            return False
        return True

    def redact(self, table: str, edits: Sequence[Edit]) -> list[int]:
        with self._database.session(write=True, trust_for=TRUST_SECONDS, flawed=True) as session:
            done = redact_cells(session, session.plan.schema.tables[table], edits)
            session.commit()
        return done

    def _plan(self, trust_for: float = TRUST_SECONDS) -> Plan:
        return self._database.plan(trust_for)


def _holding(needle: Needle, values: Iterable[Value]) -> Iterator[Value]:
    """The needle's own value if one is the same, however it is written, and those that are longer."""
    for value in (value for value in values if value.kind == needle.value.kind):
        if Needle(value).plain_forms & needle.plain_forms:
            yield needle.value
        elif hits_in({"": Cell(" ".join(value.parts))}, [needle]):
            yield value


def _may_hold_a_file(column: Column) -> bool:
    """Short binary columns are ids and hashes."""
    return column.is_large_object or (
        column.kind is Kind.BINARY and not (column.length and column.length <= 64)
    )


def _own_rows(session: Session, selection: Selection, table: Mapped) -> OwnRows:
    reader, own = TableReader(session, table.table), OwnRows({}, set())
    for mapped in (table, *table.parts):
        theirs, alone = selection.theirs[mapped.key], selection.theirs_alone[mapped.key]
        own.shared.update(row.id for row in reader.read(session, except_for(theirs, alone)))
        kept = dict.fromkeys(mapped.columns, Coverage.RETAINED)
        for rows, columns in ((alone, coverage(session.plan, mapped)), (selection.kept(mapped), kept)):
            own.columns.update(
                {row.id: own.columns.get(row.id, {}) | columns for row in reader.read(session, rows)}
            )
    return structs.replace(own, is_retained=table.rules.erase is EraseAction.RETAIN)


def coverage(plan: Plan, mapped: Mapped) -> dict[str, Coverage]:
    """What an erasure does to each column of the person's own rows. A document counts if it is redacted."""
    if mapped.rules.erase is not EraseAction.ANONYMIZE:
        whole = Coverage.ERASED if mapped.rules.erase is EraseAction.DELETE else Coverage.RETAINED
        return dict.fromkeys(mapped.table.columns, whole)
    redacted = (column.name for column in redactable(plan, mapped))
    return dict.fromkeys(redacted, Coverage.REDACTED) | dict.fromkeys(mapped.erased, Coverage.ERASED)
