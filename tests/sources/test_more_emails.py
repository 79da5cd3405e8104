"""Emails inside text, second and former emails, and other people's in an export."""

from domain.identity.subject import Ambiguous
from tests.sources.cells import OF_USER, PEOPLE, USERS, erased, exported, listed, serve

EMAILS = """
CREATE TABLE emails (id int PRIMARY KEY, user_id int, email varchar(80), verified boolean);
CREATE TABLE changes (id int PRIMARY KEY, user_id int, was varchar(80));
CREATE TABLE list (id int PRIMARY KEY, email varchar(80));
INSERT INTO emails VALUES (1, 1, 'work@firm.example', true), (2, 1, 'stranger@mail.example', false);
INSERT INTO changes VALUES (1, 1, 'old@mail.example'), (2, 1, 'omar@mail.example'),
                           (3, 1, 'desk@firm.example'), (4, 2, 'desk@firm.example');
INSERT INTO list VALUES (1, 'work@firm.example'), (2, 'stranger@mail.example'), (3, 'old@mail.example'),
                        (4, 'omar@mail.example'), (5, 'desk@firm.example');
"""
EMAILS_MAP = f"""
[tables.users]
identify.contact_id = "id"
identify.email = ["email", {{ column = "emails.email", where = {{ verified = true }} }}]
identify.former_email = "changes.was"
erase = "anonymize"
personal = {{ name = "identifiers" }}
[tables.emails]
{OF_USER}
erase = "delete"
[tables.changes]
{OF_USER}
erase = "anonymize"
[tables.list]
identify.email = "email"
erase = "delete"
"""


def test_verified_and_former_emails_search_unless_someone_else_had_them(db):
    db.run(PEOPLE + EMAILS)
    serve(db, EMAILS_MAP)

    assert db.find(email="stranger@mail.example").contact_ids == ()
    assert isinstance(db.find(email="old@mail.example"), Ambiguous)
    assert erased(db, db.find(email="work@firm.example")) == listed("""users 1 name email;
        list 1 gone; list 3 gone; emails 1 gone; emails 2 gone;
        changes 1 was; changes 2 was; changes 3 was""")


def test_a_mention_is_whole_and_of_no_other_contact(db):
    db.run(f"""{PEOPLE} CREATE TABLE mails (id int PRIMARY KEY, header text, body text);
        INSERT INTO mails VALUES (1, 'Ines <INES@mail.example>', 'ines@mail.example and omar@mail.example'),
            (2, 'marines@mail.example', 'b'),
            (3, 'ines@mail.example, omar@mail.example', 'c'),
            (4, 'ines@mail.example, guest@mail.example', 'd')""")
    serve(
        db,
        f"""{USERS}[tables.mails]
        identify.mention = "header"
        erase = "anonymize"
        personal = {{ body = "customer_records" }}
        hide_emails = ["body"]""",
    )
    export = db.export()
    assert exported(db) == listed("users 1; mails 1 -body; mails 4")
    for file in ("data/main/mails.json", "data/main/mails.csv", "index.html"):
        assert "ines@mail.example and " in export.text(file)
        assert "omar@" not in export.text(file)
    assert erased(db) == listed("users 1 name email; mails 1 header body; mails 4 header body")
    assert db.column("SELECT header FROM mails WHERE id = 4") == ["xxxxxxx@x.invalid, guest@mail.example"]


def test_more_than_a_thousand_mentions_are_erased(lite):
    lite.run(f"""{PEOPLE} CREATE TABLE mails (id int PRIMARY KEY, header text);
        INSERT INTO mails SELECT n, 'ines@mail.example, g' || n || '@x.example' FROM {lite.numbers(1010)}""")
    serve(lite, f'{USERS}[tables.mails]\nidentify.mention = "header"\nerase = "delete"')
    assert lite.erase()["mails"].rows == 1010
    assert lite.column("SELECT id FROM mails") == []
