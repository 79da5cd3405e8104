"""The OpenAPI document, made from the route table.

Litestar's own generator does not know that `given` is the body or the query, nor what the guards mean.
"""

import re
from collections.abc import Iterator
from http import HTTPStatus
from importlib.metadata import version
from typing import Any

import msgspec
from litestar import Litestar, Response
from litestar.handlers import HTTPRouteHandler
from litestar.routes import HTTPRoute

from api.common.call import MAX_IDEMPOTENCY_KEY
from api.common.envelope import ErrorReply
from api.common.errors import CODES
from api.common.guards import Requires
from domain.roles import Permission, Role

Json = dict[str, Any]

_REFERENCE = "#/components/schemas/{name}"


def operations(app: Litestar) -> Iterator[tuple[str, str, HTTPRouteHandler]]:
    """The path, method and handler of each route that is part of the contract."""
    for route in sorted(app.routes, key=lambda route: route.path):
        if isinstance(route, HTTPRoute):
            for handler in route.route_handlers:
                if handler.operation_id:
                    for method in handler.http_methods:
                        yield route.path_format, method, handler


def permission_of(handler: HTTPRouteHandler) -> Permission | None:
    return next((guard.permission for guard in handler.guards or () if isinstance(guard, Requires)), None)


def describe(app: Litestar) -> Json:
    found = list(operations(app))
    kinds = [
        kind
        for _, _, handler in found
        for kind in (_given(handler), _returned(handler), handler.opt.get("query"))
        if kind
    ]
    kinds = list(dict.fromkeys([ErrorReply, *kinds]))
    references, components = msgspec.json.schema_components(kinds, ref_template=_REFERENCE)
    writer = _Writer(dict(zip(kinds, references, strict=True)), components)
    paths: dict[str, Json] = {}
    for path, method, handler in found:
        paths.setdefault(path, {})[method.lower()] = writer.operation(path, method, handler)
    return {
        "openapi": "3.1.0",
        "info": {"title": "Habeas", "version": version("habeas")},
        "paths": paths,
        "components": {
            "schemas": components,
            "securitySchemes": {
                "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
                "bearer": {"type": "http", "scheme": "bearer"},
            },
        },
    }


def _given(handler: HTTPRouteHandler) -> Any:
    parameter = handler.parsed_fn_signature.parameters.get("given")
    return parameter.annotation if parameter else None


def _returned(handler: HTTPRouteHandler) -> Any:
    returned = handler.parsed_fn_signature.return_type
    if returned.is_subclass_of(Response):
        return handler.opt.get("returns")
    return returned.annotation


class _Writer:
    def __init__(self, references: dict[Any, Json], components: Json) -> None:
        self._references = references
        self._components = components

    def operation(self, path: str, method: str, handler: HTTPRouteHandler) -> Json:
        permission = permission_of(handler)
        operation: Json = {
            "operationId": handler.operation_id,
            "summary": getattr(handler.fn, "func", handler.fn).__doc__,
            "tags": list(handler.resolve_tags()),
            "security": [{"apiKey": []}, {"bearer": []}] if permission else [],
            "parameters": [
                _parameter(name, "path", {"type": "string"}, True) for name in re.findall(r"{(\w+)}", path)
            ],
            "responses": self._responses(path, method, handler),
        }
        if permission:
            operation["description"] = f"Roles: {', '.join(role for role in Role if role.may(permission))}."
        if permission is Permission.WRITE:
            schema: Json = {"type": "string", "maxLength": MAX_IDEMPOTENCY_KEY}
            operation["parameters"].append(_parameter("Idempotency-Key", "header", schema, False))
        given = _given(handler)
        if query := given if method == "GET" else handler.opt.get("query"):
            schema = self._resolved(query)
            operation["parameters"] += [
                _parameter(name, "query", field, name in schema["required"])
                for name, field in schema["properties"].items()
            ]
        if given and method != "GET":
            required = bool(self._resolved(given)["required"])
            operation["requestBody"] = {"required": required, "content": self._json(given)}
        return operation

    def _responses(self, path: str, method: str, handler: HTTPRouteHandler) -> Json:
        permission, given, returned = permission_of(handler), _given(handler), _returned(handler)
        possible = {
            (400, 413): given and method != "GET",
            (401, 403): permission,
            (404,): "{" in path,
            (409,): permission is Permission.WRITE,
            (422,): given,
            (503,): True,
            handler.opt.get("errors", ()): True,
        }
        content = self._json(returned) if returned else {}
        if media_type := handler.opt.get("also", None if returned else handler.media_type):
            content[media_type] = {"schema": {"type": "string", "format": "binary"}}
        success = {
            str(handler.status_code): {
                "description": HTTPStatus(handler.status_code).phrase,
                "content": content,
            }
        }
        errors = sorted({status for statuses, applies in possible.items() if applies for status in statuses})
        return success | {
            str(s): {"description": CODES[s], "content": self._json(ErrorReply)} for s in errors
        }

    def _json(self, kind: Any) -> Json:
        return {"application/json": {"schema": self._references[kind]}}

    def _resolved(self, kind: Any) -> Json:
        schema: Json = self._components[self._references[kind]["$ref"].rpartition("/")[2]]
        return schema


def _parameter(name: str, place: str, schema: Json, required: bool) -> Json:
    """A parameter is left out, never null."""
    if options := schema.get("anyOf"):
        schema = next(option for option in options if option != {"type": "null"})
    return {"name": name, "in": place, "required": required, "schema": schema}
