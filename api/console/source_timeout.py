"""A page never hangs on a source that is slow or down."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, TypeVar

from msgspec import Struct

from application.ports.source import SourceError
from domain.errors import RuleBroken

T = TypeVar("T")

SHORT_TIMEOUT = 3
LONG_TIMEOUT = 45
# A query keeps running after its time-out, so page reloads must not pile up queries on a live database.
_running = threading.BoundedSemaphore(4)


class SourceAnswer(Struct, Generic[T], frozen=True):
    answer: T | None = None
    problem: str | None = None
    was_slow: bool = False


def ask_sources(question: Callable[[], T], seconds: float) -> SourceAnswer[T]:
    answer: Future[T] = Future()

    def run() -> None:
        try:
            answer.set_result(question())
        except Exception as error:
            answer.set_exception(error)
        finally:
            _running.release()

    if _running.acquire(timeout=SHORT_TIMEOUT):
        threading.Thread(target=run, daemon=True).start()
    else:
        seconds = 0
    try:
        return SourceAnswer(answer.result(seconds))
    except TimeoutError:
        return SourceAnswer(problem="The sources are taking a long time to answer.", was_slow=True)
    except RuleBroken:
        return SourceAnswer(problem="The request has just moved on. Reload the page.")
    except SourceError as error:
        return SourceAnswer(problem=error.when_reading)
