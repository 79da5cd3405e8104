"""Counts over the `requests` read model."""

from collections.abc import Sequence
from datetime import datetime

import msgspec

from application.ports.recorder import Figures, Position, SlaSummary, Tally
from domain.request.state import RequestState
from infrastructure.postgres.database import Database

_OPEN = "FROM requests WHERE tenant = %(tenant)s AND is_open"
_SUMMARY = f"""
    SELECT count(*),
        count(*) FILTER (WHERE request_type IN ('know', 'portability')),
        count(*) FILTER (WHERE request_type = 'delete'),
        count(*) FILTER (WHERE amber_at <= %(now)s),
        count(*) FILTER (WHERE red_at <= %(now)s),
        count(*) FILTER (WHERE due_at < %(now)s)
    {_OPEN}
"""
_DUE_FROM = f"""
    SELECT width_bucket(due_at, %(starts)s::timestamptz[]), count(*),
        count(*) FILTER (WHERE amber_at <= %(now)s), count(*) FILTER (WHERE red_at <= %(now)s)
    {_OPEN} AND due_at >= %(now)s GROUP BY 1
"""
# An expired request waited on its subject until the deadline, so it is neither late nor answered.
_FIGURES = """
    SELECT request_type, jurisdiction AS applicable_jurisdiction, count(*),
        count(*) FILTER (WHERE status = 'completed'),
        count(*) FILTER (WHERE is_denied),
        count(*) FILTER (WHERE status <> 'expired' AND coalesce(ended_at, %(now)s) > due_at),
        round(avg(days), 2)::float,
        round((percentile_cont(0.5) WITHIN GROUP (ORDER BY days))::numeric, 2)::float
    FROM requests,
        LATERAL (SELECT outcome IN ('denied', 'identity_rejected') AS is_denied) AS refusal,
        LATERAL (SELECT CASE WHEN status = 'completed' OR is_denied
                 THEN extract(epoch FROM ended_at - received_at)::numeric / 86400 END AS days) AS answer
    WHERE tenant = %(tenant)s AND channel <> 'reapply'
        AND received_at BETWEEN coalesce(%(first)s::timestamptz, '-infinity')
                            AND coalesce(%(last)s::timestamptz, 'infinity')
    GROUP BY 1, 2 ORDER BY 1, 2
"""


class PostgresReports:
    def __init__(self, database: Database) -> None:
        self._database = database

    def sla(
        self, tenant: str, now: datetime, after: Position | None, limit: int
    ) -> tuple[SlaSummary, list[RequestState]]:
        page = f"SELECT state {_OPEN} {'AND (due_at, id) > (%(at)s, %(id)s)' if after else ''}"
        # One statement, so that the summary and the items agree.
        [(total, exports, erasures, not_green, red, breached, states)] = self._database.rows(
            f"SELECT summary.*, ARRAY({page} ORDER BY due_at, id LIMIT %(limit)s)"
            f" FROM ({_SUMMARY}) AS summary",
            {"tenant": tenant, "now": now, "limit": limit} | (msgspec.structs.asdict(after) if after else {}),
        )
        summary = SlaSummary(
            open=total,
            exports=exports,
            erasures=erasures,
            other=total - exports - erasures,
            green=total - not_green,
            amber=not_green - red,
            red=red,
            escalation_due=red,
            breached=breached,
        )
        return summary, [msgspec.json.decode(state, type=RequestState) for state in states]

    def due_from(self, tenant: str, now: datetime, starts: Sequence[datetime]) -> list[Tally]:
        rows = self._database.rows(_DUE_FROM, {"tenant": tenant, "now": now, "starts": list(starts)})
        found = {
            bucket: Tally(total - not_green, not_green - red, red) for bucket, total, not_green, red in rows
        }
        return [found.get(index + 1, Tally()) for index in range(len(starts))]

    def figures(
        self, tenant: str, first: datetime | None, last: datetime | None, now: datetime
    ) -> list[Figures]:
        rows = self._database.rows(_FIGURES, {"tenant": tenant, "now": now, "first": first, "last": last})
        return [
            msgspec.convert(dict(zip(Figures.__struct_fields__, row, strict=True)), Figures) for row in rows
        ]
