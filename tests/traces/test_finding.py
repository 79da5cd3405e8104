"""The same search, for a person who is still there and for those who have come back."""

from tests.support.client import FORBIDDEN, data, refusal
from tests.traces.club import INES, LOG, MAP, OMAR, decide, log, redact


def test_a_request_finds_its_person_and_says_what_the_map_covers(club, serve):
    log(club, f"sent to {INES}")
    site, before = serve(club), club.dump()
    request = site.fulfilled(INES)
    path = f"/dsar/{request['id']}/find"
    assert data(site.api.get(path))["status"] == "not_started"
    assert data(site.api.post(path))["status"] == "running"
    site.work()
    places = data(site.api.get(path))["places"]
    assert [(place["place"], place["coverage"]) for place in places] == [
        (LOG, "not_covered"),
        *((f"main.members.{column}", "erased") for column in ("email", "full_name", "phone", "street")),
    ]
    assert places[0]["samples"] == [{"row": "1", "excerpt": f"sent to {INES}", "emails": []}]
    assert club.dump() == before
    assert refusal(site.client("viewer").get(path)) == FORBIDDEN
    assert "sent to" not in str(site.own_tables())


def test_map_find_prints_the_places_and_none_of_the_values(lite_club, serve):
    log(lite_club, "Ines Varga called")
    lite_club.run(f"UPDATE members SET remarks = '{INES}' WHERE id = 1")
    site = serve(lite_club, f'{MAP}[traces]\nown_rows = "redact"')
    done = site.run("map", "find", "--tenant=shop", f"--email={INES}")
    lines = [line.split() for line in done.stdout.splitlines()]
    assert lines[1] == [LOG, "name", "1", "not_covered", "1"]
    assert ["main.members.remarks", "email", "1", "redacted", "1"] in lines
    assert done.stdout.endswith("Places: 6. Not covered by the map: 1.\n")
    assert "varga" not in done.stdout.lower()


def test_recheck_finds_an_erased_person_who_was_written_back_and_changes_nothing(club, serve):
    site = serve(club)
    request = site.erased(INES)
    assert request["personal_data_erased"]
    assert site.run("erasures", "recheck", "--tenant=shop").returncode == 0
    log(club, OMAR, '{"url": "/leave?who=INES%40mail.example"}', f"d{INES}")
    before = club.dump()
    done = site.run("erasures", "recheck", "--tenant=shop")
    assert (done.returncode, done.stdout.splitlines()[1].split()) == (1, [LOG, "1", "2", request["id"]])
    assert club.dump() == before


def test_recheck_leaves_out_what_was_kept_until_there_is_more_of_it(lite_club, serve):
    site = serve(lite_club)
    site.erased(INES)
    log(lite_club, INES)
    decide(site, site.erased(INES), redact() | {"action": "keep", "reason": "Fraud list"})
    assert site.run("erasures", "recheck", "--tenant=shop").returncode == 0
    log(lite_club, INES)
    assert site.run("erasures", "recheck", "--tenant=shop").returncode == 1


def test_a_kept_name_does_not_hide_an_email_that_comes_back(lite_club, serve):
    log(lite_club, "Ines Varga")
    site = serve(lite_club)
    decide(site, site.erased(INES), redact() | {"action": "keep", "reason": "A dispute"})
    log(lite_club, f"exports/{INES}.csv")
    assert site.run("erasures", "recheck", "--tenant=shop").returncode == 1
