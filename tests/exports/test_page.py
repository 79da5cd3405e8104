"""What the person reads in index.html, from real databases."""

import html
import re

import pytest

from application.ports.exports import ExportedColumn
from domain.kinds import Category
from infrastructure.exports.labels import column_label
from tests.sources.shop import CUSTOMERS, customer, table

LINES = """
CREATE TABLE product (id int PRIMARY KEY, title varchar(40));
CREATE TABLE line (id int PRIMARY KEY, customer_id int, product_id int, gift_ok boolean);
INSERT INTO product VALUES (3, 'Teapot'), (4, 'Mug');
INSERT INTO line VALUES (1, 1, 4, true), (2, 1, 99, false), (3, 1, NULL, NULL), (4, 2, 3, true);
"""
LOOKUP = 'lookups = { product_id = { table = "product", column = "title" } }'


def texts(page, tag):
    return [html.unescape(text) for text in re.findall(rf"(?s)<{tag}(?: [^>]*)?>(.*?)</{tag}>", page)]


def rows_in(page):
    return [texts(row, "t[hd]") for row in re.findall(r"(?s)<tr>.*?</tr>", page)]


def test_a_looked_up_name_replaces_its_id_and_flags_read_yes_or_no(db):
    db.run(CUSTOMERS + LINES)
    db.serve(customer() + table("line", more=LOOKUP))
    export = db.export()
    assert rows_in(export.text("index.html")) == [
        ["ID", "Customer ID", "Product", "Gift OK"],
        ["1", "1", "Mug", "Yes"],
        ["2", "1", "99", "No"],
        ["3", "1", "—", "—"],
    ]
    assert export.rows("line")[0].items() >= {"product_id": 4, "product_id.title": "Mug"}.items()
    assert "product_id,product_id.title,gift_ok" in export.text("data/main/line.csv")


def test_the_maps_labels_go_before_names_and_stay_text(lite):
    lite.run(CUSTOMERS + LINES)
    labels = """label = "<b>Bought</b>"\nlabels = { product_id = 'Size 9" <i>' }"""
    lite.serve(customer(more='labels = { name = "Known as" }') + table("line", more=f"{LOOKUP}\n{labels}"))
    page = lite.export().text("index.html")
    assert texts(page, "h3") == ["Customer", "<b>Bought</b>"]
    assert texts(page, "dt") == ["ID", "Known as", "Email", "Phone"]
    assert rows_in(page)[0][2] == 'Size 9" <i>'
    assert 'data-label="Size 9&quot; &lt;i&gt;">Mug' in page
    assert not re.search("<[bi]>", page)


def test_a_flag_that_holds_other_numbers_stays_a_number(lite):
    lite.run(f"{CUSTOMERS} {LINES} UPDATE line SET gift_ok = 2 WHERE id = 3")
    lite.serve(customer() + table("line"))
    assert [row[-1] for row in rows_in(lite.export().text("index.html"))] == ["Gift OK", "1", "0", "2"]


def test_withheld_columns_paths_and_keys_are_named_in_plain_words(db):
    db.run(f"""{CUSTOMERS}
        CREATE TABLE login (id int PRIMARY KEY, customer_id int, pw text, api_key text, payload json);
        INSERT INTO login VALUES (1, 1, 'hunter2', 'hunter2', '{{"token": "hunter2", "seen": 3}}');
        CREATE TABLE meta (id int PRIMARY KEY, customer_id int, k varchar(20), v text);
        INSERT INTO meta VALUES (1, 1, 'session_a', 'hunter2')""")
    secret = 'secret = ["pw", "api_key", "payload->token", "payload->devices->*->pushKey"]'
    db.serve(
        customer()
        + table("login", more=f'{secret}\nlabels = {{ pw = "Password" }}')
        + table("meta", more='key_value = { key = "k", value = "v", secret = ["session_*"] }')
    )
    page = db.export().text("index.html")
    assert re.findall(r"for your security: (.*)\.</p>", page) == [
        "Password, API key, Payload › Token, Payload › Devices › Push key",
        "Session…",
    ]
    assert "hunter2" not in page


def test_json_is_spaced_out_with_every_digit_unless_it_is_mostly_nesting(lite):
    number, note, deep = "0.12345678901234567890123", "n" * 80, "[" * 60 + "]" * 60
    lite.run(f"""{CUSTOMERS} CREATE TABLE doc (customer_id int, a json, b json, c json);
        INSERT INTO doc VALUES (1, '{{"n":[1,{number}]}}', '{{"note":"{note}"}}', '{deep}')""")
    lite.serve(customer() + table("doc"))
    shown = texts(lite.export().text("index.html"), "dd")[-3:]
    assert shown == [f'{{"n": [1, {number}]}}', f'{{\n  "note": "{note}"\n}}', deep]


def test_each_reason_for_keeping_rows_is_set_apart(lite):
    lite.run(CUSTOMERS + LINES)
    keep = 'keep = [{ where = { id = 1 }, reason = "Still open" }, { where = { id = 2 }, reason = "Tax" }]'
    lite.serve(customer() + table("line", more=keep))
    assert "erasure: Still open; Tax<" in lite.export().text("index.html")


@pytest.mark.parametrize(
    ("name", "label"),
    [("ProductId", "Product"), ("fk_country", "Country"), ("id", "ID"), ("पूरा_नाम", "पूरा नाम"), ("#", "#")],
)
def test_a_looked_up_column_is_named_for_what_it_shows(name, label):
    assert column_label(ExportedColumn(name, "int", Category.COMMERCIAL), is_looked_up=True) == label
