"""`email_link` and `email_phone` on requests that operators file."""

import pytest

from tests.support.people import ANA, BO, STRANGER
from tests.support.visitor import code_in, link_in, wrong

LAWYER = "lex@law.example"


def invite(site, method="email_link", request_type="know", **fields):
    fields = {"contact_id": str(ANA.id), "requester_email": LAWYER} | fields
    request = site.api.file(None, request_type, verification_method=method, **fields)
    site.work()
    return request, next((link_in(m.text) for m in site.sent_to(ANA.email) if "confirm" in m.subject), None)


def press(browser, link, action, **form):
    return browser.post(link, data={"action": action, **form}, follow_redirects=True)


def test_the_link_goes_to_the_stored_address_and_only_the_button_confirms(site):
    request, link = invite(site)
    assert not any("/confirm/" in message.text for message in site.sent_to(LAWYER))
    browser = site.client()
    assert LAWYER in browser.get(link).text
    assert (
        browser.post(link, data={"action": "confirm"}, headers={"Sec-Fetch-Site": "cross-site"}).status_code
        == 403
    )
    assert press(browser, link[:-1], "confirm").status_code == 404
    assert site.api.read(request)["verification_status"] == "pending"
    assert "is confirmed" in press(browser, link, "confirm").text
    site.work()
    assert site.api.read(request)["verification_status"] == "verified"
    assert "/export?" in site.sent_to(LAWYER)[-1].text


@pytest.mark.parametrize(
    "fields",
    [
        {"request_type": "delete"},
        {"request_type": "opt_out_sale"},
        {"authorized_agent": {"agent_name": "<b>Lex", "agent_email": LAWYER}},
    ],
)
def test_for_a_deletion_an_opt_out_or_an_agent_the_confirmation_is_only_evidence(site, fields):
    request, link = invite(site, **fields)
    assert "<b>" not in site.client().get(link).text
    press(site.client(), link, "confirm")
    site.work()
    request = site.api.read(request)
    assert (request["verification_status"], request["status"]) == ("pending", "received")
    assert request["subject_confirmed_at"]


def test_email_phone_also_needs_the_code_sent_to_the_stored_number(site):
    request, link = invite(site, "email_phone")
    browser = site.client()
    press(browser, link, "confirm")
    assert ANA.phone not in press(browser, link, "begin").text
    site.work()
    code = code_in(site.sent_to(ANA.phone)[-1].text)
    assert "2 more tries" in press(browser, link, "verify", code=wrong(code)).text
    press(site.client(), link, "verify", code=code)
    assert site.api.read(request)["verification_status"] == "pending"
    [secret] = browser.cookies.values()
    assert "is confirmed" in press(browser, link, "verify", code=code).text
    assert site.api.read(request)["verification_status"] == "verified"
    assert browser.post("/public/dsar/submit", json={"claim_id": secret}).status_code == 409


def test_a_confirmation_counts_for_the_invited_contact_even_if_the_email_changes_hands(site):
    request, link = invite(site, contact_id=None, subject_email=ANA.email)
    site.in_shop("UPDATE customers SET email = 'new@mail.example' WHERE id = ?", ANA.id)
    site.in_shop("UPDATE customers SET email = ? WHERE id = ?", ANA.email, BO.id)
    press(site.client(), link, "confirm")
    site.work()
    exported = site.api.download(request).read("data/main/customers.json").decode()
    assert (ANA.name in exported, BO.name in exported) == (True, False)


@pytest.mark.parametrize(
    "identifiers",
    [
        {"subject_phone": BO.phone},
        {"contact_id": "999"},
        {"received_at": "2020-01-01"},
        {"contact_id": None, "subject_email": STRANGER, "subject_phone": "+12025550199"},
    ],
)
def test_a_subject_who_cannot_be_safely_invited_is_left_to_the_operator(site, identifiers):
    request, _ = invite(site, **identifiers)
    [invitation] = [
        letter for letter in site.api.read(request)["correspondence"] if letter["letter"] == "invitation"
    ]
    assert (invitation["status"], "Verify the request another way" in invitation["cause"]) == (
        "undelivered",
        True,
    )
    assert not any("/confirm/" in message.text for message in site.habeas.outbox.messages())


def test_a_link_is_dead_once_the_request_is_cancelled(site):
    request, link = invite(site)
    site.api.act(request, "cancel")
    assert "nothing to confirm" in press(site.client(), link, "confirm").text
    assert site.api.read(request)["subject_confirmed_at"] is None
