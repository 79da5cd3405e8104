"""The OpenAPI document, and a page that shows it."""

from functools import cache

from litestar import Controller, Response, get

from api.common.call import Call
from api.common.pages import page
from api.openapi.document import Json, describe

_described = cache(describe)


class Docs(Controller):
    @get("/openapi.json", sync_to_thread=False)
    def document(self, request: Call) -> Json:
        return _described(request.app)

    @get("/docs", sync_to_thread=False)
    def reference(self, request: Call) -> Response[str]:
        document = _described(request.app)
        by_tag: dict[str, list[tuple[str, str, Json]]] = {}
        for path, methods in document["paths"].items():
            for method, operation in methods.items():
                by_tag.setdefault(operation["tags"][0], []).append((method.upper(), path, operation))
        return page(
            "docs.html", by_tag=by_tag, schemas=document["components"]["schemas"], info=document["info"]
        )
