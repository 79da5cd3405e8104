"""Asks what a command would do, so that a page need not repeat the domain's rules."""

from collections.abc import Callable

from application.unit_of_work import A, Work


class Rehearsal(Work):
    """Its commands decide as usual, or raise, and save nothing."""

    def __init__(self, work: Work) -> None:
        super().__init__(work.habeas, work.tenant, work.stamp.actor, "")

    def commit(self, decide: Callable[[], A]) -> A:
        try:
            return decide()
        finally:
            self.start_over()
