"""A kind of source that is added as docs/design.md says, and is judged only by what it declares."""

import pytest

from application.ports.source import Capability, TablePreview
from domain.kinds import EraseAction
from domain.reports import TableErasure
from infrastructure.sources import registry
from infrastructure.sources.adapter import SourceAdapter
from tests.support.client import ERASURES, data
from tests.support.people import ANA
from tests.support.servers import Reply
from tests.support.site import SHOP_SOURCE

NOTES = '[tenants.shop.sources.notes]\nurl = "notes://here"\nsecret = "unused"\n'


class Notes(SourceAdapter):
    description, schemes, needs = "a notes source", ("notes",), "secret"
    capabilities = frozenset({Capability.ERASE, Capability.READ_BACK, Capability.PREVIEW})

    def preview(self, subject, categories):
        return {"notes.pages": TablePreview(2, 0, EraseAction.DELETE)}

    def erase(self, order, before_commit):
        before_commit(report := {"notes.pages": TableErasure(EraseAction.DELETE, 2)})
        return report


@pytest.fixture
def site(make_site, monkeypatch):
    monkeypatch.setattr(registry, "KINDS", [*registry.KINDS, Notes])
    return make_site(sources=SHOP_SOURCE + NOTES)


def read_back_in(site, deletion):
    receipt = data(site.api.get(f"{ERASURES}/{deletion['erasure_id']}/receipt"))
    return {name: source["read_back"] for name, source in receipt["sources"].items()}


def test_a_source_with_no_map_is_previewed_and_read_back_if_it_says_that_it_can_be(site):
    preview = data(site.api.get(f"/dsar/{site.api.file(ANA.email, 'delete')['id']}/preview"))
    assert (preview["tables"]["notes.pages"]["rows"], preview["notes"]) == (2, [])
    assert read_back_in(site, site.erased(ANA.email)) == {"main": "passed", "notes": "passed"}


def test_a_source_with_a_map_is_not_called_read_back_unless_it_says_so(site):
    site.services.sources["main"].capabilities -= {Capability.READ_BACK}
    assert read_back_in(site, site.erased(ANA.email)) == {"main": "reported_by_source", "notes": "passed"}


def test_what_a_source_cannot_do_fails_the_request_and_is_not_skipped(site):
    request = site.fulfilled(ANA.email)
    assert (request["status"], request["failure"]["source"]) == ("failed", "notes")
    assert "It cannot export" in request["failure"]["cause"]


def test_the_built_in_kinds_store_their_reports_as_every_release_has(make_site, web_server):
    web_server.usual = Reply(200, {"tables": {}})
    crm = f'[tenants.shop.sources.crm]\nurl = "{web_server.url}"\nsecret = "whsec_{"A" * 32}"\n'
    site = make_site(sources=SHOP_SOURCE + crm)
    history = data(site.api.get(f"{ERASURES}/{site.erased(ANA.email)['erasure_id']}/events"))
    reports = [event["data"]["report"] for event in history if event["type"] == "erasure.source_prepared"]
    assert [list(report) for report in reports] == [["tables", "map_digest", "skipped"]] * 2
