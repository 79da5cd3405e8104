"""What counts as a person's name, and what as a mask, on contact tables of other shapes."""

import pytest

from tests.identity.club import ANA, BO, WORKING
from tests.support.servers import Reply

PARTS = "first_name TEXT, last_name TEXT"


def join(club, person, **columns):
    club.add("members", **{"email": person.email, "phone": person.phone, "owner": person.owner} | columns)


@pytest.mark.parametrize(
    ("columns", "anas", "bos", "phone"),
    [
        ("name TEXT", {"name": "Guest Customer"}, {"name": "Guest Customer"}, BO.phone),
        (
            "name TEXT, contact_name TEXT",
            {"name": "Acme Tools", "contact_name": ANA.name},
            {"name": "Acme Tools", "contact_name": BO.name},
            BO.phone,
        ),
        (PARTS, {"first_name": "Ana"}, {"first_name": "Ana"}, BO.phone),
        (PARTS, {"first_name": "Ana", "last_name": "Reis"}, {"first_name": "Bo"}, ANA.phone),
        (PARTS, {"first_name": "Ana"}, {"first_name": "Bo", "last_name": "Lind"}, ANA.phone),
    ],
)
def test_a_part_a_placeholder_or_a_companys_name_does_not_make_a_newcomer_the_person(
    make_club, columns, anas, bos, phone
):
    club = make_club(columns=f"{columns}, email TEXT, phone TEXT", personal=())
    join(club, ANA, **anas)
    request = club.site.fulfilled(ANA.email, "delete")
    club.sql("DELETE FROM members")
    join(club, BO.but(phone=phone), **bos)
    assert (club.after_the_grace(request)["hold"]["doubt"], club.rows_of(BO)) == (
        "contact_changed",
        ["members"],
    )


def test_a_name_in_two_columns_survives_in_any_case(make_club):
    club = make_club(columns=f"{PARTS}, email TEXT, phone TEXT", personal=("first_name", "last_name"))
    join(club, ANA, first_name="Ana", last_name="Reis")
    request = club.site.fulfilled(ANA.email, "delete")
    club.sql("UPDATE members SET last_name = 'REIS', email = 'ana@new.example', phone = NULL")
    assert (club.after_the_grace(request)["outcome"], club.rows_of(ANA)) == ("fulfilled", [])


@pytest.mark.parametrize(
    "more",
    [
        "phone BIGINT NOT NULL",
        "phone TEXT, full_name TEXT GENERATED ALWAYS AS (first_name || ' ' || last_name)",
    ],
)
def test_an_erasure_that_waits_for_a_slow_source_knows_its_own_masks(make_club, more):
    club = make_club(
        columns=f"first_name TEXT NOT NULL, last_name TEXT NOT NULL, email TEXT, {more}",
        personal=("first_name", "last_name"),
        erase="anonymize",
    )
    join(club, ANA.but(phone="2025550143"), first_name="Ana", last_name="Reis")
    club.crm.usual = Reply(202)
    request = club.site.erased(ANA.email)
    club.crm.usual = WORKING
    assert club.after_the_grace(request)["outcome"] == "fulfilled"
    assert {asked["phone"] for asked in club.asked_of_crm()} == {ANA.phone}
