"""Erasures, and their receipts."""

import msgspec
from litestar import Controller, Response, get
from litestar.di import NamedDependency as Given
from litestar.params import FromPath
from msgspec import Struct

from api.common.call import Call
from api.common.cursors import from_cursor, to_cursor
from api.console.rendering import console_page
from api.console.session import READ, READ_PERSONAL
from api.console.status_badge import shown
from application.erasures.receipts import receipt_for
from application.listing import list_erasures
from domain.erasure.state import ErasureStatus

PAGE_SIZE = 25


class ErasurePage(Struct, frozen=True):
    status: ErasureStatus | None = None
    cursor: str | None = None


class Erasures(Controller):
    path = "/erasures"

    @get(guards=READ, sync_to_thread=True)
    def browse(self, request: Call, given: Given[ErasurePage]) -> Response[str]:
        work, role = request.work(), request.user.role
        erasures, last = list_erasures(work, role, given.status, from_cursor(given.cursor), PAGE_SIZE)
        return console_page(
            request,
            "erasures",
            rows=[
                (erasure, shown(work, work.record(work.request(erasure.dsar_id)), role))
                for erasure in erasures
            ],
            given=given,
            older=to_cursor(last),
        )

    @get("/{id:str}/receipt", guards=READ_PERSONAL, sync_to_thread=True)
    def receipt(self, request: Call, id: FromPath[str]) -> Response[str]:
        return console_page(request, "receipt", receipt=receipt_for(request.work(), id))

    @get("/{id:str}/receipt.json", guards=READ_PERSONAL, sync_to_thread=True)
    def receipt_file(self, request: Call, id: FromPath[str]) -> Response[bytes]:
        receipt = receipt_for(request.work(), id)
        return Response(
            msgspec.json.format(msgspec.json.encode(receipt)),
            media_type="application/json",
            headers={"Content-Disposition": f'attachment; filename="receipt-{receipt.erasure_id}.json"'},
        )
