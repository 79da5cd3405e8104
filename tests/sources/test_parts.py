"""Two people in one row."""

import pytest
from msgspec import structs

from application.ports.source import SourceError
from domain.kinds import Category
from tests.sources.cells import OF_USER, PEOPLE, USERS, changes, erased, exported, listed, serve, stored
from tests.sources.company import BRIEF

GIFTS = """
CREATE TABLE gifts (id int {key}, user_id int, note text, to_name text, to_email text, clerk text, ok int);
INSERT INTO gifts VALUES (1, 1, 'From Ines', 'Omar', 'omar@mail.example', 'Cy', 1),
    (2, 2, 'From Omar', 'Ines', 'INES@mail.example', 'Cy', 1),
    (3, 1, 'For me', 'Ines', 'ines@mail.example', 'Cy', 1);
"""
GIFTS_MAP = f"""{USERS}
[tables.gifts]
{OF_USER}
erase = "anonymize"
personal = {{ note = "commercial", to_name = "identifiers" }}
not_theirs = ["clerk"]
correctable = ["note"]
on_opt_out = {{ ok = 0 }}
parts = [{{ columns = ["to_name", "to_email"], identify = {{ email = "to_email" }} }}]
"""


@pytest.mark.parametrize("key", ["PRIMARY KEY", ""])
def test_each_owner_has_only_their_own_columns(db, key):
    db.run(PEOPLE + GIFTS.format(key=key))
    serve(db, GIFTS_MAP)

    export = db.export()
    assert export.text("data/main/gifts.csv").splitlines()[1:] == [
        "1,1,From Ines,,,1",
        f"{'2' if key else ''},,,Ines,INES@mail.example,",
        "3,1,For me,Ines,ines@mail.example,1",
    ]
    assert erased(db) == listed(
        "users 1 name email; gifts 1 note; gifts 2 to_name to_email; gifts 3 note to_name to_email"
    )
    assert db.report["gifts"].rows == 3
    assert erased(db) == set()


def test_opt_outs_corrections_and_categories_keep_to_the_owner(lite):
    lite.run(PEOPLE + GIFTS.format(key="PRIMARY KEY"))
    serve(lite, GIFTS_MAP)
    before, source = stored(lite), lite.sources["main"]

    source.restrict(lite.order(), "opt_out")
    source.correct(lite.order(), {"main.gifts.note": "Hello"})

    assert changes(before, stored(lite)) == listed("gifts 1 note ok; gifts 3 note ok")
    export = lite.export(brief=structs.replace(BRIEF, categories=frozenset({Category.COMMERCIAL})))
    assert [row["note"] for row in export.rows("gifts")] == ["Hello", None, "Hello"]


def test_a_key_that_is_personal_is_not_shown_to_the_owner_of_a_part(lite):
    lite.run(f"""{PEOPLE} CREATE TABLE referrals (sender text PRIMARY KEY, friend text);
        INSERT INTO referrals VALUES ('omar@mail.example', 'ines@mail.example')""")
    serve(
        lite,
        f"""{USERS}[tables.referrals]
        identify.email = "sender"
        erase = "anonymize"
        parts = [{{ columns = ["friend"], identify.email = "friend" }}]""",
    )
    assert lite.export().rows("referrals") == [{"sender": None, "friend": "ines@mail.example"}]


def test_a_table_of_only_parts_changes_only_those_in_however_many_rows(db):
    db.run(f"""{PEOPLE} CREATE TABLE depots (id int PRIMARY KEY, city text, keeper text, keeper_mail text);
        INSERT INTO depots SELECT n, 'Faro', 'Ines', 'ines@mail.example' FROM {db.numbers(1100)};
        INSERT INTO depots VALUES (0, 'Faro', 'Omar', 'omar@mail.example')""")
    serve(
        db,
        f"""{USERS}[tables.depots]
        erase = "anonymize"
        personal = {{ keeper = "identifiers" }}
        parts = [{{ columns = ["keeper", "keeper_mail"], identify.email = "keeper_mail" }}]""",
    )
    assert exported(db) == {"users 1", *(f"depots {n} -city" for n in range(1, 1101))}
    assert erased(db) == {"users 1 name email", *(f"depots {n} keeper keeper_mail" for n in range(1, 1101))}


def test_a_part_of_a_contact_is_not_that_contacts_name_or_email(lite):
    lite.run("""CREATE TABLE users (id int PRIMARY KEY, name text, email text, contact_name text, kin text);
        INSERT INTO users VALUES (1, 'Ines Varga', 'ines@mail.example', 'Omar Teal', 'omar@mail.example'),
                                 (2, 'Omar Teal', 'omar@mail.example', 'Ines Varga', 'ines@mail.example')""")
    part = 'parts = [{ columns = ["contact_name", "kin"], identify.email = "kin" }]'
    serve(lite, USERS.replace("{ name", '{ contact_name = "identifiers", name') + part)

    ines = lite.find(email="ines@mail.example")
    assert [value.parts for value in lite.sources["main"].searcher.describe(ines).values] == [("Ines Varga",)]
    assert [column for column, _ in ines.contacts[0].name_parts] == ["name"]
    assert exported(lite, ines) == listed("users 1 -contact_name -kin; users 2 -name -email")
    assert erased(lite, ines) == listed("users 1 name email; users 2 contact_name kin")


def test_without_a_key_parts_that_hide_each_other_fail_the_erasure(lite):
    lite.run(f"""{PEOPLE} CREATE TABLE calls (id int, email text, a text, b text);
        INSERT INTO calls VALUES (1, 'ines@mail.example', 'Ines', 'Varga')""")
    serve(
        lite,
        f"""{USERS}[tables.calls]
        erase = "anonymize"
        personal = {{ a = "identifiers", b = "identifiers" }}
        parts = [{{ columns = ["a", "email"], identify.email = "email" }},
                 {{ columns = ["b", "email"], identify.email = "email" }}]""",
    )
    before = lite.dump()
    with pytest.raises(SourceError, match="Add a primary key"):
        lite.erase()
    assert lite.dump() == before
