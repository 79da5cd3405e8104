"""The traces that hold a request, and the search for a request's person."""

from collections import defaultdict

from litestar import Controller, Response, get, post
from litestar.params import FromPath

from api.common.call import Call, Given
from api.common.decoding import from_json
from api.common.forms import Form, see, ticked
from api.console.rendering import console_page, link
from api.console.session import READ_PERSONAL, WRITE
from api.console.status_badge import request_row
from api.rest.traces import MAX_REASON, TraceDecision
from application.traces.decisions import Choice, decide_traces, list_traces
from application.traces.finding import SearchView, ask_search, view_search
from domain.erasure.aggregate import Erasure
from domain.errors import InvalidField, RuleBroken
from domain.request.aggregate import Request
from domain.traces.reports import Decisions, TraceAction


class TracePages(Controller):
    path = "/requests/{id:str}"

    @get("/traces", guards=READ_PERSONAL, sync_to_thread=True)
    def traces(self, request: Call, id: FromPath[str]) -> Response[str]:
        return _traces_page(request, id, {})

    @post("/traces", guards=WRITE, sync_to_thread=True)
    def decide(self, request: Call, id: FromPath[str], form: Given[Form]) -> Response[str]:
        numbers = [number for number in ticked(form, "place") if form.get(f"action.{number}")]
        try:
            if not numbers:
                raise InvalidField("decisions", "choose what to do about at least one place.")
            decided = decide_traces(request.uow(), id, [_choice(form, number) for number in numbers])
        except (InvalidField, RuleBroken) as error:
            return _traces_page(request, id, form, error)
        if decided.state.is_held_for_traces:
            return see(link(f"/requests/{id}/traces"))
        return see(link(f"/requests/{id}"), done="traces")

    @get("/find", guards=READ_PERSONAL, sync_to_thread=True)
    def search(self, request: Call, id: FromPath[str]) -> Response[str]:
        asked = request.services.app.get(Request, id)
        search = view_search(asked, request.services.searches)
        return console_page(
            request, "find", request=request_row(request, asked), search=search, state=_state(search)
        )

    @post("/find", guards=WRITE, sync_to_thread=True)
    def start(self, request: Call, id: FromPath[str]) -> Response[str]:
        ask_search(request.uow(), id)
        return see(link(f"/requests/{id}/find"))

    @get("/find/progress", guards=READ_PERSONAL, sync_to_thread=True)
    def progress(self, request: Call, id: FromPath[str]) -> str:
        """Changes when the page is worth loading again."""
        return _state(view_search(request.services.app.get(Request, id), request.services.searches))


def _state(search: SearchView) -> str:
    return f"{search.status} {search.progress.rows_read if search.progress else 0}"


def _choice(form: Form, number: str) -> Choice:
    typed: dict[str, object] = {name: form.get(f"{name}.{number}") for name in ("place", "action", "reason")}
    # A reason that was typed before another action was chosen was not meant.
    typed["reason"] = typed["reason"] if typed["action"] == TraceAction.KEEP else None
    return from_json(typed | {"rows": ticked(form, f"rows.{number}") or None}, TraceDecision).choice()


def _traces_page(call: Call, id: str, form: Form, error: Exception | None = None) -> Response[str]:
    app = call.services.app
    request, places = app.get(Request, id), defaultdict(list)
    for trace in list_traces(app, id, call.user.role):
        places[trace.place].append(trace)
    erasure = app.get(Erasure, request.state.erasure_id or "") if places and request.key else None
    problem = (
        f"{error.field.removeprefix('decisions.').capitalize()}: {error.problem}"
        if isinstance(error, InvalidField)
        else error
    )
    return console_page(
        call,
        "traces",
        status=409 if isinstance(error, RuleBroken) else 422 if error else 200,
        request=request_row(call, request),
        places=places,
        decided=erasure.decisions(erasure.state.undone) if erasure else Decisions(),
        form=form,
        errors={},
        problem=problem,
        max_reason=MAX_REASON,
    )
