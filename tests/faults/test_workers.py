"""Real worker processes, on a source whose locks let a test stop a job half way."""

from contextlib import contextmanager

import psycopg
import pytest
import redis

from tests.support.cluster import ask
from tests.support.people import ANA, BO
from tests.support.waiting import wait_for

MAP = """
[tables.people]
identify = { contact_id = "id", email = "email" }
erase = "delete"
[tables.notes]
belongs_to = [{ table = "people", on = { person_id = "id" } }]
erase = "delete"
"""


class Source:
    def __init__(self, url):
        self.url = url
        ask(
            self.url,
            "CREATE TABLE people (id int PRIMARY KEY, email text);"
            "CREATE TABLE notes (id serial PRIMARY KEY, person_id int REFERENCES people, body text);"
            f"INSERT INTO people VALUES (1, '{ANA.email}'), (2, '{BO.email}');"
            "INSERT INTO notes (person_id, body) SELECT id, 'note' FROM people, generate_series(1, 50)",
        )

    @contextmanager
    def stalling(self, lock="LOCK TABLE notes"):
        with psycopg.connect(self.url) as connection:
            connection.execute(lock)
            yield

    def stalled_jobs(self):
        waiting = "SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
        return ask(self.url, f"{waiting} AND datname = current_database()")

    def owners_of_notes(self):
        return ask(self.url, "SELECT person_id, count(*) FROM notes GROUP BY 1 ORDER BY 1")


@pytest.fixture
def source(postgres):
    return Source(postgres.create_database())


@pytest.fixture
def site(deploy, source, tmp_path):
    (tmp_path / "people.toml").write_text(MAP)
    return deploy(
        tenant='erasure_grace = "0s"',
        sources=f'[tenants.shop.sources.main]\nurl = "{source.url}"\nmap = "people.toml"\n'
        'lock_timeout = "60s"',
        rest='[workers]\nlease = "1s"',
    )


@pytest.fixture
def api(site):
    served = site.serve("--only", "api")
    served.await_log("maps checked")
    return site.client(served)


def start_worker(site):
    """Waits out its check of the map, which would stall on the source's locks and be taken for a job."""
    worker = site.serve("--only", "worker")
    worker.await_log("maps checked")
    return worker


def kill_worker_half_way(site, source, start_job, lock):
    worker = start_worker(site)
    with source.stalling(lock):
        request = start_job()
        wait_for(source.stalled_jobs, "the job to stall")
        worker.kill()
    site.serve("--only", "worker")
    return request


def test_a_worker_killed_in_mid_export_loses_nothing(site, api, source):
    export = kill_worker_half_way(site, source, lambda: api.file(ANA.email), "LOCK TABLE notes")
    assert api.await_status(export, "completed")["tables_exported"] == {"main.people": 1, "main.notes": 50}
    assert api.download(export).testzip() is None
    files = site.folder / ".habeas/exports" / export["id"]
    wait_for(lambda: len(list(files.iterdir())) == 1, "the first attempt's file to be swept")


def test_a_worker_killed_in_mid_erasure_loses_nothing(site, api, source):
    last_note = "SELECT FROM notes WHERE id = (SELECT max(id) FROM notes WHERE person_id = 2) FOR UPDATE"
    deletion = kill_worker_half_way(site, source, lambda: api.verify(api.file(BO.email, "delete")), last_note)
    api.await_status(deletion, "completed")
    assert api.erasure_of(deletion)["tables"]["main.notes"]["rows"] == 50
    assert source.owners_of_notes() == [(1, 50)]


def test_flushing_redis_loses_nothing(site, api, source, redis_url):
    start_worker(site)
    with redis.from_url(redis_url) as queue, source.stalling():
        requests = [api.file(ANA.email) for _ in range(10)]
        wait_for(
            lambda: source.stalled_jobs() and any(queue.llen(key) for key in queue.keys("*:fulfilment")),
            "a backlog",
        )
        queue.flushall()
        queue.script_flush()
    assert all(api.await_status(request, "completed")["outcome"] == "fulfilled" for request in requests)


def test_a_slow_worker_keeps_its_job_and_finishes_it_when_told_to_stop(site, api, source):
    slow = start_worker(site)
    own = site.database_url

    def job():
        with psycopg.connect(own) as connection:
            return connection.execute(
                "SELECT lease, takeovers, held_until FROM jobs WHERE kind = 'fulfil'"
            ).fetchone()

    with source.stalling():
        request = api.file(ANA.email)
        wait_for(source.stalled_jobs, "the job to stall")
        lease, _, first_end = job()
        site.serve("--only", "worker").await_log("working")
        slow.terminate()
        wait_for(lambda: (job()[2] - first_end).total_seconds() > 3, "three leases' worth of renewals")
        assert job()[:2] == (lease, 0)
    assert slow.wait(60) == 0
    assert api.read(request)["status"] == "completed"
    assert "fulfil" in [entry["job"] for entry in slow.logged("job done")]


def test_a_worker_killed_in_mid_search_loses_nothing_and_blocks_no_write(site, api, source):
    ask(source.url, f"CREATE TABLE log (entry text); INSERT INTO log VALUES ('to {BO.email}')")
    worker = start_worker(site)
    with source.stalling("LOCK TABLE log"):
        deletion = api.verify(api.file(BO.email, "delete"))
        wait_for(source.stalled_jobs, "the search to stall")
        ask(source.url, "BEGIN; LOCK TABLE people, notes NOWAIT; COMMIT")
        worker.kill()
    site.serve("--only", "worker")
    assert wait_for(lambda: api.read(deletion)["hold"], "the hold")["reason"] == "traces_found"
