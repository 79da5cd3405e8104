"""A database that several tenants share."""

import pytest

from application.ports.source import SourceError
from domain.traces.matching import Needle
from domain.traces.prefilter import Prefilter
from domain.traces.values import Value
from tests.sources.cells import changes, erased, exported, listed, serve, stored

# Each shop numbers its own users and addresses, and only `n` is unique throughout.
SHOPS = """
CREATE TABLE users (n int PRIMARY KEY, shop int, id int, email text, address_id int, UNIQUE (shop, id));
CREATE TABLE emails (n int PRIMARY KEY, shop int, user_id int, email varchar(80));
CREATE TABLE addresses (n int PRIMARY KEY, shop int, id int, street text);
CREATE TABLE orders (n int PRIMARY KEY, shop int, user_id int, email varchar(80));
CREATE TABLE notes (n int PRIMARY KEY, order_n int NOT NULL REFERENCES orders (n), body text);
CREATE TABLE log (n int PRIMARY KEY, shop int, body text);
INSERT INTO users VALUES (1, 1, 1, 'ines@mail.example', 1), (2, 2, 1, 'omar@mail.example', 1),
                         (3, 2, 2, 'ines@mail.example', NULL);
INSERT INTO emails VALUES (1, 1, 1, 'ines@firm.example'), (2, 2, 1, 'omar@firm.example');
INSERT INTO addresses VALUES (1, 1, 1, 'Fern Close'), (2, 2, 1, 'Ash Lane');
INSERT INTO orders VALUES (1, 1, 1, NULL), (2, 2, 1, NULL), (3, 2, NULL, 'ines@mail.example'),
    (4, 1, NULL, 'omar@firm.example'), (5, NULL, NULL, 'ines@mail.example'),
    (6, 1, NULL, 'ines@firm.example');
INSERT INTO notes VALUES (1, 4, 'to ines@mail.example'), (2, 2, 'to ines@mail.example');
INSERT INTO log VALUES (1, 1, 'ines@mail.example'), (2, 2, 'ines@mail.example'),
    (3, NULL, 'ines@mail.example');
"""
MAP = """
ignore = ["log"]
scope = { shop = 1 }
[tables.users]
identify = { contact_id = "id", email = ["email", "emails.email"] }
erase = "delete"
[tables.emails]
belongs_to = [{ table = "users", on = { user_id = "id" } }]
erase = "delete"
[tables.addresses]
belongs_to = [{ table = "users", on = { id = "address_id" } }]
erase = "delete"
[tables.orders]
identify = { email = "email" }
belongs_to = [{ table = "users", on = { user_id = "id" } }]
erase = "anonymize"
on_opt_out = { email = "none" }
[tables.notes]
identify = { mention = "body" }
erase = "anonymize"
"""


def rows_with_her_email(db, table):
    filter = Prefilter([Needle(Value("email", ("ines@mail.example",)))])
    return [row.id for part in db.sources["main"].searcher.scan(table, None, filter) for row in part.rows]


def test_no_request_reaches_another_tenants_rows(db):
    db.run(SHOPS)
    serve(db, MAP)

    ines = db.find(email="ines@mail.example")
    assert (ines.contact_ids, set(ines.emails)) == (("1",), {"ines@mail.example", "ines@firm.example"})
    assert db.find(email="omar@firm.example").contact_ids == ()
    assert [[contact.id for contact in page] for page in db.sources["main"].all_contacts()] == [["1"]]
    assert exported(db, ines) == listed("users 1; emails 1; addresses 1; orders 1; orders 6; notes 1")
    assert [rows_with_her_email(db, table) for table in ("log", "notes", "users")] == [
        ["1", "3"],
        ["1"],
        ["1"],
    ]
    assert erased(db, ines) == listed(
        "users 1 gone; emails 1 gone; addresses 1 gone; orders 1 user_id; orders 6 email; notes 1 body"
    )


def test_an_opt_out_keeps_to_the_tenant(lite):
    lite.run(SHOPS)
    serve(lite, MAP)
    before = stored(lite)
    lite.sources["main"].restrict(lite.order(), "opt_out")
    assert changes(before, stored(lite)) == listed("orders 1 email; orders 6 email")


def test_a_delete_fails_rather_than_clear_another_tenants_foreign_key(lite):
    lite.run(f"""{SHOPS} ALTER TABLE log ADD user_n int REFERENCES users (n);
        UPDATE log SET user_n = 1 WHERE shop = 2""")
    serve(lite, MAP)
    before = lite.dump()
    with pytest.raises(SourceError, match="another tenant"):
        lite.erase()
    assert lite.dump() == before


def test_the_check_says_when_a_scope_has_no_contact_or_leaves_a_table_open(lite):
    lite.run(f"{SHOPS} CREATE TABLE list (email text)")
    serve(
        lite,
        MAP.replace("shop = 1", "shop = 7") + '[tables.list]\nidentify.email = "email"\nerase = "delete"',
    )
    assert [f.table for f in lite.findings("warning") if "`scope`" in f.message] == ["list", "users"]


def test_an_heir_has_its_parents_scope(pg):
    pg.run("""CREATE TABLE list (id int, site text, email text);
        CREATE TABLE old (PRIMARY KEY (id)) INHERITS (list);
        INSERT INTO old VALUES (1, 'books', 'ines@mail.example'), (2, 'pills', 'ines@mail.example')""")
    serve(pg, '[tables.list]\nscope = { site = "books" }\nidentify.email = "email"\nerase = "delete"')
    assert rows_with_her_email(pg, "old") == ["1"]
