"""Who did what and when, and how a request stood at any moment."""

from datetime import datetime
from itertools import takewhile
from typing import Any

import msgspec
from msgspec import Struct

from application.errors import NotFound
from application.ports.recorder import Record
from application.ports.vault import DataKey, reveal
from application.requests.views import RequestView, view_request
from application.unit_of_work import Work, replay
from domain.aggregate import Actor, Aggregate, Event, Sealed
from domain.claim.events import CodeIssued
from domain.erasure.state import ErasureState
from domain.request.events import ErasureOpened
from domain.request.state import RequestState
from domain.roles import Role


class EventView(Struct, frozen=True):
    """In `data`, what was sealed is shown opened, or null once it is forgotten."""

    version: int
    type: str
    occurred_at: datetime
    actor: Actor
    data: dict[str, Any]


class Story(Struct, frozen=True):
    """The events of a request and of its erasure as one list, and both as they were at one step of it."""

    events: list[EventView]
    request: Record[RequestState]
    erasure: Record[ErasureState] | None


def story_of(work: Work, id: str, step: int | None = None) -> Story:
    work.request(id)
    streams = {id: work.habeas.log.read(id)}
    for event in streams[id].events:
        if isinstance(event, ErasureOpened):
            streams[event.erasure_id] = work.habeas.log.read(event.erasure_id)
    entries = (entry for id in streams for entry in work.habeas.audit.entries_of(id))
    places = {(entry.aggregate_id, entry.version): entry.sequence for entry in entries}
    events = sorted(
        (event for stream in streams.values() for event in stream.events),
        key=lambda event: places[event.originator_id, event.originator_version],
    )
    if step and step > len(events):
        raise NotFound(f"The request's last step is {len(events)}.")
    request, *erasure = (
        Record(then.state, stream.key)
        for id, stream in streams.items()
        if (then := replay(event for event in events[:step] if event.originator_id == id))
    )
    views = [_view(event, streams[event.originator_id].key) for event in events]
    return Story(views, request, erasure[0] if erasure else None)


def history_of(work: Work, kind: type[Aggregate[Any]], id: str) -> list[EventView]:
    work.load(kind, id)
    stream = work.habeas.log.read(id)
    return [_view(event, stream.key) for event in stream.events]


def request_as_of(
    work: Work, id: str, role: Role, *, version: int | None, moment: datetime | None
) -> RequestView:
    work.request(id)
    stream = work.habeas.log.read(id)
    if version and version > len(stream.events):
        raise NotFound(f"The request's last version is {len(stream.events)}.")
    then = replay(
        takewhile(lambda event: moment is None or event.timestamp <= moment, stream.events[:version])
    )
    if then is None:
        raise NotFound("The request had not been filed by then.")
    # A link is a way in, not a fact about the past.
    return msgspec.structs.replace(
        view_request(work.habeas, Record(then.state, stream.key), role), export_url=None
    )


def _view(event: Event, key: DataKey | None) -> EventView:
    data = event.data
    if isinstance(event, CodeIssued):
        del data["secret"]
    return EventView(
        event.originator_version,
        event.TOPIC,
        event.timestamp,
        event.actor,
        _opened(msgspec.to_builtins(data), key),
    )


def _opened(value: Any, key: DataKey | None) -> Any:
    match value:
        case {"sealed": str(sealed)}:
            return reveal(key, Sealed(sealed), object)
        case dict():
            return {name: _opened(item, key) for name, item in value.items()}
    return value
