"""The port to API keys and console sessions."""

from collections.abc import Sequence
from datetime import datetime
from typing import Protocol

from msgspec import Struct

from domain.aggregate import Actor, ActorKind
from domain.roles import Role


class ApiKey(Struct, frozen=True):
    id: str
    tenant: str
    role: Role
    name: str
    created_at: datetime
    revoked_at: datetime | None = None

    @property
    def actor(self) -> Actor:
        return Actor(ActorKind.API_KEY, self.id, self.name)


class ApiKeys(Protocol):
    def add(self, key: ApiKey, secret_hash: str) -> None: ...

    def find_live(self, secret_hash: str) -> ApiKey | None: ...

    def find_each_live(self, secret_hashes: Sequence[str]) -> list[ApiKey | None]: ...

    def all(self) -> list[ApiKey]: ...

    def revoke(self, key_id: str, at: datetime) -> None: ...

    def add_session(self, secret_hash: str, key_id: str, now: datetime, expires_at: datetime) -> None: ...

    def find_by_session(self, secret_hash: str, now: datetime) -> ApiKey | None:
        """None once the session has expired or its key is revoked."""

    def drop_session(self, secret_hash: str) -> None: ...
