"""Opt-outs, limits, corrections and suppressions."""

from tests.support.client import data, invalid, refusal
from tests.support.people import ANA, BO, STRANGER


def suppressed(site, **person):
    return {name for name, found in data(site.api.post("/suppressions/check", json=person)).items() if found}


def test_an_opt_out_is_written_to_the_source_and_remembered_by_email_and_phone(site):
    request = site.api.file(ANA.email, "opt_out_sale")
    site.work()
    assert (site.shop.row_of(ANA)["marketing_ok"], suppressed(site, email=ANA.email)) == (1, set())
    site.api.verify(request)
    site.work()
    assert site.api.read(request)["tables_changed"]["main.customers"] == 1
    assert site.in_shop("SELECT id FROM customers WHERE NOT marketing_ok") == [(ANA.id,)]
    assert suppressed(site, email=ANA.email.upper()) == suppressed(site, phone=ANA.phone) == {"opted_out"}
    assert suppressed(site, email=BO.email) == set()


def test_a_stranger_can_limit_the_use_of_their_data_in_advance(site):
    assert site.fulfilled(STRANGER, "limit_sensitive_pi")["outcome"] == "fulfilled"
    assert suppressed(site, email=STRANGER) == {"limited"}


def test_an_erasure_is_remembered_only_once_executed_and_not_for_a_shared_phone(site):
    site.in_shop("UPDATE customers SET phone = ? WHERE id = ?", ANA.phone, BO.id)
    request = site.fulfilled(ANA.email, "delete", subject_phone=ANA.phone)
    assert suppressed(site, email=ANA.email) == set()
    site.api.act_on_erasure(request, "execute")
    site.work()
    assert (suppressed(site, email=ANA.email), suppressed(site, phone=ANA.phone)) == ({"erased"}, set())


def test_a_deletion_completed_by_hand_is_remembered_too(site):
    request = site.fulfilled(STRANGER, "delete", subject_phone=ANA.phone)
    data(site.api.act(request, "complete", notes="Removed from the paper files"))
    assert suppressed(site, email=STRANGER) == {"erased"}
    assert suppressed(site, phone=ANA.phone) == set()


def test_a_check_needs_someone_to_ask_about(site):
    assert refusal(site.api.post("/suppressions/check")) == invalid("email")


def test_a_correction_is_written_as_text_to_that_person_alone(site):
    name = "Ana'); DROP TABLE customers; --"
    request = site.fulfilled(ANA.email, "correct", corrections={"main.customers.name": name})
    assert request["outcome"] == "fulfilled"
    assert site.in_shop("SELECT id FROM customers WHERE name = ?", name) == [(ANA.id,)]
    assert (
        site.fulfilled(STRANGER, "correct", corrections={"main.customers.name": "X"})["outcome"]
        == "no_data_found"
    )


def test_an_ambiguous_deletion_completed_by_hand_suppresses_and_forgets_no_candidate(site):
    bystanders = site.fulfilled(BO.email)
    request = site.fulfilled(BO.email, "delete", subject_phone=ANA.phone)
    data(site.api.act(request, "complete", notes="It was Ana"))
    site.work()
    assert suppressed(site, email=BO.email) == suppressed(site, phone=ANA.phone) == set()
    assert [site.api.read(one)["personal_data_erased"] for one in (request, bystanders)] == [True, False]
