"""Cloudflare Turnstile, checked on the server. Any doubt refuses the call."""

import uuid

import structlog

from application.ports.limits import HumanCheckFailed
from infrastructure.http_client import NoAnswer, post
from infrastructure.settings.model import TurnstileSection

log = structlog.get_logger()

_MAX_TOKEN = 2048
_TRIES = 2
_OPERATORS_MISTAKES = ("missing-input-secret", "invalid-input-secret")


class Turnstile:
    def __init__(self, section: TurnstileSection) -> None:
        self._section = section

    def verify(self, token: str, address: str) -> None:
        if not 0 < len(token) <= _MAX_TOKEN:
            raise HumanCheckFailed("Send the Turnstile widget's token as turnstile_token.")
        # A token is single-use, so a retry needs the same idempotency key.
        question = {
            "secret": self._section.secret.strip(),
            "response": token,
            "remoteip": address,
            "idempotency_key": str(uuid.uuid4()),
        }
        for _ in range(_TRIES):
            try:
                answer = post(self._section.verify_url, self._section.timeout, json=question)
            except NoAnswer:
                continue
            if answer.is_success and answer.json.get("success") is True:
                return
            codes = str(answer.json.get("error-codes"))
            if any(mistake in codes for mistake in _OPERATORS_MISTAKES):
                log.error("Turnstile does not accept turnstile.secret, so the portal refuses everyone")
            if "internal-error" not in codes and answer.status < 500:
                raise HumanCheckFailed("Turnstile did not accept the token. Get a new one and try again.")
        log.error("Turnstile cannot be reached, so the portal refuses everyone")
        raise HumanCheckFailed("Turnstile could not be reached. Get a new token and try again shortly.")
