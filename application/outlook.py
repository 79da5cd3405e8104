"""The deadlines of the coming weeks, day by day in the tenant's time zone."""

from datetime import date, time, timedelta

from msgspec import Struct

from application.ports.recorder import Tally
from application.unit_of_work import Work

WEEKS = 7


class Outlook(Struct, frozen=True):
    """Breached requests are in none of these."""

    days: list[tuple[date, Tally]]
    later: Tally


def outlook(work: Work) -> Outlook:
    now, tenant = work.stamp.at, work.tenant
    today = now.astimezone(tenant.timezone).date()
    days = [today + timedelta(days=count) for count in range(WEEKS * 7 + 1)]
    *tallies, later = work.habeas.reports.due_from(
        tenant.slug, now, [tenant.moment(day, time.min) for day in days]
    )
    return Outlook(list(zip(days[:-1], tallies, strict=True)), later)
