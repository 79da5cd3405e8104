"""A database of invented people, in which each cell says whose it is, and a judge of its unedited draft.

A plain value is the application's and must stay. `person(value)` is theirs, and `free(value)` may go or stay.
"""

import random
import re
import sqlite3
import tomllib
from dataclasses import dataclass
from typing import NamedTuple

from infrastructure.mapping.draft.drafting import draft_map
from tests.mapping.grown import FAMILY, GIVEN
from tests.sources.cells import serve

WORDS = [
    "river",
    "stone",
    "light",
    "paper",
    "green",
    "window",
    "early",
    "garden",
    "silver",
    "music",
    "winter",
    "bridge",
    "candle",
    "travel",
]


class Cell(NamedTuple):
    owner: object
    value: object


def free(value):
    return Cell(None, value)


@dataclass(frozen=True)
class Person:
    id: object
    n: int
    given: str
    family: str

    def __call__(self, value):
        return Cell(self, value)

    @property
    def name(self):
        return self(f"{self.given} {self.family}")

    @property
    def email(self):
        return self(f"{self.given}.{self.family}{self.n}@mail.example".lower())

    @property
    def phone(self):
        return self(f"+4930901{self.n:05}")

    @property
    def street(self):
        return self(f"{WORDS[self.n % len(WORDS)].title()}weg {self.n}")

    def says(self, topic=0):
        return self(prose(f"{self.n} {topic}"))


def prose(seed):
    return " ".join(random.Random(seed).sample(WORDS, 6)).capitalize() + "."


def people(count=30, ids=lambda n: n, start=1):
    return [
        Person(
            ids(n), n, GIVEN[n % len(GIVEN)], FAMILY[(n + n // len(GIVEN)) % len(FAMILY)] + "son" * (n > 99)
        )
        for n in range(start, start + count)
    ]


def shuffled(some, times=1, seed=1):
    """Numbered from 1, in an order that has nothing to do with their ids."""
    return list(enumerate(random.Random(seed).sample(some * times, len(some) * times), 1))


class Application:
    def __init__(self, db):
        self.db, self._rows = db, {}

    def table(self, declared, rows=()):
        name = declared.split("(")[0].strip()
        self.db.run(f"CREATE TABLE {declared}")
        self._rows[name] = rows = list(rows)
        for row in rows:
            values = [cell.value if isinstance(cell, Cell) else cell for cell in row]
            self.db.connection.execute(f"INSERT INTO {name} VALUES ({','.join('?' * len(row))})", values)

    def faults(self, some):
        """What requests by these people get wrong, as `changed orders.total`."""
        self.draft = draft_map(self.db.settings())
        self.marks = re.findall(r"^# REVIEW (.*)", self.draft, re.MULTILINE)
        serve(self.db, self.draft, "DE")
        found = {"printed"} if re.search(rf"\b({'|'.join(GIVEN + FAMILY)})|@", self.draft, re.I) else set()
        start = sqlite3.connect(":memory:")
        self.db.connection.backup(start)
        for person in some:
            found.update(self._request(person))
            start.backup(self.db.connection)
        start.close()
        return found

    def _request(self, person):
        who = self.db.find(email=person.email.value)
        export = self.db.export(who)
        shown = {n.removeprefix("main."): str(export.rows(n[5:])) for n in export.manifest["tables"]}
        self.db.erase(who)
        redacted = tomllib.loads(self.draft).get("traces", {}).get("columns", {})
        cells = list(self._cells())
        own = " ".join(str(cell.value) for _, _, cell, _ in cells if cell.owner == person)
        for table, column, cell, now in cells:
            place = f"{table}.{column}"
            if cell.owner == person:
                if now == cell.value and now:
                    yield f"{'redacted' if place in redacted else 'left'} {place}"
            elif cell.owner and now != cell.value:
                yield f"changed {place}"
            text = str(cell.value)
            is_anothers = isinstance(cell.owner, Person) and len(text) > 7 and text not in own
            if is_anothers and text in shown.get(table, ""):
                yield f"disclosed {place}"

    def _cells(self):
        for table, rows in self._rows.items():
            cursor = self.db.connection.execute(f"SELECT * FROM {table} ORDER BY rowid")
            for before, after in zip(rows, cursor.fetchall(), strict=True):
                for (column, *_), cell, now in zip(cursor.description, before, after, strict=True):
                    yield table.strip('"'), column, cell if isinstance(cell, Cell) else Cell("app", cell), now
