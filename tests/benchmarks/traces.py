"""The search for traces in over 1 GB of text, for one person and for five hundred."""

import statistics
import subprocess
import time
from contextlib import ExitStack

import psycopg

from tests.benchmarks.bench import report, report_times, seconds, until
from tests.benchmarks.large_requests import peak_megabytes
from tests.benchmarks.shop import TABLES, data_map, email
from tests.support.cluster import ask
from tests.support.command import installed
from tests.support.processes import Served
from tests.support.site import Site

ROUNDS, MANY = 3, 500
_WORD = "initcap(translate(substr(md5(({})::text), 1, 7), '0123456789', 'aeiourstln'))"
# Every row names somebody. Those whom the search is for are in one row each.
_FILL = f"""
INSERT INTO customers (id, email) SELECT n, 'c' || n || '@mail.example' FROM generate_series(1001, 2000) n;
UPDATE customers SET name = {_WORD.format("id")} || ' ' || {_WORD.format("-id")};
UPDATE addresses SET street = id % 200 || ' ' || {_WORD.format("id * 7")} || ' Road';
CREATE TABLE mail_log (id bigserial PRIMARY KEY, sent timestamptz DEFAULT now(), headers jsonb, body text);
INSERT INTO mail_log (headers, body)
SELECT jsonb_build_object('to', 'c' || n || '@mail.example', 'id', md5(n::text), 'status', 'delivered'),
       'Dear ' || {_WORD.format("n")} || ' ' || {_WORD.format("-n")} || E',\\n'
       || repeat('Your order ' || n || ' is on its way, and should be with you by Friday. Track it at '
                 || 'https://shop.example/track?id=' || md5(n::text) || E'.\\n', 7)
FROM generate_series(1, 1000000) n;
"""
_COLUMNS = TABLES | {"customers": "email, name", "addresses": "street, land", "mail_log": "headers, body"}
_SEARCHING = "SELECT 1 FROM jobs WHERE kind = 'search_traces' AND lease IS NOT NULL"
_SEARCHED = "SELECT count(*) FROM requests WHERE is_held"


def copy_everything(bench, url):
    """With psql, the fastest reader that there is, and thrown away."""
    copies = (f"--command=COPY {table} ({columns}) TO STDOUT" for table, columns in _COLUMNS.items())
    subprocess.run([bench.cluster.psql, "--no-psqlrc", url, *copies], stdout=subprocess.DEVNULL, check=True)


def search(bench, url, customers):
    """Seconds until the first result and until the last, and the worker's peak memory."""
    settings, own = bench.settings(url, "names"), bench.cluster.create_database()
    folder = bench.folder(f'ignore = ["mail_log"]\n{data_map()}')
    with Site(folder, own, bench.redis_url, **settings) as site:
        for customer in customers:
            site.api.verify(site.api.file(email(customer), "delete"))
        site.work("fulfil", "erase", "send_letter")
    site.config.write_text(f"{site.config.read_text()}[workers]\nprocesses = 1\n")
    log = folder / "worker.log"
    with ExitStack() as running:
        worker = Served(installed(["serve", "--only", "worker", "--port", "0"], folder, log), log)
        running.callback(worker.stop)
        watch = running.enter_context(psycopg.connect(own, autocommit=True)).execute
        until(lambda: watch(_SEARCHING).fetchone(), every=0.02)
        started = time.perf_counter()
        until(lambda: watch(_SEARCHED).fetchone()[0], every=0.05)
        first = time.perf_counter() - started
        until(lambda: watch(_SEARCHED).fetchone()[0] == len(customers), every=0.1)
        last = time.perf_counter() - started
        return first, last, peak_megabytes(worker)


def traces(bench):
    url = bench.shop()
    ask(url, _FILL)
    ask(url, "VACUUM ANALYZE")
    ask(url, "CHECKPOINT")
    [(size,)] = ask(url, "SELECT sum(octet_length(headers::text) + octet_length(body)) / 1e9 FROM mail_log")
    turns = [
        (
            seconds(copy_everything, bench, url),
            search(bench, url, [2000 - turn])[0],
            *search(bench, url, range(turn * MANY + 1, (turn + 1) * MANY + 1)),
        )
        for turn in range(ROUNDS)
    ]
    copy, one, many, noted, memory = map(statistics.median, zip(*turns, strict=True))
    report_times(f"Trace search of {size:.1f} GB, one person", one, copy, "COPY of the same columns", 1.5)
    report_times(f"The same pass for {MANY} people", many, one, "for one", 1.3)
    report_times(f"The same, until all {MANY} results are recorded", noted, one, "for one", None)
    report(
        "A worker's peak memory in that search", f"{memory:.0f} MB", target="under 200 MB", met=memory < 200
    )
