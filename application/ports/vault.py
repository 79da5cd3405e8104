"""The port to encryption and keyed hashing."""

from typing import Protocol

from domain.aggregate import DataKey


class Vault(Protocol):
    def new_key(self, aggregate_id: str) -> DataKey: ...

    def digest(self, purpose: str, *parts: str) -> str:
        """A keyed hash, in hex, that stays the same for the life of the installation."""
