"""Finds erased people whom the application has written back, by hashing each email that it meets."""

from collections import defaultdict
from collections.abc import Callable

from msgspec import Struct

from application.app import PrivacyRequests
from application.ports.search import SearchProgress
from application.ports.source import Capability
from application.projections.person_index import PersonIndex
from application.sources import Sources
from application.traces.sweep import Sweep, total_progress
from domain.erasure.aggregate import Erasure
from domain.identity.subject import Subject
from domain.reports import MarkKind
from domain.request.aggregate import Request
from domain.traces.matching import emails_in
from domain.traces.prefilter import EmailFilter
from domain.traces.reports import Gap, TraceAction

_EMAILS_PER_QUERY = 2000
_ROWS_NAMED = 5


class WrittenBack(Struct):
    """`request_ids` all erased the same address. `rows` names the first few."""

    place: str
    request_ids: tuple[str, ...]
    count: int = 0
    rows: list[str] = []


def find_written_back(
    app: PrivacyRequests, sources: Sources, index: PersonIndex, report: Callable[[SearchProgress], None]
) -> tuple[list[WrittenBack], dict[str, Gap]]:
    """It has no budget. What the map or an operator has kept or dismissed is left out."""
    searched = sources.that_can(Capability.SEARCH)
    sweeps, found = (
        [Sweep.plan(source) for source in searched],
        dict[tuple[str, tuple[str, ...]], WrittenBack](),
    )
    for source, sweep in zip(searched, sweeps, strict=True):
        for table, rows in sweep.run(source, EmailFilter(), app.clock, None):
            cells = [
                (row, column, emails_in(cell.text)) for row in rows for column, cell in row.cells.items()
            ]
            erased = erased_by(index, {email for _, _, emails in cells for email in emails})
            for row, column, emails in cells:
                place = f"{source.name}.{table}.{column}"
                name = row.digest(column) if "@" in row.id else row.id
                for ids in {tuple(sorted(erased[email])) for email in emails if erased.get(email)}:
                    back = found.setdefault((place, ids), WrittenBack(place, ids))
                    back.count, back.rows = back.count + 1, [*back.rows, name][:_ROWS_NAMED]
            report(total_progress(sweeps))
    gaps = {name: gap for sweep in sweeps for name, gap in sweep.not_searched.items()}
    return [
        back for _, back in sorted(found.items()) if back.count > _rows_left_on_purpose(app, sources, back)
    ], gaps


def erased_by(index: PersonIndex, emails: set[str]) -> dict[str, set[str]]:
    """For those that are suppressed as erased: the requests that did it."""
    marks = [
        (email, mark)
        for email in emails
        for mark in index.hashes.suppressions(MarkKind.ERASED, [Subject(emails=(email,))])
    ]
    erased: dict[str, set[str]] = defaultdict(set)
    for start in range(0, len(marks), _EMAILS_PER_QUERY):
        some = marks[start : start + _EMAILS_PER_QUERY]
        made = index.aggregates_by_mark([mark for _, mark in some])
        lifts = {mark: index.hashes.lifted(mark) for _, mark in some if made[mark]}
        lifted = index.aggregates_by_mark(lifts.values()) if lifts else {}
        for email, mark in some:
            erased[email] |= made[mark] - lifted[lifts[mark]] if made[mark] else set()
    return erased


def _rows_left_on_purpose(app: PrivacyRequests, sources: Sources, back: WrittenBack) -> int:
    source, _, column = back.place.partition(".")
    rule = data_map.traces.columns.get(column) if (data_map := sources[source].data_map) else None
    if rule and rule.action is not TraceAction.REDACT:
        return back.count
    erasure_ids = filter(None, (app.get(Request, id).state.erasure_id for id in back.request_ids))
    reports = (app.get(Erasure, id).state.searches.get(source) for id in erasure_ids)
    return max((report.emails_left.get(back.place, 0) for report in reports if report), default=0)
