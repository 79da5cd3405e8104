"""Only a refusal of the recipient is final."""

import pytest
from aiosmtpd.smtp import AuthResult

from infrastructure.monitoring.collector import ServiceCollector
from tests.support.client import CONFLICT, data, refusal
from tests.support.people import ANA
from tests.support.servers import MailServer

DPO = "dpo@shop.example"
OF_THE_SENDER = [
    ("MAIL", "550 5.7.30 Basic authentication is not supported for Client Submission"),
    ("MAIL", "553 5.1.8 Sender address rejected: Domain not found"),
    ("MAIL", "530 5.7.0 Authentication required"),
    ("RCPT", "550 5.7.30 Basic authentication is not supported"),
    ("RCPT", "550 5.4.5 Daily user sending limit exceeded"),
    ("RCPT", "554 5.7.1 <ana@mail.example>: Relay access denied"),
    ("RCPT", "550 5.1.0 <privacy@shop.example>: Sender address rejected: User unknown"),
    ("RCPT", "550 relay not permitted"),
    ("RCPT", "452 4.2.2 Mailbox full"),
    ("DATA", "550 5.4.5 Daily user sending quota exceeded"),
    ("DATA", "554 5.2.2 STOREDRV.Submission.Exception:QuotaExceededException; mailbox full"),
    ("DATA", "554 Message rejected: Email address is not verified"),
]
OF_THE_RECIPIENT = [
    ("RCPT", "550 5.1.1 <sender@mail.example>: Recipient address rejected: User unknown"),
    ("RCPT", "550 No such user here"),
    ("RCPT", "552 5.2.2 Mailbox over quota"),
    ("RCPT", "553 5.1.3 Bad address syntax"),
    ("DATA", "550 5.1.1 User unknown"),
]


@pytest.fixture
def site(make_site, mail_server):
    return make_site(rest=mail_server.settings, tenant=f'escalation_emails = ["{DPO}"]')


def letters(site, request):
    return [letter["status"] for letter in site.api.read(request)["correspondence"] or ()]


def waiting(site):
    [family] = [m for m in ServiceCollector(site.habeas).collect() if m.name == "habeas_mail_waiting"]
    return family.samples[0].value


def wait_days(site, days):
    for _ in range(days):
        site.clock.advance(days=1)
        site.work()


def test_each_reply_is_final_only_if_it_is_about_the_recipient(site, mail_server):
    for step, reply in OF_THE_RECIPIENT + OF_THE_SENDER:
        mail_server.always = {step: reply}
        expected = ["undelivered"] * 2 if (step, reply) in OF_THE_RECIPIENT else []
        assert letters(site, site.fulfilled(ANA.email)) == expected, reply


def test_an_outcome_and_a_breach_alert_outlast_weeks_of_refusals_and_the_address_is_kept(site, mail_server):
    mail_server.always = {"DATA": "550 5.4.5 Daily user sending quota exceeded"}
    site.api.file("late@mail.example", "delete", received_at=f"{site.clock().year - 1}-01-01")
    deletion = site.erased(ANA.email)
    wait_days(site, 15)
    assert (site.api.read(deletion)["personal_data_erased"], waiting(site) >= 3) == (False, True)
    mail_server.always = {}
    wait_days(site, 1)
    assert "has been deleted" in mail_server.to(ANA.email)[-1].text
    assert any("Deadline breached" in mail["Subject"] for mail in mail_server.to(DPO))
    assert (site.api.read(deletion)["personal_data_erased"], waiting(site)) == (True, 0)


def test_a_refused_login_is_retried(make_site):
    accepted = []
    options = {
        "auth_require_tls": False,
        "authenticator": lambda *_: AuthResult(success=bool(accepted), handled=False),
    }
    with MailServer(**options) as server:
        site = make_site(rest=server.settings.replace("smtp://", "smtp://habeas:secret@"))
        request = site.fulfilled(ANA.email)
        assert site.habeas.jobs.waiting_mail("shop").cause == "The mail server refused the login (535)."
        accepted.append(True)
        wait_days(site, 1)
    assert letters(site, request) == ["sent", "sent"]


def test_operators_hear_of_an_answer_that_bounced(site, mail_server):
    mail_server.unknown = {ANA.email}
    site.fulfilled(ANA.email)
    assert [mail["Subject"].partition(":")[0] for mail in mail_server.to(DPO)] == ["Requester not told"]


def test_stopping_the_mail_lets_the_person_be_forgotten(site, mail_server):
    mail_server.always = {"DATA": "554 5.7.1 Refused"}
    deletion = site.erased(ANA.email)
    data(site.api.act(deletion, "stop-mail", notes="Rang them"))
    site.work()
    assert (site.api.read(deletion)["personal_data_erased"], waiting(site)) == (True, 0)
    assert refusal(site.api.act(deletion, "stop-mail", notes="Again")) == CONFLICT
