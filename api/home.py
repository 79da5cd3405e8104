from litestar import Response, get

from api.common.forms import see
from api.console.session import ROOT


@get("/", sync_to_thread=False)
def home() -> Response[str]:
    return see(ROOT)
