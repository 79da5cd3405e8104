"""A person's values, hidden in generated places and encodings, among near misses."""

import html
import json
from functools import reduce
from itertools import product
from urllib.parse import quote, quote_plus

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.traces.matching import Cell, Needle, emails_in, hits_in
from domain.traces.prefilter import Prefilter
from domain.traces.redaction import redacted
from domain.traces.values import Value, street_lines
from tests.traces.hiding import WRAPPERS, people, planted


def hits(text, *values, vector=False):
    """As a search finds them: only in a row that the filter has picked."""
    needles = [Needle(value) for value in values]
    picked = Prefilter(needles).pick([b"before", text.encode(), b"after"], vector).get(1, ())
    return hits_in({"c": Cell(text, vector)}, [needles[at] for at in picked]).get("c", [])


@settings(max_examples=600)
@given(st.data(), people)
def test_each_value_is_found_and_redacted_and_no_near_miss_is_touched(data, person):
    wrapper, pieces = data.draw(st.sampled_from(WRAPPERS)), data.draw(planted(person))
    stored = wrapper.wrap([piece.text for piece in pieces])

    found = hits(stored, *person.values)

    assert {hit.value.kind for hit in found} == {piece.kind for piece in pieces} - {None}
    after = redacted(Cell(stored), found)
    for piece, text in zip(pieces, wrapper.unwrap(after), strict=True):
        assert (text == piece.text) == (piece.kind is None)
        # In a form, the + before a number may as well be a space.
        assert text.startswith(piece.before.rstrip())
        assert text.endswith(piece.after)
    assert hits(after, *person.values) == []


EMAIL, PHONE = Value("email", ("ana@x.example",)), Value("phone", ("+442079460018",))
NAME, STREET = Value("name", ("Ana", "Reis")), Value("street", ("3 Fern Close",))


@pytest.mark.parametrize(
    ("value", "text", "left"),
    [
        (EMAIL, "Write to ANA@X.example.", "Write to xxx@x.invalid."),
        (EMAIL, "'ana@x.example'", "'xxx@x.invalid'"),
        (EMAIL, "ana@x.example.deleted.1699", "xxx@x.invalid.deleted.1699"),
        (EMAIL, "exports/ana@x.example.csv", "exports/xxx@x.invalid.csv"),
        (EMAIL, r'"Hi\nana@x.example"', r'"Hi\nxxx@x.invalid"'),
        (EMAIL, "ana&#64;x.example", "redactedxxxxxxxxx"),
        (PHONE, "020 7946 0018", "100 0000 0000"),
        (PHONE, "+44 (0)20 7946-0018 ext 5", "+10 (0)00 0000-0000 ext 5"),
        (PHONE, "whatsapp:+442079460018", "whatsapp:+100000000000"),
        (PHONE, "10:00:00+01 020 7946 0018", "10:00:00+01 100 0000 0000"),
        (PHONE, '{"to": 442079460018}', '{"to": 100000000000}'),
        (NAME, "Sent to Reis, Ana today", "Sent to xxxx, xxx today"),
        (NAME, "{7,Ana,Reis,gold}", "{7,xxx,xxxx,gold}"),
        (NAME, "Ana Réis", "redactedx"),
        (
            NAME,
            '{"last_name": "Reis", "id": 7, "first_name": "Ana"}',
            '{"last_name": "xxxx", "id": 7, "first_name": "xxx"}',
        ),
        (
            NAME,
            's:9:"firstName";s:3:"Ana";s:7:"surname";s:4:"Reis";',
            's:9:"firstName";s:3:"xxx";s:7:"surname";s:4:"xxxx";',
        ),
        (NAME, "first_name: Ana\nlast_name: Reis\n", "first_name: xxx\nlast_name: xxxx\n"),
        (NAME, "u%5Bfirst%5D=Ana&u%5Blast%5D=Reis", "u%5Bfirst%5D=xxx&u%5Blast%5D=xxxx"),
        (NAME, "User(first_name=Ana last_name=Reis)", "User(first_name=xxx last_name=xxxx)"),
        (EMAIL, "[u'ana@x.example']", "[u'xxx@x.invalid']"),
        (NAME, "scans/ana_reis_2024.pdf", "scans/redacted_2024.pdf"),
        (NAME, "AnaReis.jpg", "xxxxxxx.jpg"),
        (STREET, "3, Fern Close, Leeds", "x, redactedxx, Leeds"),
    ],
)
def test_a_value_is_found_as_it_is_really_stored(value, text, left):
    assert redacted(Cell(text), hits(text, value)) == left


@pytest.mark.parametrize(
    ("value", "text"),
    [
        *((EMAIL, text) for text in ("diana@x.example", "ana@x.example.org", "d.ana@x.example")),
        *((EMAIL, text) for text in ("d+ana@x.example", "ana@x.example-shop.org", "o'ana@x.example")),
        *((PHONE, text) for text in ("+1 207 946 0018", "order 9442079460018", "3.2079460018")),
        *((NAME, text) for text in ("Diana Reis", "Ana Reiss", "Ana Reis-Costa", "ana.reis@other.example")),
        (NAME, "Guests: Farah Reis, Ana Okafor"),
        (NAME, '[{"first_name": "Ana"}, {"last_name": "Reis"}]'),
        (NAME, '{"first_name": "Ana", "last_name": "Lind", "spouse_last_name": "Reis"}'),
        (NAME, "- first_name: Omar\n  last_name: Reis\n- first_name: Ana\n  last_name: Teal"),
        (EMAIL, "'o''ana@x.example'"),
        *((STREET, text) for text in ("13 Fern Close", "3 Fern Closet")),
    ],
)
def test_a_value_matches_only_whole(value, text):
    assert hits(text, value) == []


ESCAPES = [
    str,
    json.dumps,
    quote_plus,
    lambda text: quote(text, safe="").replace(".", "%2E"),
    lambda text: html.escape(text).encode("ascii", "xmlcharrefreplace").decode(),
]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (Value("name", ("Jiri", "Dvorak")), "Jiří\tDvořák"),
        (Value("name", ("Łukasz", "Weiß")), "LUKASZ\r\nWeiss"),
        (Value("name", ("Thi", "Nguyen")), "Nguyễn\xa0Thị"),
        (Value("name", ("Sean", "O'Neil")), "Sean O’Neil"),
        (Value("name", ("Пётр", "Иванов")), "ИВАНОВ, Петр"),
        (Value("name", ("山田", "太郎")), "山田\u3000太郎"),
        (Value("name", ("Jose", "Garcia")), '{"first_name": "José", "last_name": "García"}'),
        (Value("street", ("Hauptstrasse 5",)), "Hauptstraße 5"),
        (Value("email", ("o'kït+a@bücher.example",)), "O'KÏT+a@bücher.example"),
        (PHONE, "0207/946\xa00018"),
    ],
)
def test_the_filter_picks_whatever_matches_under_any_three_layers_of_escapes(value, text):
    assert hits(text, value)
    for layers in product(ESCAPES, repeat=3):
        stored = reduce(lambda inner, escape: escape(inner), layers, text)
        assert hits(stored, value) == hits_in({"c": Cell(stored)}, [Needle(value)]).get("c", []), stored


def test_a_name_in_a_search_vector_is_found_by_the_positions_of_its_stems():
    assert len(hits("'ana':1 'bought':3 'rei':2", NAME, vector=True)) == 2
    assert hits("'ana':1 'bought':2 'rei':7", NAME, vector=True) == []


def test_a_name_is_found_across_two_neighbouring_columns():
    row = {"first": Cell("Ana"), "middle": Cell(""), "last": Cell("Reis"), "note": Cell("Hi Ana")}
    assert set(hits_in(row, [Needle(NAME)])) == {"first", "last"}
    assert hits_in(row | {"middle": Cell("Costa")}, [Needle(NAME)]) == {}
    assert hits_in({"from_last_name": Cell("Reis"), "to_first_name": Cell("Ana")}, [Needle(NAME)]) == {}


def test_a_name_in_three_columns_is_found_and_is_not_a_shorter_one():
    row = {"first_name": Cell('["Maria"]'), "middle_name": Cell("Ana"), "last_name": Cell("Reis")}
    longer = [Needle(Value("name", ("Maria", "Ana", "Reis")))]
    assert redacted(row["first_name"], hits_in(row, longer)["first_name"]) == '["xxxxx"]'
    assert hits_in(row, [Needle(NAME)], but=longer) == {}


def test_a_street_is_cut_before_the_town_and_one_word_is_none():
    stored = ["3 Fern Close, Leeds", "Flat 2, 8 Ash Lane\nYork", "Leeds", "12", "Flat 2", "Top floor", ""]
    assert [value.parts[0] for value in street_lines(stored)] == ["3 Fern Close", "Flat 2 8 Ash Lane"]


def test_anybodys_email_is_read_out_of_its_encoding():
    text = f"{quote('Bo@y.example')} {quote_plus('x cy@y.example')} {html.escape('<di@y.example.csv>')}."
    assert emails_in(text) >= {"bo@y.example", "cy@y.example", "di@y.example"}
