"""The eventsourcing library's Application. Each tenant has one, whose notification log is its hash chain."""

import contextlib
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any, TypeVar, cast

from eventsourcing.application import AggregateNotFoundError, Application
from eventsourcing.utils import Environment, EnvType

from application.errors import NotFound
from application.mapper import BodyTranscoder, EventMapper
from application.ports.recorder import Recorder
from application.ports.vault import Vault
from domain.aggregate import Aggregate, Event
from domain.tenant import Tenant

A = TypeVar("A", bound=Aggregate[Any])
Clock = Callable[[], datetime]


class PrivacyRequests(Application[str]):
    """Queries read from it directly. Commands go through a UnitOfWork, which calls `save`."""

    log_section_size = 1000
    recorder: Recorder

    def __init__(self, tenant: Tenant, recorder: Recorder, vault: Vault, clock: Clock) -> None:
        self.tenant, self.recorder, self.vault, self.clock = tenant, recorder, vault, clock
        super().__init__()

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        # The library would read the process's environment, where a stray variable could turn on a cache.
        return Environment(name)

    def construct_mapper(self) -> EventMapper:
        return EventMapper(BodyTranscoder())

    def construct_recorder(self) -> Recorder:
        return self.recorder

    def get(self, kind: type[A], id: str, version: int | None = None) -> A:
        with contextlib.suppress(AggregateNotFoundError):
            aggregate: Aggregate[Any] = self.repository.get(id, version=version, projector_func=_project)
            if isinstance(aggregate, kind):
                return aggregate
        raise NotFound(f"No {kind.__name__.lower()} has this id.")

    def events_of(self, id: str, version: int | None = None) -> list[Event]:
        return cast("list[Event]", list(self.events.get(id, lte=version)))

    def as_of(self, id: str, version: int) -> tuple[Event, Any]:
        """An event, and its aggregate's state right after it."""
        events = self.events_of(id, version)
        return events[-1], replay(events).state


def replay(events: Iterable[Event]) -> Any:
    return _project(None, events)


def _project(aggregate: Any, events: Iterable[Any]) -> Any:
    """The library's projector, without its check of each event against a protocol, which is slow."""
    for event in events:
        aggregate = event.mutate(aggregate)
    return aggregate
