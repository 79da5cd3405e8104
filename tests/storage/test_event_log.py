import hashlib
import json
import threading
from contextlib import closing

import pytest
from cryptography.exceptions import InvalidTag
from eventsourcing.persistence import IntegrityError

from application.errors import Unavailable
from application.requests.decisions import cancel_request
from infrastructure.postgres import schema
from infrastructure.postgres.database import ConnectionLost, Database
from infrastructure.postgres.group_commit import GroupCommit
from infrastructure.settings.toml_file import ConfigError
from tests.support.client import data
from tests.support.cluster import ask
from tests.support.people import ANA, BO
from tests.support.racing import race
from tests.support.waiting import wait_for


def test_nothing_personal_is_stored_in_clear(site):
    agent = {"agent_name": "Lex Counsel", "agent_email": "lex@law.example"}
    request = site.api.file(
        ANA.email, "delete", subject_phone=ANA.phone, requester_statement="My secret", authorized_agent=agent
    )
    site.api.post(
        f"/dsar/{request['id']}/verification",
        json={"decision": "verified", "notes": "Passport"},
        headers={"Idempotency-Key": ANA.email},
    )
    site.work()
    data(site.api.act_on_erasure(request, "cancel", reason="Phoned us"))
    site.fulfilled(ANA.email, "correct", corrections={"main.customers.name": "Ana Nova"})
    stored = str(site.own_tables()).lower()
    for text in (
        "ana.reis",
        ANA.phone[1:],
        "my secret",
        "lex counsel",
        "law.example",
        "passport",
        "phoned us",
        "ana nova",
    ):
        assert text not in stored


def test_every_event_names_its_actor_and_extends_its_tenants_chain(site):
    site.erased(ANA.email)
    race(*[lambda: site.api.file(BO.email)] * 16)
    previous, actors = bytes(32), set()
    for number, (sequence, body, hash) in enumerate(
        site.query("SELECT sequence, body, hash FROM events ORDER BY 1"), 1
    ):
        previous = hashlib.sha256(previous + body.encode()).digest()
        assert (sequence, hash) == (number, previous)
        actors.add((json.loads(body)["actor"]["kind"], json.loads(body)["actor"]["name"]))
    assert actors >= {("api_key", "owner key"), ("system", "fulfil"), ("system", "erase")}


def test_a_sealed_value_opens_only_with_its_own_aggregates_key(site):
    anas, bos = (site.uow().request(site.api.file(person.email)["id"]) for person in (ANA, BO))
    assert anas.key.open(anas.state.particulars, dict)["requester_email"] == ANA.email
    with pytest.raises(InvalidTag):
        bos.key.open(anas.state.particulars, dict)


def test_a_conflict_in_a_group_fails_only_its_own_commit(site, monkeypatch):
    contested, other = site.api.file(ANA.email), site.api.file(BO.email)
    group = []
    with monkeypatch.context() as patch:
        patch.setattr(site.habeas.writer, "write", group.append)
        for request in (contested, contested, other):
            cancel_request(site.uow(), request["id"])
    refusals = site.habeas.writer.write_group(group)
    assert [type(error) for error in refusals] == [type(None), IntegrityError, type(None)]
    assert site.api.read(other)["status"] == "cancelled"


def test_callers_who_wait_together_are_written_together():
    groups, release = [], threading.Event()

    def write(items):
        groups.append(sorted(items))
        release.wait()
        return [None] * len(items)

    commits = GroupCommit(write)

    def submit_after_the_first(item):
        wait_for(lambda: groups)
        commits.submit(item)

    def release_when_all_wait():
        wait_for(lambda: len(commits._line) == 4)
        release.set()

    race(
        lambda: commits.submit(0),
        *(lambda n=n: submit_after_the_first(n) for n in (1, 2, 3)),
        release_when_all_wait,
    )
    assert groups == [[0], [1, 2, 3]]


def test_a_commit_whose_answer_is_lost_is_neither_doubled_nor_refused(site, monkeypatch):
    once = site.habeas.database.once

    def lose_the_answer(query, params=None):
        rows = once(query, params)
        if "commit_changes" in query:
            monkeypatch.undo()
            raise ConnectionLost
        return rows

    monkeypatch.setattr(site.habeas.database, "once", lose_the_answer)
    request = site.api.file(ANA.email)
    assert data(site.api.get("/dsar")) == [request]


def test_an_event_of_a_format_from_the_future_is_refused_not_misread(site):
    site.api.file(ANA.email)
    [(body,)] = site.query("SELECT body FROM events")
    with pytest.raises(ValueError, match="format 2"):
        site.app.mapper.from_body(body.replace('"format":1', '"format":2').encode())


def test_processes_that_start_together_migrate_once_and_an_older_one_refuses_a_newer_schema(postgres):
    database = Database(postgres.create_database(), 1)
    applied = race(*[lambda: schema.migrate(database)] * 4)
    assert sorted(map(len, applied)) == [0, 0, 0, len(schema.MIGRATIONS)]
    database.rows("INSERT INTO habeas_migrations VALUES (9999)")
    with pytest.raises(ConfigError, match="schema version 9999"):
        schema.migrate(database)
    database.close()


@pytest.mark.parametrize(
    ("setup", "problem"),
    [
        ("CREATE TABLE customers ()", "has other tables"),
        ("ALTER DATABASE {name} SET role = pg_monitor", "Make it the database's owner"),
        ("ALTER DATABASE {name} SET default_transaction_read_only = on", "is read-only"),
    ],
)
def test_a_database_that_is_not_fit_for_habeas_is_refused_with_the_cause(postgres, setup, problem):
    url = postgres.create_database()
    ask(url, setup.format(name=ask(url, "SELECT current_database()")[0][0]))
    with closing(Database(url, 1)) as database, pytest.raises((ConfigError, Unavailable), match=problem):
        schema.migrate(database)
    assert ask(url, "SELECT to_regclass('events')") == [(None,)]
