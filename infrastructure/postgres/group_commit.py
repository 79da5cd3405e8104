"""Lets threads that are waiting at the same time share one write, and so one flush to disk."""

import threading
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MAX_CALLERS = 100


class _Waiter(Generic[T, R]):
    def __init__(self, items: Sequence[T]) -> None:
        self.items = items
        self.woken = threading.Event()
        self.outcome: list[R] | BaseException | None = None


class GroupCommit(Generic[T, R]):
    """The first caller in line writes for those behind it; nobody waits for a group to fill.

    `write` gives a result for each item. If it raises, so does every caller in the group.
    """

    def __init__(self, write: Callable[[Sequence[T]], Sequence[R]]) -> None:
        self._write = write
        self._lock = threading.Lock()
        self._line: list[_Waiter[T, R]] = []

    def submit(self, items: Sequence[T]) -> list[R]:
        waiter: _Waiter[T, R] = _Waiter(items)
        with self._lock:
            self._line.append(waiter)
            is_first = len(self._line) == 1
        if not is_first:
            waiter.woken.wait()
        if waiter.outcome is None:
            self._lead()
        if isinstance(waiter.outcome, BaseException):
            raise waiter.outcome
        return waiter.outcome or []

    def _lead(self) -> None:
        with self._lock:
            group = self._line[:_MAX_CALLERS]
        try:
            results = iter(self._write([item for waiter in group for item in waiter.items]))
            for waiter in group:
                waiter.outcome = [next(results) for _ in waiter.items]
        except BaseException as error:
            for waiter in group:
                waiter.outcome = error
        with self._lock:
            del self._line[: len(group)]
            for waiter in (*group, *self._line[:1]):
                waiter.woken.set()
