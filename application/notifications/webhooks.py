"""Webhooks carry ids and states, as they were right after the event, and nothing personal."""

from typing import Any

from application.notifications.subscriptions import announced_as, handle
from application.ports.jobs import Job
from application.ports.messaging import Announcement
from application.unit_of_work import Work
from domain.claim.state import ClaimState
from domain.erasure.state import ErasureState
from domain.request.state import RequestState


def send_webhook(work: Work, job: Job) -> None:
    receiver, version = job.detail.split()
    event, state = work.as_of(job.aggregate_id, int(version))
    data = {"id": state.id, "tenant": state.tenant, "version": event.originator_version} | _facts(state)
    announcement = Announcement(f"msg_{state.id}_{version}", announced_as(event), event.timestamp, data)
    for hook in work.tenant.webhooks:
        if handle(work.tenant, hook.url) == receiver:
            work.habeas.announcer.announce(hook, announcement)


def _facts(state: RequestState | ErasureState | ClaimState) -> dict[str, Any]:
    match state:
        case RequestState():
            return {
                "request_type": state.intake.request_type,
                "applicable_jurisdiction": state.jurisdiction,
                "channel": state.intake.channel,
                "status": state.status,
                "verification_status": state.verification,
                "outcome": state.outcome,
                "hold_reason": state.hold.reason if state.hold else None,
                "failure": state.failure,
                "due_at": state.deadline.due_at,
                "erasure_id": state.erasure_id,
            }
        case ErasureState():
            return {
                "dsar_id": state.request_id,
                "status": state.status,
                "scheduled_for": state.scheduled_for,
                "failure": state.failure,
            }
        case ClaimState():
            return {"request_type": state.request_type, "reference_id": state.reference_id}
