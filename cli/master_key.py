import click

from cli.options import read_settings, remember_config
from infrastructure.crypto.master_keys import MasterKeySource
from infrastructure.postgres.schema import migrate
from infrastructure.postgres.service_keys import open_keyring, rewrap_all
from infrastructure.settings.toml_file import ConfigError
from infrastructure.wiring import open_database


@click.group("master-key")
@remember_config
def master_key() -> None:
    """Change the master key."""


@master_key.command()
@remember_config
def rotate() -> None:
    """Wrap every key under a new master key. The service can stay up.

    A key kept in data_dir is replaced by itself. For one in the settings, first give every process the new
    one as master_key and the old one in previous_master_keys.
    """
    settings = read_settings()
    if settings.file.master_key and not settings.file.previous_master_keys:
        problem = "is empty. Move the present key there and put a new one in master_key, then rotate."
        raise ConfigError.at(settings.path, "previous_master_keys", problem)
    source = MasterKeySource(settings)
    with open_database(settings) as database:
        migrate(database)
        keyring = open_keyring(database, source.keys)
        # Two rotations at once could each drop the key that the other had just begun to use.
        with database.session() as turn:
            turn.execute("SELECT pg_advisory_lock('service_keys'::regclass::oid::integer, 0)")
            source.prepare_rotation()
            count = rewrap_all(database, keyring, source.keys()[0])
            source.finish_rotation()
    click.echo(f"Wrapped {count} keys under the new master key. The old one now opens only older backups.")
