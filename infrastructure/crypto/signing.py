"""Ed25519 signatures as compact JWS, and the JWK set that checks them."""

import base64
import hashlib
from collections.abc import Mapping
from typing import Any

import jwt
import msgspec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

_ALGORITHM = "EdDSA"


def _base64url(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def read_signed(signature: str, keys: jwt.PyJWKSet) -> dict[str, Any] | None:
    try:
        key = keys[jwt.get_unverified_header(signature)["kid"]]
        return msgspec.json.decode(jwt.api_jws.decode(signature, key, [_ALGORITHM]), type=dict[str, Any])
    except (jwt.PyJWTError, KeyError, ValueError, msgspec.DecodeError):
        return None


class Ed25519Signer:
    def __init__(self, seed: bytes) -> None:
        self._key = Ed25519PrivateKey.from_private_bytes(seed)
        public = {"crv": "Ed25519", "kty": "OKP", "x": _base64url(self._key.public_key().public_bytes_raw())}
        # The thumbprint of RFC 7638.
        self._id = _base64url(hashlib.sha256(msgspec.json.encode(public)).digest())
        self._public = public | {"kid": self._id, "alg": _ALGORITHM, "use": "sig"}

    def sign(self, statement: Mapping[str, Any]) -> str:
        headers = {"kid": self._id, "typ": None}
        return jwt.api_jws.encode(msgspec.json.encode(statement), self._key, _ALGORITHM, headers)

    def read(self, signature: str) -> dict[str, Any] | None:
        return read_signed(signature, jwt.PyJWKSet([self._public]))

    def public_keys(self) -> dict[str, Any]:
        return {"keys": [self._public]}
