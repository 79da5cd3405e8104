"""The erasure list: each erasure as of its last event."""

from typing import Any, Protocol

from application.projections.records import CursorPage, Position
from domain.erasure.state import ErasureState, ErasureStatus


def columns(state: ErasureState) -> dict[str, Any]:
    return {"status": state.status}


class ErasureList(Protocol):
    def page(
        self, status: ErasureStatus | None, after: Position | None, limit: int
    ) -> CursorPage[ErasureState]:
        """Newest first."""

    def awaiting_search(self, source: str, limit: int) -> list[str]:
        """The ids of those that wait for a search of this source, oldest first."""
