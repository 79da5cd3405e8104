"""One record for each law. A new law is one more member of Jurisdiction."""

from enum import StrEnum
from typing import Self

from msgspec import Struct

from domain.laws.periods import Period, add_days, add_months, add_weekdays
from domain.translatable import N_


class Law(Struct, frozen=True, kw_only=True):
    """`stricter` and `opt_outs` apply where they end before `sla_days` do.

    Without `extended` there is no extension, and an opt-out that has its own period never has one.
    The public reads `name`, `regulator`, and the `rights` that the law gives besides access.
    """

    name: str
    regulator: str
    rights: tuple[str, ...]
    sla_days: int
    stricter: Period | None = None
    opt_outs: Period | None = None
    extended: Period | None = None


_CORRECT = N_("You can have data that is wrong or incomplete corrected.")
_ERASE = N_("You can have your data erased, unless there is a legal ground to keep it.")
_PORT = N_("You can receive your data in a form that another service can read.")
_WITHDRAW = N_("You can withdraw any consent that you gave.")
_CALIFORNIA = Law(
    name=N_("the California Consumer Privacy Act"),
    regulator=N_("the California Privacy Protection Agency, or the state's Attorney General"),
    rights=(
        _CORRECT,
        _ERASE,
        N_("You can opt out of the sale or sharing of your personal information."),
        N_("You can limit the use of your sensitive personal information."),
        N_("You can use these rights without being treated worse for it."),
    ),
    sla_days=45,
    opt_outs=Period(
        "ccpa_opt_out_15_weekdays",
        add_weekdays,
        15,
        "15 weekdays from receipt (11 CCR 7026 and 7027). It cannot be extended.",
    ),
    extended=Period(
        "ccpa_extended_90_days", add_days, 90, "Extended to 90 days from receipt, as California allows once."
    ),
)


class Jurisdiction(StrEnum):
    """The law that a request is made under."""

    law: Law

    def __new__(cls, code: str, law: Law) -> Self:
        member = str.__new__(cls, code)
        member._value_, member.law = code, law
        return member

    def explain(self, basis: str) -> str:
        """What a deadline's `basis` means, for an operator."""
        periods = (self.law.stricter, self.law.opt_outs, self.law.extended)
        usual = f"{self.law.sla_days} days from receipt, the period used for {self.label}."
        return next((period.explanation for period in periods if period and period.basis == basis), usual)

    @property
    def label(self) -> str:
        return self.upper().replace("_", " ")

    # The codes are stored and public.
    # fmt: off
    GDPR = "gdpr", Law(
        name=N_("the General Data Protection Regulation"),
        regulator=N_("the data protection authority of the country where you live or work"),
        rights=(
            _CORRECT, _ERASE, N_("You can have the use of your data restricted, or object to it."),
            _PORT, _WITHDRAW,
        ),
        sla_days=30,
        stricter=Period(
            "gdpr_one_month", add_months, 1,
            "One calendar month from receipt (GDPR Art. 12(3)), which ends before 30 days do.",
        ),
        extended=Period(
            "gdpr_extended_three_months", add_months, 3,
            "Extended to three calendar months from receipt (GDPR Art. 12(3)).",
        ),
    )
    CCPA = "ccpa", _CALIFORNIA
    CPRA = "cpra", _CALIFORNIA
    LGPD = "lgpd", Law(
        name=N_("Brazil's General Data Protection Law (LGPD)"),
        regulator=N_("Brazil's data protection authority (ANPD)"),
        rights=(_CORRECT, _ERASE, _PORT, N_("You can be told with whom your data was shared."), _WITHDRAW),
        sla_days=15,
    )
    PDPA = "pdpa", Law(
        name=N_("the Personal Data Protection Act"),
        regulator=N_("your country's personal data protection authority"),
        rights=(_CORRECT, _WITHDRAW),
        sla_days=30,
    )
    PIPEDA = "pipeda", Law(
        name=N_("Canada's Personal Information Protection and Electronic Documents Act"),
        regulator=N_("the Office of the Privacy Commissioner of Canada"),
        rights=(_CORRECT, _WITHDRAW, N_("You can challenge how we comply with that Act.")),
        sla_days=30,
        extended=Period(
            "pipeda_extended_60_days", add_days, 60,
            "Extended to 60 days from receipt, as PIPEDA allows once.",
        ),
    )
    DPDP = "dpdp", Law(
        name=N_("India's Digital Personal Data Protection Act"),
        regulator=N_("the Data Protection Board of India, once you have raised the matter with us"),
        rights=(
            _CORRECT, _ERASE, _WITHDRAW,
            N_("You can have a grievance answered."), N_("You can nominate someone to act for you."),
        ),
        sla_days=30,
    )
    # fmt: on
