"""Submitted claims, for operators."""

from litestar import get
from litestar.di import NamedDependency as Given

from api.common.call import Call
from api.common.cursors import from_cursor, to_cursor
from api.common.envelope import CursorReply
from api.common.fields import Input, Limit
from api.common.guards import READ
from application.portal.views import ClaimView, view_claim


class ClaimList(Input, frozen=True, kw_only=True):
    queued: bool | None = None
    limit: Limit = 100
    cursor: str | None = None


@get("/dsar/claims", operation_id="listClaims", tags=["Requests"], guards=READ, sync_to_thread=True)
def browse(request: Call, given: Given[ClaimList]) -> CursorReply[list[ClaimView]]:
    """List submitted portal claims, newest first. With queued=false: verified people who matched nobody."""
    records, last = request.services.claim_list.page(given.queued, from_cursor(given.cursor), given.limit)
    views = [view_claim(record, request.user.role) for record in records]
    return request.reply_with_cursor(views, to_cursor(last))
