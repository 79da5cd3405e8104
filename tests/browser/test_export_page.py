import json

import pytest

from tests.browser.checks import check_page
from tests.sources.shop import CUSTOMERS, customer, table

WORD = "W" * 150
DOCUMENT = json.dumps({"devices": [{"name": "Ana's phone", "key": "k" * 90}], "language": "pt"})
COLUMNS = [f"preferred_delivery_option_{number}" for number in range(24)]

# The text that reaches past either side of its own box or of the screen.
CUT_OFF = """() => [...document.querySelectorAll("h1, h3, p, a, li, dt, dd, td")].filter(element => {
    const box = element.getBoundingClientRect();
    return box.left < 0 || box.right > innerWidth || element.scrollWidth > Math.ceil(box.width);
}).map(element => element.textContent)"""
LABEL = "cell => getComputedStyle(cell, '::before').content"


@pytest.fixture
def index(lite):
    lite.run(f"""{CUSTOMERS} ALTER TABLE customer ADD token text DEFAULT '{WORD}';
        CREATE TABLE visit (customer_id int, seen_on date);
        INSERT INTO visit SELECT 1, '2026-01-05' FROM {lite.numbers(21)};
        CREATE TABLE event (id int, customer_id int, happened_at text, link text, payload json);
        INSERT INTO event SELECT n, 1, '2026-01-05 10:15:00', '{WORD}', '{DOCUMENT.replace("'", "''")}'
            FROM {lite.numbers(2)};
        CREATE TABLE {WORD} (customer_id int, {", ".join(f"{name} DEFAULT 'Courier'" for name in COLUMNS)});
        INSERT INTO {WORD} (customer_id) VALUES (1), (1)""")
    lite.serve(customer() + table("visit") + table("event", "retain") + table(WORD))
    return lite.export().zip.extract("index.html", lite.folder)


@pytest.mark.parametrize(("width", "scheme"), [(360, "dark"), (1280, "light")])
def test_wide_tables_long_values_and_json_fit_the_screen_and_the_paper(open_page, index, width, scheme):
    page = open_page(width, color_scheme=scheme)
    page.goto(f"file://{index}")
    check_page(page, "export")
    assert page.evaluate(CUT_OFF) == []

    # A field has its own label exactly where its table has no room for a header.
    visit, event, wide = (page.locator("table").nth(place).locator("td").last for place in range(3))
    assert visit.evaluate(LABEL) == "none"
    assert ("Payload" in event.evaluate(LABEL)) == (width == 360)
    assert "Preferred delivery option 23" in wide.evaluate(LABEL)
    assert event.bounding_box()["width"] > 200

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 700, "height": 1000})
    assert page.evaluate(CUT_OFF) == []
