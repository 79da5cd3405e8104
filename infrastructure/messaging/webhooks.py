"""Delivery of Standard Webhooks."""

from datetime import UTC, datetime, timedelta

import msgspec
from standardwebhooks.webhooks import Webhook as Signer

from application.ports.messaging import DeliveryFailed, WebhookMessage
from application.ports.vault import Vault
from domain.tenant import Webhook
from infrastructure.http_client import NoAnswer, post
from infrastructure.postgres.database import Database

TIMEOUT = timedelta(seconds=10)


class HttpWebhookSender:
    def __init__(self, database: Database, vault: Vault) -> None:
        self._database = database
        self._vault = vault

    def send_webhook(self, hook: Webhook, message: WebhookMessage) -> None:
        if self.is_stopped(hook):
            return
        body = msgspec.json.encode(
            {"type": message.type, "timestamp": message.timestamp, "data": message.data}
        )
        # The receiver compares this with its own clock, so it must be the real time.
        now = datetime.now(UTC)
        headers = {
            "Content-Type": "application/json",
            "webhook-id": message.id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": Signer(hook.secret).sign(message.id, now, body.decode()),
        }
        try:
            answer = post(hook.url, TIMEOUT, content=body, headers=headers)
        except NoAnswer:
            raise DeliveryFailed("The receiver did not answer.", retryable=True) from None
        if answer.status == 410:
            self._database.rows(
                "INSERT INTO stopped_webhooks VALUES (%s) ON CONFLICT DO NOTHING", [self._id(hook)]
            )
            cause = "The receiver answered 410, and gets nothing more until its url or secret is changed."
            raise DeliveryFailed(cause, retryable=False)
        if not answer.is_success:
            cause = f"The receiver answered {answer.status}."
            raise DeliveryFailed(cause, retryable=True, retry_after=answer.retry_after)

    def is_stopped(self, hook: Webhook) -> bool:
        return bool(self._database.rows("SELECT 1 FROM stopped_webhooks WHERE id = %s", [self._id(hook)]))

    def _id(self, hook: Webhook) -> str:
        return self._vault.digest("webhook", hook.url, hook.secret)
