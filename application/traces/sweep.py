"""Walks through the tables of one source, within its budget. It can be saved and taken up again."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from datetime import timedelta
from typing import Self

from msgspec import Struct, structs

from application.app import Clock
from application.ports.search import PickedRow, SearchProgress
from application.ports.source import Source
from domain.traces.prefilter import RowFilter
from domain.traces.reports import Gap


class Sweep(Struct):
    """`left` are the tables still to read, and `after` is the place in the first of them."""

    source: str
    left: list[str]
    tables: int
    gaps: dict[str, Gap]
    # Those that are read whatever the budget.
    needed: list[str]
    after: str | None = None
    # Not in the middle of a table that can only be read, and so counted, from its start.
    can_resume: bool = True
    rows_read: int = 0
    seconds: float = 0
    # How many tables could not be read to their end.
    missed: int = 0

    @classmethod
    def plan(cls, source: Source, needed: Collection[str] = (), *, with_retained: bool = False) -> Self:
        """The tables of the `needed` places come first."""
        left, gaps = [], dict[str, Gap]()
        for table in source.searcher.tables():
            if table.is_retained and not with_retained:
                gaps |= {table.name: Gap.RETAINED} if table.has_text else {}
            else:
                gaps |= table.gaps
                left += [table.name] if table.has_text else []
        first = [name for name in left if any(place.startswith(f"{source.name}.{name}.") for place in needed)]
        return cls(source.name, list(dict.fromkeys([*first, *left])), len(left), gaps, first)

    @property
    def progress(self) -> SearchProgress:
        return SearchProgress(self.tables - len(self.left), self.tables, self.rows_read)

    @property
    def not_searched(self) -> dict[str, Gap]:
        return {f"{self.source}.{name}": gap for name, gap in self.gaps.items()}

    def run(
        self, source: Source, filter: RowFilter, clock: Clock, budget: timedelta | None
    ) -> Iterator[tuple[str, list[PickedRow]]]:
        """Yields each slice's table and picked rows. The sweep's place is then just after that slice."""
        while self.left:
            table, started = self.left[0], clock()
            if self._is_out_of_time(budget):
                self._leave_table(Gap.BUDGET)
                continue
            with closing(source.searcher.scan(table, self.after, filter)) as slices:
                for part in slices:
                    self.after, self.rows_read = part.after, self.rows_read + part.rows_read
                    self.gaps |= part.gaps
                    self.seconds += (clock() - started).total_seconds()
                    if is_over := part.is_last or self._is_out_of_time(budget):
                        self._leave_table(None if part.is_last else Gap.BUDGET)
                    self.can_resume = is_over or part.after is not None
                    yield table, part.rows
                    if is_over:
                        break
                    started = clock()
                else:
                    self._leave_table(None)

    def _leave_table(self, gap: Gap | None) -> None:
        table, *self.left = self.left
        self.gaps |= {table: gap} if gap else {}
        self.missed, self.after = self.missed + (table in self.gaps), None

    def _is_out_of_time(self, budget: timedelta | None) -> bool:
        return (
            budget is not None and self.seconds >= budget.total_seconds() and self.left[0] not in self.needed
        )


def total_progress(sweeps: Iterable[Sweep]) -> SearchProgress:
    return SearchProgress(*map(sum, zip(*(structs.astuple(sweep.progress) for sweep in sweeps), strict=True)))
