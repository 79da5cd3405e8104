"""The list of requests, and searching it."""

from typing import Annotated, Literal

import msgspec
from litestar import Controller, Response, get, post
from msgspec import Meta, Struct, structs

from api.common.call import Call, Given
from api.common.decoding import from_pairs
from api.common.forms import see
from api.console.rendering import console_page, link
from api.console.session import READ
from api.console.status_badge import request_row
from application import ids
from application.errors import NotFound
from application.projections.request_list import RequestFilter
from application.unit_of_work import UnitOfWork
from domain.identity.identifiers import fold_email, to_e164
from domain.identity.subject import Identifiers
from domain.kinds import RequestType
from domain.laws.jurisdictions import Jurisdiction
from domain.request.state import RequestStatus
from domain.roles import Permission

PAGE_SIZE = 25


class ListQuery(Struct, frozen=True, omit_defaults=True):
    view: Literal["open", "waiting"] | None = None
    status: RequestStatus | None = None
    type: RequestType | None = None
    law: Jurisdiction | None = None
    page: Annotated[int, Meta(ge=1, le=1_000_000_000)] = 1

    def filter(self) -> RequestFilter:
        return RequestFilter(
            status=self.status,
            request_type=self.type,
            jurisdiction=self.law,
            is_open=True if self.view else None,
            needs_operator=True if self.view == "waiting" else None,
        )


class RequestList(Controller):
    path = "/requests"

    @get(guards=READ, sync_to_thread=True)
    def browse(self, request: Call, given: Given[ListQuery]) -> Response[str]:
        return _page(request, given, given.filter())

    @post(guards=READ, sync_to_thread=True, status_code=200)
    def search(self, request: Call, form: Given[dict[str, str]]) -> Response[str]:
        """A POST, so that the person stays out of URLs, and so out of logs and the browser's history."""
        uow, text, given = request.uow(), form.get("search", ""), from_pairs(form.items(), ListQuery)
        if not text:
            return see(link("/requests", msgspec.to_builtins(given)))
        if id := _request_named(uow, text.lower()):
            return see(link(f"/requests/{id}"))
        if text.lower().startswith((f"{ids.REQUEST}_", f"{ids.ERASURE}_")):
            return _page(request, given, structs.replace(given.filter(), reference_id=text), text)
        if not request.user.role.may(Permission.READ_PERSONAL):
            return _page(request, given, None, text)
        person = Identifiers(text, fold_email(text), to_e164(text, uow.tenant.phone_region))
        lookups = request.services.index.hashes.search(person)
        return _page(request, given, structs.replace(given.filter(), lookups=lookups), text)


def _request_named(uow: UnitOfWork, id: str) -> str | None:
    try:
        return uow.erasure(id).state.request_id if id.startswith(ids.ERASURE) else uow.request(id).id
    except NotFound:
        return None


def _page(call: Call, given: ListQuery, matching: RequestFilter | None, search: str = "") -> Response[str]:
    """`matching` is None when the role may not make this search."""
    offset = (given.page - 1) * PAGE_SIZE
    records, total = call.services.request_list.page(matching, offset, PAGE_SIZE) if matching else ([], 0)
    return console_page(
        call,
        "requests",
        status=200 if matching else 403,
        rows=[request_row(call, record) for record in records],
        total=total,
        offset=offset,
        page=given.page,
        query=msgspec.to_builtins(structs.replace(given, page=1)),
        search=search,
        statuses={status: status.capitalize() for status in RequestStatus},
    )
