"""Who a request is about when it is filed, and what an operator's choice does."""

import pytest

from tests.identity.club import ANA, BO, TABLES

EVERYWHERE = list(TABLES)


def erase(club, request):
    return club.after_the_grace(request)["outcome"]


@pytest.mark.parametrize("request_type", ["know", "delete", "opt_out_sale"])
def test_a_household_phone_never_picks_a_contact_that_lacks_the_email_given(club, request_type):
    id = club.join(BO.but(email=None, phone=ANA.phone))
    request = club.after_the_grace(club.site.fulfilled(ANA.email, request_type, subject_phone=ANA.phone))
    assert request["hold"] == {
        "reason": "ambiguous_subject",
        "candidates": [str(id)],
        "doubt": "contradicted",
    }
    assert (request["export_url"], club.crm.calls, len(club.rows_of(BO))) == (None, [], 3)


def test_an_email_settles_a_shared_phone_which_is_then_not_searched(club):
    club.join(ANA), club.join(BO.but(phone=ANA.phone))
    request = club.site.erased(ANA.email, subject_phone=ANA.phone)
    assert (club.rows_of(ANA), club.rows_of(BO)) == (["texts"], EVERYWHERE)
    assert club.receipt(request)["not_searched"] == ["phone"]
    assert "only by a phone number" in club.site.sent_to(ANA.email)[-1].text


def test_a_contact_with_no_phone_is_not_contradicted_by_one(club):
    club.join(ANA.but(phone=None)), club.join(BO)
    assert club.site.erased(ANA.email, subject_phone=BO.phone)["outcome"] == "fulfilled"
    assert (club.rows_of(ANA), club.rows_of(BO)) == ([], EVERYWHERE)


def test_the_email_given_is_searched_beside_the_contact_that_is_chosen(club):
    id = club.join(ANA)
    club.hear_from(ANA.but(email="ana@work.example"))
    request = club.choose(club.site.fulfilled("ana@work.example", "delete", subject_phone=ANA.phone), id)
    assert (erase(club, request), club.rows_of(ANA)) == ("fulfilled", [])


def test_the_email_given_is_not_searched_if_a_contact_that_was_not_chosen_has_it(club):
    id, _ = club.join(ANA), club.join(BO)
    request = club.choose(club.site.fulfilled(BO.email, "delete", subject_phone=ANA.phone), id)
    assert (erase(club, request), club.rows_of(ANA), club.rows_of(BO)) == ("fulfilled", [], EVERYWHERE)


def test_none_of_these_searches_only_what_no_candidate_has(club):
    club.join(BO.but(email=None, phone=ANA.phone))
    club.hear_from(ANA.but(phone=None))
    request = club.choose(club.site.fulfilled(ANA.email, "delete", subject_phone=ANA.phone))
    assert (erase(club, request), club.rows_of(ANA), len(club.rows_of(BO))) == ("fulfilled", [], 3)
    assert club.asked_of_crm() == [{"contact_id": None, "email": ANA.email, "phone": None}]


def test_an_id_with_no_contact_reaches_the_rows_and_sources_that_still_know_it(club):
    id = club.join(ANA.but(email=None, phone=None))
    club.sql("DELETE FROM members")
    request = club.site.erased(contact_id=str(id))
    assert (request["outcome"], club.rows_of(ANA)) == ("fulfilled", [])
    assert club.asked_of_crm() == [{"contact_id": str(id), "email": None, "phone": None}]


def test_a_receipt_does_not_name_a_source_that_there_was_nothing_to_ask(club):
    club.join(ANA), club.join(BO.but(phone=ANA.phone))
    request = club.after_the_grace(club.choose(club.site.fulfilled(None, "delete", subject_phone=ANA.phone)))
    assert (request["outcome"], club.crm.calls) == ("no_data_found", [])
    assert list(club.receipt(request)["sources"]) == ["main"]


def test_details_that_change_hands_while_the_request_is_verified_still_mean_their_first_holder(club):
    id = club.join(ANA)
    request = club.api.file(ANA.email, "delete")
    club.site.work()
    club.sql("UPDATE members SET email = 'ana@new.example' WHERE id = ?", id)
    club.join(BO.but(email=ANA.email))
    club.api.verify(request)
    club.site.work()
    assert (erase(club, request), club.rows_of(ANA), club.rows_of(BO)) == (
        "fulfilled",
        ["mailings"],
        EVERYWHERE,
    )


def test_a_closed_accounts_address_is_searched_without_its_tag_unless_someone_else_has_it(club):
    for person in (ANA, BO):
        club.join(person)
    club.sql("UPDATE members SET email = email || '.deleted.1699'")
    heir = BO.but(owner="cy", name="Cy Dahl", phone=None)
    club.join(heir)
    club.site.erased(contact_id="1")
    request = club.site.erased(contact_id="2")
    assert (club.rows_of(ANA), club.rows_of(BO), len(club.rows_of(heir))) == ([], ["mailings"], 3)
    assert club.receipt(request)["not_searched"] == ["email"]
