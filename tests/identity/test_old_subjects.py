"""Requests whose subject was pinned under schema 0001, which stored only ids, details and traits."""

from tests.identity.club import ANA, BO, TABLES


def pinned_of_old(club, request, *ids, emails=(), phones=()):
    uow = club.site.uow()
    traits = {contact.id: contact.traits for contact in club.site.services.sources.find_contacts(ids=ids)}
    stored = {"contact_ids": ids, "emails": emails, "phones": phones, "traits": traits}

    def pin():
        aggregate = uow.request(request["id"])
        aggregate.pin_subject(stored, uow.stamp)
        return aggregate

    uow.commit(pin)
    return request


def carried_out(club, request):
    return club.after_the_grace(club.do(request, "verification", decision="verified"))


def test_someone_who_has_since_changed_their_email_needs_no_operator(club):
    club.join(ANA)
    request = pinned_of_old(
        club, club.api.file(ANA.email, "delete"), "1", emails=[ANA.email], phones=[ANA.phone]
    )
    club.sql("UPDATE members SET email = 'ana@new.example', phone = NULL")
    assert (carried_out(club, request)["outcome"], club.rows_of(ANA)) == ("fulfilled", [])


def test_a_housemate_whom_the_phone_picked_is_spared(club):
    club.join(BO.but(email=None, phone=ANA.phone))
    club.hear_from(ANA.but(phone=None))
    request = pinned_of_old(
        club, club.api.file(ANA.email, "delete", subject_phone=ANA.phone), "1", phones=[ANA.phone]
    )
    assert carried_out(club, request)["hold"]["doubt"] == "contradicted"
    assert club.after_the_grace(club.choose(request))["outcome"] == "fulfilled"
    assert (club.rows_of(ANA), len(club.rows_of(BO))) == ([], 3)


def test_an_id_that_was_dropped_for_having_no_row_is_searched(club):
    club.add("bookings", member_id=7, owner="ana")
    request = pinned_of_old(club, club.api.file(None, "delete", contact_id="7"))
    assert (carried_out(club, request)["outcome"], club.rows_of(ANA)) == ("fulfilled", [])


def test_a_phone_that_was_dropped_as_shared_stays_out(club):
    club.join(ANA), club.join(BO.but(phone=ANA.phone))
    request = pinned_of_old(club, club.api.file(ANA.email, "delete"), "1", emails=[ANA.email])
    club.sql("UPDATE members SET phone = NULL WHERE owner = 'bo'")
    assert (carried_out(club, request)["outcome"], club.rows_of(BO)) == ("fulfilled", list(TABLES))


def test_it_is_not_forgotten_with_the_next_holder_of_the_id(club):
    club.join(BO)
    request = pinned_of_old(
        club, club.api.file(BO.email, "delete"), "1", emails=[BO.email], phones=[BO.phone]
    )
    club.do(request, "cancel")
    club.sql("DELETE FROM members")
    club.join(ANA)
    club.site.erased(ANA.email)
    assert not club.api.read(request)["personal_data_erased"]
