import csv
import io
from collections import Counter
from datetime import timedelta

import pytest

from tests.support.client import CONFLICT, data, invalid, refusal
from tests.support.people import ANA, BO, CHIDI, STRANGER
from tests.support.visitor import Visitor, link_in

DPO = "dpo@shop.example"
SUMMARY = ["open", "exports", "erasures", "other", "green", "amber", "red", "escalation_due", "breached"]


@pytest.fixture
def site(make_site):
    site = make_site(tenant=f'escalation_emails = ["{DPO}"]')
    site.clock.set("2026-05-01T10:00Z")
    return site


def summary_by_replay(site, now):
    counts = Counter()
    for (id,) in site.query(
        "SELECT aggregate_id FROM events WHERE version = 1 AND aggregate_id LIKE 'dsar_%'"
    ):
        state = site.app.repository.get(id).state
        if state.status in ("received", "processing", "failed"):
            kinds = {"know": "exports", "portability": "exports", "delete": "erasures"}
            severity = state.deadline.severity(now)
            counts.update(["open", kinds.get(state.intake.request_type, "other"), severity])
            counts.update(escalation_due=severity == "red", breached=now > state.deadline.due_at)
    return {name: counts[name] for name in SUMMARY}


def alerts(site):
    """The outbox keeps an hour's messages, so this is for the latest stretch of time."""
    return [message.subject.partition(":")[0] for message in site.sent_to(DPO)]


def topics(site, request):
    wanted = ("request.escalated", "request.breached", "request.expired")
    return [event.TOPIC for event in site.app.events_of(request["id"]) if event.TOPIC in wanted]


def test_a_request_goes_from_green_to_breached_with_the_workers_down_and_alerts_once_each(site):
    request = site.api.file(ANA.email, "delete")
    seen = []
    for days in (0, 19, 1, 4, 1, 4, 2):
        site.clock.advance(days=days)
        [item] = data(site.api.get("/dsar/sla"))["items"]
        assert item["due_at"] == site.api.read(request)["due_at"] == request["due_at"]
        seen.append(
            tuple(
                item[name]
                for name in ("days_elapsed", "days_remaining", "severity", "escalation_due", "breached")
            )
        )
    assert seen == [
        (0, 30, "green", False, False),
        (19, 11, "green", False, False),
        (20, 10, "amber", False, False),
        (24, 6, "amber", False, False),
        (25, 5, "red", True, False),
        (29, 1, "red", True, False),
        (31, -1, "red", True, True),
    ]
    site.work()
    assert sorted(alerts(site)) == ["Deadline approaching", "Deadline breached"]
    assert not any(ANA.email in message.text for message in site.sent_to(DPO))
    site.clock.advance(days=30)
    site.work()
    assert (alerts(site), topics(site, request)) == ([], ["request.escalated", "request.breached"])
    assert site.api.read(request)["status"] == "received"


def test_each_alarm_rings_at_its_moment_and_again_after_an_extension(site):
    request = site.api.file(ANA.email, "delete", applicable_jurisdiction="ccpa")

    def after(**amount):
        site.clock.advance(**amount)
        site.work()
        return alerts(site)

    assert after(days=24, hours=23) == []
    assert after(hours=1) == ["Deadline approaching"]
    data(site.api.act(request, "extend", reason="Many systems"))
    assert data(site.api.get("/dsar/sla"))["items"][0]["severity"] == "green"
    assert after(days=59, hours=23) == []
    assert after(hours=1) == ["Deadline approaching"]
    assert after(days=4, hours=23) == []
    assert after(hours=1) == ["Deadline breached"]


def test_a_stricter_law_brings_the_alarm_forward(site):
    request = site.api.file(ANA.email, "delete", received_at="2026-04-20")
    site.work()
    site.api.patch(f"/dsar/{request['id']}", json={"applicable_jurisdiction": "lgpd"})
    site.work()
    assert alerts(site) == ["Deadline approaching"]


def test_a_late_answer_is_reported_even_if_it_beats_the_timer_and_one_in_time_is_not(site):
    late, in_time = (site.api.file(ANA.email, received_at=day) for day in ("2026-03-01", "2026-04-03"))
    site.work("fulfil")
    site.work()
    assert (topics(site, late), topics(site, in_time)) == (["request.breached"], [])


def test_an_extension_is_made_once_before_the_deadline_where_the_law_allows(site):
    def extend(request):
        return site.api.act(request, "extend", reason="Many systems")

    request = site.api.file(ANA.email, "delete", received_at="2026-04-30")
    assert refusal(site.api.act(request, "extend")) == invalid("reason")
    assert data(extend(request))["due_at"] == "2026-07-30T00:00:00Z"
    for refused in (
        request,
        site.api.file(BO.email, "delete", applicable_jurisdiction="lgpd"),
        site.api.file(BO.email, "opt_out_sale", applicable_jurisdiction="cpra"),
        site.api.file(BO.email, "delete", received_at="2026-03-01"),
        site.fulfilled(BO.email),
    ):
        assert refusal(extend(refused)) == CONFLICT


def test_only_a_request_that_waits_on_its_subject_alone_expires(site):
    unconfirmed = site.api.file(ANA.email, verification_method="email_link")
    confirmed_late = site.api.file(BO.email, verification_method="email_link")
    waiting_on_operator = [
        site.api.file(CHIDI.email, "delete", verification_method="email_link"),
        site.api.file(CHIDI.email, verification_method="document"),
        site.api.file(contact_id="999", verification_method="email_link"),
    ]
    site.work()
    link = next(link_in(message.text) for message in site.sent_to(BO.email) if "confirm" in message.subject)
    site.clock.advance(days=30, seconds=1)
    site.client().post(link, data={"action": "confirm"})
    site.work()
    for request in (unconfirmed, confirmed_late):
        assert (site.api.read(request)["status"], site.api.read(request)["outcome"]) == (
            "expired",
            "unconfirmed",
        )
    assert "could not confirm" in site.sent_to(ANA.email)[-1].text
    board = data(site.api.get("/dsar/sla"))
    assert [(item["id"], item["breached"]) for item in board["items"]] == [
        (r["id"], True) for r in waiting_on_operator
    ]


def test_holds_failures_and_unmatched_claims_alert_too(site):
    site.fulfilled(ANA.email, subject_phone=BO.phone)
    Visitor(site, STRANGER, "+12025550199").file()
    site.api.file(contact_id="999", verification_method="email_link")
    site.work()
    site.api.file(ANA.email)
    (site.folder / "shop.db").unlink()
    site.use_up_retries()
    assert sorted(alerts(site)) == [
        "A verified person matched no contact",
        "Request failed",
        "Request held",
        "Request needs a decision",
    ]


def test_the_board_counts_everything_and_pages_by_deadline(site):
    deletion = site.fulfilled(ANA.email, "delete", received_at="2026-04-10")
    site.fulfilled(BO.email)
    other = site.api.file(BO.email, "opt_out_sale", received_at="2026-01-01")
    export = site.api.file(CHIDI.email, "portability", applicable_jurisdiction="ccpa")
    first = site.client("viewer").get("/dsar/sla", params={"limit": 2}).json()
    second = site.api.get(
        "/dsar/sla", params={"limit": 2, "cursor": first["meta"]["pagination"]["cursor"]}
    ).json()
    assert [
        (item["id"], item["kind"], item["erasure_id"])
        for item in first["data"]["items"] + second["data"]["items"]
    ] == [
        (other["id"], "other", None),
        (deletion["id"], "erasure", deletion["erasure_id"]),
        (export["id"], "export", None),
    ]
    assert list(first["data"]["summary"].values()) == [3, 1, 1, 1, 1, 1, 1, 1, 1]
    assert second["data"]["summary"] == summary_by_replay(site, site.clock())
    assert second["meta"]["pagination"]["cursor"] is None


def test_the_figures_count_by_receipt_in_json_and_csv(site):
    def days_ago(days):
        return (site.clock() - timedelta(days=days)).isoformat()

    for days in (1, 2, 40):
        site.fulfilled(ANA.email, received_at=days_ago(days))
    site.api.act(site.api.file(BO.email, received_at=days_ago(5)), "deny", reason="other", explanation="No")
    site.api.act(site.api.file(BO.email), "cancel")
    site.api.file(BO.email, "delete", applicable_jurisdiction="ccpa", received_at="2026-01-01")
    site.api.file(BO.email, "delete", applicable_jurisdiction="ccpa", received_at="2025-12-31T23:59:59Z")
    period = {"from": "2026-01-01", "to": "2026-05-01"}
    rows = data(site.api.get("/dsar/metrics", params=period))
    assert [tuple(row.values()) for row in rows] == [
        ("delete", "ccpa", 1, 0, 0, 1, None, None),
        ("know", "gdpr", 5, 3, 1, 1, 12, 3.5),
    ]
    sheet = site.api.get("/dsar/metrics", params=period | {"format": "csv"})
    assert sheet.headers["content-type"].startswith("text/csv")
    assert list(csv.DictReader(io.StringIO(sheet.text))) == [
        {k: "" if v is None else str(v) for k, v in row.items()} for row in rows
    ]
    assert data(site.api.get("/dsar/metrics?to=2025-12-31T23:59:59+00:00"))[0]["received"] == 1
    assert refusal(
        site.api.get("/dsar/metrics", params={"from": "2026-02-01", "to": "2026-01-01"})
    ) == invalid("to")
    assert refusal(site.api.get("/dsar/metrics", params={"from": "2026"})) == invalid("from")
