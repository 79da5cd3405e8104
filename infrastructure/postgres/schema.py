"""Versioned migrations: the numbered SQL files beside this module, each applied once, in order."""

from pathlib import Path

from psycopg import errors

from application.errors import Unavailable
from infrastructure.postgres.database import Database
from infrastructure.settings.toml_file import ConfigError

MIGRATIONS = {
    int(file.name[:4]): file for file in sorted(Path(__file__).with_name("migrations").glob("*.sql"))
}
_MIGRATION_LOCK = 0x4861626561730001
_OTHER_TABLES = """
    SELECT 1 FROM pg_class JOIN pg_namespace space ON space.oid = relnamespace
    WHERE nspname = current_schema() AND relkind IN ('r', 'p')
        AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = pg_class.oid AND deptype = 'e')
"""


def migrate(database: Database) -> list[str]:
    """Returns the names of those applied. Processes that start together take turns."""
    try:
        return _migrate(database)
    except (errors.InsufficientPrivilege, errors.InvalidSchemaName):
        raise ConfigError(
            "The user in database_url may not create or use Habeas's tables. Make it the database's owner."
        ) from None


def _migrate(database: Database) -> list[str]:
    with database.session() as connection, connection.transaction():
        if connection.execute("SHOW transaction_read_only").fetchone() == ("on",):
            raise Unavailable("The database in database_url is read-only. Name the primary, not a replica.")
        connection.execute("SELECT pg_advisory_xact_lock(%s)", [_MIGRATION_LOCK])
        if connection.execute("SELECT to_regclass('habeas_migrations')").fetchone() == (None,):
            if connection.execute(_OTHER_TABLES).fetchone():
                raise ConfigError(
                    "database_url names a database that has other tables. It is for Habeas's own data, so "
                    "give it an empty one. Your company's database goes under [tenants.<name>.sources]."
                )
            connection.execute(
                "CREATE TABLE habeas_migrations"
                " (version integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())"
            )
        applied = {version for (version,) in connection.execute("SELECT version FROM habeas_migrations")}
        if applied - MIGRATIONS.keys():
            raise ConfigError(
                f"The database has schema version {max(applied)}, but this Habeas knows only up to "
                f"{max(MIGRATIONS)}. Run the newer Habeas that migrated it."
            )
        pending = {version: file for version, file in MIGRATIONS.items() if version not in applied}
        for version, file in pending.items():
            connection.execute(file.read_bytes(), prepare=False)
            connection.execute("INSERT INTO habeas_migrations VALUES (%s)", [version])
    return [file.stem for file in pending.values()]
