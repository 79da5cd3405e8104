"""Values written on erasure, large objects, search vectors, heirs, views, binary text and look-ups."""

import pytest

from application.ports.source import SourceError
from tests.sources.cells import OF_USER, PEOPLE, USERS, erased, exported, listed, serve


def table(name, erase="anonymize", more=""):
    return f'[tables.{name}]\n{OF_USER}\nerase = "{erase}"\n{more}\n'


def test_on_erase_writes_the_time_in_the_type_of_each_column(db):
    db.run(f"""{PEOPLE}
        CREATE TABLE cards (id int PRIMARY KEY, user_id int, d date, t timestamp NULL, n int, b boolean);
        INSERT INTO cards (id, user_id, b) VALUES (1, 1, true), (2, 2, true)""")
    serve(db, USERS + table("cards", more='on_erase = { d = "now", t = "now", n = "now", b = false }'))
    assert erased(db) == listed("users 1 name email; cards 1 d t n b")
    [row] = db.query("SELECT d, t, n FROM cards WHERE NOT b")
    assert list(map(str, row)) == ["2026-12-01", "2026-12-01 09:30:00", "1796117400"]


@pytest.mark.parametrize("erase", ["anonymize", "delete"])
def test_a_large_object_is_unlinked_unless_another_row_has_it(pg, erase):
    pg.run(f"""{PEOPLE} CREATE TABLE files (id int PRIMARY KEY, user_id int, content oid);
        SELECT lo_from_bytea(101, 'hers'), lo_from_bytea(102, 'default');
        INSERT INTO files VALUES (1, 1, 101), (2, 1, 102), (3, 2, 102), (4, 1, 999), (5, 1, NULL)""")
    serve(pg, USERS + table("files", erase, 'personal = { content = "sensory" }'))
    assert [row["content"] for row in pg.export().rows("files")] == ["aGVycw==", "ZGVmYXVsdA==", None, None]
    pg.erase()
    assert pg.column("SELECT oid FROM pg_largeobject_metadata") == [102]


POSTS = f"""{PEOPLE}
    CREATE TABLE posts (id int PRIMARY KEY, user_id int, title text, body text, words tsvector);
    CREATE TRIGGER words BEFORE INSERT OR UPDATE ON posts
        FOR EACH ROW EXECUTE FUNCTION tsvector_update_trigger(words, 'pg_catalog.english', title, body);
    INSERT INTO posts VALUES (1, 1, 'Soup', 'By Varga'), (2, 1, 'Stew', NULL);"""
POSTS_MAP = USERS + table("posts", more='personal = { body = "identifiers", words = "identifiers" }')


def test_a_trigger_may_make_a_search_vector_anew_even_as_it_was(pg):
    pg.run(POSTS)
    serve(pg, POSTS_MAP)
    assert erased(pg) == listed("users 1 name email; posts 1 body words")
    assert erased(pg) == set()


def test_a_trigger_that_puts_the_old_search_vector_back_fails_the_erasure(pg):
    pg.run(f"""{POSTS} CREATE FUNCTION undo() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN new.words = old.words; RETURN new; END $$;
        CREATE TRIGGER z BEFORE UPDATE ON posts FOR EACH ROW EXECUTE FUNCTION undo()""")
    serve(pg, POSTS_MAP)
    with pytest.raises(SourceError, match="read-back"):
        pg.erase()


HEIRS = f"""{PEOPLE} CREATE TABLE pay (id int, user_id int, holder text);
    CREATE TABLE card (pan text) INHERITS (pay); CREATE TABLE old_card () INHERITS (card);
    CREATE TABLE slips (id int PRIMARY KEY, pay_id int);
    INSERT INTO pay VALUES (1, 1, 'Ines'); INSERT INTO card VALUES (2, 1, 'Ines', '4111');
    INSERT INTO old_card VALUES (3, 1, 'Ines', '4222'); INSERT INTO slips VALUES (1, 2);"""
HEIRS_MAP = f"""{USERS}{table("pay", more='personal = { holder = "identifiers" }')}
[tables.slips]
belongs_to = [{{ table = "pay", on = {{ pay_id = "id" }} }}]
erase = "delete"
"""


def test_an_heirs_row_counts_once_and_the_parents_entry_still_covers_it(pg):
    pg.run(HEIRS)
    serve(pg, HEIRS_MAP + table("card", more='personal = { pan = "sensitive_pi" }'))
    assert exported(pg) == listed("users 1; pay 1; card 2; card 3; slips 1")
    assert {name: table.rows for name, table in pg.erase().items()} == {
        "users": 1,
        "pay": 1,
        "card": 2,
        "slips": 1,
    }
    assert pg.query("SELECT holder, pan FROM card") == [(None, None)] * 2


def test_an_heir_that_is_retained_is_not_erased_through_its_parent(pg):
    pg.run(HEIRS)
    serve(pg, HEIRS_MAP + table("card", "retain", 'reason = "Tax"'))
    assert erased(pg) == listed("users 1 name email; pay 1 holder; slips 1 gone")


@pytest.mark.parametrize("engine", ["postgres", "mariadb"])
def test_a_view_is_erased_like_a_table(open_company, engine):
    db = open_company(engine)
    db.run(f"""{PEOPLE} CREATE TABLE raw (id int PRIMARY KEY, user_id int, nick varchar(40) NOT NULL UNIQUE);
        INSERT INTO raw VALUES (1, 1, 'ines'), (2, 2, 'omar'), (3, 1, 'iv');
        CREATE VIEW nicks AS SELECT * FROM raw""")
    serve(db, 'ignore = ["raw"]' + USERS + table("nicks", more='personal = { nick = "identifiers" }'))
    assert exported(db) == listed("users 1; nicks 1; nicks 3")
    assert erased(db) == listed("users 1 name email; raw 1 nick; raw 3 nick")


def test_the_check_refuses_a_view_that_cannot_be_written(db):
    db.run(f"{PEOPLE} CREATE VIEW nicks AS SELECT DISTINCT id AS user_id, name FROM users")
    db.serve(USERS + table("nicks", "delete"))
    assert [finding.message for finding in db.findings("error")] == ["The view cannot be written to."]


@pytest.mark.parametrize("engine", ["sqlite", "mariadb"])
def test_text_in_a_binary_column_is_found_exported_and_masked(open_company, engine):
    db = open_company(engine)
    ines, name = (f"X'{text.encode().hex()}'" for text in ("Ines@mail.example", "Inês"))
    db.run(f"""CREATE TABLE users (id int PRIMARY KEY, name varbinary(80) NOT NULL, email blob);
        CREATE TABLE list (id int PRIMARY KEY, email varbinary(80));
        INSERT INTO users VALUES (1, {name}, {ines}); INSERT INTO list VALUES (1, {ines})""")
    texts = 'text_columns = ["users.name", "users.email", "list.email"]'
    serve(db, f'{texts}{USERS}[tables.list]\nidentify.email = "email"\nerase = "delete"')
    who = db.find(email="ines@mail.example")
    assert db.export(who).rows("users") == [{"id": 1, "name": "Inês", "email": "Ines@mail.example"}]
    assert erased(db, who) == listed("users 1 name email; list 1 gone")


ITEMS = f"""{PEOPLE} CREATE TABLE products (id int PRIMARY KEY, title text, shop int);
    CREATE TABLE items (id int PRIMARY KEY, user_id int, product varchar(9), shop int);
    INSERT INTO products VALUES (7, 'Tea', 1), (8, 'Insulin', 2);
    INSERT INTO items VALUES (1, 1, '7', 1), (2, 1, '7 boxes', 1), (3, 1, NULL, 1), (4, 1, '8', 1);"""


def test_a_look_up_shows_the_tenants_own_name_for_an_id(db):
    db.run(ITEMS)
    lookups = 'lookups = { product = { table = "products", column = "title" } }'
    serve(db, "scope = { shop = 1 }" + USERS + table("items", more=lookups))
    assert [row["product.title"] for row in db.export().rows("items")] == ["Tea", None, None, None]


@pytest.mark.parametrize("users", [USERS, USERS.replace("anonymize", "delete").partition("personal")[0]])
def test_a_look_up_may_not_show_a_person(lite, users):
    lite.run(ITEMS)
    lite.serve(users + table("items", more='lookups = { product = { table = "users", column = "name" } }'))
    with pytest.raises(SourceError, match="may be someone else's"):
        lite.export()
