"""An event as it is stored, hashed and shown to auditors: one JSON object."""

from datetime import datetime
from typing import Any

import msgspec
from eventsourcing.utils import resolve_topic

from application.ports.vault import Vault
from domain.aggregate import Actor, Event


class EventBody(msgspec.Struct):
    tenant: str
    aggregate_id: str
    version: int
    type: str
    format: int
    occurred_at: datetime
    actor: Actor
    data: dict[str, Any]


_decoder = msgspec.json.Decoder(EventBody)


def encode_event(event: Event) -> str:
    body = EventBody(
        event.tenant,
        event.originator_id,
        event.originator_version,
        event.TOPIC,
        event.FORMAT,
        event.timestamp,
        event.actor,
        event.data,
    )
    return msgspec.json.encode(body).decode()


def decode_event(text: str) -> Event:
    body = _decoder.decode(text)
    kind: type[Event] = resolve_topic(body.type)
    data = body.data if body.format == kind.FORMAT else kind.upcast(body.data, body.format)
    data.update(
        originator_id=body.aggregate_id,
        originator_version=body.version,
        originator_topic=body.type.partition(".")[0],
        timestamp=body.occurred_at,
        tenant=body.tenant,
        actor=body.actor,
    )
    return msgspec.convert(data, kind)


def mac_of(body: str, vault: Vault) -> bytes:
    """Anyone can work out the chain's hashes again. This needs the master key."""
    return bytes.fromhex(vault.digest("event", body))[:16]
