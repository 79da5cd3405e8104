"""What an erasure knows of its kept rows: which still wait, and what became of the others."""

from datetime import datetime, timedelta
from functools import reduce

from msgspec import Struct

from domain.aggregate import DataKey, Sealed, reveal
from domain.erasure.kept_rows import KeptChange, KeptRows, Lapse
from domain.reports import Failure, TableErasure

BETWEEN_LOOKS = timedelta(days=1)
# A row's key can be personal, so an operator has this long to look at a row that was left.
LEFT_ROWS_NAMED_FOR = timedelta(days=90)
# Both keys outlive the erasure's own. The first is destroyed when no row waits any more.
KEPT_KEY, LEFT_KEY = "kept", "left"


class Waiting(Struct, frozen=True):
    """In one source. `changes` are sealed `KeptChange`s, and `attempt` a `Lapse` that may have committed."""

    counts: dict[str, int] = {}
    changes: tuple[Sealed, ...] = ()
    attempt: Sealed | None = None

    def rows(self, key: DataKey) -> KeptRows:
        return reduce(KeptRows.after, (key.open(sealed, KeptChange) for sealed in self.changes), KeptRows())

    def prepared(self, key: DataKey) -> Lapse | None:
        return reveal(key, self.attempt, Lapse)


class ErasedLater(Struct, frozen=True):
    at: datetime
    tables: dict[str, TableErasure]


class Left(Struct, frozen=True):
    """`keys` are sealed like `Lapse.left`."""

    at: datetime
    counts: dict[str, int]
    keys: Sealed | None


class Keeping(Struct, frozen=True, omit_defaults=True):
    waiting: dict[str, Waiting] = {}
    erased: tuple[ErasedLater, ...] = ()
    left: tuple[Left, ...] = ()
    problems: tuple[Failure, ...] = ()

    @property
    def left_named_until(self) -> datetime | None:
        return max((each.at + LEFT_ROWS_NAMED_FOR for each in self.left if each.keys), default=None)

    @property
    def needs_looks(self) -> bool:
        return bool(self.waiting or self.left_named_until)

    def problems_beyond(self, source: str) -> tuple[Failure, ...]:
        """Those that a good look at this source does not settle."""
        return tuple(problem for problem in self.problems if problem.source not in (source, None))
