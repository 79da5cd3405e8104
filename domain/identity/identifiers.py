"""How emails and phone numbers are compared."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import phonenumbers

_PUNYCODE = "xn--"
# Mobile numbers that are written in two ways, as (a pattern of one way, the other way).
_PHONE_VARIANTS = (
    # Mexico dropped the 1 in 2019. WhatsApp and older records still have it.
    (r"\+52(\d{10})", r"+521\1"),
    # Brazil put a 9 before its mobile numbers. Eight digits that start with 2 to 5 are a landline.
    (r"\+55(\d\d)9([6-9]\d{7})", r"+55\1\2"),
    (r"\+55(\d\d)([6-9]\d{7})", r"+55\g<1>9\2"),
    # Argentina's 9 is dialled only from abroad, so it is often left out.
    (r"\+549(\d{10})", r"+54\1"),
    (r"\+54(\d{10})", r"+549\1"),
)
_OLD_MEXICAN_PREFIX = re.compile(r"(?:0?1|04[45])(\d{10})")
# With fewer digits, one country's national numbers too often read as another's international ones.
_WITHOUT_PLUS = re.compile(r"00([1-9]\d{7,14})|([1-9]\d{10,14})")
_LONGEST_TAGGED = 320
_CLOSED = "deleted|removed|archived|inactive|disabled|closed|merged|old"
# Matches a tag that no domain could end in. Prefixes are kept: `old.ana@` may be a real address.
_TAG_BEHIND = re.compile(
    rf"(.+@[^@]+?\.[^\W\d_]{{2,}})[\W_]+(?:(?:{_CLOSED})(?:[\W_]*\d[\W\da-f_]*)?|\d[\W\d_]*)"
)
_SIGN_OF_TAGGING = re.compile(
    r"[^a-z.\-\x80-\U0010ffff]|delet|remov|archiv|inactiv|disabl|closed|merged|\bold"
)


def fold_email(address: str) -> str:
    """Drop case and surrounding spaces, and nothing else: accents, dots and +tags tell people apart."""
    # Not casefold(), which would make "straße" and "strasse" one address.
    lowered = unicodedata.normalize("NFC", address.strip()).lower()
    # lower() picks a final sigma by position, so the same letter could end up spelt two ways.
    return unicodedata.normalize("NFC", lowered.replace("ς", "σ"))


def to_e164(number: str, region: str | None = None) -> str | None:
    """The number in E.164, or None if it is not one. `region` reads numbers with no country code.

    What is no valid number there is tried as a foreign one that was stored without its +.
    """
    parsed = _parse(number, region)
    bare = _WITHOUT_PLUS.fullmatch(re.sub(r"[\s().\-/]", "", number))
    if bare and not (parsed and phonenumbers.is_valid_number(parsed)):
        foreign = _parse(f"+{bare[1] or bare[2]}", None)
        parsed = foreign if foreign and phonenumbers.is_valid_number(foreign) else parsed
    return phonenumbers.format_number(parsed, phonenumbers.PhoneNumberFormat.E164) if parsed else None


def _parse(number: str, region: str | None) -> phonenumbers.PhoneNumber | None:
    try:
        parsed = phonenumbers.parse(number, region)
    except phonenumbers.NumberParseException:
        return None
    national = phonenumbers.national_significant_number(parsed)
    if parsed.country_code == 52 and (old := _OLD_MEXICAN_PREFIX.fullmatch(national)):
        parsed = phonenumbers.parse(f"+52{old[1]}")
    is_whole = (
        phonenumbers.is_possible_number_with_reason(parsed) == phonenumbers.ValidationResult.IS_POSSIBLE
    )
    return parsed if is_whole else None


def spellings(details: Iterable[str | None]) -> set[str]:
    """Each folded email and E.164 phone, with the other ways to write that same address or number.

    No spelling is made the only one, because hashes of each are stored.
    """
    found = {detail for detail in details if detail}
    for detail in tuple(found):
        local, at, domain = detail.rpartition("@")
        if at and (_PUNYCODE in domain or not domain.isascii()):
            found.update(f"{local}@{spelt}" for spelt in _domain_spellings(domain))
        elif detail.startswith("+5") and not at:
            matches = ((re.fullmatch(pattern, detail), other) for pattern, other in _PHONE_VARIANTS)
            found.update(match.expand(other) for match, other in matches if match)
    return found


@lru_cache(maxsize=256)
def _domain_spellings(domain: str) -> tuple[str, str]:
    labels = [_in_unicode(label) for label in domain.split(".")]
    return ".".join(labels), ".".join(map(_in_ascii, labels))


def _in_ascii(label: str) -> str:
    return label if label.isascii() else _PUNYCODE + label.encode("punycode").decode()


def _in_unicode(label: str) -> str:
    try:
        decoded = label.removeprefix(_PUNYCODE).encode().decode("punycode")
        decoded.encode()
    except UnicodeError:
        return label
    # A label that does not survive the round trip belongs to a different domain.
    return decoded if _in_ascii(fold_email(decoded)) == label else label


def is_tagged_copy(stored: str, email: str) -> bool:
    """Whether `stored` is `email` with a tag around it, as applications do to free a closed account's.

    `ana@x.example.deleted.1699` is one. `ana@x.example.org` and `diana@x.example` are other addresses.
    """
    before, found, after = stored.partition(email)
    is_whole = not (before[-1:].isalpha() or after[:1].isalpha())
    return bool(found and is_whole and _SIGN_OF_TAGGING.search(f"{before.rstrip('_')}.{after}"))


def untagged(stored: str) -> str | None:
    """The address that a closed account had, if the application has put a tag behind it."""
    found = _TAG_BEHIND.fullmatch(stored) if len(stored) <= _LONGEST_TAGGED else None
    return found[1] if found else None


def region_of(number: str) -> str | None:
    """The country of an E.164 number. None for text that is no number, and for satellite phones and such."""
    if not number.startswith("+") or to_e164(number) != number:
        return None
    parsed = phonenumbers.parse(number)
    region = phonenumbers.region_code_for_number(parsed) or phonenumbers.region_code_for_country_code(
        parsed.country_code or 0
    )
    return region if region in phonenumbers.SUPPORTED_REGIONS else None
