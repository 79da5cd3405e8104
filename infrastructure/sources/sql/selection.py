"""The person's rows as SQL conditions. `domain.data_map.ownership` has the rules."""

from collections.abc import Iterable, Mapping

import sqlalchemy as sa

from domain.data_map.model import Keep
from domain.data_map.ownership import RowOwnership
from domain.data_map.plan import Link, Mapped
from domain.data_map.schema import Kind, Table
from domain.identity.subject import Subject
from domain.kinds import EraseAction
from infrastructure.sources.sql.conditions import has_personal_key, is_kept
from infrastructure.sources.sql.contact_ids import rows_naming_ids, rows_with_ids
from infrastructure.sources.sql.contacts import Contacts
from infrastructure.sources.sql.details import rows_with_detail, rows_with_details
from infrastructure.sources.sql.engines.dialect import Sql, clause, value
from infrastructure.sources.sql.engines.json_paths import cell
from infrastructure.sources.sql.keys import Keyed, Keys
from infrastructure.sources.sql.mentions import rows_mentioning
from infrastructure.sources.sql.session import Rows, Session, any_of, both, except_for

_NOBODY: dict[Kind, object] = {Kind.INTEGER: 0, Kind.DECIMAL: 0, Kind.TEXT: ""}


class Selection(RowOwnership[Rows]):
    any_of = staticmethod(any_of)
    both = staticmethod(both)
    except_for = staticmethod(except_for)

    def __init__(
        self, session: Session, subject: Subject, region: str | None, known: Mapping[str, Rows] | None = None
    ) -> None:
        self.keys = Keys(session)
        self._session = session
        self.subject = subject
        self._region = region
        super().__init__(session.plan, known)

    def in_any_part(self, mapped: Mapped) -> Rows | None:
        return self.counted_here(mapped, super().in_any_part(mapped))

    def to_erase(self, mapped: Mapped) -> Rows | None:
        return self.erased_here(mapped, super().to_erase(mapped))

    def counted_here(self, mapped: Mapped, rows: Rows | None) -> Rows | None:
        """A mapped heir exports and counts its own rows."""
        return self._without_rows_of(self.plan.heirs(mapped), rows)

    def erased_here(self, mapped: Mapped, rows: Rows | None) -> Rows | None:
        """A parent's entry erases in its heirs too, unless they have reasons to keep rows."""
        heirs = self.plan.heirs(mapped).items()
        keeping = (t for t, heir in heirs if heir.rules.erase is EraseAction.RETAIN or heir.rules.keep)
        return self._without_rows_of(keeping, rows)

    def _without_rows_of(self, heirs: Iterable[Table], rows: Rows | None) -> Rows | None:
        session = self._session
        if not (tables := list(heirs)):
            return rows
        return both(rows, lambda some: session.dialect.without_rows_of(session.connection, some, tables))

    def count_shared(self, mapped: Mapped) -> int:
        pairs = ((self.theirs[each.key], self.theirs_alone[each.key]) for each in (mapped, *mapped.parts))
        shared = any_of(except_for(theirs, alone) for theirs, alone in pairs if alone is not theirs)
        return self._session.count(mapped.table, shared)

    def count_kept(self, mapped: Mapped) -> dict[str, int]:
        """By reason. A row with several counts under the first."""
        counts, counted = {}, None
        for reason, kept in self.kept_for.items() if mapped.rules.erase is not EraseAction.RETAIN else ():
            rows = any_of(kept[each.key] for each in (mapped, *mapped.parts))
            counts[reason] = self._session.count(mapped.table, except_for(rows, counted))
            counted = any_of([counted, rows])
        return {reason: count for reason, count in counts.items() if count}

    def meeting_any(self, mapped: Mapped, rows: Rows | None) -> Rows | None:
        """Those of `rows` that one of the table's own `keep` rules keeps, whoever's they are."""
        kept = any_of(self.meeting(mapped, keep) for keep in mapped.rules.keep)
        return both(rows, kept) if kept else None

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
        return Contacts(self._session, mapped, self._region).rows(self.subject.contact_ids)

    def with_email(self, mapped: Mapped) -> Rows | None:
        whole = rows_with_details(self._session, mapped, Subject(emails=self.subject.emails), self._region)
        if mentions := [detail for detail in mapped.details if detail.form == "mention"]:
            return any_of([whole, rows_mentioning(self._session, mentions, self.subject)])
        return whole

    def with_phone(self, mapped: Mapped) -> Rows | None:
        return rows_with_details(self._session, mapped, Subject(phones=self.subject.phones), self._region)

    def with_personal_key(self, mapped: Mapped) -> Rows:
        session, whole, subject = self._session, mapped.whole or mapped, self.subject
        contacts = self.plan.contact.details if self.plan.contact else []
        details = [
            detail
            for detail in (*whole.details, *contacts)
            if detail.table == whole.name and detail.form != "mention"
            if whole.table.column(detail.column).stored_in in mapped.columns
        ]
        # A value that identifies goes whatever the rules say of its key.
        found = any_of(rows_with_detail(session, detail, subject, self._region) for detail in details)

        def is_personal(rows: sa.FromClause) -> Sql:
            by_key = has_personal_key(session.dialect, whole, rows, [d.where for d in details if d.where])
            return by_key | found(rows) if found else by_key

        return is_personal

    def meeting(self, mapped: Mapped, keep: Keep) -> Rows:
        return lambda rows: is_kept(self._session.dialect, mapped.table, rows, keep, self._session.now)

    def in_scope(self, mapped: Mapped, rows: Rows | None) -> Rows | None:
        return self._session.in_scope(mapped.table, rows)

    def with_contact_id(self, link: Link, contacts: Rows | None) -> Rows | None:
        dialect, ids, reference = self._session.dialect, self.subject.contact_ids, link.reference
        tables, [column], [key] = self.plan.schema.tables, reference.columns, reference.target_columns
        table = tables[reference.table]
        kinds = {table.column(column).kind, tables[reference.target].column(key).kind}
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
        columns = [tables[reference.table].column(name) for name in reference.columns]
        tests: list[Sql] = [cell(rows, column).is_(None) for column in columns]
        blanks = [cell(rows, c) == value(_NOBODY[c.kind]) for c in columns if c.kind in _NOBODY]
        # A document or a key-value table has a number as text.
        pairs = self.plan.tables[reference.table].rules.key_value
        untyped = (c for c in columns if c.path or (pairs and c.name == pairs.value and c.kind is Kind.TEXT))
        blanks += [cell(rows, column) == value("0") for column in untyped]
        if blanks:
            tests.append(sa.or_(*blanks) & ~self._names_a_contact(link, rows))
        if reference.where:
            tests.append(~self.keys.of_kind(reference, rows))
        return sa.or_(*tests)

    def _names_a_contact(self, link: Link, rows: sa.FromClause) -> Sql:
        contacts = clause(self.plan.schema.tables[link.reference.target]).alias()
        named = sa.exists().select_from(contacts).where(self.keys.join(link.reference, rows, contacts))
        return named.correlate_except(contacts)
