"""The first page: what needs a person now, then what is due."""

from datetime import date, timedelta

from litestar import Response, get
from msgspec import Struct

from api.common.call import Call
from api.console.rendering import console_page
from api.console.session import READ
from api.console.status_badge import Shown, shown
from application.listing import request_filed_after
from application.outlook import Outlook, outlook
from application.ports.recorder import RequestFilter, Tally
from application.unit_of_work import Work
from domain.roles import Role

_ROWS = 8
_CLAIMS_LOOKED_AT = 25
_CLAIMS_FROM = timedelta(days=45)


class Week(Struct, frozen=True):
    days: list[tuple[date, Tally]]
    tally: Tally


@get("/", guards=READ, sync_to_thread=True)
def board(request: Call) -> Response[str]:
    work, role = request.work(), request.user.role
    waiting, waiting_total = _nearest(work, role, needs_operator=True)
    ahead = outlook(work)
    return console_page(
        request,
        "board",
        summary=work.habeas.reports.sla(work.tenant.slug, work.stamp.at, None, 0)[0],
        waiting=waiting,
        waiting_total=waiting_total,
        due=_nearest(work, role, needs_operator=None)[0],
        weeks=_weeks(ahead),
        busiest=max(tally.total for _, tally in ahead.days),
        later=ahead.later,
        unmatched=_unanswered_claims(work),
        mail=work.habeas.jobs.waiting_mail(work.tenant.slug),
    )


def _nearest(work: Work, role: Role, needs_operator: bool | None) -> tuple[list[Shown], int]:
    matching = RequestFilter(is_open=True, needs_operator=needs_operator)
    records, total = work.habeas.read_models.requests(work.tenant.slug, matching, 0, _ROWS)
    return [shown(work, record, role) for record in records], total


def _weeks(ahead: Outlook) -> list[Week]:
    weeks = [ahead.days[start : start + 7] for start in range(0, len(ahead.days), 7)]
    return [Week(days, sum((tally for _, tally in days), Tally())) for days in weeks]


def _unanswered_claims(work: Work) -> int:
    claims = work.habeas.read_models.submitted_claims(work.tenant.slug, False, None, _CLAIMS_LOOKED_AT)
    recent = [
        claim for claim in claims if claim.key and claim.state.created_at > work.stamp.at - _CLAIMS_FROM
    ]
    return sum(request_filed_after(work, claim) is None for claim in recent)
