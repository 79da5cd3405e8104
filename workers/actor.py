"""`@actor`, as in Dramatiq. Retries are declared here too, but are kept in PostgreSQL with the job."""

from collections.abc import Callable, Sequence

from msgspec import Struct

from application.ports.jobs import Job
from application.unit_of_work import UnitOfWork
from domain.reports import Failure
from infrastructure.container import Services

Run = Callable[[Job, UnitOfWork, Services], object]
GiveUp = Callable[[Job, UnitOfWork, Services, Failure], object]


class Actor(Struct):
    """Without `give_up`, a job is retried for ever. With it, until `retry_seconds` run out.

    With `outlasts_outages`, only a non-retryable error ends it. `retry_seconds` defaults to the settings.
    """

    run: Run
    retry_seconds: Sequence[int] = ()
    outlasts_outages: bool = False
    give_up: GiveUp | None = None

    def on_give_up(self, give_up: GiveUp) -> GiveUp:
        self.give_up = give_up
        return give_up


def actor(retry_seconds: Sequence[int] = (), *, outlasts_outages: bool = False) -> Callable[[Run], Actor]:
    return lambda run: Actor(run, retry_seconds, outlasts_outages)
