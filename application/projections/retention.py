"""The retention queue: since when each ended request and unmatched claim has been kept."""

from datetime import datetime
from typing import Any, Protocol

from domain.claim.state import ClaimState
from domain.request.state import RequestState


def columns(state: RequestState | ClaimState) -> dict[str, Any]:
    if isinstance(state, RequestState):
        return {
            "retained_since": None if state.to_be_forgotten or state.erased_its_subject else state.ended_at
        }
    # A claim that filed a request is forgotten with it.
    return {"retained_since": None if state.request_id or state.forgotten_at else state.submitted_at}


class RetentionQueue(Protocol):
    def oldest(self, limit: int) -> list[tuple[str, datetime]]:
        """The ids and start times of the oldest records that are not yet marked for forgetting."""
