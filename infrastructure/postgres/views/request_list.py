import msgspec

from application.projections.records import Record
from application.projections.request_list import RequestFilter
from domain.request.state import RequestState
from infrastructure.postgres.views.person_index import FOUND_BY_LOOKUPS
from infrastructure.postgres.views.view import NEWEST_FIRST, RECORD, View

# Spelt out, so that a kept plan can use the index of open requests.
_CONDITIONS = {"lookups": FOUND_BY_LOOKUPS, "is_open": "is_open"}
_COUNTED_BY = {"status", "request_type", "jurisdiction", "verification_status"}


class PostgresRequestList(View):
    def page(
        self, matching: RequestFilter, offset: int, limit: int
    ) -> tuple[list[Record[RequestState]], int]:
        given = {name: value for name, value in msgspec.structs.asdict(matching).items() if value is not None}
        conditions = [_CONDITIONS.get(name, f"{name} = %({name})s") for name in given]
        where = " AND ".join(["tenant = %(tenant)s", *conditions])
        total = f"SELECT count(*) AS total FROM requests WHERE {where}"
        order = "ORDER BY due_at, id" if matching.is_open else NEWEST_FIRST
        if given.keys() <= _COUNTED_BY:
            ended = f"SELECT coalesce(sum(count), 0)::bigint FROM ended_counts WHERE {where}"
            total = f"SELECT ({total} AND is_open) + ({ended}) AS total"
        # One statement, so that the page and the total agree.
        rows = self._rows(
            f"SELECT total, {RECORD} FROM ({total}) AS matches"
            f" LEFT JOIN (SELECT * FROM requests WHERE {where} {order}"
            f" OFFSET %(offset)s LIMIT %(limit)s) AS page ON true {order}",
            given
            | {
                "tenant": self._tenant,
                "offset": offset,
                "limit": limit,
                "lookups": list(matching.lookups or ()),
            },
        )
        return self._records(RequestState, (row[1:] for row in rows if row[1])), rows[0][0]
