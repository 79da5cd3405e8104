import hmac

from application.ports.vault import Vault
from domain.chain import Entry
from infrastructure.postgres.database import Database
from infrastructure.postgres.event_format import mac_of

_SELECT = "SELECT sequence, aggregate_id, version, body, hash, mac FROM events"


class PostgresAuditLog:
    def __init__(self, database: Database, vault: Vault) -> None:
        self._rows = database.rows
        self._vault = vault

    def entries(self, tenant: str, after: int, limit: int) -> list[Entry]:
        query = f"{_SELECT} WHERE tenant = %s AND sequence > %s ORDER BY sequence LIMIT %s"
        return [self._entry(*row) for row in self._rows(query, [tenant, after, limit])]

    def entries_of(self, aggregate_id: str) -> list[Entry]:
        query = f"{_SELECT} WHERE aggregate_id = %s ORDER BY version"
        return [self._entry(*row) for row in self._rows(query, [aggregate_id])]

    def checkpoint(self, tenant: str) -> str | None:
        return next(
            (row[0] for row in self._rows("SELECT signature FROM checkpoints WHERE tenant = %s", [tenant])),
            None,
        )

    def begin_checkpoints(self, tenant: str, signature: str) -> None:
        self._rows(
            "INSERT INTO checkpoints SELECT %(tenant)s, %(signature)s"
            " WHERE NOT EXISTS (SELECT FROM events WHERE tenant = %(tenant)s) ON CONFLICT DO NOTHING",
            {"tenant": tenant, "signature": signature},
        )

    def replace_checkpoint(self, tenant: str, old: str, new: str) -> None:
        self._rows(
            "UPDATE checkpoints SET signature = %s WHERE tenant = %s AND signature = %s", [new, tenant, old]
        )

    def _entry(
        self, sequence: int, aggregate_id: str, version: int, body: str, hash: bytes, mac: bytes
    ) -> Entry:
        authentic = hmac.compare_digest(mac, mac_of(body, self._vault))
        return Entry(sequence, aggregate_id, version, body, hash.hex(), authentic)
