"""Whose the sampled rows would be under a drafted map."""

from collections.abc import Mapping, Sequence

from domain.data_map.plan import Link
from domain.data_map.schema import Table
from domain.identity.identifiers import fold_email
from infrastructure.mapping.draft.evidence import Evidence, Owners
from infrastructure.mapping.draft.ownership import Owned
from infrastructure.mapping.sample.links import linked_rows, row_meets, text_of
from infrastructure.mapping.sample.rows import Row


class RowOwners:
    def __init__(self, evidence: Evidence, owned: Mapping[str, Owned]) -> None:
        self._evidence, self._owned = evidence, owned
        self._sample, self._people = evidence.sample, evidence.people
        self._known: dict[Row, str | None] = {}

    def of(self, owned: Owned, rows: Sequence[Row], *, alone: bool = False) -> dict[Row, str]:
        """The first way that names someone decides. `alone` leaves out links to tables but the contact's."""
        if self._people and owned.table is self._people.table:
            return {row: row[self._people.id_column] for row in rows}
        contact = self._people and self._people.table.name
        found: dict[Row, str] = {}
        for link in sorted(owned.links, key=lambda link: link.parent != contact):
            if link.parent == contact or not alone:
                found |= self.through(link, [row for row in rows if row not in found])
        table = owned.table
        ways = [
            self.by_email(table, [r for r in rows if row_meets(table, r, owned.email_where)], owned.email)
        ]
        ways += [self.by_detail(table, rows, name) for name in filter(None, (owned.phone, *owned.mentions))]
        for way in ways:
            found = dict(way) | found
        return found

    def through(self, link: Link, rows: Sequence[Row]) -> dict[Row, str]:
        if (parent := self._owned.get(link.parent)) is None or not rows:
            return {}
        linked = linked_rows(self._sample, link, rows)
        parents = list(dict.fromkeys(row for some in linked.values() for row in some))
        if link.pointed_at and parent.owns_its_record:
            owners: Mapping[Row, str | None] = self.of(parent, parents, alone=True)
        else:
            unknown = [row for row in parents if row not in self._known]
            # Noted first, so that a cycle of links ends.
            self._known |= dict.fromkeys(unknown)
            self._known |= self.of(parent, unknown)
            owners = self._known
        named = {row: next(filter(None, map(owners.get, some)), None) for row, some in linked.items()}
        return {row: owner for row, owner in named.items() if owner}

    def by_email(self, table: Table, rows: Sequence[Row], name: str | None) -> Owners:
        texts = ((row, text_of(table, row, name)) for row in rows if name)
        return {
            row: person.id
            if self._people and (person := self._people.whose(text))
            else f"@{fold_email(text)}"
            for row, text in texts
            if "@" in text
        }

    def by_detail(self, table: Table, rows: Sequence[Row], name: str) -> Owners:
        """By a phone, or by an email inside text, where that is one sampled contact's."""
        texts = {row: text_of(table, row, name) for row in rows}
        seen = self._people.seen_in(texts.values()) if self._people else {}
        found = {
            row: {s.person for s in seen.get(text, ()) if s.value.kind == "email" or s.is_whole}
            for row, text in texts.items()
        }
        return {row: people.pop() for row, people in found.items() if len(people) == 1}
