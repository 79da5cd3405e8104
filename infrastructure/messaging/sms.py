"""SMS through Devotel or Twilio. Of an error only its code is kept: the message can quote the number."""

import re
from urllib.parse import quote

from application.ports.messaging import DeliveryFailed, Sms
from domain.claim.aggregate import CODE_LIFE
from infrastructure.http_client import Answer, NoAnswer, post
from infrastructure.settings.model import SmsSection


def _refusal(provider: str, answer: Answer, code: object, *, retryable: bool) -> DeliveryFailed:
    detail = f", code {code}" if re.fullmatch(r"[A-Za-z_]{1,40}|\d{1,5}", str(code or "")) else ""
    cause = f"{provider} refused the SMS (HTTP {answer.status}{detail})."
    return DeliveryFailed(cause, retryable=retryable, retry_after=answer.retry_after)


class Devotel:
    def __init__(self, section: SmsSection) -> None:
        self._section = section
        self._url = (section.base_url or "https://api.orbit.devotel.io").rstrip("/") + "/api/v1/messages/sms"

    def send_sms(self, sms: Sms) -> None:
        section = self._section
        body = {"to": sms.to, "body": sms.text} | ({"from": section.sender} if section.sender else {})
        headers = {"X-API-Key": str(section.api_key).strip(), "Idempotency-Key": sms.id}
        try:
            answer = post(self._url, section.timeout, json=body, headers=headers)
        except NoAnswer:
            raise DeliveryFailed("Devotel did not answer.", retryable=True) from None
        if not answer.is_success:
            error = answer.json.get("error")
            code = error.get("code") if isinstance(error, dict) else None
            raise _refusal("Devotel", answer, code, retryable=answer.is_worth_retrying)


class Twilio:
    def __init__(self, section: SmsSection) -> None:
        self._section = section
        self._login = str(section.account_sid).strip(), str(section.auth_token).strip()
        host = (section.base_url or "https://api.twilio.com").rstrip("/")
        self._url = f"{host}/2010-04-01/Accounts/{quote(self._login[0], safe='')}/Messages.json"

    def send_sms(self, sms: Sms) -> None:
        sender = str(self._section.sender).strip()
        sender_field = "MessagingServiceSid" if re.fullmatch(r"MG[0-9a-fA-F]{32}", sender) else "From"
        form = {"To": sms.to, "Body": sms.text, sender_field: sender, "ValidityPeriod": CODE_LIFE.seconds}
        try:
            answer = post(self._url, self._section.timeout, data=form, auth=self._login)
        except NoAnswer as silence:
            # Twilio has no idempotency key, so a call that may have arrived is not made again.
            raise DeliveryFailed("Twilio did not answer.", retryable=not silence.may_have_arrived) from None
        if not answer.is_success:
            raise _refusal("Twilio", answer, answer.json.get("code"), retryable=answer.is_worth_retrying)
