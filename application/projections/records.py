"""What the lists have in common."""

from datetime import datetime
from typing import Protocol, TypeVar

from msgspec import Struct

from domain.aggregate import DataKey, S, State

State_co = TypeVar("State_co", bound=State, covariant=True)


class Record(Protocol[State_co]):
    """A state, and the key to its personal fields unless that has been destroyed. An aggregate is one too."""

    @property
    def state(self) -> State_co: ...

    @property
    def key(self) -> DataKey | None: ...


class Position(Struct, frozen=True, array_like=True):
    """Where a list that is ordered by a time left off."""

    at: datetime
    id: str


# One page of records, and the position of the next page if there is one.
CursorPage = tuple[list[Record[S]], Position | None]
