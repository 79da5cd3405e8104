"""What someone who knows the eventsourcing library expects of its Application."""

import pytest
from eventsourcing.application import AggregateNotFoundError

from domain.request import events
from tests.support.people import ANA, BO
from tests.support.site import SHOP_SOURCE


def test_the_repository_replays_to_a_version(site):
    id = site.fulfilled(ANA.email)["id"]
    first, last = site.app.repository.get(id, version=1), site.app.repository.get(id)
    assert (first.version, first.state.status, last.state.status) == (1, "received", "completed")
    assert first.particulars.requester_email == ANA.email
    latest = site.app.events.get(id, gt=1, lte=4, desc=True, limit=2)
    assert [event.originator_version for event in latest] == [4, 3]


def test_each_tenants_notification_log_is_its_own_chain(make_site):
    site = make_site(rest=SHOP_SOURCE.replace("tenants.shop", "tenants.other"))
    other = site.habeas.tenants["other"].app
    theirs = site.client("owner", "other").file(BO.email)["id"]
    ours = site.fulfilled(ANA.email)["id"]
    log = site.app.notification_log
    everything = log.select(1, 100)
    assert [each.id for each in everything] == list(range(1, site.app.recorder.max_notification_id() + 1))
    assert [site.app.mapper.to_domain_event(each).originator_id for each in everything] == [ours] * len(
        everything
    )
    assert (
        [each.id for each in log["2,3"].items] == [each.id for each in log.select(2, 100, stop=3)] == [2, 3]
    )
    assert [each.topic for each in log.select(None, 1, topics=["request.completed"])] == ["request.completed"]
    assert other.notification_log.select(1, 1)[0].originator_id == theirs
    with pytest.raises(AggregateNotFoundError):
        site.app.repository.get(theirs)


def test_the_librarys_environment_variables_change_nothing(make_site, monkeypatch):
    for name, value in [
        ("AGGREGATE_CACHE_MAXSIZE", "9"),
        ("PERSISTENCE_MODULE", "none"),
        ("CIPHER_KEY", "x"),
    ]:
        monkeypatch.setenv(name, value)
    site = make_site()
    assert site.app.repository.cache is None
    assert site.fulfilled(ANA.email)["status"] == "completed"


def test_an_older_format_is_upcast(site, monkeypatch):
    id = site.api.file(ANA.email)["id"]
    monkeypatch.setattr(events.Received, "class_version", 2)
    monkeypatch.setattr(events.Received, "upcast_v1_v2", lambda data: data.update(jurisdiction="lgpd"), False)
    assert site.app.repository.get(id).state.jurisdiction == "lgpd"
