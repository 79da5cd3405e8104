import pytest

from domain.identity.identifiers import fold_email, is_tagged_copy, to_e164, untagged


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (" Ana.Reis@Mail.example ", "ana.reis@mail.example"),
        ("STANISŁAW@x.pl", "stanisław@x.pl"),
        ("ΟΔΟΣ@x.gr", "οδος@x.gr"),
        ("jose\u0301@x.es", "jos\u00e9@x.es"),
    ],
)
def test_spellings_of_one_address_fold_together(one, other):
    assert fold_email(one) == fold_email(other)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("jose@x.es", "josé@x.es"),
        ("a.b@x.es", "ab@x.es"),
        ("a+b@x.es", "a@x.es"),
        ("straße@x.de", "strasse@x.de"),
    ],
)
def test_different_addresses_stay_apart(one, other):
    assert fold_email(one) != fold_email(other)


@pytest.mark.parametrize(
    ("stored", "region", "number"),
    [
        ("(202) 555-0143", "US", "+12025550143"),
        ("+49 0711 2842222", None, "+497112842222"),
        ("555-0143", "US", None),
        ("(202) 555-0143", None, None),
        ("", "US", None),
    ],
)
def test_phones_are_read_as_numbers(stored, region, number):
    assert to_e164(stored, region) == number


@pytest.mark.parametrize(
    "tag", [".deleted", ".deleted.1699", "_deleted_1699", "-1699", ".old", "#removed-1a2b"]
)
def test_a_tag_behind_an_address_is_seen_and_taken_off(tag):
    assert is_tagged_copy(f"ana@mail.co.uk{tag}", "ana@mail.co.uk")
    assert untagged(f"ana@mail.co.uk{tag}") == "ana@mail.co.uk"


@pytest.mark.parametrize(
    "other",
    ["ana@x.example.org", "diana@x.example", "ana@x.example-mail.com", "ana@x.examples", "ana@x.example"],
)
def test_an_address_that_only_contains_another_is_no_tagged_copy(other):
    assert (is_tagged_copy(other, "ana@x.example"), untagged(other)) == (False, None)


@pytest.mark.parametrize(
    "real", ["ana@mail.old.example", "ana@vip.163.com", "old.ana@x.example", "a@x.xn--p1ai"]
)
def test_a_real_address_has_no_tag(real):
    assert untagged(real) is None
