"""One tenant's event log in PostgreSQL. docs/design.md says why the library's own recorder is not used."""

import hmac
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, NoReturn, cast
from uuid import UUID

import msgspec
from eventsourcing.persistence import StoredEvent
from msgspec import Struct
from msgspec.structs import asdict

from application.ports.recorder import (
    ChainedEvent,
    Commit,
    FirstResult,
    Idempotency,
    KeyedEvent,
    Recorder,
    Row,
)
from domain.aggregate import DataKey
from infrastructure.crypto.vault import MasterVault, WrongMasterKey
from infrastructure.postgres.database import Database
from infrastructure.postgres.writer import CommitWriter

_KEY = "SELECT wrapped FROM data_keys WHERE aggregate_id = %(id)s"
_STREAM = f"SELECT ARRAY(SELECT body FROM events WHERE aggregate_id = %(id)s ORDER BY version), ({_KEY})"
_CHAINED = "SELECT sequence, aggregate_id, version, body, hash, mac FROM events"


class _Header(Struct):
    tenant: str
    version: int
    type: str


_header = msgspec.json.Decoder(_Header).decode


class PostgresRecorder(Recorder):
    def __init__(self, tenant: str, database: Database, writer: CommitWriter, vault: MasterVault) -> None:
        self._tenant = tenant
        self._rows = database.rows
        self._writer = writer
        self._vault = vault

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> None:
        try:
            self._writer.write(list(self._to_rows(stored_events, kwargs["commits"])))
        except WrongMasterKey:
            # The master key was rotated meanwhile, so the new keys are wrapped again.
            self._vault.keyring.refresh()
            self._writer.write(list(self._to_rows(stored_events, kwargs["commits"])))

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[StoredEvent]:
        """A stream is short, so it is read whole by one prepared statement and then cut."""
        if "\0" in (id := str(originator_id)):
            return []
        [(bodies, wrapped)] = self._rows(_STREAM, {"id": id})
        events: list[StoredEvent] = []
        for body in bodies:
            header = _header(state := body.encode())
            if events:
                events.append(StoredEvent(id, header.version, header.type, state))
            elif header.tenant == self._tenant:
                events.append(
                    KeyedEvent(id, header.version, header.type, state, self._vault.unwrap(id, wrapped))
                )
            else:
                return []
        return events[gt:lte][:: -1 if desc else 1][:limit]

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> list[ChainedEvent]:
        where = "tenant = %(tenant)s AND sequence > %(after)s"
        where += " AND sequence <= %(stop)s" if stop is not None else ""
        where += " AND body::json ->> 'type' = ANY(%(topics)s)" if topics else ""
        after = (start or 0) - inclusive_of_start
        asked = {"tenant": self._tenant, "after": after, "stop": stop, "topics": list(topics), "limit": limit}
        rows = self._rows(f"{_CHAINED} WHERE {where} ORDER BY sequence LIMIT %(limit)s", asked)
        return [self._chained(*row) for row in rows]

    def select_notifications_of(self, originator_id: str) -> list[ChainedEvent]:
        rows = self._rows(f"{_CHAINED} WHERE aggregate_id = %s ORDER BY version", [originator_id])
        return [self._chained(*row) for row in rows]

    def max_notification_id(self) -> int | None:
        return cast(
            "int | None",
            self._rows("SELECT max(sequence) FROM events WHERE tenant = %s", [self._tenant])[0][0],
        )

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> NoReturn:
        raise NotImplementedError(
            "Nothing follows the log: projections and jobs are written with the events."
        )

    def select_key(self, id: str) -> DataKey | None:
        return next((self._vault.unwrap(id, wrapped) for (wrapped,) in self._rows(_KEY, {"id": id})), None)

    def select_first_result(self, idempotency_key: str, now: datetime) -> FirstResult | None:
        found = self._rows(
            "SELECT call, aggregate_id, version, expires_at FROM first_results"
            " WHERE key = %s AND expires_at > %s",
            [idempotency_key, now],
        )
        return next((FirstResult(Idempotency(idempotency_key, call), *rest) for call, *rest in found), None)

    def _chained(
        self, sequence: int, id: str, version: int, body: str, hash: bytes, mac: bytes
    ) -> ChainedEvent:
        # A body that Habeas did not write may be anything, so it is not parsed.
        authentic = hmac.compare_digest(mac, self._mac(body))
        topic = _header(body).type if authentic else ""
        return ChainedEvent(id, version, topic, body.encode(), sequence, hash.hex(), authentic)

    def _mac(self, body: str) -> bytes:
        """Anyone can recompute the chain's hashes, but this MAC needs the master key."""
        return bytes.fromhex(self._vault.digest("event", body))[:16]

    def _to_rows(self, events: Iterable[StoredEvent], commits: Iterable[Commit]) -> Iterator[Row]:
        for event in events:
            body = event.state.decode()
            place = {
                "tenant": self._tenant,
                "aggregate_id": event.originator_id,
                "version": event.originator_version,
            }
            yield "events", place | {"body": body, "mac": _bytea(self._mac(body))}
        for commit in commits:
            yield from commit.rows
            if lease := commit.lease:
                yield "leases", {"id": lease.job.id, "lease": lease.token}
            if first := commit.first_result:
                yield "first_results", asdict(first.idempotency) | asdict(first) | {"at": commit.at}
            for owner, key in commit.new_keys.items():
                yield "data_keys", {"aggregate_id": owner, "wrapped": _bytea(key.wrapped())}
            for owner in commit.destroyed_keys:
                yield "destroyed_keys", {"aggregate_id": owner}
            for job in commit.jobs:
                routing = {
                    "id": job.id,
                    "queue": job.queue,
                    "tenant": self._tenant,
                    "trace_id": commit.trace_id,
                }
                yield "jobs", asdict(job) | routing


def _bytea(value: bytes) -> str:
    return f"\\x{value.hex()}"
