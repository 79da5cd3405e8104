"""Other spellings and closed twins, from filing to the stored hashes."""

import pytest

from domain.reports import MarkKind
from tests.identity.club import ANA
from tests.support.client import data

UNICODE, PUNYCODE = "ana@bücher.example", "ana@xn--bcher-kva.example"


def test_mexicos_old_form_can_be_filed(club):
    club.join(ANA.but(phone="+525512345678"))
    assert (club.site.erased(subject_phone="+5215512345678")["outcome"], club.rows_of(ANA)) == (
        "fulfilled",
        [],
    )


def test_choosing_both_twins_erases_the_rows_on_their_phone(club):
    ids = club.join(ANA.but(email=f"{ANA.email}.deleted.1699")), club.join(ANA)
    request = club.after_the_grace(club.choose(club.site.fulfilled(ANA.email, "delete"), *ids))
    assert (request["outcome"], club.rows_of(ANA)) == ("fulfilled", [])


@pytest.mark.parametrize(
    ("kind", "hashed", "asked"),
    [
        ("email", UNICODE, PUNYCODE),
        ("email", PUNYCODE, UNICODE),
        ("phone", "+551187654321", "+5511987654321"),
    ],
)
def test_a_hash_that_was_stored_of_one_spelling_matches_both(club, kind, hashed, asked):
    request = club.site.fulfilled(ANA.email)
    hash = club.site.habeas.vault.digest("mark", "shop", MarkKind.ERASED, kind, hashed)
    club.site.query("INSERT INTO marks VALUES (%s, %s, now())", hash, request["id"])
    for spelling in (hashed, asked):
        assert data(club.api.post("/suppressions/check", json={kind: spelling}))["erased"]
