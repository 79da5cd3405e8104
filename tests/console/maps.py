"""Maps that are hard to draw, and one with every key that the map page shows."""

from tests.sources.shop import customer, table
from tests.support.site import SHOP_SOURCE

LONG_NAME = "warehouse_" + "W" * 50 + "_<b>顧客の注文履歴の明細と配送先の住所の一覧"

EVERY_KEY = """
scope = { shop_id = 1 }

[tables.users]
identify = { contact_id = "id", email = "email", former_email = "email_changes.old" }
belongs_to = [{ table = "orders", on = { last_order_id = "id" } }]
erase = "anonymize"
personal = { "profile->name" = "identifiers" }
secret = ["profile->token"]
on_erase = { active = false, erased_at = "now" }
label = "Account"

[tables.email_changes]
belongs_to = [{ table = "users", on = { user_id = "id" } }]
erase = "delete"

[tables.orders]
identify = { email = "email", phone = "phone" }
belongs_to = [{ table = "users", on = { user_id = "id" } }]
erase = "anonymize"
keep = [
  { unless = { status = ["sent", "void"] }, reason = "Still open" },
  { where = { paid = true }, since = "paid_on", period = "10y", reason = "Tax records" },
]

[tables.lines]
belongs_to = [{ table = "orders", on = { order_id = "id" } }]
erase = "anonymize"
labels = { qty = "Quantity" }
lookups = { product_id = { table = "products", column = "title" } }

[tables.invoices]
belongs_to = [{ table = "orders", on = { order_id = "id" } }]
erase = "retain"
reason = "The law requires it"

[tables.comments]
belongs_to = [
  { table = "users", on = { owner_id = "id" }, where = { owner_type = "User" } },
  { table = "orders", on = { order_id = "id" } },
  { table = "comments", on = { reply_to = "id" } },
]
erase = "delete"

[tables.gifts]
erase = "anonymize"
not_theirs = ["issued_by"]
parts = [
  { columns = ["to_name", "to_email"], identify = { email = "to_email" } },
  { columns = ["note"], belongs_to = [{ table = "users", on = { buyer_id = "id" } }] },
]

[tables.meta]
belongs_to = [{ table = "users", on = { user_id = "id" } }]
erase = "anonymize"
key_value = { key = "k", value = "v", secret = ["totp_*"], not_personal = ["locale"] }

[tables.mail_queue]
identify = { mention = "to_header" }
erase = "anonymize"
hide_emails = ["to_header"]
scope = {}

[tables.mailing_list]
identify = { email = { column = "address", where = { confirmed = true } } }
erase = "delete"
scope = { site = "books" }
"""

# No contact table, a cycle, and a chain that is deeper than a tree is drawn.
NO_CONTACT = (
    table("pairs", "delete", "record_id=records.id", more='identify = { email = "value" }')
    + table("records", "delete", "id=pairs.record_id")
    + table("step_0", "delete", "record_id=records.id")
    + "".join(table(f"step_{n + 1}", "delete", f"step_id=step_{n}.id") for n in range(8))
    + table(LONG_NAME, "retain", "step_id=step_2.id")
)


def _of_many(n):
    links = [f"a=area_{n % 17}.id", *[f"b=area_{n * 7 % 17}.id"] * (n % 4 == 1)]
    return table(f"area_{n % 17}_detail_{n}", ("delete", "anonymize", "retain")[n % 3], *links, personal="x")


MANY = (
    customer()
    + "".join(table(f"area_{n}") for n in range(17))
    + "".join(map(_of_many, range(101)))
    + table(LONG_NAME)
)


def sources_with(folder, *maps):
    """The page draws a map whatever the database holds."""
    for place, text in enumerate(maps):
        (folder / f"map{place}.toml").write_text(text, encoding="utf-8")
    return "".join(
        SHOP_SOURCE.replace("main", f"source{place}").replace("shop.toml", f"{folder}/map{place}.toml")
        for place in range(len(maps))
    )
