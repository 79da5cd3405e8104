"""A public database, from `habeas init` to erasure and a restored backup, through the API and the workers."""

import json
import sqlite3
from contextlib import closing

import psycopg
import pytest

from tests.sources.samples import load_chinook_postgres, load_chinook_sqlite
from tests.support.client import data
from tests.support.command import habeas
from tests.support.waiting import wait_for

ASKED_BY = [
    {"subject_email": "LuisG@Embraer.com.br"},
    {"subject_phone": "+497112842222"},
    {"subject_email": "STANISŁAW.WÓJCIK@wp.pl"},
]
IDS = (1, 2, 49)


class Chinook:
    def __init__(self, url):
        self.url = url

    def run(self, sql):
        if self.url.startswith("sqlite"):
            with closing(sqlite3.connect(self.url.removeprefix("sqlite:///"))) as connection, connection:
                return connection.execute(
                    sql.replace("_id", "id").replace("last_name", "lastname")
                ).fetchall()
        with psycopg.connect(self.url) as connection:
            cursor = connection.execute(sql)
            return cursor.fetchall() if cursor.description else None

    def tables(self):
        sqlite = "SELECT name FROM sqlite_master WHERE type = 'table'"
        names = self.run(
            sqlite
            if self.url.startswith("sqlite")
            else "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
        )
        return {name.lower(): set(self.run(f"SELECT * FROM {name}")) for (name,) in names}

    def personal_values(self):
        rows = self.run(f"SELECT last_name, email, phone, address FROM customer WHERE customer_id IN {IDS}")
        return [value for row in rows for value in row]


def without_the_three(tables):
    owner_column = {"customer": 0, "invoice": 1}
    return {
        name: {row for row in rows if name not in owner_column or row[owner_column[name]] not in IDS}
        for name, rows in tables.items()
    }


@pytest.fixture(params=["postgresql", "sqlite"])
def load(request, postgres, samples, tmp_path_factory):
    if request.param == "sqlite":
        return lambda: Chinook(load_chinook_sqlite(tmp_path_factory.mktemp("chinook"), samples))
    return lambda: Chinook(load_chinook_postgres(postgres, samples))


def test_three_customers_are_exported_erased_and_erased_again_after_a_restore(load, make_site, tmp_path):
    chinook = load()
    assert habeas("init", chinook.url, cwd=tmp_path).returncode == 0
    site = make_site(
        sources=f'[tenants.shop.sources.main]\nurl = "{chinook.url}"\nmap = "{tmp_path}/maps/main.toml"'
    )
    site.start_workers()
    before, personal = chinook.tables(), chinook.personal_values()

    for identifiers in ASKED_BY:
        request = site.api.await_status(site.api.file(**identifiers), "completed")
        archive = site.api.download(request)
        files = {
            name: len(json.loads(archive.read(f"data/{name.replace('.', '/')}.json")))
            for name in request["tables_exported"]
        }
        assert files == request["tables_exported"]
        assert {name.lower().replace("_", ""): rows for name, rows in files.items()} == {
            "main.customer": 1,
            "main.invoice": 7,
            "main.invoiceline": 38,
        }
    for identifiers in ASKED_BY:
        request = site.api.verify(site.api.file(None, "delete", **identifiers))
        wait_for(lambda request=request: site.api.read(request)["erasure_id"])
        data(site.api.act_on_erasure(request, "execute"))
        site.api.await_status(request, "completed")
    assert [value for value in personal if value in str(chinook.tables())] == []
    assert without_the_three(chinook.tables()) == without_the_three(before)
    assert site.run("erasures", "reapply", "--tenant=shop").stdout == "Erased again: 0. Left alone: 0.\n"

    restored = load()
    site.config.write_text(site.config.read_text().replace(chinook.url, restored.url))
    site.close()
    assert "To erase again: 3." in site.run("erasures", "reapply", "--tenant=shop", "--dry-run").stdout
    assert restored.tables() == before
    again = site.run("erasures", "reapply", "--tenant=shop")
    assert again.returncode == 0
    assert sorted(
        int(line.split()[1].rstrip(":")) for line in again.stdout.splitlines() if "erased again" in line
    ) == list(IDS)
    assert [value for value in personal if value in str(restored.tables())] == []
    assert without_the_three(restored.tables()) == without_the_three(before)
