"""Gives each call an id, which is in its reply, its log lines and those of the jobs it causes."""

import time
from contextvars import ContextVar
from typing import Any

import structlog
from litestar.types import ASGIApp, Message, Receive, Scope, Send

from application.ids import new_trace_id
from infrastructure.monitoring.latency import Latency

log = structlog.get_logger()

trace_id: ContextVar[str] = ContextVar("trace_id")

_EVERY_REPLY = {
    b"cache-control": b"no-store",
    b"x-content-type-options": b"nosniff",
    b"referrer-policy": b"no-referrer",
}
_QUIET_ROUTES = ("/healthz", "/readyz", "/metrics")


def traced(app: ASGIApp, latency: Latency) -> ASGIApp:
    """Wraps the whole application, so that it also covers the framework's own refusals."""

    async def call(scope: Scope, receive: Receive, send: Send) -> None:
        id, started, status = new_trace_id(), time.perf_counter(), 0
        trace_id.set(id)
        structlog.contextvars.clear_contextvars()
        structlog.contextvars.bind_contextvars(request_id=id)

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                own = dict(message["headers"])
                added = [header for header in _EVERY_REPLY.items() if header[0] not in own]
                message["headers"] = [*message["headers"], *added, (b"x-request-id", id.encode())]
            await send(message)

        try:
            await app(scope, receive, send_with_headers)
        finally:
            details: Any = scope
            # The route, never the path or query: those hold signatures, and whatever a caller typed.
            route = details.get("path_template")
            method, seconds = details["method"], time.perf_counter() - started
            latency.observe(method, route, status, seconds)
            if route not in _QUIET_ROUTES or status != 200:
                log.info("http", method=method, route=route, status=status, ms=round(seconds * 1000, 1))

    return call
