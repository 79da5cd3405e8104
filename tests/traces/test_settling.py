"""A trace holds the request until an operator, or the map, has settled it."""

import json

import pytest

from tests.support.client import CONFLICT, FORBIDDEN, data, invalid, refusal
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
    receipt,
    redact,
    redact_all,
    search_in_receipt,
    traces,
)

BOUNCE = f"could not deliver to {INES}"
KEEP = {"place": LOG, "action": "keep", "reason": "Evidence in a fraud case"}


def mails(site):
    return " ".join(message.text for message in site.sent_to(INES))


def test_a_trace_holds_the_request_until_it_is_redacted(club, serve):
    entry = json.dumps({"to": f"Ines Varga <{INES}>", "cc": [OMAR, f"d{INES}"]})
    log(club, entry, "call (202) 555-0143", f"sent to {OMAR}")
    site = serve(club)

    request = site.erased(INES)

    assert is_held(request)
    assert found(site, request) == {(LOG, "email"): 1, (LOG, "name"): 1, (LOG, "phone"): 1}
    assert traces(site, request)[0]["samples"] == [{"row": "1", "excerpt": entry, "emails": []}]
    assert refusal(receipt(site, request)) == CONFLICT
    assert logged(club)[0] == entry
    before = len(site.sent_to(INES))

    assert decide(site, request, redact())["outcome"] == "fulfilled"

    first, *rest = logged(club)
    assert json.loads(first) == {"to": "redactedxx <xxxxxxx@x.invalid>", "cc": [OMAR, f"d{INES}"]}
    assert rest == ["call (100) 000-0000", f"sent to {OMAR}"]
    assert len(site.sent_to(INES)) == before + 1
    assert search_in_receipt(site, request) == {
        "kinds": ["email", "phone", "name", "street"],
        "shared_kinds": [],
        "tables_searched": 2,
        "not_searched": {},
        "settled": [{"place": LOG, "action": "redact", "rows": 2, "reason": None}],
    }


@pytest.mark.parametrize(
    ("level", "kinds"), [(None, {"email", "phone"}), ("names", {"email", "phone", "name", "street"})]
)
def test_the_setting_says_which_kinds_of_value_are_searched_for(lite_club, serve, level, kinds):
    log(lite_club, BOUNCE, "202-555-0143", "VARGA, Ines", "3 fern close, Leeds")
    site = serve(lite_club, level=level)
    assert {kind for _, kind in found(site, site.erased(INES))} == kinds


def test_with_the_search_off_the_receipt_claims_none(lite_club, serve):
    log(lite_club, BOUNCE)
    site = serve(lite_club, level="off")
    assert "searches" not in data(receipt(site, site.erased(INES)))


def test_what_is_kept_stays_and_its_reason_is_in_the_receipt_and_the_letter(lite_club, serve):
    log(lite_club, BOUNCE)
    site = serve(lite_club)
    request = decide(site, site.erased(INES), KEEP)
    assert (request["status"], logged(lite_club)) == ("completed", [BOUNCE])
    assert search_in_receipt(site, request)["settled"] == [KEEP | {"rows": 1}]
    assert KEEP["reason"] in mails(site)


def test_single_rows_are_decided_apart_from_the_rest_of_their_place(club, serve):
    log(club, "Ines Varga ordered", "Ines Varga, our supplier in Faro", "Ines Varga paid")
    site = serve(club)
    request = decide(site, site.erased(INES), {"place": LOG, "action": "not_them", "rows": ["2"]})
    assert is_held(request)
    assert logged(club)[0] == "Ines Varga ordered"
    assert decide(site, request, redact())["status"] == "completed"
    assert logged(club) == ["redactedxx ordered", "Ines Varga, our supplier in Faro", "redactedxx paid"]


@pytest.mark.parametrize("key", ["", "PRIMARY KEY"])
def test_a_kept_cell_stays_though_the_rest_of_its_row_is_redacted(club, serve, key):
    club.run(
        f"CREATE TABLE outbox (rcpt varchar(80) {key}, body text);"
        f"INSERT INTO outbox VALUES ('{INES}', 'Final notice to {INES}'), ('{OMAR}', 'Say hello to {INES}')"
    )
    site, body = serve(club), "main.outbox.body"
    request = site.erased(INES)
    [row] = [s["row"] for s in traces(site, request)[0]["samples"] if "notice" in s["excerpt"]]
    kept = KEEP | {"place": body, "rows": [row]}
    assert decide(site, request, kept, redact(body), redact("main.outbox.rcpt"))["status"] == "completed"
    bodies = club.column("SELECT body FROM outbox ORDER BY body")
    assert bodies == [f"Final notice to {INES}", "Say hello to xxxxxxx@x.invalid"]


def test_more_rows_than_samples_are_counted_and_all_redacted(club, serve):
    club.run(f"INSERT INTO log SELECT n, '{BOUNCE}' FROM {club.numbers(700)}")
    site = serve(club)
    [trace] = traces(site, request := site.erased(INES))
    assert (trace["rows"], len(trace["samples"])) == (700, 20)
    assert search_in_receipt(site, decide(site, request, redact()))["settled"][0]["rows"] == 700
    assert INES not in str(club.dump())


def test_a_place_that_appears_while_the_request_is_held_holds_it_again(lite_club, serve):
    log(lite_club, BOUNCE)
    site = serve(lite_club)
    request = site.erased(INES)
    lite_club.run(f"CREATE TABLE staff (login text); INSERT INTO staff VALUES ('{INES}')")
    assert is_held(decide(site, request, redact()))
    assert found(site, request) == {("main.staff.login", "email"): 1}


@pytest.mark.parametrize(
    ("decision", "field"),
    [
        (redact("main.members.email"), "decisions.place"),
        (redact(rows=["7"]), "decisions.rows"),
        (redact(reason="Because"), "decisions.reason"),
        (KEEP | {"reason": None}, "decisions.reason"),
        (KEEP | {"reason": "Varga, Ines owes us money"}, "decisions.reason"),
        (KEEP | {"reason": f"Ask {OMAR}"}, "decisions.reason"),
    ],
)
def test_a_bad_decision_is_refused_and_changes_nothing(lite_club, serve, decision, field):
    log(lite_club, BOUNCE)
    site = serve(lite_club, level=None)
    request = site.erased(INES)
    assert refusal(site.api.act(request, "traces", decisions=[decision])) == invalid(field)
    site.work()
    assert (is_held(site.api.read(request)), logged(lite_club)) == (True, [BOUNCE])


def test_a_viewer_sees_places_but_no_excerpts_and_decides_nothing(lite_club, serve):
    log(lite_club, BOUNCE)
    site = serve(lite_club)
    request, viewer = site.erased(INES), site.client("viewer")
    [trace] = data(viewer.get(f"/dsar/{request['id']}/traces"))
    assert (trace["place"], trace["rows"], trace["samples"]) == (LOG, 1, [])
    assert refusal(viewer.act(request, "traces", decisions=[redact()])) == FORBIDDEN


def test_only_a_request_that_is_held_for_traces_takes_decisions(lite_club, serve):
    site = serve(lite_club)
    assert refusal(site.api.act(site.erased(INES), "traces", decisions=[redact()])) == CONFLICT


def test_a_retry_searches_again_after_the_trace_was_removed_by_hand(lite_club, serve):
    log(lite_club, BOUNCE)
    site = serve(lite_club)
    request = site.erased(INES)
    lite_club.run("DELETE FROM log")
    data(site.api.act(request, "retry"))
    site.work()
    assert site.api.read(request)["outcome"] == "fulfilled"


def test_a_retry_follows_a_mended_map(lite_club, serve):
    log(lite_club, INES, OMAR)
    site = serve(lite_club)
    request = site.erased(INES)
    lite_club.settings(
        MAP.replace('ignore = ["log"]', '[tables.log]\nidentify = { email = "entry" }\nerase = "delete"')
    )
    site.reload_settings()
    data(site.api.act(request, "retry"))
    site.work()
    assert (site.api.read(request)["outcome"], logged(lite_club)) == ("fulfilled", [OMAR])


@pytest.mark.parametrize(
    ("rule", "left"),
    [
        ('{ action = "redact" }', "could not deliver to xxxxxxx@x.invalid"),
        ('{ action = "keep", reason = "Bounces" }', BOUNCE),
        ('{ action = "not_them" }', BOUNCE),
    ],
)
def test_the_map_decides_in_advance_for_a_column(lite_club, serve, rule, left):
    log(lite_club, BOUNCE)
    site = serve(lite_club, f'{MAP}[traces.columns]\n"log.entry" = {rule}')
    [settled] = search_in_receipt(site, site.erased(INES))["settled"]
    assert settled["action"] in rule
    assert logged(lite_club) == [left]


def test_own_rows_are_redacted_only_where_the_map_says_so(club, serve):
    club.run(f"UPDATE members SET remarks = 'Ask Ines Varga, {INES}'")
    site = serve(club, f'{MAP}[traces]\nown_rows = "redact"')
    request = site.erased(INES)
    assert club.column("SELECT remarks FROM members ORDER BY id") == [
        "Ask redactedxx, xxxxxxx@x.invalid",
        f"Ask Ines Varga, {INES}",
    ]
    assert [sample["row"] for sample in traces(site, request)[0]["samples"]] == ["2"]
    assert site.api.erasure_of(request)["tables"]["main.members"]["redacted"] == {"remarks": 1}


@pytest.mark.parametrize(("level", "status"), [("contact", "processing"), ("off", "failed")])
def test_an_own_row_that_cannot_be_redacted_is_never_passed_over(db, serve, level, status):
    db.run(SCHEMA.replace("remarks text", "remarks text CHECK (remarks NOT LIKE '%invalid')"))
    db.run(f"UPDATE members SET remarks = '{INES}' WHERE id = 1")
    request = serve(db, f'{MAP}[traces]\nown_rows = "redact"', level).erased(INES)
    assert (request["status"], is_held(request)) == (status, level != "off")


def test_redacting_own_rows_leaves_deferred_constraints_deferred(pg_club, serve):
    pg_club.run(
        f"UPDATE members SET remarks = '{INES}' WHERE id = 1;"
        "CREATE FUNCTION gone() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
        " IF EXISTS (SELECT FROM members WHERE id = new.id AND email LIKE 'ines@%') THEN RAISE 'too soon';"
        " END IF; RETURN NULL; END $$;"
        "CREATE CONSTRAINT TRIGGER late AFTER UPDATE ON members DEFERRABLE INITIALLY DEFERRED"
        " FOR EACH ROW EXECUTE FUNCTION gone()"
    )
    assert serve(pg_club, f'{MAP}[traces]\nown_rows = "redact"').erased(INES)["status"] == "completed"


def test_a_trigger_that_ends_the_transaction_leaves_nothing_half_erased(lite_club, serve):
    lite_club.run(
        f"UPDATE members SET remarks = '{INES}' WHERE id = 1;"
        "CREATE TRIGGER guard BEFORE UPDATE OF remarks ON members BEGIN SELECT raise(ROLLBACK, 'no'); END"
    )
    before = lite_club.dump()
    assert serve(lite_club, f'{MAP}[traces]\nown_rows = "redact"').erased(INES)["status"] == "failed"
    assert lite_club.dump() == before


def test_an_older_map_writes_nothing_that_it_did_not_name(lite_club, serve):
    lite_club.run(f"UPDATE members SET remarks = '{INES}' WHERE id = 1")
    site = serve(lite_club)
    assert found(site, site.erased(INES)) == {("main.members.remarks", "email"): 1}
    assert lite_club.column("SELECT remarks FROM members WHERE id = 1") == [INES]


def test_a_copy_that_a_trigger_makes_of_a_redacted_row_is_found(lite_club, serve):
    log(lite_club, BOUNCE)
    lite_club.run(
        "CREATE TABLE earlier (entry text);"
        "CREATE TRIGGER copy AFTER UPDATE ON log BEGIN INSERT INTO earlier VALUES (old.entry); END"
    )
    site = serve(lite_club)
    request = decide(site, site.erased(INES), redact())
    assert found(site, request) == {("main.earlier.entry", "email"): 1}
    assert redact_all(site, request)["status"] == "completed"


@pytest.mark.parametrize(
    "trigger",
    [
        "BEFORE UPDATE ON log BEGIN SELECT raise(IGNORE); END",
        "BEFORE UPDATE ON log BEGIN SELECT raise(ABORT, 'append only'); END",
        "AFTER UPDATE ON log BEGIN INSERT INTO log SELECT max(id) + 1, old.entry FROM log; END",
    ],
)
def test_a_redaction_that_does_not_stick_holds_the_request_again_and_says_why(lite_club, serve, trigger):
    log(lite_club, BOUNCE)
    lite_club.run(f"CREATE TRIGGER guard {trigger}")
    site = serve(lite_club)
    request = decide(site, site.erased(INES), redact())
    assert is_held(request)
    assert traces(site, request)[0]["problem"]
    assert decide(site, request, KEEP)["status"] == "completed"


def test_what_the_search_saw_is_sealed_and_forgotten_with_the_request(lite_club, serve):
    lite_club.run(f"CREATE TABLE bounces (address text PRIMARY KEY); INSERT INTO bounces VALUES ('{INES}')")
    log(lite_club, "Ines Varga of 3 Fern Close likes zeppelins")
    # With spaces, since a short word turns up in base64 by chance.
    seen = ("ines varga", "fern close", "likes zeppelins", INES)
    site = serve(lite_club)
    request = site.erased(INES)
    data(site.api.act(request, "traces", decisions=[redact("main.bounces.address")]))
    assert not any(word in str(site.own_tables()).lower() for word in seen)
    assert decide(site, request, redact())["personal_data_erased"]
    told = receipt(site, request).text + site.api.get(f"/dsar/{request['id']}/events").text
    assert not any(word in told.lower() for word in seen)
