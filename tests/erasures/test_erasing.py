from datetime import datetime, timedelta

import pytest

from cli.demo.shop import CUSTOMERS
from tests.support.client import CONFLICT, data, invalid, refusal
from tests.support.people import ANA, BO, CHIDI, STRANGER
from tests.support.racing import race
from workers.runner import run_job


def is_in_shop(site, person):
    return person.name in site.shop_dump()


def between(earlier, later):
    return datetime.fromisoformat(later) - datetime.fromisoformat(earlier)


def test_a_deletion_waits_for_verification_then_for_the_grace_period(site):
    request = site.api.file(ANA.email, "delete")
    site.work()
    assert site.api.read(request)["erasure_id"] is None
    site.api.verify(request)
    site.work()
    erasure = site.api.erasure_of(request)
    assert (erasure["status"], erasure["dsar_id"], erasure["tables"]) == ("pending", request["id"], None)
    assert between(erasure["created_at"], erasure["scheduled_for"]) == timedelta(days=7)
    site.clock.advance(days=6, hours=23)
    site.work()
    assert is_in_shop(site, ANA)
    site.clock.advance(hours=1)
    site.work()
    erasure = site.api.erasure_of(request)
    assert (erasure["status"], site.api.read(request)["outcome"]) == ("executed", "fulfilled")
    assert erasure["tables"]["main.newsletter"] == {
        "action": "delete",
        "rows": 1,
        "shared_rows": 0,
        "reason": None,
    }
    assert erasure["tables"]["main.order_items"]["reason"] == "Tax records, kept for ten years"
    assert not is_in_shop(site, ANA)
    assert is_in_shop(site, BO)


def test_the_grace_is_cut_short_by_the_deadline_and_follows_it(site):
    received = (site.clock() - timedelta(days=10)).isoformat()
    request = site.fulfilled(ANA.email, "delete", received_at=received)
    planned = site.api.erasure_of(request)["scheduled_for"]
    due = data(site.api.patch(f"/dsar/{request['id']}", json={"applicable_jurisdiction": "lgpd"}))["due_at"]
    assert between(site.api.erasure_of(request)["scheduled_for"], due) == timedelta(days=2)
    site.api.patch(f"/dsar/{request['id']}", json={"applicable_jurisdiction": "ccpa"})
    assert site.api.erasure_of(request)["scheduled_for"] == planned
    site.api.patch(f"/dsar/{request['id']}", json={"applicable_jurisdiction": "lgpd"})
    site.clock.advance(days=3)
    site.work()
    assert site.api.erasure_of(request)["status"] == "executed"


@pytest.mark.parametrize(
    ("end", "outcome"),
    [
        (lambda api, request: api.act(request, "cancel"), "withdrawn"),
        (lambda api, request: api.act_on_erasure(request, "cancel", reason="Changed her mind"), "withdrawn"),
        (
            lambda api, request: api.act(request, "deny", reason="legal_exemption", explanation="A lawsuit"),
            "denied",
        ),
    ],
)
def test_an_erasure_that_is_called_off_while_pending_never_runs(site, end, outcome):
    before = site.shop_dump()
    request = site.fulfilled(ANA.email, "delete")
    data(end(site.api, request))
    site.clock.advance(days=60)
    site.work()
    assert (site.api.read(request)["outcome"], site.api.erasure_of(request)["status"]) == (
        outcome,
        "cancelled",
    )
    assert refusal(site.api.act_on_erasure(request, "execute")) == CONFLICT
    assert site.shop_dump() == before


def test_an_erasure_that_has_started_cannot_be_called_off(site):
    request = site.fulfilled(ANA.email, "delete")
    assert refusal(site.api.act_on_erasure(request, "cancel", reason="x" * 501)) == invalid("reason")
    assert data(site.api.act_on_erasure(request, "execute"))["status"] == "executing"
    assert refusal(site.api.act_on_erasure(request, "cancel")) == CONFLICT
    assert refusal(site.api.act(request, "cancel")) == CONFLICT
    assert refusal(site.api.act(request, "deny", reason="other", explanation="No")) == CONFLICT
    assert site.api.read(request)["status"] == "processing"


def test_a_race_of_cancel_against_execute_has_exactly_one_winner(site):
    people = CUSTOMERS[:12]
    requests = [site.fulfilled(person.email, "delete") for person in people]
    site.start_workers()
    for person, request in zip(people, requests, strict=True):
        erasure = f"/dsar/erasure-requests/{request['erasure_id']}"
        paths = [f"{erasure}/execute", f"{erasure}/cancel", f"/dsar/{request['id']}/cancel"]
        statuses = [
            reply.status_code for reply in race(*(lambda path=path: site.api.post(path) for path in paths))
        ]
        assert sorted(statuses) == [200, 409, 409]
        executed = statuses[0] == 200
        site.api.await_status(request, "completed" if executed else "cancelled")
        assert is_in_shop(site, person) != executed


def test_a_cancel_wins_against_a_worker_that_has_already_claimed_the_job(site):
    request = site.fulfilled(ANA.email, "delete")
    site.clock.advance(days=7)
    lease = site.habeas.jobs.claim(site.due_jobs("erase")[0], site.clock())
    data(site.api.act_on_erasure(request, "cancel"))
    run_job(site.habeas, lease)
    assert is_in_shop(site, ANA)


def test_an_email_changed_during_the_wait_neither_hides_the_person_nor_hits_its_next_owner(site):
    request = site.fulfilled(ANA.email, "delete")
    site.in_shop("UPDATE customers SET email = 'new@mail.example' WHERE id = ?", ANA.id)
    site.in_shop("INSERT INTO newsletter VALUES ('new@mail.example', '2026-01-01')")
    site.in_shop("UPDATE customers SET email = ? WHERE id = ?", ANA.email, BO.id)
    site.clock.advance(days=7)
    site.work()
    assert site.api.read(request)["outcome"] == "fulfilled"
    assert not is_in_shop(site, ANA)
    assert "new@mail.example" not in site.shop_dump()
    assert site.shop.row_of(BO)["email"] == ANA.email
    assert site.in_shop("SELECT count(*) FROM newsletter WHERE address = ?", ANA.email) == [(1,)]


def test_an_email_given_up_during_the_wait_is_still_erased_elsewhere(site):
    site.fulfilled(ANA.email, "delete")
    site.in_shop("UPDATE customers SET email = 'new@mail.example' WHERE id = ?", ANA.id)
    site.clock.advance(days=7)
    site.work()
    assert ANA.email not in site.shop_dump().lower()


def test_a_second_erasure_spares_someone_who_was_given_the_deleted_contacts_id(make_site, tmp_path):
    (tmp_path / "map.toml").write_text(
        '[tables.members]\nidentify = { contact_id = "id", email = "email" }\nerase = "delete"'
    )
    site = make_site(
        sources=f'[tenants.shop.sources.main]\nurl = "sqlite:///shop.db"\nmap = "{tmp_path}/map.toml"\n'
        'trace_search = "off"'
    )
    site.in_shop("CREATE TABLE members (id INTEGER PRIMARY KEY, email TEXT)")
    site.in_shop("INSERT INTO members (email) VALUES (?)", ANA.email)
    duplicate = site.fulfilled(ANA.email, "delete")
    site.erased(ANA.email)
    site.in_shop("INSERT INTO members (email) VALUES (?)", BO.email)
    site.clock.advance(days=7)
    site.work()
    assert site.in_shop("SELECT * FROM members") == [(1, BO.email)]
    assert site.api.read(duplicate)["outcome"] == "no_data_found"


def test_an_erasure_waits_for_the_persons_export_but_not_for_an_unverified_one(site):
    anas, bos = site.fulfilled(ANA.email, "delete"), site.fulfilled(BO.email, "delete")
    export = site.api.file(subject_phone=ANA.phone)
    site.api.file(BO.email, verification_method="document")
    site.clock.advance(days=7)
    site.work("erase", "search_traces")
    assert [site.api.erasure_of(request)["status"] for request in (anas, bos)] == ["pending", "executed"]
    site.work("fulfil")
    site.clock.advance(seconds=1)
    site.work("erase", "search_traces")
    assert site.api.erasure_of(anas)["status"] == "executed"
    assert ANA.name.encode() in site.api.download(export).read("data/main/customers.json")


def test_an_erasure_stops_waiting_for_an_export_two_days_before_its_deadline(site):
    request = site.fulfilled(ANA.email, "delete")
    site.api.file(ANA.email)
    site.clock.advance(days=28)
    site.work("erase", "search_traces")
    assert site.api.erasure_of(request)["status"] == "executed"


def test_a_strangers_deletion_completes_with_no_data_found(site):
    before = site.shop_dump()
    assert site.erased(STRANGER)["outcome"] == "no_data_found"
    assert site.shop_dump() == before


def test_a_value_that_a_trigger_keeps_fails_the_erasure_and_changes_nothing(site):
    site.in_shop(
        "CREATE TRIGGER keep AFTER UPDATE OF ship_to ON orders"
        " BEGIN UPDATE orders SET ship_to = old.ship_to WHERE id = old.id; END"
    )
    before = site.shop_dump()
    request = site.erased(CHIDI.email)
    assert (request["status"], site.api.erasure_of(request)["status"]) == ("failed", "failed")
    assert request["failure"]["source"] == "main"
    assert "orders" in request["failure"]["cause"]
    assert site.shop_dump() == before
