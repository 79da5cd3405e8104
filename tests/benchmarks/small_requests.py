"""Requests of 100 rows: one at a time on an idle service, and 500 at once."""

import json
import statistics
import time
from functools import partial

import psycopg

from application.mapper import BodyTranscoder, EventMapper
from infrastructure.monitoring.logs import configure_logs
from infrastructure.postgres.rebuild import rebuild
from infrastructure.settings.loading import load_settings
from infrastructure.wiring import open_habeas
from tests.benchmarks import plain
from tests.benchmarks.bench import median_seconds, report, report_times, seconds, serve_all, until
from tests.benchmarks.clients import filings, post_all
from tests.benchmarks.shop import email
from tests.support.cluster import ask
from tests.support.site import Site

MANY, WARM_UP, ROUNDS = range(1, 501), range(901, 921), 3
COMPLETED = "SELECT count(*) FROM requests WHERE outcome = 'fulfilled'"
DUE = "SELECT 1 FROM jobs WHERE due_at < now() + '1s' AND kind <> 'sign_head' LIMIT 1"


def time_to_complete(api, start):
    started = time.perf_counter()
    request = start()
    until(lambda: api.read(request)["outcome"] == "fulfilled")
    return time.perf_counter() - started


def wait_until_idle(site):
    until(lambda: not ask(site.database_url, DUE), every=0.05)


def latency(bench):
    with bench.deployment(bench.shop()) as site:
        served, api = serve_all(site)
        times = {"Access, 100 rows, idle service": [], "Erasure, 100 rows, idle service": []}
        for customer in range(1, 41):
            deletion = api.file(email(100 + customer), "delete")
            starts = (
                lambda customer=customer: api.file(email(customer)),
                lambda deletion=deletion: api.verify(deletion),
            )
            for taken, start in zip(times.values(), starts, strict=True):
                wait_until_idle(site)
                taken.append(time_to_complete(api, start))
        for (work, taken), limit in zip(times.items(), (100, 150), strict=True):
            median = statistics.median(taken) * 1000
            report(work, f"{median:.0f} ms", target=f"under {limit} ms", met=median < limit)

        wait_until_idle(site)
        processes = [served, *served.children()]
        before = sum(sum(process.cpu_times()[:2]) for process in processes)
        time.sleep(10)
        used = sum(sum(process.cpu_times()[:2]) for process in processes) - before
        report("Idle API and workers", f"{used * 10:.1f}% of a core", target="under 2%", met=used * 10 < 2)

    with bench.deployment(bench.shop(), search="contact") as site:
        _, api = serve_all(site)
        searched = []
        for customer in range(1, 41):
            deletion = api.file(email(customer), "delete")
            wait_until_idle(site)
            searched.append(time_to_complete(api, partial(api.verify, deletion)))
        report_times(
            "The same erasure, with the default search",
            *map(statistics.median, (searched, taken)),
            "search off",
            None,
        )


def recorded_scripts(bench, request_type):
    with Site(
        bench.folder(), bench.cluster.create_database(), bench.redis_url, **bench.settings(bench.shop())
    ) as site:
        site.fulfilled(email(WARM_UP[0]), request_type)
        for customer in MANY:
            with plain.recording() as statements:
                site.fulfilled(email(customer), request_type)
            yield statements


def all_at_once(site, served, api, customers, request_type):
    key, calls = api.headers["X-API-Key"], filings(customers, request_type)
    if request_type == "delete":
        ids = [json.loads(reply)["data"]["id"] for reply in post_all(served.url, key, calls)[1]]
        calls = [(f"/dsar/{id}/verification", {"decision": "verified"}) for id in ids]
    wait_until_idle(site)
    with psycopg.connect(site.database_url, autocommit=True) as own:
        wanted = own.execute(COMPLETED).fetchone()[0] + len(customers)
        started = time.perf_counter()
        post_all(served.url, key, calls)
        until(lambda: own.execute(COMPLETED).fetchone()[0] == wanted, every=0.05)
        return time.perf_counter() - started


def throughput(bench):
    configure_logs("error")
    least = {"know": plain.least_export, "delete": plain.least_erasure}
    scripts = {kind: (list(recorded_scripts(bench, kind)), list(map(least[kind], MANY))) for kind in least}
    times, searched = {kind: [] for kind in least}, []
    # Habeas and its baselines take turns, since a shared machine's speed drifts.
    for _ in range(ROUNDS):
        with bench.deployment(bench.shop(), search="contact") as site:
            served, api = serve_all(site)
            all_at_once(site, served, api, WARM_UP, "delete")
            searched.append(all_at_once(site, served, api, MANY, "delete"))
        with bench.deployment(bench.shop()) as site:
            served, api = serve_all(site)
            for kind, taken in times.items():
                loops = [(bench.shop(), bench.folder(), some) for some in scripts[kind]]
                all_at_once(site, served, api, WARM_UP, kind)
                ours = all_at_once(site, served, api, MANY, kind)
                wait_until_idle(site)
                taken.append([ours, *(seconds(plain.run, *loop) for loop in loops)])
    for work, taken in zip(("500 access requests", "500 erasures"), times.values(), strict=True):
        ours, same, by_hand = map(statistics.median, zip(*taken, strict=True))
        report_times(work, ours, same, "the same SQL and files", 4)
        report_times(work, ours, by_hand, "the least SQL, written by hand", None)
    report_times(
        "500 erasures, with the default search", statistics.median(searched), ours, "search off", None
    )
    _rebuild(site)


def _rebuild(site):
    with (
        open_habeas(load_settings(site.folder / "habeas.toml")) as habeas,
        habeas.database.session() as own,
    ):
        [(events,)] = own.execute("SELECT count(*) FROM events").fetchall()
        mapper = EventMapper(BodyTranscoder())
        read = median_seconds(
            lambda: [mapper.from_body(body.encode()) for (body,) in own.execute("SELECT body FROM events")], 5
        )
        rebuilt = median_seconds(lambda: list(rebuild(habeas.database, habeas.vault)), 5)
    report_times(f"Rebuild, {events:,} events", rebuilt, read, "reading and decoding them", 3)
