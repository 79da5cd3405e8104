"""Lets threads that are waiting at the same time share one write, and so one flush to disk."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Generic, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MAX_CALLERS = 100


class _Waiter(Generic[T, R]):
    def __init__(self, item: T) -> None:
        self.item = item
        self.woken = threading.Event()
        self.result: Future[R] = Future()


class GroupCommit(Generic[T, R]):
    """The first caller in line writes for those behind it; nobody waits for a group to fill.

    `write` gives a result for each item. If it raises, so does every caller in the group.
    """

    def __init__(self, write: Callable[[Sequence[T]], Sequence[R]]) -> None:
        self._write = write
        self._lock = threading.Lock()
        self._line: list[_Waiter[T, R]] = []

    def submit(self, item: T) -> R:
        waiter: _Waiter[T, R] = _Waiter(item)
        with self._lock:
            self._line.append(waiter)
            is_first = len(self._line) == 1
        if not is_first:
            waiter.woken.wait()
        if not waiter.result.done():
            self._lead()
        return waiter.result.result()

    def _lead(self) -> None:
        with self._lock:
            group = self._line[:_MAX_CALLERS]
        try:
            results = self._write([waiter.item for waiter in group])
        except BaseException as error:
            for waiter in group:
                waiter.result.set_exception(error)
        else:
            for waiter, result in zip(group, results, strict=True):
                waiter.result.set_result(result)
        with self._lock:
            del self._line[: len(group)]
            for waiter in (*group, *self._line[:1]):
                waiter.woken.set()
