"""Look-ups that would read a whole table, and the index that each would use."""

from collections.abc import Iterator

import sqlalchemy as sa

from domain.data_map.findings import Flaw
from domain.data_map.model import Detail
from domain.data_map.plan import Mapped, Plan
from domain.kinds import EraseAction
from infrastructure.sources.sql.details import candidates
from infrastructure.sources.sql.engines.dialect import clause
from infrastructure.sources.sql.engines.statements import create_index, quoted
from infrastructure.sources.sql.session import Session

_EXAMPLES = {"email": "someone@mail.example", "phone": "+12025550143"}


def missing_indexes(session: Session, mapped: Mapped) -> Iterator[Flaw]:
    tables = session.plan.schema.tables
    for detail in mapped.details:
        # No index serves a path into JSON, or a mention.
        table = tables[detail.table]
        if not table.is_view and detail.column in table.columns and detail.form != "mention":
            yield from _for_detail(session, detail)
    for name, columns in _lookups(session.plan, mapped):
        table = tables[name]
        if set(columns) <= table.columns.keys() and not (table.is_view or table.is_indexed(columns)):
            parts = (
                quoted(session.connection, c) + session.dialect.index_length(table.columns[c])
                for c in columns
            )
            statement = create_index(session.connection, table, "_".join(columns), ", ".join(parts))
            yield Flaw(name, f"No index serves the look-up by {', '.join(columns)}.", statement)


def _lookups(plan: Plan, mapped: Mapped) -> Iterator[tuple[str, tuple[str, ...]]]:
    if (id_column := mapped.rules.identify.contact_id) in mapped.table.columns:
        yield mapped.name, (id_column,)
    for link in mapped.links:
        yield mapped.name, link.reference.target_columns if link.pointed_at else link.reference.columns
    if any(link.pointed_at for link in mapped.links):
        yield from ((key.table, key.columns) for key in plan.likely_references if key.target == mapped.name)
    elif mapped.rules.erase is EraseAction.DELETE:
        yield from ((key.table, key.columns) for key in plan.references_to(mapped.name))


def _for_detail(session: Session, detail: Detail) -> Iterator[Flaw]:
    connection, dialect, schema = session.connection, session.dialect, session.plan.schema
    table = schema.tables[detail.table]
    search = candidates(session, detail, [_EXAMPLES[detail.kind]], clause(table))
    if dialect.can_use_index(connection, sa.select(clause(table).c[detail.column]).where(search)):
        return
    if detail.kind == "email":
        statement = dialect.email_index(connection, table, detail.column, schema)
    else:
        statement = dialect.phone_index(connection, table, detail.column)
    # A planner may pass over the right index while the table is small.
    if not (
        statement and any(i.definition and statement.endswith(f"({i.definition};") for i in table.indexes)
    ):
        fix = statement or "Give the column a collation that ignores case, and check again."
        yield Flaw(table.name, f"No index serves the look-up by {detail.column}.", fix)
