import sqlite3

import psycopg
import pytest

from application.ports.source import SourceError
from domain.identity.subject import Subject
from domain.kinds import EraseAction
from domain.reports import TableErasure
from tests.sources.shop import CUSTOMERS, customer, references, table

NOTES = f"""CREATE TABLE note (id int PRIMARY KEY, customer_id int, body varchar(40),
    {references("customer_id")});
INSERT INTO note VALUES (1, 1, 'first'), (2, 1, 'second'), (3, 2, 'other');"""
ADDRESSES = f"""
CREATE TABLE address (id int PRIMARY KEY, street varchar(40));
CREATE TABLE customer (id int PRIMARY KEY, name text, email text, phone text, address_id int,
    {references("address_id", "address")});
INSERT INTO address VALUES (1, 'Elm'), (2, 'Oak');
INSERT INTO customer VALUES (1, 'Ana', NULL, NULL, 1), (2, 'Bo', NULL, NULL, 2);"""


def keep_old_value(db, name, column):
    key = "rowid" if name != "customer" else "id"
    db.run(
        postgres=f"""CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql AS
            'BEGIN NEW.{column} = OLD.{column}; RETURN NEW; END';
            CREATE TRIGGER keep BEFORE UPDATE ON {name} FOR EACH ROW EXECUTE FUNCTION keep()""",
        mariadb=f"CREATE TRIGGER keep BEFORE UPDATE ON {name} FOR EACH ROW SET NEW.{column} = OLD.{column}",
        sqlite=f"""CREATE TRIGGER keep AFTER UPDATE ON {name} BEGIN
            UPDATE {name} SET {column} = OLD.{column} WHERE {key} = OLD.{key}; END""",
    )


def assert_refused(db, naming, who="1"):
    before = db.dump()
    with pytest.raises(SourceError, match=naming) as raised:
        db.erase(who, before_commit=lambda report: pytest.fail("The erasure was about to commit"))
    assert not raised.value.retryable
    assert db.dump() == before


def test_every_mapped_table_is_reported_and_erasing_again_is_harmless(db):
    db.run(CUSTOMERS + NOTES + "CREATE TABLE bill (id int, customer_id int); INSERT INTO bill VALUES (1, 1)")
    db.serve(customer() + table("note") + table("bill", "retain"))
    assert db.erase() == {
        "customer": TableErasure(EraseAction.ANONYMIZE, 1),
        "note": TableErasure(EraseAction.DELETE, 2),
        "bill": TableErasure(EraseAction.RETAIN, 1, reason="Tax records"),
    }
    after = db.dump()
    assert after["customer"] == ["(1, None, None, None)", "(2, 'Bo', 'bo@mail.example', None)"]
    assert db.erase()["note"].rows == 0
    assert db.dump() == after


@pytest.mark.parametrize("objection", [psycopg.OperationalError("lease lost"), sqlite3.Error(), KeyError()])
def test_an_objection_before_the_commit_rolls_back_and_passes_through(db, objection):
    db.run(CUSTOMERS)
    db.serve(customer("delete"))

    def object_to(report):
        assert report["main.customer"].rows == 1
        raise objection

    with pytest.raises(type(objection)) as raised:
        db.erase(before_commit=object_to)
    assert raised.value is objection
    db.erase("2")
    assert db.column("SELECT name FROM customer") == ["Ana"]


def test_a_composite_key_spares_the_same_number_in_another_shop(db):
    db.run(f"""{CUSTOMERS}
        CREATE TABLE sale (shop_id int, number int, customer_id int, PRIMARY KEY (shop_id, number));
        CREATE TABLE line (shop_id int, number int, gift varchar(9),
            FOREIGN KEY (shop_id, number) REFERENCES sale (shop_id, number));
        INSERT INTO sale VALUES (1, 7, 1), (2, 8, 1), (2, 7, 2), (1, 8, 2);
        INSERT INTO line VALUES (1, 7, 'ana'), (2, 8, 'ana'), (2, 7, 'bo'), (1, 8, 'bo')""")
    link = '{ table = "sale", on = { number = "number", shop_id = "shop_id" } }'
    db.serve(customer() + table("sale") + f'[tables.line]\nerase = "delete"\nbelongs_to = [{link}]')
    db.erase()
    assert db.column("SELECT gift FROM line") == ["bo", "bo"]
    assert db.column("SELECT customer_id FROM sale") == [2, 2]


def test_a_table_without_a_key_loses_only_the_persons_values(db):
    db.run(f"""{CUSTOMERS} CREATE TABLE signup (address varchar(80), nick varchar(9));
        INSERT INTO signup VALUES ('ana@mail.example', 'a'), ('ana@mail.example', 'a'),
            (' ANA@mail.example', 'A'),
            ('ána@mail.example', 'other')""")
    signup = '[tables.signup]\nidentify.email = "address"\nerase = "anonymize"\npersonal.nick = "identifiers"'
    db.serve(customer() + signup)
    assert db.erase()["signup"].rows == 3
    assert db.dump()["signup"] == ["('ána@mail.example', 'other')", *["(None, None)"] * 3]


@pytest.mark.parametrize("rule", ["", "ON DELETE CASCADE"])
def test_a_referral_from_a_deleted_customer_is_cleared(db, rule):
    db.run(f"""CREATE TABLE customer (id int PRIMARY KEY, name text, email text, phone text, referred_by int,
        {references("referred_by", rule=rule)});
        INSERT INTO customer VALUES (1, 'Ana', NULL, NULL, 1), (2, 'Bo', NULL, NULL, 1),
            (3, 'Cy', NULL, NULL, 2)""")
    db.serve(customer("delete"))
    db.erase()
    assert db.query("SELECT name, referred_by FROM customer ORDER BY id") == [("Bo", None), ("Cy", 2)]


@pytest.mark.parametrize("nullability", ["", "NOT NULL"])
def test_rows_that_refer_to_each_other_are_both_deleted(db, nullability):
    forward = references("default_address_id", "address")
    db.run(f"""CREATE TABLE customer (id int PRIMARY KEY, name text, email text, phone text,
            default_address_id int {nullability} {f", {forward}" if db.engine == "sqlite" else ""});
        CREATE TABLE address (id int PRIMARY KEY, customer_id int NOT NULL, {references("customer_id")});
        INSERT INTO customer VALUES (1, 'Ana', NULL, NULL, 5), (2, 'Bo', NULL, NULL, 6);
        INSERT INTO address VALUES (5, 1), (6, 2)""")
    db.run(f"ALTER TABLE customer ADD {forward}", sqlite="")
    db.serve(customer("delete") + table("address"))
    db.erase()
    assert db.dump() == {"customer": ["(2, 'Bo', None, None, 6)"], "address": ["(6, 2)"]}


@pytest.mark.parametrize("rule", ["", "ON DELETE CASCADE"])
def test_a_table_added_since_the_last_request_stops_a_delete(db, rule):
    db.run(CUSTOMERS + NOTES)
    db.serve(customer("delete") + table("note"))
    db.erase("2")
    db.run(f"CREATE TABLE loan (customer_id int, {references('customer_id', rule=rule)})")
    db.run("INSERT INTO loan VALUES (1)")
    assert_refused(db, "loan.customer_id")


def test_a_cascade_into_retained_rows_is_refused(db):
    db.run(CUSTOMERS + NOTES.replace("(id) )", "(id) ON DELETE CASCADE)"))
    db.serve(customer("delete") + table("note", "retain"))
    assert_refused(db, "must be retained")


def test_a_delete_that_someone_elses_row_depends_on_is_refused(db):
    db.run(f"""{CUSTOMERS} {NOTES} CREATE TABLE reply (customer_id int, note_id int NOT NULL,
        {references("note_id", "note", "ON DELETE CASCADE")}); INSERT INTO reply VALUES (2, 1)""")
    db.serve(
        customer() + table("note") + table("reply", "delete", "customer_id=customer.id", "note_id=note.id")
    )
    assert_refused(db, "would cascade into rows that stay")


@pytest.mark.parametrize(
    "sharing",
    [
        "UPDATE customer SET address_id = 1",
        f"CREATE TABLE store (place int, {references('place', 'address')}); INSERT INTO store VALUES (1)",
        "CREATE TABLE store (address_id int); INSERT INTO store VALUES (1)",
    ],
)
def test_an_address_that_someone_else_uses_is_exported_but_left(db, sharing):
    db.run(
        f"{ADDRESSES} CREATE TABLE bell (id int, address_id int); INSERT INTO bell VALUES (1, 1); {sharing}"
    )
    tables = table("address", "delete", "id=customer.address_id") + table(
        "bell", "delete", "address_id=address.id"
    )
    db.serve('ignore = ["store"]' + customer("delete") + tables)
    assert db.export().ids("address") == [1]
    preview = db.sources.preview(Subject(("1",)))["main.address"]
    report = db.erase()
    assert (preview.rows, preview.shared_rows) == (1, 1)
    assert report["address"] == report["bell"] == TableErasure(EraseAction.DELETE, 0, shared_rows=1)
    assert db.column("SELECT street FROM address ORDER BY id") == ["Elm", "Oak"]
    assert db.column("SELECT id FROM bell") == [1]


def test_an_address_that_is_theirs_alone_goes_with_them(db):
    db.run(ADDRESSES)
    db.serve(customer("delete") + table("address", "delete", "id=customer.address_id"))
    assert db.erase()["address"] == TableErasure(EraseAction.DELETE, 1)
    assert db.column("SELECT street FROM address") == ["Oak"]


@pytest.mark.parametrize("key", ["", "PRIMARY KEY"])
@pytest.mark.parametrize("kept", ["nick", "address"])
def test_a_trigger_that_keeps_a_value_fails_the_erasure(db, key, kept):
    db.run(f"""{CUSTOMERS} CREATE TABLE signup (id int {key}, address varchar(80), nick varchar(9));
        INSERT INTO signup VALUES (1, 'ana@mail.example', 'a')""")
    keep_old_value(db, "signup", kept)
    signup = '[tables.signup]\nidentify.email = "address"\nerase = "anonymize"\npersonal.nick = "identifiers"'
    db.serve(customer() + signup)
    assert_refused(db, "signup: The read-back")


def test_a_rule_that_turns_a_delete_into_an_update_fails_the_erasure(pg):
    pg.run(f"""{CUSTOMERS} {NOTES} CREATE RULE soft AS ON DELETE TO note
        DO INSTEAD UPDATE note SET customer_id = NULL WHERE id = OLD.id""")
    pg.serve(customer() + table("note"))
    assert_refused(pg, "note: The read-back")


@pytest.mark.parametrize("action", ["delete", "anonymize"])
def test_old_values_that_a_trigger_copies_into_a_mapped_table_are_erased_too(lite, action):
    lite.run(f"""{CUSTOMERS} CREATE TABLE history (id integer PRIMARY KEY, customer_id int, name text);
        CREATE TRIGGER log AFTER UPDATE ON customer
        BEGIN INSERT INTO history
            VALUES (NULL, OLD.id, OLD.name); END""")
    lite.serve(customer() + table("history", action, personal=["name"]))
    lite.erase()
    assert "Ana" not in str(lite.dump())


def test_awkward_names_work(db):
    db.run(f"""{CUSTOMERS}
        CREATE TABLE "order" (id int PRIMARY KEY, customer_id int, "group" varchar(9),
            "100% :x" varchar(9) NOT NULL);
        CREATE TABLE "Order Details" (id int, "Order ID" int, {references('"Order ID"', '"order"')});
        INSERT INTO "order" VALUES (1, 1, 'a', 'a'), (2, 2, 'b', 'b');
        INSERT INTO "Order Details" VALUES (1, 1), (2, 2)""")
    order = table("order", "anonymize", personal=["group", "100% :x"])
    db.serve(customer() + order + table("Order Details", "delete", "Order ID=order.id"))
    assert db.export().rows("order") == [{"id": 1, "customer_id": 1, "group": "a", "100% :x": "a"}]
    assert db.findings("error") == []
    db.erase()
    assert db.column('SELECT "group" FROM "order" ORDER BY id') == [None, "b"]
    assert db.column('SELECT id FROM "Order Details"') == [2]


def test_a_table_in_another_schema_is_reached(pg):
    pg.run(f"""{CUSTOMERS} CREATE SCHEMA marketing; CREATE TABLE marketing.newsletter (address text);
        INSERT INTO marketing.newsletter VALUES ('Ana@mail.example'), ('bo@mail.example')""")
    newsletter = '[tables."marketing.newsletter"]\nidentify.email = "address"\nerase = "delete"'
    pg.serve(customer().replace("tables.customer", 'tables."public.customer"') + newsletter)
    assert {name: table.rows for name, table in pg.erase().items()} == {
        "public.customer": 1,
        "marketing.newsletter": 1,
    }
    assert pg.column("SELECT address FROM marketing.newsletter") == ["bo@mail.example"]


def test_a_person_who_changed_their_email_is_still_erased(db):
    db.run(CUSTOMERS)
    db.serve(customer())
    pinned = db.find(email="ana@mail.example")
    db.run("UPDATE customer SET email = 'new@mail.example' WHERE id = 1")
    db.run("UPDATE customer SET email = 'ana@mail.example' WHERE id = 2")
    db.erase(pinned)
    assert db.column("SELECT email FROM customer ORDER BY id") == [None, "ana@mail.example"]


def test_rows_are_erased_though_the_application_has_deleted_the_contact(db):
    db.run(f"{CUSTOMERS} CREATE TABLE note (customer_id int); INSERT INTO note VALUES (3), (2)")
    db.serve(customer() + table("note"))
    db.erase(Subject(("3",)))
    assert db.column("SELECT customer_id FROM note") == [2]


def test_more_keys_than_memory_should_hold_are_followed_in_the_database(db):
    db.run(f"""{CUSTOMERS}
        CREATE TABLE sale (id int PRIMARY KEY, customer_id int, first_id int, {references("customer_id")});
        CREATE TABLE line (id int PRIMARY KEY, sale_id int, gift varchar(20) NOT NULL UNIQUE,
            {references("sale_id", "sale")});
        CREATE INDEX by_sale ON line (sale_id);
        INSERT INTO sale SELECT n, 1, 1 FROM {db.numbers(2400)};
        INSERT INTO sale VALUES (9999, 2, NULL);
        INSERT INTO line SELECT id, id, 'gift' || id FROM sale""")
    sale = table("sale", "delete", "customer_id=customer.id", "first_id=sale.id")
    db.serve(customer("delete") + sale + table("line", "anonymize", "sale_id=sale.id", personal=["gift"]))
    assert db.export().counts == {"main.customer": 1, "main.sale": 2400, "main.line": 2400}
    assert [table.rows for table in db.erase().values()] == [1, 2400, 2400]
    assert db.query("SELECT sale_id, gift FROM line WHERE gift LIKE 'gift%' OR sale_id > 0") == [
        (9999, "gift9999")
    ]


@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_erased_values_are_gone_from_a_sqlite_file(lite, journal):
    lite.run(f"PRAGMA journal_mode = {journal}; {CUSTOMERS}")
    lite.serve(customer("delete"))
    lite.erase()
    assert not any(b"ana@mail" in file.read_bytes() for file in lite.folder.glob("*.db*"))
