from infrastructure.postgres.database import Database


class PostgresCheckpointStore:
    def __init__(self, database: Database) -> None:
        self._rows = database.rows

    def checkpoint(self, tenant: str) -> str | None:
        rows = self._rows("SELECT signature FROM checkpoints WHERE tenant = %s", [tenant])
        return rows[0][0] if rows else None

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
