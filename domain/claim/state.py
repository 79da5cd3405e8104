"""What is known about a claim at one version."""

from datetime import datetime
from enum import StrEnum

from msgspec import Struct, field

from domain.aggregate import Sealed, State
from domain.kinds import RequestType
from domain.laws.jurisdictions import Jurisdiction


class Medium(StrEnum):
    EMAIL = "email"
    PHONE = "phone"


class ClaimStep(StrEnum):
    BEGUN = "begun"
    EMAIL_VERIFIED = "email_verified"
    PHONE_VERIFIED = "phone_verified"
    SUBMITTED = "submitted"


class Addresses(Struct, frozen=True):
    """The personal part of a claim, sealed as one value."""

    email: str
    phone: str | None = None


class Code(Struct):
    """`number` counts the codes issued for this medium. Only the latest is kept, so it voids the others."""

    number: int
    secret: Sealed
    expires_at: datetime
    attempts: int = 0
    sent: bool = False
    undelivered: bool = False


class ClaimState(State, kw_only=True, omit_defaults=True):
    addresses: Sealed
    request_type: RequestType
    jurisdiction: Jurisdiction
    expires_at: datetime
    step: ClaimStep
    confirms: str | None = None
    codes: dict[Medium, Code] = field(default_factory=dict)
    submitted_at: datetime | None = None
    reference_id: str | None = None
    request_id: str | None = None
