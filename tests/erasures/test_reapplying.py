import shutil

import pytest

from tests.support.client import ERASURES, data
from tests.support.people import ANA, BO, CHIDI


@pytest.fixture
def restore(site):
    shutil.copy(site.folder / "shop.db", site.folder / "backup.db")
    return lambda: shutil.copy(site.folder / "backup.db", site.folder / "shop.db")


def reapply(site):
    return site.run("erasures", "reapply", "--tenant=shop")


def test_whoever_came_back_is_erased_as_a_recorded_erasure_with_no_mail(site, restore):
    site.in_shop("UPDATE customers SET email = ? WHERE id = ?", BO.email.upper(), CHIDI.id)
    request = site.fulfilled(ANA.email, "delete")
    site.in_shop("UPDATE customers SET email = 'newer@mail.example' WHERE id = ?", ANA.id)
    site.api.act_on_erasure(request, "execute")
    site.erased(contact_id=str(BO.id))
    restore()
    mails = len(site.habeas.outbox.messages())
    assert reapply(site).stdout.endswith("Erased again: 2. Left alone: 0.\n")
    site.work()
    assert [person.name in site.shop_dump() for person in (ANA, BO, CHIDI)] == [False, False, True]
    again = data(site.api.get("/dsar"))[0]
    assert (again["channel"], again["outcome"], again["personal_data_erased"]) == (
        "reapply",
        "fulfilled",
        True,
    )
    assert (
        data(site.api.get(f"{ERASURES}/{again['erasure_id']}/receipt"))["tables"]["main.newsletter"]["rows"]
        == 1
    )
    assert data(site.api.get(f"/dsar/{again['id']}/events"))[0]["actor"]["kind"] == "command_line"
    assert len(site.habeas.outbox.messages()) == mails
    assert [row["received"] for row in data(site.api.get("/dsar/metrics"))] == [2]


def test_a_new_sign_up_a_reused_id_and_a_reused_phone_are_left_alone(site):
    site.erased(ANA.email)
    site.in_shop(
        "UPDATE customers SET name = 'Next', email = 'next@mail.example', phone = ? WHERE id = ?",
        ANA.phone,
        ANA.id,
    )
    site.in_shop(
        "INSERT INTO customers VALUES (2000, 'Ana', ?, NULL, NULL, NULL, 1, '2026-01-01')", ANA.email
    )
    site.in_shop(
        "WITH RECURSIVE n (id) AS (SELECT 100 UNION ALL SELECT id + 1 FROM n WHERE id < 1500)"
        " INSERT INTO customers"
        " SELECT id, 'More', id || '@mail.example', NULL, NULL, NULL, 1, '2026-01-01' FROM n"
    )
    before = site.shop_dump()
    assert reapply(site).stdout.splitlines() == [
        "Contact 2000: left alone. It is a new contact with an erased email.",
        "Erased again: 0. Left alone: 1.",
    ]
    assert site.shop_dump() == before


def test_an_erasure_that_fails_again_is_reported_and_exits_1(site, restore):
    site.erased(ANA.email)
    restore()
    site.in_shop("CREATE TRIGGER refuse BEFORE DELETE ON newsletter BEGIN SELECT RAISE(IGNORE); END")
    result = reapply(site)
    assert (result.returncode, "Contact 1: NOT erased." in result.stdout) == (1, True)
