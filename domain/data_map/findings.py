"""What `map check` reports. A finding names tables and columns, never a value."""

from typing import Literal

from msgspec import Struct

Severity = Literal["error", "warning"]


class Finding(Struct, frozen=True):
    """`unreachable` marks a source that is down: nothing is known about its map."""

    severity: Severity
    source: str
    table: str | None
    message: str
    fix: str
    unreachable: bool = False


class Flaw(Struct, frozen=True):
    """Something wrong between a map and a schema, before it is known how much that matters."""

    table: str | None
    message: str
    fix: str


FaultKind = Literal["disclosed", "changed", "left"]


class Fault(Struct, frozen=True):
    """What a request would get wrong for `people` of the contacts tried. `fix` is lines for the map."""

    kind: FaultKind
    place: str
    message: str
    people: int
    fix: str


class DryRunReport(Struct, frozen=True):
    """What `map test` found in one source, worst first. `notes` say what was not looked at."""

    source: str
    people: int
    faults: list[Fault]
    notes: list[str]
