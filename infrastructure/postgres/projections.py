"""The read-model rows that follow from an aggregate's events. Commits and rebuilds both use this."""

from collections.abc import Iterator
from typing import Any

import msgspec

from application.identity.hashes import Hashes
from application.ports.recorder import Change
from application.ports.vault import Vault
from domain.claim import events as claim_events
from domain.claim.state import Addresses, ClaimState, ClaimStep
from domain.erasure import events as erasure_events
from domain.erasure.state import ErasureState
from domain.identity.subject import Subject
from domain.request import events as request_events
from domain.request.state import Particulars, RequestState
from infrastructure.postgres.batches import Row

_MARKING = (request_events.Suppressed, request_events.SuppressionLifted, erasure_events.SourcePrepared)


def project(change: Change, vault: Vault) -> Iterator[Row]:
    aggregate, state = change.aggregate, change.aggregate.state
    common = {
        "id": state.id,
        "version": aggregate.version,
        "tenant": state.tenant,
        "created_at": state.created_at,
        "state": msgspec.json.encode(state).decode(),
    }
    match state:
        case RequestState():
            yield "requests", common | _request_columns(state)
        case ErasureState():
            yield "erasures", common | {"status": state.status}
        case ClaimState(step=ClaimStep.SUBMITTED):
            # A claim that filed a request is forgotten with it.
            retained_since = None if state.request_id or state.forgotten_at else state.submitted_at
            yield (
                "claims",
                common | {"queued": state.request_id is not None, "retained_since": retained_since},
            )
    for hash in _lookups(change, Hashes(vault, state.tenant)):
        yield "lookups", {"aggregate_id": state.id, "hash": hash}
    for event in change.events:
        if isinstance(event, _MARKING):
            for mark in event.marks:
                yield "marks", {"hash": mark.hash, "aggregate_id": state.id, "marked_at": event.timestamp}


def _request_columns(state: RequestState) -> dict[str, Any]:
    return {
        "status": state.status,
        "request_type": state.intake.request_type,
        "jurisdiction": state.jurisdiction,
        "verification_status": state.verification,
        "reference_id": state.intake.reference_id,
        "channel": state.intake.channel,
        "outcome": state.outcome,
        "is_open": state.is_open,
        "is_held": state.hold is not None,
        "needs_operator": state.needs_operator,
        "received_at": state.intake.received_at,
        "amber_at": state.deadline.amber_at,
        "red_at": state.deadline.red_at,
        "due_at": state.deadline.due_at,
        "ended_at": state.ended_at,
        "retained_since": None if state.to_be_forgotten or state.erased_its_subject else state.ended_at,
    }


def _lookups(change: Change, hashes: Hashes) -> set[str]:
    found: set[str] = set()
    if key := change.key:
        for event in change.events:
            match event:
                case request_events.Received():
                    particulars = key.open(event.particulars, Particulars)
                    found |= hashes.lookups(Subject.of(particulars.identifiers))
                    if particulars.requester_email:
                        found |= hashes.requester_lookups(particulars.requester_email)
                case claim_events.Submitted(request_id=None):
                    email = key.open(change.aggregate.state.addresses, Addresses).email
                    found |= hashes.lookups(Subject(emails=(email,)))
                case request_events.SubjectPinned():
                    found |= hashes.lookups(key.open(event.subject, Subject))
    return found
