"""Makes the read models again from the events, while the service goes on running."""

from collections.abc import Iterator

from application.ports.recorder import Change
from application.unit_of_work import replay
from infrastructure.crypto.vault import MasterVault
from infrastructure.postgres.batches import pack
from infrastructure.postgres.database import Connection, Database
from infrastructure.postgres.event_format import decode_event
from infrastructure.postgres.projections import project

_AGGREGATES_PER_STEP = 500
READ_MODELS = {
    "requests": "id",
    "erasures": "id",
    "claims": "id",
    "lookups": "aggregate_id",
    "marks": "aggregate_id",
}
_COUNT_AGAIN = """
    SELECT lock_log();
    DELETE FROM ended_counts;
    INSERT INTO ended_counts SELECT tenant, status, request_type, jurisdiction, verification_status, count(*)
    FROM requests WHERE NOT is_open GROUP BY 1, 2, 3, 4, 5
"""
# Sorts after every id, so that the last step also clears rows that have no events behind them.
_END = "\U0010ffff"


def rebuild(database: Database, vault: MasterVault) -> Iterator[int]:
    """Yields the number of aggregates in each step. A step briefly holds up commits; readers never wait."""
    with database.session() as connection:
        after = ""
        while after != _END:
            with connection.transaction():
                connection.execute("SELECT lock_log()")
                changes = _replay_next(connection, vault, after)
                last = changes[-1].aggregate.id if len(changes) == _AGGREGATES_PER_STEP else _END
                for table, column in READ_MODELS.items():
                    connection.execute(
                        f"DELETE FROM {table} WHERE {column} > %s AND {column} <= %s", [after, last]
                    )
                rows = (row for change in changes for row in project(change, vault))
                connection.execute("SELECT project(%s::jsonb)", [pack(rows)])
            after = last
            yield len(changes)
        with connection.transaction():
            connection.execute(_COUNT_AGAIN)


def _replay_next(connection: Connection, vault: MasterVault, after: str) -> list[Change]:
    streams = connection.execute(
        "SELECT aggregate_id, array_agg(body ORDER BY version),"
        " (SELECT wrapped FROM data_keys WHERE data_keys.aggregate_id = events.aggregate_id)"
        " FROM events WHERE aggregate_id > %s GROUP BY aggregate_id ORDER BY aggregate_id LIMIT %s",
        [after, _AGGREGATES_PER_STEP],
        binary=True,
    )
    changes = []
    for id, bodies, wrapped in streams:
        events = [decode_event(body) for body in bodies]
        if aggregate := replay(events):
            changes.append(Change(aggregate, events, vault.unwrap(id, wrapped)))
    return changes
