"""History, the chained log, receipts and the keys that check them."""

from typing import Annotated, Any

import msgspec
from litestar import Controller, get
from litestar.params import FromPath
from msgspec import Meta, Struct

from api.common.call import Call, Given
from api.common.envelope import Reply
from api.common.fields import Input, Limit, Nothing
from api.common.guards import READ_PERSONAL
from api.common.routing import route
from application.audit.chain import entries
from application.audit.checkpoints import Checkpoint
from application.audit.history import EventView, history_of
from application.erasures.receipts import Receipt, receipt_for
from domain.chain import Entry
from domain.claim.aggregate import Claim
from domain.erasure.aggregate import Erasure
from domain.request.aggregate import Request


class LogPage(Input, frozen=True, kw_only=True):
    after: Annotated[int, Meta(ge=0, le=2**53)] = 0
    limit: Limit = 100


class LogEntry(Struct, frozen=True):
    sequence: int
    aggregate_id: str
    version: int
    body: str
    hash: str
    authentic: bool
    event: dict[str, Any] | None


class Audit(Controller):
    tags = ("History",)

    @route("GET", "/dsar/{id:str}/events", "getRequestHistory", READ_PERSONAL)
    def of_request(self, request: Call, id: FromPath[str], given: Given[Nothing]) -> Reply[list[EventView]]:
        """A request's events, in order."""
        return request.reply(history_of(request.services.app, Request, id))

    @route("GET", "/dsar/erasure-requests/{id:str}/events", "getErasureHistory", READ_PERSONAL)
    def of_erasure(self, request: Call, id: FromPath[str], given: Given[Nothing]) -> Reply[list[EventView]]:
        """An erasure's events, in order."""
        return request.reply(history_of(request.services.app, Erasure, id))

    @route("GET", "/dsar/claims/{id:str}/events", "getClaimHistory", READ_PERSONAL)
    def of_claim(self, request: Call, id: FromPath[str], given: Given[Nothing]) -> Reply[list[EventView]]:
        """A claim's events, in order. Codes are never shown."""
        return request.reply(history_of(request.services.app, Claim, id))

    @route("GET", "/dsar/erasure-requests/{id:str}/receipt", "getReceipt", READ_PERSONAL, errors=(409,))
    def receipt(self, request: Call, id: FromPath[str], given: Given[Nothing]) -> Reply[Receipt]:
        """The signed receipt of an executed erasure."""
        return request.reply(receipt_for(request.services.app, request.habeas.signer, id))

    @route("GET", "/audit/events", "listLog", READ_PERSONAL)
    def log(self, request: Call, given: Given[LogPage]) -> Reply[list[LogEntry]]:
        """The tenant's whole log with its hash chain. Pass the last sequence as `after` for the next page."""
        section = entries(request.services.app, given.after, given.limit)
        return request.reply([_shown(entry) for entry in section])

    @route("GET", "/audit/checkpoint", "getCheckpoint", READ_PERSONAL, errors=(409,))
    def checkpoint(self, request: Call, given: Given[Nothing]) -> Reply[Checkpoint]:
        """The signed head of the chain. Keep it somewhere else."""
        return request.reply(request.services.checkpoints.sign_head())


@get("/.well-known/jwks.json", operation_id="getPublicKeys", tags=["History"], sync_to_thread=False)
def public_keys(request: Call) -> dict[str, Any]:
    """The public keys for checkpoints and receipts, as a plain JWK set."""
    return request.habeas.signer.public_keys()


def _shown(entry: Entry) -> LogEntry:
    event = msgspec.json.decode(entry.body) if entry.authentic else None
    return LogEntry(
        entry.sequence, entry.aggregate_id, entry.version, entry.body, entry.hash, entry.authentic, event
    )
