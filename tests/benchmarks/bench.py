"""What every benchmark starts from: real servers with fsync on, real processes, and a way to report."""

import contextlib
import statistics
import time
from itertools import count

from infrastructure.embedded.postgres import Postgres
from infrastructure.embedded.usage import running
from infrastructure.embedded.valkey import Valkey
from infrastructure.settings.model import WorkersSection
from infrastructure.sources.adapter import SourceSettings
from infrastructure.sources.registry import create_sources
from tests.benchmarks import shop
from tests.support.cluster import Cluster, ask
from tests.support.processes import Deployment


def seconds(run, *arguments):
    started = time.perf_counter()
    run(*arguments)
    return time.perf_counter() - started


def median_seconds(run, times):
    return statistics.median(seconds(run) for _ in range(times))


def until(condition, every=0.004, at_most=600):
    deadline = time.monotonic() + at_most
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(every)


def report(work, figure, baseline="", ratio=None, target="", met=None):
    verdict = {True: "met", False: "MISSED", None: ""}[met]
    cells = (work, figure, baseline, "" if ratio is None else f"{ratio:.2f}×", target, verdict)
    print(f"| {' | '.join(cells)} |", flush=True)  # noqa: T201


def report_times(work, taken, baseline, against, within):
    shown = [f"{time * 1000:,.1f} ms" if time < 0.1 else f"{time:,.2f} s" for time in (taken, baseline)]
    target, met = (f"within {within}×", taken <= within * baseline) if within else ("", None)
    report(work, shown[0], f"{shown[1]}: {against}", taken / baseline, target, met)


class Bench(contextlib.ExitStack):
    def start(self, folder):
        self._folder, self._numbers = folder, count()
        postgres, valkey = Postgres(folder), Valkey(folder)
        self.enter_context(running(postgres, valkey))
        self.cluster, self.redis_url = Cluster(postgres.url), valkey.url
        assert ask(postgres.url, "SHOW fsync") == [("on",)]

    def folder(self, data_map=None):
        folder = self._folder / str(next(self._numbers))
        folder.mkdir()
        (folder / "bench.toml").write_text(data_map or shop.data_map())
        return folder

    def shop(self, messages_of=()):
        url = self.cluster.create_database()
        shop.fill(url, messages_of)
        self.add_suggested_indexes(url)
        return url

    def sources(self, url, data_map=None):
        folder = self.folder(data_map)
        settings = SourceSettings(url=url, folder=folder, map=folder / "bench.toml")
        return contextlib.closing(create_sources({"main": settings}, "US"))

    def add_suggested_indexes(self, url, data_map=None):
        with self.sources(url, data_map) as sources:
            for finding in sources.check():
                assert finding.severity == "warning", finding
                if "CREATE INDEX" in finding.fix:
                    ask(url, finding.fix[finding.fix.index("CREATE INDEX") :])
        ask(url, "ANALYZE")

    def settings(self, source_url, search="off"):
        return {
            "tenant": 'erasure_grace = "0s"',
            "sources": f'[tenants.shop.sources.main]\nurl = "{source_url}"\nmap = "bench.toml"\n'
            f'trace_search = "{search}"',
        }

    def deployment(self, source_url, top="", rest="", search="off"):
        url = self.cluster.create_database()
        servers = f'database_url = "{url}"\nredis_url = "{self.redis_url}"\n'
        return Deployment(
            self.folder(), top=servers + top, rest=f"{rest}[workers]", **self.settings(source_url, search)
        )


def serve_all(deployment):
    served = deployment.serve()
    api = deployment.client(served)
    until(lambda: len(served.logged("working")) == WorkersSection().processes)
    served.await_log("maps checked")
    return served, api
