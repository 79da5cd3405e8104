"""Signing in to the console. A session stands for an API key, and ends when that is revoked."""

import secrets
from datetime import timedelta

from application.habeas import Habeas
from application.ports.api_keys import ApiKey, hash_secret

SESSION_LIFE = timedelta(hours=12)


def open_session(habeas: Habeas, key: ApiKey) -> str:
    secret, now = secrets.token_urlsafe(32), habeas.clock()
    habeas.api_keys.add_session(hash_secret(secret), key.id, now, now + SESSION_LIFE)
    return secret


def key_of_session(habeas: Habeas, secret: str) -> ApiKey | None:
    key = habeas.api_keys.find_by_session(hash_secret(secret), habeas.clock())
    return key if key and key.tenant in habeas.tenants else None


def close_session(habeas: Habeas, secret: str) -> None:
    habeas.api_keys.drop_session(hash_secret(secret))
