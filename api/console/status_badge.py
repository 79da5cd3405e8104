"""A request as the console shows it: what the role may see, where it stands and how urgent it is."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from api.common.call import Call
from api.console import words
from application.projections.records import Record
from application.requests.views import RequestView
from domain.request.state import HoldReason, RequestState, RequestStatus

Tone = Literal["good", "warn", "bad", "busy", "quiet"]


class StatusBadge(Struct, frozen=True):
    """`action` is what an operator has to do next."""

    label: str
    tone: Tone
    action: str | None = None


class RequestRow(Struct, frozen=True):
    """Personal fields are encrypted in `state`, so pages read them from `view`."""

    view: RequestView
    state: RequestState
    badge: StatusBadge
    severity: str | None


def request_row(call: Call, record: Record[RequestState], at: datetime | None = None) -> RequestRow:
    state, now = record.state, at or call.habeas.clock()
    severity = "breached" if state.deadline.is_breached(now) else state.deadline.severity(now)
    return RequestRow(call.view(record), state, _badge(state), severity if state.is_open else None)


def _badge(state: RequestState) -> StatusBadge:
    if state.outcome:
        return StatusBadge(
            words.OUTCOMES[state.outcome], "good" if state.status is RequestStatus.COMPLETED else "quiet"
        )
    if state.failure:
        return StatusBadge("Failed", "bad", "retry")
    if state.hold and state.hold.reason is HoldReason.AMBIGUOUS_SUBJECT:
        return StatusBadge("Ambiguous subject", "warn", "choose")
    if state.is_held_for_traces:
        return StatusBadge("Traces found", "warn", "traces")
    if state.hold:
        return StatusBadge("Needs a manual answer", "warn", "complete")
    if state.needs_operator:
        return StatusBadge("Identity to verify", "warn", "verify")
    if not state.is_cleared:
        return StatusBadge("Awaiting confirmation", "busy")
    return StatusBadge(
        "Erasure scheduled" if state.erasure_id and not state.progress else "In progress", "busy"
    )
