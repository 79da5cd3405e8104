from collections import Counter
from datetime import timedelta
from itertools import count

import pytest

from api.common.clients import client_address
from application.ports.limits import Limit
from tests.support.client import data, invalid, refusal
from tests.support.people import ANA
from tests.support.racing import race
from tests.support.site import Site
from tests.support.visitor import BEHIND_PROXY, Visitor, code_in, new_address, wrong

PHONE = "+12025550199"
_emails = (f"person{n}@mail.example" for n in count())


def seconds_to_wait(response):
    assert refusal(response) == (429, "RATE_LIMITED", None)
    return int(response.headers["retry-after"])


def begin_from(visitor, address, email=None):
    visitor.address = address
    return visitor.begin(email=email or next(_emails))


def test_one_address_begins_three_claims_an_hour_and_malformed_calls_are_free(site, ana):
    assert refusal(ana.begin(phone="12")) == invalid("phone")
    assert [ana.begin(email=next(_emails)).status_code for _ in range(3)] == [200] * 3
    refused = ana.begin()
    assert 3590 < seconds_to_wait(refused) <= 3600
    assert refused.json()["error"]["details"]["contact_email"] == "privacy@shop.example"
    # The refused call has not used up the email's allowance.
    data(Visitor(site, ANA.email, ANA.phone).begin())
    site.clock.advance(minutes=59, seconds=45)
    assert seconds_to_wait(ana.begin()) <= 15
    site.clock.advance(seconds=15)
    data(ana.begin())


def test_an_ipv6_client_is_its_64(ana):
    statuses = [begin_from(ana, f"2001:db8:0:1::{n}").status_code for n in range(1, 5)]
    assert [*statuses, begin_from(ana, "2001:db8:0:2::1").status_code] == [200, 200, 200, 429, 200]


def test_a_forwarded_address_counts_only_from_a_trusted_proxy(make_site):
    visitor = Visitor(make_site(), ANA.email, PHONE)
    assert [begin_from(visitor, new_address()).status_code for _ in range(4)] == [200, 200, 200, 429]


@pytest.mark.parametrize(
    ("peer", "forwarded", "client"),
    [
        ("192.0.2.9", ["198.51.100.1"], "192.0.2.9"),
        ("127.0.0.1", ["203.0.113.7, 198.51.100.1"], "198.51.100.1"),
        ("127.0.0.1", ["203.0.113.7", "198.51.100.1:5000, 127.0.0.2"], "198.51.100.1"),
        ("::ffff:127.0.0.1", ["[2001:db8::1]:443"], "2001:db8::1"),
        ("127.0.0.1", ["198.51.100.1, nonsense"], "127.0.0.1"),
        ("127.0.0.1", [], "127.0.0.1"),
    ],
)
def test_the_client_is_the_last_address_that_a_trusted_proxy_vouches_for(peer, forwarded, client):
    assert str(client_address(peer, forwarded, ["127.0.0.0/8"])) == client


def test_one_address_makes_thirty_calls_a_minute(site, ana):
    assert {ana.post("submit", claim_id="x").status_code for _ in range(30)} == {404}
    assert seconds_to_wait(ana.begin()) <= 60
    site.clock.advance(seconds=60)
    data(ana.begin())


def test_one_email_or_phone_gets_one_code_a_minute_across_claims(site, ana):
    ana.prove()
    same_email, same_phone = Visitor(site, ANA.email.upper(), PHONE), Visitor(site, next(_emails), ANA.phone)
    same_phone.begin()
    same_phone.step("verify-email", code=same_phone.latest_code(same_phone.email))
    site.clock.advance(seconds=50)
    assert seconds_to_wait(same_email.begin()) <= 10
    assert seconds_to_wait(same_phone.step("send-phone", phone=ANA.phone)) <= 10
    site.clock.advance(seconds=10)
    data(same_email.begin())
    data(same_phone.step("send-phone", phone=ANA.phone))


def ask_again_and_again(site, visitor, route, **body):
    for sent in range(10):
        site.clock.advance(seconds=60)
        if (response := visitor.step(route, **body)).status_code != 200:
            assert seconds_to_wait(response) > 60
            return sent
    raise AssertionError("No limit was met")


def test_a_claim_gets_five_codes_a_medium_and_an_address_ten_a_day_for_one_recipient(site, ana):
    for _ in range(2):
        data(ana.begin())
        assert ask_again_and_again(site, ana, "resend-email", email=ANA.email) == 4
    data(ana.step("verify-email", code=ana.latest_code(ANA.email)))
    assert ask_again_and_again(site, ana, "send-phone", phone=ANA.phone) == 5
    site.clock.advance(hours=2)
    assert seconds_to_wait(ana.begin()) > 21 * 3600
    data(Visitor(site, ANA.email, ANA.phone).begin())


def test_one_recipient_gets_fifty_codes_a_day_from_everyone_together(site, ana):
    for _ in range(50):
        data(begin_from(ana, new_address(), ANA.email))
        site.clock.advance(seconds=60)
    wait = seconds_to_wait(begin_from(ana, new_address(), ANA.email))
    assert 23 * 3600 < wait < 24 * 3600
    site.clock.advance(seconds=wait)
    data(ana.begin())


def test_with_redis_down_the_portal_refuses_while_operators_go_on(postgres, tmp_path):
    with Site(tmp_path, postgres.create_database(), f"unix://{tmp_path}/nothing.sock") as site:
        assert refusal(Visitor(site, ANA.email, ANA.phone).begin()) == (503, "UNAVAILABLE", None)
        assert site.api.read(site.api.file(ANA.email))["status"] == "received"
        assert data(site.api.get(f"{site.url}/readyz")) == {"status": "degraded", "redis": False}


def test_the_limits_hold_under_parallel_calls_to_two_processes(deploy, mail_server):
    site = deploy(top=BEHIND_PROXY, rest=mail_server.settings)
    processes = [site.serve(), site.serve("--only", "api")]
    clients = [site.client(process) for process in processes]

    def together(route, calls):
        def post(number, address, body):
            return clients[number % 2].post(
                f"/public/dsar/{route}", json=body, headers={"X-Forwarded-For": address}
            )

        return race(*(lambda n=n, call=call: post(n, *call) for n, call in enumerate(calls)))

    def tally(replies):
        return Counter(reply.json().get("error", {}).get("code", "OK") for reply in replies)

    def beginning(email):
        return {"email": email, "phone": PHONE, "request_type": "access"}

    one = new_address()
    assert tally(together("begin", [(one, beginning(next(_emails))) for _ in range(12)])) == {
        "OK": 3,
        "RATE_LIMITED": 9,
    }
    one = new_address()
    assert tally(together("submit", [(one, {"claim_id": "x"})] * 40)) == {"NOT_FOUND": 30, "RATE_LIMITED": 10}

    begun = together("begin", [(new_address(), beginning(ANA.email)) for _ in range(12)])
    assert tally(begun) == {"OK": 1, "RATE_LIMITED": 11}
    claim = {"claim_id": next(data(reply)["claim_id"] for reply in begun if reply.is_success)}
    code = code_in(mail_server.await_mail(ANA.email, "Your code").text)
    guesses = together("verify-email", [(new_address(), claim | {"code": wrong(code)}) for _ in range(30)])
    assert tally(guesses) == {"INVALID_CODE": 3, "TOO_MANY_ATTEMPTS": 27}

    email = next(_emails)
    claim = {"claim_id": data(together("begin", [(new_address(), beginning(email))])[0])["claim_id"]}
    right = claim | {"code": code_in(mail_server.await_mail(email, "Your code").text)}
    assert tally(together("verify-email", [(new_address(), right) for _ in range(6)]))["OK"] == 1
    texts = together("send-phone", [(new_address(), claim | {"phone": PHONE}) for _ in range(12)])
    assert tally(texts) == {"OK": 1, "RATE_LIMITED": 11}
    assert code not in "".join(process.log.read_text() for process in processes).replace(f".{code}Z", "")


def test_the_daily_limits_hold_under_parallel_calls(site):
    limits = [Limit("from one", 10, timedelta(days=1)), Limit("from all", 50, timedelta(days=1))]

    def take(*which):
        return sum(
            wait is None for wait in race(*[lambda: site.habeas.guard.limiter.take(which, site.clock())] * 60)
        )

    assert (take(*limits), take(limits[1])) == (10, 40)
