"""Runs the `habeas` command in a process of its own."""

import multiprocessing
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from cli.main import main

HABEAS = Path(sys.executable).with_name("habeas")

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(
    [__name__, "api.server", "cli.audit", "cli.init", "cli.maps", "cli.serve", "workers.pool"]
)


def installed(arguments, cwd, stderr):
    with stderr.open("w") as file:
        return subprocess.Popen([HABEAS, *arguments], cwd=cwd, stderr=file)


class Forked:
    """Starts with the imports done, which are most of a short run. Otherwise it acts like `installed`."""

    def __init__(self, arguments, cwd, stderr, stdout=Path(os.devnull), **environment):
        stderr.touch()
        self._process = _forks.Process(
            target=_run, args=(arguments, cwd, stdout, stderr, os.environ | environment)
        )
        self._process.start()
        self.pid, self.kill = self._process.pid, self._process.kill

    def poll(self):
        return self._process.exitcode

    def wait(self, seconds):
        self._process.join(seconds)
        if self.poll() is None:
            raise subprocess.TimeoutExpired("habeas", seconds)
        return self.poll()


def _run(arguments, cwd, stdout, stderr, environment):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for path, stream in ((stdout, sys.stdout), (stderr, sys.stderr)):
        with path.open("w") as file:
            os.dup2(file.fileno(), stream.fileno())
    sys.argv = ["habeas", *arguments]
    main()


def habeas(*arguments, cwd, **environment):
    with TemporaryDirectory() as folder:
        stdout, stderr = Path(folder, "out"), Path(folder, "err")
        process = Forked([*map(str, arguments)], cwd, stderr, stdout, **environment)
        try:
            return subprocess.CompletedProcess(
                arguments, process.wait(120), stdout.read_text(), stderr.read_text()
            )
        finally:
            process.kill()
