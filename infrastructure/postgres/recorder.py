"""The event log in PostgreSQL.

The eventsourcing library's own recorder is not used. It writes events alone, over several round trips under
a table lock; a commit here also holds keys, read models and jobs, and extends the hash chain, in one.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import chain

import psycopg

from application.errors import Conflict, LeaseLost
from application.ports.recorder import Commit, FirstResult, Idempotency, Stream
from domain.aggregate import Event
from infrastructure.crypto.vault import MasterVault, WrongMasterKey
from infrastructure.postgres.batches import Row, as_bytea, pack
from infrastructure.postgres.database import ConnectionLost, Database
from infrastructure.postgres.event_format import decode_event, encode_event, mac_of
from infrastructure.postgres.group_commit import GroupCommit
from infrastructure.postgres.projections import project

_REFUSALS: dict[str | None, type[Exception]] = {
    psycopg.errors.UniqueViolation.sqlstate: Conflict,
    "U0001": LeaseLost,
    "U0002": WrongMasterKey,
}


class PostgresEventLog:
    def __init__(self, database: Database, vault: MasterVault) -> None:
        self._database = database
        self._vault = vault
        self._group = GroupCommit(self._write_group)

    def read(self, aggregate_id: str) -> Stream:
        if "\0" in aggregate_id:
            return Stream([], None)
        [(bodies, wrapped)] = self._database.rows(
            "SELECT ARRAY(SELECT body FROM events WHERE aggregate_id = %(id)s ORDER BY version),"
            " (SELECT wrapped FROM data_keys WHERE aggregate_id = %(id)s)",
            {"id": aggregate_id},
        )
        return Stream([decode_event(body) for body in bodies], self._vault.unwrap(aggregate_id, wrapped))

    def first_result(self, idempotency_key: str, now: datetime) -> FirstResult | None:
        found = self._database.rows(
            "SELECT call, aggregate_id, version, expires_at FROM first_results"
            " WHERE key = %s AND expires_at > %s",
            [idempotency_key, now],
        )
        return next((FirstResult(Idempotency(idempotency_key, call), *rest) for call, *rest in found), None)

    def drop_old_first_results(self, now: datetime) -> None:
        self._database.rows("DELETE FROM first_results WHERE expires_at <= %s", [now])

    def commit(self, commits: Sequence[Commit]) -> list[Exception | None]:
        refusals = self._store([list(self._rows(commit)) for commit in commits])
        for index, refusal in enumerate(refusals):
            if isinstance(refusal, WrongMasterKey):
                self._vault.keyring.refresh()
                [refusals[index]] = self._store([list(self._rows(commits[index]))])
        return refusals

    def _store(self, commits: Sequence[Sequence[Row]]) -> list[Exception | None]:
        try:
            return self._group.submit(commits)
        except ConnectionLost:
            # The first try may have landed. Then its own events are what the second collides with.
            refusals = zip(commits, self._group.submit(commits), strict=True)
            return [None if refusal and self._has_landed(rows) else refusal for rows, refusal in refusals]

    def _has_landed(self, rows: Sequence[Row]) -> bool:
        event = next((row for table, row in rows if table == "events"), None)
        query = (
            "SELECT 1 FROM events"
            " WHERE (aggregate_id, version, body) = (%(aggregate_id)s, %(version)s, %(body)s)"
        )
        return bool(event and self._database.rows(query, event))

    def _write_group(self, commits: Sequence[Sequence[Row]]) -> list[Exception | None]:
        refusal = self._write(commits) if commits else None
        if refusal is None or len(commits) == 1:
            return [refusal] * len(commits)
        # A refusal must fail only the commit that caused it.
        return [self._write([commit]) for commit in commits]

    def _write(self, commits: Sequence[Sequence[Row]]) -> Exception | None:
        try:
            self._database.once("SELECT commit_changes(%s::jsonb)", [pack(chain.from_iterable(commits))])
        except psycopg.Error as error:
            return _REFUSALS[error.sqlstate]() if error.sqlstate in _REFUSALS else error
        return None

    def _rows(self, commit: Commit) -> Iterator[Row]:
        if lease := commit.lease:
            yield "leases", {"id": lease.job.id, "lease": lease.token}
        if first := commit.first_result:
            yield (
                "first_results",
                {
                    "key": first.idempotency.key,
                    "call": first.idempotency.call,
                    "aggregate_id": first.aggregate_id,
                    "version": first.version,
                    "expires_at": first.expires_at,
                    "at": commit.at,
                },
            )
        for owner, key in commit.new_keys.items():
            yield "data_keys", {"aggregate_id": owner, "wrapped": as_bytea(key.wrapped())}
        for owner in commit.destroyed_keys:
            yield "destroyed_keys", {"aggregate_id": owner}
        for change in commit.changes:
            yield from map(self._event_row, change.events)
            yield from project(change, self._vault)
        for job in commit.jobs:
            yield (
                "jobs",
                {
                    "id": job.id,
                    "kind": job.kind,
                    "aggregate_id": job.aggregate_id,
                    "detail": job.detail,
                    "tenant": commit.tenant,
                    "queue": job.queue,
                    "trace_id": commit.trace_id,
                    "due_at": job.due_at,
                },
            )

    def _event_row(self, event: Event) -> Row:
        body = encode_event(event)
        place = {
            "tenant": event.tenant,
            "aggregate_id": event.originator_id,
            "version": event.originator_version,
        }
        return "events", place | {"body": body, "mac": as_bytea(mac_of(body, self._vault))}
