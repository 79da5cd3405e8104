"""Every kind of table and column is read, in slices, within the budget and the user's privileges."""

import base64
import hashlib
import json
from itertools import chain, repeat
from unittest import mock

import pytest

from infrastructure.sources.sql.traces.searcher import SqlSearcher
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
    redact_all,
    search_in_receipt,
)


@pytest.mark.parametrize(
    "key",
    ["", ", PRIMARY KEY (a, b)", ", PRIMARY KEY (b)", ", UNIQUE (b)"],
    ids=["none", "two", "text", "unique"],
)
def test_a_table_is_read_to_its_end_whatever_its_key(club, serve, key):
    club.run(
        f"CREATE TABLE queue (a int, b varchar(20), payload text{key});"
        f"INSERT INTO queue SELECT n % 7, 'K' || n, CASE WHEN n % 50 = 0 THEN 'to {INES}'"
        f" ELSE 'to {OMAR}' END FROM {club.numbers(3000)}"
    )
    site = serve(club)
    request = site.erased(INES)
    assert found(site, request) == {("main.queue.payload", "email"): 60}
    assert redact_all(site, request)["status"] == "completed"
    assert sorted(club.query("SELECT count(*), payload FROM queue GROUP BY payload")) == [
        (60, "to xxxxxxx@x.invalid"),
        (2940, f"to {OMAR}"),
    ]


def test_rows_that_are_alike_in_a_table_with_no_key_are_each_counted(club, serve):
    club.run(f"CREATE TABLE queue (payload text); INSERT INTO queue SELECT '{INES}' FROM {club.numbers(600)}")
    site = serve(club)
    assert search_in_receipt(site, redact_all(site, site.erased(INES)))["settled"][0]["rows"] == 600


def test_postgres_types_are_searched_and_stay_valid(pg_club, serve):
    text = f'say "Ines Varga" <{INES}>'
    pg_club.run(
        "CREATE SCHEMA other; CREATE DOMAIN address AS text CHECK (VALUE LIKE '%@%');"
        'CREATE TABLE other."Odd one" (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), j json, b jsonb,'
        " list text[], lists jsonb[], words tsvector, checked address UNIQUE, fixed char(30), file bytea);"
        f"""INSERT INTO other."Odd one" (j, b, list, lists, words, checked, fixed)"""
        f""" VALUES (to_json('{text}'::text),"""
        f""" '{{"{INES}": 1, "tel": 12025550143}}', ARRAY['{text}', '{OMAR}'], """
        f"ARRAY[to_jsonb('{text}'::text)],"
        f" to_tsvector('english', 'Ines Varga bought kettles {INES}'), '{INES}', '{INES}')"
    )
    site = serve(pg_club)
    request = site.erased(INES)
    columns = {place.removeprefix("main.other.Odd one.") for place, _ in found(site, request)}
    assert columns == {"j", "b", "list", "lists", "words", "checked", "fixed"}
    request = redact_all(site, request)
    clean = 'say "redactedxx" <xxxxxxx@x.invalid>'
    assert pg_club.query('SELECT j, b, list, lists, words::text FROM other."Odd one"') == [
        (clean, {"xxxxxxx@x.invalid": 1, "tel": 10000000000}, [clean, OMAR], [clean], "'bought':3 'kettl':4")
    ]
    assert search_in_receipt(site, request)["not_searched"] == {"main.other.Odd one.file": "binary"}


def test_a_partitioned_table_is_read_once_and_a_materialized_view_is_found(pg_club, serve):
    pg_club.run(
        "CREATE TABLE events (year int, body text) PARTITION BY LIST (year);"
        "CREATE TABLE events_25 PARTITION OF events FOR VALUES IN (2025);"
        "CREATE TABLE events_26 PARTITION OF events FOR VALUES IN (2026);"
        f"INSERT INTO events VALUES (2025, '{INES}'), (2026, '{OMAR}'), (2026, 'by {INES}');"
        "CREATE VIEW plain AS SELECT * FROM events;"
        "CREATE MATERIALIZED VIEW stored AS SELECT email FROM members"
    )
    site = serve(pg_club)
    request = site.erased(INES)
    assert found(site, request) == {("main.events.body", "email"): 2, ("main.stored.email", "email"): 1}
    assert is_held(redact_all(site, request))
    assert found(site, request) == {("main.stored.email", "email"): 1}
    pg_club.run("REFRESH MATERIALIZED VIEW stored")
    assert redact_all(site, request)["status"] == "completed"


def test_mariadbs_json_and_older_character_sets_are_searched(maria, serve):
    maria.run(
        "CREATE TABLE members (id int PRIMARY KEY, full_name text, email text, phone text, street text);"
        f"INSERT INTO members VALUES (1, 'Inês Varga', '{INES}', NULL, NULL);"
        "CREATE TABLE log (id binary(2) PRIMARY KEY, entry text CHARACTER SET latin1, payload json);"
        """INSERT INTO log VALUES (x'00ff', 'Señora Inês Varga', '{"name": "In\\\\u00eas Varga"}')"""
    )
    site = serve(maria)
    assert redact_all(site, site.erased(INES))["status"] == "completed"
    [(entry, payload)] = maria.query("SELECT entry, payload FROM log")
    assert (entry, json.loads(payload)) == ("Señora redactedxxx", {"name": "redactedxxxxxxx"})


def test_a_system_versioned_table_is_not_redacted_and_its_history_is_named(maria, serve):
    maria.run(f"{SCHEMA} ALTER TABLE log ADD SYSTEM VERSIONING")
    log(maria, INES)
    site = serve(maria)
    request = decide(site, site.erased(INES), redact())
    assert is_held(request)
    request = decide(site, request, {"place": LOG, "action": "keep", "reason": "Ledger"})
    assert search_in_receipt(site, request)["not_searched"] == {"main.log": "history"}


def test_a_column_of_base64_is_named_as_not_searched_and_one_of_hashes_is_not(club, serve):
    log(club, base64.b64encode(f"Dear Ines Varga <{INES}>, your order of 12 kettles. ".encode() * 3).decode())
    club.run(f"UPDATE members SET remarks = '{hashlib.sha512().hexdigest()}'")
    site = serve(club)
    assert search_in_receipt(site, site.erased(INES))["not_searched"] == {LOG: "encoded"}


def test_what_the_user_may_not_read_is_named_in_the_receipt_and_the_letter(pg_club, serve):
    role = f"reader_{pg_club.column('SELECT current_database()')[0]}"
    pg_club.run(
        "CREATE TABLE payroll (note text); CREATE TABLE tickets (id int PRIMARY KEY, title text, body text);"
        f"INSERT INTO tickets VALUES (1, '{INES}', '{INES}'); "
        f"CREATE ROLE {role}; GRANT ALL ON members, log TO {role};"
        f"GRANT USAGE ON SCHEMA public TO {role}; GRANT SELECT (id, title) ON tickets TO {role}"
    )
    try:
        pg_club.url += f"{'&' if '?' in pg_club.url else '?'}options=-c%20role%3D{role}"
        site = serve(pg_club)
        request = site.erased(INES)
        assert found(site, request) == {("main.tickets.title", "email"): 1}
        assert is_held(redact_all(site, request))
        request = decide(
            site, request, {"place": "main.tickets.title", "action": "keep", "reason": "Archive"}
        )
    finally:
        pg_club.run(f"DROP OWNED BY {role}; DROP ROLE {role}")
    gaps = {"main.payroll": "unreadable", "main.tickets.body": "unreadable"}
    assert search_in_receipt(site, request)["not_searched"] == gaps
    assert "could not check all" in site.sent_to(INES)[-1].text


def on_each_slice(monkeypatch, action):
    scan = SqlSearcher.scan

    def watched(searcher, table, *arguments):
        for part in scan(searcher, table, *arguments):
            action(table, part)
            yield part

    monkeypatch.setattr(SqlSearcher, "scan", watched)


def test_the_likeliest_tables_come_first_and_the_receipt_names_what_the_budget_left(
    lite_club, serve, monkeypatch
):
    lite_club.run("CREATE TABLE colours (title text)")
    site = serve(lite_club, source='trace_budget = "90s"')
    on_each_slice(monkeypatch, lambda *_: site.clock.advance(minutes=1))
    search = search_in_receipt(site, site.erased(INES))
    assert (search["tables_searched"], search["not_searched"]) == (2, {"main.colours": "budget"})


def test_one_pass_serves_all_the_erasures_that_wait(lite_club, serve, monkeypatch):
    log(lite_club, f"{INES} wrote to {OMAR}", OMAR)
    site, read = serve(lite_club, tenant='erasure_grace = "0s"'), []
    on_each_slice(monkeypatch, lambda table, _: read.append(table))
    requests = [site.api.verify(site.api.file(email, "delete")) for email in (INES, OMAR)]
    site.work("fulfil", "erase")
    site.work()
    assert sorted(read) == ["log", "members"]
    assert [found(site, request) for request in requests] == [{(LOG, "email"): 1}, {(LOG, "email"): 2}]
    for request in requests:
        data(site.api.act(request, "traces", decisions=[redact()]))
    site.work()
    assert logged(lite_club) == ["xxxxxxx@x.invalid wrote to xxxxxxx@x.invalid", "xxxxxxx@x.invalid"]


def test_between_slices_the_application_can_lock_the_whole_table(club, serve, monkeypatch):
    club.run(f"INSERT INTO log SELECT n, 'entry' FROM {club.numbers(3000)}")
    site, slices = serve(club), []

    def lock(table, part):
        slices.append(table)
        club.run(
            postgres="BEGIN; LOCK TABLE log NOWAIT; COMMIT",
            mariadb="LOCK TABLE log WRITE NOWAIT; UNLOCK TABLES",
            sqlite="PRAGMA busy_timeout = 0; BEGIN EXCLUSIVE; COMMIT",
        )

    on_each_slice(monkeypatch, lock)
    assert site.erased(INES)["status"] == "completed"
    assert slices.count("log") > 1


def test_a_search_that_stops_goes_on_from_its_last_saved_slice(club, serve, monkeypatch):
    club.run(f"INSERT INTO log SELECT n, '{INES}' FROM {club.numbers(2000)}")
    site, read = serve(club), []

    def crash_once(table, part):
        site.clock.advance(seconds=3)
        read.extend([part.rows_read] if table == "log" else [])
        if len(read) == 2 and table == "log":
            raise RuntimeError("The worker is gone")

    on_each_slice(monkeypatch, crash_once)
    request = site.erased(INES)
    site.use_up_retries()
    assert found(site, request) == {(LOG, "email"): 2000}
    assert sum(read) - read[1] == 2000


def test_a_repeat_starts_from_the_first_table_also_after_a_crash(lite_club, serve, monkeypatch):
    log(lite_club, INES)
    lite_club.run(
        "CREATE TABLE audit_log (entry text);"
        "CREATE TRIGGER copy AFTER UPDATE ON log BEGIN INSERT INTO audit_log VALUES (old.entry); END"
    )
    site = serve(lite_club, f'{MAP}[traces.columns]\n"log.entry" = {{ action = "redact" }}')
    on_each_slice(monkeypatch, lambda *_: site.clock.advance(seconds=3))
    store = site.services.searches
    crashes = chain([RuntimeError("The worker is gone")], repeat(mock.DEFAULT))
    monkeypatch.setattr(store, "delete", mock.Mock(wraps=store.delete, side_effect=crashes))
    request = site.erased(INES)
    site.use_up_retries()
    assert found(site, request) == {("main.audit_log.entry", "email"): 1}
