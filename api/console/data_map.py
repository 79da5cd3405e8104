"""The data map, checked against the live schema."""

from litestar import Response, get

from api.common.call import Call
from api.console.map_outline import Outline
from api.console.map_picture import pictures
from api.console.rendering import console_page
from api.console.session import READ_PERSONAL
from api.console.source_timeout import LONG_TIMEOUT, ask_sources
from application.ports.source import Capability


@get("/map", guards=READ_PERSONAL, sync_to_thread=True)
def data_map(request: Call) -> Response[str]:
    sources = request.services.sources
    check = ask_sources(sources.check, LONG_TIMEOUT)
    outlines = {name: Outline(one.data_map) for name, one in sources.by_name.items() if one.data_map}
    return console_page(
        request,
        "map",
        sources=sources.by_name,
        outlines=outlines,
        pictures={name: pictures(outline) for name, outline in outlines.items()},
        capabilities=Capability,
        check=check,
    )
