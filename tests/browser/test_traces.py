import pytest
from playwright.sync_api import expect

from tests.browser.checks import check_page
from tests.browser.test_console import MARKUP, expect_heading, follow, press, sign_in
from tests.support.people import ANA


@pytest.mark.parametrize(("width", "scheme"), [(360, "dark"), (1280, "light")])
def test_an_operator_finds_the_person_and_settles_their_traces(open_page, site, width, scheme):
    for _ in range(2):
        site.shop.log_mail_to(ANA)
    site.in_shop("CREATE TABLE fraud_list (id INTEGER PRIMARY KEY, note TEXT, scan BLOB)")
    site.in_shop("INSERT INTO fraud_list (note) VALUES (?)", f"{MARKUP} {ANA.email}")
    request = site.fulfilled(ANA.email, "delete")
    page = sign_in(open_page(width, color_scheme=scheme), site)
    page.goto(f"{site.url}/console/requests/{request['id']}")
    follow(page, "Find this person")
    press(page, "Start the search")
    expect(page.get_by_role("progressbar")).to_be_visible()
    site.work()
    expect(page.get_by_text("Not covered by the map").first).to_be_visible()
    check_page(page, "console-find")

    site.api.act_on_erasure(request, "execute")
    site.work()
    follow(page, "The request")
    check_page(page, "console-held-for-traces")
    follow(page, "Review the traces")
    fraud, mail = (page.get_by_role("region", name=name) for name in ("fraud_list", "mail_log"))
    expect(fraud).to_contain_text(MARKUP)
    expect(page.locator("main img, main b")).to_have_count(0)
    fraud.get_by_label("What to do").select_option("Keep")
    mail.get_by_label("What to do").select_option("Redact")
    mail.get_by_text("Settle this place for good").click()
    expect(mail).to_contain_text('"mail_log.entry" = { action = "redact" }')
    press(page, "Carry out the decisions")
    expect(page.get_by_role("alert")).to_contain_text("Reason: is required")
    fraud.get_by_label("Why it is kept").fill("To prevent fraud")
    check_page(page, "console-traces")
    press(page, "Carry out the decisions")

    expect_heading(page, "In progress")
    site.work()
    # The page reloads itself until then, which would cut off a navigation.
    expect_heading(page, "Fulfilled")
    follow(page, "Open the receipt")
    expect(page.get_by_text("To prevent fraud")).to_be_visible()
    check_page(page, "console-receipt-with-traces")
    assert ANA.email not in site.shop.logged_mail("1") + site.shop.logged_mail("2")
