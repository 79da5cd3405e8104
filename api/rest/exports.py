from litestar.params import FromPath
from litestar.response import Stream
from msgspec import Struct

from api.common.call import Call, Given
from api.common.errors import page_for_browsers
from api.common.routing import route
from api.portal.visitor import by_link
from application.exports.exporting import download_export
from domain.aggregate import ActorKind


class SignedLink(Struct, frozen=True):
    """Other parameters are ignored, since mail programs add their own."""

    signature: str = ""


@route(
    "GET",
    "/dsar/{id:str}/export",
    "downloadExport",
    errors=(410,),
    tags=["Requests"],
    media_type="application/zip",
    exception_handlers={Exception: page_for_browsers},
)
def download(request: Call, id: FromPath[str], given: Given[SignedLink]) -> Stream:
    """Download an export. Use the request's export_url as it is; it needs no key."""
    uow, services = by_link(request, "export link", id, given.signature, ActorKind.LINK_HOLDER)
    export, content = download_export(uow, services.exports, id)
    headers = {"Content-Disposition": f'attachment; filename="{id}.zip"', "Content-Length": str(export.size)}
    return Stream(content, media_type="application/zip", headers=headers)
