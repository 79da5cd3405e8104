"""A private MariaDB server on a socket in a temporary folder."""

import getpass
import os
import secrets
import shutil
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pymysql
from pymysql.constants import CLIENT

from tests.support.needs import missing


class MariaDb:
    def __init__(self, socket):
        self.socket = socket

    def connect(self, url=""):
        return pymysql.connect(
            unix_socket=str(self.socket),
            user="root",
            database=urlsplit(url).path.strip("/") or None,
            autocommit=True,
            client_flag=CLIENT.MULTI_STATEMENTS,
        )

    def run_script(self, url, script):
        with closing(self.connect(url)) as connection, connection.cursor() as cursor:
            cursor.execute(script)
            while cursor.nextset():
                pass

    def create_database(self):
        name = f"test_{secrets.token_hex(6)}"
        self.run_script("", f"CREATE DATABASE {name} CHARACTER SET utf8mb4")
        return f"mariadb://root@localhost/{name}?unix_socket={self.socket}"


@contextmanager
def running_mariadb():
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    server, installer = shutil.which("mariadbd", path=path), shutil.which("mariadb-install-db", path=path)
    if not (server and installer):
        missing("mariadbd is not installed")
    # Not pytest's folder, whose path can be too long for a socket. In memory, since DDL syncs every file.
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None) as folder:
        options = ["--no-defaults", f"--datadir={folder}/data", f"--user={getpass.getuser()}"]
        options += ["--innodb-log-file-size=4M", "--innodb-file-per-table=0", "--innodb-flush-method=fsync"]
        # A starting server deletes every temporary table in its tmpdir, another server's too.
        options += [f"--tmpdir={folder}"]
        install = [installer, *options, "--auth-root-authentication-method=normal", "--skip-test-db"]
        subprocess.run(install, check=True)
        mariadb = MariaDb(Path(folder, "socket"))
        command = [server, *options, "--skip-networking", f"--socket={mariadb.socket}"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            try:
                _wait_until_ready(mariadb, process)
                yield mariadb
            finally:
                process.kill()


def _wait_until_ready(mariadb, process):
    deadline = time.monotonic() + 60
    while process.poll() is None and time.monotonic() < deadline:
        if mariadb.socket.exists():
            return mariadb.connect().close()
        time.sleep(0.02)
    raise RuntimeError("MariaDB did not start")
