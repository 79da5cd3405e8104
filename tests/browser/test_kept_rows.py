import pytest
from playwright.sync_api import expect

from tests.browser.checks import check_page
from tests.browser.test_console import follow, sign_in
from tests.erasures.keeping_shop import INES, OPEN, next_day, open_shop


@pytest.mark.parametrize(("width", "scheme"), [(360, "dark"), (1280, "light")])
def test_an_operator_sees_what_became_of_the_kept_rows(open_page, make_site, lite, width, scheme):
    site = open_shop(make_site, lite)
    request = site.erased(INES)
    lite.run("UPDATE orders SET status = 'done', note = 'Sent. ' || note WHERE id = 3")
    next_day(site)
    lite.run("ALTER TABLE invoices RENAME TO bills")
    next_day(site)
    page = sign_in(open_page(width, color_scheme=scheme), site)
    page.goto(f"{site.url}/console/requests/{request['id']}")
    kept = page.get_by_role("region", name="Rows kept by condition")
    for text in ("Left to an operator", "Key: 3", "Still kept", "Anonymized"):
        expect(kept).to_contain_text(text)
    expect(page.get_by_text("Kept rows cannot be erased in the source main")).to_be_visible()
    check_page(page, "console-kept-rows")
    follow(page, "Open the receipt")
    expect(page.get_by_role("region", name="Tables")).to_contain_text(OPEN)
    expect(kept).not_to_contain_text("Key: 3")
    check_page(page, "console-receipt-with-kept-rows")
