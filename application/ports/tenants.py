"""The port to every tenant that this database has served, in the settings or not."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Protocol

from msgspec import Struct


class TenantContacts(Struct, frozen=True):
    """From the last settings that had the tenant."""

    name: str
    escalation_emails: tuple[str, ...]


class Stranded(Struct, frozen=True):
    slug: str
    open_requests: int
    jobs: int
    nearest_deadline: datetime | None
    contacts: TenantContacts | None


class TenantStore(Protocol):
    def stranded(self) -> Collection[Stranded]: ...

    def claim_alert(self, tenant: str, now: datetime, interval: timedelta) -> bool:
        """True for one caller in each interval."""

    def release_alert(self, tenant: str) -> None: ...
