import pytest

from tests.browser.checks import check_page
from tests.browser.test_console import follow, sign_in
from tests.console.maps import EVERY_KEY, LONG_NAME, NO_CONTACT, sources_with
from tests.mapping.cases import CASES

# Text that leaves its box, or that is scaled down too far to read.
ILLEGIBLE = """picture => [...picture.querySelectorAll("text")].filter(text => {
    const box = text.parentNode.querySelector("rect").getBoundingClientRect();
    const own = text.getBoundingClientRect();
    return own.right > box.right || own.bottom > box.bottom || text.getScreenCTM().a < 0.9;
}).map(text => text.textContent)"""


@pytest.mark.parametrize(("width", "scheme"), [(360, "light"), (1280, "dark")])
def test_each_source_has_one_picture_whose_names_fit_their_boxes(
    open_page, make_site, tmp_path, width, scheme
):
    site = make_site(sources=sources_with(tmp_path, EVERY_KEY, NO_CONTACT))
    page = sign_in(open_page(width, color_scheme=scheme), site)
    follow(page, "Data map")
    check_page(page, "console-map")
    pictures = page.get_by_role("img", name="How the tables of").all()
    assert [picture.evaluate(ILLEGIBLE) for picture in pictures] == [[], []]
    assert LONG_NAME in pictures[1].locator(".name").all_text_contents()


@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_shows_what_the_map_would_get_wrong_and_how_to_mend_it(open_page, make_site, lite, width):
    lite.run((CASES / "two-people-in-one-row.sql").read_text(encoding="utf-8"))
    file = CASES / "two-people-in-one-row.toml"
    site = make_site(sources=f'[tenants.shop.sources.main]\nurl = "{lite.url}"\nmap = "{file}"\n')
    page = sign_in(open_page(width), site)
    follow(page, "Data map")
    tested = page.get_by_role("region", name="Tested on real contacts")
    first = tested.get_by_role("listitem").first
    first.get_by_text("The lines that mend the map").click()
    check_page(page, "console-map-test")
    assert first.inner_text().startswith("Disclosed")
    assert "[[tables.gift_cards.parts]]" in first.locator("pre").inner_text()
    assert "mail.example" not in page.content()

    lite.run("DELETE FROM gift_cards")
    page.reload()
    assert tested.get_by_role("listitem").count() > 0
    site.clock.advance(minutes=11)
    page.reload()
    assert "0 faults for 2 contacts" in tested.inner_text()
