"""Each fault is set up, starts a hand of requests with `begin`, waits until it has bitten, and heals."""

import contextlib
import errno
from pathlib import Path

import psycopg
import redis

from tests.support.cluster import ask
from tests.support.waiting import wait_for


@contextlib.contextmanager
def stalled(rig, begin, lock, kind):
    """Holds a lock in the source until a job of that kind is stuck behind it."""
    waiting = "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()"
    # A process that has just started checks the map, which would stall too and be taken for the job.
    for process in (*rig.apis, *rig.workers):
        process.await_log("maps checked")
    with psycopg.connect(rig.source_url) as connection:
        connection.execute("SET lock_timeout = '60s'")
        connection.execute(f"LOCK TABLE notes IN {lock} MODE")
        begin()
        held = f"SELECT 1 FROM jobs WHERE kind = '{kind}' AND lease IS NOT NULL"
        wait_for(lambda: ask(rig.source_url, waiting) and rig.own(held), f"a job to stall: {kind}")
        yield


def kill_both_workers(rig):
    for worker in rig.workers:
        worker.kill()


def replace_both_workers(rig):
    rig.workers[0] = rig.site.serve("--only", "worker")
    rig.replace_worker(1)
    rig.workers[0].await_log("working")


def until_failures_rise(rig, begin, *kinds):
    failures = f"SELECT sum(count) FROM job_failures WHERE kind IN ({', '.join(map(repr, kinds))})"
    before = rig.count(failures)
    begin()
    wait_for(lambda: rig.count(failures) >= before + 3, f"failures of {kinds}")


def until_some_are_filed(rig, begin):
    before = rig.count("SELECT count(*) FROM requests")
    begin()
    wait_for(lambda: rig.count("SELECT count(*) FROM requests") >= before + 2, "requests to be filed")


def workers_and_their_relays_killed_in_mid_export(rig, begin):
    with stalled(rig, begin, "ACCESS EXCLUSIVE", "fulfil"):
        kill_both_workers(rig)
    replace_both_workers(rig)


def workers_and_their_relays_killed_in_mid_erasure(rig, begin):
    with stalled(rig, begin, "SHARE", "erase"):
        kill_both_workers(rig)
    replace_both_workers(rig)


def worker_frozen_past_its_lease(rig, begin):
    frozen, twin = rig.workers

    def begin_without_the_twin():
        # Frozen only once the lock is ours, or it might be holding one that stands in the way.
        twin.suspend()
        begin()

    with stalled(rig, begin_without_the_twin, "SHARE", "erase"):
        [(job, lease), *_] = rig.own("SELECT id, lease FROM jobs WHERE kind = 'erase' AND lease IS NOT NULL")
        frozen.suspend()
        twin.resume()
    wait_for(
        lambda: not rig.own(f"SELECT 1 FROM jobs WHERE id = '{job}' AND lease = '{lease}'"), "a takeover"
    )
    frozen.resume()


def one_worker_and_its_relay_killed(rig, begin):
    until_some_are_filed(rig, begin)
    rig.workers.reverse()
    rig.workers[0].kill()
    rig.replace_worker(0)


def api_killed(rig, begin):
    until_some_are_filed(rig, begin)
    rig.apis[0].kill()
    rig.replace_api(0)
    rig.apis.reverse()
    rig.clients.reverse()


def redis_flushed(rig, begin):
    with stalled(rig, begin, "ACCESS EXCLUSIVE", "fulfil"), redis.from_url(rig.redis.url) as client:
        client.flushall()
        client.script_flush()


def redis_restarted(rig, begin):
    rig.redis.crash()
    # Operators can file and read all the while.
    until_some_are_filed(rig, begin)
    assert rig.clients[0].get("/dsar").status_code == 200
    rig.redis.start()


def postgres_crashed(rig, begin):
    until_some_are_filed(rig, begin)
    rig.postgres.crash()
    assert [
        rig.clients[0].get(path, timeout=10).status_code for path in ("/dsar", f"{rig.apis[0].url}/healthz")
    ] == [503, 200]
    rig.postgres.start()


def source_away(rig, begin):
    [(name,)] = ask(rig.source_url, "SELECT current_database()")
    ask(rig.cluster_url, f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    ask(rig.cluster_url, f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'")
    until_failures_rise(rig, begin, "fulfil", "erase")
    ask(rig.cluster_url, f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")


def mail_server_away(rig, begin):
    with rig.mail.stopped():
        until_failures_rise(rig, begin, "send_letter")


def export_store_away(rig, begin):
    point_exports_at(rig, rig.folder / "nowhere")
    until_failures_rise(rig, begin, "fulfil")
    point_exports_at(rig, rig.disk)


def point_exports_at(rig, target):
    link = rig.folder / "next"
    link.symlink_to(target)
    link.replace(rig.exports)


def export_disk_full(rig, begin):
    filler = Path(rig.disk, "filler")
    try:
        filler.write_bytes(bytes(65 * 2**20))
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
    until_failures_rise(rig, begin, "fulfil")
    filler.unlink()


FAULTS = [
    workers_and_their_relays_killed_in_mid_export,
    workers_and_their_relays_killed_in_mid_erasure,
    worker_frozen_past_its_lease,
    one_worker_and_its_relay_killed,
    api_killed,
    redis_flushed,
    redis_restarted,
    postgres_crashed,
    source_away,
    mail_server_away,
    export_store_away,
    export_disk_full,
]
