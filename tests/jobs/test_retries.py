import contextlib
import shutil
import sqlite3
from datetime import timedelta

import pytest
import structlog

from application.ports.jobs import Queue
from tests.support.client import CONFLICT, data, refusal
from tests.support.people import ANA
from tests.support.site import SHOP_SOURCE
from workers.runner import MAX_TAKEOVERS, run_job

LISTS = '[tables.newsletter]\nidentify = { email = "address" }\nerase = "delete"\n'


class WorkerDied(BaseException):
    pass


@contextlib.contextmanager
def down(site, file="shop.db"):
    (site.folder / file).rename(site.folder / "away")
    yield
    assert not (site.folder / file).exists()
    (site.folder / "away").rename(site.folder / file)


def let_leases_run_out(site):
    site.query("UPDATE jobs SET held_until = now() - interval '1 second'")
    site.habeas.jobs.take_for_sending(Queue.FULFILMENT, site.clock(), 10, timedelta())


def die_in_erasure(site, monkeypatch, committed):
    erase = site.services.sources["main"].erase

    def erase_and_die(order, before_commit):
        def report(tables):
            before_commit(tables)
            if not committed:
                raise WorkerDied

        erase(order, report)
        raise WorkerDied

    with monkeypatch.context() as patch, pytest.raises(WorkerDied):  # noqa: PT012
        patch.setattr(site.services.sources["main"], "erase", erase_and_die)
        site.work()
    let_leases_run_out(site)


@pytest.fixture
def two_sources(make_site, tmp_path):
    (tmp_path / "lists.toml").write_text(LISTS)
    lists = f'[tenants.shop.sources.lists]\nurl = "sqlite:///lists.db"\nmap = "{tmp_path}/lists.toml"'
    site = make_site(sources=SHOP_SOURCE + lists)
    shutil.copy(site.folder / "shop.db", site.folder / "lists.db")
    return site


def is_on_the_list(site):
    with contextlib.closing(sqlite3.connect(site.folder / "lists.db")) as lists:
        return bool(lists.execute("SELECT 1 FROM newsletter WHERE address = ?", [ANA.email]).fetchall())


def test_a_short_outage_is_sat_out_with_growing_pauses(site):
    request, pauses = site.api.file(ANA.email), []
    with down(site):
        for _ in range(3):
            site.work()
            [(due_at,)] = site.query("SELECT due_at FROM jobs WHERE kind = 'fulfil'")
            pauses.append(round((due_at - site.clock()).total_seconds()))
            site.clock.set(due_at)
    site.work()
    assert pauses == sorted(set(pauses))
    assert site.api.read(request)["outcome"] == "fulfilled"


def test_a_request_that_fails_before_its_first_step_can_be_retried(site):
    request = site.api.file(ANA.email)
    assert refusal(site.api.act(request, "retry")) == CONFLICT
    with down(site):
        site.use_up_retries()
        assert refusal(site.api.get(f"/dsar/{request['id']}/preview")) == (503, "UNAVAILABLE", None)
    failed = site.api.read(request)
    assert (failed["status"], failed["failure"]["source"]) == ("failed", "main")
    assert failed["failure"]["cause"]
    retried = data(site.api.act(request, "retry"))
    assert (retried["status"], retried["failure"]) == ("processing", None)
    site.work()
    assert site.api.read(request)["outcome"] == "fulfilled"


def test_a_failed_erasure_shows_what_was_done_and_goes_back_to_executing(two_sources):
    site = two_sources
    request = site.fulfilled(ANA.email, "delete")
    site.api.act_on_erasure(request, "execute")
    with down(site, "lists.db"):
        site.use_up_retries()
    erasure = site.api.erasure_of(request)
    assert (erasure["status"], erasure["failure"]["source"], erasure["executed_at"]) == (
        "failed",
        "lists",
        None,
    )
    assert {name.partition(".")[0] for name in erasure["tables"]} == {"main"}
    site.api.act(request, "retry")
    assert site.api.erasure_of(request)["status"] == "executing"
    site.work()
    assert site.api.erasure_of(request)["tables"]["lists.newsletter"]["rows"] == 1
    assert not is_on_the_list(site)


@pytest.mark.parametrize("committed", [True, False])
def test_a_worker_that_dies_around_a_sources_commit_loses_neither_rows_nor_counts(
    two_sources, monkeypatch, committed
):
    site = two_sources
    request = site.fulfilled(ANA.email, "delete")
    expected = data(site.api.get(f"/dsar/{request['id']}/preview"))["tables"]
    site.api.act_on_erasure(request, "execute")
    die_in_erasure(site, monkeypatch, committed)
    assert (ANA.name in site.shop_dump(), is_on_the_list(site)) == (not committed, True)
    site.work()
    assert site.api.erasure_of(request)["tables"] == expected
    assert (ANA.name in site.shop_dump(), is_on_the_list(site)) == (False, False)


def test_a_worker_that_lost_its_lease_changes_and_records_nothing(site):
    request = site.fulfilled(ANA.email, "delete")
    site.api.act_on_erasure(request, "execute")
    [job] = site.due_jobs("erase")
    late = site.habeas.jobs.claim(job, site.clock())
    assert site.habeas.jobs.claim(job, site.clock()) is None
    let_leases_run_out(site)
    current = site.habeas.jobs.claim(job, site.clock())
    with structlog.testing.capture_logs() as logs:
        run_job(site.habeas, late)
    assert [entry["event"] for entry in logs] == ["job was taken over or dropped"]
    assert (ANA.name in site.shop_dump(), site.api.erasure_of(request)["status"]) == (True, "executing")
    run_job(site.habeas, current)
    site.work("search_traces")
    assert (ANA.name in site.shop_dump(), site.api.erasure_of(request)["status"]) == (False, "executed")


def test_a_job_that_keeps_killing_its_worker_ends_as_a_failure(site):
    request = site.api.file(ANA.email)
    for _ in range(MAX_TAKEOVERS):
        assert site.habeas.jobs.claim(site.due_jobs("fulfil")[0], site.clock())
        let_leases_run_out(site)
    site.work()
    assert "Workers keep stopping" in site.api.read(request)["failure"]["cause"]


def test_a_retry_that_comes_before_the_failing_worker_has_let_go_is_not_lost(site, monkeypatch):
    request = site.api.file(ANA.email)
    finish = site.habeas.jobs.finish

    def retry_then_finish(lease):
        if lease.job.kind == "fulfil":
            monkeypatch.undo()
            data(site.api.act(request, "retry"))
        finish(lease)

    monkeypatch.setattr(site.habeas.jobs, "finish", retry_then_finish)
    with down(site):
        site.use_up_retries()
    site.clock.advance(seconds=5)
    site.work()
    assert site.api.read(request)["outcome"] == "fulfilled"


def test_an_unexpected_error_fails_the_request_without_quoting_its_message(site, monkeypatch):
    def break_down(*_):
        raise KeyError(ANA.email)

    monkeypatch.setattr(site.services.sources, "export", break_down)
    request = site.api.file(ANA.email)
    site.use_up_retries()
    assert site.api.read(request)["failure"] == {
        "source": None,
        "cause": "Internal error (KeyError). See the log.",
    }


def test_a_rolled_back_deletion_is_finished_even_if_all_the_contacts_details_are_shared(
    make_site, tmp_path, monkeypatch
):
    (tmp_path / "map.toml").write_text(
        '[tables.members]\nidentify = { contact_id = "id", email = "email" }\nerase = "delete"'
    )
    site = make_site(sources=SHOP_SOURCE.replace("shop.toml", f"{tmp_path}/map.toml"))
    site.in_shop("CREATE TABLE members (id INTEGER PRIMARY KEY, email TEXT)")
    site.in_shop("INSERT INTO members (email) VALUES (?), (?)", ANA.email, ANA.email)
    site.api.act_on_erasure(site.fulfilled(None, "delete", contact_id="1"), "execute")
    die_in_erasure(site, monkeypatch, committed=False)
    site.work()
    assert site.in_shop("SELECT id FROM members") == [(2,)]
