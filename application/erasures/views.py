"""An erasure as callers see it. Field names are public."""

from datetime import datetime

from msgspec import Struct

from application.projections.records import Record
from domain.aggregate import reveal
from domain.erasure.state import ErasureState, ErasureStatus
from domain.reports import Failure, TableErasure
from domain.roles import Permission, Role


class ErasureView(Struct, frozen=True, kw_only=True):
    id: str
    dsar_id: str
    status: ErasureStatus
    created_at: datetime
    scheduled_for: datetime
    executed_at: datetime | None
    cancel_reason: str | None
    failure: Failure | None
    tables: dict[str, TableErasure] | None


def view_erasure(record: Record[ErasureState], role: Role) -> ErasureView:
    state = record.state
    key = record.key if role.may(Permission.READ_PERSONAL) else None
    return ErasureView(
        id=state.id,
        dsar_id=state.request_id,
        status=state.status,
        created_at=state.created_at,
        scheduled_for=state.scheduled_for,
        executed_at=state.executed_at,
        cancel_reason=reveal(key, state.cancel_reason, str),
        failure=state.failure,
        tables=state.tables if state.erased else None,
    )
