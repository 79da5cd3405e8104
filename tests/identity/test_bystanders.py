"""Nobody else is suppressed, forgotten or sent the result."""

from unittest import mock

import pytest

from application.ports.messaging import DeliveryFailed
from tests.identity.club import ANA, BO, TABLES
from tests.identity.test_comebacks import standing
from tests.support.visitor import link_in

TWIN = ANA.but(email=f"{ANA.email}.deleted.17", phone=None)


def hand_on_the_email(club):
    club.sql("UPDATE members SET email = 'ana@new.example'")
    club.join(BO.but(email=ANA.email))


def invitations(club, address):
    return [link_in(mail.text) for mail in club.site.sent_to(address) if "confirm" in mail.subject]


def test_an_invitation_that_was_delayed_goes_to_the_address_that_the_person_has_now(club):
    club.join(ANA)
    club.api.file(ANA.email, verification_method="email_link")
    with mock.patch.object(
        club.site.habeas.outbox, "send_mail", side_effect=DeliveryFailed("-", retryable=True)
    ):
        club.site.work()
    hand_on_the_email(club)
    club.site.use_up_retries()
    assert (len(invitations(club, ANA.email)), len(invitations(club, "ana@new.example"))) == (0, 1)


def test_the_export_is_not_mailed_to_an_address_that_has_become_anothers(club):
    club.join(ANA)
    request = club.api.file(ANA.email, verification_method="document")
    club.site.work()
    hand_on_the_email(club)
    assert club.do(request, "verification", decision="verified")["export_url"]
    assert "the result is not in this email" in club.site.sent_to(ANA.email)[-1].text


def test_a_phone_that_was_shared_when_the_doubt_arose_stays_unsearched(club):
    club.join(ANA), club.join(BO.but(phone=ANA.phone)), club.join(TWIN)
    request = club.site.fulfilled(ANA.email, "delete")
    club.sql("UPDATE members SET phone = NULL WHERE owner = 'bo'")
    assert club.after_the_grace(club.choose(request, 1, 3))["outcome"] == "fulfilled"
    assert club.rows_of(BO) == list(TABLES)


def test_ruling_out_a_closed_account_spares_the_rows_under_its_old_address(club):
    club.join(BO.but(email=ANA.email))
    club.sql("UPDATE members SET email = email || '.deleted.17'")
    club.join(ANA)
    request = club.after_the_grace(club.choose(club.site.fulfilled(ANA.email, "delete"), 2))
    assert (club.rows_of(BO), club.receipt(request)["not_searched"]) == (list(TABLES), ["email"])


def test_a_namesake_who_was_ruled_out_is_not_forgotten(club):
    club.join(ANA), club.join(BO.but(name=ANA.name, phone=ANA.phone))
    his = club.choose(club.site.fulfilled(BO.email, requester_email=ANA.email), 2)
    assert club.after_the_grace(club.choose(club.site.fulfilled(ANA.email, "delete"), 1))[
        "personal_data_erased"
    ]
    assert not club.api.read(his)["personal_data_erased"]


def test_completing_by_hand_suppresses_no_email_that_two_contacts_have(club):
    club.join(ANA), club.join(BO.but(email=ANA.email))
    club.do(club.site.fulfilled(ANA.email, "delete"), "complete", notes="Removed Ana")
    assert standing(club, email=ANA.email) == set()


@pytest.mark.parametrize(("holder", "suppressed"), [(BO, set()), (ANA, {"erased"})])
def test_completing_a_contradicted_request_by_hand_suppresses_only_an_email_that_no_contact_has(
    club, holder, suppressed
):
    club.join(BO)
    phone = ANA.phone if holder is BO else BO.phone
    club.do(club.site.fulfilled(holder.email, "delete", subject_phone=phone), "complete", notes="On paper")
    assert standing(club, email=holder.email) == suppressed


@pytest.mark.parametrize("stuck", ["failed", "held"])
def test_completing_by_hand_suppresses_no_household_phone(club, stuck):
    club.join(ANA), club.join(BO.but(phone=ANA.phone))
    if stuck == "failed":
        club.sql("ALTER TABLE members RENAME TO away")
    request = club.site.fulfilled(ANA.email, "delete", subject_phone=ANA.phone)
    if stuck == "held":
        club.join(TWIN)
        club.after_the_grace(request)
    club.do(request, "complete", notes="Removed Ana")
    assert standing(club, phone=ANA.phone) == set()
    if stuck == "held":
        assert club.api.erasure_of(request)["status"] == "failed"
    else:
        assert standing(club, email=ANA.email) == {"erased"}
