"""HTTP latency, added up in Redis so that any process can report for all of them."""

import bisect
import contextlib
import threading
from collections import Counter, defaultdict
from itertools import accumulate

from prometheus_client.core import HistogramMetricFamily
from redis import Redis, RedisError

_BOUNDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0)
_METHODS = ("GET", "POST", "PATCH")
_SECONDS_BETWEEN_FLUSHES = 2


class Latency:
    def __init__(self, redis: Redis, prefix: str) -> None:
        self._redis = redis
        self._hash = f"{prefix}:latency"
        self._lock = threading.Lock()
        self._unsent: Counter[str] = Counter()

    def observe(self, method: str, route: str | None, status: int, seconds: float) -> None:
        """A caller chooses neither label freely, so the series stay few."""
        series = f"{method if method in _METHODS else 'other'} {route or 'none'} {status}"
        with self._lock:
            self._unsent[f"{series} {bisect.bisect_left(_BOUNDS, seconds)}"] += 1
            self._unsent[f"{series} microseconds"] += int(seconds * 1e6)

    def keep_flushing(self, stopping: threading.Event) -> None:
        while not stopping.wait(_SECONDS_BETWEEN_FLUSHES):
            self._flush()
        self._flush()

    def histogram(self) -> HistogramMetricFamily:
        """Raises RedisError."""
        self._flush()
        counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for field, count in self._redis.hgetall(self._hash).items():
            series, _, slot = (field.decode() if isinstance(field, bytes) else field).rpartition(" ")
            counts[series][slot] = int(count)
        family = HistogramMetricFamily(
            "habeas_http_request_duration_seconds",
            "Time to answer a call.",
            labels=["method", "route", "status"],
        )
        for series, slots in sorted(counts.items()):
            totals = accumulate(slots[str(index)] for index in range(len(_BOUNDS) + 1))
            buckets = list(zip([*map(str, _BOUNDS), "+Inf"], totals, strict=True))
            family.add_metric(series.split(), buckets, slots["microseconds"] / 1e6)
        return family

    def _flush(self) -> None:
        with self._lock:
            unsent, self._unsent = self._unsent, Counter()
        if unsent:
            with contextlib.suppress(RedisError), self._redis.pipeline() as together:
                for field, count in unsent.items():
                    together.hincrby(self._hash, field, count)
                together.execute()
