"""The process that keeps one embedded server running for as long as anything uses it.

Each user holds a shared lock on a file. The system drops the lock when its holder ends, however it ends,
so the keeper gets that file to itself exactly when the server is no longer wanted.
"""

import contextlib
import fcntl
import os
import signal
import sys
import threading
import time
from pathlib import Path

import psutil

from infrastructure.embedded.postgres import Postgres
from infrastructure.embedded.server import EmbeddedError, Server
from infrastructure.embedded.valkey import Valkey

USERS_LOCK = "users.lock"
KEEPER_LOCK = "keeper.lock"
_FAILED_STARTS_ALLOWED = 10
_SECONDS_TO_STOP = 30


def keep(server: Server, unwanted: threading.Event) -> None:
    process = server.find_running() or server.start()
    failed_starts = 0
    try:
        while not unwanted.wait(0.5):
            if _is_alive(process):
                failed_starts = 0
                continue
            # After a crash, PostgreSQL refuses to start until the last of its old backends has gone.
            failed_starts += 1
            if failed_starts > _FAILED_STARTS_ALLOWED:
                raise EmbeddedError(f"{server.program} keeps stopping.")
            process = server.start()
    finally:
        _stop(process, server.stop_signal)
        server.remove_run_dir()


def _is_alive(process: psutil.Process) -> bool:
    with contextlib.suppress(ChildProcessError):
        os.waitpid(process.pid, os.WNOHANG)
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _stop(process: psutil.Process, stop_signal: signal.Signals) -> None:
    deadline = time.monotonic() + _SECONDS_TO_STOP
    with contextlib.suppress(psutil.NoSuchProcess):
        process.send_signal(stop_signal)
        while _is_alive(process):
            if time.monotonic() > deadline:
                process.kill()
            time.sleep(0.01)


def main(name: str, data_dir: str, keeper_lock: str) -> None:
    server = Postgres(Path(data_dir)) if name == Postgres.name else Valkey(Path(data_dir))
    users = os.open(server.folder / USERS_LOCK, os.O_RDWR)
    unwanted = threading.Event()

    def wait_for_last_user() -> None:
        fcntl.flock(users, fcntl.LOCK_EX)
        unwanted.set()

    # A service manager signals every process at once. The server must outlast the users that are draining.
    signal.signal(signal.SIGTERM, lambda *_: None)
    threading.Thread(target=wait_for_last_user, daemon=True).start()
    try:
        keep(server, unwanted)
    except (EmbeddedError, OSError) as error:
        sys.exit(str(error))
    # Released before the users' lock, so that the next user can start a new keeper.
    os.close(int(keeper_lock))
    # The last user is waiting for this process to be gone.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
