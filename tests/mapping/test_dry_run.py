"""`map test` finds what a wrong map would do, and its lines mend the map."""

import tomllib
from datetime import timedelta

import pytest

from application.dry_run import dry_run
from infrastructure.mapping.toml_lines import inline, key
from infrastructure.sources.registry import create_sources
from tests.mapping.cases import CASES
from tests.mapping.grown import grown
from tests.sources.cells import PEOPLE, USERS

# For the maps that names alone gave: what each gets wrong.
WRONG = {
    "child-of-email-found-row": "disclosed boxes.typed_signature; changed boxes.typed_signature;"
    " left organisation_member_invites.email",
    "column-not-recognised": "left saved_cards.ccn; left wish_lists.name",
    "email-under-another-name": "left outbox.recipient; left magic_links.issued_for",
    "history-copy-ignored": "left past_users.email",
    "link-not-followed": "left card_slips.card_holder; left blobs.filename",
    "owner-in-key-value-row": "left record_meta.meta_value",
    "owner-inside-json-or-text": "left signin_trail.payload; left dead_jobs.error",
    "two-people-in-one-row": "disclosed gift_cards.to_email; changed gift_cards.to_name;"
    " left gift_cards.to_email",
}


def faults(db, map_text, **options):
    db.serve(map_text)
    [report] = dry_run(db.sources, **{"people": 6} | options)
    return report.faults


def mended(map_text, found):
    """As a user would: a whole entry replaces the table's, and other lines are added."""
    data = tomllib.loads(map_text)
    for fault in found:
        for name, entry in tomllib.loads(fault.fix).get("tables", {}).items():
            old = {} if "erase" in entry else data["tables"][name]
            data["tables"][name] = (
                old | entry | {"personal": old.get("personal", {}) | entry.get("personal", {})}
            )
    data["ignore"] = [name for name in data.get("ignore", ()) if name not in data["tables"]]
    return "\n".join(f"{key(name)} = {inline(value)}" for name, value in data.items())


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_map_is_reported_and_its_lines_mend_it(lite, name):
    lite.run(grown((CASES / f"{name}.sql").read_text(encoding="utf-8")))
    before, wrong = lite.dump(), (CASES / f"{name}.toml").read_text(encoding="utf-8")

    found = faults(lite, wrong)

    assert {f"{fault.kind} {fault.place}" for fault in found} >= set(WRONG[name].split("; "))
    assert not any(value in str(found).lower() for value in ("ines", "varga", "omar", "@", "4111"))
    assert faults(lite, mended(wrong, found)) == []
    assert lite.dump() == before


def test_it_needs_no_right_to_write(pg):
    pg.run(
        f"{PEOPLE} CREATE TABLE log (id int PRIMARY KEY, entry text); INSERT INTO log"
        " VALUES (1, 'Hi Omar Teal')"
    )
    pg.url += ("&" if "?" in pg.url else "?") + "options=-cdefault_transaction_read_only%3Don"
    [fault] = faults(pg, USERS)
    assert (fault.kind, fault.place, fault.people) == ("left", "log.entry", 1)
    assert faults(pg, USERS + fault.fix) == []


def test_another_contacts_email_in_their_text_is_reported_until_it_is_hidden(db):
    db.run(f"""{PEOPLE} ALTER TABLE users ADD COLUMN remarks text;
        UPDATE users SET remarks = 'Ask omar@mail.example' WHERE id = 1""")
    decided = '[traces.columns]\n"users.remarks" = { action = "redact" }\n'
    [fault] = faults(db, decided + USERS)
    assert (fault.kind, fault.fix) == ("disclosed", '[tables.users]\nhide_emails = ["remarks"]')
    assert faults(db, decided + USERS + 'hide_emails = ["remarks"]') == []


def test_a_row_that_only_an_ignored_table_makes_shared_is_reported(lite):
    lite.run(f"""{PEOPLE} CREATE TABLE logins (id int PRIMARY KEY, handle text);
        CREATE TABLE login_roles (login_id int REFERENCES logins, role text);
        ALTER TABLE users ADD COLUMN login_id int REFERENCES logins;
        INSERT INTO logins SELECT id, email FROM users; UPDATE users SET login_id = id;
        INSERT INTO login_roles SELECT id, 'buyer' FROM logins""")
    logins = """ignore = ["login_roles"]
        [tables.logins]
        belongs_to = [{ table = "users", on = { id = "login_id" } }]
        erase = "anonymize"
        personal = { handle = "identifiers" }"""
    found = faults(lite, logins + USERS)
    assert [(fault.kind, fault.place, fault.people) for fault in found] == [("left", "logins.handle", 2)]
    assert faults(lite, mended(logins + USERS, found)) == []


def test_a_guest_with_one_contacts_name_is_a_note_and_no_fault(lite):
    lite.run(grown(PEOPLE.replace("INSERT INTO", "insert into")))
    lite.run("""CREATE TABLE orders (id int PRIMARY KEY, email text, name text);
        INSERT INTO orders VALUES (1, 'guest@other.example', 'Ines Varga')""")
    lite.serve(
        f'{USERS}[tables.orders]\nidentify.email = "email"\nerase = "anonymize"\n'
        'personal.name = "identifiers"'
    )
    [report] = dry_run(lite.sources, people=10)
    assert report.faults == []
    assert report.notes[0].startswith("1 of the contacts have a namesake")


def test_a_source_without_contacts_is_tried_on_those_of_another(open_company):
    shop, mail = open_company("sqlite"), open_company("postgres")
    shop.run(PEOPLE)
    mail.run("""CREATE TABLE list (email text); CREATE TABLE bounces (address text);
        INSERT INTO bounces VALUES ('ines@mail.example')""")
    by_email = '[tables.list]\nidentify.email = "email"\nerase = "delete"'
    shop.sources = create_sources({"main": shop.settings(USERS), "mail": mail.settings(by_email)}, "US")
    found = {report.source: [fault.place for fault in report.faults] for report in dry_run(shop.sources)}
    assert found == {"main": [], "mail": ["bounces.address"]}


def test_it_says_what_it_had_no_time_for(lite):
    lite.run(PEOPLE)
    lite.serve(USERS)
    [report] = dry_run(lite.sources, budget=timedelta())
    assert (report.people, report.faults) == (0, [])
    assert report.notes == ["No contact could be read, so nothing was tried."]
