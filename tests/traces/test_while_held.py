"""What else can happen while a request waits for its traces to be settled."""

import pytest

from tests.support.client import data
from tests.traces.club import (
    INES,
    LOG,
    MAP,
    OMAR,
    SCHEMA,
    decide,
    found,
    is_held,
    log,
    logged,
    redact,
    traces,
)


def is_suppressed(site):
    return data(site.api.post("/suppressions/check", json={"email": INES}))["erased"]


def test_the_person_is_suppressed_at_once_and_a_lift_outlasts_the_hold(lite_club, serve):
    log(lite_club, INES)
    site = serve(lite_club)
    request = site.erased(INES)
    assert is_suppressed(site)
    data(site.api.post("/suppressions/lift", json={"email": INES}))
    assert decide(site, request, redact())["status"] == "completed"
    assert not is_suppressed(site)


def test_a_new_account_under_the_deleted_id_is_another_contact(lite_club, serve):
    log(lite_club, INES)
    site = serve(lite_club, MAP.replace("anonymize", "delete"))
    request = site.erased(INES)
    lite_club.run(f"INSERT INTO members (id, email) VALUES (1, '{INES}')")
    log(lite_club, f"Welcome, {INES}")
    decide(site, request, redact())
    assert logged(lite_club) == [INES, f"Welcome, {INES}"]


def test_a_second_deletion_is_not_told_that_nothing_is_left(lite_club, serve):
    log(lite_club, "SMS to +12025550143")
    site = serve(lite_club)
    first, second = site.erased(INES), site.erased(INES)
    assert found(site, second) == found(site, first) == {(LOG, "phone"): 1}
    assert [decide(site, request, redact())["status"] for request in (first, second)] == ["completed"] * 2


def test_of_two_deletions_that_wait_together_the_second_knows_the_name_too(lite_club, serve):
    log(lite_club, "Ines Varga")
    site = serve(lite_club)
    requests = [site.fulfilled(INES, "delete") for _ in range(2)]
    site.clock.advance(days=7)
    site.work()
    assert [found(site, request) for request in requests] == [{(LOG, "name"): 1}] * 2


@pytest.mark.parametrize(
    "who", [{"email": "bo@mail.example", "subject_phone": "+12025550143"}, {"contact_id": "1"}]
)
def test_someone_with_their_phone_or_their_old_id_is_not_given_their_traces(lite_club, serve, who):
    log(lite_club, f"Ines Varga <{INES}>")
    site = serve(lite_club, MAP.replace("anonymize", "delete"))
    assert is_held(site.erased(INES))
    lite_club.run("INSERT INTO members (id, full_name) VALUES (1, 'Walter Moss')")
    assert traces(site, site.erased(**who)) == []


def test_finding_the_person_still_knows_the_name_that_was_erased(lite_club, serve):
    log(lite_club, "Ines Varga")
    site = serve(lite_club)
    data(site.api.act(request := site.erased(INES), "find"))
    site.work()
    assert [place["place"] for place in data(site.api.get(f"/dsar/{request['id']}/find"))["places"]] == [LOG]


@pytest.mark.parametrize("level", ["contact", "off"])
def test_a_trace_stays_owed_when_the_setting_is_lowered(lite_club, serve, level):
    log(lite_club, "Ines Varga")
    site = serve(lite_club)
    request = site.erased(INES)
    site.config.write_text(site.config.read_text().replace('"names"', f'"{level}"'))
    site.reload_settings()
    data(site.api.act(request, "retry"))
    site.work()
    assert is_held(site.api.read(request))
    assert (decide(site, request, redact())["status"], logged(lite_club)) == ("completed", ["redactedxx"])


def test_a_trace_in_a_source_that_is_taken_out_fails_the_request(lite_club, open_company, serve, tmp_path):
    other = open_company("sqlite")
    other.run(SCHEMA)
    log(other, INES)
    (tmp_path / "other.toml").write_text(MAP.replace('contact_id = "id", ', ""))
    source = f'[tenants.shop.sources.other]\nurl = "{other.url}"\nmap = "{tmp_path}/other.toml"'
    site = serve(lite_club, source=source)
    request = site.erased(INES)
    site.config.write_text(site.config.read_text().replace(source, ""))
    site.reload_settings()
    data(site.api.act(request, "retry"))
    site.work()
    assert site.api.read(request)["failure"]["source"] == "other"


def test_excerpts_are_not_shown_once_the_request_has_ended(lite_club, serve):
    log(lite_club, f"{INES} wrote to {OMAR}")
    site = serve(lite_club)
    request = site.erased(INES)
    data(site.api.act(request, "deny", reason="legal_exemption", explanation="A court asks"))
    assert [trace["samples"] for trace in traces(site, request)] == [[]]
