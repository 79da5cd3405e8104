import json

import pytest

from tests.support.client import CONFLICT, data, invalid, refusal
from tests.support.people import ANA, BO, CHIDI


@pytest.fixture
def household(site):
    """Ana and Bo share a phone."""
    site.in_shop("UPDATE customers SET phone = ? WHERE id = ?", ANA.phone, BO.id)
    return site


def choose(site, request, *contact_ids):
    return site.api.patch(f"/dsar/{request['id']}", json={"contact_ids": contact_ids})


def exported_names(site, request):
    return [row["name"] for row in json.loads(site.api.download(request).read("data/main/customers.json"))]


def test_a_shared_phone_is_held_until_an_operator_chooses(household):
    request = household.fulfilled(subject_phone=ANA.phone)
    assert request["status"] == "processing"
    assert request["hold"] == {
        "reason": "ambiguous_subject",
        "candidates": ["1", "2"],
        "doubt": "several_contacts",
    }
    assert refusal(choose(household, request, "3")) == invalid("contact_ids")
    assert data(choose(household, request, "2"))["hold"] is None
    assert refusal(choose(household, request, "1")) == CONFLICT
    household.work()
    assert exported_names(household, request) == [BO.name]


def test_duplicate_accounts_can_be_chosen_together(household):
    request = household.fulfilled(subject_phone=ANA.phone)
    choose(household, request, "1", "2")
    household.work()
    assert sorted(exported_names(household, request)) == [ANA.name, BO.name]


@pytest.mark.parametrize("request_type", ["non_discrimination", "correct"])
def test_what_only_a_person_can_do_is_held_and_completed_by_hand(site, request_type):
    request = site.fulfilled(ANA.email, request_type)
    assert request["hold"]["reason"] == "manual_action"
    assert refusal(choose(site, request, "1")) == CONFLICT
    assert refusal(site.api.act(request, "complete")) == invalid("notes")
    done = data(site.api.act(request, "complete", notes="Answered by letter"))
    assert (done["status"], done["outcome"], done["hold"]) == ("completed", "fulfilled_manually", None)


def test_a_request_that_is_unverified_or_under_way_cannot_be_completed_by_hand(site):
    for request in (
        site.api.file(ANA.email, "delete"),
        site.fulfilled(CHIDI.email, "delete"),
        site.api.file(BO.email),
    ):
        assert refusal(site.api.act(request, "complete", notes="Done")) == CONFLICT


def test_the_preview_counts_what_the_erasure_then_changes(household):
    before = household.shop_dump()
    request = household.api.file(ANA.email, "delete")
    preview = data(household.api.get(f"/dsar/{request['id']}/preview"))
    assert preview["contact_ids"] == ["1"]
    assert preview["notes"] == ["Another contact has the same phone, so no other table is searched by it."]
    assert household.shop_dump() == before
    assert household.api.erasure_of(household.erased(ANA.email))["tables"] == preview["tables"]


def test_the_preview_of_an_ambiguous_subject_counts_nothing(household):
    request = household.api.file(subject_phone=ANA.phone)
    preview = data(household.api.get(f"/dsar/{request['id']}/preview"))
    assert (preview["candidates"], preview["tables"]) == (["1", "2"], {})
