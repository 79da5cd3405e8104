"""A SQL source, and an HTTP source before it that gives trouble."""

from dataclasses import replace

import pytest

from infrastructure.sources.registry import create_sources
from tests.support.client import data
from tests.support.people import ANA
from tests.support.servers import Reply
from tests.support.site import SHOP_SOURCE
from workers.runner import run_job


@pytest.fixture
def site(make_site, web_server):
    web_server.usual = Reply(400)
    crm = f'[tenants.shop.sources.crm]\nurl = "{web_server.url}"\nsecret = "whsec_{"A" * 32}"\n'
    return make_site(sources=crm + SHOP_SOURCE)


def test_an_opt_out_reaches_the_other_sources(site):
    assert site.fulfilled(ANA.email, "opt_out_sale")["failure"]["source"] == "crm"
    assert not site.shop.row_of(ANA)["marketing_ok"]


def test_taking_the_source_out_of_the_settings_does_not_make_the_erasure_executed(site):
    deletion = site.erased(ANA.email)
    data(site.api.act(deletion, "retry"))
    only_main = create_sources({"main": site.habeas.settings.sources("shop")["main"]}, "US")
    site.callback(only_main.close)
    lease = site.habeas.jobs.claim(site.due_jobs("erase")[0], site.clock())
    run_job(replace(site.habeas, tenants={"shop": replace(site.services, sources=only_main)}), lease)
    assert "no longer in the settings" in site.api.erasure_of(deletion)["failure"]["cause"]


def test_a_source_that_is_still_working_after_a_week_fails_the_request(site, web_server):
    web_server.usual = Reply(202, {}, {"Retry-After": "3600"})
    deletion = site.erased(ANA.email)
    for days, status in ((6, "processing"), (1, "failed")):
        site.clock.advance(days=days)
        site.work()
        assert site.api.read(deletion)["status"] == status
