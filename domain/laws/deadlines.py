"""A request's deadline under its law. Wherever a rule could be read two ways, the earlier date wins."""

from datetime import datetime
from enum import StrEnum
from operator import itemgetter
from zoneinfo import ZoneInfo

from msgspec import Struct

from domain.kinds import OPT_OUT_TYPES, RequestType
from domain.laws.jurisdictions import Jurisdiction
from domain.laws.periods import Period, days

ESCALATE_AFTER_DAYS = 25
WARNING_DAYS = 5


class Severity(StrEnum):
    GREEN = "green"
    AMBER = "amber"
    RED = "red"


class Deadline(Struct, frozen=True):
    sla_days: int
    due_at: datetime
    basis: str
    amber_at: datetime
    red_at: datetime

    def severity(self, now: datetime) -> Severity:
        if now >= self.red_at:
            return Severity.RED
        return Severity.AMBER if now >= self.amber_at else Severity.GREEN

    def is_breached(self, now: datetime) -> bool:
        return now > self.due_at


def extension_for(jurisdiction: Jurisdiction, request_type: RequestType) -> Period | None:
    law = jurisdiction.law
    return None if law.opt_outs and request_type in OPT_OUT_TYPES else law.extended


def deadline_for(
    received_at: datetime,
    jurisdiction: Jurisdiction,
    request_type: RequestType,
    zone: ZoneInfo,
    *,
    extended: bool = False,
) -> Deadline:
    """`extended` counts only where this law allows an extension."""
    law = jurisdiction.law
    extension = extension_for(jurisdiction, request_type) if extended else None
    usual = (days(law.sla_days), law.stricter, law.opt_outs if request_type in OPT_OUT_TYPES else None)
    periods = [extension] if extension else [period for period in usual if period]
    due_at, period = min(((period.after(received_at, zone), period) for period in periods), key=itemgetter(0))
    red_at = days(-WARNING_DAYS).after(due_at, zone)
    if not extension:
        red_at = min(red_at, days(ESCALATE_AFTER_DAYS).after(received_at, zone))
    return Deadline(law.sla_days, due_at, period.basis, days(-WARNING_DAYS).after(red_at, zone), red_at)
