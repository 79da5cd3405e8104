"""Noting the rows that an erasure keeps, and recognising them later."""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from application.ports.search import Edit, PickedRow
from domain.data_map.findings import Flaw
from domain.data_map.names import words
from domain.data_map.obstacles import against_keeping
from domain.data_map.plan import Mapped
from domain.data_map.schema import Column, Kind
from domain.erasure.kept_rows import KeptRow, KeptRows, KeptTable, Key, Mention
from domain.kinds import EraseAction
from domain.traces.matching import Hit, Needle, hits_in
from domain.traces.values import Value
from infrastructure.sources.sql.contact_ids import id_text, rows_with_ids
from infrastructure.sources.sql.errors import Refusal, working_on
from infrastructure.sources.sql.selection import Selection
from infrastructure.sources.sql.session import Rows, Session
from infrastructure.sources.sql.traces.table_reader import TableReader

_BIRTH_OF_A_ROW = {"created", "inserted", "placed", "uuid"}
_LAST_WRITE = {"updated", "modified", "changed"}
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
    """Called after the writes, which may have cleared a reference. A row with no key goes with its parent."""
    tables = {}
    for mapped in (session.plan.with_parts[key] for key in kept):
        reader = _reader(session, mapped)
        if mapped.rules.keep and not reader.key:
            problem = "A kept row could not be found again by this table's key."
            raise Refusal(Flaw(mapped.label, problem, "Give it a key of integers, text or UUIDs."))
        if mapped.rules.erase is EraseAction.RETAIN or not reader.key:
            continue
        with working_on(mapped.label):
            rows = tuple(_noted(mapped, row, needles) for row in reader.read(session, kept[mapped.key]))
        if rows:
            tables[mapped.key] = KeptTable(mapped.label, reader.key, rows)
    contact = session.plan.contact
    if not (tables and contact) or contact.rules.erase is EraseAction.DELETE:
        return KeptRows(tables)
    return KeptRows(tables, {id: _noted(contact, row, ()) for id, row in _contacts(session, contact_ids)})


def unchanged_contacts(session: Session, noted: Mapping[str, KeptRow]) -> tuple[str, ...]:
    """While a contact's row is as the erasure left it, whatever names it is still that person's."""
    return tuple(id for id, row in _contacts(session, noted) if _is_unchanged(noted[id], row))


def _contacts(session: Session, ids: Collection[str]) -> Iterator[tuple[str, PickedRow]]:
    if (contact := session.plan.contact) and (name := contact.rules.identify.contact_id):
        for id in ids:
            rows = session.in_scope(contact.table, rows_with_ids(session.dialect, contact.table, name, [id]))
            yield from ((id, row) for row in _reader(session, contact).read(session, rows))


class Recognised:
    """The noted rows of one table, as they are now. Those that are gone are left out."""

    def __init__(self, session: Session, mapped: Mapped, noted: KeptTable) -> None:
        self.mapped, self._session, self._reader = mapped, session, _reader(session, mapped)
        if self._reader.key != noted.key_columns:
            raise Refusal(Flaw(noted.label, "Rows were kept here, but its key has changed.", "Put it back."))
        self.noted = {row.key: row for row in noted.rows}
        self.now = {key: row for key, row in self._read(self.rows(self.noted)).items() if key in self.noted}
        self.unchanged = {key for key, row in self.now.items() if _is_unchanged(self.noted[key], row)}

    def rows(self, wanted: Iterable[Key]) -> Rows | None:
        names, columns = self._reader.key, self.mapped.table.columns
        keys = [tuple(map(_stored, (columns[name] for name in names), key)) for key in wanted]
        return (lambda rows: self._session.dialect.one_of([rows.c[n] for n in names], keys)) if keys else None

    def among(self, rows: Rows | None) -> set[Key]:
        return self.now.keys() & self._read(rows)

    def edits(self, key: Key) -> Iterator[Edit]:
        """None for a cell whose text has changed, where the person may now stand anywhere."""
        row = self.now[key]
        for column, digest, spans in ((m.column, m.digest, m.spans) for m in self.noted[key].mentions):
            if column in row.cells and row.digest(column) == digest:
                yield Edit(row, column, [Hit(*span, _FORGOTTEN) for span in spans])

    def written(self, keys: Collection[Key]) -> Iterator[KeptRow]:
        """Those of the rows that this transaction has changed, as it leaves them."""
        after = self._read(self.rows(keys))
        for key in keys:
            if (row := after.get(key)) is None:
                yield KeptRow(key, (), "")
            elif changed := tuple(n for n, cell in row.cells.items() if cell != self.now[key].cells[n]):
                yield KeptRow(key, changed, _digest(row, changed))

    @property
    def is_as_written(self) -> bool:
        """For rows that were noted by `written`."""
        return all(
            key in self.unchanged if n.digest else key not in self.now for key, n in self.noted.items()
        )

    def _read(self, rows: Rows | None) -> dict[Key, PickedRow]:
        with working_on(self.mapped.label):
            return {_key(row): row for row in self._reader.read(self._session, rows)}


def _reader(session: Session, mapped: Mapped) -> TableReader:
    columns = (column for column in mapped.table.columns.values() if column.kind is not Kind.BINARY)
    return TableReader(session, mapped.table, list(columns))


def _key(row: PickedRow) -> Key:
    return tuple(part if isinstance(part, int) else id_text(part) for part in row.key)


def _stored(column: Column, part: str | int) -> object:
    if column.kind is Kind.BINARY and isinstance(part, str):
        return bytes.fromhex(part.removeprefix("\\x"))
    return part


def _noted(mapped: Mapped, row: PickedRow, needles: Sequence[Needle]) -> KeptRow:
    columns = _telling_columns(mapped, row)
    return KeptRow(_key(row), columns, _digest(row, columns), _mentions(mapped, row, needles))


def _telling_columns(mapped: Mapped, row: PickedRow) -> tuple[str, ...]:
    """Whose the row is, what is to be erased, and when it was made: a key can be given out again."""
    steady = {name for name in row.cells if not _LAST_WRITE & {*words(name)}}
    own = {*mapped.erased, *mapped.masked_paths, *(n for n in steady if _BIRTH_OF_A_ROW & {*words(n)})}
    dates = {keep.since for keep in mapped.rules.keep if keep.since}
    # A date that is still empty is filled in when the order ships.
    own |= {name for name in dates & steady if row.cells[name].text}
    if not any(cell.text for name, cell in row.cells.items() if name in own):
        # An owner's id alone is not enough, since that too can be given out again.
        tested = (name for keep in mapped.rules.keep for name in (*keep.where, *keep.unless))
        own |= steady - dates - {mapped.table.column(name).stored_in for name in tested}
    own |= mapped.deciding_columns
    return tuple(name for name in row.cells if name in own)


def _digest(row: PickedRow, columns: Iterable[str]) -> str:
    texts = [row.cells[name].text if name in row.cells else "" for name in columns]
    return hashlib.sha256(repr(texts).encode(errors="replace")).hexdigest()[:16]


def _is_unchanged(noted: KeptRow, row: PickedRow) -> bool:
    return noted.digest == _digest(row, noted.columns)


def _mentions(mapped: Mapped, row: PickedRow, needles: Sequence[Needle]) -> tuple[Mention, ...]:
    if mapped.rules.erase is not EraseAction.ANONYMIZE or not needles:
        return ()
    # Changing a key could change whose a row is.
    spared = {*mapped.erased, *mapped.table.row_key, *(c for link in mapped.links for c in link.own_columns)}
    writable = {name for name in mapped.columns if mapped.table.columns[name].formula is None} - spared
    return tuple(
        Mention(column, row.digest(column), tuple((hit.start, hit.end) for hit in hits))
        for column, hits in hits_in({n: c for n, c in row.cells.items() if n in writable}, needles).items()
    )
