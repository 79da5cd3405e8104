"""The traces that hold a request, and what an operator decides about them."""

from collections.abc import Sequence

from msgspec import Struct

from application.app import PrivacyRequests
from application.unit_of_work import UnitOfWork, command
from domain.erasure.aggregate import Erasure
from domain.errors import InvalidField
from domain.request.aggregate import Request
from domain.roles import Permission, Role
from domain.traces.matching import Cell, Needle, emails_in, hits_in
from domain.traces.reports import Decision, Decisions, Sample, Samples, Settled, TraceAction
from domain.traces.values import KINDS_AT, ValueKind, values_of


class TraceView(Struct, frozen=True):
    """Field names are public. `decision` is one on the whole place that is still to be carried out."""

    place: str
    kind: ValueKind
    rows: int
    samples: list[Sample]
    problem: str | None
    decision: TraceAction | None


class Choice(Struct, frozen=True):
    """Without `rows` it is about the whole place."""

    place: str
    decision: Decision
    rows: Sequence[str] | None = None


def list_traces(app: PrivacyRequests, id: str, role: Role) -> list[TraceView]:
    state = app.get(Request, id).state
    if state.erasure_id is None:
        return []
    erasure = app.get(Erasure, state.erasure_id)
    # An excerpt can name other people, so it is shown only while there is something to decide.
    is_shown = erasure.key and state.is_open and role.may(Permission.READ_PERSONAL)
    samples = erasure.samples if is_shown else {}
    decided = erasure.decisions(erasure.state.undone).places if erasure.key else {}
    return [
        TraceView(
            trace.place,
            trace.kind,
            trace.rows,
            samples.get(trace.place, {}).get(trace.kind, []),
            trace.problem,
            decided[trace.place].action if trace.place in decided else None,
        )
        for trace in erasure.state.traces
    ]


@command
def decide_traces(uow: UnitOfWork, id: str, choices: Sequence[Choice]) -> Request:
    request = uow.request(id)
    request.require_traces_found()
    erasure, decisions, summary = uow.erasure(request.state.erasure_id or ""), Decisions(), []
    samples, seen = erasure.samples, set[tuple[str, str]]()
    for choice in choices:
        _check(erasure, samples, choice)
        if seen & (about := {(choice.place, row) for row in choice.rows or [""]}):
            raise InvalidField(
                "decisions.place", "is decided twice. Give one decision for each place or row."
            )
        seen |= about
        if choice.rows:
            decisions = decisions.then(
                Decisions(rows={choice.place: dict.fromkeys(choice.rows, choice.decision)})
            )
        else:
            decisions = decisions.then(Decisions({choice.place: choice.decision}))
        found = max(trace.rows for trace in erasure.state.traces if trace.place == choice.place)
        summary.append(
            Settled(
                choice.place,
                choice.decision.action,
                len(about) if choice.rows else found,
                choice.decision.reason,
            )
        )
    erasure.decide_traces(decisions, summary, uow.stamp)
    if erasure.state.unsearched:
        request.settle_traces(uow.stamp)
    return request


def _check(erasure: Erasure, samples: Samples, choice: Choice) -> None:
    if choice.place not in samples:
        raise InvalidField(
            "decisions.place", f"must be one of the places with a trace: {', '.join(samples)}."
        )
    shown = {sample.row for kind in samples[choice.place].values() for sample in kind}
    if not shown.issuperset(choice.rows or ()):
        raise InvalidField("decisions.rows", "name only rows that are among the place's samples.")
    reason = choice.decision.reason
    if (choice.decision.action is TraceAction.KEEP) != bool(reason):
        raise InvalidField(
            "decisions.reason", "goes only with keep." if reason else "is required to keep a trace."
        )
    # The reason outlives forgetting, in the receipt.
    needles = map(Needle, values_of(erasure.subject, erasure.description, KINDS_AT["names"]))
    if reason and (emails_in(reason) or hits_in({"reason": Cell(reason)}, needles)):
        raise InvalidField(
            "decisions.reason", "is printed in the receipt, so it must not name the person or any email."
        )
