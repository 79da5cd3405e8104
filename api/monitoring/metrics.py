"""The Prometheus endpoint. It spans tenants, so no tenant's key opens it."""

import hmac

from litestar import Response, get
from prometheus_client import generate_latest

from api.common.call import Call
from api.common.guards import Unauthorized, bearer_token
from application.errors import NotFound
from infrastructure.monitoring.collector import ServiceCollector


@get("/metrics", sync_to_thread=True)
def metrics(request: Call) -> Response[bytes]:
    if token := request.habeas.settings.file.metrics_token:
        if not hmac.compare_digest(bearer_token(request).encode(), token.strip().encode()):
            raise Unauthorized("Send metrics_token as Authorization: Bearer.")
    elif not request.is_local_developer:
        raise NotFound("There is no such route. Set metrics_token to open it.")
    return Response(generate_latest(ServiceCollector(request.habeas)), media_type="text/plain; version=0.0.4")
