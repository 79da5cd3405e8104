"""Key-value tables."""

import pytest
from msgspec import structs

from domain.kinds import Category
from tests.sources.cells import OF_USER, PEOPLE, USERS, erased, exported, listed, serve
from tests.sources.company import BRIEF

META = """
CREATE TABLE meta (id int PRIMARY KEY, user_id int, k varchar(40), v text);
INSERT INTO meta VALUES (1, 1, 'billing_city', 'Faro'), (2, 1, 'billing_plan', 'gold'),
    (3, 1, 'api_token', 'T'), (4, 1, 'theme_token', 'dark'), (5, 1, 'billingXcity', 'x'), (6, 1, NULL, 'y'),
    (7, 2, 'billing_city', 'Graz');
"""
META_MAP = f"""{USERS}
[tables.meta]
{OF_USER}
erase = "anonymize"
[tables.meta.key_value]
key = "k"
value = "v"
personal = {{ "billing_*" = "geolocation" }}
secret = ["*_token"]
not_personal = ["billing_plan", "theme_token"]
"""
RECORDS = """
CREATE TABLE records (id int PRIMARY KEY, title text);
CREATE TABLE pairs (id int {key}, record_id int, k varchar(40), v text);
INSERT INTO records VALUES (10, 'hers'), (11, 'his, billed to her'), (12, 'a guest'), (13, 'another guest'),
    (14, 'a closed account');
INSERT INTO pairs VALUES (1, 10, 'buyer', '1'), (2, 10, 'email', 'work@firm.example'), (3, 10, 'total', '2'),
    (4, 11, 'buyer', '2'), (5, 11, 'email', 'ines@mail.example'), (6, 11, 'total', '1'),
    (7, 12, 'buyer', '0'), (8, 12, 'email', 'ines@mail.example'), (9, 12, 'street', 'Fern Close'),
    (10, 13, 'buyer', '0'), (11, 13, 'email', 'bo@mail.example'), (12, 13, 'gift_for', 'ines@mail.example'),
    (13, 14, 'buyer', '99'), (14, 14, 'email', 'ines@mail.example');
"""
RECORDS_MAP = f"""{USERS}
[tables.records]
belongs_to = [{{ table = "pairs", on = {{ id = "record_id" }} }}]
erase = "anonymize"
personal = {{ title = "commercial" }}
[tables.pairs]
identify = {{ email = {{ column = "v", where = {{ k = "email" }} }} }}
belongs_to = [{{ table = "users", on = {{ v = "id" }}, where = {{ k = "buyer" }} }},
              {{ table = "records", on = {{ record_id = "id" }} }}]
erase = "anonymize"
key_value = {{ key = "k", value = "v", not_personal = ["total"] }}
"""


@pytest.mark.parametrize(
    ("other_keys", "withheld", "masked"),
    [("personal", [3], [1, 3, 5, 6]), ("not_personal", [3], [1, 3]), ("secret", [3, 5, 6], [1, 3, 5, 6])],
)
def test_a_key_decides_and_one_written_out_goes_before_a_pattern(db, other_keys, withheld, masked):
    db.run(PEOPLE + META)
    serve(db, f'{META_MAP}other_keys = "{other_keys}"')
    assert exported(db) == {"users 1", *(f"meta {n}{' -v' * (n in withheld)}" for n in range(1, 7))}
    assert erased(db) == {"users 1 name email", *(f"meta {n} v" for n in masked)}


def test_values_asked_for_by_category_come_with_their_keys(lite):
    lite.run(PEOPLE + META)
    serve(lite, META_MAP)
    export = lite.export(brief=structs.replace(BRIEF, categories=frozenset({Category.GEOLOCATION})))
    assert export.rows("meta")[0] == {"k": "billing_city", "v": "Faro"}


@pytest.mark.parametrize(
    ("engine", "key"), [("postgres", ""), ("sqlite", "UNIQUE"), ("mariadb", "PRIMARY KEY")]
)
def test_a_record_is_the_buyers_and_a_guests_is_found_by_email(open_company, engine, key):
    db = open_company(engine)
    db.run(PEOPLE + RECORDS.format(key=key))
    serve(db, RECORDS_MAP)
    assert exported(db) == listed("users 1; records 10; records 12; records 14") | {
        f"pairs {n}" for n in (1, 2, 3, 7, 8, 9, 13, 14)
    }
    assert erased(db) == listed(
        "users 1 name email; records 10 title; records 12 title; records 14 title;"
        "pairs 2 v; pairs 8 v; pairs 9 v; pairs 14 v"
    )
    assert erased(db) == set()


def test_records_are_deleted_with_all_their_pairs_however_many(db):
    db.run(PEOPLE + RECORDS.format(key="PRIMARY KEY"))
    db.run(f"""INSERT INTO records SELECT n + 100, 'more' FROM {db.numbers(1010)};
        INSERT INTO pairs SELECT n + 100, n + 100, 'email', 'ines@mail.example' FROM {db.numbers(1010)}""")
    serve(db, RECORDS_MAP.replace("anonymize", "delete"))
    db.erase()
    assert db.column("SELECT id FROM records ORDER BY id") == [11, 13]
    assert db.column("SELECT id FROM pairs ORDER BY id") == [4, 5, 6, 10, 11, 12]


@pytest.mark.parametrize(
    ("contact", "pairs"),
    [
        ('["email", { column = "meta.v", where = { k = "alt" } }]', ""),
        ('"email"', 'identify.email = "v"'),
    ],
)
def test_a_value_that_identifies_is_masked_whatever_its_key(lite, contact, pairs):
    lite.run(f"{PEOPLE + META} INSERT INTO meta VALUES (8, 1, 'alt', 'ines@mail.example')")
    text = META_MAP.replace('email = "email"', f"email = {contact}").replace(OF_USER, f"{OF_USER}\n{pairs}")
    serve(lite, f'{text}other_keys = "not_personal"')
    assert erased(lite) == listed("users 1 name email; meta 1 v; meta 3 v; meta 8 v")


def test_without_a_key_values_are_masked_before_the_email_that_finds_them(lite):
    lite.run(f"""{PEOPLE} CREATE TABLE answers (id int, email text, k text, v text NOT NULL);
        INSERT INTO answers VALUES (1, 'ines@mail.example', 'city', 'Faro')""")
    serve(
        lite,
        f"""{USERS}[tables.answers]
        identify.email = "email"
        erase = "anonymize"
        replace = {{ v = "" }}
        key_value = {{ key = "k", value = "v" }}""",
    )
    lite.erase()
    assert lite.query("SELECT email, v FROM answers") == [(None, "")]
