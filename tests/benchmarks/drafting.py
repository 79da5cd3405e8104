"""Drafting and testing a map for 250 tables with a million rows between them."""

import statistics
import subprocess
import tomllib
from itertools import product
from string import ascii_lowercase

from application.dry_run import dry_run
from infrastructure.mapping.draft.drafting import draft_map
from infrastructure.sources.adapter import SourceSettings
from infrastructure.sources.registry import create_sources
from tests.benchmarks.bench import report, seconds
from tests.support.cluster import ask

TABLES, ROWS, CUSTOMERS, ROUNDS = 250, 4000, 4000, 3
_WORD = "initcap(translate(substr(md5(({})::text), 1, 8), '0123456789', 'aeiourstln'))"
_CUSTOMERS = f"""
CREATE TABLE customers (id int PRIMARY KEY, full_name text, email text UNIQUE, phone text);
INSERT INTO customers
SELECT n, {_WORD.format("n")} || ' ' || {_WORD.format("-n")}, 'c' || n || '@mail.example',
       '+1202556' || lpad(n::text, 4, '0') FROM generate_series(1, {CUSTOMERS}) n;
"""
_EACH = f"FROM generate_series(1, {ROWS}) n JOIN customers c ON c.id = 1 + n * 7919 % {CUSTOMERS}"
# Four in five hold people, each in another way. The names say little.
_SHAPES = (
    """CREATE TABLE {name} (id int PRIMARY KEY, customer_id int REFERENCES customers, label text,
                            remarks text, made timestamptz); CREATE INDEX ON {name} (customer_id);
       INSERT INTO {name} SELECT n, c.id, c.full_name, 'Please call before ' || n, now() {each}""",
    """CREATE TABLE {name} (id int PRIMARY KEY, {earlier}_id int, amount numeric, holder text);
       CREATE INDEX ON {name} ({earlier}_id); INSERT INTO {name} SELECT n, n, n / 7.0, c.full_name {each}""",
    """CREATE TABLE {name} (id int PRIMARY KEY, rcpt text, wording text); INSERT INTO {name}
       SELECT n, c.email, 'Dear ' || c.full_name || ', ' || repeat('it is on its way. ', 20) {each}""",
    """CREATE TABLE {name} (id int PRIMARY KEY, doc jsonb); INSERT INTO {name}
       SELECT n, jsonb_build_object('who', c.id, 'login', c.email,
                 'seen', jsonb_build_object('from', '10.0.' || n % 250 || '.1', 'ms', n)) {each}""",
    """CREATE TABLE {name} (id int PRIMARY KEY, title text, blurb text, price numeric);
       INSERT INTO {name} SELECT n, 'Thing ' || n, repeat('A fine thing. ', 8) || md5(n::text), n {each}""",
)


def drafting(bench):
    url, names = (
        bench.cluster.create_database(),
        ["t" + "".join(pair) + "x" for pair in product(ascii_lowercase, repeat=2)],
    )
    ask(url, _CUSTOMERS)
    for at in range(TABLES - 1):
        ask(url, _SHAPES[at % len(_SHAPES)].format(name=names[at], earlier=names[at - 1], each=_EACH))
    ask(url, "VACUUM ANALYZE")
    folder = bench.folder()
    settings = SourceSettings(url=url, folder=folder, map=folder / "bench.toml")

    def draft():
        settings.map.write_text(draft_map(settings), encoding="utf-8")

    def copy():
        copies = (f"--command=COPY {name} TO STDOUT" for name in ("customers", *names[: TABLES - 1]))
        subprocess.run(
            [bench.cluster.psql, "--no-psqlrc", url, *copies], stdout=subprocess.DEVNULL, check=True
        )

    drafted, copied = (statistics.median(seconds(run) for _ in range(ROUNDS)) for run in (draft, copy))
    assert len(tomllib.loads(settings.map.read_text())["tables"]) == 1 + TABLES * 4 // 5
    work = f"Drafting {TABLES} tables with {TABLES * ROWS:,} rows"
    report(
        work,
        f"{drafted:.1f} s",
        f"{copied:.2f} s: COPY of every table",
        drafted / copied,
        "under 60 s",
        drafted < 60,
    )
    sources, reports = create_sources({"main": settings}, None), []
    tested = seconds(lambda: reports.extend(dry_run(sources)))
    sources.close()
    report(
        "`map test` of that draft",
        f"{tested:.1f} s for {reports[0].people} contacts, {len(reports[0].faults)} faults",
    )
