"""A shop that keeps open orders, and invoices for ten years."""

INES, OMAR = "ines@mail.example", "omar@mail.example"
OPEN, TAX = "The order is still open", "Tax records, kept for ten years"
TODAY = "2026-03-02T09:00Z"

SCHEMA = """
CREATE TABLE customers (id integer PRIMARY KEY, full_name varchar(80), email varchar(80));
CREATE TABLE addresses (id integer PRIMARY KEY, street varchar(80));
CREATE TABLE orders (id integer PRIMARY KEY, customer_id int, address_id int, status varchar(20),
                     ship_to varchar(80), note varchar(200),
                     FOREIGN KEY (customer_id) REFERENCES customers (id),
                     FOREIGN KEY (address_id) REFERENCES addresses (id));
CREATE TABLE order_lines (id integer PRIMARY KEY, order_id int NOT NULL, engraving varchar(80),
                          FOREIGN KEY (order_id) REFERENCES orders (id));
CREATE TABLE invoices (id integer PRIMARY KEY, customer_id int, issued_on date, bill_to varchar(80),
                       FOREIGN KEY (customer_id) REFERENCES customers (id));
INSERT INTO customers VALUES (1, 'Omar Teal', 'omar@mail.example'), (2, 'Ines Varga', 'ines@mail.example');
INSERT INTO addresses VALUES (1, '8 Ash Lane'), (2, '9 Old Road'), (3, '3 Fern Close');
INSERT INTO orders VALUES (1, 1, 1, 'done', 'Omar Teal', NULL), (2, 2, 2, 'done', 'Ines Varga', NULL),
                          (3, 2, 3, 'open', 'Ines Varga', 'Ring ines@mail.example first');
INSERT INTO order_lines VALUES (1, 1, 'For Omar'), (2, 2, 'For Mum'), (3, 3, 'For Dad');
INSERT INTO invoices VALUES (1, 1, '2010-01-01', 'Omar Teal'), (2, 2, '2010-01-01', 'Ines Varga'),
                            (3, 2, '2026-01-15', 'Ines Varga');
"""


def shop_map(erase="anonymize", contact=None):
    return f"""
[tables.customers]
identify = {{ contact_id = "id", email = "email" }}
erase = "{contact or erase}"
personal = {{ full_name = "identifiers" }}

[tables.orders]
belongs_to = [{{ table = "customers", on = {{ customer_id = "id" }} }}]
erase = "{erase}"
personal = {{ ship_to = "identifiers" }}
keep = [{{ unless = {{ status = "done" }}, reason = "{OPEN}" }}]
label = "Your orders"

[tables.order_lines]
belongs_to = [{{ table = "orders", on = {{ order_id = "id" }} }}]
erase = "{erase}"
personal = {{ engraving = "customer_records" }}

[tables.addresses]
belongs_to = [{{ table = "orders", on = {{ id = "address_id" }} }}]
erase = "{erase}"
personal = {{ street = "identifiers" }}

[tables.invoices]
belongs_to = [{{ table = "customers", on = {{ customer_id = "id" }} }}]
erase = "{erase}"
personal = {{ bill_to = "identifiers" }}
keep = [{{ since = "issued_on", period = "10y", reason = "{TAX}" }}]
"""


def open_shop(make_site, db, map_text=None, more="", **parts):
    db.run(SCHEMA + more)
    source = (
        f'[tenants.shop.sources.main]\nurl = "{db.url}"\nmap = "{db.settings(map_text or shop_map()).map}"\n'
    )
    site = make_site(sources=source, **parts)
    site.clock.set(TODAY)
    return site


def close_the_order(db):
    db.run("UPDATE orders SET status = 'done' WHERE id = 3")


def next_day(site):
    site.clock.advance(days=1, minutes=1)
    site.work()


def through_the_retries(site):
    next_day(site)
    for _ in range(6):
        site.clock.advance(hours=1)
        site.work()
