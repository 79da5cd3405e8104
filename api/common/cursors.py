"""Opaque cursors for lists that are ordered by a time."""

import base64
from datetime import UTC

import msgspec

from application.projections.records import Position
from domain.errors import InvalidField


def to_cursor(position: Position | None) -> str | None:
    if position is None:
        return None
    return base64.urlsafe_b64encode(msgspec.json.encode(position)).decode().rstrip("=")


def from_cursor(cursor: str | None) -> Position | None:
    if cursor is None:
        return None
    try:
        position = msgspec.json.decode(base64.urlsafe_b64decode(cursor + "=="), type=Position)
        if position.at.tzinfo is UTC and position.id.isidentifier():
            return position
    except (ValueError, msgspec.DecodeError):
        pass
    raise InvalidField("cursor", "must be the meta.pagination.cursor of the page before.")
