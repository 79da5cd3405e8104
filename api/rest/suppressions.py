from typing import Annotated, Literal

from litestar import post
from litestar.di import NamedDependency as Given
from msgspec import Meta

from api.common.call import Call
from api.common.envelope import Reply
from api.common.fields import Email, Input, Phone
from api.common.guards import READ_PERSONAL, WRITE
from application.suppressions.suppressions import Suppression, check_suppression, lift_suppression
from domain.errors import InvalidField
from domain.reports import MarkKind


class SuppressionQuery(Input, frozen=True, kw_only=True):
    """Give an email, a phone or both."""

    email: Email | None = None
    phone: Phone | None = None

    def person(self) -> tuple[str | None, str | None]:
        if not (self.email or self.phone):
            raise InvalidField("email", "give an email, a phone or both.")
        return self.email, self.phone


class SuppressionLift(SuppressionQuery, frozen=True, kw_only=True):
    """Give an email, a phone or both. Without kinds, all three are lifted."""

    kinds: Annotated[list[Literal["erased", "opted_out", "limited"]], Meta(min_length=1)] | None = None

    def mark_kinds(self) -> list[MarkKind]:
        return [MarkKind(kind) for kind in self.kinds or ()]


@post(
    "/suppressions/check",
    operation_id="checkSuppression",
    tags=["Suppressions"],
    guards=READ_PERSONAL,
    status_code=200,
    sync_to_thread=True,
)
def check(request: Call, given: Given[SuppressionQuery]) -> Reply[Suppression]:
    """Ask whether a person was erased, opted out or limited the use of their data."""
    return request.reply(check_suppression(request.services.index, *given.person()))


@post(
    "/suppressions/lift",
    operation_id="liftSuppression",
    tags=["Suppressions"],
    guards=WRITE,
    status_code=200,
    sync_to_thread=True,
)
def lift(request: Call, given: Given[SuppressionLift]) -> Reply[Suppression]:
    """Record that a person has opted back in or signed up again. The reply says what still stands."""
    index = request.services.index
    return request.reply(lift_suppression(request.uow(), index, *given.person(), given.mark_kinds()))
