"""The routes under /public/dsar. They need no key."""

from litestar import Controller

from api.common.call import Call, Given
from api.common.decoding import from_pairs
from api.common.envelope import Reply
from api.common.guards import count_public_call
from api.common.routing import route
from api.portal import inputs
from api.portal.visitor import visit
from application.errors import NotFound
from application.portal.claims import begin_claim, submit_claim
from application.portal.codes import ask_for_code, check_code
from application.unit_of_work import UnitOfWork
from domain.claim.state import Addresses, Medium
from infrastructure.container import Services

_ERRORS = (404, 409, 429)


class PublicClaims(Controller):
    path = "/public/dsar"
    tags = ("Public portal",)
    guards = (count_public_call,)

    @route("POST", "/begin", "beginClaim", errors=(403, 404, 429), query=inputs.TenantChoice)
    def begin(self, request: Call, given: Given[inputs.Beginning]) -> Reply[inputs.ClaimBegun]:
        """Begin a claim, and mail a code. The claim_id is a secret."""
        slug = from_pairs(request.query_params.multi_items(), inputs.TenantChoice).tenant
        uow, services = visit(request, slug)
        request.state.tenant = uow.tenant
        addresses, kind = Addresses(given.email, given.phone), given.request_type.request_type
        secret = begin_claim(
            uow, services.guard, addresses, kind, given.jurisdiction, given.turnstile_token, request.address
        )
        return request.reply(inputs.ClaimBegun(claim_id=secret))

    @route("POST", "/verify-email", "verifyEmail", errors=_ERRORS)
    def verify_email(self, request: Call, given: Given[inputs.CodeGuess]) -> Reply[inputs.StepDone]:
        """Check the mailed code."""
        uow, services, id = _claim(request, given)
        check_code(uow, services.sources, id, Medium.EMAIL, given.code)
        return request.reply(inputs.StepDone("email_verified", "phone_send"))

    @route("POST", "/resend-email", "resendEmail", errors=_ERRORS)
    def resend_email(self, request: Call, given: Given[inputs.EmailAgain]) -> Reply[inputs.EmailSent]:
        """Mail a new code, which voids the old one."""
        uow, services, id = _claim(request, given)
        ask_for_code(uow, services.guard, id, Medium.EMAIL, given.email, request.address)
        return request.reply(inputs.EmailSent())

    @route("POST", "/send-phone", "sendPhone", errors=_ERRORS)
    def send_phone(self, request: Call, given: Given[inputs.PhoneAgain]) -> Reply[inputs.SmsSent]:
        """Text a code to the phone that the claim began with."""
        uow, services, id = _claim(request, given)
        ask_for_code(uow, services.guard, id, Medium.PHONE, given.phone, request.address)
        return request.reply(inputs.SmsSent())

    @route("POST", "/verify-phone", "verifyPhone", errors=_ERRORS)
    def verify_phone(self, request: Call, given: Given[inputs.CodeGuess]) -> Reply[inputs.StepDone]:
        """Check the texted code."""
        uow, services, id = _claim(request, given)
        check_code(uow, services.sources, id, Medium.PHONE, given.code)
        return request.reply(inputs.StepDone("phone_verified", "submit"))

    @route("POST", "/submit", "submitClaim", errors=_ERRORS)
    def submit(self, request: Call, given: Given[inputs.OfClaim]) -> Reply[inputs.ClaimSubmitted]:
        """Record the claim, and file a request if a contact has both the email and the phone."""
        uow, services, id = _claim(request, given)
        state = submit_claim(uow, services.sources, services.index, id).state
        queued = state.request_id is not None
        return request.reply(
            inputs.ClaimSubmitted(state.reference_id, queued, None if queued else uow.tenant.contact_email)
        )


def _claim(call: Call, given: inputs.OfClaim) -> tuple[UnitOfWork, Services, str]:
    id = call.habeas.guard.claim_id_of(given.claim_id)
    slug = call.habeas.tenant_store.tenant_of(id)
    visitor = visit(call, slug) if slug in call.habeas.tenants else None
    if visitor is None or visitor.uow.claim(id).has_expired(visitor.uow.stamp.at):
        raise NotFound("This claim is unknown or has expired. Begin again.")
    call.state.tenant = visitor.uow.tenant
    return *visitor, id
