"""History, the chained log, receipts and the keys that check them."""

from typing import Annotated, Any

import msgspec
from litestar import Controller, get
from litestar.di import NamedDependency as Given
from litestar.params import FromPath
from msgspec import Meta, Struct

from api.common.call import Call
from api.common.envelope import Reply
from api.common.fields import Input, Limit, Nothing
from api.common.guards import READ_PERSONAL
from application.audit.chain import entries
from application.audit.checkpoints import Checkpoint
from application.audit.history import EventView, history_of
from application.erasures.receipts import Receipt, receipt_for
from domain.chain import Entry
from domain.claim.aggregate import Claim
from domain.erasure.aggregate import Erasure
from domain.request.aggregate import Request

_UNLESS_BROKEN = {"errors": (409,)}


class LogPage(Input, frozen=True, kw_only=True):
    after: Annotated[int, Meta(ge=0, le=2**53)] = 0
    limit: Limit = 100


class LogEntry(Struct, frozen=True):
    """`body` is the exact text that is hashed. `event` is the same, parsed."""

    sequence: int
    aggregate_id: str
    version: int
    body: str
    hash: str
    authentic: bool
    event: dict[str, Any] | None


class Audit(Controller):
    tags = ("History",)

    @get("/dsar/{id:str}/events", operation_id="getRequestHistory", guards=READ_PERSONAL, sync_to_thread=True)
    def of_request(self, request: Call, id: FromPath[str], given: Given[Nothing]) -> Reply[list[EventView]]:
        """A request's events, in order."""
        return request.reply(history_of(request.services.app, Request, id))

    @get(
        "/dsar/erasure-requests/{id:str}/events",
        operation_id="getErasureHistory",
        guards=READ_PERSONAL,
        sync_to_thread=True,
    )
    def of_erasure(self, request: Call, id: FromPath[str], given: Given[Nothing]) -> Reply[list[EventView]]:
        """An erasure's events, in order."""
        return request.reply(history_of(request.services.app, Erasure, id))

    @get(
        "/dsar/claims/{id:str}/events",
        operation_id="getClaimHistory",
        guards=READ_PERSONAL,
        sync_to_thread=True,
    )
    def of_claim(self, request: Call, id: FromPath[str], given: Given[Nothing]) -> Reply[list[EventView]]:
        """A claim's events, in order. Codes are never shown."""
        return request.reply(history_of(request.services.app, Claim, id))

    @get(
        "/dsar/erasure-requests/{id:str}/receipt",
        operation_id="getReceipt",
        guards=READ_PERSONAL,
        opt=_UNLESS_BROKEN,
        sync_to_thread=True,
    )
    def receipt(self, request: Call, id: FromPath[str], given: Given[Nothing]) -> Reply[Receipt]:
        """The signed receipt of an executed erasure."""
        return request.reply(receipt_for(request.services.app, request.habeas.signer, id))

    @get("/audit/events", operation_id="listLog", guards=READ_PERSONAL, sync_to_thread=True)
    def log(self, request: Call, given: Given[LogPage]) -> Reply[list[LogEntry]]:
        """The tenant's whole log with its hash chain. Pass the last sequence as `after` for the next page."""
        section = entries(request.services.app, given.after, given.limit)
        return request.reply([_shown(entry) for entry in section])

    @get(
        "/audit/checkpoint",
        operation_id="getCheckpoint",
        guards=READ_PERSONAL,
        opt=_UNLESS_BROKEN,
        sync_to_thread=True,
    )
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
