"""What an operator can do to a request. Each action has a page that says what will happen, and asks."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from litestar import Controller, Response, get, post
from litestar.di import NamedDependency as Given
from litestar.params import FromPath

from api.common.call import Call
from api.common.decoding import from_json
from api.common.fields import Input
from api.common.forms import Form, see, ticked
from api.console.rendering import console_page, link
from api.console.session import WRITE
from api.console.source_timeout import PATIENT_SECONDS, ask_sources
from api.console.status_badge import shown
from api.rest import request_inputs as inputs
from api.rest.erasures import ErasureCancellation
from application.errors import NotFound
from application.identity.candidates import describe_choices
from application.notifications.correspondence import letter_setback
from application.rehearsal import Rehearsal
from application.requests import decisions
from application.requests.previews import preview_request
from application.unit_of_work import Work
from domain.erasure.aggregate import MARGIN
from domain.errors import InvalidField, RuleBroken
from domain.laws.jurisdictions import Jurisdiction

T = TypeVar("T", bound=Input)


def _read(form: Form, kind: type[T], **fixed: object) -> T:
    return from_json({name: form.get(name) for name in kind.__struct_fields__} | fixed, kind)


def _notes(form: Form) -> str | None:
    return _read(form, inputs.VerificationDecision, decision="verified").notes


def _choose(work: Work, id: str, form: Form) -> None:
    work.request(id).ambiguous_hold()
    chosen = ticked(form, "contact_ids")
    if bool(chosen) == ("none" in form):
        raise InvalidField("contact_ids", "tick each contact that is this person, or only “None of these”.")
    decisions.amend_request(work, id, contact_ids=chosen)


def _run(work: Work, id: str, _: Form) -> None:
    if not (erasure_id := work.request(id).state.erasure_id):
        raise RuleBroken("This request has no erasure to run.")
    decisions.execute_erasure(work, erasure_id)


def _cancel(work: Work, id: str, form: Form) -> None:
    decisions.cancel_request(work, id, _read(form, ErasureCancellation).reason)


def _stop_mail(work: Work, id: str, form: Form) -> None:
    if not letter_setback(work, id):
        raise RuleBroken("No mail about this request is being retried.")
    decisions.stop_mail(work, id, _read(form, inputs.Completion).notes)


def _deny(work: Work, id: str, form: Form) -> None:
    denial = _read(form, inputs.Denial)
    decisions.deny_request(work, id, denial.reason, denial.explanation)


def _reclassify(work: Work, id: str, form: Form) -> None:
    if not (law := _read(form, inputs.Amendment, contact_ids=None).applicable_jurisdiction):
        raise InvalidField("applicable_jurisdiction", "is required.")
    decisions.amend_request(work, id, law)


ACTIONS: dict[str, Callable[[Work, str, Form], object]] = {
    "verify": lambda work, id, form: decisions.verify_request(work, id, _notes(form)),
    "reject": lambda work, id, form: decisions.reject_request(work, id, _notes(form)),
    "choose": _choose,
    "retry": lambda work, id, _: decisions.retry_request(work, id),
    "run": _run,
    "complete": lambda work, id, form: decisions.complete_request(
        work, id, _read(form, inputs.Completion).notes
    ),
    "extend": lambda work, id, form: decisions.extend_request(work, id, _read(form, inputs.Extension).reason),
    "reclassify": _reclassify,
    "deny": _deny,
    "cancel": _cancel,
    "stop-mail": _stop_mail,
}
_TOUCH_SOURCES = ("verify", "retry", "run")
_TRIAL_FORM = {"notes": "-", "reason": "other", "explanation": "-", "applicable_jurisdiction": "gdpr"}


def refusal(work: Work, id: str, action: str) -> RuleBroken | None:
    try:
        ACTIONS[action](Rehearsal(work), id, _TRIAL_FORM)
    except RuleBroken as broken:
        return broken
    except InvalidField:
        # The state allows it, and only the operator can fill in the rest.
        pass
    return None


class Actions(Controller):
    path = "/requests/{id:str}/{action:str}"

    @get(guards=WRITE, sync_to_thread=True)
    def ask(self, request: Call, id: FromPath[str], action: FromPath[str]) -> Response[str]:
        return _question(request, id, _known(action), {})

    @post(guards=WRITE, sync_to_thread=True)
    def act(
        self, request: Call, id: FromPath[str], action: FromPath[str], form: Given[Form]
    ) -> Response[str]:
        try:
            ACTIONS[_known(action)](request.work(), id, form)
        except (InvalidField, RuleBroken) as error:
            return _question(request, id, action, form, error)
        return see(link(f"/requests/{id}"), done=action)


def _known(action: str) -> str:
    if action not in ACTIONS:
        raise NotFound("There is no such action.")
    return action


def _question(call: Call, id: str, action: str, form: Form, error: Exception | None = None) -> Response[str]:
    work = call.work()
    request = shown(work, work.record(work.request(id)), call.user.role)
    refused = error if isinstance(error, RuleBroken) else refusal(work, id, action)
    return console_page(
        call,
        "action",
        status=409 if refused else 422 if error else 200,
        action=action,
        request=request,
        refused=refused,
        margin=MARGIN,
        runs_at=min(work.stamp.at + work.tenant.erasure_grace, request.view.due_at - MARGIN),
        form=form,
        errors={error.field: error.problem} if isinstance(error, InvalidField) else {},
        **({} if refused else _consequences(call.work(), id, action)),
    )


def _consequences(work: Work, id: str, action: str) -> dict[str, Any]:
    if action in _TOUCH_SOURCES:
        return {"preview": ask_sources(partial(preview_request, work, id), PATIENT_SECONDS)}
    if action == "choose":
        return {"choices": ask_sources(partial(describe_choices, work, id), PATIENT_SECONDS)}
    if action == "extend":
        return {"due_at": decisions.extend_request(Rehearsal(work), id, "-").state.deadline.due_at}
    if action == "reclassify":
        under = {law: decisions.amend_request(Rehearsal(work), id, law) for law in Jurisdiction}
        return {"due_under": {law: request.state.deadline.due_at for law, request in under.items()}}
    return {}
