import tomllib

import msgspec
import pytest

from api.console.map_outline import Outline
from api.console.map_picture import pictures
from domain.data_map.model import DataMap
from tests.console.maps import EVERY_KEY, MANY, NO_CONTACT, sources_with
from tests.console.operator import text_of


def drawn(text, size="wide"):
    return pictures(Outline(msgspec.convert(tomllib.loads(text), DataMap)))[size]


def said(box):
    return ["".join(text.lines) for text in box.texts]


def test_each_box_says_how_its_table_is_found_and_what_an_erasure_does():
    assert list(map(said, drawn(EVERY_KEY).boxes.values())) == [
        ["users", "anonymize", "the contact"],
        ["email_changes", "delete"],
        ["orders", "anonymize", "keep some rows", "found by email or phone"],
        ["lines", "anonymize", "keep some rows", "nothing to mask"],
        ["invoices", "retain"],
        ["comments", "delete", "keep some rows", "→ orders, itself"],
        ["gifts", "anonymize", "has 2 parts", "a part is found by email"],
        ["meta", "anonymize"],
        ["mail_queue", "anonymize", "found by mention"],
        ["mailing_list", "delete", "found by email"],
    ]


def test_the_lines_are_the_links_that_are_followed():
    lines = {(line.edge.child, line.edge.parent): line.edge.of_part for line in drawn(EVERY_KEY).lines}
    assert lines == {
        **{(name, "users"): False for name in ("email_changes", "orders", "comments", "meta")},
        **{(name, "orders"): False for name in ("lines", "invoices", "comments")},
        ("comments", "comments"): False,
        ("gifts", "users"): True,
    }


@pytest.mark.parametrize("size", ["wide", "narrow"])
@pytest.mark.parametrize(("text", "root"), [(NO_CONTACT, "pairs"), (MANY, "customer")], ids=["cycle", "many"])
def test_no_table_or_link_is_lost_and_no_box_covers_another(text, root, size):
    tables, picture = tomllib.loads(text)["tables"], drawn(text, size)
    boxes = list(picture.boxes.values())
    assert said(boxes[0])[0] == root
    assert sorted(said(box)[0] for box in boxes) == sorted(tables)
    for name, box in picture.boxes.items():
        shown = {
            *said(box)[-1].removeprefix("→ ").split(", "),
            box.branch.edge and box.branch.edge.parent,
        }
        assert shown >= {link["table"] for link in tables[name].get("belongs_to", [])}
    for place, one in enumerate(boxes):
        assert all(other.x > one.right or other.y > one.y + one.height for other in boxes[place + 1 :])


def test_the_table_says_what_each_key_of_the_map_does(make_site, sign_in, tmp_path):
    site = make_site(sources=sources_with(tmp_path, EVERY_KEY))
    text = text_of(sign_in(site).get("/map")).replace(" ,", ",").replace(" :", ":")
    for sentence in (
        "Confined to rows where shop_id is 1,",
        "users “Account”",
        "which only search other tables, are in email_changes.old Anonymize",
        'Set active to false, erased_at to "now" profile->name profile->token (secret)',
        'Keep rows unless status is "sent" or "void" Still open',
        "Keep rows where paid is true for 10y from paid_on Tax records",
        "so the rows stay as they are Keep what belongs to a kept row of orders",
        "qty is called “Quantity” product_id shows products.title",
        "Retain The law requires it No column marked",
        'Linked to users by owner_id where owner_type is "User"',
        "Only the parts are anyone’s A part with its own owner: to_name, to_email Found by email in to_email",
        "A part with its own owner: note Linked to users by buyer_id",
        "neither exported nor masked: issued_by",
        "v, by the key in k: totp_* (secret) locale (not personal) Any other key is personal",
        "a mention of their email in to_header Not confined by the source’s scope",
        "Anonymize Redact the person in to_header",
        "Exported without other people’s emails: to_header",
        'in address where confirmed is true Only rows where site is "books"',
    ):
        assert sentence in text
    assert "by last_order_id" not in text
