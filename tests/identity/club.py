"""A club whose every row says whose it truly is, in an `owner` column that Habeas takes no notice of."""

import sqlite3
from contextlib import closing
from dataclasses import dataclass, replace

from infrastructure.sources.registry import create_sources
from tests.support.client import ERASURES, data
from tests.support.servers import Reply

SCHEMA = """
CREATE TABLE members (id {id_type} PRIMARY KEY, {columns}, owner TEXT);
CREATE TABLE bookings (id INTEGER PRIMARY KEY AUTOINCREMENT, member_id {id_type}, owner TEXT);
CREATE TABLE mailings (id INTEGER PRIMARY KEY AUTOINCREMENT, email TEXT, owner TEXT);
CREATE TABLE texts (id INTEGER PRIMARY KEY AUTOINCREMENT, phone TEXT, owner TEXT);
"""
MAP = """
[tables.members]
identify = {{ contact_id = "id", email = "email", phone = "phone" }}
personal = {{ {personal} }}
erase = "{erase}"
correctable = [{correctable}]

[tables.bookings]
belongs_to = [{{ table = "members", on = {{ member_id = "id" }} }}]
erase = "delete"

[tables.mailings]
identify = {{ email = "email" }}
erase = "delete"

[tables.texts]
identify = {{ phone = "phone" }}
erase = "delete"
"""
TABLES = ("members", "bookings", "mailings", "texts")
WORKING, BROKEN = Reply(200, {"tables": {}}), Reply(400)


@dataclass(frozen=True)
class Person:
    owner: str
    name: str | None
    email: str | None
    phone: str | None
    city: str = "Porto"

    def but(self, **changes):
        return replace(self, **changes)


ANA = Person("ana", "Ana Reis", "ana@mail.example", "+12025550143")
BO = Person("bo", "Bo Lind", "bo@mail.example", "+12025550144")


class Club:
    """The source `main` is SQLite, which gives the highest id out again. `crm` is behind HTTP."""

    def __init__(
        self,
        make_site,
        folder,
        crm,
        erase="delete",
        id_type="INTEGER",
        personal=("name", "city"),
        columns="name TEXT, email TEXT, phone TEXT, city TEXT",
    ):
        listed = ", ".join(f'{column} = "identifiers"' for column in personal)
        correctable = '"city"' if "city" in personal else ""
        (folder / "map.toml").write_text(MAP.format(erase=erase, personal=listed, correctable=correctable))
        self.database = sqlite3.connect(folder / "club.db", isolation_level=None)
        self.database.row_factory = sqlite3.Row
        self.database.executescript(
            "PRAGMA synchronous = off;" + SCHEMA.format(id_type=id_type, columns=columns)
        )
        self.crm, crm.usual = crm, WORKING
        self.site = make_site(
            sources=f'[tenants.shop.sources.main]\nurl = "sqlite:///{folder}/club.db"\n'
            f'map = "{folder}/map.toml"\n'
            f'[tenants.shop.sources.crm]\nurl = "{crm.url}"\nsecret = "whsec_{"A" * 32}"\n'
        )
        self.site.callback(self.database.close)
        self.api, self._sources = self.site.api, {}

    def sql(self, statement, *values):
        return [dict(row) for row in self.database.execute(statement, values)]

    def add(self, table, **row):
        marks = ", ".join("?" * len(row))
        return self.sql(
            f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks}) RETURNING id", *row.values()
        )[0]["id"]

    def join(self, person, id=None):
        """Signs up, with a row in each table."""
        id = self.add("members", id=id, **vars(person))
        self.add("bookings", member_id=id, owner=person.owner)
        self.hear_from(person)
        return id

    def hear_from(self, person):
        for table, column in (("mailings", "email"), ("texts", "phone")):
            if value := getattr(person, column):
                self.add(table, **{column: value}, owner=person.owner)

    def rows_of(self, person):
        """The tables in which they still have a row."""
        return [table for table in TABLES if self.sql(f"SELECT 1 FROM {table} WHERE owner = ?", person.owner)]

    def keep_sources(self, *names):
        """As a restart with only these in the settings."""
        if names not in self._sources:
            every = self.site.habeas.settings.sources("shop")
            sources = create_sources({name: every[name] for name in names}, "US")
            self._sources[names] = self.site.enter_context(closing(sources))
        self.site.services.sources = self._sources[names]

    def after_the_grace(self, request):
        self.site.clock.advance(days=7)
        self.site.work()
        return self.api.read(request)

    def choose(self, request, *ids):
        data(self.api.patch(f"/dsar/{request['id']}", json={"contact_ids": [str(id) for id in ids]}))
        self.site.work()
        return self.api.read(request)

    def do(self, request, action, **body):
        data(self.api.act(request, action, **body))
        self.site.work()
        return self.api.read(request)

    def receipt(self, request):
        return data(self.api.get(f"{ERASURES}/{request['erasure_id']}/receipt"))

    def asked_of_crm(self):
        return [call.json["subject"] for call in self.crm.calls]
