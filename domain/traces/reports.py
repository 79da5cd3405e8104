"""What a search found, and what is decided about it. A place is `<source>.<table>.<column>`."""

from collections.abc import Mapping
from enum import StrEnum

from msgspec import Struct

from domain.traces.values import ValueKind

# The most rows of a trace that are shown, and so can be decided one by one.
MAX_SAMPLES = 20


class TraceAction(StrEnum):
    REDACT = "redact"
    KEEP = "keep"
    NOT_THEM = "not_them"


class Decision(Struct, frozen=True, omit_defaults=True):
    """`reason` goes with `keep`. It is printed in the receipt, so it is not sealed."""

    action: TraceAction
    reason: str | None = None


class Decisions(Struct, frozen=True):
    """By place. A decision on a row goes before one on its place."""

    places: dict[str, Decision] = {}
    rows: dict[str, dict[str, Decision]] = {}

    def on(self, place: str, *names_of_row: str) -> Decision | None:
        rows = self.rows.get(place, {})
        return next((rows[name] for name in names_of_row if name in rows), self.places.get(place))

    def then(self, later: "Decisions") -> "Decisions":
        rows = {
            place: self.rows.get(place, {}) | later.rows.get(place, {}) for place in self.rows | later.rows
        }
        return Decisions(self.places | later.places, rows)


class Trace(Struct, frozen=True, omit_defaults=True):
    """`problem` says why a redaction here did not work."""

    place: str
    kind: ValueKind
    rows: int
    problem: str | None = None


class Sample(Struct, frozen=True):
    """Personal data. `emails` are some in the row, which help to tell whose a name, street or phone is."""

    row: str
    excerpt: str
    emails: list[str] = []


# By place, then by kind of value.
Samples = dict[str, dict[ValueKind, list[Sample]]]


class Settled(Struct, frozen=True):
    place: str
    action: TraceAction
    rows: int
    reason: str | None = None


class Gap(StrEnum):
    """Why a table or a column was not searched. These values are stored and public."""

    RETAINED = "retained"
    BINARY = "binary"
    ENCODED = "encoded"
    HISTORY = "history"
    FOREIGN = "foreign_table"
    UNREADABLE = "unreadable"
    BUDGET = "budget"
    TURNED_OFF = "turned_off"


class SearchReport(Struct, frozen=True, kw_only=True):
    """One pass over one source, for one person. It holds no personal data.

    `kinds` were searched for. Of the `shared` kinds a value was left out, because another contact has it too.
    """

    kinds: tuple[ValueKind, ...]
    shared: tuple[ValueKind, ...] = ()
    tables: int
    not_searched: dict[str, Gap] = {}
    traces: tuple[Trace, ...] = ()
    settled: tuple[Settled, ...] = ()
    # How many of the rows that were kept or dismissed have their email, by place.
    emails_left: dict[str, int] = {}


def is_decided(trace: Trace, samples: Samples, decisions: Decisions) -> bool:
    """If there are more rows than samples, the next search shows those."""
    shown = samples[trace.place][trace.kind]
    return all(decisions.on(trace.place, sample.row) for sample in shown)


def added(earlier: Mapping[str, int], later: Mapping[str, int]) -> dict[str, int]:
    return {place: earlier.get(place, 0) + later.get(place, 0) for place in (*earlier, *later)}


class Coverage(StrEnum):
    """What an erasure would do about a place where the person is. These values are stored and public."""

    ERASED = "erased"
    REDACTED = "redacted"
    RETAINED = "retained"
    SHARED = "shared"
    DECIDED = "decided_in_map"
    NOT_COVERED = "not_covered"


class Sighting(Struct, frozen=True):
    place: str
    kind: ValueKind
    coverage: Coverage
    rows: int
    samples: list[Sample]


class Whereabouts(Struct, frozen=True):
    """Where a person is now, in all the sources that can be searched."""

    places: list[Sighting]
    not_searched: dict[str, Gap]
    shared_kinds: list[ValueKind]
