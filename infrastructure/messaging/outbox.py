"""Development's stand-in for people's inboxes and phones: the latest messages, encrypted, in Redis."""

import base64
from datetime import datetime, timedelta
from typing import Literal

import msgspec
from cryptography.fernet import Fernet
from redis import Redis

from application.app import Clock
from application.ports.messaging import Mail, Sms
from infrastructure.messaging.rendering import as_text
from infrastructure.redis_client import redis_errors

KEPT = 100
LIFE = timedelta(hours=1)


class Message(msgspec.Struct, frozen=True):
    medium: Literal["email", "sms"]
    at: datetime
    to: str
    subject: str | None
    text: str


class Outbox:
    def __init__(self, redis: Redis, prefix: str, key: bytes, clock: Clock) -> None:
        self._redis = redis
        self._list = f"{prefix}:outbox"
        self._cipher = Fernet(base64.urlsafe_b64encode(key))
        self._clock = clock

    def send_mail(self, mail: Mail) -> None:
        self._add(Message("email", self._clock(), mail.to, mail.subject, as_text(mail)))

    def send_sms(self, sms: Sms) -> None:
        self._add(Message("sms", self._clock(), sms.to, None, sms.text))

    def messages(self) -> list[Message]:
        """Newest first."""
        with redis_errors():
            stored = self._redis.lrange(self._list, 0, -1)
        found = (msgspec.json.decode(self._cipher.decrypt(token), type=Message) for token in stored)
        return [message for message in found if message.at > self._clock() - LIFE]

    def _add(self, message: Message) -> None:
        token = self._cipher.encrypt(msgspec.json.encode(message))
        with redis_errors(), self._redis.pipeline() as together:
            together.lpush(self._list, token)
            together.ltrim(self._list, 0, KEPT - 1)
            together.expire(self._list, LIFE)
            together.execute()
