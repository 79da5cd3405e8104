"""AES-256-GCM under a key for each aggregate, and those keys wrapped by the master key."""

import base64
import hashlib
import hmac
import os
from collections.abc import Callable, Sequence
from typing import TypeVar

import msgspec
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from application.errors import Unavailable
from domain.aggregate import Sealed

T = TypeVar("T")

KEY_BYTES = 32
_NONCE_BYTES = 12
FINGERPRINT_BYTES = 8


class WrongMasterKey(Unavailable):
    def __init__(self) -> None:
        super().__init__("The master key has been rotated. Start this process again with the new one.")


def _encrypt(cipher: AESGCM, owner: str, plain: bytes) -> bytes:
    """Bound to its owner, so that a value copied to another aggregate does not open."""
    nonce = os.urandom(_NONCE_BYTES)
    return nonce + cipher.encrypt(nonce, plain, owner.encode())


def _decrypt(cipher: AESGCM, owner: str, data: bytes) -> bytes:
    return cipher.decrypt(data[:_NONCE_BYTES], data[_NONCE_BYTES:], owner.encode())


class MasterKey:
    """A wrapped key is the master key's fingerprint, a nonce and the ciphertext."""

    def __init__(self, key: bytes) -> None:
        self._cipher = AESGCM(key)
        self.fingerprint = hmac.digest(key, b"fingerprint", "sha256")[:FINGERPRINT_BYTES]

    def wrap(self, owner: str, key: bytes) -> bytes:
        return self.fingerprint + _encrypt(self._cipher, owner, key)

    def unwrap(self, owner: str, wrapped: bytes) -> bytes:
        return _decrypt(self._cipher, owner, wrapped[FINGERPRINT_BYTES:])


class Keyring:
    """The master keys that this process has. The database says which one wraps, so all processes agree."""

    def __init__(self, keys: Callable[[], Sequence[MasterKey]], in_use: Callable[[], bytes | None]) -> None:
        self._keys = keys
        self._in_use = in_use
        self._known: dict[bytes, MasterKey] = {}
        self.refresh()

    def refresh(self) -> None:
        in_use, keys = self._in_use(), self._keys()
        self._known |= {key.fingerprint: key for key in keys}
        if in_use and in_use not in self._known:
            raise WrongMasterKey
        self._wrapping = self._known[in_use] if in_use else keys[0]

    def wrap(self, owner: str, key: bytes) -> bytes:
        return self._wrapping.wrap(owner, key)

    def unwrap(self, owner: str, wrapped: bytes) -> bytes:
        if wrapped[:FINGERPRINT_BYTES] not in self._known:
            self.refresh()
        if (master := self._known.get(wrapped[:FINGERPRINT_BYTES])) is None:
            raise WrongMasterKey
        return master.unwrap(owner, wrapped)


class AggregateKey:
    def __init__(self, aggregate_id: str, key: bytes, keyring: Keyring) -> None:
        self._aggregate_id = aggregate_id
        self._key = key
        self._cipher = AESGCM(key)
        self._keyring = keyring

    def wrapped(self) -> bytes:
        return self._keyring.wrap(self._aggregate_id, self._key)

    def seal(self, value: object) -> Sealed:
        data = _encrypt(self._cipher, self._aggregate_id, msgspec.json.encode(value))
        return Sealed(base64.b64encode(data).decode())

    def open(self, sealed: Sealed, kind: type[T]) -> T:
        plain = _decrypt(self._cipher, self._aggregate_id, base64.b64decode(sealed.sealed))
        return msgspec.json.decode(plain, type=kind)

    def derive(self, purpose: str) -> bytes:
        return hmac.digest(self._key, purpose.encode(), "sha256")


class MasterVault:
    def __init__(self, keyring: Keyring, hashing_key: bytes) -> None:
        self.keyring = keyring
        self._hasher = hmac.new(hashing_key, digestmod=hashlib.sha256)

    def new_key(self, aggregate_id: str) -> AggregateKey:
        return AggregateKey(aggregate_id, os.urandom(KEY_BYTES), self.keyring)

    def unwrap(self, aggregate_id: str, wrapped: bytes | None) -> AggregateKey | None:
        if wrapped is None:
            return None
        return AggregateKey(aggregate_id, self.keyring.unwrap(aggregate_id, wrapped), self.keyring)

    def digest(self, purpose: str, *parts: str) -> str:
        hasher = self._hasher.copy()
        for encoded in map(str.encode, (purpose, *parts)):
            hasher.update(len(encoded).to_bytes(4) + encoded)
        return hasher.hexdigest()
