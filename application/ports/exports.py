"""The ports for exports: what goes into one, how it is written, and where it is kept, encrypted."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from msgspec import Struct

from domain.aggregate import DataKey
from domain.kinds import Category, RequestType
from domain.laws.jurisdictions import Jurisdiction
from domain.tenant import Tenant


class ByteSink(Protocol):
    """Written once from start to end: it cannot seek."""

    def write(self, data: bytes, /) -> int: ...


class ExportWriter(ByteSink, Protocol):
    @property
    def size(self) -> int: ...


class ExportStore(Protocol):
    """Each attempt at an export writes a file of its own, so a worker that is late overwrites nothing."""

    def write(self, request_id: str, file: str, key: DataKey) -> AbstractContextManager[ExportWriter]:
        """The file is durable once the block ends, and gone if it raises."""

    def read(self, request_id: str, file: str, key: DataKey) -> Iterator[bytes]:
        """Raises Unavailable at once, not while iterating, if the file cannot be opened."""

    def destroy(self, request_id: str, keep: str | None = None) -> None: ...


class ExportOptions(Struct, frozen=True, kw_only=True):
    """What an export holds and says, besides the rows. No `categories` means all of them."""

    tenant: Tenant
    request_type: RequestType
    jurisdiction: Jurisdiction
    created_at: datetime
    categories: frozenset[Category] | None = None


Chunks = Generator[bytes, None, None]


class Feed(Protocol):
    """The same rows twice, in chunks of whole rows that each end in a line feed."""

    def json_lines(self) -> Chunks: ...

    def csv_lines(self) -> Chunks: ...


@dataclass(frozen=True)
class ExportedColumn:
    """A column that `stands_for` another has the name which that one's id refers to."""

    name: str
    type: str
    category: Category
    label: str | None = None
    stands_for: str | None = None
    is_flag: bool = False


@dataclass(frozen=True)
class ExportedTable:
    """`withheld` are secret columns. There is no `feed` when the person is known to have no rows."""

    source: str
    name: str
    columns: Sequence[ExportedColumn]
    feed: Feed | None
    withheld: Sequence[str] = ()
    kept_because: str | None = None
    label: str | None = None
    withheld_labels: Sequence[str] = ()


class ArchiveWriter(Protocol):
    """Writes the file that the person downloads. `counts` has the rows of each table, zero too."""

    @property
    def counts(self) -> dict[str, int]: ...

    def add(self, table: ExportedTable) -> None: ...
