"""Masking paths inside JSON. Each document is read, changed here, and written back."""

from collections.abc import Iterator

import sqlalchemy as sa

from application.ports.search import PickedRow
from domain.data_map.paths import masked
from domain.data_map.plan import Mapped
from infrastructure.sources.sql.engines.dialect import clause
from infrastructure.sources.sql.session import Rows, Session
from infrastructure.sources.sql.traces.table_reader import TableReader


def mask_documents(session: Session, mapped: Mapped, rows: Rows) -> None:
    reader, table = _reader(session, mapped), clause(mapped.table)
    for row, texts in list(_unmasked(session, mapped, rows)):
        new = {table.c[n]: session.dialect.typed(mapped.table.columns[n], text) for n, text in texts.items()}
        # With no key, someone else's row may have the same documents.
        same = reader.same_row(row) if reader.key else reader.same_row(row) & rows(table)
        session.connection.execute(sa.update(table).where(same).values(new))


def are_masked(session: Session, mapped: Mapped, rows: Rows) -> bool:
    return not list(_unmasked(session, mapped, rows))


def _reader(session: Session, mapped: Mapped) -> TableReader:
    return TableReader(session, mapped.table, [mapped.table.columns[name] for name in mapped.masked_paths])


def _unmasked(session: Session, mapped: Mapped, rows: Rows) -> Iterator[tuple[PickedRow, dict[str, str]]]:
    paths = mapped.masked_paths
    for row in _reader(session, mapped).read(session, rows) if paths else ():
        texts = {name: masked(row.cells[name].text, paths[name]) for name in paths}
        if changed := {name: text for name, text in texts.items() if text != row.cells[name].text}:
            yield row, changed
