"""What the views share. Their tables commit with the events, so a read sees every acknowledged write."""

from collections.abc import Iterable
from typing import Any, Generic

import msgspec
from msgspec import Struct

from application.projections.records import Record
from domain.aggregate import DataKey, S
from infrastructure.crypto.vault import MasterVault
from infrastructure.postgres.database import Database

RECORD = "state, (SELECT wrapped FROM data_keys WHERE aggregate_id = id)"
NEWEST_FIRST = "ORDER BY created_at DESC, id DESC"


class StoredRecord(Struct, Generic[S], frozen=True):
    state: S
    key: DataKey | None


class View:
    """Queries on one tenant's rows of a projection."""

    def __init__(self, tenant: str, database: Database, vault: MasterVault) -> None:
        self._tenant = tenant
        self._rows = database.rows
        self._vault = vault

    def _records(self, kind: type[S], rows: Iterable[tuple[Any, ...]]) -> list[Record[S]]:
        states = ((msgspec.json.decode(text, type=kind), wrapped) for text, wrapped in rows)
        return [StoredRecord(state, self._vault.unwrap(state.id, wrapped)) for state, wrapped in states]
