"""The ports to the checkpoints of the hash chain, and to the key that signs them and the receipts."""

from collections.abc import Mapping
from typing import Any, Protocol


class CheckpointStore(Protocol):
    def checkpoint(self, tenant: str) -> str | None:
        """The signature of the latest checkpoint. No earlier one is kept, so none can be put back."""

    def begin_checkpoints(self, tenant: str, signature: str) -> None:
        """Does nothing once the tenant has a checkpoint or an event."""

    def replace_checkpoint(self, tenant: str, old: str, new: str) -> None:
        """Does nothing if the stored one is no longer `old`."""


class Signer(Protocol):
    def sign(self, statement: Mapping[str, Any]) -> str:
        """A compact JWS."""

    def read(self, signature: str) -> dict[str, Any] | None:
        """What was signed, or None if it was not signed with this key."""

    def public_keys(self) -> dict[str, Any]:
        """A JWK set."""
