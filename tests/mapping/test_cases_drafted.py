"""Grown to a few dozen people, each schema in tests/cases is right from its unedited draft."""

import re

import pytest

from application.dry_run import dry_run
from infrastructure.mapping.draft.drafting import draft_map
from tests.mapping.cases import CASES, asked_for, each_request
from tests.mapping.grown import FAMILY, GIVEN, ORIGINAL, grown
from tests.sources.cells import erased, exported, listed, serve

THE_COMPANYS_CHOICE = ("keep-by-status-or-age", "two-companies-in-one-database")
NAMES = "|".join([*GIVEN, *FAMILY, *(name for both in ORIGINAL for name in both)])
# The rules are the same for every engine, so after its first request a case runs on one.
REQUESTS = [
    request
    for request in each_request()
    if request.values[0].stem not in THE_COMPANYS_CHOICE and ("-1-" in request.id or "postgres" in request.id)
]


def row_of(entry):
    return " ".join(entry.split()[:2])


@pytest.mark.parametrize(("file", "engine", "region", "ask", "right"), REQUESTS)
def test_an_unedited_draft_gives_the_right_result(open_company, file, engine, region, ask, right):
    db = open_company(engine)
    db.run(grown(file.read_text(encoding="utf-8")))
    draft = draft_map(db.settings())
    assert re.findall(rf"\b(?:{NAMES})\b|@", draft, re.IGNORECASE) == []
    serve(db, draft, region or "US")
    [tested] = dry_run(db.sources, people=4)
    assert (tested.people, tested.faults) == (0 if "held_between" in right else 4, [])

    who = asked_for(db, ask, region)
    if "held_between" in right:
        assert sorted(who.candidates) == right["held_between"]
        return
    assert exported(db, who) == listed(right.get("exported_by_draft", right["exported"]))
    deleted = {row_of(entry) for entry in listed(right["erased"]) if entry.endswith(" gone")}
    masked = {entry for entry in erased(db, who) if row_of(entry) not in deleted}
    assert masked == {entry for entry in listed(right["erased"]) if row_of(entry) not in deleted}
    left = [email for email in who.emails if email in str(db.dump()).lower()]
    # Omar's order is billed to her address, which is for the search for traces to redact.
    assert left == (["ines@mail.example"] if file.stem == "order-found-by-email-only" else [])
    assert [text for text in right.get("gone", ()) if re.search(rf"\b{text}\b", str(db.dump()).lower())] == []


def test_a_draft_asks_first_whose_shop_it_is(lite):
    lite.run(grown((CASES / "two-companies-in-one-database.sql").read_text(encoding="utf-8")))
    first = re.search(r"^# REVIEW.*", draft_map(lite.settings()), re.MULTILINE)[0]
    assert first.startswith("# REVIEW customers: An email is unique only within shop_id")
