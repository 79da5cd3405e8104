"""The page behind an invitation's link. Opening it confirms nothing, since mail scanners open links too."""

from litestar import Controller, Response, get, post
from litestar.di import NamedDependency as Given
from litestar.params import FromPath

from api.common.call import Call
from api.common.forms import see
from api.common.tracing import trace_id
from api.portal import steps
from application.links import check_signature
from application.notifications.wording import WE_WERE_ASKED
from application.portal.confirmation import begin_sms_step, confirm_by_link, invited_addresses
from application.unit_of_work import Work, work_for_link
from domain.aggregate import ActorKind
from domain.claim.aggregate import Claim
from domain.request.state import Particulars


class Confirmation(Controller):
    path = "/confirm/{id:str}"

    @get(sync_to_thread=True)
    def show(self, request: Call, id: FromPath[str]) -> Response[str]:
        work = _work(request, id)
        asked = work.request(id)
        state = asked.state
        if not asked.awaits_confirmation(work.stamp.at):
            return steps.public_page(
                request, "confirmed", work.tenant, confirmed=bool(state.confirmed_at), note=None
            )
        if sms_step := _sms_step(request, work, id):
            return steps.code_page(request, *sms_step)
        return steps.public_page(
            request,
            "confirm",
            work.tenant,
            asked=WE_WERE_ASKED[state.intake.request_type],
            particulars=work.open(asked, state.particulars, Particulars),
            phone=invited_addresses(work, asked).phone,
        )

    @post(sync_to_thread=True)
    def act(self, request: Call, id: FromPath[str], form: Given[dict[str, str]]) -> Response[str]:
        work, cookies = _work(request, id), []

        def go_on() -> steps.Note:
            action, sms_step = form.get("action"), _sms_step(request, work, id)
            if action == "confirm":
                confirm_by_link(work, id)
            elif action == "begin":
                cookies.append(steps.claim_cookie(request, begin_sms_step(work, id, request.address)))
            elif action == "restart":
                cookies.append(steps.claim_cookie(request, ""))
            elif sms_step is None:
                return {"note": "timed_out"}
            elif action == "resend":
                steps.send_code(request, sms_step[0], sms_step[1].id)
                return {"note": "resent"}
            else:
                steps.check_typed_code(*sms_step, form)
            return {}

        note = steps.noting_trouble(request, go_on)
        return see(f"/confirm/{id}", *cookies, signature=request.query_params["signature"], **note)


def _work(call: Call, id: str) -> Work:
    check_signature(call.habeas, "confirmation link", id, call.query_params.get("signature", ""))
    work = work_for_link(call.habeas, id, trace_id.get(), ActorKind.SUBJECT)
    call.state.tenant = work.tenant
    return work


def _sms_step(call: Call, work: Work, id: str) -> tuple[Work, Claim] | None:
    found = steps.claim_in_cookie(call, work.tenant)
    return (
        found if found and found[1].state.confirms == id and not found[1].has_expired(work.stamp.at) else None
    )
