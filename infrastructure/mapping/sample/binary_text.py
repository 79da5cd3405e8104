"""Finds the binary columns that hold text, as some applications declare all of theirs."""

import re
from contextlib import suppress

import sqlalchemy as sa

from application.ports.source import SourceError
from domain.data_map.schema import Kind, Table
from infrastructure.sources.sql.database import Database
from infrastructure.sources.sql.engines.dialect import clause
from infrastructure.sources.sql.session import Session
from infrastructure.sources.sql.traces.scanning import TRUST_SECONDS

_ROWS = 200
_BYTES = 2000


def binary_text_columns(database: Database) -> tuple[str, ...]:
    """Where most filled binary columns are text, those with nothing in them yet are taken for text too."""
    found: dict[str, bool | None] = {}
    for table in database.plan(0).schema.tables.values():
        if not table.is_view and any(column.kind is Kind.BINARY for column in table.columns.values()):
            with suppress(SourceError), database.session(trust_for=TRUST_SECONDS, flawed=True) as session:
                if not session.dialect.keeps_text_as_bytes:
                    return ()
                found |= _judge(session, table)
    is_the_custom = sum(map(bool, found.values())) > 5 * (1 + list(found.values()).count(False))
    return tuple(place for place, is_text in found.items() if is_text or (is_text is None and is_the_custom))


def _judge(session: Session, table: Table) -> dict[str, bool | None]:
    names = [name for name, column in table.columns.items() if column.kind is Kind.BINARY]
    starts = (sa.func.substr(clause(table).c[name], 1, _BYTES) for name in names)
    rows = session.connection.execute(sa.select(*starts).limit(_ROWS)).all()
    filled = {name: [row[at] for row in rows if row[at]] for at, name in enumerate(names)}
    return {
        f"{table.name}.{name}": all(map(_is_text, some)) if some else None for name, some in filled.items()
    }


def _is_text(stored: object) -> bool:
    if not isinstance(stored, bytes):
        return True
    # The value may have been cut within a character, and PHP's serialised objects have NULs in them.
    text = stored.decode(errors="replace")
    return not re.search(r"[\ufffd\x01-\x08\x0e-\x1f]", text[:-1] if len(stored) == _BYTES else text)
