"""Dramatiq's Redis broker, changed to wake on a message instead of polling for one."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterable

import dramatiq
from dramatiq import BrokerConnectionError, Consumer, MessageProxy
from dramatiq.brokers.redis import RedisBroker
from redis import Redis, RedisError

from application.ports.jobs import JobKind, queue_of

_REDIS_TROUBLE = (RedisError, BrokerConnectionError)


class JobQueue(RedisBroker):
    """It has no middleware: retries, delays and time limits live with the job in PostgreSQL."""

    def __init__(self, redis: Redis, prefix: str, name: str, run: Callable[[str], None]) -> None:
        super().__init__(client=redis, namespace=prefix, middleware=[])  # type: ignore[no-untyped-call]
        self._list = f"{prefix}:{name}"
        self._stopped = threading.Event()
        self._name = name
        for kind in (kind for kind in JobKind if name.startswith(queue_of(kind))):
            dramatiq.actor(actor_name=str(kind), queue_name=name, broker=self)(run)

    def send(self, job_id: str) -> None:
        """A job's id starts with its kind, which is its actor's name."""
        self.enqueue(dramatiq.Message(self._name, job_id.partition(":")[0], (job_id,), {}, {}))

    def stop_taking(self) -> None:
        self._stopped.set()

    def waiting(self) -> int:
        return int(self.client.llen(self._list))

    def get_declared_delay_queues(self) -> set[str]:
        return set()

    def consume(self, queue_name: str, prefetch: int = 1, timeout: int = 5000) -> Consumer:
        polling = super().consume(queue_name, prefetch, timeout=0)
        return _WakingConsumer(polling, self.client, self._list, prefetch, timeout / 1000, self._stopped)


class _WakingConsumer(Consumer):
    """Ignores Redis's troubles: any message may be lost, since the relay sends its job again."""

    def __init__(
        self,
        polling: Consumer,
        redis: Redis,
        key: str,
        threads: int,
        timeout: float,
        stopped: threading.Event,
    ) -> None:
        self._polling = polling
        self._redis = redis
        self._key = key
        self._free_threads = threading.Semaphore(threads)
        self._timeout = timeout
        self._stopped = stopped

    def __next__(self) -> MessageProxy | None:
        if self._stopped.is_set():
            time.sleep(self._timeout)
            return None
        if not self._free_threads.acquire(timeout=self._timeout):
            return None
        message = None
        try:
            if (message := next(self._polling)) is None:
                # Moving the head of a list to its head changes nothing, but blocks until there is one.
                self._redis.blmove(self._key, self._key, self._timeout, "LEFT", "LEFT")  # type: ignore[arg-type]
        except _REDIS_TROUBLE:
            time.sleep(self._timeout)
        finally:
            if message is None:
                self._free_threads.release()
        return message

    def ack(self, message: MessageProxy) -> None:
        with contextlib.suppress(*_REDIS_TROUBLE):
            self._polling.ack(message)
        self._free_threads.release()

    nack = ack

    def requeue(self, messages: Iterable[MessageProxy]) -> None:
        with contextlib.suppress(*_REDIS_TROUBLE):
            self._polling.requeue(messages)
