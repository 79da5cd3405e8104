from tests.support.client import ERASURES, data, invalid, refusal
from tests.support.people import ANA, BO, CHIDI


def ids(items):
    return [item["id"] for item in items]


def test_requests_are_paged_newest_first(api):
    filed = [api.file(ANA.email) for _ in range(5)][::-1]
    pages = [api.get("/dsar", params={"page": page, "page_size": 2}).json() for page in (1, 2, 3, 4)]
    assert [page["data"] for page in pages] == [filed[:2], filed[2:4], filed[4:], []]
    assert [page["meta"]["pagination"] for page in pages] == [
        {"page": page, "page_size": 2, "total": 5, "has_more": page < 3} for page in (1, 2, 3, 4)
    ]


def test_filters_combine_and_follow_each_write_at_once(api):
    access, deletion = api.file(ANA.email), api.file(BO.email, "delete", applicable_jurisdiction="lgpd")

    def found(**filters):
        return ids(data(api.get("/dsar", params=filters)))

    assert found(request_type="DELETE", applicable_jurisdiction="lgpd", status="") == [deletion["id"]]
    assert found(verification_status="not_required") == [access["id"]]
    api.act(access, "cancel")
    assert (found(status="cancelled"), found(status="received")) == ([access["id"]], [deletion["id"]])


def test_a_bad_query_is_named(api):
    for path, name, value in [
        ("/dsar", "page", "0"),
        ("/dsar", "page", "9" * 30),
        ("/dsar", "page_size", "101"),
        ("/dsar", "page_size", "many"),
        ("/dsar", "status", "done"),
        ("/dsar", "state", "failed"),
        (ERASURES, "limit", "501"),
        (ERASURES, "cursor", "é!"),
        (ERASURES, "cursor", "WzFd"),
    ]:
        assert refusal(api.get(path, params={name: value})) == invalid(name)


def test_search_finds_what_was_given_and_what_was_found_for_it(site):
    by_id = site.fulfilled(contact_id=str(ANA.id))
    for_another = site.api.file(BO.email, requester_email=ANA.email)
    site.api.file(CHIDI.email)

    def found(**body):
        return ids(data(site.api.post("/dsar/search", json=body)))

    assert found(email=ANA.email.upper()) == [for_another["id"], by_id["id"]]
    assert found(phone=ANA.phone) == found(contact_id="1") == [by_id["id"]]
    assert found(email=ANA.email, status="completed") == [by_id["id"]]
    assert found(reference_id="dsar_pub_none") == []
    assert refusal(site.api.post("/dsar/search")) == invalid("email")
    assert refusal(site.api.post("/dsar/search", json={"email": ANA.email, "phone": ANA.phone})) == invalid(
        "phone"
    )


def test_erasures_are_walked_by_cursor(site):
    requests = [site.fulfilled(person.email, "delete") for person in (ANA, BO, CHIDI)]
    site.api.act(requests[1], "cancel")
    first = site.api.get(ERASURES, params={"limit": 2}).json()
    second = site.api.get(
        ERASURES, params={"limit": 2, "cursor": first["meta"]["pagination"]["cursor"]}
    ).json()
    assert [erasure["dsar_id"] for erasure in first["data"] + second["data"]] == ids(requests)[::-1]
    assert second["meta"]["pagination"]["cursor"] is None
    assert ids(data(site.api.get(ERASURES, params={"status": "cancelled"}))) == [requests[1]["erasure_id"]]
