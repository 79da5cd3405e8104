"""A tenant leaves the settings while it has open work."""

from application.notifications.stranded import alert_stranded
from infrastructure.settings.loading import load_settings
from infrastructure.wiring import open_habeas
from tests.production.test_metrics import scrape
from tests.support.client import Client, data
from tests.support.people import ANA

DPO = "dpo@shop.example"
ALERTED = f'escalation_emails = ["{DPO}"]'


def rename_the_tenant(file):
    file.write_text(file.read_text().replace("tenants.shop", "tenants.other").replace(ALERTED, ""))


def test_it_is_said_at_the_start_mailed_and_in_the_metrics(deploy, mail_server):
    site = deploy(tenant=ALERTED, rest=mail_server.settings)
    first = site.serve("--only", "api")
    site.client(first).file(ANA.email, "delete")
    first.stop()
    rename_the_tenant(site.folder / "habeas.toml")
    second = site.serve()
    said = second.await_log("a tenant with open work is not in the settings")
    assert (said["tenant"], said["open_requests"], said["level"]) == ("shop", 1, "error")
    assert "Open requests: 1" in mail_server.await_mail(DPO, "stranded: shop").text
    with Client(second.url) as client:
        figures = scrape(client, second.url)
    assert (figures["habeas_stranded_work", "shop"] > 0, figures["habeas_stranded_work", "other"]) == (
        True,
        0,
    )


def test_the_mail_comes_daily_outlasts_a_refusal_and_stops_when_the_work_has_ended(make_site, mail_server):
    site = make_site(tenant=ALERTED, rest=mail_server.settings)
    request = site.api.file(ANA.email, "delete")
    rename_the_tenant(site.config)
    with open_habeas(load_settings(site.config)) as without:

        def mails_after(**wait):
            site.clock.advance(**wait)
            alert_stranded(without.tenant_store, without.mailer, site.clock())
            return len(mail_server.to(DPO))

        mail_server.refusals = ["550 5.4.5 Over quota"]
        assert [mails_after(hours=hours) for hours in (0, 0, 23, 1)] == [0, 1, 1, 2]
        data(site.api.act(request, "cancel"))
        site.work()
        assert (mails_after(days=1), without.tenant_store.stranded()) == (2, [])
    assert DPO not in str(site.own_tables())
