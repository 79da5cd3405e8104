"""The port to encryption and keyed hashing."""

from typing import Protocol, TypeVar

from domain.aggregate import Sealed

T = TypeVar("T")


class DataKey(Protocol):
    """One aggregate's key. Destroying it is how a person is forgotten."""

    def wrapped(self) -> bytes: ...

    def seal(self, value: object) -> Sealed: ...

    def open(self, sealed: Sealed, kind: type[T]) -> T: ...

    def derive(self, purpose: str) -> bytes: ...


class Vault(Protocol):
    def new_key(self, aggregate_id: str) -> DataKey: ...

    def digest(self, purpose: str, *parts: str) -> str:
        """A keyed hash, in hex, that stays the same for the life of the installation."""


def reveal(key: DataKey | None, sealed: Sealed | None, kind: type[T]) -> T | None:
    return key.open(sealed, kind) if key and sealed else None
