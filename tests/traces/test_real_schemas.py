"""The search for traces, after an erasure by a map with a scope, a keep, parts, paths and former emails."""

from tests.sources.cells import OF_USER, changes, listed, stored
from tests.traces.club import INES, found, redact_all

SCHEMA = """
CREATE TABLE users (id int PRIMARY KEY, shop int, name text, email text);
CREATE TABLE old_emails (id int PRIMARY KEY, user_id int, email text);
CREATE TABLE orders (id int PRIMARY KEY, shop int, user_id int, status text, doc text, to_email text);
CREATE TABLE log (id int PRIMARY KEY, shop int, entry text);
INSERT INTO users VALUES (1, 1, 'Ines Varga', 'ines@mail.example'), (2, 2, 'Ines Varga', 'ines@mail.example'),
                         (3, 1, 'Omar Teal', 'omar@mail.example');
INSERT INTO old_emails VALUES (1, 1, 'old@mail.example');
INSERT INTO orders VALUES (1, 1, 1, 'open', '{"name": "Ines Varga"}', 'ines@mail.example'),
    (2, 1, 1, 'done', '{"name": "Ines Varga", "note": "ask ines@mail.example"}', 'omar@mail.example'),
    (3, 1, 3, 'done', '{"name": "Omar Teal"}', 'old@mail.example'),
    (4, 2, 2, 'done', '{"name": "Ines Varga"}', 'ines@mail.example');
INSERT INTO log VALUES (1, 1, 'mailed old@mail.example'), (2, 2, 'mailed ines@mail.example');
"""
MAP = f"""
ignore = ["log"]
scope = {{ shop = 1 }}
traces.own_rows = "redact"
[tables.users]
identify = {{ contact_id = "id", email = "email", former_email = "old_emails.email" }}
erase = "delete"
[tables.old_emails]
{OF_USER}
erase = "delete"
[tables.orders]
{OF_USER}
erase = "anonymize"
personal."doc->name" = "identifiers"
keep = [{{ where = {{ status = "open" }}, reason = "The order is open" }}]
parts = [{{ columns = ["to_email"], identify.email = "to_email" }}]
"""


def test_kept_rows_and_another_tenants_are_neither_traces_nor_redacted(pg, serve):
    pg.run(SCHEMA)
    site, before = serve(pg, MAP), stored(pg)

    request = site.erased(INES)

    assert found(site, request) == {("main.log.entry", "email"): 1}
    assert redact_all(site, request)["status"] == "completed"
    assert changes(before, stored(pg)) == listed("""users 1 gone; old_emails 1 gone; log 1 entry;
        orders 1 user_id; orders 2 user_id doc; orders 3 to_email""")
