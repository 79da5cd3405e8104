"""A request is about one person, whatever becomes of their id, email or phone while it waits."""

import pytest

from tests.identity.club import ANA, BO, BROKEN, TABLES, WORKING
from tests.support.client import CONFLICT, data, refusal

EVERYWHERE = list(TABLES)


def deletion_of(club, person=ANA, id=None):
    club.join(person, id)
    return club.site.fulfilled(person.email, "delete")


def doubt(request):
    assert request["status"] == "processing", request
    return request["hold"]["doubt"], request["hold"]["candidates"]


@pytest.mark.parametrize(
    "changes",
    [
        "city = 'Porto'",
        "email = 'a@new.example'",
        "email = 'a@new.example', phone = '+12025550198'",
        "name = 'Ana Lind'",
        "name = 'Ana Lind', phone = NULL",
        "email = NULL, name = NULL",
    ],
)
def test_someone_who_is_still_recognisable_is_erased_with_no_operator(club, changes):
    request = deletion_of(club)
    club.sql(f"UPDATE members SET {changes}")
    assert (club.after_the_grace(request)["outcome"], club.rows_of(ANA)) == ("fulfilled", [])


@pytest.mark.parametrize(
    ("personal", "newcomer"),
    [
        (("name", "city"), BO),
        (("name", "city"), BO.but(name="Ana Lind")),
        (("name", "city"), BO.but(phone=ANA.phone)),
        ((), BO),
    ],
)
def test_an_id_that_went_to_someone_else_waits_and_then_spares_them(make_club, personal, newcomer):
    club = make_club(personal=personal)
    request = deletion_of(club)
    club.sql("DELETE FROM members"), club.sql("DELETE FROM bookings"), club.sql("DELETE FROM texts")
    assert club.join(newcomer) == 1
    assert doubt(club.after_the_grace(request)) == ("contact_changed", ["1"])
    assert (club.api.erasure_of(request)["status"], club.crm.calls) == ("held", [])
    assert club.choose(request)["outcome"] == "fulfilled"
    assert (club.rows_of(ANA), club.rows_of(BO)) == ([], EVERYWHERE)
    assert {asked["contact_id"] for asked in club.asked_of_crm()} == {None}


def test_a_blanked_contact_is_confirmed_on_the_request_and_the_old_details_are_searched(club):
    request = deletion_of(club)
    club.sql("UPDATE members SET name = NULL, email = NULL, phone = NULL")
    assert doubt(club.after_the_grace(request)) == ("contact_changed", ["1"])
    assert (club.choose(request, 1)["outcome"], club.rows_of(ANA)) == ("fulfilled", [])


def test_a_merge_waits_with_the_new_id_as_a_candidate(club):
    request = deletion_of(club)
    club.sql("UPDATE members SET id = 9"), club.sql("UPDATE bookings SET member_id = 9")
    assert doubt(club.after_the_grace(request)) == ("contact_gone", ["9"])
    assert (club.choose(request, 9)["outcome"], club.rows_of(ANA)) == ("fulfilled", [])


@pytest.mark.parametrize("name", ["ANA REIS", "Ana M. Reis"])
def test_a_merge_that_leaves_the_name_behind_waits(club, name):
    request = deletion_of(club)
    club.sql("UPDATE members SET email = NULL, phone = NULL")
    club.join(ANA.but(name=name), 9)
    assert doubt(club.after_the_grace(request)) == ("details_taken", ["1", "9"])
    assert (club.choose(request, 1, 9)["outcome"], club.rows_of(ANA)) == ("fulfilled", [])


@pytest.mark.parametrize(("chosen", "left"), [((), EVERYWHERE), ((7,), [])])
def test_a_doubt_about_an_id_that_was_typed_another_way_can_be_ended(club, chosen, left):
    request = club.site.fulfilled(None, "delete", contact_id="007")
    club.join(BO, 7)
    assert doubt(club.after_the_grace(request)) == ("contact_changed", ["7"])
    assert (club.choose(request, *chosen)["status"], club.rows_of(BO)) == ("completed", left)


def test_a_newcomer_with_only_a_first_name_is_not_taken_for_the_masked_row(make_club):
    club = make_club(erase="anonymize")
    club.crm.usual = BROKEN
    request = club.after_the_grace(deletion_of(club))
    club.sql("DELETE FROM members")
    club.join(BO.but(name="Bo", email=None, phone=None))
    assert (doubt(club.do(request, "retry")), club.rows_of(BO)) == (
        ("contact_changed", ["1"]),
        EVERYWHERE[:2],
    )


@pytest.mark.parametrize(("id_type", "id"), [("INTEGER", 7), ("TEXT", "cus_A7")])
def test_what_still_knows_the_id_of_a_row_that_is_gone_is_reached(make_club, id_type, id):
    club = make_club(id_type=id_type)
    request = deletion_of(club, id=id)
    club.sql("DELETE FROM members")
    assert doubt(club.after_the_grace(request)) == ("contact_gone", [])
    assert (club.choose(request)["outcome"], club.rows_of(ANA)) == ("fulfilled", [])
    assert club.asked_of_crm() == [{"contact_id": str(id), "email": ANA.email, "phone": ANA.phone}]


@pytest.mark.parametrize("erase", ["delete", "anonymize"])
@pytest.mark.parametrize("taken", ["phone", "email"])
def test_a_newcomer_who_takes_a_detail_before_the_retry_keeps_their_rows(make_club, erase, taken):
    club = make_club(erase=erase)
    club.crm.usual = BROKEN
    request = club.after_the_grace(deletion_of(club))
    club.join(BO.but(**{taken: getattr(ANA, taken)}), 5)
    club.crm.usual, club.crm.calls = WORKING, []
    assert doubt(club.do(request, "retry")) == ("details_taken", ["5"])
    assert (club.choose(request)["outcome"], club.rows_of(BO)) == ("fulfilled", EVERYWHERE)
    assert [asked[taken] for asked in club.asked_of_crm()] == [None]


def test_someone_who_becomes_a_contact_during_the_wait_is_not_told_that_nothing_was_found(club):
    request = club.site.fulfilled(ANA.email, "delete")
    club.join(ANA)
    assert doubt(club.after_the_grace(request)) == ("details_taken", ["1"])
    assert (club.choose(request, 1)["outcome"], club.rows_of(ANA)) == ("fulfilled", [])


@pytest.mark.parametrize("erase", ["delete", "anonymize"])
def test_an_earlier_erasure_does_not_stop_a_second(make_club, erase):
    club = make_club(erase=erase)
    second = deletion_of(club)
    club.site.erased(ANA.email)
    assert club.after_the_grace(second)["status"] == "completed"


@pytest.mark.parametrize("is_verified_first", [True, False])
def test_a_duplicate_spares_the_housemate_who_got_the_erased_contacts_id(club, is_verified_first):
    club.join(ANA)
    duplicate = club.api.file(ANA.email, "delete")
    if is_verified_first:
        club.api.verify(duplicate)
    club.site.work()
    club.site.erased(ANA.email)
    if not is_verified_first:
        club.do(duplicate, "verification", decision="verified")
    club.join(BO.but(phone=ANA.phone))
    assert (club.after_the_grace(duplicate)["outcome"], club.rows_of(BO)) == ("no_data_found", EVERYWHERE)


def test_a_candidates_id_that_was_given_out_again_during_the_hold_exports_nobody(club):
    club.join(BO.but(phone=ANA.phone)), club.join(ANA)
    held = club.site.fulfilled(subject_phone=ANA.phone)
    club.site.erased(ANA.email)
    club.join(BO.but(owner="cy", name="Cy Dahl", email="cy@mail.example"))
    assert club.choose(held, 2)["export_url"] is None


@pytest.mark.parametrize("request_type", ["know", "delete", "opt_out_sale", "limit_sensitive_pi"])
def test_a_source_that_leaves_the_settings_fails_the_request_until_it_is_back(club, request_type):
    club.join(ANA)
    law = {"applicable_jurisdiction": "cpra", "verification_method": "document"}
    request = club.api.file(ANA.email, request_type, **law)
    if request["verification_status"] == "pending":
        club.api.verify(request)
    club.keep_sources("main")
    club.site.work()
    failure = club.after_the_grace(request)["failure"]
    assert (failure["source"], "no longer in the settings" in failure["cause"]) == ("crm", True)
    club.keep_sources("main", "crm")
    assert (club.do(request, "retry")["outcome"], len(club.crm.calls)) == ("fulfilled", 1)


def test_the_contact_tables_source_leaving_during_the_grace_is_not_no_data(club):
    request = deletion_of(club)
    club.keep_sources("crm")
    assert (club.after_the_grace(request)["status"], club.rows_of(ANA)) == ("failed", EVERYWHERE)


@pytest.mark.parametrize("filed", ["before", "after"])
@pytest.mark.parametrize("by", [{"email": ANA.email}, {"contact_id": "1"}])
def test_a_correction_never_writes_to_someone_who_was_erased(make_club, filed, by):
    club = make_club(erase="anonymize")
    club.join(ANA)
    if filed == "after":
        club.site.erased(ANA.email)
    request = club.api.file(
        request_type="correct",
        corrections={"main.members.city": "Braga"},
        verification_method="document",
        **by,
    )
    club.site.work()
    if filed == "before":
        club.site.erased(ANA.email)
    request = club.do(request, "verification", decision="verified")
    assert club.sql("SELECT 1 FROM members WHERE city = 'Braga'") == []
    assert request["outcome"] == "no_data_found" or doubt(request) == ("already_erased", None)


@pytest.mark.parametrize(
    ("action", "body", "outcome"),
    [
        ("deny", {"reason": "legal_exemption", "explanation": "A court asks"}, "denied"),
        ("cancel", {}, "withdrawn"),
    ],
)
def test_a_failed_erasure_can_be_stopped_and_everyone_is_told_what_was_done(club, action, body, outcome):
    club.crm.usual = BROKEN
    request = club.after_the_grace(deletion_of(club))
    done = {"sources": ["main"], "unconfirmed_sources": ["crm"], "tables": {f"main.{t}": 1 for t in TABLES}}
    assert request["already_done"] == done
    assert refusal(club.api.act_on_erasure(request, "cancel")) == CONFLICT
    stopped = club.do(request, action, **body)
    assert (stopped["outcome"], stopped["already_done"], stopped["failure"]) == (outcome, done, None)
    assert club.api.erasure_of(request)["status"] == "cancelled"
    letter = club.site.sent_to(ANA.email)[-1].text
    assert ("Bookings (1 record)" in letter, "may have acted" in letter, "completed" in letter) == (
        True,
        True,
        False,
    )


def test_a_request_that_failed_before_any_change_is_denied_as_untouched(club):
    request = deletion_of(club)
    club.keep_sources("crm")
    club.after_the_grace(request)
    denied = data(club.api.act(request, "deny", reason="other", explanation="No"))
    club.site.work()
    assert (denied["already_done"], "already" in club.site.sent_to(ANA.email)[-1].text) == (None, False)
