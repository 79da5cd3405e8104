"""A tenant's hash chain, read from its application's notification log."""

from collections.abc import Iterator
from typing import cast

from eventsourcing.persistence import Notification

from application.app import PrivacyRequests
from application.ports.recorder import ChainedEvent
from domain.chain import Entry


def entries(app: PrivacyRequests, after: int, limit: int) -> list[Entry]:
    return [_entry(event) for event in app.notification_log.select(after, limit, inclusive_of_start=False)]


def all_entries(app: PrivacyRequests, after: int = 0) -> Iterator[Entry]:
    while section := entries(app, after, app.log_section_size):
        yield from section
        after = section[-1].sequence


def entries_of(app: PrivacyRequests, aggregate_id: str) -> list[Entry]:
    return [_entry(event) for event in app.recorder.select_notifications_of(aggregate_id)]


def _entry(notification: Notification) -> Entry:
    event = cast("ChainedEvent", notification)
    id, version = str(event.originator_id), event.originator_version
    return Entry(event.id, id, version, event.state.decode(), event.hash, event.authentic)
