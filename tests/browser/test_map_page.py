import pytest

from tests.browser.checks import check_page
from tests.browser.test_console import follow, sign_in
from tests.console.maps import EVERY_KEY, LONG_NAME, NO_CONTACT, sources_with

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
