from typing import Any

from msgspec import structs

from application.ports.search import SearchProgress
from domain.aggregate import Sealed
from infrastructure.crypto.vault import AggregateKey, MasterVault
from infrastructure.postgres.database import Database


class PostgresSearchStore:
    def __init__(self, tenant: str, database: Database, vault: MasterVault) -> None:
        self._tenant = tenant
        self._rows = database.rows
        # A table's key can be anybody's email, so the place in the table is encrypted too.
        self._key = AggregateKey(tenant, bytes.fromhex(vault.digest("searches key")), vault.keyring)

    def load(self, name: str) -> bytes | None:
        return next((self._key.open(Sealed(state), bytes) for (state,) in self._select("state", name)), None)

    def progress(self, name: str) -> SearchProgress | None:
        return next(
            (SearchProgress(*row) for row in self._select("tables_done, tables, rows_read", name)), None
        )

    def save(self, name: str, progress: SearchProgress, state: bytes = b"") -> None:
        self._rows(
            "INSERT INTO searches VALUES (%s, %s, %s, %s, %s, %s) ON CONFLICT (tenant, name) DO UPDATE"
            " SET (tables_done, tables, rows_read, state)"
            " = (excluded.tables_done, excluded.tables, excluded.rows_read, excluded.state)",
            [self._tenant, name, *structs.astuple(progress), self._key.seal(state).sealed],
        )

    def delete(self, name: str) -> None:
        self._rows("DELETE FROM searches WHERE tenant = %s AND name = %s", [self._tenant, name])

    def _select(self, columns: str, name: str) -> list[tuple[Any, ...]]:
        return self._rows(
            f"SELECT {columns} FROM searches WHERE tenant = %s AND name = %s", [self._tenant, name]
        )
