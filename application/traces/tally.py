"""What a search has found of one person so far. Its size does not grow with the rows that it meets."""

from collections.abc import Collection, Iterator

from msgspec import Struct, field, structs

from application.ports.search import Edit, PickedRow
from domain.traces.matching import Cell, Needle, emails_in, hits_in
from domain.traces.redaction import excerpt
from domain.traces.reports import MAX_SAMPLES, Decision, Sample, Samples, Settled, Trace
from domain.traces.values import Value, ValueKind

_EMAILS_SHOWN = 3


def edits_in(row: PickedRow, needles: Collection[Needle], longer: Collection[Needle]) -> Iterator[Edit]:
    found = hits_in(row.cells, needles, longer)
    # A redaction elsewhere in the row must not cut it off from the decision about this cell.
    has_lasting_id = row.key and not (found and hits_in({"id": Cell(row.id)}, needles))
    for column, hits in found.items():
        yield Edit(row, column, hits, None if has_lasting_id else row.digest(column))


def emails_of(row: PickedRow) -> list[str]:
    """They tell whose the row may be. Masks and earlier redactions are left out."""
    emails = {email for cell in row.cells.values() for email in emails_in(cell.text)}
    return sorted(email for email in emails if not email.endswith(".invalid"))


class Tally(Struct):
    """`shared` are other contacts' values. One that is the person's too is not searched for."""

    shared: set[Value] = field(default_factory=set)
    rows: dict[str, dict[ValueKind, int]] = field(default_factory=dict)
    samples: Samples = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    settled: list[Settled] = field(default_factory=list)
    emails_left: dict[str, int] = field(default_factory=dict)

    def add(self, place: str, found: Edit, problem: str | None = None) -> None:
        rows, samples = self.rows.setdefault(place, {}), self.samples.setdefault(place, {})
        for kind, hit in {hit.value.kind: hit for hit in reversed(found.hits)}.items():
            rows[kind] = rows.get(kind, 0) + 1
            shown, name = samples.setdefault(kind, []), found.name or found.row.id
            if len(shown) < MAX_SAMPLES and all(sample.row != name for sample in shown):
                context = emails_of(found.row)[:_EMAILS_SHOWN] if kind != "email" else []
                shown.append(Sample(name, excerpt(found.row.cells[found.column].text, hit), context))
        if problem:
            self.problems[place] = problem

    def settle(self, place: str, found: Edit, decision: Decision) -> None:
        if any(hit.value.kind == "email" for hit in found.hits):
            self.emails_left[place] = self.emails_left.get(place, 0) + 1
        for at, each in enumerate(self.settled):
            if (each.place, each.action, each.reason) == (place, decision.action, decision.reason):
                self.settled[at] = structs.replace(each, rows=each.rows + 1)
                return
        self.settled.append(Settled(place, decision.action, 1, decision.reason))

    def traces(self) -> Iterator[Trace]:
        for place, kinds in sorted(self.rows.items()):
            yield from (
                Trace(place, kind, rows, self.problems.get(place)) for kind, rows in sorted(kinds.items())
            )
