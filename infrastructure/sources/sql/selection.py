"""Which rows of each table are the person's, and which of those are theirs alone."""

from collections.abc import Callable
from functools import cached_property

import sqlalchemy as sa

from domain.subject import Subject
from infrastructure.sources.engines.dialect import Sql, value
from infrastructure.sources.sql.contact_ids import rows_naming_ids, rows_with_ids
from infrastructure.sources.sql.contacts import Contacts
from infrastructure.sources.sql.details import rows_with_details
from infrastructure.sources.sql.graph import is_cycle
from infrastructure.sources.sql.keys import Keyed, Keys
from infrastructure.sources.sql.plan import Link, Mapped
from infrastructure.sources.sql.schema import Kind
from infrastructure.sources.sql.session import Rows, Session, any_of, both, except_for

Found = dict[str, Rows | None]
_NOBODY: dict[Kind, object] = {Kind.INTEGER: 0, Kind.DECIMAL: 0, Kind.TEXT: ""}


class Selection:
    """`theirs` is exported. `theirs_alone` leaves out shared rows and what is reached only through them."""

    def __init__(self, session: Session, subject: Subject, region: str | None) -> None:
        self.keys = Keys(session)
        self._session = session
        self._plan = session.plan
        self._subject = subject
        self._with_email = {
            name: rows_with_details(session, mapped, Subject(emails=subject.emails), region)
            for name, mapped in self._plan.tables.items()
            if mapped is not self._plan.contact
        }
        self._identified = {name: self._identify(m, region) for name, m in self._plan.tables.items()}
        self.theirs: Found = {}
        for group in self._plan.order:
            self._resolve(group, self.theirs, lambda _: None)

    @cached_property
    def theirs_alone(self) -> Found:
        alone: Found = {}
        for group in self._plan.order:
            shared = {name: self._shared(self._plan.tables[name], alone) for name in group}
            parents = {parent for name in group for parent in self._plan.parents[name]} - set(group)
            if any(shared.values()) or any(alone[parent] is not self.theirs[parent] for parent in parents):
                self._resolve(group, alone, shared.get)
            else:
                alone |= {name: self.theirs[name] for name in group}
        return alone

    def count_shared(self, mapped: Mapped) -> int:
        theirs, alone = self.theirs[mapped.name], self.theirs_alone[mapped.name]
        return 0 if alone is theirs else self._session.count(mapped.table, except_for(theirs, alone))

    def found_by_details(self, mapped: Mapped) -> Rows | None:
        """Those of `theirs_alone` that hold one of the person's emails or phones."""
        identified = self._identified[mapped.name]
        return both(self.theirs_alone[mapped.name], identified) if identified else None

    def _identify(self, mapped: Mapped, region: str | None) -> Rows | None:
        if mapped is self._plan.contact:
            return Contacts(self._session, mapped, region).rows(self._subject.contact_ids)
        with_phone = rows_with_details(self._session, mapped, Subject(phones=self._subject.phones), region)
        return any_of([self._with_email[mapped.name], with_phone])

    def _resolve(self, group: tuple[str, ...], found: Found, shared: Callable[[str], Rows | None]) -> None:
        """Tables whose links form a cycle are followed round until no new key turns up."""
        found |= dict.fromkeys(group)
        tables = [self._plan.tables[name] for name in group]
        entering = {
            link: self._follow(link, found) for m in tables for link in m.links if link.parent not in group
        }
        sizes: list[int | None] | None = None
        while True:
            circling: dict[Link, Keyed | None] = {}
            for mapped in tables:
                circling |= {
                    link: self._keyed(link, found, whole=True)
                    for link in mapped.links
                    if link.parent in group
                }
                found[mapped.name] = self._combine(mapped, entering | circling, shared(mapped.name))
            before, sizes = sizes, [keyed.size if keyed else None for keyed in circling.values()]
            if sizes == before or not is_cycle(group, self._plan.parents):
                return

    def _keyed(self, link: Link, found: Found, *, whole: bool = False) -> Keyed | None:
        follow = self.keys.pointed_at_by if link.pointed_at else self.keys.pointing_at
        return follow(link.reference, found[link.parent], whole=whole)

    def _follow(self, link: Link, found: Found) -> Rows | None:
        reference, contact = link.reference, self._plan.contact
        key = contact.rules.identify.contact_id or "" if contact else ""
        if (
            not contact
            or link.pointed_at
            or (link.parent, reference.target_columns) != (contact.name, (key,))
        ):
            return self._keyed(link, found)
        # By the id itself, so that rows are found even if the application has deleted the contact.
        dialect, ids = self._session.dialect, self._subject.contact_ids
        table, [column] = self._plan.schema.tables[reference.table], reference.columns
        kinds = {table.columns[column].kind, contact.table.columns[key].kind}
        if kinds in ({Kind.INTEGER}, {Kind.UUID}) and not reference.where:
            return rows_with_ids(dialect, table, column, ids)
        # While the contact's row is there, the database may know further spellings of its id.
        naming = both(
            rows_naming_ids(dialect, table, column, ids), lambda rows: self.keys.of_kind(reference, rows)
        )
        return any_of([self._keyed(link, found), naming])

    def _combine(self, mapped: Mapped, reached: dict[Link, Rows | None], shared: Rows | None) -> Rows | None:
        direct = self._plan.direct_links(mapped)
        below = (reached[link] for link in mapped.links if not link.pointed_at and link not in direct)
        pointed_at = any_of(reached[link] for link in mapped.links if link.pointed_at)
        indirect = any_of([self._identified[mapped.name], *below, except_for(pointed_at, shared)])
        if not direct:
            return indirect
        unowned = both(indirect, lambda rows: sa.and_(*(self._names_nobody(d, rows) for d in direct)))
        # If the row's contact is gone, its email counts. A phone does not: households share one.
        orphaned = both(
            self._with_email.get(mapped.name),
            lambda rows: sa.and_(*(~self._names_a_contact(d, rows) for d in direct)),
        )
        return any_of([*(reached[link] for link in direct), unowned, orphaned])

    def _names_nobody(self, link: Link, rows: sa.FromClause) -> Sql:
        """NULL, or the 0 or empty text that some applications store for a guest."""
        reference, tables = link.reference, self._plan.schema.tables
        columns = [tables[reference.table].columns[name] for name in reference.columns]
        tests: list[Sql] = [rows.c[column.name].is_(None) for column in columns]
        blanks = [rows.c[c.name] == value(_NOBODY[c.kind]) for c in columns if c.kind in _NOBODY]
        if blanks:
            tests.append(sa.or_(*blanks) & ~self._names_a_contact(link, rows))
        if reference.where:
            tests.append(~self.keys.of_kind(reference, rows))
        return sa.or_(*tests)

    def _names_a_contact(self, link: Link, rows: sa.FromClause) -> Sql:
        contacts = self._plan.schema.tables[link.reference.target].sql.alias()
        named = sa.exists().select_from(contacts).where(self.keys.join(link.reference, rows, contacts))
        return named.correlate_except(contacts)

    def _shared(self, mapped: Mapped, alone: Found) -> Rows | None:
        """The person's rows here that a row of someone else's points at."""
        if not any(link.pointed_at for link in mapped.links):
            return None
        used = []
        for reference in self._plan.likely_references:
            if reference.target == mapped.name:
                own = alone.get(reference.table, self.theirs.get(reference.table))
                others = except_for(self.keys.pointing_at(reference, self.theirs[mapped.name]), own)
                used.append(self.keys.pointed_at_by(reference, others))
        return any_of(used)
