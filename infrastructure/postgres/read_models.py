"""Queries on the read models. These commit with their events, so a read sees every acknowledged write."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import Any

import msgspec

from application.ports.recorder import Position, Record, RequestFilter
from domain.aggregate import S
from domain.claim.state import ClaimState
from domain.erasure.state import ErasureState, ErasureStatus
from domain.kinds import RequestType
from domain.reports import Mark
from domain.request.state import RequestState
from infrastructure.crypto.vault import MasterVault
from infrastructure.postgres.database import Database

_RECORD = "state, (SELECT wrapped FROM data_keys WHERE aggregate_id = id)"
_NEWEST_FIRST = "ORDER BY created_at DESC, id DESC"
_FOUND_BY_LOOKUPS = "id IN (SELECT aggregate_id FROM lookups WHERE hash = ANY(%(lookups)s))"
# Spelt out, so that a kept plan can use the index of open requests.
_CONDITIONS = {"lookups": _FOUND_BY_LOOKUPS, "is_open": "is_open"}
_COUNTED_BY = {"status", "request_type", "jurisdiction", "verification_status"}
# Ids sort by time. The subquery keeps the planner to the look-ups' index, however few it believes are open.
_OLDEST_OPEN = """
    SELECT asked ->> 0, asked ->> 1, (
        SELECT aggregate_id FROM lookups
        WHERE hash = asked ->> 0
            AND (SELECT is_open AND request_type = asked ->> 1 FROM requests WHERE id = aggregate_id)
        ORDER BY aggregate_id LIMIT 1)
    FROM jsonb_array_elements(%s::jsonb) AS asked
"""
# An erasure marks a contact before the source commits. If it is then called off, they are to stay.
_MAKERS = """
    SELECT hash, aggregate_id FROM marks
    WHERE hash = ANY(%s) AND marked_at >= coalesce(%s::timestamptz, '-infinity')
        AND (SELECT status FROM erasures WHERE id = aggregate_id) IS DISTINCT FROM 'cancelled'
"""


class PostgresReadModels:
    def __init__(self, database: Database, vault: MasterVault) -> None:
        self._database = database
        self._vault = vault

    def requests(
        self, tenant: str, matching: RequestFilter, offset: int, limit: int
    ) -> tuple[list[Record[RequestState]], int]:
        given = {name: value for name, value in msgspec.structs.asdict(matching).items() if value is not None}
        conditions = [_CONDITIONS.get(name, f"{name} = %({name})s") for name in given]
        where = " AND ".join(["tenant = %(tenant)s", *conditions])
        total = f"SELECT count(*) AS total FROM requests WHERE {where}"
        order = "ORDER BY due_at, id" if matching.is_open else _NEWEST_FIRST
        if given.keys() <= _COUNTED_BY:
            ended = f"SELECT coalesce(sum(count), 0)::bigint FROM ended_counts WHERE {where}"
            total = f"SELECT ({total} AND is_open) + ({ended}) AS total"
        # One statement, so that the page and the total agree.
        rows = self._database.rows(
            f"SELECT total, {_RECORD} FROM ({total}) AS matches"
            f" LEFT JOIN (SELECT * FROM requests WHERE {where} {order}"
            f" OFFSET %(offset)s LIMIT %(limit)s) AS page ON true {order}",
            given
            | {"tenant": tenant, "offset": offset, "limit": limit, "lookups": list(matching.lookups or ())},
        )
        return self._records(RequestState, (row[1:] for row in rows if row[1])), rows[0][0]

    def oldest_open_requests(self, wanted: Sequence[tuple[Collection[str], RequestType]]) -> list[str | None]:
        asked = {(hash, kind) for lookups, kind in wanted for hash in lookups}
        rows = self._database.rows(_OLDEST_OPEN, [msgspec.json.encode(list(asked)).decode()])
        oldest = {(hash, kind): id for hash, kind, id in rows}
        return [
            min(filter(None, (oldest.get((hash, kind)) for hash in lookups)), default=None)
            for lookups, kind in wanted
        ]

    def requests_about(self, lookups: Collection[str]) -> list[Record[RequestState]]:
        query = f"SELECT {_RECORD} FROM requests WHERE {_FOUND_BY_LOOKUPS}"
        return self._records(RequestState, self._database.rows(query, {"lookups": list(lookups)}))

    def unmatched_claims_about(self, lookups: Collection[str]) -> list[str]:
        query = f"SELECT id FROM claims WHERE {_FOUND_BY_LOOKUPS} AND NOT queued"
        return [id for (id,) in self._database.rows(query, {"lookups": list(lookups)})]

    def longest_retained(self, tenant: str, limit: int) -> list[tuple[str, datetime]]:
        oldest = "WHERE tenant = %(tenant)s AND retained_since IS NOT NULL ORDER BY 2 LIMIT %(limit)s"
        both = " UNION ALL ".join(
            f"(SELECT id, retained_since FROM {t} {oldest})" for t in ("requests", "claims")
        )
        rows = self._database.rows(f"{both} ORDER BY 2 LIMIT %(limit)s", {"tenant": tenant, "limit": limit})
        return [(id, since) for id, since in rows]

    def erasures(
        self, tenant: str, status: ErasureStatus | None, after: Position | None, limit: int
    ) -> list[Record[ErasureState]]:
        return self._records(
            ErasureState, self._newest("erasures", after, limit, tenant=tenant, status=status)
        )

    def submitted_claims(
        self, tenant: str, queued: bool | None, after: Position | None, limit: int
    ) -> list[Record[ClaimState]]:
        return self._records(ClaimState, self._newest("claims", after, limit, tenant=tenant, queued=queued))

    def _newest(
        self, table: str, after: Position | None, limit: int, **columns: object
    ) -> list[tuple[Any, ...]]:
        given = {name: value for name, value in columns.items() if value is not None}
        conditions = [f"{name} = %({name})s" for name in given]
        if after:
            conditions.append("(created_at, id) < (%(at)s, %(id)s)")
            given |= msgspec.structs.asdict(after)
        query = (
            f"SELECT {_RECORD} FROM {table} WHERE {' AND '.join(conditions)} {_NEWEST_FIRST} LIMIT %(limit)s"
        )
        return self._database.rows(query, given | {"limit": limit})

    def marked(self, marks: Collection[Mark], since: datetime | None = None) -> set[Mark]:
        return {mark for mark, makers in self.makers_of(marks, since).items() if makers}

    def makers_of(self, marks: Collection[Mark], since: datetime | None = None) -> dict[Mark, set[str]]:
        makers: dict[str, set[str]] = {mark.hash: set() for mark in marks}
        for hash, id in self._database.rows(_MAKERS, [list(makers), since]):
            makers[hash].add(id)
        return {mark: makers[mark.hash] for mark in marks}

    def _records(self, kind: type[S], rows: Iterable[tuple[Any, ...]]) -> list[Record[S]]:
        states = ((msgspec.json.decode(text, type=kind), wrapped) for text, wrapped in rows)
        return [Record(state, self._vault.unwrap(state.id, wrapped)) for state, wrapped in states]
