import io
import random

import pytest
from cryptography.exceptions import InvalidTag

from infrastructure.crypto.vault import Keyring, MasterKey, MasterVault
from infrastructure.exports.encryption import Encryptor, decrypt

CHUNK = 256 * 1024
KEY = MasterVault(Keyring(lambda: [MasterKey(bytes(32))], lambda: None), bytes(32)).new_key("dsar_1")


def encrypted(content):
    stored = io.BytesIO()
    encryptor = Encryptor(stored, KEY, "file")
    for start in range(0, len(content), 100_000):
        encryptor.write(content[start : start + 100_000])
    encryptor.finish()
    return stored.getvalue()


@pytest.mark.parametrize("size", [0, 1, CHUNK - 1, CHUNK, CHUNK + 1, 3 * CHUNK])
def test_any_size_comes_back_whole(size):
    content = random.Random(size).randbytes(size)
    assert b"".join(decrypt(io.BytesIO(encrypted(content)), KEY, "file")) == content


@pytest.mark.parametrize(
    "damage",
    [
        lambda stored: stored[:-16],
        lambda stored: stored[: 16 + CHUNK + 16],
        lambda stored: b"x" + stored[1:],
        lambda stored: stored[:16] + stored[16 + CHUNK + 16 :],
    ],
)
def test_a_file_that_was_cut_or_changed_does_not_open(damage):
    with pytest.raises(InvalidTag):
        list(decrypt(io.BytesIO(damage(encrypted(bytes(2 * CHUNK)))), KEY, "file"))
