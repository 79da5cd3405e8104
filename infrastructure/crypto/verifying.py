"""Checks an exported log or a receipt offline, with the public key alone."""

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

import jwt
import msgspec

from application.audit.checkpoints import Checkpoint
from domain.chain import ChainBroken, Entry, Head, follow
from infrastructure.crypto.signing import read_signed
from infrastructure.settings.toml_file import ConfigError

_LARGEST_DOCUMENT = 16 * 1024 * 1024


class NotVerified(Exception):
    pass


def verify_file(file: Path, jwks: Path, kept: Path | None) -> str:
    """Says what holds, or raises NotVerified."""
    keys = _public_keys(jwks)
    kept_checkpoint = _checkpoint(_document(kept), keys, f"The checkpoint in {kept}") if kept else None
    document = _document(file)
    if "signature" not in document:
        return _verify_log(file, keys, kept_checkpoint)
    if kept:
        raise ConfigError(f"{file} is not an exported log, so --checkpoint does not apply. Leave it out.")
    statement = _statement(document, keys, "The document")
    if statement["type"] == "checkpoint":
        return f"A checkpoint of {statement['tenant']} at event {statement['sequence']}, unchanged."
    return (
        f"The receipt for {statement['erasure_id']} of {statement['tenant']} is unchanged. "
        f"It was executed at {statement['executed_at']}, as event {statement['chain']['sequence']}."
    )


def _verify_log(file: Path, keys: jwt.PyJWKSet, kept: Checkpoint | None) -> str:
    head, tenant = Head(), ""
    own: Checkpoint | None = None
    versions: dict[str, int] = {}
    for number, line in _lines(file):
        try:
            if own:
                raise ChainBroken("The log goes on after its checkpoint.")
            found = msgspec.json.decode(line, type=dict[str, Any])
            if "signature" in found:
                own = _checkpoint(found, keys, f"Line {number}: the checkpoint")
                continue
            entry = msgspec.convert(found, Entry)
            tenant = tenant or msgspec.json.decode(entry.body, type=dict[str, Any]).get("tenant", "")
            head = follow(head, entry, tenant)
            _check_version(entry, versions)
            if kept and kept.sequence == head.sequence:
                _check_reaches(head, tenant, kept, "the kept checkpoint")
        except ChainBroken as broken:
            raise NotVerified(f"Line {number}: {broken}") from None
        except (msgspec.DecodeError, RecursionError):
            raise NotVerified(
                f"Line {number}: this is not event {head.sequence + 1} as Habeas writes it."
            ) from None
    if own is None:
        raise NotVerified(
            f"The log ends after event {head.sequence} with no checkpoint: it may have been cut."
        )
    _check_reaches(head, tenant or own.tenant, own, "its checkpoint")
    if kept and (kept.sequence > head.sequence or kept.tenant != own.tenant):
        _check_reaches(head, own.tenant, kept, "the kept checkpoint")
    agrees = f" It agrees with the checkpoint kept at event {kept.sequence}." if kept else ""
    return f"The {head.sequence} events of {own.tenant} are whole, in order, and signed.{agrees}"


def _check_version(entry: Entry, versions: dict[str, int]) -> None:
    expected = versions[entry.aggregate_id] = versions.get(entry.aggregate_id, 0) + 1
    if entry.version != expected:
        raise ChainBroken.at(
            entry.sequence, f"is version {entry.version} of {entry.aggregate_id}, but {expected} is missing"
        )


def _check_reaches(head: Head, tenant: str, checkpoint: Checkpoint, name: str) -> None:
    if tenant != checkpoint.tenant:
        raise NotVerified(f"The log is of {tenant}, but {name} is of {checkpoint.tenant}.")
    if head.sequence < checkpoint.sequence:
        raise NotVerified(
            f"The log ends at event {head.sequence}, but {name} is at {checkpoint.sequence}: it was cut."
        )
    if head.sequence > checkpoint.sequence:
        raise NotVerified(f"Event {checkpoint.sequence + 1} and those after it are not covered by {name}.")
    if head != checkpoint.head:
        raise NotVerified(
            f"Event {head.sequence} does not match {name}: the log was rewritten at or before it."
        )


def _statement(document: dict[str, Any], keys: jwt.PyJWKSet, name: str) -> dict[str, Any]:
    statement = read_signed(str(document.get("signature")), keys)
    if statement is None:
        raise NotVerified(f"{name} is not signed by any of these keys.")
    for field in sorted((document.keys() | statement.keys()) - {"signature"}):
        if field not in document or field not in statement or document[field] != statement[field]:
            raise NotVerified(f'{name} was changed: "{field}" is not what was signed.')
    return statement


def _checkpoint(document: dict[str, Any], keys: jwt.PyJWKSet, name: str) -> Checkpoint:
    statement = _statement(document, keys, name)
    if statement["type"] != "checkpoint":
        raise NotVerified(f"{name} is a receipt, not a checkpoint.")
    return msgspec.convert(statement, Checkpoint)


def _public_keys(file: Path) -> jwt.PyJWKSet:
    try:
        return jwt.PyJWKSet.from_dict(_document(file))
    except (jwt.PyJWTError, AttributeError, TypeError):
        raise ConfigError.at(file, "", "has no public key. Save /.well-known/jwks.json as it is.") from None


def _document(file: Path) -> dict[str, Any]:
    """The file's JSON object, out of the API's envelope if it is in one. Empty if it is no such object."""
    with _open(file) as text:
        try:
            document = msgspec.json.decode(text.read(_LARGEST_DOCUMENT), type=dict[str, Any])
        except (msgspec.DecodeError, RecursionError):
            return {}
    return document["data"] if isinstance(document.get("data"), dict) else document


def _lines(file: Path) -> Iterator[tuple[int, str]]:
    with _open(file) as text:
        yield from ((number, line) for number, line in enumerate(text, 1) if line.strip())


def _open(file: Path) -> TextIO:
    """PowerShell's `>` writes UTF-16."""
    with file.open("rb") as raw:
        is_utf16 = raw.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    return file.open(encoding="utf-16" if is_utf16 else "utf-8-sig", errors="replace")
