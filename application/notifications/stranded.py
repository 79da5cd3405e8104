"""Work of a tenant that was removed from the settings. No worker runs it or watches its deadlines."""

from datetime import datetime, timedelta

import structlog

from application.ports.messaging import DeliveryFailed, Mail, Mailer
from application.ports.tenants import Stranded, TenantStore

log = structlog.get_logger()

_BETWEEN_ALERTS = timedelta(days=1)
_FIX = "Put the tenant back in the settings, under the same name, until its work has ended."


def log_stranded(tenant_store: TenantStore) -> None:
    for tenant in tenant_store.stranded():
        log.error(
            "a tenant with open work is not in the settings",
            tenant=tenant.slug,
            open_requests=tenant.open_requests,
            jobs=tenant.jobs,
            nearest_deadline=tenant.nearest_deadline and tenant.nearest_deadline.isoformat(),
            fix=_FIX,
        )


def alert_stranded(tenant_store: TenantStore, mailer: Mailer, now: datetime) -> None:
    for tenant in tenant_store.stranded():
        if tenant.contacts and tenant_store.claim_alert(tenant.slug, now, _BETWEEN_ALERTS):
            for number, to in enumerate(tenant.contacts.escalation_emails):
                try:
                    mailer.send_mail(_alert(tenant, tenant.contacts.name, to, f"{now:%Y%m%d}.{number}"))
                except DeliveryFailed as failure:
                    log.warning(
                        "alert of stranded work was not sent", tenant=tenant.slug, cause=failure.cause
                    )
                    if failure.retryable:
                        tenant_store.release_alert(tenant.slug)


def _alert(tenant: Stranded, name: str, to: str, serial: str) -> Mail:
    due = (
        f" The nearest deadline is {tenant.nearest_deadline:%Y-%m-%d %H:%M %Z}."
        if tenant.nearest_deadline
        else ""
    )
    return Mail(
        id=f"stranded.{tenant.slug}.{serial}",
        to=to,
        sender_name=name,
        reply_to=None,
        subject=f"Privacy requests are stranded: {tenant.slug}",
        blocks=[
            f"The tenant {tenant.slug} is no longer in the settings of Habeas, so nothing is done for it.",
            f"Open requests: {tenant.open_requests}. Jobs owed: {tenant.jobs}.{due}",
            _FIX,
        ],
    )
