"""The person's rows as SQL conditions. `domain.data_map.ownership` has the rules."""

import sqlalchemy as sa

from domain.data_map.ownership import RowOwnership
from domain.data_map.plan import Link, Mapped
from domain.data_map.schema import Kind
from domain.identity.subject import Subject
from infrastructure.sources.sql.contact_ids import rows_naming_ids, rows_with_ids
from infrastructure.sources.sql.contacts import Contacts
from infrastructure.sources.sql.details import rows_with_details
from infrastructure.sources.sql.engines.dialect import Sql, clause, value
from infrastructure.sources.sql.keys import Keyed, Keys
from infrastructure.sources.sql.session import Rows, Session, any_of, both, except_for

_NOBODY: dict[Kind, object] = {Kind.INTEGER: 0, Kind.DECIMAL: 0, Kind.TEXT: ""}


class Selection(RowOwnership[Rows]):
    any_of = staticmethod(any_of)
    both = staticmethod(both)
    except_for = staticmethod(except_for)

    def __init__(self, session: Session, subject: Subject, region: str | None) -> None:
        self.keys = Keys(session)
        self._session = session
        self._subject = subject
        self._region = region
        super().__init__(session.plan)

    def count_shared(self, mapped: Mapped) -> int:
        theirs, alone = self.theirs[mapped.name], self.theirs_alone[mapped.name]
        return 0 if alone is theirs else self._session.count(mapped.table, except_for(theirs, alone))

    def of_other_contacts(self, mapped: Mapped) -> Rows | None:
        """Those that are certainly some other contact's: its row, one that names it, or one it points at."""
        contact = self.plan.contact
        if contact is None:
            return None
        others = except_for(lambda _: sa.true(), self.theirs[contact.name])
        if mapped is contact or others is None:
            return others

        def is_linked(link: Link) -> Rows:
            def linked(rows: sa.FromClause) -> Sql:
                owners = clause(contact.table).alias()
                joined = self.keys.join(
                    link.reference, *((owners, rows) if link.pointed_at else (rows, owners))
                )
                return sa.exists().select_from(owners).where(joined, others(owners)).correlate_except(owners)

            return linked

        return any_of(is_linked(link) for link in mapped.links if link.parent == contact.name)

    def own_contacts(self, mapped: Mapped) -> Rows | None:
        return Contacts(self._session, mapped, self._region).rows(self._subject.contact_ids)

    def with_email(self, mapped: Mapped) -> Rows | None:
        return rows_with_details(self._session, mapped, Subject(emails=self._subject.emails), self._region)

    def with_phone(self, mapped: Mapped) -> Rows | None:
        return rows_with_details(self._session, mapped, Subject(phones=self._subject.phones), self._region)

    def with_contact_id(self, link: Link, contacts: Rows | None) -> Rows | None:
        dialect, ids, reference = self._session.dialect, self._subject.contact_ids, link.reference
        tables, [column], [key] = self.plan.schema.tables, reference.columns, reference.target_columns
        table = tables[reference.table]
        kinds = {table.columns[column].kind, tables[reference.target].columns[key].kind}
        if kinds in ({Kind.INTEGER}, {Kind.UUID}) and not reference.where:
            return rows_with_ids(dialect, table, column, ids)
        # While the contact's row is there, the database may know further spellings of its id.
        naming = both(
            rows_naming_ids(dialect, table, column, ids), lambda rows: self.keys.of_kind(reference, rows)
        )
        return any_of([self.follow(link, contacts), naming])

    def follow(self, link: Link, parents: Rows | None, *, whole: bool = False) -> Rows | None:
        follow = self.keys.pointed_at_by if link.pointed_at else self.keys.pointing_at
        return follow(link.reference, parents, whole=whole)

    def key_count(self, followed: Rows | None) -> int | None:
        return followed.size if isinstance(followed, Keyed) else None

    def naming_nobody(self, links: list[Link]) -> Rows:
        return lambda rows: sa.and_(*(self._names_nobody(link, rows) for link in links))

    def naming_no_contact(self, links: list[Link]) -> Rows:
        return lambda rows: sa.and_(*(~self._names_a_contact(link, rows) for link in links))

    def _names_nobody(self, link: Link, rows: sa.FromClause) -> Sql:
        """NULL, or the 0 or empty text that some applications store for a guest."""
        reference, tables = link.reference, self.plan.schema.tables
        columns = [tables[reference.table].columns[name] for name in reference.columns]
        tests: list[Sql] = [rows.c[column.name].is_(None) for column in columns]
        blanks = [rows.c[c.name] == value(_NOBODY[c.kind]) for c in columns if c.kind in _NOBODY]
        if blanks:
            tests.append(sa.or_(*blanks) & ~self._names_a_contact(link, rows))
        if reference.where:
            tests.append(~self.keys.of_kind(reference, rows))
        return sa.or_(*tests)

    def _names_a_contact(self, link: Link, rows: sa.FromClause) -> Sql:
        contacts = clause(self.plan.schema.tables[link.reference.target]).alias()
        named = sa.exists().select_from(contacts).where(self.keys.join(link.reference, rows, contacts))
        return named.correlate_except(contacts)
