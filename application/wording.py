"""Plain words for requests, shared by the mails and the public pages."""

from datetime import datetime

from domain.kinds import Jurisdiction, RequestType
from domain.request_state import DenialReason
from domain.subject import Doubt
from domain.tenant import Tenant

# Each completes "a request to ...".
ASKS = {
    RequestType.KNOW: "get a copy of your data",
    RequestType.PORTABILITY: "get your data in a form you can take elsewhere",
    RequestType.DELETE: "delete your data",
    RequestType.CORRECT: "correct your data",
    RequestType.OPT_OUT_SALE: "stop the sale or sharing of your data",
    RequestType.LIMIT_SENSITIVE_PI: "limit the use of your sensitive data",
    RequestType.NON_DISCRIMINATION: "be treated no worse for using your privacy rights",
}

# Each completes "because ...".
DENIAL_REASONS = {
    DenialReason.SUSPECTED_FRAUD: "we have reason to think that it is not genuine",
    DenialReason.UNVERIFIABLE: "we could not confirm who it came from",
    DenialReason.NOT_COVERED: "the law does not cover what it asks for",
    DenialReason.OUTSIDE_JURISDICTION: "the law it relies on does not apply here",
    DenialReason.EXCESSIVE: "it is clearly unfounded or excessive",
    DenialReason.LEGAL_EXEMPTION: "a legal exemption applies",
    DenialReason.OTHER: "of the following",
}

# For operators: why a request waits.
DOUBTS = {
    Doubt.SEVERAL_CONTACTS: "The details given do not single out one contact.",
    Doubt.CONTRADICTED: "A contact has some of the details given, but not all.",
    Doubt.POSSIBLE_DUPLICATE: "Another contact looks like a second or a closed account of this person.",
    Doubt.CONTACT_CHANGED: "The contact has changed so much that its id may now be someone else's.",
    Doubt.CONTACT_GONE: "The contact's row is gone. The account may have been closed or merged.",
    Doubt.DETAILS_TAKEN: "Another contact now has this person's email or phone.",
    Doubt.ALREADY_ERASED: "This person has been erased, and the correction would write their data back.",
}

_CALIFORNIA = "the California Privacy Protection Agency, or the state's Attorney General"
_AUTHORITIES = {
    Jurisdiction.GDPR: "the data protection authority of the country where you live or work",
    Jurisdiction.CCPA: _CALIFORNIA,
    Jurisdiction.CPRA: _CALIFORNIA,
    Jurisdiction.LGPD: "Brazil's data protection authority (ANPD)",
    Jurisdiction.PDPA: "your country's personal data protection authority",
    Jurisdiction.PIPEDA: "the Office of the Privacy Commissioner of Canada",
    Jurisdiction.DPDP: "the Data Protection Board of India, once you have raised the matter with us",
}


def authority(tenant: Tenant, jurisdiction: Jurisdiction) -> str:
    return (tenant.notice.authority or _AUTHORITIES[jurisdiction]).rstrip(".")


def how_to_complain(tenant: Tenant, jurisdiction: Jurisdiction) -> str:
    return f"If you disagree, you can go to court or complain to: {authority(tenant, jurisdiction)}."


def day(moment: datetime, tenant: Tenant) -> str:
    local = moment.astimezone(tenant.timezone)
    return f"{local.day} {local:%B %Y}"
