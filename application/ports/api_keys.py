"""API keys. Only a hash is stored; a key has too much entropy for that hash to need a salt."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime
from typing import Protocol

from msgspec import Struct

from application import ids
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


def hash_secret(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create_key(keys: ApiKeys, tenant: str, role: Role, name: str, now: datetime) -> str:
    secret = f"hab_{secrets.token_hex(24)}"
    keys.add(ApiKey(ids.new_id(ids.API_KEY, now), tenant, role, name, now), hash_secret(secret))
    return secret
