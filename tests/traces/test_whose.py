"""What is not a trace, because it is someone else's too or is kept on purpose."""

import pytest

from tests.traces.club import INES, LOG, MAP, decide, found, log, logged, redact, search_in_receipt, traces


def test_a_value_that_another_contact_has_is_left_and_the_receipt_says_so(club, serve):
    club.run(
        "INSERT INTO members VALUES (3, 'VARGA Ines', 'iv@mail.example', NULL, '3 Fern Close, Leeds', NULL)"
    )
    club.run("UPDATE members SET phone = '(202) 555-0143' WHERE id = 2")
    log(club, shared := "Ines Varga, 3 Fern Close, +12025550143")
    site = serve(club, f'{MAP}[traces.columns]\n"log.entry" = {{ action = "redact" }}')
    request = site.erased(contact_id="1")
    assert logged(club) == [shared]
    assert search_in_receipt(site, request)["shared_kinds"] == ["phone", "name", "street"]


def test_someone_who_takes_the_address_while_the_request_is_held_keeps_it(lite_club, serve):
    log(lite_club, f"Ines Varga <{INES}>")
    site = serve(lite_club)
    request = site.erased(INES)
    lite_club.run(f"INSERT INTO members (id, full_name, email) VALUES (3, 'Inesita Paz', '{INES}')")
    request = decide(site, request, redact())
    assert lite_club.column("SELECT email FROM members WHERE id = 3") == [INES]
    assert logged(lite_club) == [f"redactedxx <{INES}>"]
    assert search_in_receipt(site, request)["shared_kinds"] == ["email"]


def test_a_retained_table_is_no_trace_and_is_named_as_not_searched(lite_club, serve):
    lite_club.run(
        "CREATE TABLE invoices (id int PRIMARY KEY, member_id int, billed_to text);"
        f"INSERT INTO invoices VALUES (1, 1, 'Ines Varga, {INES}')"
    )
    invoices = '[tables.invoices]\nbelongs_to = [{ table = "members", on = { member_id = "id" } }]\n'
    site = serve(lite_club, f'{MAP}{invoices}erase = "retain"\nreason = "Tax"')
    assert search_in_receipt(site, site.erased(INES))["not_searched"] == {"main.invoices": "retained"}


def test_a_row_that_is_shared_with_someone_else_is_no_trace(db, serve):
    db.run(
        "CREATE TABLE homes (id int PRIMARY KEY, bell varchar(80));"
        "CREATE TABLE members (id int PRIMARY KEY, email varchar(80), home_id int REFERENCES homes (id));"
        f"INSERT INTO homes VALUES (1, 'ring {INES}'), (2, 'parcels for {INES}');"
        f"INSERT INTO members VALUES (1, '{INES}', 1), (2, 'omar@mail.example', 1)"
    )
    site = serve(
        db,
        '[tables.members]\nidentify = { contact_id = "id", email = "email" }\nerase = "delete"\n'
        '[tables.homes]\nbelongs_to = [{ table = "members", on = { id = "home_id" } }]\nerase = "delete"',
    )
    request = site.erased(INES)
    assert found(site, request) == {("main.homes.bell", "email"): 1}
    decide(site, request, redact("main.homes.bell"))
    assert db.column("SELECT bell FROM homes ORDER BY id") == [
        f"ring {INES}",
        "parcels for xxxxxxx@x.invalid",
    ]


def test_the_map_can_say_which_columns_are_the_name_and_the_street(lite, serve):
    lite.run(
        "CREATE TABLE members (id int PRIMARY KEY, email text, c1 text, c2 text, c3 text);"
        f"INSERT INTO members VALUES (1, '{INES}', 'Ines', 'Varga', '3 Fern Close');"
        "CREATE TABLE log (id int PRIMARY KEY, entry text)"
    )
    log(lite, "Ines Varga, 3 Fern Close")
    site = serve(
        lite,
        'ignore = ["log"]\n[tables.members]\nidentify = { contact_id = "id", email = "email" }\n'
        'erase = "delete"\nfull_name = ["c1", "c2"]\nstreet = ["c3"]',
    )
    assert found(site, site.erased(INES)) == {(LOG, "name"): 1, (LOG, "street"): 1}


def test_a_name_or_a_street_inside_another_contacts_longer_one_is_theirs(club, serve):
    club.run("UPDATE members SET full_name = 'Ines Varga Paz', street = 'Flat 2, 3 Fern Close' WHERE id = 2")
    log(club, theirs := "Ines Varga Paz, Flat 2, 3 Fern Close", "Ines Varga of 3 Fern Close")
    site = serve(club, f'{MAP}[traces.columns]\n"log.entry" = {{ action = "redact" }}')
    assert site.erased(INES)["status"] == "completed"
    assert logged(club) == [theirs, "redactedxx of redactedxxxx"]


@pytest.mark.parametrize("phone", ["+0000000000", "+9999999999", "n/a"])
def test_a_placeholder_for_a_phone_is_nobodys(lite_club, serve, phone):
    lite_club.run(f"UPDATE members SET phone = '{phone}' WHERE id = 1")
    log(lite_club, phone)
    assert serve(lite_club).erased(INES)["status"] == "completed"


def test_the_map_does_not_redact_by_street_alone_in_a_mail_to_someone_else(lite_club, serve):
    log(lite_club, f"To {INES}: sent to 3 Fern Close", guest := "To lena@mail.example: sent to 3 Fern Close")
    site = serve(lite_club, f'{MAP}[traces.columns]\n"log.entry" = {{ action = "redact" }}')
    [trace] = traces(site, site.erased(INES))
    assert trace["samples"] == [{"row": "2", "excerpt": guest, "emails": ["lena@mail.example"]}]
    assert logged(lite_club) == ["To xxxxxxx@x.invalid: sent to redactedxxxx", guest]


def test_a_phone_that_the_map_only_erases_is_searched_for_unless_it_is_shared(club, serve):
    club.run(
        "CREATE TABLE homes (id int PRIMARY KEY, member_id int, phone_number varchar(30));"
        "INSERT INTO homes VALUES (1, 1, '202 555 0101'), (2, 1, '202 555 0102'), (3, 2, '+12025550102')"
    )
    log(club, "tel (202) 555-0101", "tel (202) 555-0102")
    homes = '[tables.homes]\nbelongs_to = [{ table = "members", on = { member_id = "id" } }]\n'
    site = serve(club, f'{MAP}{homes}erase = "delete"\npersonal.phone_number = "identifiers"', level=None)
    assert "has it too: phone." in site.run("map", "find", "--tenant=shop", f"--email={INES}").stdout
    request = decide(site, site.erased(INES), redact())
    assert logged(club) == ["tel (100) 000-0000", "tel (202) 555-0102"]
    assert search_in_receipt(site, request)["shared_kinds"] == ["phone"]
