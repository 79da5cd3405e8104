import pytest

from application.ports.source import SourceError
from tests.sources.shop import CUSTOMERS, customer, table
from tests.sources.test_erasing import ADDRESSES, keep_old_value

FLAGS = """ALTER TABLE customer ADD marketing_ok boolean DEFAULT true;
ALTER TABLE customer ADD profiling varchar(9) DEFAULT 'on';"""
RULES = """on_opt_out = { marketing_ok = false }
on_limit = { profiling = "off" }
correctable = ["name", "email", "marketing_ok"]"""


@pytest.fixture
def shop(db):
    db.run(CUSTOMERS + FLAGS)
    db.serve(customer(more=RULES))
    return db


def test_a_restriction_writes_its_own_values_for_the_person_alone(shop):
    assert shop.sources["main"].restrict(shop.order(), "opt_out") == {"main.customer": 1}
    shop.sources["main"].restrict(shop.order("2"), "limit")
    rows = shop.query("SELECT marketing_ok, profiling FROM customer ORDER BY id")
    assert rows == [(False, "on"), (True, "off")]


def test_a_correction_writes_text_as_text(shop):
    name = "Zoë'); DROP TABLE x; --\\%s"
    corrections = {"main.customer.name": name, "main.customer.email": None, "other.customer.name": "no"}
    assert shop.sources["main"].correct(shop.order(), corrections) == {"main.customer": 1}
    assert shop.query("SELECT name, email FROM customer ORDER BY id") == [
        (name, None),
        ("Bo", "bo@mail.example"),
    ]


def test_a_column_that_is_not_correctable_is_refused(shop):
    assert "main.customer.phone" not in shop.sources.correctable
    with pytest.raises(SourceError, match="correctable"):
        shop.sources["main"].correct(shop.order(), {"main.customer.phone": "1"})


def test_a_correction_that_the_database_refuses_fails_without_quoting_it(shop):
    shop.run("CREATE UNIQUE INDEX one_each ON customer (email)")
    with pytest.raises(SourceError, match="customer: a constraint") as raised:
        shop.sources["main"].correct(shop.order(), {"main.customer.email": "bo@mail.example"})
    assert "bo@" not in str(raised.value)
    assert raised.value.__suppress_context__
    assert not raised.value.retryable


def test_a_write_that_a_trigger_undoes_fails(shop):
    keep_old_value(shop, "customer", "marketing_ok")
    with pytest.raises(SourceError, match="read-back"):
        shop.sources["main"].restrict(shop.order(), "opt_out")


def test_a_shared_row_is_not_corrected(db):
    db.run(ADDRESSES + "UPDATE customer SET address_id = 1")
    db.serve(
        customer() + table("address", "delete", "id=customer.address_id", more='correctable = ["street"]')
    )
    with pytest.raises(SourceError, match="Someone else uses"):
        db.sources["main"].correct(db.order(), {"main.address.street": "Ash"})
