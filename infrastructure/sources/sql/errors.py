"""How work on a table says that it cannot go on."""

from collections.abc import Iterator
from contextlib import contextmanager

from domain.data_map.findings import Flaw


class Refusal(Exception):
    """Going on would be unsafe or untrue, and trying again will not help."""

    def __init__(self, flaw: Flaw) -> None:
        super().__init__(f"{flaw.table}: {flaw.message} {flaw.fix}")
        self.flaw = flaw


@contextmanager
def working_on(table: str) -> Iterator[None]:
    """Lets a database error that passes through here be reported with its table."""
    try:
        yield
    except Exception as error:
        error.add_note(table)
        raise
