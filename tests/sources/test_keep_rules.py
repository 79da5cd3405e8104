"""Which rows a `keep` holds back from an erasure."""

import pytest

from tests.sources.cells import OF_USER, PEOPLE, USERS, erased, exported, listed, serve

ORDERS = """
CREATE TABLE addresses (id int PRIMARY KEY, street text);
CREATE TABLE orders (id int PRIMARY KEY, user_id int REFERENCES users (id),
    address_id int REFERENCES addresses (id), email varchar(80), status varchar(9));
CREATE TABLE items (id int, order_id int NOT NULL REFERENCES orders (id), engraving text);
INSERT INTO addresses VALUES (1, 'Fern Close'), (2, 'Ash Lane'), (3, 'Elm Row');
INSERT INTO orders VALUES (1, 1, 1, 'ines@mail.example', 'open'), (2, 1, 1, NULL, 'done'),
    (3, 1, 2, NULL, 'done'), (4, NULL, NULL, 'ines@mail.example', NULL), (5, 2, 3, NULL, 'open');
INSERT INTO items VALUES (1, 1, 'Ines'), (2, 2, 'Ines'), (3, 5, 'Omar');
"""
MAP = f"""{USERS}
[tables.orders]
identify.email = "email"
{OF_USER}
erase = "delete"
keep = [{{ unless = {{ status = "done" }}, reason = "Open" }}]
[tables.items]
belongs_to = [{{ table = "orders", on = {{ order_id = "id" }} }}]
erase = "delete"
[tables.addresses]
belongs_to = [{{ table = "orders", on = {{ id = "address_id" }} }}]
erase = "delete"
"""
# The clock says 1 December 2026.
A_YEAR = 'since = "{}", period = "1y"'
RULES = [
    ("date", "'2025-12-01'", "'2025-11-30'", A_YEAR),
    ("timestamp", "'2025-12-01 00:00:00'", "'2025-11-30 23:59:59'", A_YEAR),
    ("int", "1764547200", "1764547199", A_YEAR),
    ("bigint", "1764547200000", "1764547199000", A_YEAR),
    ("text", "'2025-12-01T00:00:00Z'", "NULL", A_YEAR),
    ("varchar(20)", "'1764547200'", "'1764547199'", A_YEAR),
    ("varchar(20)", "'1764547200000'", "'1764547199000'", A_YEAR),
    ("boolean", "true", "false", "where = {{ {} = true }}"),
    ("boolean", "true", "false", "where = {{ {} = 1 }}"),
    ("boolean", "true", "false", 'where = {{ {} = "true" }}'),
    ("decimal(9, 2)", "0.5", "0", "unless = {{ {} = 0 }}"),
    ("varchar(9)", "NULL", "'x'", 'where = {{ {} = "" }}'),
]


def test_a_kept_row_stays_with_what_belongs_to_it_and_is_no_trace(db):
    db.run(PEOPLE + ORDERS)
    serve(db, MAP)
    ines, source = db.find("1"), db.sources["main"]
    kept = {"orders": {"Open": 2}, "items": {"Open": 1}, "addresses": {"Open": 1}}

    assert {name[5:]: table.kept for name, table in source.preview(ines, None).items() if table.kept} == kept
    assert set(source.searcher.describe(ines).shared_rows["main.orders"]) == {"1", "4"}
    assert erased(db, ines) == listed(
        "users 1 name email; orders 2 gone; orders 3 gone; items 2 gone; addresses 2 gone"
    )
    assert {name: table.kept for name, table in db.report.items() if table.kept} == kept
    assert exported(db, ines) == listed("users 1; orders 1; orders 4; items 1; addresses 1")
    assert erased(db, ines) == set()


def test_each_kind_of_column_can_decide(db):
    rules = [*RULES, *[("bit(1)", "1", "0", "where = {{ {} = true }}")] * (db.engine == "mariadb")]
    db.run(PEOPLE)
    text = USERS
    for n, (type, kept, lapsed, rule) in enumerate(rules):
        db.run(f"""CREATE TABLE t{n} (id int PRIMARY KEY, user_id int, x {type});
            INSERT INTO t{n} VALUES (1, 1, {kept}), (2, 1, {lapsed})""")
        text += (
            f'[tables.t{n}]\n{OF_USER}\nerase = "delete"\nkeep = [{{ {rule.format("x")}, reason = "Law" }}]\n'
        )
    serve(db, text)
    assert erased(db) == {"users 1 name email", *(f"t{n} 2 gone" for n in range(len(rules)))}


def test_more_than_a_thousand_rows_are_kept(lite):
    lite.run(PEOPLE + ORDERS)
    lite.run(f"""INSERT INTO orders SELECT n + 9, 1, NULL, NULL, 'open' FROM {lite.numbers(1010)};
        INSERT INTO items SELECT n + 9, n + 9, 'Ines' FROM {lite.numbers(1010)}""")
    serve(lite, MAP)
    assert len(erased(lite)) == 5
    assert lite.report["items"].kept == {"Open": 1011}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MAP.replace('"anonymize"', '"delete"'), "cannot be NULL"),
        (MAP.replace('"done"', '"Done"'), '"status" can never be "Done"'),
    ],
)
def test_the_check_finds_a_keep_that_cannot_work(pg, text, message):
    pg.run(f"""{PEOPLE + ORDERS} CREATE TYPE status AS ENUM ('open', 'done'); DELETE FROM orders WHERE id = 4;
        ALTER TABLE orders ALTER user_id SET NOT NULL, ALTER status TYPE status USING status::status""")
    pg.serve(text)
    [finding] = pg.findings("error")
    assert message in finding.message
