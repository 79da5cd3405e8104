"""Every tenant that this database has served, beside those in the settings."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from application.ports.jobs import RECURRING, JobKind
from application.ports.tenants import Stranded, TenantContacts
from domain.aggregate import Sealed
from domain.tenant import Tenant
from infrastructure.crypto.vault import AggregateKey, MasterVault
from infrastructure.postgres.database import Database

_STRANDED = """
    WITH open AS (
        SELECT tenant, count(*), min(due_at) FROM requests
        WHERE is_open AND tenant <> ALL(%(present)s) GROUP BY 1),
    owed AS (
        SELECT tenant, count(*) FROM jobs
        WHERE tenant <> ALL(%(present)s) AND kind <> ALL(%(endless)s) GROUP BY 1)
    SELECT tenant, coalesce(open.count, 0), coalesce(owed.count, 0), open.min, contacts
    FROM open FULL JOIN owed USING (tenant) LEFT JOIN tenants ON slug = tenant
    ORDER BY 1
"""


class PostgresTenantStore:
    def __init__(self, database: Database, vault: MasterVault, present: Mapping[str, Tenant]) -> None:
        self._rows = database.rows
        self._present = present
        # Derived, so that it outlasts a change of the master key with nothing to wrap anew.
        self._key = AggregateKey("tenants", bytes.fromhex(vault.digest("tenants key")), vault.keyring)

    def remember(self) -> None:
        for slug, tenant in self._present.items():
            contacts = self._key.seal(TenantContacts(tenant.name, tuple(tenant.escalation_emails)))
            self._rows(
                "INSERT INTO tenants VALUES (%s, %s)"
                " ON CONFLICT (slug) DO UPDATE SET contacts = excluded.contacts, alerted_at = NULL",
                [slug, contacts.sealed],
            )

    def tenant_of(self, aggregate_id: str) -> str | None:
        rows = self._rows("SELECT tenant FROM events WHERE aggregate_id = %s AND version = 1", [aggregate_id])
        return rows[0][0] if rows else None

    def stranded(self) -> list[Stranded]:
        asked = {"present": list(self._present), "endless": [*RECURRING, JobKind.SEND_WEBHOOK]}
        return [
            Stranded(slug, requests, jobs, due_at, sealed and self._key.open(Sealed(sealed), TenantContacts))
            for slug, requests, jobs, due_at, sealed in self._rows(_STRANDED, asked)
        ]

    def claim_alert(self, tenant: str, now: datetime, interval: timedelta) -> bool:
        return bool(
            self._rows(
                "UPDATE tenants SET alerted_at = %s"
                " WHERE slug = %s AND (alerted_at IS NULL OR alerted_at <= %s) RETURNING 1",
                [now, tenant, now - interval],
            )
        )

    def release_alert(self, tenant: str) -> None:
        self._rows("UPDATE tenants SET alerted_at = NULL WHERE slug = %s", [tenant])
