"""Writes redacted cells, and reads them back."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import sqlalchemy as sa

from application.ports.search import Edit
from domain.data_map.findings import Flaw
from domain.data_map.paths import ARROW
from domain.data_map.plan import Mapped, Plan
from domain.data_map.schema import Column, Table
from domain.kinds import EraseAction
from domain.traces.columns import is_search_vector, searchable_columns
from domain.traces.matching import Needle, hits_in
from domain.traces.prefilter import Prefilter
from domain.traces.redaction import redacted
from domain.traces.reports import TraceAction
from infrastructure.sources.sql.engines.dialect import RETRYABLE, Sql, clause
from infrastructure.sources.sql.errors import Refusal, working_on
from infrastructure.sources.sql.session import Rows, Session
from infrastructure.sources.sql.target import LOOK_FOR_A_TRIGGER
from infrastructure.sources.sql.traces.table_reader import TableReader


def redact_cells(
    session: Session, table: Table, edits: Sequence[Edit], among: Rows | None = None
) -> list[int]:
    """`among` is given within an erasure, whose own read-back fires the deferred triggers."""
    reader, rows = TableReader(session, table), clause(table)
    by_row: dict[str, list[Edit]] = defaultdict(list)
    for edit in edits:
        by_row[edit.row.id].append(edit)
    changed, checks = {}, []
    with working_on(table.name):
        for id, of_row in by_row.items():
            row = of_row[0].row
            old = [reader.has_text(edit.column, row.cells[edit.column].text) for edit in of_row]
            unchanged = sa.and_(reader.same_row(row), *old, among(rows) if among else sa.true())
            new = {rows.c[edit.column]: _new_text(session, table, edit) for edit in of_row}
            changed[id] = session.connection.execute(sa.update(rows).where(unchanged).values(new)).rowcount
            columns = {edit.column for edit in of_row}
            checks.append(
                sa.and_(reader.same_row(row, columns), sa.or_(*old), among(rows) if among else sa.true())
            )
        if among is None:
            session.dialect.settle(session.connection)
        if any(session.exists(table, _always(check)) for check in checks):
            raise Refusal(
                Flaw(table.name, "The read-back found a value that was redacted.", LOOK_FOR_A_TRIGGER)
            )
    return [changed[edit.row.id] for edit in edits]


def _always(condition: Sql) -> Rows:
    return lambda _: condition


def _new_text(session: Session, table: Table, edit: Edit) -> Sql:
    column = table.columns[edit.column]
    if column.formula is not None or table.is_stored_view:
        what = (
            f'"{column.name}" is generated' if column.formula is not None else "This is a materialized view"
        )
        raise Refusal(
            Flaw(table.name, f"{what}, so it cannot be written.", "Redact or refresh what it is made from.")
        )
    if table.keeps_history:
        problem = "The table is system-versioned, so its history would keep the value."
        raise Refusal(Flaw(table.name, problem, "Drop its versioning, or keep the trace with a reason."))
    text = redacted(
        edit.row.cells[column.name], edit.hits, unique=table.must_differ(column.name), longest=column.length
    )
    return session.dialect.typed(column, text)


def redactable(plan: Plan, mapped: Mapped) -> list[Column]:
    """The columns in which `own_rows = "redact"` looks. Changing a key could change whose a row is."""
    if mapped.rules.erase is not EraseAction.ANONYMIZE or mapped.is_value_by_key:
        return []
    found_in = {mapped.table.column(d.column).stored_in for d in mapped.details if d.form == "mention"}
    mentions = [mapped.table.columns[name] for name in sorted(found_in - set(mapped.erased))]
    if plan.traces.own_rows != "redact":
        return mentions
    keys = {name for key in plan.references if key.table == mapped.name for name in key.columns}
    keys.update(name for key in plan.references_to(mapped.name) for name in key.target_columns)
    decided = {
        place.removeprefix(f"{mapped.label}.")
        for place, rule in plan.traces.columns.items()
        if rule.action is not TraceAction.REDACT
    }
    deciding = mapped.deciding_columns
    if mapped.table.row_key:
        # Such rows are found again by their key, and no id inside a document or a value is ever redacted.
        inside = {
            *mapped.masked_paths,
            *(mapped.table.column(name).stored_in for name in keys if ARROW in name),
        }
        deciding -= inside
    left = {*keys, *mapped.erased, *deciding, *mapped.table.primary_key, *decided}
    own = (c for c in searchable_columns(mapped.table) if c.name in mapped.columns and c not in mentions)
    return [*mentions, *(c for c in own if c.name not in left and c.formula is None)]


def redact_own_rows(
    session: Session, mapped: Mapped, rows: Rows | None, needles: Sequence[Needle], *, is_searched: bool
) -> dict[str, int]:
    """The rows changed, by column. What the database refuses is left to the search, if one follows."""
    if not (rows and needles and (names := {column.name for column in redactable(session.plan, mapped)})):
        return {}
    reader, filter, edits = TableReader(session, mapped.table), Prefilter(needles), []
    has_vector = any(map(is_search_vector, reader.columns))
    query = session.held(reader.select().where(rows(clause(mapped.table))))
    with working_on(mapped.label):
        for lines in session.dialect.lines(session.connection, query):
            for at in filter.pick(lines.texts, has_vector):
                row = reader.picked(lines.cells(at))
                hits = hits_in({name: cell for name, cell in row.cells.items() if name in names}, needles)
                edits += [Edit(row, column, found) for column, found in hits.items()]
    if not edits:
        return {}
    savepoint = session.connection.begin_nested()
    try:
        done = redact_cells(session, mapped.table, edits, (lambda _: sa.true()) if reader.key else rows)
    except (Refusal, sa.exc.DBAPIError) as error:
        if not is_searched or (isinstance(error, sa.exc.DBAPIError) and _is_passing(session, error)):
            raise
        # This fails if the error has ended the whole transaction, and then so must the erasure.
        savepoint.rollback()
        return {}
    savepoint.commit()
    written: Counter[str] = Counter()
    for (_, column), count in {(e.row.id, e.column): n for e, n in zip(edits, done, strict=True)}.items():
        written[column] += count
    return +written


def _is_passing(session: Session, error: sa.exc.DBAPIError) -> bool:
    return error.orig is None or session.dialect.explain_error(error.orig)[0] in RETRYABLE
