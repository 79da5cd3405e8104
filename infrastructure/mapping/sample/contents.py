"""What a value is, going by the value alone."""

import ipaddress
import re
from collections import Counter
from collections.abc import Sequence
from enum import StrEnum
from functools import lru_cache

from domain.identity.identifiers import to_e164
from domain.kinds import Category


class Content(StrEnum):
    EMAIL = "emails"
    NAMED_EMAIL = "names with emails"
    PHONE = "phone numbers"
    IP = "IP addresses"
    CARD = "card numbers"
    IBAN = "IBANs"
    STREET = "street lines"
    BROWSER = "browser names"
    PASSWORD = "password hashes or tokens"
    NAME = "words with capitals"
    PROSE = "free text"
    OTHER = "other values"


PERSONAL = {
    Content.EMAIL: Category.IDENTIFIERS,
    Content.NAMED_EMAIL: Category.IDENTIFIERS,
    Content.PHONE: Category.IDENTIFIERS,
    Content.STREET: Category.CUSTOMER_RECORDS,
    Content.IP: Category.INTERNET_ACTIVITY,
    Content.BROWSER: Category.INTERNET_ACTIVITY,
    Content.CARD: Category.SENSITIVE_PI,
    Content.IBAN: Category.SENSITIVE_PI,
}
_ADDRESS = r"[^\s@<>,;:\"(){}\[\]=/]+@[^\s@<>,;:\"(){}\[\]=/]+\.[^\W\d_]{2,}"
_PATTERNS = (
    (Content.EMAIL, re.compile(_ADDRESS)),
    (Content.NAMED_EMAIL, re.compile(rf"(?:(?:[^<>@\n]{{0,80}}<{_ADDRESS}>|{_ADDRESS})[,; ]*){{1,20}}")),
    (Content.BROWSER, re.compile(r"Mozilla/\d\.\d .*")),
    (
        Content.PASSWORD,
        re.compile(r"(\$(2[aby]|argon2\w*|P|H|[156]|wp\$2y)\$|:?pbkdf2[_:$]|eyJ[\w-]+\.eyJ)\S{16,}"),
    ),
)
_DATE = re.compile(r"\d{4}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./]\d{4}|^-?\d+\.\d+$")
_STREET_WORD = re.compile(
    r"(stra(ss|ß)e|str\.|weg|gasse|allee|platz|straat|laan|gracht|gatan|vägen|vej|veien|katu)(?!\w)"
    r"|\b(street|st|road|rd|avenue|ave|lane|boulevard|blvd|calle|avenida|avda|paseo|plaza|carrer|rua|rue|chemin"
    r"|viale|piazza|ul|ulica|улица|ул)\b|^via ",
    re.IGNORECASE,
)
_HOUSE_NUMBER = re.compile(r"^\d{1,5}\w?,? | \d{1,4} ?\w?(,|$)")
_UNSPACED = re.compile(r"[\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff]")
_LOOKED_AT = 60


@lru_cache(maxsize=65536)
def _content_of_short(text: str) -> Content:
    for content, pattern in _PATTERNS:
        if pattern.fullmatch(text):
            return content
    compact = re.sub(r"[ -]", "", text)
    if re.fullmatch(r"(2[2-7]|[3-6][0-9])[0-9]{11,17}", compact) and _passes_luhn(compact):
        return Content.CARD
    if re.fullmatch(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}", compact) and _passes_mod_97(compact):
        return Content.IBAN
    if re.fullmatch(r"[0-9a-fA-F:.]{7,45}(/\d+)?", text) and _is_ip(text):
        return Content.IP
    if _is_phone(text):
        return Content.PHONE
    if len(text) < 80 and _HOUSE_NUMBER.search(text) and _STREET_WORD.search(text):
        return Content.STREET
    return Content.NAME if _is_name(text) else _prose_or_other(text)


def _is_name(text: str) -> bool:
    parts = text.replace("-", " ").split()
    if not (0 < len(parts) < 5 and all(p.strip(".,").replace("'", "").isalpha() for p in parts)):
        return False
    # In capitals, or in a script that has none, only the length tells a name from a remark.
    is_short = len(parts) in (2, 3) and max(map(len, parts)) <= (4 if _UNSPACED.match(text) else 15)
    return text.istitle() or (is_short and text == text.upper())


def content_of(text: str) -> Content:
    return _content_of_short(text.strip()) if len(text) < 400 else _prose_or_other(text[:400])


def usual_content(texts: Sequence[str]) -> Content:
    """What at least half of them are. One in ten numbers passes a card's check by chance."""
    some = texts[:: len(texts) // _LOOKED_AT + 1]
    counts = Counter(map(content_of, some))
    if counts[Content.NAMED_EMAIL] and 2 * (counts[Content.NAMED_EMAIL] + counts[Content.EMAIL]) >= len(some):
        return Content.NAMED_EMAIL
    content, count = max(counts.items(), key=lambda each: each[1], default=(Content.OTHER, 0))
    return content if 2 * count >= len(some) else Content.OTHER


def _prose_or_other(text: str) -> Content:
    """Scripts that put no space between words count by their length."""
    has_words = len(re.findall(r"(?<![\w/.:-])[^\W\d_]{2,}(?![\w/])", text)) >= 2 and " " in text
    is_unspaced = len(_UNSPACED.findall(text)) >= 4
    return Content.PROSE if has_words or is_unspaced else Content.OTHER


def _passes_luhn(digits: str) -> bool:
    doubled = (int(digit) * (1 + at % 2) for at, digit in enumerate(reversed(digits)))
    return sum(sum(divmod(number, 10)) for number in doubled) % 10 == 0


def _passes_mod_97(iban: str) -> bool:
    return int("".join(str(int(character, 36)) for character in iban[4:] + iban[:4])) % 97 == 1


def _is_ip(text: str) -> bool:
    try:
        ipaddress.ip_interface(text)
    except ValueError:
        return False
    return True


def _is_phone(text: str) -> bool:
    """Bare digits are as likely an id, so it takes a + or the way that people write numbers."""
    if not re.fullmatch(r"\+?[0-9 ()./-]{9,22}", text) or _DATE.search(text):
        return False
    if text.startswith("+"):
        return to_e164(text) is not None
    is_written_out = re.fullmatch(
        r"\(\d{2,4}\) ?[\d -]+|0\d{1,4}[ /.-][\d .-]+|\d{3}[ .-]\d{3}[ .-]\d{4}", text
    )
    return bool(is_written_out) and 9 <= sum(map(str.isdigit, text)) <= 13
