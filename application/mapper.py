"""An event as it is stored, hashed and shown to auditors: one JSON object. docs/audit.md has the format."""

from datetime import datetime
from typing import Any

import msgspec
from eventsourcing.persistence import Mapper, StoredEvent, Transcoder
from eventsourcing.utils import resolve_topic

from application.ports.recorder import KeyedEvent
from domain.aggregate import Actor, DataKey, Event


class EventBody(msgspec.Struct):
    tenant: str
    aggregate_id: str
    version: int
    type: str
    format: int
    occurred_at: datetime
    actor: Actor
    data: dict[str, Any]


class BodyTranscoder(Transcoder):
    _decoder = msgspec.json.Decoder(EventBody)

    def encode(self, obj: Any) -> bytes:
        return msgspec.json.encode(obj)

    def decode(self, data: bytes) -> EventBody:
        return self._decoder.decode(data)


class EventMapper(Mapper[str]):
    """The body repeats the aggregate's id, the version and the topic, so that the hash covers them."""

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        event: Event = domain_event
        id, version, topic = event.originator_id, event.originator_version, event.TOPIC
        body = EventBody(
            event.tenant, id, version, topic, event.class_version, event.timestamp, event.actor, event.data
        )
        return StoredEvent(id, version, topic, self.transcoder.encode(body))

    def to_domain_event(self, stored_event: StoredEvent) -> Event:
        key = stored_event.key if isinstance(stored_event, KeyedEvent) else None
        return self.from_body(stored_event.state, key)

    def from_body(self, state: bytes, key: DataKey | None = None) -> Event:
        body = self.transcoder.decode(state)
        kind: type[Event] = resolve_topic(body.type)
        if body.format > kind.class_version:
            raise ValueError(
                f"{body.type} is stored in format {body.format}, which this version cannot read."
            )
        for old in range(body.format, kind.class_version):
            getattr(kind, f"upcast_v{old}_v{old + 1}")(body.data)
        body.data.update(
            originator_id=body.aggregate_id,
            originator_version=body.version,
            originator_topic=body.type.partition(".")[0],
            timestamp=body.occurred_at,
            tenant=body.tenant,
            actor=body.actor,
            key=key,
        )
        return msgspec.convert(body.data, kind)
