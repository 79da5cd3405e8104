"""Strategies that hide a person's values among near misses, and the ways that applications store them."""

import json
import re
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import parse_qsl, quote, unquote, urlencode
from xml.etree import ElementTree

import phonenumbers
from hypothesis import strategies as st

from domain.traces.values import Value

_FORMAT = phonenumbers.PhoneNumberFormat


class Person(NamedTuple):
    given: str
    family: str
    email: str
    phone: str
    street: str

    @property
    def values(self):
        alone = (Value(kind, (getattr(self, kind),)) for kind in ("email", "phone", "street"))
        return [*alone, Value("name", (self.given, self.family))]


people = st.builds(
    Person,
    st.sampled_from(["Ana", "Zoë", "Stanisław", "Jean-Luc", "Νίκος", "Mary Ann"]),
    st.sampled_from(["Reis", "O'Neil", "Müller", "Wójcik", "de la Cruz", "Иванова"]),
    st.sampled_from(["kit@x.example", "k.it+shop@mail.example", "o'kit@x.example", "kïr@bücher.example"]),
    st.sampled_from(["+12025550143", "+442079460018", "+4915123456789", "+5511987654321", "+33612345678"]),
    st.sampled_from(["3 Fern Close", "Hauptstraße 12", "221B Baker Street", "17 rue de l'Église"]),
)


class Piece(NamedTuple):
    """`kind` is None for a near miss."""

    kind: str | None
    before: str
    value: str
    after: str

    @property
    def text(self):
        return self.before + self.value + self.after


def _as_written(person):
    number, (given, family) = phonenumbers.parse(person.phone), person[:2]
    styles = (_FORMAT.E164, _FORMAT.INTERNATIONAL, _FORMAT.NATIONAL)
    yield from (("phone", phonenumbers.format_number(number, style)) for style in styles)
    yield from (("phone", text) for text in (person.phone[1:], f"00{person.phone[1:]}"))
    yield from (("email", text) for text in (person.email, person.email.upper(), person.email.capitalize()))
    yield from (("street", text) for text in (person.street, person.street.lower()))
    names = [
        f"{given} {family}",
        f"{family}, {given}",
        f"{given} {family}".upper(),
        f"{given}_{family}".lower(),
    ]
    yield from (("name", text) for text in names)


def _near_misses(person):
    other_digit = str((int(person.phone[-1]) + 1) % 10)
    texts = [
        *(f"di{person.email}", f"j.{person.email}", f"{person.email}.org", f"{person.email}s"),
        *(person.phone[:-1] + other_digit, f"{person.phone}7", f"77{person.phone[1:]}"),
        *(f"Di{person.given} {person.family}", f"{person.given} {person.family}son", person.family),
        re.sub(r"\d+", r"9\g<0>", person.street),
    ]
    return [(None, text) for text in texts]


def planted(person):
    values = st.sampled_from(list(_as_written(person))) | st.sampled_from(_near_misses(person))
    around = [
        ("", ""),
        ("Sent to ", ". Thanks"),
        ("Team <", ">"),
        ("to:\n", "\nend"),
        ('say "', '"'),
        ("é: ", "; ü"),
    ]
    piece = st.builds(lambda v, a: Piece(v[0], a[0], v[1], a[1]), values, st.sampled_from(around))
    return st.lists(piece, min_size=1, max_size=4)


class Wrapper(NamedTuple):
    """`unwrap` fails unless the text is still valid."""

    name: str
    wrap: Callable
    unwrap: Callable

    def __repr__(self):
        return self.name


def _serialize(texts):
    items = "".join(f'i:{at};s:{len(text.encode())}:"{text}";' for at, text in enumerate(texts))
    return f"a:{len(texts)}:{{{items}}}"


def _unserialize(stored):
    """By the length in bytes of each string, as PHP does."""
    rest, texts = stored.encode().partition(b"{")[2], []
    while rest != b"}":
        head = re.match(rb'i:\d+;s:(\d+):"', rest)
        end = head.end() + int(head[1])
        assert rest[end : end + 2] == b'";'
        texts.append(rest[head.end() : end].decode())
        rest = rest[end + 2 :]
    return texts


def _to_xml(texts):
    root = ElementTree.Element("mail")
    for text in texts:
        ElementTree.SubElement(root, "line").text = text
    return ElementTree.tostring(root).decode()


def _fields(texts):
    return [("field", text) for text in texts]


def _from_query(stored):
    return [text for _, text in parse_qsl(stored, errors="strict")]


WRAPPERS = [
    Wrapper("plain", " | ".join, lambda stored: stored.split(" | ")),
    Wrapper("json", json.dumps, json.loads),
    Wrapper("json in UTF-8", lambda texts: json.dumps(texts, ensure_ascii=False), json.loads),
    Wrapper("json in json", lambda t: json.dumps([json.dumps(t)]), lambda s: json.loads(json.loads(s)[0])),
    Wrapper("php", _serialize, _unserialize),
    Wrapper("xml", _to_xml, lambda stored: [line.text for line in ElementTree.fromstring(stored)]),
    Wrapper("url", lambda texts: urlencode(_fields(texts), quote_via=quote), _from_query),
    Wrapper("form", lambda texts: urlencode(_fields(texts)), _from_query),
    Wrapper("json in php", lambda t: _serialize([json.dumps(t)]), lambda s: json.loads(_unserialize(s)[0])),
    Wrapper("php in a cookie", lambda texts: quote(_serialize(texts)), lambda s: _unserialize(unquote(s))),
    Wrapper("php in json", lambda t: json.dumps([_serialize(t)]), lambda s: _unserialize(json.loads(s)[0])),
]
