"""The yearly figures: how many requests came, and how they were answered."""

import csv
import io
from datetime import date, datetime, time

from msgspec import structs

from application.ports.recorder import Figures
from application.unit_of_work import Work
from domain.errors import InvalidField


def figures(work: Work, start: datetime | date | None, end: datetime | date | None) -> list[Figures]:
    """For requests received from `start` to `end`, both included. A date is a whole day of the tenant's."""
    first = work.tenant.moment(start, time.min) if start else None
    last = work.tenant.moment(end, time.max) if end else None
    if first and last and first > last:
        raise InvalidField("to", "must not be before `from`.")
    return work.habeas.reports.figures(work.tenant.slug, first, last, work.stamp.at)


def as_csv(rows: list[Figures]) -> str:
    """Every cell is a number or one of Habeas's own words, so none can be a formula."""
    text = io.StringIO()
    csv.writer(text).writerows([Figures.__struct_fields__, *map(structs.astuple, rows)])
    return text.getvalue()
