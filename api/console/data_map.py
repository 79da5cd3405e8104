"""The data map, checked against the live schema."""

from litestar import Response, get

from api.common.call import Call
from api.console.rendering import console_page
from api.console.session import READ_PERSONAL
from api.console.source_timeout import LONG_TIMEOUT, ask_sources
from application.ports.source import Capability


@get("/map", guards=READ_PERSONAL, sync_to_thread=True)
def data_map(request: Call) -> Response[str]:
    sources = request.services.sources
    check = ask_sources(sources.check, LONG_TIMEOUT)
    return console_page(request, "map", sources=sources.by_name, capabilities=Capability, check=check)
