"""Lengths of time, as laws count them."""

import calendar
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from msgspec import Struct


def add_days(start: datetime, days: int) -> datetime:
    return start + timedelta(days=days)


def add_months(start: datetime, months: int) -> datetime:
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    last_day = calendar.monthrange(year, month + 1)[1]
    return start.replace(year=year, month=month + 1, day=min(start.day, last_day))


def add_weekdays(start: datetime, weekdays: int) -> datetime:
    while weekdays:
        start += timedelta(days=1)
        weekdays -= start.weekday() < calendar.SATURDAY
    return start


class Period(Struct, frozen=True):
    """`basis` is stored and shown as `due_basis`. `explanation` tells an operator what it means."""

    basis: str
    add: Callable[[datetime, int], datetime]
    count: int
    explanation: str = ""

    def after(self, start: datetime, zone: ZoneInfo) -> datetime:
        wall_clock = self.add(start.astimezone(zone), self.count)
        # When the clocks change, a time of day can happen twice or not at all.
        return min(wall_clock.replace(fold=0).astimezone(UTC), wall_clock.replace(fold=1).astimezone(UTC))


def days(count: int) -> Period:
    return Period("sla_days", add_days, count)
