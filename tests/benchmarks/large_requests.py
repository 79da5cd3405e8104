"""People with 100,000 and 1,000,000 rows, and what such work does to one-time codes."""

import re
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

from tests.benchmarks import plain
from tests.benchmarks.bench import report, report_times, seconds, serve_all, until
from tests.benchmarks.clients import filings, post_all
from tests.benchmarks.shop import email, settle
from tests.benchmarks.small_requests import wait_until_idle
from tests.support.cluster import ask
from tests.support.servers import MailServer
from tests.support.visitor import BEHIND_PROXY, new_address

SIZES = (100_000, 1_000_000)
_strangers = (f"stranger{n}@mail.example" for n in count())


def complete(api, customer, request_type):
    request = api.file(email(customer), request_type)
    if request_type == "delete":
        api.verify(request)
    until(lambda: api.read(request)["outcome"] == "fulfilled", every=0.02)


def peak_megabytes(process):
    return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024


def large(bench):
    # Two customers of each size: one for Habeas to erase, and one for the baseline.
    url = bench.shop([size for size in SIZES for _ in range(2)])
    peaks = []
    with bench.deployment(url) as site:
        api = site.client(site.serve("--only", "api"))
        for size, ours, theirs in zip(SIZES, (1, 3), (2, 4), strict=True):
            worker = site.serve("--only", "worker")
            for request_type in ("know", "delete"):
                complete(api, 500 + ours, request_type)
            copy = [plain.least_export(ours)]
            exports = [
                (seconds(complete, api, ours, "know"), seconds(plain.run, url, bench.folder(), copy))
                for _ in range(3)
            ]
            report_times(
                f"Export, {size:,} rows",
                *map(statistics.median, zip(*exports, strict=True)),
                "COPY, compressed alike",
                2,
            )
            settle(url)
            update = seconds(ask, url, f"UPDATE messages SET body = NULL WHERE customer_id = {theirs}")
            settle(url)
            report_times(
                f"Erasure, {size:,} rows", seconds(complete, api, ours, "delete"), update, "one UPDATE", 2
            )
            peaks.append(peak_megabytes(worker))
            worker.stop()
    small, big = peaks
    report(
        "A worker's peak memory, 1,000,000 rows",
        f"{big:.0f} MB",
        f"{small:.0f} MB: 100,000 rows",
        big / small,
        "within 1.2×, under 200 MB",
        big <= 1.2 * small and big < 200,
    )


def codes(bench):
    with MailServer() as mail, bench.deployment(bench.shop([SIZES[1]]), BEHIND_PROXY, mail.settings) as site:
        served, api = serve_all(site)

        def one_code():
            body = {"email": next(_strangers), "phone": "+12025550199", "request_type": "access"}
            started = time.perf_counter()
            api.post(
                "/public/dsar/begin", json=body, headers={"X-Forwarded-For": new_address()}
            ).raise_for_status()
            until(lambda: mail.to(body["email"]))
            return time.perf_counter() - started

        idle = statistics.median(one_code() for _ in range(30))
        for name, work in {
            "an export of 1,000,000 rows": lambda: complete(api, 1, "know"),
            "an erasure of 1,000,000 rows": lambda: complete(api, 1, "delete"),
            "intake by 16 clients": lambda: post_all(
                served.url, api.headers["X-API-Key"], filings(range(10_000, 13_000), "delete")
            ),
        }.items():
            wait_until_idle(site)
            with ThreadPoolExecutor() as background:
                busy, times = background.submit(work), []
                while not busy.done():
                    times.append(one_code())
                    time.sleep(0.1)
                busy.result()
            median = statistics.median(times)
            report(
                f"A code's way to the mail server, during {name}",
                f"{median * 1000:.0f} ms",
                f"{idle * 1000:.0f} ms: idle",
                median / idle,
                "under 500 ms",
                median < 0.5,
            )
