from typing import Literal

from litestar import Controller, get
from msgspec import Struct
from redis import RedisError

from api.common.call import Call
from api.common.envelope import Reply


class Health(Struct):
    status: Literal["ok"] = "ok"


class Readiness(Struct):
    status: Literal["ok", "degraded"]
    redis: bool


class Probes(Controller):
    tags = ("Health",)

    @get("/healthz", operation_id="checkHealth")
    async def alive(self, request: Call) -> Reply[Health]:
        """The process is alive."""
        return request.reply(Health())

    @get("/readyz", operation_id="checkReadiness", sync_to_thread=True)
    def ready(self, request: Call) -> Reply[Readiness]:
        """The process can serve: it reaches PostgreSQL."""
        request.habeas.database.rows("SELECT 1")
        try:
            request.habeas.redis.ping()
        except RedisError:
            return request.reply(Readiness("degraded", redis=False))
        return request.reply(Readiness("ok", redis=True))
