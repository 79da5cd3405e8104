"""Writes commits with the SQL function `commit_changes`. Every tenant's recorder shares one writer."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import chain

import msgspec
import psycopg
from eventsourcing.persistence import IntegrityError

from application.errors import LeaseLost
from application.ports.recorder import Row
from infrastructure.crypto.vault import WrongMasterKey
from infrastructure.postgres.database import ConnectionLost, Database
from infrastructure.postgres.group_commit import GroupCommit

_REFUSALS: dict[str | None, type[Exception]] = {
    psycopg.errors.UniqueViolation.sqlstate: IntegrityError,
    "U0001": LeaseLost,
    "U0002": WrongMasterKey,
}


class CommitWriter:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._group = GroupCommit(self.write_group)

    def write(self, rows: Sequence[Row]) -> None:
        try:
            refusal = self._group.submit(rows)
        except ConnectionLost:
            # The first try may have been stored. Then its own events are what the second collides with.
            if (refusal := self._group.submit(rows)) and self._is_stored(rows):
                return
        if refusal:
            raise refusal

    def write_group(self, commits: Sequence[Sequence[Row]]) -> list[Exception | None]:
        refusal = self._try(chain.from_iterable(commits))
        if refusal is None or len(commits) == 1:
            return [refusal] * len(commits)
        # A refusal must fail only the commit that caused it.
        return [self._try(rows) for rows in commits]

    def drop_old_first_results(self, now: datetime) -> None:
        self._database.rows("DELETE FROM first_results WHERE expires_at <= %s", [now])

    def _try(self, rows: Iterable[Row]) -> Exception | None:
        try:
            self._database.once("SELECT commit_changes(%s::jsonb)", [pack(rows)])
        except psycopg.Error as error:
            return _REFUSALS[error.sqlstate]() if error.sqlstate in _REFUSALS else error
        return None

    def _is_stored(self, rows: Sequence[Row]) -> bool:
        event = next((row for table, row in rows if table == "events"), None)
        same = "(aggregate_id, version, body) = (%(aggregate_id)s, %(version)s, %(body)s)"
        return bool(event and self._database.rows(f"SELECT 1 FROM events WHERE {same}", event))


def pack(rows: Iterable[Row]) -> str:
    """Rows for several tables, as the one JSON argument of the SQL functions that write them."""
    tables = defaultdict(list)
    for table, row in rows:
        tables[table].append(row)
    return msgspec.json.encode(tables).decode()
