"""One small schema for each way in which a draft could take the wrong rows, or leave the right ones."""

import tomllib

import pytest

from infrastructure.mapping.draft.drafting import draft_map

USERS = "users: email first_name;"
ORDERS = f"{USERS} orders: user_id! total#;"


def create(db, schema):
    """`table: column…`, with an id. A column is text unless it ends in id or has # or >target.

    ! makes it NOT NULL, and ^ unique.
    """
    for table in filter(str.strip, schema.split(";")):
        name, columns = table.split(":")
        db.run(
            f'CREATE TABLE "{name.strip()}" (id int PRIMARY KEY, {", ".join(map(_column, columns.split()))})'
        )


def _column(spelt):
    name, _, target = spelt.strip("!^#").partition(">")
    kind = "int" if target or "#" in spelt or name.endswith("id") else "text"
    rules = " NOT NULL" * ("!" in spelt) + " UNIQUE" * ("^" in spelt) + f" REFERENCES {target}" * bool(target)
    return f'"{name}" {kind}{rules}'


def drafted(db):
    text = draft_map(db.settings())
    db.serve(text)
    assert db.findings("error") == []
    return tomllib.loads(text)["tables"]


def ways_in(tables):
    """As table<column, with @ for an email or a phone. The contact table is left out."""
    return {
        f"{name}<{way}"
        for name, entry in list(tables.items())[1:]
        for way in [
            *(c for link in entry.get("belongs_to", []) for c in link["on"]),
            *"@" * ("identify" in entry),
        ]
    }


LINKS = {
    "a quantity is no reference": (f"{USERS} offers: max_uses_per_user#", ""),
    "a join table is no target": (
        f"{USERS} users_groups: user_id! team_id!; scripts: group_id body",
        "users_groups<user_id",
    ),
    "a comment's post is not below it": (
        f"{USERS} comments: user_id post_id>posts!; posts: comment_id body",
        "comments<user_id",
    ),
    "what others use is not below a project": (
        f"{USERS} projects: user_id; widgets: project_id; prices: widget_id; photos: widget_id",
        "projects<user_id",
    ),
    "a guess fits the whole name where keys are declared": (
        f"{USERS} saved_filters: user_id; kinds: name; rules: kind_id>kinds filter_id",
        "saved_filters<user_id",
    ),
    "an optional stranger is not followed": (f"{USERS} manuals: curator_id>users body", ""),
    "nor is the stranger's row taken for the post's": (
        f"{USERS} posts: user_id; post_marks: post_id! witness_id>users",
        "posts<user_id",
    ),
    "a flag is its maker's": (
        f"{USERS} flags: flagged_user_id>users! flagged_by>users",
        "flags<flagged_by",
    ),
    "a ticket is not its owner's": (f"{USERS} tickets: owner_id created_by#", "tickets<created_by"),
    "a notification is its recipient's": (
        f"{USERS} notifications: sender_id recipient_id!",
        "notifications<recipient_id",
    ),
    "a note is not the clerk's": (
        f"{ORDERS} order_notes: order_id! user_id body",
        "orders<user_id order_notes<order_id",
    ),
    "stock records are the company's": (f"{ORDERS} stock_moves: order_id", "orders<user_id"),
    "an address book is not searched": (f"{USERS} contacts: user_id! email note", ""),
    "a list's subscribers are not its keeper": (
        f"{USERS} lists: user_id!; list_entries: list_id! email; subscribers: user_id! email",
        "lists<user_id list_entries<@ subscribers<@",
    ),
    "words run together": (
        f"{USERS} shop_order: user_id! delivery_id>shop_shippingaddress; shop_shippingaddress: last_name",
        "shop_order<user_id shop_shippingaddress<id",
    ),
    "an order's products are no catalogue": (
        f"{ORDERS} products: name; order_products: order_id product_id; payment_sources: order_id",
        "orders<user_id order_products<order_id payment_sources<order_id",
    ),
    "a person's locations are no catalogue": (f"{USERS} locations: user_id! lat", "locations<user_id"),
    "a reference to a unique number": (
        f"{USERS} orders: user_id! number^; parcels: order_number",
        "orders<user_id parcels<order_number",
    ),
    "a user as a payment provider's customer": (
        f"{USERS} user_billing_customers: user_id! email",
        "user_billing_customers<user_id user_billing_customers<@",
    ),
}


@pytest.mark.parametrize(("schema", "expected"), LINKS.values(), ids=LINKS)
def test_links(lite, schema, expected):
    create(lite, schema)
    assert ways_in(drafted(lite)) == set(expected.split())


CONTACTS = {
    "orders name the customer, not the user": (
        "users: email full_name; customers: email; orders: customer_id; a: user_id; b: user_id; c: user_id",
        "customers id email",
    ),
    "a partner": (
        "users: login partner_id!; partners: name email user_id; orders: partner_id! user_id",
        "partners id email",
    ),
    "users only sign in": (
        "users: email account_id!; accounts: username; posts: account_id!",
        "accounts id users.email",
    ),
    "a firm's account is not a person": (
        "users: email account_id!; accounts: name; posts: account_id!",
        "users id email",
    ),
    "others' rows name the user": (
        f"{USERS} customers: user_id!^ email last_name; messages: sender_id! recipient_id!",
        "users id email",
    ),
    "emails called address": (
        "users: first_name; email_addresses: user_id! address",
        "users id email_addresses.address",
    ),
    "sent mail is not the user's address": ("users: first_name; emails: user_id! email subject", "users id"),
}


@pytest.mark.parametrize(("schema", "expected"), CONTACTS.values(), ids=CONTACTS)
def test_contact_table(lite, schema, expected):
    create(lite, schema)
    name, entry = next(iter(drafted(lite).items()))
    assert " ".join([name, *entry["identify"].values()]) == expected


@pytest.mark.parametrize(
    ("table", "erased", "left"),
    [
        ("useraddress", "line1 line4 state", "kind"),
        ("bankcard", "name number", "card_type"),
        ("invoices", "invoice_to_name shiptocity custom_field", "number shop_address invoice_from_city"),
        ("mailings", "to cc email_from body_plain payload", "status employee_name"),
        ("changes", "old_value new_value content_rendered", "field"),
        ("searches", "query", "locale"),
        ("totp_devices", "key", "code"),
    ],
)
def test_columns(lite, table, erased, left):
    create(lite, f"{USERS} {table}: user_id! {erased} {left}")
    entry = drafted(lite)[table]
    assert {*entry.get("personal", ()), *entry.get("secret", ())} == set(erased.split())


def test_a_draft_names_the_text_that_it_leaves_and_a_missing_email(lite):
    create(lite, "users: first_name; pets: user_id! quirks status")
    text = draft_map(lite.settings())
    assert "REVIEW pets: An erasure leaves the text in quirks." in text
    assert "REVIEW users: No email column was found" in text


def test_a_type_column_does_not_make_a_rows_own_id_a_reference(lite):
    create(lite, f"{USERS} rules: type body")
    lite.run("INSERT INTO rules VALUES (1, 'User', 'for everyone')")
    assert list(drafted(lite)) == ["users"]


def test_a_payment_that_names_nobody_goes_with_its_order(lite):
    create(lite, f"{ORDERS} payments: user_id order_id! note")
    lite.run("""INSERT INTO users VALUES (1, 'ana@mail.example', 'Ana'), (2, 'bo@mail.example', 'Bo');
        INSERT INTO orders VALUES (1, 1, 5), (2, 2, 5);
        INSERT INTO payments VALUES (1, NULL, 1, 'ana'), (2, 2, 1, 'bo'), (3, NULL, 2, 'bo')""")
    drafted(lite)
    assert lite.export().ids("payments") == [1]
    lite.erase()
    assert lite.column("SELECT note FROM payments ORDER BY id") == [None, "bo", "bo"]


def test_text_that_sqlite_checks_as_json_stays_json(lite):
    create(lite, USERS)
    lite.run("""CREATE TABLE logins (user_id int NOT NULL, claims text NOT NULL CHECK (JSON_VALID("claims")));
        INSERT INTO users VALUES (1, 'ana@mail.example', 'Ana'); INSERT INTO logins VALUES (1, '["Ana"]')""")
    drafted(lite)
    lite.erase()
    assert lite.column("SELECT claims FROM logins") == ['["erased"]']
