"""What the two embedded servers have in common: a folder, a password and a private socket."""

import contextlib
import hashlib
import os
import secrets
import shutil
import signal
import socket
import stat
import subprocess
from abc import ABC, abstractmethod
from importlib.util import find_spec
from pathlib import Path
from typing import ClassVar

import psutil

from infrastructure.private_files import read_or_create


class EmbeddedError(Exception):
    pass


class Server(ABC):
    name: ClassVar[str]
    program: ClassVar[str]
    stop_signal: ClassVar[signal.Signals]

    def __init__(self, data_dir: Path) -> None:
        self.data_dir = data_dir.resolve()
        self.folder = self.data_dir / self.name
        self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder.mkdir(mode=0o700, exist_ok=True)
        self.password = read_or_create(self.folder / "password", lambda: secrets.token_hex(24))
        self.log = self.folder / "server.log"
        # A socket's path may have only about 100 bytes, so it cannot live in the data folder. The inode
        # keeps a copy of that folder from reaching the original's server.
        identity = hashlib.sha256(f"{self.password}:{self.folder.stat().st_ino}".encode()).hexdigest()
        self.run_dir = Path("/tmp") / f"habeas-{self.name}-{identity[:16]}"

    @property
    @abstractmethod
    def url(self) -> str: ...

    @abstractmethod
    def is_ready(self) -> bool: ...

    @abstractmethod
    def _spawn(self) -> subprocess.Popen[bytes]: ...

    def start(self) -> psutil.Process:
        self.remove_run_dir()
        self.run_dir.mkdir(mode=0o700)
        # Keep a reference, or a child that exits at once could be reaped before psutil looks it up.
        child = self._spawn()
        return psutil.Process(child.pid)

    def find_running(self) -> psutil.Process | None:
        """A server that outlived its keeper. Pids are reused, so it is known by its socket instead."""
        for process in psutil.process_iter(["cmdline", "status"]):
            program, *arguments = process.info["cmdline"] or [""]
            if Path(program).name == self.program and any(str(self.run_dir) in part for part in arguments):
                return process
        return None

    def remove_run_dir(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            found = self.run_dir.lstat()
            if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
                raise EmbeddedError(f"{self.run_dir} belongs to another user. Remove it and start again.")
            shutil.rmtree(self.run_dir)


def package_folder(package: str) -> Path:
    """Found without importing the package: only its binaries are used."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise EmbeddedError(f"The package {package} is not installed.")
    return Path(spec.origin).parent


def accepts_connections(path: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(path)) == 0
