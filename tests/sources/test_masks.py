from uuid import UUID

import pytest

from application.ports.source import SourceError
from tests.sources.shop import CUSTOMERS, customer, table

# Declaration, then a value.
COLUMNS = {
    "born": ("date", "'1961-02-03'"),
    "seen": ("timestamp", "'2024-02-03 04:05:06'"),
    "score": ("smallint", "7"),
    "income": ("decimal(8,2)", "12.50"),
    "weight": ("float", "61.5"),
    "device": ("uuid", "'0b0e7c1e-58f2-4c6a-9d3e-1a2b3c4d5e6f'"),
    "answers": ("json", """'{"a": 1}'"""),
    "photo": ("blob", "'abc'"),
    "initials": ("char(5)", "'A1'"),
}


def test_a_column_that_cannot_be_null_gets_a_value_of_its_type(db):
    columns = COLUMNS | {"wakes": ("time", "'06:00:00'")}
    if db.engine == "postgres":
        db.run("CREATE TYPE mood AS ENUM ('calm', 'cross'); CREATE DOMAIN short AS varchar(3) NOT NULL")
        columns |= {"photo": ("bytea", "'abc'"), "tags": ("text[]", "'{a}'"), "ip": ("inet", "'10.0.0.1'")}
        columns |= {"code": ("short", "'A1'"), "nap": ("interval", "'1.5 s'"), "at": ("point", "'(1,2)'")}
    if db.engine == "mariadb":
        columns |= {"place": ("geometry", "POINT(1, 2)"), "ip": ("inet6", "'::1'"), "since": ("year", "1961")}
    mood = {"postgres": "mood", "mariadb": "enum('calm', 'cross')", "sqlite": "text"}[db.engine]
    declared = ", ".join(f"{name} {kind} NOT NULL" for name, (kind, _) in columns.items())
    values = ", ".join(value for _, value in columns.values())
    db.run(f"""{CUSTOMERS} CREATE TABLE profile (customer_id int, {declared},
        smokes boolean NOT NULL, mood {mood} NOT NULL CHECK (mood IN ('calm', 'cross')));
        INSERT INTO profile VALUES (1, {values}, true, 'calm'), (2, {values}, true, 'calm')""")
    db.serve(customer() + table("profile", "anonymize", personal=[*columns, "smokes", "mood"]))
    assert db.findings("error") == []
    db.erase()
    masked, kept = db.query(f"SELECT {', '.join(columns)} FROM profile ORDER BY customer_id")
    assert [name for name, new, old in zip(columns, masked, kept, strict=True) if new in (old, None)] == []


def test_two_people_can_be_erased_from_a_short_unique_column(db):
    db.run(
        CUSTOMERS.replace("email varchar(80)", "email varchar(24) NOT NULL UNIQUE CHECK (email LIKE '%@%')")
    )
    db.serve(customer())
    db.erase("1")
    db.erase("2")
    masks = set(db.column("SELECT email FROM customer"))
    assert len(masks) == 2
    assert all(len(mask) <= 24 and mask.endswith(".invalid") for mask in masks)


def test_each_of_many_rows_gets_its_own_value_in_a_unique_column(db):
    columns = {name: COLUMNS[name][0] for name in ("born", "seen", "score", "income", "device", "initials")}
    columns["photo"] = {"postgres": "bytea", "mariadb": "binary(8)", "sqlite": "blob"}[db.engine]
    declared = ", ".join(f"{name} {kind} NOT NULL UNIQUE" for name, kind in columns.items())
    rows = ", ".join(
        f"(1, '1961-02-{n}', '2024-02-{n} 04:05:06', {n}, {n}, '{UUID(int=n)}', 'A{n}', 'p{n}')"
        for n in range(10, 22)
    )
    db.run(f"{CUSTOMERS} CREATE TABLE card (customer_id int, {declared}); INSERT INTO card VALUES {rows}")
    db.serve(customer() + table("card", "anonymize", personal=columns))
    before = {name: set(db.column(f"SELECT {name} FROM card")) for name in columns}
    assert db.erase()["card"].rows == 12
    assert [name for name in columns if before[name] & set(db.column(f"SELECT {name} FROM card"))] == []


def test_masks_satisfy_check_constraints(db):
    db.run("""CREATE TABLE customer (id int PRIMARY KEY, name varchar(40) NOT NULL CHECK (length(name) = 3),
        email varchar(80), phone varchar(40), CHECK (email IS NOT NULL OR phone IS NOT NULL));
        INSERT INTO customer VALUES (1, 'Ana', 'ana@mail.example', '+12025550143')""")
    db.serve(customer())
    db.erase()
    assert not any(value in str(db.dump()) for value in ("Ana", "ana@", "0143"))


def test_a_chosen_value_takes_the_place_of_the_mask(db):
    db.run(CUSTOMERS)
    db.serve(customer(more='replace = { name = "it\'s 100% gone" }'))
    db.erase()
    assert db.column("SELECT name FROM customer ORDER BY id") == ["it's 100% gone", "Bo"]


def test_a_generated_column_follows_its_source_or_is_refused(db):
    db.run(CUSTOMERS.replace("phone varchar(40)", "phone varchar(40), city varchar(9)").split(";")[0])
    kept = "VIRTUAL" if db.engine == "sqlite" else "STORED"
    for name, source in (("loud", "name"), ("town", "city")):
        db.run(f"ALTER TABLE customer ADD {name} varchar(40) GENERATED ALWAYS AS (upper({source})) {kept}")
    db.run("INSERT INTO customer (id, name, city) VALUES (1, 'Ana', 'Porto')")
    db.serve(customer(more='secret = ["town"]'))
    with pytest.raises(SourceError, match="generated from columns that are not erased"):
        db.erase()
    db.serve(customer(more='secret = ["loud"]'))
    db.erase()
    assert db.query("SELECT loud, town FROM customer") == [(None, "PORTO")]


@pytest.fixture
def keyed_by_email(db):
    def make(rule, action):
        db.run(f"""CREATE TABLE member (email varchar(40) PRIMARY KEY, name varchar(9));
            CREATE TABLE loan (id int PRIMARY KEY, email varchar(40) NOT NULL, note varchar(9),
                FOREIGN KEY (email) REFERENCES member (email) {rule});
            INSERT INTO member VALUES ('ana@mail.example', 'Ana'), ('bo@mail.example', 'Bo');
            INSERT INTO loan VALUES (1, 'ana@mail.example', 'Ana'), (2, 'bo@mail.example', 'Bo')""")
        member = (
            '[tables.member]\nidentify = { contact_id = "email", email = "email" }\nerase = "anonymize"\n'
        )
        loan = table("loan", action, "email=member.email", personal=["email", "note"])
        db.serve(member + 'personal.name = "identifiers"' + loan)
        return db

    return make


@pytest.mark.parametrize(("rule", "action"), [("", "delete"), ("ON UPDATE CASCADE", "anonymize")])
def test_an_email_that_is_the_primary_key_is_erased(keyed_by_email, rule, action):
    db = keyed_by_email(rule, action)
    assert db.findings("error") == []
    db.erase("ana@mail.example")
    assert (str(db.dump()).count("ana@"), str(db.dump()).count("Ana"), str(db.dump()).count("Bo")) == (
        0,
        0,
        2,
    )


def test_an_email_key_that_rows_must_go_on_referring_to_is_refused(keyed_by_email):
    db = keyed_by_email("", "retain")
    assert ["cannot be masked" in finding.message for finding in db.findings("error")] == [True]
    with pytest.raises(SourceError, match="cannot be masked"):
        db.erase("ana@mail.example")
