"""The page that a company links from its privacy policy. It works without JavaScript, but for Turnstile."""

from typing import Any

from litestar import Controller, Response, get, post
from litestar.di import NamedDependency as Given
from litestar.params import FromPath

from api.common.call import Call
from api.common.fields import parse_email
from api.common.forms import see
from api.common.tracing import trace_id
from api.portal import steps
from api.portal.countries import countries, likely_region
from api.portal.inputs import Ask
from application.errors import Unavailable
from application.notifications.catalogue import _, day
from application.portal.claims import SUBJECT, begin_claim, can_text, submit_claim, tenant_for_portal
from application.portal.rate_limits import count_call
from application.ports.limits import HumanCheckFailed
from application.unit_of_work import Work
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
        tenant = request.state.tenant = tenant_for_portal(request.habeas, slug)
        found = steps.claim_in_cookie(request, tenant)
        if found is None:
            return _start_page(request, tenant)
        work, claim = found
        if claim.state.step is ClaimStep.SUBMITTED:
            return _last_page(request, work, claim)
        if claim.has_expired(work.stamp.at):
            return _start_page(request, tenant, note="timed_out")
        if claim.state.step is ClaimStep.PHONE_VERIFIED:
            return steps.public_page(request, "submit", tenant)
        return steps.code_page(request, work, claim)

    @post(sync_to_thread=True)
    def act(self, request: Call, slug: FromPath[str], form: Given[dict[str, str]]) -> Response[str]:
        tenant = request.state.tenant = tenant_for_portal(request.habeas, slug)
        here = f"/portal/{tenant.slug}"
        if form.get("action") == "begin":
            return _begin(request, tenant, form)
        if form.get("action") == "restart":
            return see(here, steps.claim_cookie(request, ""))
        found = steps.claim_in_cookie(request, tenant)
        if found is None or found[1].has_expired(request.habeas.clock()):
            return see(here, note="timed_out")
        return see(here, **steps.noting_trouble(request, lambda: _go_on(request, *found, form)))


def _go_on(call: Call, work: Work, claim: Claim, form: dict[str, str]) -> steps.Note:
    if form.get("action") == "resend":
        steps.send_code(call, work, claim.id)
        return {"note": "resent"}
    if form.get("action") == "verify":
        claim = steps.check_typed_code(work, claim, form)
        if claim.state.step is ClaimStep.EMAIL_VERIFIED:
            steps.send_code(call, work, claim.id)
            return {}
    submit_claim(work, claim.id)
    return {}


def _begin(call: Call, tenant: Tenant, form: dict[str, str]) -> Response[str]:
    try:
        count_call(call.habeas, call.address)
        addresses, errors = _read_start_form(call, form)
        if errors:
            return _start_page(call, tenant, form, errors, status=422)
        work, ask = Work(call.habeas, tenant, SUBJECT, trace_id.get()), Ask(form["request_type"])
        secret = begin_claim(
            work, addresses, ask.request_type, None, form.get("cf-turnstile-response"), call.address
        )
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
    elif not can_text(call.habeas, phone):
        errors["phone"] = _("We cannot text numbers in that country. Use another number, or write to us.")
    return Addresses(email, phone), errors


def _start_page(
    call: Call,
    tenant: Tenant,
    form: dict[str, str] | None = None,
    errors: dict[str, str] | None = None,
    **values: Any,
) -> Response[str]:
    turnstile = call.service.settings.file.turnstile
    region = likely_region(call.headers.get("accept-language", ""), tenant.phone_region)
    return steps.public_page(
        call,
        "start",
        tenant,
        policy={"script-src": f"'self' {_TURNSTILE}", "frame-src": _TURNSTILE} if turnstile else None,
        turnstile=turnstile and {"host": _TURNSTILE, "site_key": turnstile.site_key},
        countries=countries(call.habeas.sms_regions),
        form=form or {"country": region},
        errors=errors or {},
        **values,
    )


def _last_page(call: Call, work: Work, claim: Claim) -> Response[str]:
    state = claim.state
    due = day(work.request(state.request_id).state.deadline.due_at, work.tenant) if state.request_id else None
    return steps.public_page(
        call,
        "done",
        work.tenant,
        reference=state.reference_id,
        request_type=state.request_type,
        due=due,
        note=None,
    )
