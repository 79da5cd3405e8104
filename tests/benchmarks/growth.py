"""Whether reads stay as quick as the stored requests, or the contacts, grow."""

import statistics

from application.identity.subjects import find_subject
from domain.identity.subject import Identifiers
from tests.benchmarks.bench import median_seconds, report, report_times, seconds
from tests.benchmarks.clients import filings, post_all
from tests.benchmarks.shop import email, settle
from tests.support.client import data
from tests.support.cluster import ask

OPEN, STORED = 10_000, 1_000_000
# Filing a million takes too long, so the ended ones are copies of the open ones' rows, with ids of their own.
ADD_ENDED = f"""
CREATE TEMPORARY TABLE copies AS
    SELECT id AS original, 'dsar_00' || lpad(n::text, 3, '0') || right(id, 27) AS id,
        created_at - n * interval '1 day' AS at
    FROM requests, generate_series(1, {STORED // OPEN - 1}) n ORDER BY 3;
INSERT INTO data_keys SELECT id, wrapped FROM copies JOIN data_keys ON aggregate_id = original;
INSERT INTO lookups SELECT id, encode(sha256((hash || id)::bytea), 'hex')
    FROM copies JOIN lookups ON aggregate_id = original;
INSERT INTO requests SELECT ended.* FROM copies JOIN requests r ON r.id = original,
    jsonb_populate_record(r, jsonb_build_object('id', copies.id, 'created_at', at, 'ended_at', at,
        'retained_since', at, 'status', 'completed', 'outcome', 'fulfilled', 'is_open', false)) AS ended
"""
CONTACTS = """
CREATE TABLE people (id int PRIMARY KEY, email text, phone text);
INSERT INTO people SELECT n, 'C' || n || '@mail.example', '(202) ' || (2000000 + n)
    FROM generate_series(1, {}) n
"""
CONTACTS_MAP = (
    '[tables.people]\nidentify = { contact_id = "id", email = "email", phone = "phone" }\nerase = "delete"'
)


def lists(bench):
    with bench.deployment(bench.shop()) as site:
        served = site.serve("--only", "api")
        api = site.client(served)
        post_all(served.url, api.headers["X-API-Key"], filings(range(OPEN), "delete"))
        reads = {
            "First list page": lambda: data(api.get("/dsar")),
            "Search": lambda: data(api.post("/dsar/search", json={"email": email(5)}))[0],
            "SLA board": lambda: data(api.get("/dsar/sla")),
        }

        def measure():
            settle(site.database_url)
            return [median_seconds(read, 200) * 1000 for read in reads.values()]

        few = measure()
        ask(site.database_url, ADD_ENDED)
        assert api.get("/dsar").json()["meta"]["pagination"]["total"] == STORED
        for name, taken, baseline in zip(reads, measure(), few, strict=True):
            met = taken <= 2 * baseline and taken < 30
            report(
                f"{name}, {STORED:,} stored",
                f"{taken:.1f} ms",
                f"{baseline:.1f} ms: {OPEN:,} stored",
                taken / baseline,
                "within 2×, under 30 ms",
                met,
            )


def finding(bench):
    def time_among(contacts):
        url = bench.cluster.create_database()
        ask(url, CONTACTS.format(contacts))
        bench.add_suggested_indexes(url, CONTACTS_MAP)
        settle(url)
        with bench.sources(url, CONTACTS_MAP) as sources:

            def find(id):
                assert find_subject(sources, Identifiers(email=email(id))).contact_ids == (str(id),)

            return statistics.median(seconds(find, id) for id in range(1, contacts, contacts // 200))

    report_times(
        "Finding one of 1,000,000 contacts", time_among(1_000_000), time_among(1000), "one of 1,000", 2
    )
