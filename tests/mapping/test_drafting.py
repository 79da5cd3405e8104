import tomllib
from itertools import pairwise
from pathlib import Path

import pytest

from infrastructure.mapping.draft.drafting import draft_map
from infrastructure.settings.toml_file import ConfigError
from tests.sources.shop import CUSTOMERS, references

# For each schema: the contact's `identify`, every other mapped table with what leads to it, and columns
# that must be erased (+) or left (-).
EXPECTED = {
    "wordpress": (
        "wp_users: ID user_email",
        """wp_usermeta<user_id wp_posts<post_author wp_postmeta<post_id wp_comments<user_id,@
        wp_commentmeta<comment_id wp_wc_customer_lookup<user_id,@ wp_wc_orders<@
        wp_wc_order_addresses<order_id wp_wc_order_stats<order_id wp_woocommerce_order_items<order_id
        wp_woocommerce_order_itemmeta<order_item_id""",
        "+wp_users.user_pass +wp_comments.comment_author_IP +wp_usermeta.meta_value -wp_posts.post_status",
    ),
    "northwind": (
        "Customers: CustomerID Phone",
        "Orders<CustomerID Order~Details<OrderID CustomerCustomerDemo<CustomerID",
        "+Customers.ContactName +Customers.Fax +Orders.ShipName +Orders.ShipRegion -Customers.CustomerID",
    ),
    "classicmodels": (
        "customers: customerNumber phone",
        "orders<customerNumber orderdetails<orderNumber payments<customerNumber",
        "+customers.addressLine2 +orders.comments -orders.status -customers.salesRepEmployeeNumber",
    ),
    "spree": (
        "spree_users: id email",
        """spree_orders<user_id,@ spree_line_items<order_id spree_payments<order_id spree_shipments<order_id
        spree_credit_cards<user_id spree_role_users<user_id spree_store_credits<user_id
        spree_addresses<user_id,id active_storage_attachments<record_id""",
        "+spree_users.spree_api_key +spree_addresses.address1 +spree_credit_cards.name -spree_orders.state",
    ),
    "django": (
        "auth_user: id email store_customer.phone",
        """auth_user_groups<user_id authtoken_token<user_id store_customer<user_id store_address<customer_id
        store_order<customer_id store_orderitem<order_id blog_post<author_id blog_comment<@
        chat_message<sender_id""",
        "+auth_user.password +authtoken_token.key +store_customer.birth_date -auth_user.last_login",
    ),
    "discourse": (
        "users: id user_emails.email",
        """user_emails<user_id user_profiles<user_id group_users<user_id topics<user_id posts<user_id
        post_custom_fields<post_id uploads<user_id user_badges<user_id email_logs<user_id invites<@""",
        "+users.username_lower +users.ip_address +user_profiles.location +posts.raw -email_logs.email_type",
    ),
    "magento": (
        "customer_entity: entity_id email",
        """customer_entity_varchar<entity_id customer_address_entity<parent_id,entity_id customer_grid_flat<@
        customer_address_entity_varchar<entity_id quote<customer_id,@ sales_order<customer_id,@
        sales_order_address<parent_id,entity_id sales_order_item<order_id sales_invoice<order_id
        newsletter_subscriber<customer_id,@""",
        "+customer_entity.dob +customer_entity.rp_token -sales_order.send_email -sales_order_item.name",
    ),
    "adventureworks": (
        "person.person: businessentityid person.emailaddress.emailaddress person.personphone.phonenumber",
        """person.businessentity<businessentityid person.businessentityaddress<businessentityid
        person.emailaddress<businessentityid person.personphone<businessentityid person.address<addressid
        person.password<businessentityid sales.customer<personid sales.personcreditcard<businessentityid
        sales.creditcard<creditcardid sales.salesorderheader<customerid
        sales.salesorderdetail<salesorderid""",
        "+person.password.passwordhash +sales.creditcard.cardnumber -person.person.persontype",
    ),
}


def drafted(db):
    text = draft_map(db.settings())
    db.serve(text)
    return tomllib.loads(text)


def ways_in(entry):
    columns = {column for link in entry.get("belongs_to", []) for column in link["on"]}
    return columns | ({"@"} if "identify" in entry else set())


@pytest.mark.parametrize("name", EXPECTED)
def test_a_draft_finds_the_persons_tables_and_no_others(open_company, name):
    db = open_company("postgres" if name in ("adventureworks", "discourse") else "sqlite")
    db.run(Path(__file__).with_name("schemas").joinpath(f"{name}.sql").read_text())
    contact, links, columns = EXPECTED[name]
    tables = drafted(db)["tables"]
    first, *others = tables
    assert f"{first}: {' '.join(tables[first]['identify'].values())}" == contact
    assert {table: ways_in(tables[table]) for table in others} == {
        table.replace("~", " "): set(ways.split(",")) for table, ways in (k.split("<") for k in links.split())
    }
    erased = {f"{t}.{c}" for t, e in tables.items() for c in (*e.get("personal", ()), *e.get("secret", ()))}
    pairs = ((t, e["key_value"]) for t, e in tables.items() if "key_value" in e)
    erased |= {f"{table}.{rules['value']}" for table, rules in pairs if rules["other_keys"] == "personal"}
    assert [mark for mark in columns.split() if (mark[1:] in erased) != (mark[0] == "+")] == []
    assert {entry["erase"] for entry in tables.values()} == {"anonymize"}
    assert [finding for finding in db.sources.check() if "No index" not in finding.message] == []


def test_a_name_that_fits_two_tables_is_not_guessed(lite):
    lite.run(f"""{CUSTOMERS} CREATE TABLE shop_order (id int PRIMARY KEY, customer_id int);
        CREATE TABLE purchase_order (id int PRIMARY KEY); CREATE TABLE receipt (id int, order_id int);
        CREATE TABLE charge (id int, stripe_customer_id int)""")
    assert list(drafted(lite)["tables"]) == ["customer", "shop_order"]


def test_a_draft_marks_guesses_and_holds_no_value_or_password(pg):
    pg.run(CUSTOMERS + 'CREATE TABLE "odd ""name""\n" (customer_id int, "a.b note" text)')
    text = draft_map(pg.settings())
    assert 'their names leave room for doubt: odd "name"' in text.replace("\n#  ", "")
    assert not any(secret in text for secret in ("Ana", "mail.example", pg.url.split(":")[2].split("@")[0]))
    pg.serve(text)
    assert pg.findings("error") == []


def test_a_draft_says_where_masking_cannot_work(lite):
    lite.run("""CREATE TABLE users (email text PRIMARY KEY, name text);
        CREATE TABLE orders (id int PRIMARY KEY, user_email text NOT NULL REFERENCES users)""")
    assert 'REVIEW users: "email" cannot be masked while orders.user_email refers' in draft_map(
        lite.settings()
    )


def test_a_database_without_people_gets_a_message(lite):
    lite.run("CREATE TABLE product (id int PRIMARY KEY, name text)")
    with pytest.raises(ConfigError, match="seems to hold people"):
        draft_map(lite.settings())


def test_a_long_chain_of_tables_is_drafted_exported_and_erased(lite):
    names = ["customer", *(f"part_{a}{b}x" for a in "abcdefghijkl" for b in "abcdefghij")]
    lite.run(CUSTOMERS)
    for parent, name in pairwise(names):
        lite.run(f"""CREATE TABLE {name} (id int PRIMARY KEY, {parent}_id int NOT NULL, note text,
            {references(f"{parent}_id", parent)}); INSERT INTO {name} VALUES (1, 1, 'ana'), (2, 2, 'bo')""")
    drafted(lite)
    assert list(lite.export().counts.values()) == [1] * 121
    lite.erase()
    assert (str(lite.dump()).count("ana"), str(lite.dump()).count("'bo'")) == (0, 120)
