"""Signed heads of each tenant's chain.

A new head is signed only if it follows from the last one signed. So someone who can write to the database,
but lacks the master key, cannot have a rewritten chain signed for them.
"""

from datetime import datetime
from typing import Literal, TypeVar

import msgspec
from msgspec import Struct

from application.app import PrivacyRequests
from application.audit.chain import all_entries, entries
from application.ports.audit import CheckpointStore, Signer
from domain.chain import ChainBroken, Head, follow


class Signed(Struct, frozen=True, kw_only=True):
    """`signature` is a JWS whose payload is the other fields."""

    format: Literal[1] = 1
    tenant: str
    signature: str = ""


class Checkpoint(Signed, frozen=True, kw_only=True, tag="checkpoint"):
    sequence: int
    hash: str
    signed_at: datetime

    @property
    def head(self) -> Head:
        return Head(self.sequence, self.hash)


D = TypeVar("D", bound=Signed)


def signed(signer: Signer, document: D) -> D:
    statement = msgspec.to_builtins(document)
    del statement["signature"]
    return msgspec.structs.replace(document, signature=signer.sign(statement))


class Checkpoints:
    def __init__(self, app: PrivacyRequests, store: CheckpointStore, signer: Signer) -> None:
        self._app, self._store, self._signer = app, store, signer
        self._tenant = app.tenant.slug

    def begin_chain(self) -> None:
        self._store.begin_checkpoints(self._tenant, self._at(Head()).signature)

    def stored(self) -> Checkpoint | None:
        signature = self._store.checkpoint(self._tenant)
        statement = self._signer.read(signature) if signature else None
        if statement is None or (statement["type"], statement["tenant"]) != ("checkpoint", self._tenant):
            return None
        return msgspec.convert(statement | {"signature": signature}, Checkpoint)

    def sign_head(self) -> Checkpoint:
        last = self.stored()
        if last is None:
            raise ChainBroken(
                "The stored checkpoint is missing or forged, so nothing vouches for the events."
            )
        head = last.head
        if head.sequence and [entry.hash for entry in entries(self._app, head.sequence - 1, 1)] != [
            head.hash
        ]:
            raise ChainBroken.at(
                head.sequence, "is not the one that was signed: the log was cut or rewritten up to it"
            )
        for entry in all_entries(self._app, head.sequence):
            head = follow(head, entry, self._tenant)
        if head == last.head:
            return last
        checkpoint = self._at(head)
        self._store.replace_checkpoint(self._tenant, last.signature, checkpoint.signature)
        return checkpoint

    def _at(self, head: Head) -> Checkpoint:
        now = self._app.clock()
        return signed(
            self._signer,
            Checkpoint(tenant=self._tenant, sequence=head.sequence, hash=head.hash, signed_at=now),
        )
