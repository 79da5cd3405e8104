"""Where master keys come from: the settings, or a file in the data folder with one on each line."""

import base64
import os

from infrastructure.crypto.vault import KEY_BYTES, MasterKey
from infrastructure.private_files import read_or_create, replace_privately
from infrastructure.settings.loading import Settings
from infrastructure.settings.toml_file import ConfigError
from infrastructure.settings.values import KeyBytes


def _new_key() -> str:
    return base64.b64encode(os.urandom(KEY_BYTES)).decode()


class MasterKeySource:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._file = None if settings.file.master_key else settings.data_dir / "master.key"

    def keys(self) -> list[MasterKey]:
        """The preferred key first. The file is read each time, so a running process follows a rotation."""
        file = self._settings.file
        own = [file.master_key] if file.master_key else self._keys_in_file()
        return [MasterKey(key) for key in (*own, *file.previous_master_keys)]

    def prepare_rotation(self) -> None:
        """A file that has two keys is a rotation that was cut short, and is carried on."""
        if self._file and len(self._keys_in_file()) == 1:
            replace_privately(self._file, f"{_new_key()}\n{self._file.read_text()}")

    def finish_rotation(self) -> None:
        if self._file:
            replace_privately(self._file, self._file.read_text().split()[0] + "\n")

    def _keys_in_file(self) -> list[KeyBytes]:
        file = self._settings.data_dir / "master.key"
        with self._settings.using_data_dir():
            lines = read_or_create(file, _new_key).split() or [""]
        try:
            return [KeyBytes.parse(line) for line in lines]
        except ValueError:
            raise ConfigError.at(file, "", "does not hold a key. Restore it from a backup.") from None
