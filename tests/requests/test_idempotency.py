from tests.support.client import CONFLICT, data, invalid, refusal
from tests.support.people import ANA, BO
from tests.support.racing import race
from tests.support.site import SHOP_SOURCE

BODY = {"subject_email": ANA.email, "requester_email": ANA.email}
KEY = {"Idempotency-Key": "order-1"}


def test_a_repeat_gives_the_first_result_even_after_the_request_has_moved_on(site):
    first = data(site.api.post("/dsar", json=BODY, headers=KEY), 202)
    site.work()
    assert data(site.api.post("/dsar", json=dict(reversed(BODY.items())), headers=KEY), 202) == first
    assert len(data(site.api.get("/dsar"))) == 1


def test_racing_calls_file_one_request(api):
    replies = race(*[lambda: api.post("/dsar", json=BODY, headers=KEY)] * 12)
    assert len({data(reply, 202)["id"] for reply in replies}) == len(data(api.get("/dsar"))) == 1


def test_racing_decisions_all_get_the_first_result_instead_of_a_conflict(api):
    path = f"/dsar/{api.file(ANA.email, 'delete')['id']}/verification"
    replies = race(*[lambda: api.post(path, json={"decision": "verified"}, headers=KEY)] * 12)
    assert len({data(reply)["verified_at"] for reply in replies}) == 1


def test_a_key_cannot_be_used_for_another_call(api):
    request = data(api.post("/dsar", json=BODY, headers=KEY), 202)
    assert refusal(api.post("/dsar", json=BODY | {"subject_email": BO.email}, headers=KEY)) == CONFLICT
    assert refusal(api.post(f"/dsar/{request['id']}/cancel", headers=KEY)) == CONFLICT
    assert refusal(api.post("/dsar", json=BODY, headers={"Idempotency-Key": "k" * 256})) == invalid(
        "Idempotency-Key"
    )


def test_a_key_belongs_to_its_tenant_and_lasts_24_hours(make_site):
    site = make_site(rest=SHOP_SOURCE.replace("tenants.shop", "tenants.rival"))

    def file(client):
        return data(client.post("/dsar", json=BODY, headers=KEY), 202)["id"]

    first = file(site.api)
    assert file(site.client("owner", "rival")) != first
    site.clock.advance(hours=23, minutes=59)
    assert file(site.client("admin")) == first
    site.clock.advance(minutes=1)
    assert file(site.api) != first
    site.clock.advance(hours=1)
    site.habeas.writer.drop_old_first_results(site.clock())
    assert site.query("SELECT count(*) FROM first_results") == [(1,)]
