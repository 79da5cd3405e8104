"""Noting the rows that an erasure keeps, and recognising them later."""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from application.ports.search import Edit, PickedRow
from domain.data_map.names import words
from domain.data_map.obstacles import against_keeping
from domain.data_map.plan import Mapped
from domain.data_map.schema import Column, Kind
from domain.erasure.kept_rows import KeptRow, KeptRows, KeptTable, Mention
from domain.kinds import EraseAction
from domain.traces.matching import Hit, Needle, hits_in
from domain.traces.values import Value
from infrastructure.sources.sql.contact_ids import id_text, rows_with_ids
from infrastructure.sources.sql.errors import Refusal, working_on
from infrastructure.sources.sql.selection import Selection
from infrastructure.sources.sql.session import Rows, Session
from infrastructure.sources.sql.traces.table_reader import TableReader

_BIRTH_OF_A_ROW = {"created", "inserted", "placed", "uuid"}
_FORGOTTEN = Value("name", ())


def pin_kept(session: Session, selection: Selection) -> dict[str, Rows]:
    """By key where there is one, so that they stay the same rows whatever the erasure changes around them."""
    pinned: dict[str, Rows | None] = {}
    for mapped in (session.plan.with_parts[key] for key in session.plan.keeping):
        rows, key = selection.kept(mapped), mapped.table.row_key
        for flaw in against_keeping(mapped) if rows else ():
            raise Refusal(flaw)
        with working_on(mapped.label):
            pinned[mapped.key] = (
                selection.keys.pin(mapped.table, key, rows, however_many=True) if rows and key else rows
            )
    return {key: rows for key, rows in pinned.items() if rows}


def note_kept(
    session: Session, kept: Mapping[str, Rows], contact_ids: Collection[str], needles: Sequence[Needle]
) -> KeptRows:
    """Called after the writes, since they may have cleared a reference. A row with no key goes with its parent."""
    tables = {}
    for mapped in (session.plan.with_parts[key] for key in kept):
        if mapped.rules.erase is EraseAction.RETAIN or not (reader := _reader(session, mapped)).key:
            continue
        with working_on(mapped.label):
            read = reader.read(session, kept[mapped.key])
            rows = tuple(
                KeptRow(_key(row), _digest(mapped, row), _mentions(mapped, row, needles)) for row in read
            )
        if rows:
            tables[mapped.key] = KeptTable(mapped.name, mapped.label, reader.key, rows)
    return KeptRows(tables, contact_digests(session, contact_ids) if tables else {})


def contact_digests(session: Session, ids: Collection[str]) -> dict[str, str]:
    """While a contact's row is as the erasure left it, whatever names it is still that person's."""
    contact, digests = session.plan.contact, dict[str, str]()
    for id in ids if contact and contact.rules.erase is not EraseAction.DELETE else ():
        if contact and (name := contact.rules.identify.contact_id):
            rows = session.in_scope(contact.table, rows_with_ids(session.dialect, contact.table, name, [id]))
            digests |= {id: _digest(contact, row) for row in _reader(session, contact).read(session, rows)}
    return digests


class Recognised:
    """The noted rows of one table, as they are now. Those that are gone are left out."""

    def __init__(self, session: Session, mapped: Mapped, noted: KeptTable) -> None:
        self.mapped, self._session, self._reader = mapped, session, _reader(session, mapped)
        by_key = {row.key: row for row in noted.rows}
        with working_on(mapped.label):
            found = self._reader.read(session, self.rows(noted.rows))
            self.now = {by_key[_key(row)]: row for row in found if _key(row) in by_key}

    @property
    def unchanged(self) -> list[KeptRow]:
        return [noted for noted, row in self.now.items() if noted.digest == _digest(self.mapped, row)]

    def rows(self, noted: Iterable[KeptRow]) -> Rows | None:
        names, columns = self._reader.key, self.mapped.table.columns
        keys = [tuple(map(_stored, (columns[name] for name in names), row.key)) for row in noted]
        return (lambda rows: self._session.dialect.one_of([rows.c[n] for n in names], keys)) if keys else None

    def among(self, rows: Rows | None) -> list[KeptRow]:
        keys = {_key(row) for row in self._reader.read(self._session, rows)}
        return [noted for noted in self.now if noted.key in keys]

    def edits(self, noted: KeptRow) -> Iterator[Edit]:
        """None for a cell whose text has changed, where the person may now stand anywhere."""
        row = self.now[noted]
        for column, digest, spans in ((m.column, m.digest, m.spans) for m in noted.mentions):
            if column in row.cells and row.digest(column) == digest:
                yield Edit(row, column, [Hit(*span, _FORGOTTEN) for span in spans])


def _reader(session: Session, mapped: Mapped) -> TableReader:
    columns = (column for column in mapped.table.columns.values() if column.kind is not Kind.BINARY)
    return TableReader(session, mapped.table, list(columns))


def _key(row: PickedRow) -> tuple[str | int, ...]:
    return tuple(part if isinstance(part, int) else id_text(part) for part in row.key)


def _stored(column: Column, part: str | int) -> object:
    if column.kind is Kind.BINARY and isinstance(part, str):
        return bytes.fromhex(part.removeprefix("\\x"))
    return part


def _digest(mapped: Mapped, row: PickedRow) -> str:
    """Of whose the row is, of what is to be erased, and of when it was made: a key can be given out again."""
    names = {*mapped.deciding_columns, *mapped.erased, *mapped.masked_paths}
    names.update(keep.since or "" for keep in mapped.rules.keep)
    telling = [(n, cell.text) for n, cell in row.cells.items() if n in names or _BIRTH_OF_A_ROW & {*words(n)}]
    # With nothing in them, only the whole row tells it from another.
    cells = telling if any(text for _, text in telling) else [(n, cell.text) for n, cell in row.cells.items()]
    return hashlib.sha256(repr(cells).encode(errors="replace")).hexdigest()[:16]


def _mentions(mapped: Mapped, row: PickedRow, needles: Sequence[Needle]) -> tuple[Mention, ...]:
    if mapped.rules.erase is not EraseAction.ANONYMIZE:
        return ()
    unmasked = {n: cell for n, cell in row.cells.items() if n in mapped.columns and n not in mapped.erased}
    return tuple(
        Mention(column, row.digest(column), tuple((hit.start, hit.end) for hit in hits))
        for column, hits in hits_in(unmasked, needles).items()
    )
