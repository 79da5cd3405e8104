"""Paths into JSON: to find rows, to mask and to withhold."""

import csv
import io
import json
from decimal import Decimal

import pytest

from tests.sources.cells import OF_USER, PEOPLE, USERS, erased, listed, serve

KEY = "PRIMARY KEY"
TABLES = [("postgres", "jsonb", KEY), ("postgres", "json", ""), ("postgres", "text", KEY)]
TABLES += [("sqlite", "json", ""), ("sqlite", "text", KEY), ("mariadb", "json", KEY), ("mariadb", "text", "")]
EVENTS = f"""{USERS}
[tables.events]
identify = {{ email = "doc->to->0" }}
belongs_to = [{{ table = "users", on = {{ "doc->who" = "id" }} }}]
erase = "anonymize"
personal."doc->devices->*->name" = "identifiers"
personal."doc->born" = "identifiers"
personal."doc->home" = "identifiers"
secret = ["doc->token"]
not_theirs = ["doc->agent"]
replace = {{ "doc->born" = 1900-01-01 }}
"""
UNTOUCHED = '"big": 123456789012345678901234567890, "fine": 0.1234567890123456789012, "note": "é, \\"x\\"\\n"'


def read(text):
    return json.loads(text, parse_float=Decimal)


def add(db, *documents):
    mark = "?" if db.engine == "sqlite" else "%s"
    for row in enumerate(documents, 1):
        db.connection.cursor().execute(f"INSERT INTO events VALUES ({mark}, {mark})", row)


def documents(db):
    return db.column(f"SELECT {'doc::text' if db.engine == 'postgres' else 'doc'} FROM events ORDER BY id")


@pytest.mark.parametrize(("engine", "type", "key"), TABLES)
def test_paths_find_mask_and_withhold_and_leave_the_rest(open_company, engine, type, key):
    db = open_company(engine)
    db.run(f"{PEOPLE} CREATE TABLE events (id int {key}, doc {type})")
    own = '"who": 1, "devices": [{"name": "Pixel", "os": 9}, 7], "born": "1990-02-03",'
    own += '"home": {"n": 3, "own": true}'
    add(
        db,
        f'{{{own}, "token": "SECRET", "agent": "Cy", {UNTOUCHED}}}',
        '{"who": "1"}',
        '{"who": null, "to": ["Ines@mail.example", "bo@mail.example"]}',
        '{"who": 2, "to": ["ines@mail.example"], "token": "x"}',
        '{"who": 11}',
        '[{"who": 1}]',
        None,
        '{"who": 1, broken' if type == "text" else "3",
        '{"who": 2, "x": "\\u0000"}' if type != "jsonb" else "{}",
    )
    serve(db, EVENTS)

    export = db.export()
    [doc, *_] = (row["doc"] for row in read(export.text("data/main/events.json")))
    [_, (_, line), *_] = csv.reader(io.StringIO(export.text("data/main/events.csv")))
    assert export.ids("events") == [1, 2, 3]
    assert (read(doc) if type == "text" else doc) == read(line) == read(f"{{{own}, {UNTOUCHED}}}")

    assert erased(db) == listed("users 1 name email; events 1 doc; events 3 doc")
    masks = '"who": 1, "devices": [{"name": "erased", "os": 9}, 7], "born": "1900-01-01",'
    masks += '"home": {"n": 0, "own": false}'
    assert read(documents(db)[0]) == read(f'{{{masks}, "token": "erased", "agent": "Cy", {UNTOUCHED}}}')
    assert read(documents(db)[2])["to"] == ["erased@erased.invalid", "bo@mail.example"]
    assert erased(db) == set()


def test_text_that_is_not_json_is_withheld_and_masked_whole(lite):
    lite.run(f"""{PEOPLE} CREATE TABLE events (id int PRIMARY KEY, user_id int, doc text);
        INSERT INTO events VALUES (1, 1, '{{"token": "SECRET", '), (2, 1, '=SECRET'),
            (3, 1, NULL), (4, 1, '')""")
    serve(lite, f'{USERS}[tables.events]\n{OF_USER}\nerase = "anonymize"\nsecret = ["doc->token"]')

    export = lite.export()
    assert [row["doc"] for row in export.rows("events")] == ["{}", "{}", None, ""]
    assert "SECRET" not in export.text("data/main/events.csv")
    lite.erase()
    assert documents(lite) == ["{}", "{}", None, ""]


def test_escapes_stay_escapes_for_a_column_that_cannot_hold_the_character(maria):
    maria.run(f"{PEOPLE} CREATE TABLE events (id int PRIMARY KEY, doc text CHARACTER SET utf8mb3)")
    add(maria, '{"who":1,"token":"x","mood":"\\ud83d\\ude00"}')
    serve(maria, EVENTS)
    maria.erase()
    assert documents(maria) == ['{"who":1,"token":"erased","mood":"\\ud83d\\ude00"}']


def test_a_contact_is_found_by_paths_and_has_no_details_once_masked(db):
    db.run("""CREATE TABLE users (id int PRIMARY KEY, doc json);
        INSERT INTO users VALUES (1, '{"mail": "ines@mail.example", "tel": "(202) 555-0143"}'), (2, '{}')""")
    serve(
        db,
        '[tables.users]\nidentify = { contact_id = "id", email = "doc->mail", phone = "doc->tel" }\n'
        'erase = "anonymize"',
    )
    assert db.find(phone="+12025550143").emails == ("ines@mail.example",)
    assert erased(db, db.find(email="ines@mail.example")) == {"users 1 doc"}
    assert db.find("1").details == set()


def test_more_than_a_thousand_documents_are_masked(lite):
    lite.run(f"""{PEOPLE} CREATE TABLE events (id int PRIMARY KEY, doc text);
        INSERT INTO events SELECT n, '{{"to": ["ines@mail.example"]}}' FROM {lite.numbers(1010)}""")
    serve(lite, EVENTS)
    assert lite.erase()["events"].rows == 1010
    assert set(documents(lite)) == {'{"to":["erased@erased.invalid"]}'}
