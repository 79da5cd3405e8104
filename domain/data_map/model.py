"""The data map: who owns each row in one SQL source, and what erasure does to it."""

import hashlib
from collections.abc import Collection, Iterator
from datetime import date, datetime, time
from typing import Any, Literal

import msgspec
from msgspec import Struct

from domain.kinds import Category, EraseAction
from domain.traces.reports import Decision, TraceAction

DetailKind = Literal["email", "phone"]
_VALUE_TYPES = (str, int, float, bool, date, datetime, time)


class Identify(Struct, frozen=True, omit_defaults=True):
    contact_id: str | None = None
    email: str | None = None
    phone: str | None = None


class BelongsTo(Struct, frozen=True, omit_defaults=True):
    """`on` pairs this table's columns with the other's. `where` narrows a link that serves several tables."""

    table: str
    on: dict[str, str]
    where: dict[str, str | int] = {}


class TableMap(Struct, frozen=True, kw_only=True, omit_defaults=True):
    identify: Identify = Identify()
    belongs_to: tuple[BelongsTo, ...] = ()
    category: Category = Category.CUSTOMER_RECORDS
    erase: EraseAction
    reason: str | None = None
    personal: dict[str, Category] = {}
    secret: tuple[str, ...] = ()
    not_personal: tuple[str, ...] = ()
    replace: dict[str, Any] = {}
    correctable: tuple[str, ...] = ()
    on_opt_out: dict[str, Any] = {}
    on_limit: dict[str, Any] = {}
    full_name: tuple[str, ...] | None = None
    street: tuple[str, ...] | None = None

    def discloses(self, column: str, categories: Collection[Category] | None) -> bool:
        return categories is None or self.personal.get(column, self.category) in categories


class Detail(Struct, frozen=True):
    """Where an email or a phone number is kept."""

    kind: DetailKind
    table: str
    column: str


class Mistake(Struct, frozen=True):
    """`key` is the path to the setting. `unknown` is a table name that may be misspelt."""

    key: tuple[str, ...]
    problem: str
    unknown: str | None = None


class TraceRules(Struct, frozen=True, omit_defaults=True):
    """`columns` decides in advance, by `<table>.<column>`."""

    own_rows: Literal["hold", "redact"] = "hold"
    columns: dict[str, Decision] = {}


class DataMap(Struct, frozen=True, omit_defaults=True):
    tables: dict[str, TableMap] = {}
    ignore: tuple[str, ...] = ()
    traces: TraceRules = TraceRules()

    @property
    def digest(self) -> str:
        """Of what the map says: comments, layout and the order of keys make no difference."""
        return hashlib.sha256(msgspec.json.encode(self, order="sorted")).hexdigest()

    @property
    def contact_table(self) -> str | None:
        return next((name for name, table in self.tables.items() if table.identify.contact_id), None)

    def details(self, name: str) -> list[Detail]:
        """The email and phone that identify a table's rows. Only a contact's can be in another table."""
        identify = self.tables[name].identify
        columns: dict[DetailKind, str | None] = {"email": identify.email, "phone": identify.phone}
        details = []
        for kind, column in columns.items():
            if column:
                table, _, rest = column.rpartition(".")
                linked = identify.contact_id and table in self.tables
                details.append(Detail(kind, table, rest) if linked else Detail(kind, name, column))
        return details

    def erased_columns(self, name: str) -> list[str]:
        table = self.tables[name]
        identifying = [d.column for owner in self.tables for d in self.details(owner) if d.table == name]
        return list(dict.fromkeys([*table.personal, *table.secret, *identifying]))

    def mistakes(self) -> Iterator[Mistake]:
        for name in self.tables:
            for key, problem in self._table_mistakes(name):
                yield Mistake(("tables", name, *key), problem)
            yield from self._link_mistakes(name)
        yield from self._contact_mistakes()
        yield from self._trace_mistakes()
        for name in self._unreachable():
            problem = "no chain of links leads from here to a table with `identify`. Add a link that does."
            yield Mistake(("tables", name, "belongs_to"), problem)

    def _table_mistakes(self, name: str) -> Iterator[tuple[tuple[str, ...], str]]:
        table = self.tables[name]
        erased = self.erased_columns(name)
        if name in self.ignore:
            yield (), "is also listed under `ignore`. Remove one of the two."
        if not (table.belongs_to or table.identify.contact_id or self.details(name)):
            yield (), "needs `identify` or `belongs_to`, to say whose its rows are."
        if table.erase is EraseAction.RETAIN and not (table.reason or "").strip():
            yield ("reason",), 'is required with erase = "retain". The person is told it.'
        for column in (column for column in table.replace if column not in erased):
            yield ("replace", column), "is not erased. List it under `personal` or `secret` too."
        for column in (column for column in table.not_personal if column in erased):
            yield ("not_personal",), f'"{column}" is also listed as personal, secret or identifying.'
        owning = {table.identify.contact_id, *(column for link in table.belongs_to for column in link.on)}
        written = {"correctable": table.correctable, "on_opt_out": table.on_opt_out}
        for key, columns in (written | {"on_limit": table.on_limit}).items():
            for column in (column for column in columns if column in owning):
                yield (key,), f'"{column}" says whose a row is, so it cannot be written. Remove it.'
        values = {"replace": table.replace, "on_opt_out": table.on_opt_out, "on_limit": table.on_limit}
        for key, chosen in values.items():
            for column in (column for column, value in chosen.items() if not isinstance(value, _VALUE_TYPES)):
                yield (key, column), "must be text, a number, a date, true or false. Put JSON in quotes."

    def _link_mistakes(self, name: str) -> Iterator[Mistake]:
        key = ("tables", name, "belongs_to")
        for link in self.tables[name].belongs_to:
            if link.table not in self.tables:
                yield Mistake(key, f'"{link.table}" is not a table of this map.', link.table)
            if not link.on:
                yield Mistake(key, '`on` is empty. Write on = { this_column = "other_column" }.')

    def _contact_mistakes(self) -> Iterator[Mistake]:
        contact = self.contact_table
        if contact is None:
            return
        for name, table in self.tables.items():
            if table.identify.contact_id and name != contact:
                problem = f'"{contact}" is already the contact table. Link this one to it with `belongs_to`.'
                yield Mistake(("tables", name, "identify", "contact_id"), problem)
        for detail in self.details(contact):
            linked = any(link.table == contact for link in self.tables[detail.table].belongs_to)
            if detail.table != contact and not linked:
                problem = f'"{detail.table}" needs a `belongs_to` link straight to "{contact}".'
                yield Mistake(("tables", contact, "identify", detail.kind), problem)

    def _trace_mistakes(self) -> Iterator[Mistake]:
        for name, table in self.tables.items():
            if table.full_name and not table.identify.contact_id:
                yield Mistake(("tables", name, "full_name"), "belongs on the contact table alone. Remove it.")
        for place, decision in self.traces.columns.items():
            key = ("traces", "columns", place)
            if "." not in place.strip("."):
                yield Mistake(key, 'must name a table and a column, in quotes: "mail_log.body".')
            if (decision.action is TraceAction.KEEP) != bool((decision.reason or "").strip()):
                yield Mistake((*key, "reason"), 'is required with action = "keep", and only with that.')

    def _unreachable(self) -> list[str]:
        waiting = {
            name: {link.table for link in table.belongs_to}
            for name, table in self.tables.items()
            if not (table.identify.contact_id or self.details(name))
        }
        while reached := [name for name, parents in waiting.items() if parents - waiting.keys()]:
            for name in reached:
                del waiting[name]
        return list(waiting)
