import secrets
from contextlib import contextmanager

import psycopg

from infrastructure.embedded.postgres import bin_folder

_SCHEMAS = "SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|inform)'"
_END_OTHER_SESSIONS = """
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()
"""


class Cluster:
    def __init__(self, url):
        self.url = url
        self.psql = bin_folder() / "psql"
        self._emptied = []

    def create_database(self):
        name = f"test_{secrets.token_hex(6)}"
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url.replace("/postgres?", f"/{name}?")

    @contextmanager
    def lent_database(self):
        """An empty one that is used again afterwards, since a new one writes 16 MB."""
        url = self._emptied.pop() if self._emptied else self.create_database()
        yield url
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(_END_OTHER_SESSIONS)
            for (schema,) in connection.execute(_SCHEMAS).fetchall():
                connection.execute(f'DROP SCHEMA "{schema}" CASCADE')
            connection.execute("CREATE SCHEMA public")
            connection.execute("SELECT lo_unlink(oid) FROM pg_largeobject_metadata")
        self._emptied.append(url)


def ask(url, sql):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(sql)
        return cursor.fetchall() if cursor.description else None
