"""Whose a row is. The rules are the same for every kind of source, which only has to find the rows.

A row is the person's if it is their contact, holds their email or phone, or is linked to a row of theirs.
A row that names another contact is that contact's, whatever else it holds or is linked to.
A row of the person's that someone else's row also points at is shared: it is exported, and never changed.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Generic, TypeVar

from domain.data_map.graph import is_cycle
from domain.data_map.plan import Link, Mapped, Plan

# Some of one table's rows, in whatever form the source can query. None stands for no rows.
R = TypeVar("R")


class RowOwnership(ABC, Generic[R]):
    """`theirs` is exported. `theirs_alone` leaves out shared rows and what is reached only through them."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._with_email = {n: self.with_email(m) for n, m in plan.tables.items() if m is not plan.contact}
        self._identified = {name: self._identify(mapped) for name, mapped in plan.tables.items()}
        self.theirs: dict[str, R | None] = {}
        for group in plan.order:
            self._resolve(group, self.theirs, {})

    @cached_property
    def theirs_alone(self) -> dict[str, R | None]:
        alone: dict[str, R | None] = {}
        for group in self.plan.order:
            shared = {name: self._shared(self.plan.tables[name], alone) for name in group}
            parents = {parent for name in group for parent in self.plan.parents[name]} - set(group)
            if any(shared.values()) or any(alone[parent] is not self.theirs[parent] for parent in parents):
                self._resolve(group, alone, shared)
            else:
                alone |= {name: self.theirs[name] for name in group}
        return alone

    def found_by_details(self, mapped: Mapped) -> R | None:
        """Those of `theirs_alone` that hold one of the person's emails or phones."""
        identified = self._identified[mapped.name]
        return self.both(self.theirs_alone[mapped.name], identified) if identified else None

    def _identify(self, mapped: Mapped) -> R | None:
        if mapped is self.plan.contact:
            return self.own_contacts(mapped)
        return self.any_of([self._with_email[mapped.name], self.with_phone(mapped)])

    def _resolve(
        self, group: tuple[str, ...], found: dict[str, R | None], shared: Mapping[str, R | None]
    ) -> None:
        """Tables whose links form a cycle are followed round until no new key turns up."""
        found |= dict.fromkeys(group)
        tables = [self.plan.tables[name] for name in group]
        outer = (link for mapped in tables for link in mapped.links if link.parent not in group)
        entering = {link: self._enter(link, found[link.parent]) for link in outer}
        sizes: list[int | None] | None = None
        while True:
            circling: dict[Link, R | None] = {}
            for mapped in tables:
                for link in (link for link in mapped.links if link.parent in group):
                    circling[link] = self.follow(link, found[link.parent], whole=True)
                found[mapped.name] = self._combine(mapped, entering | circling, shared.get(mapped.name))
            before, sizes = sizes, [self.key_count(rows) for rows in circling.values()]
            if sizes == before or not is_cycle(group, self.plan.parents):
                return

    def _enter(self, link: Link, parents: R | None) -> R | None:
        contact, reference = self.plan.contact, link.reference
        if contact and not link.pointed_at and link.parent == contact.name:
            key = contact.rules.identify.contact_id
            if key and reference.target_columns == (key,):
                # By the id itself, so that rows are found even if the application has deleted the contact.
                return self.with_contact_id(link, parents)
        return self.follow(link, parents)

    def _combine(self, mapped: Mapped, reached: dict[Link, R | None], shared: R | None) -> R | None:
        direct = self.plan.direct_links(mapped)
        below = (reached[link] for link in mapped.links if not link.pointed_at and link not in direct)
        pointed_at = self.any_of(reached[link] for link in mapped.links if link.pointed_at)
        indirect = self.any_of([self._identified[mapped.name], *below, self.except_for(pointed_at, shared)])
        if not direct:
            return indirect
        unowned = self.both(indirect, self.naming_nobody(direct))
        # If the row's contact is gone, its email counts. A phone does not: households share one.
        orphaned = self.both(self._with_email.get(mapped.name), self.naming_no_contact(direct))
        return self.any_of([*(reached[link] for link in direct), unowned, orphaned])

    def _shared(self, mapped: Mapped, alone: dict[str, R | None]) -> R | None:
        """The person's rows here that a row of someone else's points at."""
        if not any(link.pointed_at for link in mapped.links):
            return None
        used = []
        for reference in (r for r in self.plan.likely_references if r.target == mapped.name):
            pointing = self.follow(Link(reference, pointed_at=False), self.theirs[mapped.name])
            others = self.except_for(pointing, alone.get(reference.table, self.theirs.get(reference.table)))
            used.append(self.follow(Link(reference, pointed_at=True), others))
        return self.any_of(used)

    # What a kind of source provides

    @abstractmethod
    def any_of(self, parts: Iterable[R | None]) -> R | None: ...

    @abstractmethod
    def both(self, first: R | None, second: R) -> R | None: ...

    @abstractmethod
    def except_for(self, first: R | None, second: R | None) -> R | None: ...

    @abstractmethod
    def own_contacts(self, mapped: Mapped) -> R | None: ...

    @abstractmethod
    def with_email(self, mapped: Mapped) -> R | None: ...

    @abstractmethod
    def with_phone(self, mapped: Mapped) -> R | None: ...

    @abstractmethod
    def with_contact_id(self, link: Link, contacts: R | None) -> R | None: ...

    @abstractmethod
    def follow(self, link: Link, parents: R | None, *, whole: bool = False) -> R | None:
        """The rows that are linked to `parents`. With `whole`, `key_count` must be able to count them."""

    @abstractmethod
    def key_count(self, followed: R | None) -> int | None: ...

    @abstractmethod
    def naming_nobody(self, links: list[Link]) -> R:
        """The rows in which each of these links is blank."""

    @abstractmethod
    def naming_no_contact(self, links: list[Link]) -> R:
        """The rows in which each of these links is blank, or names a contact that is gone."""
