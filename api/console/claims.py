"""Portal claims that matched nobody."""

from litestar import Response, get

from api.common.call import Call
from api.common.cursors import from_cursor, to_cursor
from api.console.rendering import console_page
from api.console.session import READ
from application.listing import last_shown, request_filed_after
from application.requests.views import view_claim

PAGE_SIZE = 25


@get("/claims", guards=READ, sync_to_thread=True)
def claims(request: Call) -> Response[str]:
    work, after = request.work(), from_cursor(request.query_params.get("cursor"))
    records = work.habeas.read_models.submitted_claims(work.tenant.slug, False, after, PAGE_SIZE + 1)
    return console_page(
        request,
        "claims",
        rows=[
            (view_claim(claim, request.user.role), request_filed_after(work, claim))
            for claim in records[:PAGE_SIZE]
        ],
        is_first=after is None,
        older=to_cursor(last_shown(records, PAGE_SIZE)),
        portal_is_off=request.service.settings.why_portal_is_off,
    )
