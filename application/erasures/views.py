"""An erasure as callers see it. Field names are public."""

from collections.abc import Callable
from datetime import datetime

from msgspec import Struct

from application.projections.records import Record
from domain.aggregate import DataKey, reveal, side_key_id
from domain.erasure.keeping import LEFT_KEY, ErasedLater, Keeping
from domain.erasure.state import ErasureState, ErasureStatus
from domain.reports import Failure, TableErasure
from domain.roles import Permission, Role


class LeftRows(Struct, frozen=True):
    at: datetime
    table: str
    rows: int
    keys: list[str] | None


class KeptRowsView(Struct, frozen=True):
    waiting: dict[str, int]
    erased: tuple[ErasedLater, ...]
    left: list[LeftRows]
    problems: tuple[Failure, ...]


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
    kept_rows: KeptRowsView | None


def view_erasure(
    record: Record[ErasureState], role: Role, select_key: Callable[[str], DataKey | None] | None = None
) -> ErasureView:
    """Without `select_key`, the rows that were left are counted but not named."""
    state, is_personal = record.state, role.may(Permission.READ_PERSONAL)
    key, left_key = record.key if is_personal else None, None
    if is_personal and select_key and state.keeping.left_named_until:
        left_key = select_key(side_key_id(state.id, LEFT_KEY))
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
        kept_rows=view_kept_rows(state.keeping, left_key),
    )


def view_kept_rows(keeping: Keeping, left_key: DataKey | None = None) -> KeptRowsView | None:
    if keeping == Keeping():
        return None
    left = []
    for each in keeping.left:
        keys = reveal(left_key, each.keys, dict[str, list[str]]) or {}
        left += [LeftRows(each.at, table, rows, keys.get(table)) for table, rows in each.counts.items()]
    waiting = {table: rows for source in keeping.waiting.values() for table, rows in source.counts.items()}
    return KeptRowsView(waiting, keeping.erased, left, keeping.problems)
