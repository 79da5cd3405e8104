from collections.abc import Sequence
from datetime import datetime
from typing import Any

from application.ports.api_keys import ApiKey
from domain.roles import Role
from infrastructure.postgres.database import Database

_FIELDS = "id, tenant, role, name, created_at, revoked_at"


class PostgresApiKeys:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, key: ApiKey, secret_hash: str) -> None:
        self._database.rows(
            "INSERT INTO api_keys VALUES (%s, %s, %s, %s, %s, %s) ON CONFLICT (id) DO NOTHING",
            [key.id, key.tenant, key.role, key.name, secret_hash, key.created_at],
        )

    def find_live(self, secret_hash: str) -> ApiKey | None:
        return self.find_each_live([secret_hash])[0]

    def find_each_live(self, secret_hashes: Sequence[str]) -> list[ApiKey | None]:
        query = (
            f"SELECT secret_hash, {_FIELDS} FROM api_keys WHERE secret_hash = ANY(%s) AND revoked_at IS NULL"
        )
        found = {hash: _key(*row) for hash, *row in self._database.rows(query, [list(set(secret_hashes))])}
        return [found.get(hash) for hash in secret_hashes]

    def all(self) -> list[ApiKey]:
        return [
            _key(*row) for row in self._database.rows(f"SELECT {_FIELDS} FROM api_keys ORDER BY created_at")
        ]

    def revoke(self, key_id: str, at: datetime) -> None:
        self._database.rows(
            "UPDATE api_keys SET revoked_at = %s WHERE id = %s AND revoked_at IS NULL", [at, key_id]
        )

    def add_session(self, secret_hash: str, key_id: str, now: datetime, expires_at: datetime) -> None:
        self._database.rows(
            "WITH swept AS (DELETE FROM console_sessions WHERE expires_at <= %s)"
            " INSERT INTO console_sessions VALUES (%s, %s, %s) ON CONFLICT DO NOTHING",
            [now, secret_hash, key_id, expires_at],
        )

    def find_by_session(self, secret_hash: str, now: datetime) -> ApiKey | None:
        rows = self._database.rows(
            f"SELECT {_FIELDS} FROM api_keys WHERE revoked_at IS NULL"
            " AND id = (SELECT key_id FROM console_sessions WHERE secret_hash = %s AND expires_at > %s)",
            [secret_hash, now],
        )
        return _key(*rows[0]) if rows else None

    def drop_session(self, secret_hash: str) -> None:
        self._database.rows("DELETE FROM console_sessions WHERE secret_hash = %s", [secret_hash])


def _key(id: str, tenant: str, role: str, *rest: Any) -> ApiKey:
    return ApiKey(id, tenant, Role(role), *rest)
