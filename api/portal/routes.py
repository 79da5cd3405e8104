"""The routes under /public/dsar. They need no key."""

from litestar import Controller, post
from litestar.di import NamedDependency as Given

from api.common.call import Call
from api.common.decoding import from_pairs
from api.common.envelope import Reply
from api.common.guards import count_public_call
from api.common.tracing import trace_id
from api.portal import inputs
from application.portal.claims import SUBJECT, begin_claim, live_claim, submit_claim, tenant_for_portal
from application.portal.codes import ask_for_code, check_code
from application.unit_of_work import Work
from domain.claim.state import Addresses, Medium

_ERRORS = {"errors": (404, 409, 429)}


class PublicClaims(Controller):
    path = "/public/dsar"
    tags = ("Public portal",)
    guards = (count_public_call,)

    @post(
        "/begin",
        operation_id="beginClaim",
        opt={"errors": (403, 404, 429), "query": inputs.TenantChoice},
        status_code=200,
        sync_to_thread=True,
    )
    def begin(self, request: Call, given: Given[inputs.Beginning]) -> Reply[inputs.ClaimBegun]:
        """Begin a claim, and mail a code. The claim_id is a secret."""
        slug = from_pairs(request.query_params.multi_items(), inputs.TenantChoice).tenant
        tenant = request.state.tenant = tenant_for_portal(request.habeas, slug)
        secret = begin_claim(
            Work(request.habeas, tenant, SUBJECT, trace_id.get()),
            Addresses(given.email, given.phone),
            given.request_type.request_type,
            given.jurisdiction,
            given.turnstile_token,
            request.address,
        )
        return request.reply(inputs.ClaimBegun(claim_id=secret))

    @post("/verify-email", operation_id="verifyEmail", opt=_ERRORS, status_code=200, sync_to_thread=True)
    def verify_email(self, request: Call, given: Given[inputs.CodeGuess]) -> Reply[inputs.StepDone]:
        """Check the mailed code."""
        check_code(*_claim(request, given), Medium.EMAIL, given.code)
        return request.reply(inputs.StepDone("email_verified", "phone_send"))

    @post("/resend-email", operation_id="resendEmail", opt=_ERRORS, status_code=200, sync_to_thread=True)
    def resend_email(self, request: Call, given: Given[inputs.EmailAgain]) -> Reply[inputs.EmailSent]:
        """Mail a new code, which voids the old one."""
        ask_for_code(*_claim(request, given), Medium.EMAIL, given.email, request.address)
        return request.reply(inputs.EmailSent())

    @post("/send-phone", operation_id="sendPhone", opt=_ERRORS, status_code=200, sync_to_thread=True)
    def send_phone(self, request: Call, given: Given[inputs.PhoneAgain]) -> Reply[inputs.SmsSent]:
        """Text a code to the phone that the claim began with."""
        ask_for_code(*_claim(request, given), Medium.PHONE, given.phone, request.address)
        return request.reply(inputs.SmsSent())

    @post("/verify-phone", operation_id="verifyPhone", opt=_ERRORS, status_code=200, sync_to_thread=True)
    def verify_phone(self, request: Call, given: Given[inputs.CodeGuess]) -> Reply[inputs.StepDone]:
        """Check the texted code."""
        check_code(*_claim(request, given), Medium.PHONE, given.code)
        return request.reply(inputs.StepDone("phone_verified", "submit"))

    @post("/submit", operation_id="submitClaim", opt=_ERRORS, status_code=200, sync_to_thread=True)
    def submit(self, request: Call, given: Given[inputs.OfClaim]) -> Reply[inputs.ClaimSubmitted]:
        """Record the claim, and file a request if a contact has both the email and the phone."""
        work, id = _claim(request, given)
        state = submit_claim(work, id).state
        queued = state.request_id is not None
        return request.reply(
            inputs.ClaimSubmitted(state.reference_id, queued, None if queued else work.tenant.contact_email)
        )


def _claim(call: Call, given: inputs.OfClaim) -> tuple[Work, str]:
    work, claim = live_claim(call.habeas, given.claim_id, trace_id.get())
    call.state.tenant = work.tenant
    return work, claim.id
