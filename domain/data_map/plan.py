"""A map joined to the live schema. Export, erasure, preview and the check all work from this."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from domain.data_map.findings import Flaw
from domain.data_map.graph import in_order
from domain.data_map.guessed_references import guess_references
from domain.data_map.model import BelongsTo, DataMap, Detail, TableMap
from domain.data_map.schema import Reference, Schema, Table
from domain.kinds import EraseAction
from domain.suggestions import nearest


@dataclass(frozen=True)
class Link:
    """One `belongs_to`. If `pointed_at`, it is the parent's rows that point at this table's."""

    reference: Reference
    pointed_at: bool

    @property
    def parent(self) -> str:
        return self.reference.table if self.pointed_at else self.reference.target

    @property
    def own_columns(self) -> tuple[str, ...]:
        if self.pointed_at:
            return self.reference.target_columns
        return (*self.reference.columns, *(column for column, _ in self.reference.where))


@dataclass(eq=False)
class Mapped:
    """`label` is the table's name as the map spells it."""

    label: str
    table: Table
    rules: TableMap
    erased: list[str]
    details: list[Detail] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def has_nothing_to_mask(self) -> bool:
        return self.rules.erase is EraseAction.ANONYMIZE and not self.erased

    @property
    def reason(self) -> str | None:
        """Why the rows stay as they are, so that no report suggests a change that was not made."""
        return self.rules.reason or ("No column is listed as personal" if self.has_nothing_to_mask else None)

    @property
    def deciding_columns(self) -> set[str]:
        """The columns that determine who owns a row."""
        linking = {column for link in self.links for column in link.own_columns}
        if self.rules.identify.contact_id:
            return {self.rules.identify.contact_id}
        return linking | {detail.column for detail in self.details}


class Plan:
    """Whatever the map names and the schema lacks is left out, and listed in `flaws`."""

    def __init__(self, data_map: DataMap, schema: Schema) -> None:
        self.schema = schema
        self.traces = data_map.traces
        self.flaws: list[Flaw] = []
        self.tables: dict[str, Mapped] = {}
        self.ignored = {table.name for name in data_map.ignore if (table := schema.find(name))}
        self._declared = {key: key for key in schema.foreign_keys}
        for label in data_map.tables:
            self._add_table(label, data_map)
        by_label = {mapped.label: mapped for mapped in self.tables.values()}
        self.contact = by_label.get(data_map.contact_table or "")
        for mapped in self.tables.values():
            for detail in data_map.details(mapped.label):
                if (holder := by_label.get(detail.table)) and detail.column in holder.table.columns:
                    mapped.details.append(Detail(detail.kind, holder.name, detail.column))
            for link in mapped.rules.belongs_to:
                if link.table in by_label:
                    self._add_link(mapped, link, by_label[link.table])
        self.parents = {name: {link.parent for link in m.links} for name, m in self.tables.items()}
        self.order = in_order(self.parents)

    @cached_property
    def references(self) -> list[Reference]:
        """What foreign keys and the map declare."""
        links = (link.reference for mapped in self.tables.values() for link in mapped.links)
        return list(dict.fromkeys([*self.schema.foreign_keys, *links]))

    @cached_property
    def likely_references(self) -> list[Reference]:
        """Also those guessed from column names. A guess can protect a row, but never select it for change."""
        known = {(key.table, column) for key in self.references for column in key.columns if not key.where}
        guessed = guess_references(self.schema)
        return self.references + [g for g in guessed if not all((g.table, c) in known for c in g.columns)]

    def references_to(self, name: str) -> list[Reference]:
        return [reference for reference in self.references if reference.target == name]

    def direct_links(self, mapped: Mapped) -> list[Link]:
        """Those by which a row names its contact."""
        contact = self.contact and self.contact.name
        return [link for link in mapped.links if link.parent == contact and not link.pointed_at]

    def action(self, name: str) -> EraseAction | None:
        return self.tables[name].rules.erase if name in self.tables else None

    def _add_table(self, label: str, data_map: DataMap) -> None:
        table, rules = self.schema.find(label), data_map.tables[label]
        if table is None:
            fix = (
                nearest(label, self.schema.tables).strip() or "Remove it from the map, or grant access to it."
            )
            self.flaws.append(Flaw(label, "The database has no such table.", fix))
        elif table.name in self.tables:
            self.flaws.append(Flaw(label, "The map has this table under two names.", "Merge the two."))
        else:
            erased = data_map.erased_columns(label)
            mapped = Mapped(label, table, rules, [column for column in erased if column in table.columns])
            written = [*rules.correctable, *rules.on_opt_out, *rules.on_limit]
            described = [*(rules.full_name or ()), *(rules.street or ())]
            self._has_columns(
                mapped, filter(None, [rules.identify.contact_id, *erased, *written, *described])
            )
            self.tables[table.name] = mapped

    def _has_columns(self, mapped: Mapped, names: Iterable[str]) -> bool:
        missing = [name for name in dict.fromkeys(names) if name not in mapped.table.columns]
        for name in missing:
            fix = nearest(name, mapped.table.columns).strip() or "Remove it from the map."
            if (flaw := Flaw(mapped.label, f'The table has no column "{name}".', fix)) not in self.flaws:
                self.flaws.append(flaw)
        return not missing

    def _add_link(self, mapped: Mapped, link: BelongsTo, parent: Mapped) -> None:
        own, other = tuple(link.on), tuple(link.on.values())
        found = [self._has_columns(mapped, [*own, *link.where]), self._has_columns(parent, other)]
        # Links on the contact table are ignored: they could only lead to another person.
        if not all(found) or mapped is self.contact:
            return
        down = Reference(mapped.name, own, parent.name, other, where=tuple(link.where.items()))
        up = Reference(parent.name, other, mapped.name, own)
        if down in self._declared or link.where:
            mapped.links.append(Link(self._declared.get(down, down), pointed_at=False))
        elif up in self._declared and other != (parent.rules.identify.contact_id,):
            mapped.links.append(Link(self._declared[up], pointed_at=True))
        elif _names_one_row(parent, other, mapped.table, own):
            mapped.links.append(Link(down, pointed_at=False))
        else:
            mapped.links.append(Link(up, pointed_at=True))


def _names_one_row(parent: Mapped, other: tuple[str, ...], table: Table, own: tuple[str, ...]) -> bool:
    """Without a foreign key to give the direction, the side with the unique key is the target."""
    if other == (parent.rules.identify.contact_id,) or set(other) == set(parent.table.primary_key):
        return True
    if set(own) == set(table.primary_key):
        return False
    return parent.table.is_unique(other) or other == ("id",)
