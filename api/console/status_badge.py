"""A request as the console shows it: what the role may see, where it stands and how urgent it is."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from api.console import words
from application.ports.recorder import Record
from application.requests.views import RequestView, view_request
from application.unit_of_work import Work
from domain.request.state import HoldReason, RequestState, RequestStatus
from domain.roles import Role

Tone = Literal["good", "warn", "bad", "busy", "quiet"]


class Standing(Struct, frozen=True):
    """`action` is the step that a person is waited for to take."""

    label: str
    tone: Tone
    action: str | None = None


class Shown(Struct, frozen=True):
    """In `state` all that is personal is sealed, so pages take that from `view`."""

    view: RequestView
    state: RequestState
    standing: Standing
    severity: str | None


def shown(work: Work, record: Record[RequestState], role: Role, at: datetime | None = None) -> Shown:
    state, now = record.state, at or work.stamp.at
    severity = "breached" if state.deadline.is_breached(now) else state.deadline.severity(now)
    return Shown(
        view_request(work.habeas, record, role), state, _standing(state), severity if state.is_open else None
    )


def _standing(state: RequestState) -> Standing:
    if state.outcome:
        return Standing(
            words.OUTCOMES[state.outcome], "good" if state.status is RequestStatus.COMPLETED else "quiet"
        )
    if state.failure:
        return Standing("Failed", "bad", "retry")
    if state.hold and state.hold.reason is HoldReason.AMBIGUOUS_SUBJECT:
        return Standing("Ambiguous subject", "warn", "choose")
    if state.hold:
        return Standing("To answer by hand", "warn", "complete")
    if state.needs_operator:
        return Standing("Identity to verify", "warn", "verify")
    if not state.is_cleared:
        return Standing("Awaiting confirmation", "busy")
    return Standing("Erasure scheduled" if state.erasure_id else "In progress", "busy")
