"""The page that a company links from its privacy policy. It works without JavaScript, but for Turnstile."""

from typing import Any

from litestar import Controller, Response, get, post
from litestar.params import FromPath

from api.common.call import Call, Given
from api.common.fields import parse_email
from api.common.forms import see
from api.portal import steps
from api.portal.countries import countries, likely_region
from api.portal.inputs import Ask
from api.portal.visitor import Visitor, visit
from application.errors import Unavailable
from application.notifications.catalogue import _, day
from application.portal.claims import begin_claim, submit_claim
from application.ports.limits import HumanCheckFailed
from application.unit_of_work import UnitOfWork
from domain.claim.aggregate import Claim
from domain.claim.state import Addresses, ClaimStep
from domain.errors import TooOften
from domain.identity.identifiers import to_e164
from domain.tenant import Tenant

_TURNSTILE = "https://challenges.cloudflare.com"


class HostedPortal(Controller):
    path = "/portal/{slug:str}"

    @get(sync_to_thread=True)
    def show(self, request: Call, slug: FromPath[str]) -> Response[str]:
        visitor = visit(request, slug)
        tenant = request.state.tenant = visitor.uow.tenant
        claim = steps.claim_in_cookie(request, visitor)
        if claim is None:
            return _start_page(request, tenant)
        if claim.state.step is ClaimStep.SUBMITTED:
            return _last_page(request, visitor.uow, claim)
        if claim.has_expired(request.habeas.clock()):
            return _start_page(request, tenant, note="timed_out")
        if claim.state.step is ClaimStep.PHONE_VERIFIED:
            return steps.public_page(request, "submit", tenant)
        return steps.code_page(request, tenant, claim)

    @post(sync_to_thread=True)
    def act(self, request: Call, slug: FromPath[str], form: Given[dict[str, str]]) -> Response[str]:
        visitor = visit(request, slug)
        tenant = request.state.tenant = visitor.uow.tenant
        here = f"/portal/{tenant.slug}"
        if form.get("action") == "begin":
            return _begin(request, visitor.uow, form)
        if form.get("action") == "restart":
            return see(here, steps.claim_cookie(request, ""))
        claim = steps.claim_in_cookie(request, visitor)
        if claim is None or claim.has_expired(request.habeas.clock()):
            return see(here, note="timed_out")
        return see(here, **steps.noting_trouble(request, lambda: _go_on(request, visitor, claim, form)))


def _go_on(call: Call, visitor: Visitor, claim: Claim, form: dict[str, str]) -> steps.Note:
    uow, services = visitor
    if form.get("action") == "resend":
        steps.send_code(call, uow, claim.id)
        return {"note": "resent"}
    if form.get("action") == "verify":
        claim = steps.check_typed_code(visitor, claim, form)
        if claim.state.step is ClaimStep.EMAIL_VERIFIED:
            steps.send_code(call, uow, claim.id)
            return {}
    submit_claim(uow, services.sources, services.index, claim.id)
    return {}


def _begin(call: Call, uow: UnitOfWork, form: dict[str, str]) -> Response[str]:
    tenant, guard = uow.tenant, call.habeas.guard
    try:
        guard.count_call(call.address)
        addresses, errors = _read_start_form(call, form)
        if errors:
            return _start_page(call, tenant, form, errors, status=422)
        kind, token = Ask(form["request_type"]).request_type, form.get("cf-turnstile-response")
        secret = begin_claim(uow, guard, addresses, kind, None, token, call.address)
    except TooOften as error:
        return _start_page(call, tenant, form, status=429, note="wait", seconds=error.seconds)
    except HumanCheckFailed:
        return _start_page(call, tenant, form, status=403, note="not_human")
    except Unavailable:
        return _start_page(call, tenant, form, status=503, note="unavailable")
    return see(f"/portal/{tenant.slug}", steps.claim_cookie(call, secret))


def _read_start_form(call: Call, form: dict[str, str]) -> tuple[Addresses, dict[str, str]]:
    errors, email = {}, ""
    if form.get("request_type") not in list(Ask):
        errors["request_type"] = _("Choose what you would like us to do.")
    try:
        email = parse_email(form.get("email", ""))
    except ValueError:
        errors["email"] = _("Enter your email address, like name@example.com.")
    phone = to_e164(form.get("phone", ""), form.get("country"))
    if phone is None:
        errors["phone"] = _("Enter your whole mobile number, and check that the country is right.")
    elif not call.habeas.guard.can_text(phone):
        errors["phone"] = _("We cannot text numbers in that country. Use another number, or write to us.")
    return Addresses(email, phone), errors


def _start_page(
    call: Call,
    tenant: Tenant,
    form: dict[str, str] | None = None,
    errors: dict[str, str] | None = None,
    **values: Any,
) -> Response[str]:
    turnstile = call.habeas.settings.file.turnstile
    region = likely_region(call.headers.get("accept-language", ""), tenant.phone_region)
    return steps.public_page(
        call,
        "start",
        tenant,
        policy={"script-src": f"'self' {_TURNSTILE}", "frame-src": _TURNSTILE} if turnstile else None,
        turnstile=turnstile and {"host": _TURNSTILE, "site_key": turnstile.site_key},
        countries=countries(call.habeas.guard.sms_regions),
        form=form or {"country": region},
        errors=errors or {},
        **values,
    )


def _last_page(call: Call, uow: UnitOfWork, claim: Claim) -> Response[str]:
    state = claim.state
    due = day(uow.request(state.request_id).state.deadline.due_at, uow.tenant) if state.request_id else None
    return steps.public_page(
        call,
        "done",
        uow.tenant,
        reference=state.reference_id,
        request_type=state.request_type,
        due=due,
        note=None,
    )
