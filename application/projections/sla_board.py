"""The SLA board. Severity is worked out when it is read, so it is right with no worker running."""

from datetime import datetime, timedelta
from typing import Literal

from msgspec import Struct

from application.ports.recorder import Position, SlaSummary
from application.unit_of_work import Work
from domain.kinds import EXPORT_TYPES, RequestType
from domain.laws.deadlines import Severity
from domain.laws.jurisdictions import Jurisdiction
from domain.request.state import RequestState, RequestStatus
from domain.tenant import Tenant

_DAY = timedelta(days=1)


class SlaItem(Struct, frozen=True, kw_only=True):
    id: str
    kind: Literal["export", "erasure", "other"]
    erasure_id: str | None
    request_type: RequestType
    applicable_jurisdiction: Jurisdiction
    status: RequestStatus
    received_at: datetime
    due_at: datetime
    days_elapsed: int
    days_remaining: int
    severity: Severity
    escalation_due: bool
    breached: bool


class SlaBoard(Struct, frozen=True):
    generated_at: datetime
    summary: SlaSummary
    items: list[SlaItem]


def sla_board(work: Work, after: Position | None, limit: int) -> tuple[SlaBoard, Position | None]:
    now = work.stamp.at
    summary, states = work.habeas.reports.sla(work.tenant.slug, now, after, limit + 1)
    items = [sla_item(state, work.tenant, now) for state in states[:limit]]
    return SlaBoard(now, summary, items), Position(items[-1].due_at, items[-1].id) if len(
        states
    ) > limit else None


def sla_item(state: RequestState, tenant: Tenant, now: datetime) -> SlaItem:
    kind, deadline = state.intake.request_type, state.deadline
    severity = deadline.severity(now)
    # Times in one zone subtract by the wall clock, so a change of the clocks costs no day.
    received, today, due = (
        at.astimezone(tenant.timezone) for at in (state.intake.received_at, now, deadline.due_at)
    )
    return SlaItem(
        id=state.id,
        kind="export" if kind in EXPORT_TYPES else "erasure" if kind is RequestType.DELETE else "other",
        erasure_id=state.erasure_id,
        request_type=kind,
        applicable_jurisdiction=state.jurisdiction,
        status=state.status,
        received_at=state.intake.received_at,
        due_at=deadline.due_at,
        days_elapsed=max(0, (today - received) // _DAY),
        days_remaining=-((today - due) // _DAY),
        severity=severity,
        escalation_due=severity is Severity.RED,
        breached=deadline.is_breached(now),
    )
