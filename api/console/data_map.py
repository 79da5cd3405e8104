"""The data map, checked against the live schema and tested on some contacts."""

from datetime import datetime, timedelta
from weakref import WeakKeyDictionary

from litestar import Response, get

from api.common.call import Call
from api.console.map_outline import Outline
from api.console.map_picture import pictures
from api.console.rendering import console_page
from api.console.session import READ_PERSONAL
from api.console.source_timeout import LONG_TIMEOUT, SourceAnswer, ask_sources
from application.dry_run import dry_run
from application.ports.source import Capability
from application.sources import Sources
from domain.data_map.findings import DryRunReport

_CONTACTS = 20
_BUDGET = timedelta(seconds=10)
# A test reads the whole database, so reloading the page does not start another.
_TRUSTED_FOR = timedelta(minutes=10)
_Test = tuple[SourceAnswer[list[DryRunReport]], datetime]
_last_test: WeakKeyDictionary[Sources, _Test] = WeakKeyDictionary()


@get("/map", guards=READ_PERSONAL, sync_to_thread=True)
def data_map(request: Call) -> Response[str]:
    sources = request.services.sources
    check = ask_sources(sources.check, LONG_TIMEOUT)
    test, tested_at = _test(sources, request.services.app.clock())
    outlines = {name: Outline(one.data_map) for name, one in sources.by_name.items() if one.data_map}
    return console_page(
        request,
        "map",
        sources=sources.by_name,
        outlines=outlines,
        pictures={name: pictures(outline) for name, outline in outlines.items()},
        capabilities=Capability,
        check=check,
        test=test,
        tested_at=tested_at,
    )


def _test(sources: Sources, now: datetime) -> _Test:
    last = _last_test.get(sources)
    if last is None or last[0].problem or now - last[1] > _TRUSTED_FOR:
        last = _last_test[sources] = (
            ask_sources(lambda: dry_run(sources, _CONTACTS, _BUDGET), LONG_TIMEOUT),
            now,
        )
    return last
