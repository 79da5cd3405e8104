"""Habeas as users run it: `serve`, in processes of its own."""

import json
from contextlib import ExitStack, suppress
from functools import cached_property
from itertools import count

import psutil

from cli.demo.shop import Shop
from infrastructure.settings.loading import load_settings
from tests.support.client import Client
from tests.support.command import habeas, installed
from tests.support.site import write_settings
from tests.support.waiting import wait_for


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE or not process.is_running()
    except psutil.NoSuchProcess:
        return True


class Served(psutil.Process):
    def __init__(self, child, log):
        super().__init__(child.pid)
        self.log, self.poll, self.wait = log, child.poll, child.wait

    def logged(self, event):
        lines = self.log.read_text().split("\n")[:-1]
        return [
            entry for line in lines if line.startswith("{") and (entry := json.loads(line))["event"] == event
        ]

    def await_log(self, event):
        def found():
            entries = self.logged(event)
            assert entries or self.poll() is None, self.log.read_text()
            return entries

        return wait_for(found, f"the log line '{event}'")[0]

    @property
    def url(self):
        return self.await_log("serving")["url"]

    def stop(self):
        with suppress(psutil.NoSuchProcess):
            self.resume()
            self.terminate()
        return self.wait(60)


class Deployment(ExitStack):
    def __init__(self, folder, launch=installed, **parts):
        super().__init__()
        self.folder, self._launch = folder, launch
        self.shop = Shop(folder)
        file = write_settings(folder, **parts)
        if "[workers]" not in file.read_text():
            file.write_text(f"{file.read_text()}[workers]\nprocesses = 1\n")
        self._numbers = count()
        self._key = None

    @cached_property
    def database_url(self):
        return load_settings(self.folder / "habeas.toml").file.database_url

    def run(self, *arguments):
        return habeas(*arguments, cwd=self.folder)

    def serve(self, *arguments):
        log = self.folder / f"serve-{next(self._numbers)}.log"
        process = Served(self._launch(["serve", "--port", "0", *arguments], self.folder, log), log)
        self.callback(process.stop)
        return process

    def client(self, process):
        url = process.url
        self._key = (
            self._key
            or self.run("keys", "create", "--tenant=shop", "--role=owner", "--name=tests").stdout.strip()
        )
        return self.enter_context(Client(url, self._key))
