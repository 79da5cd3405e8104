"""The port to a tenant's own systems. Tables are named `<source>.<table>` in every result."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Literal, Protocol

from msgspec import Struct

from domain.kinds import Category, EraseAction, Jurisdiction, RequestType
from domain.reports import TableErasure
from domain.subject import Contact, Subject
from domain.tenant import Tenant

Scalar = str | int | float | bool | None
Restriction = Literal["opt_out", "limit"]


class SourceError(Exception):
    """`cause` is stored, logged and shown, so it never quotes a value, a URL or a password."""

    def __init__(self, source: str | None, cause: str, *, retryable: bool) -> None:
        super().__init__(f"{source}: {cause}" if source else cause)
        self.source = source
        self.cause = cause
        self.retryable = retryable

    @property
    def when_reading(self) -> str:
        return f"The source {self.source} cannot be read: {self.cause}" if self.source else self.cause


class SourceStillWorking(Exception):
    """Not a failure: the source has taken the call and wants to be asked again."""

    def __init__(self, source: str, retry_after: timedelta) -> None:
        super().__init__(source)
        self.source = source
        self.retry_after = retry_after


def in_each_source(names: Iterable[str], act: Callable[[str], object]) -> None:
    """One source's trouble is no reason to leave the others undone. It is raised at the end."""
    setbacks: list[SourceError | SourceStillWorking] = []
    for name in names:
        try:
            act(name)
        except (SourceError, SourceStillWorking) as setback:
            setbacks.append(setback)
    if setbacks:
        raise next((setback for setback in setbacks if isinstance(setback, SourceError)), setbacks[0])


class Order(Struct, frozen=True):
    request_id: str
    subject: Subject


class ExportBrief(Struct, frozen=True, kw_only=True):
    """What an export holds and says, besides the rows. No `categories` means all of them."""

    tenant: Tenant
    request_type: RequestType
    jurisdiction: Jurisdiction
    created_at: datetime
    categories: frozenset[Category] | None = None


class TablePreview(Struct, frozen=True):
    """`rows` would be exported. An erasure would apply `action` to all of them but the `shared_rows`."""

    rows: int
    shared_rows: int
    action: EraseAction
    reason: str | None = None


class ByteSink(Protocol):
    """Written once from start to end: it cannot seek."""

    def write(self, data: bytes, /) -> int: ...


class Sources(Protocol):
    """One tenant's sources. Safe to share between threads. Calls raise SourceError and nothing else of a
    driver's; those that reach an HTTP source may raise SourceStillWorking."""

    @property
    def names(self) -> Sequence[str]: ...

    @property
    def contact_table(self) -> str | None:
        """`<source>.<table>`, if a map names one."""

    @property
    def correctable(self) -> frozenset[str]:
        """Each `<source>.<table>.<column>` that a correction may write. Needs no connection."""

    def map_digest(self, source: str) -> str | None:
        """The SHA-256, in hex, of what the source's map says. None for a source without a map."""

    def can_ask(self, source: str, subject: Subject) -> bool:
        """False if the source would not be called, for lack of an identifier to send it."""

    def find_contacts(
        self, *, ids: Collection[str] = (), emails: Collection[str] = (), phones: Collection[str] = ()
    ) -> list[Contact]:
        """Every contact that has any of these, or a tagged copy that starts with an email, once each."""

    def all_contacts(self) -> Iterator[list[Contact]]:
        """The whole contact table, a page at a time."""

    def export(self, order: Order, brief: ExportBrief, archive: ByteSink) -> dict[str, int]:
        """Stream the ZIP of all sources into `archive`, and count each exported table's rows, zero too."""

    def erase(
        self, source: str, order: Order, before_commit: Callable[[Mapping[str, TableErasure]], None]
    ) -> dict[str, TableErasure]:
        """Erase in one transaction and read it back; report on every mapped table.

        `before_commit` gets the report once the read-back has passed. If it raises, the transaction is
        rolled back and its exception passes through unchanged. Erasing again is harmless.
        """

    def restrict(self, source: str, order: Order, restriction: Restriction) -> dict[str, int]:
        """Write the map's `on_opt_out` or `on_limit` values, read them back, and count the rows."""

    def correct(self, source: str, order: Order, corrections: Mapping[str, Scalar]) -> dict[str, int]:
        """Write those of the `<source>.<table>.<column>` values that are for this source, likewise."""

    def preview(
        self, subject: Subject, categories: frozenset[Category] | None = None
    ) -> dict[str, TablePreview]:
        """Count what `export` and `erase` would touch now in the SQL sources. Changes nothing."""

    def close(self) -> None: ...


def require_source(sources: Sources, name: str) -> None:
    if name not in sources.names:
        cause = "It is no longer in the settings. Put it back, or do the work there and complete by hand."
        raise SourceError(name, cause, retryable=False)
