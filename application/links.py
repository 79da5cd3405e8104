"""Links that work without a key. The secret part is in the query, which is never logged."""

import hmac
from dataclasses import dataclass
from typing import Literal

from application.errors import NotFound
from application.ports.vault import Vault

API_ROOT = "/api/v1/compliance"

Purpose = Literal["export link", "confirmation link"]


@dataclass(frozen=True)
class Links:
    public_url: str
    vault: Vault

    def export(self, request_id: str) -> str:
        signature = self.vault.digest("export link", request_id)
        return f"{self.public_url}{API_ROOT}/dsar/{request_id}/export?signature={signature}"

    def confirmation(self, request_id: str) -> str:
        signature = self.vault.digest("confirmation link", request_id)
        return f"{self.public_url}/confirm/{request_id}?signature={signature}"

    def check_signature(self, purpose: Purpose, request_id: str, signature: str) -> None:
        if not hmac.compare_digest(signature.encode(), self.vault.digest(purpose, request_id).encode()):
            raise NotFound("This link is not valid. Check that it was copied whole.")
