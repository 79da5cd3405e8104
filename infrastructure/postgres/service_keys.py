"""The installation's own secrets. They are random, not derived, so the master key can change without them."""

import os
from collections.abc import Callable, Sequence

from infrastructure.crypto.vault import FINGERPRINT_BYTES, KEY_BYTES, Keyring, MasterKey, WrongMasterKey
from infrastructure.postgres.database import Database
from infrastructure.settings.toml_file import ConfigError

_WRAPPED = "SELECT wrapped FROM service_keys WHERE name = %s"
_KEYS_PER_STEP = 2000


def open_keyring(database: Database, keys: Callable[[], Sequence[MasterKey]]) -> Keyring:
    def in_use() -> bytes | None:
        return next(
            (wrapped[:FINGERPRINT_BYTES] for (wrapped,) in database.rows(_WRAPPED, ["hashing"])), None
        )

    try:
        return Keyring(keys, in_use)
    except WrongMasterKey:
        raise ConfigError(
            "The master key is not the one this database was written with. Restore master_key, or put "
            "your copy of master.key over the one in data_dir. To change keys, keep the old one in "
            "previous_master_keys."
        ) from None


def service_key(database: Database, keyring: Keyring, name: str) -> bytes:
    if not (rows := database.rows(_WRAPPED, [name])):
        fresh = keyring.wrap(name, os.urandom(KEY_BYTES))
        database.rows("INSERT INTO service_keys VALUES (%s, %s) ON CONFLICT DO NOTHING", [name, fresh])
        rows = database.rows(_WRAPPED, [name])
    return keyring.unwrap(name, rows[0][0])


def rewrap_all(database: Database, keyring: Keyring, new: MasterKey) -> int:
    """Returns how many keys were wrapped anew. It can run beside the service, and again if cut short."""
    total = 0
    with database.session() as connection:
        # The service's keys go first and at once: from then on, commits refuse a key wrapped the old way.
        for table, owner in (("service_keys", "name"), ("data_keys", "aggregate_id")):
            select = f"SELECT {owner}, wrapped FROM {table} WHERE {owner} > %s ORDER BY 1 LIMIT %s"
            update = (
                f"UPDATE {table} SET wrapped = fresh.wrapped"
                f" FROM unnest(%s::text[], %s::bytea[]) AS fresh (id, wrapped) WHERE {owner} = fresh.id"
            )
            after: str | None = ""
            while after is not None:
                with connection.transaction():
                    connection.execute("SELECT lock_log()")
                    rows = connection.execute(select, [after, _KEYS_PER_STEP]).fetchall()
                    stale = {id: old for id, old in rows if not old.startswith(new.fingerprint)}
                    fresh = [new.wrap(id, keyring.unwrap(id, old)) for id, old in stale.items()]
                    connection.execute(update, [list(stale), fresh])
                total += len(stale)
                after = rows[-1][0] if len(rows) == _KEYS_PER_STEP else None
    return total
