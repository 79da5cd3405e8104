"""How a source that can be searched for traces is read, and how a search keeps its place."""

import hashlib
from collections.abc import Collection, Generator, Sequence
from typing import Any, Protocol

from msgspec import Struct

from domain.identity.subject import Subject
from domain.traces.matching import Cell, Hit
from domain.traces.prefilter import RowFilter
from domain.traces.reports import Coverage, Gap
from domain.traces.values import Description, Value


class SearchTable(Struct, frozen=True):
    """`gaps` are the table, or columns of it, that cannot be searched. Names have no source in front."""

    name: str
    has_text: bool
    is_retained: bool
    gaps: dict[str, Gap]


class PickedRow(Struct, frozen=True):
    """`key` finds the row again, and is empty if the table has none. `needles` is what the filter said."""

    id: str
    key: Any
    cells: dict[str, Cell]
    needles: Collection[int]

    def digest(self, column: str) -> str:
        return "#" + hashlib.sha256(self.cells[column].text.encode(errors="replace")).hexdigest()[:12]


class Slice(Struct, frozen=True):
    """`after` is where to go on from, as JSON text. Without it the table can only be read from its start."""

    rows: list[PickedRow]
    rows_read: int
    after: str | None
    is_last: bool = False
    gaps: dict[str, Gap] = {}


class Edit(Struct, frozen=True):
    row: PickedRow
    column: str
    hits: list[Hit]
    # What the row is called in a sample, and so in a decision. By default it is its id.
    name: str | None = None


class OwnRows(Struct, frozen=True):
    """By the id of each of a person's rows in one table: what an erasure does to each column of it."""

    columns: dict[str, dict[str, Coverage]] = {}
    shared: set[str] = set()
    is_retained: bool = False


class Searcher(Protocol):
    """Only `redact` writes. Every other call reads in short transactions that hold no lock."""

    def describe(self, subject: Subject) -> Description: ...

    def held_by_others(self, people: Sequence[tuple[Subject, Description]]) -> list[set[Value]]:
        """For each person, the values in other contacts' rows that equal or contain their described ones."""

    def own_rows(self, subject: Subject, tables: Collection[str]) -> dict[str, OwnRows]: ...

    def tables(self) -> list[SearchTable]:
        """Every table of the live schema, mapped or not, the likeliest to hold a trace first."""

    def scan(self, table: str, after: str | None, filter: RowFilter) -> Generator[Slice, None, None]: ...

    def redact(self, table: str, edits: Sequence[Edit]) -> list[int]:
        """In one transaction, and read back. The rows written: none if the cell has changed meanwhile."""


class SearchProgress(Struct, frozen=True):
    tables_done: int
    tables: int
    rows_read: int


class SearchStore(Protocol):
    """What a running search has done so far, by a name. It is deleted when the search ends."""

    def load(self, name: str) -> bytes | None: ...

    def progress(self, name: str) -> SearchProgress | None: ...

    def save(self, name: str, progress: SearchProgress, state: bytes = b"") -> None: ...

    def delete(self, name: str) -> None: ...
