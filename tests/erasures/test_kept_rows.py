"""Rows that a map keeps by condition are erased when it lapses, long after the person is forgotten."""

import json
from contextlib import contextmanager
from unittest import mock

import pytest

from infrastructure.postgres.rebuild import rebuild
from infrastructure.sources.sql.session import Session
from tests.console.operator import Console, text_of
from tests.erasures.keeping_shop import (
    INES,
    OPEN,
    TAX,
    close_the_order,
    next_day,
    open_shop,
    shop_map,
    through_the_retries,
)
from tests.support.client import ERASURES, data

ORDER = {"main.orders": 1, "main.order_lines": 1, "main.addresses": 1}
INVOICE = {"main.invoices": 1}
HERS = ("Ines", "ines@", "Fern Close", "For Dad")


@pytest.fixture
def serve(make_site, mail_server):
    def serve(*shop, tenant="", **more):
        tenant += '\nescalation_emails = ["dpo@shop.example"]'
        site = open_shop(make_site, *shop, tenant=tenant, rest=mail_server.settings, **more)
        site.mail_to = mail_server.to
        return site

    return serve


def kept_rows(site, request):
    return site.api.erasure_of(request)["kept_rows"]


def erased_later(site, request):
    return [
        {name: table["rows"] for name, table in each["tables"].items()}
        for each in kept_rows(site, request)["erased"]
    ]


def left(site, request):
    return {each["table"]: each["keys"] for each in kept_rows(site, request)["left"]}


def history(site, request):
    return data(site.api.get(f"{ERASURES}/{request['erasure_id']}/events"))


def alerts(site):
    return [mail["subject"].partition(":")[0] for mail in site.mail_to("dpo@shop.example")]


def keys(site):
    return sorted(id.partition("/")[2] for (id,) in site.query("SELECT aggregate_id FROM data_keys"))


def still_there(db):
    return [text for text in HERS if text in str(db.dump())]


def omars(db):
    return [db.query(f"SELECT * FROM {table} WHERE id = 1") for table in db.dump()]


@pytest.mark.parametrize(
    ("erase", "contact"), [("anonymize", "anonymize"), ("delete", "delete"), ("anonymize", "delete")]
)
def test_an_order_goes_when_it_closes_and_an_invoice_after_ten_years(serve, db, erase, contact):
    site = serve(db, shop_map(erase, contact))
    bystander, request = omars(db), site.erased(INES)
    assert (request["outcome"], request["personal_data_erased"]) == ("fulfilled", True)
    assert (still_there(db), "For Mum" in str(db.dump())) == (list(HERS), False)
    before = db.dump(), history(site, request)
    next_day(site)
    assert (db.dump(), history(site, request)) == before
    assert (kept_rows(site, request)["waiting"], keys(site)) == (ORDER | INVOICE, ["kept"])

    close_the_order(db)
    next_day(site)
    assert (still_there(db), kept_rows(site, request)["waiting"]) == (["Ines"], INVOICE)
    notes = ["Ring xxxxxxx@x.invalid first"] if erase == "anonymize" else []
    assert db.column("SELECT note FROM orders WHERE id = 3") == notes

    site.clock.set("2036-01-15T12:00Z")
    site.work()
    assert still_there(db) == ["Ines"]
    next_day(site)
    assert (still_there(db), erased_later(site, request), omars(db)) == ([], [ORDER, INVOICE], bystander)
    assert (kept_rows(site, request)["waiting"], left(site, request), alerts(site)) == ({}, {}, [])
    assert keys(site) == site.query("SELECT id FROM jobs WHERE kind = 'erase_lapsed'") == []


def test_the_preview_the_export_and_the_letter_tell_of_kept_rows(serve, lite):
    site = serve(lite)
    assert site.fulfilled(INES)["tables_exported"]["main.orders"] == 2
    shown = site.run("map", "preview", "--tenant=shop", f"--email={INES}").stdout
    assert f"main.orders 2 anonymize 0 1 {OPEN} (1)" in " ".join(shown.split())
    request = site.fulfilled(INES, "delete")
    with Console(site.url) as console:
        console.sign_in(site.key())
        assert f"main.orders Anonymize 1 more row kept for now: {OPEN} 1" in text_of(console.open(request))
    site.api.act_on_erasure(request, "execute")
    site.work()
    letter = " ".join(site.mail_to(INES)[-1].text.split())
    for line in (f"Your orders (1 record): {OPEN}", f"Order lines (1 record): {OPEN}", f"(1 record): {TAX}"):
        assert line in letter
    assert "no longer applies, we will delete it" in letter


def test_a_lapse_outlives_rotation_and_rebuild_and_changes_no_receipt(serve, lite, web_server):
    hook = (
        f'webhooks = [{{ url = "{web_server.url}", secret = "whsec_{"A" * 32}", events = ["erasure.ke*"] }}]'
    )
    site = serve(lite, tenant=hook)
    request = site.erased(INES)
    path = f"{ERASURES}/{request['erasure_id']}/receipt"
    receipt = data(site.api.get(path))
    assert receipt["tables"]["main.invoices"]["kept"] == {TAX: 1}
    assert site.run("master-key", "rotate").returncode == 0
    close_the_order(lite)
    next_day(site)
    listed = data(site.api.get(ERASURES))
    site.query("DELETE FROM erasures")
    list(rebuild(site.habeas.database, site.habeas.vault))
    assert data(site.api.get(ERASURES)) == listed == [site.api.erasure_of(request)]
    assert (erased_later(site, request), data(site.api.get(path))) == ([ORDER], receipt)
    [told] = [json.loads(call.body) for call in web_server.calls]
    assert (told["type"], told["data"]["kept_rows"]["waiting"]) == ("erasure.kept_rows_erased", INVOICE)
    (site.folder / "receipt").write_text(json.dumps(receipt))
    (site.folder / "jwks").write_text(json.dumps(site.habeas.signer.public_keys()))
    (site.folder / "log").write_text(site.run("audit", "export", "--tenant=shop").stdout)
    for file in ("receipt", "log"):
        assert site.run("audit", "verify", file, "--jwks=jwks").returncode == 0


class Crash(BaseException):
    pass


@contextmanager
def dying_at_the_commit(site, *, commits):
    commit = Session.commit

    def die(session):
        if commits:
            commit(session)
        raise Crash

    with mock.patch.object(Session, "commit", die), pytest.raises(Crash):
        yield
    site.query("UPDATE jobs SET lease = NULL")


@pytest.mark.parametrize("commits", [False, True])
@pytest.mark.parametrize("erase", ["anonymize", "delete"])
def test_a_crash_on_either_side_of_the_commit_counts_each_row_once(serve, lite, erase, commits):
    site = serve(lite, shop_map(erase, "delete"))
    request = site.erased(INES)
    close_the_order(lite)
    with dying_at_the_commit(site, commits=commits):
        next_day(site)
    assert (erased_later(site, request), "For Dad" in still_there(lite)) == ([], not commits)
    site.work()
    assert (erased_later(site, request), still_there(lite)) == ([ORDER], ["Ines"])
    assert (kept_rows(site, request)["waiting"], left(site, request)) == (INVOICE, {})


def test_a_lapse_that_was_rolled_back_is_not_claimed_if_the_order_opens_again(serve, lite):
    site = serve(lite)
    request = site.erased(INES)
    close_the_order(lite)
    with dying_at_the_commit(site, commits=False):
        next_day(site)
    lite.run("UPDATE orders SET status = 'returned' WHERE id = 3")
    site.work()
    assert (erased_later(site, request), kept_rows(site, request)["waiting"]) == ([], ORDER | INVOICE)


def test_an_erasure_that_is_run_again_drops_no_row_that_it_no_longer_finds(serve, lite):
    site = serve(lite, shop_map("delete"))
    request = site.fulfilled(INES, "delete")
    site.api.act_on_erasure(request, "execute")
    with dying_at_the_commit(site, commits=True):
        site.work()
    site.work()
    erasure = site.api.erasure_of(request)
    assert (erasure["status"], erasure["tables"]["main.orders"]["kept"]) == ("executed", {OPEN: 1})
    close_the_order(lite)
    next_day(site)
    assert erased_later(site, request) == [ORDER]


@pytest.mark.parametrize("erase", ["anonymize", "delete"])
def test_keys_that_were_given_to_someone_else_are_never_touched(serve, lite, erase):
    site = serve(lite, shop_map(erase, "delete"))
    request = site.erased(INES)
    # Her customer id and her order's are given out again, and the new line is just like hers.
    lite.run("""
        DELETE FROM order_lines WHERE id > 1; DELETE FROM orders WHERE id > 1;
        DELETE FROM addresses WHERE id > 1;
        INSERT INTO customers (full_name, email) VALUES ('Noor Hale', 'noor@mail.example');
        INSERT INTO addresses VALUES (3, '5 Elm Row');
        INSERT INTO orders VALUES (3, 2, 3, 'done', 'Noor Hale', 'Ring noor@mail.example first');
        INSERT INTO order_lines VALUES (3, 3, 'For Dad');""")
    before = lite.dump()
    next_day(site)
    next_day(site)
    assert (lite.dump(), erased_later(site, request)) == (before, [])
    assert (left(site, request), alerts(site)) == ({name: ["3"] for name in ORDER}, ["Kept rows need a look"])


def test_what_belongs_to_a_changed_order_waits_while_it_is_open(serve, lite):
    site = serve(lite, shop_map("delete"))
    request = site.erased(INES)
    lite.run("UPDATE orders SET ship_to = 'The neighbour' WHERE id = 3")
    next_day(site)
    assert (still_there(lite), kept_rows(site, request)["waiting"]) == (list(HERS), ORDER | INVOICE)


def test_rows_and_columns_that_came_later_go_too_but_a_newer_order_stays(serve, lite):
    site = serve(lite)
    request = site.erased(INES)
    lite.run("""
        UPDATE orders SET ship_to = 'Ines at work' WHERE id = 3;
        INSERT INTO order_lines VALUES (4, 3, 'For Gran');
        INSERT INTO orders VALUES (4, 2, NULL, 'open', 'A later buyer', NULL);
        ALTER TABLE order_lines ADD COLUMN card text;
        UPDATE order_lines SET card = 'From Ines' WHERE id = 3""")
    lite.settings(shop_map().replace("{ engraving", '{ card = "identifiers", engraving'))
    site.reload_settings()
    next_day(site)
    lite.run("UPDATE orders SET status = 'done'; DELETE FROM invoices")
    next_day(site)
    assert (still_there(lite), erased_later(site, request)) == ([], [ORDER | {"main.order_lines": 2}])
    assert (lite.column("SELECT ship_to FROM orders WHERE id = 4"), alerts(site)) == (["A later buyer"], [])


def test_more_rows_than_fit_in_memory_lapse_beside_a_doubtful_one(serve, db):
    many = f"INSERT INTO invoices SELECT n + 9, 2, '2020-01-01', 'Ines Varga' FROM {db.numbers(1100)};"
    site = serve(db, shop_map("delete"), many)
    request = site.erased(INES)
    db.run("UPDATE invoices SET customer_id = 1 WHERE id = 10")
    next_day(site)
    assert site.query("SELECT cause FROM jobs WHERE kind = 'erase_lapsed'") == [(None,)]
    assert kept_rows(site, request)["problems"] == []
    site.clock.set("2031-01-01T09:00Z")
    site.work()
    assert (erased_later(site, request), left(site, request)) == (
        [{"main.invoices": 1099}],
        {"main.invoices": ["10"]},
    )


def test_a_look_at_many_rows_that_is_refused_leaves_no_lock_behind(serve, maria):
    many = f"INSERT INTO invoices SELECT n + 9, 2, '2020-01-01', 'Ines Varga' FROM {maria.numbers(1100)};"
    site = serve(maria, shop_map("delete"), many)
    request = site.erased(INES)
    close_the_order(maria)
    maria.run("CREATE TRIGGER refuse BEFORE DELETE ON orders FOR EACH ROW SIGNAL SQLSTATE '45000'")
    next_day(site)
    maria.run("SET innodb_lock_wait_timeout = 5; DELETE FROM invoices WHERE id = 10")
    assert kept_rows(site, request)["problems"]


def test_a_key_that_is_an_email_is_sealed_shown_to_operators_only_and_destroyed(serve, lite):
    table = f"""CREATE TABLE disputes (email varchar(80) PRIMARY KEY NOT NULL, state text, story text);
                INSERT INTO disputes VALUES ('{INES}', 'open', 'It broke'); DELETE FROM invoices;"""
    entry = """[tables.disputes]
        identify = { email = "email" }
        erase = "delete"
        personal = { story = "customer_records" }
        keep = [{ where = { state = "open" }, reason = "A dispute is open" }]"""
    site = serve(lite, shop_map() + entry, table)
    request = site.erased(INES)
    lite.run("UPDATE disputes SET state = 'settled', story = 'Refunded'; UPDATE orders SET status = 'done'")
    next_day(site)
    assert (left(site, request), keys(site)) == ({"main.disputes": [INES]}, ["left"])
    viewed = site.client("viewer").erasure_of(request)
    with Console(site.url) as console:
        console.sign_in(site.key())
        assert f"Key: {INES}" in text_of(console.open(request))
        receipt = text_of(console.get(f"/erasures/{request['erasure_id']}/receipt"))
    assert ("Left to an operator" in receipt, viewed["kept_rows"]["left"][0]["rows"]) == (True, 1)
    [alert] = site.mail_to("dpo@shop.example")
    elsewhere = f"{viewed} {receipt} {history(site, request)} {alert.text}"
    for text in (INES, "ines varga", "fern close", "it broke"):
        assert text not in elsewhere.lower() + site.everything_kept()
    site.clock.advance(days=89)
    next_day(site)
    assert (left(site, request), keys(site)) == ({"main.disputes": None}, [])


def test_a_note_that_was_rewritten_is_named_for_an_operator(serve, lite):
    site = serve(lite)
    request = site.erased(INES)
    lite.run("UPDATE orders SET status = 'done', note = 'Sent. ' || note WHERE id = 3")
    next_day(site)
    assert lite.query("SELECT ship_to, note FROM orders WHERE id = 3") == [(None, f"Sent. Ring {INES} first")]
    assert left(site, request) == {"main.orders": ["3"]}


@pytest.mark.parametrize("trouble", ["refuses", "is gone"])
def test_a_source_in_trouble_is_reported_once_and_tried_until_it_works(serve, lite, trouble):
    site = serve(lite)
    request, settings = site.erased(INES), site.config.read_text()
    close_the_order(lite)
    if trouble == "refuses":
        lite.run("CREATE TRIGGER no BEFORE UPDATE ON order_lines BEGIN SELECT RAISE(ABORT, 'no'); END")
    else:
        site.config.write_text(settings.replace("sources.main", "sources.other"))
        site.reload_settings()
    through_the_retries(site)
    events = history(site, request)
    through_the_retries(site)
    [problem] = kept_rows(site, request)["problems"]
    assert (problem["source"], alerts(site)) == ("main", ["Kept rows cannot be erased"])
    assert (history(site, request), still_there(lite)) == (events, list(HERS))

    lite.run("DROP TRIGGER IF EXISTS no")
    site.config.write_text(settings)
    site.reload_settings()
    next_day(site)
    assert (kept_rows(site, request)["problems"], erased_later(site, request)) == ([], [ORDER])


@pytest.mark.parametrize(("action", "is_erased"), [("cancel", False), ("complete", True)])
def test_cancelling_releases_the_rows_and_completing_by_hand_does_not(serve, lite, action, is_erased):
    trace = f"CREATE TABLE log (id integer PRIMARY KEY, entry text); INSERT INTO log VALUES (1, '{INES}');"
    site = serve(lite, more=trace)
    request = site.erased(INES)
    assert request["hold"]["reason"] == "traces_found"
    close_the_order(lite)
    next_day(site)
    assert still_there(lite) == list(HERS)
    data(site.api.act(request, action, **({"notes": "Done"} if is_erased else {})))
    next_day(site)
    assert ("For Dad" not in still_there(lite), "kept" in keys(site)) == (is_erased, is_erased)
