"""An export at rest: a header, then AES-GCM chunks, so that neither side holds the whole file.

Each nonce is the chunk's number and whether it is the last, so chunks cannot be moved or cut off unnoticed.
That is safe because every file has a key of its own.
"""

from collections.abc import Iterator
from itertools import count
from typing import Protocol

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from application.ports.exports import ByteSink
from domain.aggregate import DataKey

_HEADER = b"habeas export 1\n"
_CHUNK_BYTES = 256 * 1024
_TAG_BYTES = 16


class ByteSource(Protocol):
    def read(self, size: int, /) -> bytes: ...


def _cipher(key: DataKey, file: str) -> AESGCM:
    return AESGCM(key.derive(f"export {file}"))


def _nonce(number: int, *, last: bool) -> bytes:
    return number.to_bytes(11) + bytes([last])


class Encryptor:
    def __init__(self, sink: ByteSink, key: DataKey, file: str) -> None:
        self._sink = sink
        self._cipher = _cipher(key, file)
        self._buffer = bytearray()
        self._numbers = count()
        self.size = 0
        sink.write(_HEADER)

    def write(self, data: bytes, /) -> int:
        self._buffer += data
        self.size += len(data)
        while len(self._buffer) >= _CHUNK_BYTES:
            self._emit(last=False)
        return len(data)

    def finish(self) -> None:
        """The last chunk is the only short one, and may be empty."""
        self._emit(last=True)

    def _emit(self, *, last: bool) -> None:
        nonce = _nonce(next(self._numbers), last=last)
        self._sink.write(self._cipher.encrypt(nonce, self._buffer[:_CHUNK_BYTES], _HEADER))
        del self._buffer[:_CHUNK_BYTES]


def decrypt(source: ByteSource, key: DataKey, file: str) -> Iterator[bytes]:
    cipher, header = _cipher(key, file), bytes(source.read(len(_HEADER)))
    for number in count():
        chunk = bytes(source.read(_CHUNK_BYTES + _TAG_BYTES))
        last = len(chunk) < _CHUNK_BYTES + _TAG_BYTES
        yield cipher.decrypt(_nonce(number, last=last), chunk, header)
        if last:
            return
