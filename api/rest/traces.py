"""The traces that hold an erasure, and the search for a request's person."""

from typing import Annotated

from litestar import Controller
from litestar.params import FromPath
from msgspec import Meta

from api.common.call import Call, Given
from api.common.envelope import Reply
from api.common.fields import Input, Nothing
from api.common.guards import READ, READ_PERSONAL, WRITE
from api.common.routing import route
from application.requests.views import RequestView
from application.traces.decisions import Choice, TraceView, decide_traces, list_traces
from application.traces.finding import SearchView, ask_search, view_search
from domain.request.aggregate import Request
from domain.traces.reports import Decision, TraceAction

MAX_REASON = 500


class TraceDecision(Input, frozen=True, kw_only=True):
    place: Annotated[str, Meta(max_length=1000)]
    action: TraceAction
    reason: Annotated[str, Meta(max_length=MAX_REASON)] | None = None
    rows: Annotated[list[str], Meta(min_length=1)] | None = None

    def choice(self) -> Choice:
        return Choice(self.place, Decision(self.action, self.reason), self.rows)


class TraceDecisions(Input, frozen=True, kw_only=True):
    decisions: Annotated[list[TraceDecision], Meta(min_length=1)]


class Traces(Controller):
    path = "/dsar/{id:str}"
    tags = ("Traces",)

    @route("GET", "/traces", "listTraces", READ)
    def browse(self, request: Call, id: FromPath[str], given: Given[Nothing]) -> Reply[list[TraceView]]:
        """List where the person still is after the erasure. A viewer gets no samples."""
        return request.reply(list_traces(request.services.app, id, request.user.role))

    @route("POST", "/traces", "decideTraces", WRITE)
    def decide(self, request: Call, id: FromPath[str], given: Given[TraceDecisions]) -> Reply[RequestView]:
        """Decide about traces. Once each has a decision, the hold ends and they are carried out."""
        choices = [decision.choice() for decision in given.decisions]
        return request.reply(request.view(decide_traces(request.uow(), id, choices)))

    @route("POST", "/find", "startSearch", WRITE)
    def start(self, request: Call, id: FromPath[str], given: Given[Nothing]) -> Reply[SearchView]:
        """Start a search of every table for the request's person. It changes nothing in the sources."""
        return request.reply(view_search(ask_search(request.uow(), id), request.services.searches))

    @route("GET", "/find", "getSearch", READ_PERSONAL)
    def result(self, request: Call, id: FromPath[str], given: Given[Nothing]) -> Reply[SearchView]:
        """Read the progress or the result of the last search for the request's person."""
        return request.reply(view_search(request.services.app.get(Request, id), request.services.searches))
