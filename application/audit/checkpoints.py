"""Signed heads of each tenant's chain.

A new head is signed only if it follows from the last one signed. So someone who can write to the database,
but lacks the master key, cannot have a rewritten chain signed for them.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, TypeVar

import msgspec
from msgspec import Struct

from application.habeas import Habeas
from application.ports.jobs import Job, NotYet
from application.unit_of_work import Work
from domain.chain import ChainBroken, Entry, Head, follow

_EVERY = timedelta(seconds=30)
_ENTRIES_PER_READ = 1000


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


def signed(habeas: Habeas, document: D) -> D:
    statement = msgspec.to_builtins(document)
    del statement["signature"]
    return msgspec.structs.replace(document, signature=habeas.signer.sign(statement))


def begin_chain(habeas: Habeas, tenant: str) -> None:
    habeas.audit.begin_checkpoints(tenant, _checkpoint_at(habeas, tenant, Head()).signature)


def stored_checkpoint(habeas: Habeas, tenant: str) -> Checkpoint | None:
    signature = habeas.audit.checkpoint(tenant)
    statement = habeas.signer.read(signature) if signature else None
    if statement is None or (statement["type"], statement["tenant"]) != ("checkpoint", tenant):
        return None
    return msgspec.convert(statement | {"signature": signature}, Checkpoint)


def sign_head(habeas: Habeas, tenant: str) -> Checkpoint:
    last = stored_checkpoint(habeas, tenant)
    if last is None:
        raise ChainBroken("The stored checkpoint is missing or forged, so nothing vouches for the events.")
    head = last.head
    if head.sequence and [entry.hash for entry in habeas.audit.entries(tenant, head.sequence - 1, 1)] != [
        head.hash
    ]:
        raise ChainBroken.at(
            head.sequence, "is not the one that was signed: the log was cut or rewritten up to it"
        )
    for entry in entries_after(habeas, tenant, head.sequence):
        head = follow(head, entry, tenant)
    if head == last.head:
        return last
    checkpoint = _checkpoint_at(habeas, tenant, head)
    habeas.audit.replace_checkpoint(tenant, last.signature, checkpoint.signature)
    return checkpoint


def entries_after(habeas: Habeas, tenant: str, after: int) -> Iterator[Entry]:
    while True:
        entries = habeas.audit.entries(tenant, after, _ENTRIES_PER_READ)
        yield from entries
        if len(entries) < _ENTRIES_PER_READ:
            return
        after = entries[-1].sequence


def keep_signing(work: Work, job: Job) -> None:
    sign_head(work.habeas, work.tenant.slug)
    raise NotYet(_EVERY)


def _checkpoint_at(habeas: Habeas, tenant: str, head: Head) -> Checkpoint:
    return signed(
        habeas, Checkpoint(tenant=tenant, sequence=head.sequence, hash=head.hash, signed_at=habeas.clock())
    )
