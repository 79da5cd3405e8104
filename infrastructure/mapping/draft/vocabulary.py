"""The words that applications name their tables and references with, in the singular."""

from functools import lru_cache

from domain.data_map.names import nouns, words
from domain.data_map.schema import Table
from domain.kinds import Category
from infrastructure.mapping.draft.glossary import in_english


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# How surely a table of this name holds the people who would ask for their data.
PEOPLE = {
    **dict.fromkeys(_set("customer client patient"), 10),
    **dict.fromkeys(_set("user member person party student donor passenger"), 8),
    **dict.fromkeys(
        _set("contact account guest buyer shopper player patron borrower candidate applicant"), 6
    ),
    **dict.fromkeys(_set("subscriber profile lead attendee participant visitor"), 4),
}
BUYERS = _set("customer client patient party partner")
STAFF = _set("employee staff admin administrator salesperson salesrep operator")
# People and organisations that own their rows, even if a row refers to a contact.
OTHER_PARTIES = _set(
    "supplier vendor shipper carrier manufacturer publisher partner merchant store shop office branch"
    " warehouse company organization organisation team tenant workspace department agent rep manager"
    " doctor teacher instructor driver courier actor artist author hotel restaurant clinic school venue"
)
CATALOGUE = _set(
    "product variant sku catalog catalogue category tag brand inventory stock film track album book"
    " course plan promotion coupon discount country city state region currency language group role"
    " permission badge theme forum channel site website config configuration template migration location"
    " source part queue"
)
# Company data in some schemas, and personal data in others.
EITHERS = _set("location source tag template config configuration")
# Internal records, wherever the word is in the name: a stock_movement refers to an order but is separate.
BACK_OFFICE = _set("stock inventory warehouse payroll")
# The name that someone writes under. With one row for each contact, it is theirs.
PEN_NAMES = _set("author actor")
ADDRESSES = _set("address addr")
# These belong to the person even though the person's row points at them.
MEANS_OF_PAYMENT = _set("creditcard card bankaccount paymentmethod")
EMAILS = _set("email emailaddress")
PHONES = _set("phone phonenumber")
POSSESSIONS = ADDRESSES | MEANS_OF_PAYMENT | EMAILS | PHONES | _set("profile contactinfo")
PROFILES = ADDRESSES | _set("profile")
NAMED_AFTER_A_PERSON = (
    POSSESSIONS | frozenset(PEOPLE) | PEN_NAMES | _set("recipient beneficiary dependent comment")
)
HOLDS_ATTRIBUTES = _set("varchar text field meta attribute property value")
CREDENTIALS = _set("token key apikey session confirmation verification device grant otp reset")
# Other people reply to these, so their child rows do not belong to the writer.
WRITINGS = _set("post topic thread article blog entry question review comment listing event page ticket")
RESPONSES = _set("comment reply review answer response rating vote rsvp attendee registration guest")
# The creator of one of these is its author. The creator of other rows may only have entered the data.
AUTHORED = WRITINGS | RESPONSES | _set("message attachment upload")
# What people do for themselves. A refund is not: refunded_by names the staff.
ACTS = RESPONSES | _set("like flag follow report order request purchase upload")
# These belong to their recipient, whoever triggered them.
DELIVERED = _set("notification alert reminder")
# The `owner` of these is the assigned staff member.
WORK_ITEMS = _set("ticket issue case lead deal opportunity incident")
# Under an order, the user on one of these is the staff member who recorded it.
ANNOTATIONS = _set("note history log event change")
REACHED_BY_PHONE = _set("sms sm call text message subscriber lead otp optin voicemail")
FILES = _set("blob file upload")
# What machines write down as they go, wherever the word is in the name.
RECORDS = _set(
    "log logging logentry history audit trail event job queue task outbox mail email session activity version"
    " journal notification delivery webhook failed verification token"
)
# What people make for the business. It stays when they go.
WORKS = _set(
    "project document page wiki article news issue task event listing entry content"
    " version revision changeset"
    " repository board topic thread blog product item place course lesson campaign announcement text"
    " price tariff rate"
)
# Wherever the word is in the name, the rows are about who made them, even in a team.
ABOUT_THEMSELVES = _set("diary leave absence application consent preference member membership")
MEMBERS = _set("member participant player user")
# What is filed under one of these is shared by its members.
TEAMS = _set("workspace team organization organisation org project")
# What people say or keep for themselves.
SPEECH = _set(
    "comment reply review answer response message ticket followup feedback note chat"
    " conversation mail email sms"
    " notification inquiry enquiry complaint submission post diary wishlist"
)
# In the name of an id that can be of any table.
ANY_ROW = _set("object item record entity resource subject target related row content model")

# What a reference to a person says about them.
OWNERS = frozenset(PEOPLE) - {"contact", "lead", "account", "user"} | _set(
    "author owner sender from buyer purchaser reviewer poster requester reporter holder follower submitter"
    " uploader commenter payer renter"
)
NAMES_A_PERSON = OWNERS | _set("user who uid account contact actor")
OBJECTS = _set("target reported flagged blocked muted followed followee mentioned invited reviewed rated")
RECIPIENTS = _set("recipient receiver to notifiable")
# Before `email`: a second person, who need not be a contact.
OTHERS = RECIPIENTS | _set(
    "friend invitee referee beneficiary gift emergency guardian spouse partner witness"
)
BYSTANDERS = _set(
    "by approver assignee assigned moderator editor manager agent rep referrer referral referred inviter"
    " creator updater modifier canceler canceller last latest featured acting admin staff support sales"
    " seller employee salesperson operator default responsible handler create write created updated modified"
    " deleted approved closed resolved"
)
MAKERS = _set("create created by creator user uid written sent posted authored")
NOT_THEIR_PLACE = _set(
    "store shop pickup warehouse origin from supplier vendor office branch merchant seller"
)

_TABLE_CATEGORIES = {
    Category.COMMERCIAL: _set(
        "order invoice payment rental purchase cart basket quote subscription refund shipment transaction"
        " fulfillment fulfilment"
        " sale booking reservation wishlist orderdetail salesorderheader salesorderdetail"
    ),
    Category.INTERNET_ACTIVITY: _set("session log visit click view pageview login search activity"),
}


_COMPOUNDS = _set("emailaddress phonenumber bankaccount paymentmethod contactinfo")
_KNOWN = frozenset(PEOPLE).union(
    POSSESSIONS,
    HOLDS_ATTRIBUTES,
    CREDENTIALS,
    AUTHORED,
    DELIVERED,
    ANNOTATIONS,
    *_TABLE_CATEGORIES.values(),
)
# Words that only happen to end in a known one.
_WHOLE_WORDS = _set("recorder disorder interview overview context")


@lru_cache(maxsize=8192)
def _spelt_out(name: str) -> tuple[str, ...]:
    """Some frameworks run a model's words together: shippingaddress, customuser."""
    spelt = tuple(map(in_english, nouns(name)))
    if "".join(spelt[-2:]) in _COMPOUNDS:
        return (*spelt[:-2], "".join(spelt[-2:]))
    if not spelt or spelt[-1] in _KNOWN or spelt[-1] in _WHOLE_WORDS:
        return spelt
    last = spelt[-1]
    cut = next((place for place in range(3, len(last) - 3) if last[place:] in _KNOWN), None)
    return (*spelt[:-1], last[:cut], last[cut:]) if cut else spelt


def thing(table: Table) -> str:
    """The last word, which says what a row is: a customer_address is an address."""
    return "".join(_spelt_out(table.bare_name)[-1:])


def is_sale(table: Table) -> bool:
    return category_of(table) is Category.COMMERCIAL


def is_sale_part(table: Table) -> bool:
    """With its words run together: orderposition."""
    return thing(table).startswith(("order", "cart", "basket", "invoice", "booking"))


def is_record(table: Table) -> bool:
    return any(
        word in RECORDS or word.endswith(("log", "mail")) for word in _spelt_out(table.bare_name)
    ) and (thing(table) not in ("catalog", "blog", "template"))


def is_mail(table: Table) -> bool:
    """A table of emails that have a subject is mail that was sent, not a list of addresses."""
    spelt = {word for name in table.columns for word in words(name)}
    return any(word.endswith("mail") for word in nouns(table.bare_name)) and bool(spelt & {"subject", "body"})


def is_part_of(table: Table, whole: Table) -> bool:
    """As order_items is of orders, and wp_usermeta of wp_users."""
    name, stems = nouns(table.bare_name), {thing(whole), *nouns(whole.bare_name)[-1:]} - {""}
    return table is not whole and any(
        word.startswith(stem) and (word != stem or place < len(name) - 1)
        for place, word in enumerate(name)
        for stem in stems
    )


def is_staff(table: Table) -> bool:
    return any(in_english(word).startswith(tuple(STAFF)) for word in nouns(table.bare_name))


def is_someone_elses(table: Table) -> bool:
    return is_staff(table) or thing(table) in OTHER_PARTIES or thing(table) in CATALOGUE


def category_of(table: Table) -> Category:
    for word in reversed(_spelt_out(table.bare_name)):
        for category, known in _TABLE_CATEGORIES.items():
            if word in known:
                return category
    return Category.CUSTOMER_RECORDS
