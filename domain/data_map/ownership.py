"""Whose a row is. The rules are the same for every kind of source, which only has to find the rows.

A row is the person's if it is their contact, holds their email or phone, or is linked to a row of theirs.
A row that names another contact is that contact's, whatever else it holds or is linked to.
A row of the person's that someone else's row also points at is shared: it is exported, and never changed.
A part of a row has an owner of its own, by the same rules. Nothing hangs from a part.
A row that meets a `keep` is not changed yet, and nor is a row that belongs to it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from typing import Generic, TypeVar

from domain.data_map.graph import is_cycle
from domain.data_map.model import Keep
from domain.data_map.plan import Link, Mapped, Plan
from domain.data_map.schema import Reference

# Some of one table's rows, in whatever form the source can query. None stands for no rows.
R = TypeVar("R")


class RowOwnership(ABC, Generic[R]):
    """`theirs` is exported. `theirs_alone` leaves out shared rows and what is reached only through them.

    Both are by `Mapped.key`. `known` rows are the person's without being looked for.
    """

    def __init__(self, plan: Plan, known: Mapping[str, R] | None = None) -> None:
        self.plan = plan
        self._known = known or {}
        owners = plan.with_parts.items()
        self._with_email = {key: self.with_email(m) for key, m in owners if m is not plan.contact}
        self._identified = {key: self._identify(mapped) for key, mapped in owners}
        self._without_others: dict[str, tuple[R | None, R | None]] = {}
        self.theirs: dict[str, R | None] = {}
        for group in plan.order:
            self._resolve(group, self.theirs, {})
        for part in self._parts:
            self.theirs[part.key] = self._resolve_part(part, self.theirs, None)

    @property
    def _parts(self) -> list[Mapped]:
        return [mapped for mapped in self.plan.with_parts.values() if mapped.whole]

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
        for part in self._parts:
            users = self._shared(part, alone)
            above = [part.name] if part.is_value_by_key else [link.parent for link in part.links]
            is_same = not users and all(alone[name] is self.theirs[name] for name in above)
            alone[part.key] = self.theirs[part.key] if is_same else self._resolve_part(part, alone, users)
        return alone

    @cached_property
    def kept_for(self) -> dict[str, dict[str, R | None]]:
        """For each reason, the rows of `theirs_alone` that it keeps. A row can have several."""
        reasons = dict.fromkeys(keep.reason for m in self.plan.tables.values() for keep in m.rules.keep)
        return {reason: self.with_what_belongs(partial(self._meeting_for, reason)) for reason in reasons}

    def kept(self, mapped: Mapped) -> R | None:
        return self.any_of(rows.get(mapped.key) for rows in self.kept_for.values())

    def to_erase(self, mapped: Mapped) -> R | None:
        return self.except_for(self.theirs_alone[mapped.key], self.kept(mapped))

    def found_by_details(self, mapped: Mapped) -> R | None:
        """Those of `to_erase` that hold one of the person's emails or phones."""
        identified = self._identified[mapped.key]
        return self.both(self.to_erase(mapped), identified) if identified else None

    def in_any_part(self, mapped: Mapped) -> R | None:
        """The rows of which the person has all or some."""
        if not mapped.parts:
            return self.theirs[mapped.key]
        return self.any_of(self.theirs[each.key] for each in (mapped, *mapped.parts))

    def with_what_belongs(self, rows_of: Callable[[Mapped], R | None]) -> dict[str, R | None]:
        """Those of `theirs_alone` that are among these rows, or linked below one."""
        found: dict[str, R | None] = {}
        for group in (*self.plan.order, *((part.key,) for part in self._parts)):
            owners = [self.plan.with_parts[key] for key in group]
            sizes: list[int | None] | None = None
            while True:
                circling = []
                for mapped in owners:
                    below = {
                        link: self.follow(link, found.get(link.parent), whole=link.parent in group)
                        for link in mapped.links
                    }
                    circling += [rows for link, rows in below.items() if link.parent in group]
                    row = found.get(mapped.name) if mapped.whole else None
                    why = self.any_of([rows_of(mapped), *below.values(), row])
                    found[mapped.key] = self.both(self.theirs_alone[mapped.key], why) if why else None
                before, sizes = sizes, [self.key_count(rows) for rows in circling]
                if sizes == before or not circling:
                    break
        return found

    def _meeting_for(self, reason: str, mapped: Mapped) -> R | None:
        return self.any_of(self.meeting(mapped, keep) for keep in mapped.rules.keep if keep.reason == reason)

    def _resolve_part(self, part: Mapped, found: Mapping[str, R | None], shared: R | None) -> R | None:
        if part.is_value_by_key:
            return self.both(found[part.name], self.with_personal_key(part))
        return self._combine(
            part, {link: self._enter(link, found[link.parent]) for link in part.links}, shared
        )

    def _identify(self, mapped: Mapped) -> R | None:
        if mapped is self.plan.contact:
            return self.own_contacts(mapped)
        return self.any_of([self._with_email[mapped.key], self.with_phone(mapped)])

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
        found = self._by_the_rules(mapped, reached, shared)
        if known := self._known.get(mapped.key):
            found = self.any_of([found, self.except_for(known, shared)])
        return self.in_scope(mapped, found)

    def _by_the_rules(self, mapped: Mapped, reached: dict[Link, R | None], shared: R | None) -> R | None:
        direct = self.plan.direct_links(mapped)
        below = (reached[link] for link in mapped.links if not link.pointed_at and link not in direct)
        pointed_at = self.any_of(
            self.except_for(rows, self._records_of_others(link.reference, rows, self.naming_no_contact))
            for link, rows in ((link, reached[link]) for link in mapped.links if link.pointed_at)
        )
        identified, with_email = self._with_details(mapped)
        by_links = self.any_of([*below, self.except_for(pointed_at, shared)])
        indirect = self.any_of([identified, by_links])
        if not direct:
            return indirect
        unowned = self.both(indirect, self.naming_nobody(direct))
        # If the row's contact is gone, its email counts. A phone does not: households share one.
        # The pair that names such a contact goes with the rest of its record.
        is_pairs = direct == self.plan.links_by_value(mapped)
        orphans = self.any_of([with_email, by_links]) if is_pairs else with_email
        orphaned = self.both(orphans, self.naming_no_contact(direct))
        return self.any_of([*(reached[link] for link in direct), unowned, orphaned])

    def _with_details(self, mapped: Mapped) -> tuple[R | None, R | None]:
        """The rows found by any detail, and those found by email. Neither has pairs of others' records."""
        key = mapped.key
        if not self.plan.links_by_value(mapped):
            return self._identified[key], self._with_email.get(key)
        if key not in self._without_others:
            self._without_others[key] = (
                self._outside_records_of_others(mapped, self._identified[key], self.naming_nobody),
                self._outside_records_of_others(mapped, self._with_email[key], self.naming_no_contact),
            )
        return self._without_others[key]

    def _outside_records_of_others(
        self, mapped: Mapped, pairs: R | None, unowned: Callable[[list[Link]], R]
    ) -> R | None:
        for link in mapped.links:
            if not link.pointed_at and link not in self.plan.direct_links(mapped):
                records = self.follow(Link(link.reference, pointed_at=True), self.in_scope(mapped, pairs))
                others = self._records_of_others(link.reference, records, unowned)
                pairs = self.except_for(pairs, self.follow(link, others))
        return pairs

    def _records_of_others(
        self, to_record: Reference, records: R | None, unowned: Callable[[list[Link]], R]
    ) -> R | None:
        """A record with a pair that names another contact is that contact's, like one whose column does."""
        mapped = self.plan.tables[to_record.table]
        if not (records and (links := self.plan.links_by_value(mapped))):
            return None
        records = self.in_scope(self.plan.tables[to_record.target], records)
        pairs = self.in_scope(mapped, self.follow(Link(to_record, pointed_at=False), records))
        own = (self._enter(link, self.theirs[link.parent]) for link in links)
        others = self.except_for(pairs, self.any_of([unowned(links), *own]))
        return self.follow(Link(to_record, pointed_at=True), others)

    def _shared(self, mapped: Mapped, alone: dict[str, R | None]) -> R | None:
        """The person's rows here that a row of someone else's points at."""
        if not any(link.pointed_at for link in mapped.links):
            return None
        used = []
        for reference in (r for r in self.plan.likely_references if r.target == mapped.name):
            pointing = self.follow(Link(reference, pointed_at=False), self.theirs[mapped.key])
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
    def with_personal_key(self, mapped: Mapped) -> R:
        """The rows of a key-value table whose value is to be erased."""

    @abstractmethod
    def meeting(self, mapped: Mapped, keep: Keep) -> R: ...

    @abstractmethod
    def in_scope(self, mapped: Mapped, rows: R | None) -> R | None: ...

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
