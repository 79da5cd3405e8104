"""What a column probably holds, going by its name and type. No value is read."""

import re
from dataclasses import dataclass
from functools import lru_cache

from domain.data_map.names import nouns, words
from domain.data_map.schema import NUMBERS, Column, Kind, Table
from domain.kinds import Category
from infrastructure.mapping.draft import vocabulary

_TEXTS = (Kind.TEXT, Kind.OTHER)
_NUMBER = r"(number|num|no|nr)?"
_EMAIL = r"(email|emailaddress|emailaddr|\bmail|courriel|correo)"
_PHONE = rf"(phone|mobile|\bcell|\btel|telefon[eo]?|msisdn|whatsapp|celular){_NUMBER}"
# Prefixes which show that an email or phone belongs to the row's own person.
_OWN = (
    r"(user|customer|cust|client|member|contact|billing|buyer|guest|subscriber|author|commentauthor"
    r"|primary|home|submitter|requester|reporter|reviewer|commenter|attendee|donor|applicant)?"
)
_WHOSE_NAME = (
    "first|last|middle|given|family|sur|fore|full|nick|display|user|nice|maiden|birth|legal|real|screen"
    "|contact|customer|cust|client|ship|shipping|shipto|bill|billing|billto|delivery|recipient|sender"
    "|holder|author|reviewer|buyer|guest|member|person|passenger|patient|subscriber|vor|nach"
    "|attendee|payer|beneficiary|donor|applicant|submitter|requester|pay ?to|invoice ?to|bill ?to|ship ?to"
)
_STREET = (
    r"(street|street ?address|address|addr|address ?line|house ?number|strasse|adresse|direccion|endereco)"
)

# Patterns for the end of a name. These say "a person" in any table.
_TELLING: tuple[tuple[str, Category], ...] = (
    (rf"({_EMAIL}|{_PHONE}|\bfax{_NUMBER})", Category.IDENTIFIERS),
    (rf"(({_WHOSE_NAME})name|\b[fl]name|\bprenom|\bapellidos?|name ?on ?card)", Category.IDENTIFIERS),
    (
        r"(\bip|^ip (registration|sign ?up|login|created|last).*"
        r"|ip ?address|ip ?addr|remote ?addr|user ?agent|mac ?address)",
        Category.INTERNET_ACTIVITY,
    ),
    (_STREET, Category.CUSTOMER_RECORDS),
    (
        r"(birth ?date|birthday|of ?birth|\bdob|\bborn|born on|birth ?year)",
        Category.PROTECTED_CLASSIFICATIONS,
    ),
    (
        rf"(\bssn|social ?security|passport|national ?id|\bcpf|aadhaar|drivers? ?licen[cs]e){_NUMBER}",
        Category.SENSITIVE_PI,
    ),
    (r"(\biban|card ?number|cc ?number|bank ?account( ?(number|name))?)", Category.SENSITIVE_PI),
)
# These are personal once the row is known to be a person's.
_LIKELY: tuple[tuple[str, Category], ...] = (
    (
        r"(\blogin|\bhandle|\bauthor|\bwebsite|homepage|\b(user|author) ?url|device ?id|salutation"
        r"|^(from|to) name|^(reply |send)?to|^b?cc|recipients?|^sender|^e?mail (from|to|b?cc)"
        r"|provider ?(account|user) ?id|card ?holder"
        r"|^payer|^beneficiary|\bvcard|^paypal|^skype|^twitter|^facebook|^linkedin|^instagram"
        r"|(bill|ship|invoice) ?to|(bill|ship) ?to ?contact)",
        Category.IDENTIFIERS,
    ),
    (
        r"(\bcity|(bill|ship)(ing|ping|to)?city|\btown|postal ?code|post ?code|\bzip|zip ?code|\bplz"
        r"|\bcompany|company ?name)",
        Category.CUSTOMER_RECORDS,
    ),
    (
        r"(\b(tax|vat) ?(id|number|no)|taxvat|last ?(4|four|digits)|tracking ?number)",
        Category.CUSTOMER_RECORDS,
    ),
    (
        r"(\bbic|\bswift( code)?|(routing|branch) ?number|sort ?code|\bbank ?name|card ?exp(iry|iration)?)",
        Category.CUSTOMER_RECORDS,
    ),
    (r"(gender|\bsex|marital ?status|nationality|citizenship|\bage)", Category.PROTECTED_CLASSIFICATIONS),
    (
        r"(ethnicity|\brace|religion|diagnosis|allergies|disability|sexual ?orientation)",
        Category.SENSITIVE_PI,
    ),
    (
        r"(latitude|longitude|\blat|\blng|\blon|coordinates|geolocation|spatial ?location)",
        Category.GEOLOCATION,
    ),
    (r"(avatar|photo|picture|selfie)( ?(url|path|file))?", Category.SENSORY),
    (r"(job ?title|contact ?title|employer|occupation|salary|income)", Category.PROFESSIONAL),
    (r"(education|school|university)", Category.EDUCATION),
    (r"(comment ?agent|\breferr?er|referr?er ?url)", Category.INTERNET_ACTIVITY),
)
_PLACE = (
    r"(state|state ?name|region|(?<!time )\bzone|province|county|district|suburb|country( ?code)?"
    r"|apartment|suite)"
)
_LISTED_ELSEWHERE = r"(name|author|login|city|company|avatar|photo|picture|referr?er|school|employer)"
_CORRESPONDENT = r"(\bto|\bb?cc|recipients?|sender|payer|beneficiary)"
_FREE_TEXT = (
    r"(\bbody|message|comments?|notes?|content|\btext|subject|\braw|cooked|\bbio|biography|about|remarks?"
    r"|instructions|feedback|review|answer|excerpt|meta ?value|signature|description|\bdetails?"
    r"|^html|plain ?text|\bmemo|^question|\bsummary|(cancellation|cancel|return|refund) reason"
    r"|^query|^keywords?|search ?terms?|file ?name)"
)
# Documents that the schema declares only as text.
_DOCUMENT = r"(\bdata|payload|\bmeta|metadata|\binfo|information|\bjson|\bheaders|custom ?fields?|answers)"
_ANY_VALUE = r"(^|^\w{1,3} |\b(old|new|previous|field|text|string) )value"
# A column with one of these words is about the business, though it is in the person's row.
_THE_BUSINESS = re.compile(
    r"\b(employee|staff|admin|salesperson|shop|store|warehouse|supplier|vendor|merchant|seller"
    r"|product|invoice from|ship from) "
)
_SECRET = (
    r"(passwords?|passwd|\bpwd|\bpass|passphrase|\bsalt|secret|tokens?|\botp|\bpin|\bcvv|\bcvc"
    r"|(api|activation|private|secret|access|session|auth|reset|recovery|consumer|secure|t?otp) ?key"
    r"|security ?answer|(backup|recovery) ?codes?)"
    r"( ?(hash|digest|salt|encrypted|enc))?"
)
_VARIANTS = (
    *("lower", "lowercase", "normalized", "canonical", "hash", "raw", "encrypted", "cooked", "html"),
    *("cached", "parts", "rendered", "filtered", "plain", "formatted", "compact"),
    *("md", "sha"),
)
_TECHNICAL = (
    r"(id|uuid|guid|\bkey|type|kind|status|state|role|code|locale|language|lang|currency|zone|source|tier|plan"
    r"|method|carrier|category|priority|unit|channel|stage"
    r"|level|group|segment|version|format|style|mode|theme|flag|\bat|\bon|date|time|update|active|\bin|\bby)"
)


@dataclass(frozen=True)
class Guess:
    """`doubt` is why the guess needs review. `telling` marks a column that no catalogue table would have."""

    category: Category
    doubt: str | None = None
    telling: bool = False


@lru_cache(maxsize=65536)
def _ends_with(pattern: str, name: str) -> bool:
    """Tried with the words apart and run together, and without endings such as 2 or _lower."""
    spelt = list(words(name))
    while spelt:
        if any(re.search(f"{pattern}$", glue.join(spelt)) for glue in (" ", "")):
            return True
        if not (spelt[-1].isdigit() or spelt[-1] in _VARIANTS):
            break
        spelt.pop()
    return False


def own_email(table: Table) -> str | None:
    bare = "|address|value" if vocabulary.thing(table) in vocabulary.EMAILS else ""
    return _first(table, rf"{_OWN}{_EMAIL}1?{bare}")


def own_phone(table: Table) -> str | None:
    bare = "|number|value" if vocabulary.thing(table) in vocabulary.PHONES else ""
    return _first(table, rf"(mobile|cell)?{_OWN}(tele)?{_PHONE}1?{bare}")


def _first(table: Table, pattern: str) -> str | None:
    """The column may carry its table's name or initial: account_email, c_phone."""
    prefixes = (
        ("", nouns(table.bare_name)[-1], table.bare_name[:1].lower()) if nouns(table.bare_name) else ("",)
    )
    fitting = (
        column.name
        for column in table.columns.values()
        if column.kind in _TEXTS and column.formula is None
        if any(re.fullmatch(pattern, "".join(words(column.name)).removeprefix(p)) for p in prefixes)
    )
    return min(fitting, key=len, default=None)


def is_secret(table: Table, column: Column) -> bool:
    if column.kind not in (*_TEXTS, Kind.BINARY, Kind.UUID, Kind.JSON, Kind.ARRAY):
        return False
    name, thing = "".join(words(column.name)), vocabulary.thing(table)
    if thing in vocabulary.CREDENTIALS and name in ("key", "value", "code", "sessionid", "sid"):
        # In a device table, `code` is the model, but `key` is the secret for one-time passwords.
        return thing != "device" or name == "key"
    return _ends_with(_SECRET, column.name)


def is_name(column: Column) -> bool:
    return column.kind in _TEXTS and _ends_with(rf"(^name|({_WHOSE_NAME}) ?name|\b[fl]name)", column.name)


def looks_personal(table: Table) -> list[str]:
    return [c.name for c in table.columns.values() if (found := guess(table, c)) and found.telling]


def guess(table: Table, column: Column) -> Guess | None:
    spelt = words(column.name)
    if column.kind is Kind.BOOLEAN or column.is_search_key or spelt[:1] in (("is",), ("has",), ("hide",)):
        return None
    if is_about_the_business(table, column):
        return None
    for patterns in (_TELLING, _LIKELY):
        for pattern, category in patterns:
            if _ends_with(pattern, column.name) and _can_hold(column, category):
                return Guess(category, telling=patterns is _TELLING)
    if column.is_large_object:
        return Guess(Category.CUSTOMER_RECORDS)
    if column.kind is Kind.NETWORK:
        return Guess(Category.INTERNET_ACTIVITY, telling=True)
    if column.type.startswith(("point", "spatial", "geometry", "geography")):
        return Guess(Category.GEOLOCATION)
    is_document = column.kind in (*_TEXTS, Kind.BINARY) and _ends_with(_DOCUMENT, column.name)
    is_a_sum = _ends_with(r"(amount|price|total|quantity|rate|due)", column.name)
    if (column.kind is Kind.JSON and not is_a_sum) or column.type in ("xml", "hstore") or is_document:
        return Guess(Category.CUSTOMER_RECORDS, "a document can hold anything")
    return _guess_from_neighbours(table, column) if column.kind in (*_TEXTS, Kind.BINARY) else None


def guess_in_profile(table: Table, column: Column) -> Guess | None:
    """In a table that describes the person, text is taken to be about them unless its name says not."""
    if found := guess(table, column):
        return found
    if is_about_the_business(table, column):
        return None
    if is_open_text(column):
        return Guess(Category.CUSTOMER_RECORDS, "text in a table that describes the person")
    return None


def is_open_text(column: Column) -> bool:
    return column.kind is Kind.TEXT and (column.length or 99) > 2 and not _ends_with(_TECHNICAL, column.name)


def is_about_the_business(table: Table, column: Column) -> bool:
    """True for an order's shop_address or employee_name, but not for shop_address in a table of shops."""
    spelt = words(column.name)
    if {"customer", "client", "buyer", "member"}.intersection(spelt):
        return False
    found = _THE_BUSINESS.search(" ".join(spelt))
    is_written = column.kind is Kind.JSON or _ends_with(r"(notes?|comments?|message|review)", column.name)
    return found is not None and found[1] not in nouns(table.bare_name) and not is_written


def _can_hold(column: Column, category: Category) -> bool:
    if column.kind in (Kind.DATE, Kind.TIMESTAMP):
        return category is Category.PROTECTED_CLASSIFICATIONS
    if column.kind is Kind.ENUM:
        # A sender that is one of "user" and "bot" names nobody.
        return not _ends_with(_CORRESPONDENT, column.name)
    if column.kind in NUMBERS:
        # A number called billing_address or last_email is the id of one.
        return not _ends_with(
            rf"({_EMAIL}|(?<!ip )(?<!ip){_STREET}|{_LISTED_ELSEWHERE}|{_CORRESPONDENT})",
            column.name,
        )
    return True


def _guess_from_neighbours(table: Table, column: Column) -> Guess | None:
    spelt, thing = words(column.name), vocabulary.thing(table)
    if _ends_with(_PLACE, column.name):
        # "state" is a place beside "city", and billing_state beside billing_city. Alone, it is a status.
        cities = (words(name) for name in table.columns if _ends_with(r"(city|city ?id|town)", name))
        if thing in vocabulary.ADDRESSES or any(
            len(city) == 1 or city[0] in (spelt[0], "city") for city in cities
        ):
            return Guess(Category.CUSTOMER_RECORDS)
    if _ends_with(rf"^({thing} ?)?name", column.name) and (
        thing in vocabulary.NAMED_AFTER_A_PERSON or own_email(table) or own_phone(table)
    ):
        return Guess(Category.IDENTIFIERS)
    if thing in vocabulary.MEANS_OF_PAYMENT and _ends_with(r"^(account ?)?(number|holder)", column.name):
        return Guess(Category.SENSITIVE_PI, telling=thing != "card")
    if thing == "identifier" and _ends_with(r"^(code|number)", column.name):
        return Guess(Category.IDENTIFIERS)
    if column.name in (own_email(table), own_phone(table)) or (
        spelt == ("uid",) and "provider" in table.columns
    ):
        return Guess(Category.IDENTIFIERS)
    if _ends_with(_ANY_VALUE, column.name):
        return Guess(Category.CUSTOMER_RECORDS, "it can hold any attribute")
    written = spelt[-1:] == ("title",) and thing in vocabulary.AUTHORED
    if written or _ends_with(_FREE_TEXT, column.name):
        return Guess(Category.CUSTOMER_RECORDS, "free text")
    return None
