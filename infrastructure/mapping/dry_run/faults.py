"""Gathers what the tried requests would get wrong, each with the lines that would mend the map."""

from collections import defaultdict
from functools import cached_property
from itertools import chain

from domain.data_map.findings import Fault, FaultKind
from domain.data_map.model import TableMap
from domain.data_map.names import words
from domain.data_map.paths import ANY, ARROW, column_of, path_of
from domain.data_map.plan import Mapped, Plan
from domain.data_map.schema import Table
from domain.kinds import Category
from infrastructure.mapping.draft.contact_table import ContactTable
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.map_draft import MapDraft
from infrastructure.mapping.draft.treatment import is_delivery_address
from infrastructure.mapping.draft.writing import table_lines
from infrastructure.mapping.dry_run.own_rows import OwnValue
from infrastructure.mapping.sample.fields import is_plain_key
from infrastructure.mapping.toml_lines import key, setting

# Of the contacts, as many as this may have a guest for a namesake.
_BY_CHANCE = 0.2
# And as many as this may have sent something to another contact.
_GIFTS = 0.4
_WORST_FIRST: tuple[FaultKind, ...] = ("disclosed", "changed", "left")


class Faults:
    def __init__(self, plan: Plan, evidence: Evidence) -> None:
        self._plan, self._evidence, self._is_personal = plan, evidence, evidence.is_personal
        self._people: dict[tuple[FaultKind, str], set[int]] = defaultdict(set)
        self._first: dict[tuple[FaultKind, str], tuple[str, str]] = {}
        # Where a row that is nobody's has their name, street or phone as its own.
        self._alike: dict[str, set[int]] = defaultdict(set)
        # Where an address of theirs is another contact's.
        self._gifts: dict[str, list[tuple[int, OwnValue, str]]] = defaultdict(list)

    def listed(self, tried: int) -> list[Fault]:
        for found in self._gifts.values():
            for each in found if len({person for person, _, _ in found}) > _GIFTS * tried else ():
                self._harm(*each)
        for name, people in self._alike.items():
            for person in people if len(people) > _BY_CHANCE * tried else ():
                message = (
                    "The erasure leaves rows with their name, street or phone, which no link or"
                    " email leads to."
                )
                fix = [
                    "# Add the link that leads here, or the column with their former emails.",
                    _heading(name),
                    "belongs_to = […]",
                ]
                self.add("left", name, person, message, *(self._redrafted(name) or fix))
        faults = (
            Fault(kind, place, message, len(self._people[kind, place]), fix)
            for (kind, place), (message, fix) in self._first.items()
        )
        return sorted(faults, key=lambda fault: (_WORST_FIRST.index(fault.kind), -fault.people, fault.place))

    def notes(self, tried: int) -> list[str]:
        few = {name: people for name, people in self._alike.items() if len(people) <= _BY_CHANCE * tried}
        people = set[int]().union(*few.values())
        return [
            f"{len(people)} of the contacts have a namesake, or rows under another email, in"
            f" {', '.join(few)}."
            " Deleting them would wait for an operator."
        ] * bool(few)

    def add(self, kind: FaultKind, place: str, person: int, message: str, *fix: str) -> None:
        self._people[kind, place].add(person)
        self._first.setdefault((kind, place), (message, "\n".join(fix)))

    @cached_property
    def _draft(self) -> MapDraft | None:
        people = self._evidence.people
        return MapDraft(self._evidence, ContactTable(people.table, people.id_column, [])) if people else None

    def _redrafted(self, name: str) -> list[str]:
        """The entry that a new draft would have, if that finds the rows in another way."""
        draft, mapped = self._draft, self._plan.tables.get(name)
        if (
            draft is None
            or name not in draft.tables
            or (mapped and _ways(mapped.rules) == _ways(draft.map.tables[name]))
        ):
            return []
        names = [name]
        for each in names:
            links = draft.map.tables[each].belongs_to
            names += dict.fromkeys(
                k.table for k in links if k.table not in self._plan.tables and k.table not in names
            )
        entries = (
            table_lines(draft.tables[n].table, draft.map.tables[n], draft.tables[n].notes) for n in names
        )
        return ["# In place of what the map has, under [tables] or `ignore`:", *chain.from_iterable(entries)]

    def anothers_value(self, person: int, value: OwnValue, what: str) -> None:
        mapped, name = value.mapped, self._printable(value.name)
        if what != "email" and is_delivery_address(mapped.table, name):
            self._gifts[f"{mapped.label}.{name}"].append((person, value, what))
        else:
            self._harm(person, value, what)

    def _harm(self, person: int, value: OwnValue, what: str) -> None:
        mapped, name = value.mapped, self._printable(value.name)
        place, fix = (
            f"{mapped.label}.{name}",
            self._redrafted(mapped.name) or self._set_apart(mapped, name, what),
        )
        if value.is_exported:
            self.add("disclosed", place, person, f"The export has another contact's {what}.", *fix)
        if value.is_erased:
            self.add("changed", place, person, f"The erasure destroys another contact's {what}.", *fix)

    def anothers_email_in_text(self, person: int, value: OwnValue) -> None:
        mapped, column = value.mapped, column_of(value.name)
        fix = setting("hide_emails", [*mapped.rules.hide_emails, column])
        message = "The export has another contact's email, inside text."
        self.add("disclosed", f"{mapped.label}.{column}", person, message, _heading(mapped.label), fix)

    def unmasked(self, person: int, value: OwnValue, what: str, category: Category) -> None:
        mapped, name = value.mapped, self._printable(value.name)
        heading, place = _heading(mapped.label), f"{mapped.label}.{name}"
        if value.key is not None:
            name = value.key if value.key.isdigit() or is_plain_key(value.key, self._is_personal) else ANY
            heading, place = f"[tables.{key(mapped.label)}.key_value]", f"{place} ({name})"
        fix = setting(f"personal.{key(name)}", category)
        self.add("left", place, person, f"The erasure leaves {what} in their own rows.", heading, fix)

    def trace(
        self, person: int, table: Table, column: str, kind: str, *, is_own_row: bool, is_whole: bool
    ) -> None:
        mapped = self._plan.tables.get(table.name)
        label, place = mapped.label if mapped else table.name, f"{table.name}.{column}"
        if is_own_row:
            fix = [_heading(label), setting(f"personal.{key(column)}", Category.IDENTIFIERS)]
        elif mapped and kind != "email" and column in {*mapped.erased, *mapped.masked_paths}:
            self._alike[table.name].add(person)
            return
        elif redrafted := self._redrafted(table.name):
            fix = redrafted
        elif is_whole and kind in ("email", "phone") and mapped is None:
            fix = [
                f"# Take {table.name} out of `ignore`.",
                _heading(label),
                setting("identify", {kind: column}),
                'erase = "anonymize"',
            ]
        elif is_whole and kind == "email" and mapped and not mapped.rules.key_value:
            fix = self._part(mapped, column)
        else:
            fix = ["[traces.columns]", setting(key(place), {"action": "redact"})]
        rows = "their own rows" if is_own_row else "rows that the map does not reach"
        self.add("left", place, person, f"The erasure leaves their {kind} in {rows}.", *fix)

    def shared_email(self, person: int, table: Table, column: str) -> None:
        users = (
            k
            for k in self._plan.likely_references
            if k.target == table.name and k.table not in self._plan.tables
        )
        fix = [
            line
            for k in users
            for line in (
                f"# Take {k.table} out of `ignore`.",
                _heading(k.table),
                setting(
                    "belongs_to",
                    [{"table": table.name, "on": dict(zip(k.columns, k.target_columns, strict=True))}],
                ),
                'erase = "anonymize"',
            )
        ]
        message = "The erasure leaves their email, since a row that is not theirs refers to this one."
        self.add(
            "left",
            f"{table.name}.{column}",
            person,
            message,
            *(fix or [_heading(table.name), setting("identify", {"email": column})]),
        )

    def _set_apart(self, mapped: Mapped, name: str, what: str) -> list[str]:
        if what == "email" and ARROW not in name and not mapped.rules.key_value:
            return self._part(mapped, name)
        if beside := next((n for n in _named_alike(mapped.table, name) if "mail" in n.lower()), None):
            return self._part(mapped, beside)
        return [
            f"# Take {name} out of `personal`. If the whole row is someone else's, mend"
            " `belongs_to` instead.",
            _heading(mapped.label),
            setting("not_theirs", [*mapped.rules.not_theirs, name]),
        ]

    def _part(self, mapped: Mapped, email: str) -> list[str]:
        columns = _named_alike(mapped.table, email)
        return [
            f"[[tables.{key(mapped.label)}.parts]]",
            setting("columns", columns),
            setting("identify", {"email": email}),
        ]

    def _printable(self, name: str) -> str:
        steps = (step if is_plain_key(step, self._is_personal) else ANY for step in path_of(name))
        return ARROW.join((column_of(name), *steps))


def _ways(rules: TableMap) -> object:
    return rules.identify, rules.belongs_to, rules.parts, rules.not_theirs


def _heading(label: str) -> str:
    return f"[tables.{key(label)}]"


def _named_alike(table: Table, name: str) -> list[str]:
    """to_email and to_name, or just the column itself."""
    prefix = words(name)[:-1]
    return [
        other
        for other in table.columns
        if other == name or (prefix and words(other)[:-1] == prefix and words(other)[-1] != "id")
    ]
