"""The SLA board and the yearly figures."""

from typing import Any, Literal

from litestar import Controller, Response
from msgspec import field

from api.common.call import Call, Given
from api.common.cursors import from_cursor, to_cursor
from api.common.envelope import CursorReply, Reply
from api.common.fields import Input, Limit, Moment, parse_moment
from api.common.guards import READ
from api.common.routing import route
from application.projections.figures import Figures, as_csv, figures
from application.projections.sla_board import SlaBoard, sla_board


class SlaPage(Input, frozen=True, kw_only=True):
    limit: Limit = 100
    cursor: str | None = None


class Period(Input, frozen=True, kw_only=True):
    start: Moment | None = field(name="from", default=None)
    end: Moment | None = field(name="to", default=None)
    format: Literal["json", "csv"] = "json"


class Deadlines(Controller):
    path = "/dsar"
    tags = ("Deadlines",)

    @route("GET", "/sla", "getSla", READ)
    def sla(self, request: Call, given: Given[SlaPage]) -> CursorReply[SlaBoard]:
        """Every request that is still owed an answer, nearest deadline first."""
        services, after = request.services, from_cursor(given.cursor)
        board, last = sla_board(
            services.open_requests, services.app.tenant, services.app.clock(), after, given.limit
        )
        return request.reply_with_cursor(board, to_cursor(last))

    @route("GET", "/metrics", "getMetrics", READ, returns=Reply[list[Figures]], also="text/csv")
    def metrics(self, request: Call, given: Given[Period]) -> Response[Any]:
        """Figures by type and jurisdiction, for the requests received in a period."""
        services, start, end = request.services, parse_moment(given.start), parse_moment(given.end)
        rows = figures(services.figures, services.app.tenant, services.app.clock(), start, end)
        if given.format == "json":
            return Response(request.reply(rows))
        attachment = {"Content-Disposition": 'attachment; filename="privacy-requests.csv"'}
        return Response(as_csv(rows), media_type="text/csv", headers=attachment)
