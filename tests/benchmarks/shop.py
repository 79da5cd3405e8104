"""The workload: a PostgreSQL shop whose customers have 100 rows each, and a few who have very many."""

from tests.support.cluster import ask

CUSTOMERS = 1000
TABLES = {
    "customers": "name",
    "addresses": "street",
    "orders": "ship_to",
    "order_items": "engraving",
    "payments": "holder",
    "messages": "body",
}
_SCHEMA = f"""
CREATE TABLE customers (id int PRIMARY KEY, email text, name text, joined timestamptz DEFAULT now());
CREATE TABLE addresses (id serial PRIMARY KEY, customer_id int REFERENCES customers, street text, land text);
CREATE TABLE orders (id serial PRIMARY KEY, customer_id int REFERENCES customers, ship_to text, total int);
CREATE TABLE order_items (id serial PRIMARY KEY, order_id int REFERENCES orders, engraving text, amount int);
CREATE TABLE payments (id serial PRIMARY KEY, order_id int REFERENCES orders, holder text, amount numeric);
CREATE TABLE messages (id serial PRIMARY KEY, customer_id int, body text, sent timestamptz DEFAULT now());
INSERT INTO customers SELECT n, 'c' || n || '@mail.example', md5(n::text)
    FROM generate_series(1, {CUSTOMERS}) n;
INSERT INTO addresses (customer_id, street, land) SELECT id, md5(name || n), 'DE'
    FROM customers, generate_series(1, 2) n;
INSERT INTO orders (customer_id, ship_to, total) SELECT id, md5(name), n * 999
    FROM customers, generate_series(1, 10) n;
INSERT INTO order_items (order_id, engraving, amount) SELECT id, md5(ship_to || n), n
    FROM orders, generate_series(1, 4) n;
INSERT INTO payments (order_id, holder, amount) SELECT id, md5(ship_to), total FROM orders;
"""
_MESSAGES = """
INSERT INTO messages (customer_id, body) SELECT id, 'About my order: ' || md5(id || ' ' || n)
FROM generate_series({}, {}) id, generate_series(1, {}) n ORDER BY id
"""
_INDEXES = """
ALTER TABLE messages ADD FOREIGN KEY (customer_id) REFERENCES customers;
CREATE INDEX ON customers (email);
CREATE INDEX ON addresses (customer_id);
CREATE INDEX ON orders (customer_id);
CREATE INDEX ON order_items (order_id);
CREATE INDEX ON payments (order_id);
CREATE INDEX ON messages (customer_id);
"""
_BY_ORDER = ("order_items", "payments")


def email(customer):
    return f"c{customer}@mail.example"


def rows_of(table, customer):
    if table in _BY_ORDER:
        return f"order_id IN (SELECT id FROM orders WHERE customer_id = {customer})"
    return f"{'id' if table == 'customers' else 'customer_id'} = {customer}"


def data_map():
    def entry(table, column):
        parent, key = ("orders", "order_id") if table in _BY_ORDER else ("customers", "customer_id")
        found = f'belongs_to = [{{ table = "{parent}", on = {{ {key} = "id" }} }}]'
        if table == "customers":
            found = 'identify = { contact_id = "id", email = "email" }'
        return f'[tables.{table}]\n{found}\nerase = "anonymize"\npersonal = {{ {column} = "identifiers" }}\n'

    return "".join(entry(*pair) for pair in TABLES.items())


def fill(url, messages_of=()):
    """`messages_of` gives the first few customers that many messages instead of 37."""
    ask(url, _SCHEMA)
    for customer, count in enumerate(messages_of, 1):
        ask(url, _MESSAGES.format(customer, customer, count))
    ask(url, _MESSAGES.format(len(messages_of) + 1, CUSTOMERS, 37))
    ask(url, _INDEXES)
    settle(url)


def settle(url):
    ask(url, "VACUUM ANALYZE")
    ask(url, "CHECKPOINT")
