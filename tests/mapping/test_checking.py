import pytest

from tests.sources.shop import CUSTOMERS, customer, references, table


def said(db, severity):
    return [f"{f.table}: {f.message} {f.fix}" for f in db.findings(severity) if "No index" not in f.message]


def assert_says(findings, *parts):
    assert len(findings) == len(parts), findings
    assert [part for part in parts if not any(part in finding for finding in findings)] == []


def test_missing_tables_and_columns_are_all_named_with_the_likely_fix(db):
    db.run(CUSTOMERS + "CREATE TABLE notes (id int); CREATE TABLE bill (buyer int)")
    db.serve(
        customer(more='secret = ["nmae"]') + table("note") + table("bill", "delete", "buyers=customer.id")
    )
    assert_says(said(db, "error"), 'Did you mean "name"?', 'Did you mean "notes"?', 'Did you mean "buyer"?')


def test_a_table_that_links_to_the_person_or_looks_personal_must_be_mapped_or_ignored(db):
    db.run(f"""{CUSTOMERS} CREATE TABLE loan (who int, {references("who")});
        CREATE TABLE visit (customer_id int);
        CREATE TABLE lead (email_address text); CREATE TABLE product (name text, description text)""")
    db.serve(customer())
    assert_says(said(db, "error"), "loan.who refers", "visit.customer_id seems", "personal: email_address")
    db.serve('ignore = ["loan", "visit", "lead", "prodcut"]' + customer())
    assert said(db, "error") == []
    assert_says(said(db, "warning"), 'Did you mean "product"?')


def test_a_new_column_that_looks_personal_is_a_warning_until_it_is_listed(db):
    db.run(CUSTOMERS + "ALTER TABLE customer ADD birth_date date; ALTER TABLE customer ADD api_token text")
    db.serve(customer())
    assert_says(said(db, "warning"), '"birth_date" looks personal', '"api_token" looks like a secret')
    db.serve(customer(more='secret = ["api_token"]\nnot_personal = ["birth_date"]'))
    assert said(db, "warning") == []


def test_masks_and_values_that_cannot_fit_are_errors(db):
    db.run(f"""{CUSTOMERS} CREATE TABLE city (id int PRIMARY KEY);
        CREATE TABLE card (customer_id int, code varchar(3), age int, serial varchar(9) UNIQUE,
        city_id int NOT NULL, lucky int NOT NULL CHECK (lucky = 50 + 50), {references("city_id", "city")})""")
    chosen = 'replace = { code = "removed", serial = "x" }\non_opt_out = { age = "old" }'
    db.serve(
        customer() + table("card", "anonymize", personal=["code", "serial", "city_id", "lucky"], more=chosen)
    )
    assert_says(
        said(db, "error"),
        'fit "code"',
        'fit "age"',
        '"serial" is unique',
        '"city_id" is a foreign',
        'fits "lucky"',
    )


@pytest.mark.parametrize(
    ("column", "rule", "action", "severity", "expected"),
    [
        ("int NOT NULL", "", "anonymize", "error", "is blocked by"),
        ("int NOT NULL", "ON DELETE CASCADE", "ignore", "error", "would cascade into"),
        ("int", "ON DELETE CASCADE", "retain", "error", "must be retained"),
        ("int", "", "ignore", "warning", "will set bill.customer_id to NULL"),
        ("int", "", "retain", None, None),
        ("int NOT NULL", "ON DELETE CASCADE", "delete", None, None),
    ],
)
def test_deletes_are_held_against_the_foreign_keys(db, column, rule, action, severity, expected):
    db.run(f"{CUSTOMERS} CREATE TABLE bill (customer_id {column}, {references('customer_id', rule=rule)})")
    ignored = action == "ignore"
    db.serve(
        'ignore = ["bill"]' + customer("delete") if ignored else customer("delete") + table("bill", action)
    )
    for level in ("error", "warning"):
        assert_says(said(db, level), *([expected] if level == severity else []))


def test_a_contact_id_that_is_only_part_of_a_key_is_an_error(lite):
    lite.run("CREATE TABLE customer (shop int, id int, name, email, phone, PRIMARY KEY (shop, id))")
    lite.serve(customer())
    assert_says(said(lite, "error"), '"id" is not unique')


def test_tables_that_cannot_roll_back_or_that_keep_history_are_named(maria):
    maria.run(f"""{CUSTOMERS} CREATE TABLE note (customer_id int) ENGINE = MyISAM;
        CREATE TABLE bill (customer_id int) WITH SYSTEM VERSIONING""")
    maria.serve(customer() + table("note") + table("bill"))
    assert_says(said(maria, "warning"), "note: The table cannot roll back")
    assert_says(said(maria, "error"), "bill: The table is system-versioned")


def test_row_security_and_missing_privileges_are_named(pg):
    pg.run(f"""{CUSTOMERS} CREATE TABLE note (customer_id int); ALTER TABLE note ENABLE ROW LEVEL SECURITY;
        DROP ROLE IF EXISTS checker; CREATE ROLE checker LOGIN PASSWORD 'x';
        GRANT USAGE ON SCHEMA public TO checker; GRANT SELECT ON customer, note TO checker""")
    pg.serve(customer() + table("note"), url=f"{pg.url}&user=checker&password=x")
    assert_says(said(pg, "error"), "note: Row-level security")
    assert_says(said(pg, "warning"), "Grant it UPDATE")


def test_the_suggested_indexes_are_the_ones_that_the_real_queries_use(db):
    db.run(f"""{CUSTOMERS} CREATE TABLE note (customer_id int);
        INSERT INTO customer SELECT n + 2, 'x', 'p' || n || '@mail.example', '+1303' || (5000000 + n)
        FROM {db.numbers(4000)}""")
    sources = db.serve(customer() + table("note"))
    fixes = [finding.fix for finding in db.findings("warning")]
    assert len(fixes) == 3
    db.run("".join(fixes))
    db.run("ANALYZE customer", mariadb="ANALYZE TABLE customer")
    assert sources.check() == []
    assert list(db.export().rows("customer")[0]) == ["id", "name", "email", "phone"]
    for asked in (
        {"emails": ["ana@mail.example"]},
        {"emails": ["émile@mail.example"]},
        {"phones": ["+12025550143"]},
    ):
        if db.engine == "mariadb" and "émile" in str(asked):
            continue
        with db.explaining() as plans:
            sources.find_contacts(**asked)
        assert f"habeas_customer_{next(iter(asked))[:-1]}" in plans[0]
