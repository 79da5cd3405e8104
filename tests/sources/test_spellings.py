"""Other spellings, closed twins and triggers' copies, on each database engine."""

import pytest

from domain.identity.subject import Doubt
from tests.identity.club import ANA
from tests.sources.shop import customer

TABLES = """
CREATE TABLE customer (id int PRIMARY KEY, name varchar(40), email varchar(80), phone varchar(40));
CREATE TABLE log (id int PRIMARY KEY, email varchar(80), phone varchar(40));
"""
LOG = '[tables.log]\nidentify = { email = "email", phone = "phone" }\nerase = "delete"\n'
UNICODE, PUNYCODE = "ana@bücher.example", "ana@xn--bcher-kva.example"


@pytest.mark.parametrize("stored", [UNICODE, PUNYCODE])
def test_the_unicode_and_punycode_forms_of_a_domain_are_one_address(db, stored):
    db.run(f"""{TABLES} INSERT INTO customer VALUES (1, 'Ana Reis', '{stored}', NULL);
        INSERT INTO log (id, email) VALUES (1, '{UNICODE}'), (2, '{PUNYCODE}'), (3, 'ana@bucher.example')""")
    db.serve(customer() + LOG)
    for asked in (UNICODE, PUNYCODE):
        assert db.export(db.find(email=asked)).counts == {"main.customer": 1, "main.log": 2}


def test_a_phone_is_found_in_each_of_its_forms(db):
    forms = {
        "+525512345678": ["+5215512345678", "525512345678", "55 1234 5678"],
        "+5511987654321": ["+551187654321", "+5511987654321"],
        "+4915123456789": [
            "4915123456789",
            "004915123456789",
            "whatsapp:+4915123456789",
            "+49 (0)151 23456789",
        ],
    }
    near_misses = ["+5215512345679", "+551137654321", "15123456789"]
    stored = [form for some in (*forms.values(), near_misses) for form in some]
    db.run(TABLES)
    for id, phone in enumerate(forms, 1):
        db.run(f"INSERT INTO customer (id, phone) VALUES ({id}, '{phone}')")
    for id, phone in enumerate(stored):
        db.run(f"INSERT INTO log (id, phone) VALUES ({id}, '{phone}')")
    db.serve(customer() + LOG, region="MX")
    for phone, expected in forms.items():
        assert sorted(stored[id] for id in db.export(db.find(phone=phone)).ids("log")) == sorted(expected)


@pytest.mark.parametrize("phone", [None, ANA.phone])
def test_a_soft_deleted_twin_is_a_candidate(db, phone):
    db.run(f"""{TABLES} INSERT INTO customer VALUES
        (1, 'Ana Reis', '{ANA.email}.deleted.1699', '{ANA.phone}'),
        (2, 'Ana Reis', '{ANA.email}', '{ANA.phone}'), (3, 'Ana Reis', '{ANA.email}.org', NULL)""")
    db.serve(customer() + LOG)
    found = db.find(email=ANA.email, phone=phone)
    assert (found.doubt, found.candidates) == (Doubt.POSSIBLE_DUPLICATE, ("1", "2"))


@pytest.mark.parametrize("erase", ["anonymize", "delete"])
def test_the_copy_that_a_trigger_makes_is_erased_too(db, erase):
    db.run(f"{TABLES} INSERT INTO customer VALUES (1, 'Ana Reis', '{ANA.email}', NULL)")
    event, copy = (
        {"anonymize": "UPDATE", "delete": "DELETE"}[erase],
        "INSERT INTO log VALUES (1, old.email, NULL)",
    )
    trigger = f"CREATE TRIGGER keep AFTER {event} ON customer FOR EACH ROW"
    db.run(
        postgres=f"CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql"
        f" AS $$ BEGIN {copy}; RETURN NULL; END $$;"
        f"{trigger} EXECUTE FUNCTION keep()",
        sqlite=f"{trigger} BEGIN {copy}; END",
        mariadb=f"{trigger} {copy}",
    )
    db.serve(customer(erase) + LOG)
    assert (db.erase()["log"].rows, db.query("SELECT * FROM log")) == (1, [])
