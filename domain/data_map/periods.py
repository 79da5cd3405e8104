"""How long a `keep` lasts: "90d", "18mo" or "10y"."""

import re
from datetime import date, datetime

from domain.laws.periods import add_days, add_months

_PERIOD = re.compile(r"([1-9][0-9]{0,3}) ?(d)|([1-9][0-9]{0,2}) ?(mo)|([1-9][0-9]?) ?(y)")


def is_period(text: str) -> bool:
    return _PERIOD.fullmatch(text.strip()) is not None


def first_day_kept(period: str, now: datetime) -> date:
    """A period runs to the end of its last day."""
    count, unit = re.findall(r"\d+|[a-z]+", period)
    if unit == "d":
        return add_days(now, -int(count)).date()
    return add_months(now, -int(count) * (12 if unit == "y" else 1)).date()
