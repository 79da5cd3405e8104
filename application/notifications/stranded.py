"""Work of a tenant that has left the settings. No worker runs it, and no deadline of it is watched."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Protocol

import structlog
from msgspec import Struct

from application.ports.messaging import DeliveryFailed, Mail, Mailer

log = structlog.get_logger()

_BETWEEN_ALERTS = timedelta(days=1)
_FIX = "Put the tenant back in the settings, under the same name, until its work has ended."


class Contacts(Struct, frozen=True):
    """From the last settings that had the tenant."""

    name: str
    escalation_emails: tuple[str, ...]


class Stranded(Struct, frozen=True):
    tenant: str
    open_requests: int
    jobs: int
    nearest_deadline: datetime | None
    contacts: Contacts | None


class Roster(Protocol):
    def stranded(self) -> Collection[Stranded]: ...

    def claim_alert(self, tenant: str, now: datetime, interval: timedelta) -> bool:
        """True for one caller in each interval."""

    def release_alert(self, tenant: str) -> None: ...


def log_stranded(roster: Roster) -> None:
    for work in roster.stranded():
        log.error(
            "a tenant with open work is not in the settings",
            tenant=work.tenant,
            open_requests=work.open_requests,
            jobs=work.jobs,
            nearest_deadline=work.nearest_deadline and work.nearest_deadline.isoformat(),
            fix=_FIX,
        )


def alert_stranded(roster: Roster, mailer: Mailer, now: datetime) -> None:
    for work in roster.stranded():
        if work.contacts and roster.claim_alert(work.tenant, now, _BETWEEN_ALERTS):
            for number, to in enumerate(work.contacts.escalation_emails):
                try:
                    mailer.send_mail(_alert(work, work.contacts.name, to, f"{now:%Y%m%d}.{number}"))
                except DeliveryFailed as failure:
                    log.warning(
                        "alert of stranded work was not sent", tenant=work.tenant, cause=failure.cause
                    )
                    if failure.retryable:
                        roster.release_alert(work.tenant)


def _alert(work: Stranded, name: str, to: str, serial: str) -> Mail:
    due = (
        f" The nearest deadline is {work.nearest_deadline:%Y-%m-%d %H:%M %Z}."
        if work.nearest_deadline
        else ""
    )
    return Mail(
        id=f"stranded.{work.tenant}.{serial}",
        to=to,
        sender_name=name,
        reply_to=None,
        subject=f"Privacy requests are stranded: {work.tenant}",
        blocks=[
            f"The tenant {work.tenant} is no longer in the settings of Habeas, so nothing is done for it.",
            f"Open requests: {work.open_requests}. Jobs owed: {work.jobs}.{due}",
            _FIX,
        ],
    )
