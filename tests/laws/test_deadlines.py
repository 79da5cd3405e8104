from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from api.console.words import LAWS
from domain.kinds import RequestType
from domain.laws.deadlines import deadline_for
from domain.laws.jurisdictions import Jurisdiction

ZONES = [
    "UTC",
    "Europe/Berlin",
    "America/Los_Angeles",
    "America/Santiago",
    "Australia/Lord_Howe",
    "Pacific/Apia",
]
DAYS = {"gdpr": 30, "pdpa": 30, "pipeda": 30, "dpdp": 30, "ccpa": 45, "cpra": 45, "lgpd": 15}


def deadline(received, jurisdiction, request_type="know", zone="UTC", extended=False):
    moment = datetime.fromisoformat(received).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    return deadline_for(
        moment, Jurisdiction(jurisdiction), RequestType(request_type), ZoneInfo(zone), extended=extended
    )


@pytest.mark.parametrize(
    ("received", "jurisdiction", "request_type", "extended", "due", "basis"),
    [
        ("2025-09-03", "gdpr", "know", False, "2025-10-03", "sla_days"),
        ("2024-03-05", "gdpr", "know", False, "2024-04-04", "sla_days"),
        ("2025-01-31", "gdpr", "know", False, "2025-02-28", "gdpr_one_month"),
        ("2024-01-31", "gdpr", "know", False, "2024-02-29", "gdpr_one_month"),
        ("2025-01-31", "gdpr", "know", True, "2025-04-30", "gdpr_extended_three_months"),
        ("2025-11-30", "gdpr", "delete", True, "2026-02-28", "gdpr_extended_three_months"),
        ("2026-03-02", "ccpa", "know", False, "2026-04-16", "sla_days"),
        ("2026-03-02", "ccpa", "know", True, "2026-05-31", "ccpa_extended_90_days"),
        ("2026-03-02", "cpra", "opt_out_sale", False, "2026-03-23", "ccpa_opt_out_15_weekdays"),
        ("2026-03-02", "cpra", "opt_out_sale", True, "2026-03-23", "ccpa_opt_out_15_weekdays"),
        ("2026-03-07", "ccpa", "limit_sensitive_pi", False, "2026-03-27", "ccpa_opt_out_15_weekdays"),
        ("2026-03-02", "lgpd", "know", False, "2026-03-17", "sla_days"),
        ("2026-03-02", "pipeda", "know", True, "2026-05-01", "pipeda_extended_60_days"),
    ],
)
def test_known_dates(received, jurisdiction, request_type, extended, due, basis):
    found = deadline(received, jurisdiction, request_type, extended=extended)
    assert (found.due_at.date().isoformat(), found.basis, found.sla_days) == (due, basis, DAYS[jurisdiction])


def test_every_jurisdiction_has_a_law():
    assert set(LAWS) == set(Jurisdiction)


@pytest.mark.parametrize(
    ("received", "due"),
    [
        ("2026-03-20T09:30", "2026-04-04T07:30+00:00"),  # still 09:30 after the clocks go forward
        ("2026-03-14T02:30", "2026-03-29T00:30+00:00"),  # 02:30 never happens that day
        ("2026-10-10T02:30", "2026-10-25T00:30+00:00"),  # 02:30 happens twice
    ],
)
def test_the_time_of_day_is_kept_in_the_tenants_zone_and_the_earlier_reading_wins(received, due):
    assert deadline(received, "lgpd", zone="Europe/Berlin").due_at == datetime.fromisoformat(due)


@pytest.mark.parametrize(
    ("jurisdiction", "extended", "amber_day", "red_day"),
    [("gdpr", False, 20, 25), ("ccpa", False, 20, 25), ("lgpd", False, 5, 10), ("ccpa", True, 80, 85)],
)
def test_severity_turns_at_the_exact_moment(jurisdiction, extended, amber_day, red_day):
    received = datetime(2026, 5, 1, tzinfo=UTC)
    found = deadline("2026-05-01", jurisdiction, extended=extended)
    tick = timedelta(microseconds=1)
    amber, red = received + timedelta(days=amber_day), received + timedelta(days=red_day)
    assert [found.severity(at) for at in (amber - tick, amber, red - tick, red)] == [
        "green",
        "amber",
        "amber",
        "red",
    ]
    assert [found.is_breached(at) for at in (found.due_at, found.due_at + tick)] == [False, True]


def last_lawful_day(received: date, jurisdiction, request_type):
    """Counted a day at a time, unlike the code."""
    following = [received + timedelta(days=n) for n in range(1, 70)]
    limits = [following[DAYS[jurisdiction] - 1]]
    if jurisdiction == "gdpr":
        next_month = [day for day in following if day.month == received.month % 12 + 1]
        limits.append(max(day for day in next_month if day.day <= received.day))
    if jurisdiction in ("ccpa", "cpra") and request_type in ("opt_out_sale", "limit_sensitive_pi"):
        limits.append([day for day in following if day.isoweekday() <= 5][14])
    return min(limits)


@settings(max_examples=1500)
@given(
    st.datetimes(datetime(2012, 1, 1), datetime(2040, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
    st.sampled_from(ZONES).map(ZoneInfo),
    st.sampled_from(Jurisdiction),
    st.sampled_from(RequestType),
)
@example(
    datetime(2026, 2, 6, 10, 30, tzinfo=UTC),
    ZoneInfo("America/Los_Angeles"),
    Jurisdiction.PDPA,
    RequestType.KNOW,
)
@example(
    datetime(2026, 10, 2, 8, 30, tzinfo=UTC),
    ZoneInfo("America/Los_Angeles"),
    Jurisdiction.PDPA,
    RequestType.KNOW,
)
def test_a_deadline_is_never_later_than_the_day_count_or_the_stricter_rule(
    received, zone, jurisdiction, request_type
):
    local = received.astimezone(zone)
    limit = datetime.combine(last_lawful_day(local.date(), jurisdiction, request_type), local.time())
    found = deadline_for(received, jurisdiction, request_type, zone)
    early_by = limit - found.due_at.astimezone(zone).replace(tzinfo=None)
    assert timedelta() <= early_by <= timedelta(hours=1)
    assert received < found.amber_at < found.red_at < found.due_at
