"""What the public routes take and give. Field names are public."""

import re
import unicodedata
from enum import StrEnum
from typing import Annotated, Literal

from msgspec import Meta, Struct

from api.common.fields import Email, Input, Phone, ShortText
from domain.claim.aggregate import CODE_DIGITS, CODE_LIFE
from domain.kinds import RequestType
from domain.laws.jurisdictions import Jurisdiction


class Ask(StrEnum):
    ACCESS = "access"
    PORTABILITY = "portability"
    DELETE = "delete"
    OPT_OUT = "opt_out"

    @property
    def request_type(self) -> RequestType:
        return RequestType({Ask.ACCESS: "know", Ask.OPT_OUT: "opt_out_sale"}.get(self, self.value))


def parse_code(text: str) -> str:
    """Takes a code as it is pasted or typed: in groups, or in the digits of another script."""
    digits = re.sub(r"[\s\-\u200b-\u200f]", "", text)
    if len(digits) != CODE_DIGITS or not digits.isdecimal():
        raise ValueError(f"must be the {CODE_DIGITS} digits of the code.")
    return "".join(str(unicodedata.decimal(digit)) for digit in digits)


class TenantChoice(Struct, frozen=True):
    tenant: str | None = None


class Beginning(Input, frozen=True, kw_only=True):
    email: Email
    phone: Phone
    request_type: Ask
    turnstile_token: Annotated[str, Meta(max_length=2048)] | None = None
    jurisdiction: Jurisdiction | None = None


class OfClaim(Input, frozen=True, kw_only=True):
    claim_id: ShortText


class CodeGuess(OfClaim, frozen=True, kw_only=True):
    code: Annotated[str, Meta(extra={"parse": parse_code})]


class EmailAgain(OfClaim, frozen=True, kw_only=True):
    email: Email


class PhoneAgain(OfClaim, frozen=True, kw_only=True):
    phone: Phone


class EmailSent(Struct, kw_only=True):
    email_sent: bool = True
    expires_in: int = CODE_LIFE.seconds


class ClaimBegun(EmailSent, kw_only=True):
    claim_id: str


class SmsSent(Struct):
    sms_sent: bool = True
    expires_in: int = CODE_LIFE.seconds


class StepDone(Struct):
    state: Literal["email_verified", "phone_verified"]
    next_step: Literal["phone_send", "submit"]


class ClaimSubmitted(Struct):
    reference_id: str | None
    queued: bool
    contact_email: str | None
