import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from application.ports.source import SourceError
from domain.identity.subject import Subject
from infrastructure.sources.registry import kind_of
from infrastructure.sources.sql.engines.dialect import IDLE_SECONDS
from tests.sources.shop import CUSTOMERS, customer


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


@pytest.mark.parametrize(
    "url", ["postgres://u:hunter2@127.0.0.1:{}/x", "mysql://u:hunter2@127.0.0.1:{}/x", "sqlite:///gone.db"]
)
def test_a_source_that_is_down_is_worth_retrying(lite, closed_port, url):
    lite.serve(customer(), url=url.format(closed_port))
    with pytest.raises(SourceError, match="cannot be reached") as raised:
        lite.find(email="ana@mail.example")
    assert raised.value.retryable
    assert "hunter2" not in str(raised.value)
    assert [finding.unreachable for finding in lite.sources.check()] == [True]
    assert not (lite.folder / "gone.db").exists()


def test_a_lock_wait_times_out_and_the_retry_succeeds(db):
    db.run(CUSTOMERS)
    db.serve(customer(), lock_timeout=timedelta(milliseconds=50))
    cursor = db.connection.cursor()
    cursor.execute("BEGIN")
    cursor.execute("UPDATE customer SET name = 'Busy' WHERE id = 1")
    with pytest.raises(SourceError, match="waiting for a lock") as raised:
        db.erase(Subject(("1",)))
    assert raised.value.retryable
    cursor.execute("COMMIT")
    assert db.erase()["customer"].rows == 1


@pytest.mark.parametrize("engine", ["postgres", "mariadb"])
def test_a_worker_that_freezes_in_mid_erasure_does_not_keep_its_locks(open_company, engine, monkeypatch):
    monkeypatch.setitem(IDLE_SECONDS, "write", 1)
    db = open_company(engine)
    db.run(CUSTOMERS)
    db.serve(customer())
    # The application's write waits for the erasure's lock, and the erasure for that write.
    with pytest.raises(SourceError) as raised:
        db.erase(before_commit=lambda _: db.run("UPDATE customer SET name = 'Busy' WHERE id = 1"))
    assert raised.value.retryable
    assert db.column("SELECT name FROM customer WHERE id = 1") == ["Busy"]


def test_a_slow_statement_times_out(db):
    db.run(f"""{CUSTOMERS} CREATE TABLE n AS SELECT n FROM {db.numbers(1000)};
        CREATE VIEW slow AS SELECT max(a.n + b.n + c.n + d.n) || '@x' AS address FROM n a, n b, n c, n d""")
    slow = '[tables.slow]\nidentify.email = "address"\nerase = "delete"'
    db.serve(customer() + slow, statement_timeout=timedelta(milliseconds=300))
    with pytest.raises(SourceError, match="statement timed out") as raised:
        db.export()
    assert raised.value.retryable


def test_a_pooled_connection_that_the_server_dropped_is_replaced(pg):
    pg.run(CUSTOMERS)
    pg.serve(customer())
    pg.export()
    dropped = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = 'habeas'"
    assert pg.column(f"{dropped} AND datname = current_database()") == [True]
    assert pg.export().counts == {"main.customer": 1}


def test_a_change_of_schema_shows_in_the_next_export(db):
    db.run(CUSTOMERS)
    db.serve(customer())
    db.export()
    db.run("ALTER TABLE customer ADD nickname varchar(9) DEFAULT 'An'")
    assert db.export().rows("customer")[0]["nickname"] == "An"
    db.run("ALTER TABLE customer RENAME COLUMN email TO emails")
    with pytest.raises(SourceError, match=r'no column "email"\. Did you mean "emails"'):
        db.export()


def test_threads_can_share_the_sources(db):
    db.run(f"{CUSTOMERS} INSERT INTO customer (id, name) SELECT n + 2, 'x' FROM {db.numbers(12)}")
    db.serve(customer("delete"))
    with ThreadPoolExecutor(4) as pool:
        reports = list(pool.map(db.erase, map(str, range(3, 15))))
    assert [report["customer"].rows for report in reports] == [1] * 12
    assert db.column("SELECT name FROM customer ORDER BY id") == ["Ana", "Bo"]


@pytest.mark.parametrize(
    ("url", "problem"),
    [
        ("postgres://u:hunter2@a:5432,b:5433/db?sslmode=require", None),
        ("postgresql+psycopg2://u:hunter2@/db?host=/run/postgresql", None),
        ("mariadb://u:hunter2@db/shop?ssl-mode=VERIFY_CA", None),
        ("sqlite:///shop.db", None),
        ("oracle://u:hunter2@db/shop", "must start with"),
        ("postgres://u:hunter2@x@db/shop", "more than one @"),
        ("postgres://u:hunter2/x@db/shop", "Percent-encode"),
        ("mysql://u:hunter2@db", "names no database"),
        ("mysql://u@db/shop?hunter2=1", "unknown option"),
        ("sqlite://", "must name a file"),
        ("https://", "names no host"),
    ],
)
def test_an_unusable_url_is_explained_without_quoting_it(url, problem):
    found = None
    try:
        kind_of(url)
    except ValueError as error:
        found = str(error)
    assert (problem in found and "hunter2" not in found) if problem else found is None
