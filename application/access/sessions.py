"""Signing in to the console. A session stands for an API key, and ends when that is revoked."""

import secrets
from datetime import datetime, timedelta

from application.access.api_keys import hash_secret
from application.ports.api_keys import ApiKey, ApiKeys

SESSION_LIFE = timedelta(hours=12)


def open_session(keys: ApiKeys, key: ApiKey, now: datetime) -> str:
    secret = secrets.token_urlsafe(32)
    keys.add_session(hash_secret(secret), key.id, now, now + SESSION_LIFE)
    return secret


def close_session(keys: ApiKeys, secret: str) -> None:
    keys.drop_session(hash_secret(secret))
