import unicodedata
from unittest.mock import ANY

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from application.ports.source import SourceError
from domain.identity.identifiers import fold_email
from domain.identity.subject import Contact, Subject
from tests.sources.shop import CUSTOMERS, customer, references, table

CALLS = '[tables.calls]\nidentify = { phone = "number", email = "address" }\nerase = "delete"\n'
CALLS_TABLE = "CREATE TABLE calls (id int PRIMARY KEY, number varchar(40), address varchar(80));"


def store(db, column, values):
    db.run("DELETE FROM customer")
    marker = "?" if db.engine == "sqlite" else "%s"
    insert = f"INSERT INTO customer (id, {column}) VALUES ({marker}, {marker})"
    db.connection.cursor().executemany(insert, list(enumerate(values, 1)))


def found(db, **asked):
    return [int(contact.id) for contact in db.sources.find_contacts(**asked)]


@pytest.fixture
def shop(db):
    db.run(CUSTOMERS)
    db.serve(customer())
    return db


def test_an_email_is_found_whatever_its_case_spaces_or_script(shop):
    spellings = {
        "Ana.Reis@Mail.example ": "ana.reis@mail.example",
        "bo@mail.example": " BO@Mail.Example",
        "\t\u00a0cy@mail.example\r\n": "cy@mail.example",
        "STANISŁAW.WÓJCIK@wp.example": "stanisław.wójcik@wp.example",
        "ИВАН@почта.example": "иван@почта.example",
        "ΟΔΥΣΣΕΑΣ@mail.example": "οδυσσεας@mail.example",
        unicodedata.normalize("NFD", "Émile@mail.example"): "émile@mail.example",
        "İpek@mail.example": "İPEK@mail.example",
        "\u212aate@mail.example": "kate@mail.example",
        "o'hara%!\\@mail.example": "O'Hara%!\\@mail.example",
    }
    store(shop, "email", spellings)
    assert [shop.find(email=asked).contact_ids for asked in spellings.values()] == [
        (str(id),) for id in range(1, len(spellings) + 1)
    ]


def test_accents_dots_tags_and_wildcards_make_another_address(shop):
    stored = ["jose@mail.example", "josé@mail.example", "axb@mail.example", "jo.se@mail.example"]
    store(shop, "email", [*stored, "jose+a@mail.example", "jose@mail.example.org", "straße@mail.example"])
    assert found(shop, emails=["jose@mail.example"]) == [1]
    assert found(shop, emails=["josé@mail.example"]) == [2]
    assert found(shop, emails=["a_b@mail.example", "%@mail.example", "strasse@mail.example"]) == []


def test_the_search_by_email_agrees_with_the_domains_rule(shop):
    local = st.text("aAkK\u212aiIİıéÉe\u0301\u0323ßẞσςΣ;\u037e_% \u00a0😀", min_size=1, max_size=3)

    @settings(max_examples=12)
    @given(st.lists(local.map("{}@m.example".format), min_size=8, max_size=12))
    def agrees(stored):
        store(shop, "email", stored)
        for asked in {fold_email(email) for email in stored} - {"@m.example"}:
            expected = [id for id, email in enumerate(stored, 1) if fold_email(email) == asked]
            assert sorted(found(shop, emails=[asked])) == expected

    agrees()


@pytest.mark.parametrize(
    "collation", ["utf8mb4_bin", "utf8mb4_turkish_ci", "latin1_swedish_ci", "utf8mb3_general_ci"]
)
def test_the_collation_does_not_decide_who_is_found(maria, collation):
    maria.run(CUSTOMERS + f"ALTER TABLE customer MODIFY email varchar(80) COLLATE {collation}")
    maria.serve(customer())
    store(maria, "email", [" KIM@mail.example", "kím@mail.example"])
    assert found(maria, emails=["kim@mail.example"]) == [1]
    assert found(maria, emails=["kím@mail.example", "😀@mail.example"]) == [2]


def test_a_phone_is_found_however_it_was_stored(shop):
    same = [
        "(202) 555-0143",
        "+1 202.555.0143",
        "202-555-0143 x12",
        "tel:+1-202-555-0143",
        "２０２５５５０１４３",
    ]
    store(shop, "phone", [*same, "011 1 202 555 0143", "(303) 555-0143", "+44 20 2555 0143", "555-0143"])
    assert found(shop, phones=["+12025550143"]) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("blank", ["", "n/a"])
def test_a_blank_phone_finds_nobodys_rows(db, blank):
    db.run(f"{CUSTOMERS} {CALLS_TABLE} UPDATE customer SET phone = '{blank}' WHERE id = 1;")
    db.run(f"INSERT INTO calls SELECT n, '{blank}', '' FROM {db.numbers(40)}")
    db.serve(customer() + CALLS)
    assert db.export().counts == {"main.customer": 1, "main.calls": 0}


def test_a_shared_or_contradicted_identifier_is_ambiguous(shop):
    assert shop.find(email="nobody@mail.example", phone="+12025550143").candidates == ("1",)
    shop.run("UPDATE customer SET phone = '202 555 0143'")
    assert shop.find(phone="+12025550143").candidates == ("1", "2")


def test_one_of_a_couple_who_share_an_email_gets_only_their_own_rows(db):
    db.run(f"""{CUSTOMERS} {CALLS_TABLE}
        UPDATE customer SET email = 'ana@mail.example', phone = '+12025550199' WHERE id = 2;
        INSERT INTO calls VALUES (1, '202-555-0143', NULL), (2, '202-555-0199', 'ana@mail.example')""")
    db.serve(customer() + CALLS)
    export = db.export(db.find(email="ana@mail.example", phone="+12025550143"))
    assert (export.ids("customer"), export.ids("calls")) == ([1], [1])


def test_a_row_that_names_another_contact_is_not_reached_by_a_longer_path(db):
    db.run(f"""{CUSTOMERS}
        CREATE TABLE rental (id int PRIMARY KEY, customer_id int);
        CREATE TABLE payment (id int PRIMARY KEY, customer_id int, rental_id int, email varchar(80));
        INSERT INTO rental VALUES (1, 1);
        INSERT INTO payment VALUES (1, 1, 1, NULL), (2, 2, 1, NULL), (3, NULL, 1, NULL), (4, 0, 1, NULL),
            (5, 99, 1, NULL), (6, 2, NULL, 'ana@mail.example'), (7, 0, NULL, 'ana@mail.example')""")
    links = "customer_id=customer.id", "rental_id=rental.id"
    db.serve(
        customer() + table("rental") + table("payment", "delete", *links, more='identify.email = "email"')
    )
    assert db.export().ids("payment") == [1, 3, 4, 7]
    db.erase()
    assert db.column("SELECT id FROM payment ORDER BY id") == [2, 5, 6]


def test_an_id_matches_by_the_type_of_its_column(shop):
    assert shop.sources.find_contacts(ids=["abc", "1abc", "1.0", "1e0", "9" * 30, "\0", "١", ""]) == []
    assert shop.sources.find_contacts(ids=["1"], emails=["bo@mail.example"]) == [
        Contact("1", ("ana@mail.example",), ("+12025550143",), found_by_id=True, traits=ANY, name_parts=ANY),
        Contact("2", ("bo@mail.example",), traits=ANY, name_parts=ANY),
    ]


def test_a_uuid_matches_in_upper_case(db):
    id = "0b0e7c1e-58f2-4c6a-9d3e-1a2b3c4d5e6f"
    db.run(CUSTOMERS.split(";")[0].replace("int", "uuid") + f"; INSERT INTO customer (id) VALUES ('{id}')")
    db.serve(customer())
    assert db.sources.find_contacts(ids=[id.upper(), "abc"]) == [Contact(id, found_by_id=True)]


def test_text_ids_that_differ_in_case_are_two_people(db):
    text = {"sqlite": "text COLLATE NOCASE"}.get(db.engine, "varchar(9)")
    db.run(f"""CREATE TABLE customer (id {text}, name text, email text, phone text);
        CREATE TABLE note (id int, customer_id {text});
        INSERT INTO customer (id) VALUES ('AB'), ('ab'); INSERT INTO note VALUES (1, 'AB'), (2, 'ab')""")
    db.serve(customer() + table("note"))
    export = db.export("ab")
    assert (export.ids("customer"), export.ids("note")) == (["ab"], [2])


def test_an_id_that_two_rows_have_is_refused(db):
    db.run(CUSTOMERS.replace("PRIMARY KEY", "") + "UPDATE customer SET id = 1")
    db.serve(customer())
    with pytest.raises(SourceError, match="several rows"):
        db.find(email="ana@mail.example")
    with pytest.raises(SourceError, match="several rows"):
        db.erase(Subject(("1",)))


def test_a_phone_may_live_in_a_linked_table(db):
    db.run(f"""CREATE TABLE address (id int PRIMARY KEY, phone varchar(30));
        CREATE TABLE customer (id int PRIMARY KEY, name text, email text, address_id int,
            {references("address_id", "address")});
        INSERT INTO address VALUES (7, '(202) 555-0143'), (8, '202 555 0199');
        INSERT INTO customer VALUES (1, 'Ana', NULL, 7), (2, 'Bo', NULL, 8)""")
    db.serve(
        customer().replace('= "phone"', '= "address.phone"')
        + table("address", "anonymize", "id=customer.address_id")
    )
    db.erase(db.find(phone="+12025550143"))
    assert db.column("SELECT phone FROM address ORDER BY id") == [None, "202 555 0199"]


def test_links_compare_text_with_numbers_exactly_and_skip_blanks(db):
    db.run(f"""{CUSTOMERS} UPDATE customer SET name = '' WHERE id = 1;
        CREATE TABLE event (id int, customer_id varchar(9), who varchar(40));
        INSERT INTO event VALUES (1, '1', NULL), (2, '1abc', NULL), (3, NULL, '')""")
    db.serve(customer() + table("event", "delete", "customer_id=customer.id", "who=customer.name"))
    assert db.export().ids("event") == [1]


def test_a_link_that_serves_several_tables_is_narrowed_by_where(db):
    db.run(f"""{CUSTOMERS} CREATE TABLE tag (id int, owner_type varchar(20), owner_id int);
        INSERT INTO tag VALUES (1, 'Customer', 1), (2, 'Product', 1), (3, 'Customer', 2)""")
    link = '{ table = "customer", on = { owner_id = "id" }, where = { owner_type = "Customer" } }'
    db.serve(customer() + f'[tables.tag]\nerase = "delete"\nbelongs_to = [{link}]')
    assert db.export().ids("tag") == [1]


def test_rows_hidden_by_row_level_security_are_an_error(pg):
    pg.run(f"""{CUSTOMERS} DROP ROLE IF EXISTS blinkered; CREATE ROLE blinkered LOGIN PASSWORD 'x';
        GRANT USAGE ON SCHEMA public TO blinkered; GRANT ALL ON customer TO blinkered;
        ALTER TABLE customer ENABLE ROW LEVEL SECURITY; CREATE POLICY only_bo ON customer USING (id = 2)""")
    pg.serve(customer(), url=f"{pg.url}&user=blinkered&password=x")
    with pytest.raises(SourceError, match="row-level security") as raised:
        pg.find(email="ana@mail.example")
    assert not raised.value.retryable


@pytest.mark.parametrize("kind", ["int", "varchar(40)"])
def test_walking_the_contact_table_meets_everyone_once(db, kind):
    db.run(f"CREATE TABLE people (id {kind} PRIMARY KEY, email varchar(80));")
    db.run(f"INSERT INTO people SELECT n, n || '@Mail.example' FROM {db.numbers(2100)}")
    db.serve('[tables.people]\nidentify = { contact_id = "id", email = "email" }\nerase = "delete"')
    met = [(contact.id, contact.emails) for page in db.sources.all_contacts() for contact in page]
    assert sorted(met) == sorted((str(n), (f"{n}@mail.example",)) for n in range(1, 2101))


def test_a_row_whose_contact_is_gone_is_found_by_its_email_but_not_by_a_phone(db):
    db.run(f"""{CUSTOMERS} CREATE TABLE sale (id int, customer_id int, email varchar(80), phone varchar(40));
        INSERT INTO sale VALUES (1, 9, 'ana@mail.example', NULL), (2, 9, NULL, '+12025550143'),
        (3, 2, 'ana@mail.example', NULL)""")
    db.serve(customer() + table("sale", more='identify = { email = "email", phone = "phone" }'))
    assert db.export().ids("sale") == [1]
    db.erase()
    assert db.column("SELECT id FROM sale ORDER BY id") == [2, 3]
