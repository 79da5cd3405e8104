"""The emails, phones and mentions by which a table's rows can be found."""

from collections.abc import Callable, Sequence

from domain.data_map.names import nouns, words
from domain.data_map.paths import ANY
from domain.data_map.plan import Link
from domain.data_map.schema import Table
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.evidence import Evidence, Verdict
from infrastructure.mapping.draft.key_values import narrowed, pairs_in
from infrastructure.mapping.draft.ownership import Owned
from infrastructure.mapping.draft.row_owners import RowOwners
from infrastructure.mapping.sample.contents import Content
from infrastructure.mapping.sample.fields import Field


class FoundBy:
    def __init__(
        self, evidence: Evidence, row_owners: RowOwners, table: Table, verdict: Callable[[Link], Verdict]
    ) -> None:
        self._evidence, self._row_owners, self._table, self._verdict = evidence, row_owners, table, verdict
        self._rows, self._sighted = evidence.sample.rows(table), evidence.sighted(table)
        self._contact = evidence.people.table.name if evidence.people else None

    def add_to(self, owned: Owned) -> None:
        """For the rows that no link reaches, or reaches as someone else's."""
        table, rows = self._table, self._rows
        linked = self._row_owners.of(Owned(table, owned.links), rows)
        unclean = [link for link in owned.links if not self._verdict(link).is_clean]
        best = next(iter(self.addressees()), None)
        if best and unclean and not (vocabulary.is_sale(table) and unclean[0].parent == self._contact):
            self._hand_over(owned, best, unclean)
        # A sign-in that is no contact's is the staff's.
        is_login = bool(owned.links) and vocabulary.thing(table) == "user"
        if (
            best
            and not (owned.email or owned.mentions or is_login)
            and any(row not in linked for row, _ in best.cells)
        ):
            self._find_by(owned, best)
        if not (owned.links or owned.email or owned.mentions or owned.phone):
            owned.phone = next(
                (each.name for each in self._evidence.texts(table) if self._is_their_phone(each)), None
            )
        if not owned.links or vocabulary.is_record(table):
            self._add_mentions(owned)

    def _find_by(self, owned: Owned, each: Field) -> None:
        if each.holds is Content.EMAIL and ANY not in each.name:
            owned.email = each.name
        elif self._table.row_key:
            owned.mentions = [each.column.name]

    def _hand_over(self, owned: Owned, addressee: Field, unclean: list[Link]) -> None:
        """The row is whose email it has. The links are left with the rows that have none."""
        by_email = self._row_owners.by_detail(self._table, self._rows, addressee.column.name)
        if self._evidence.verdict(self._table, by_email).firmly_against:
            return
        self._find_by(owned, addressee)
        fallbacks = [
            link for link in unclean if not link.pointed_at and addressee.name in self._table.columns
        ]
        owned.buyers = [
            link for link in fallbacks if self._verdict(link).agreeing >= self._verdict(link).against
        ]
        blank = ((addressee.name, ("",)),)
        owned.links = [link for link in owned.links if link not in unclean]
        owned.links += [narrowed(link, blank) for link in owned.buyers]

    def addressees(self) -> list[Field]:
        """The fields that have the email of the person whom a row is for, the likeliest first."""
        pairs, found = pairs_in(self._table), []
        is_catalogue = vocabulary.is_someone_elses(self._table) and not vocabulary.is_record(self._table)
        for each in () if is_catalogue or pairs else self._evidence.texts(self._table):
            said = set(words(each.name)) - set(nouns(self._table.bare_name))
            # With no contact among them, a few may be the company's own, and `<…@…>` may be a message's id.
            are_guests = each.holds is Content.EMAIL and each.distinct >= max(5, 0.5 * len(each.cells))
            is_theirs = len(self._evidence.sightings(each)) > 0 or are_guests
            is_varied = each.distinct > 1 or len(each.cells) < 3
            # A path that only some of the documents have is not what says whose they are.
            is_usual = not each.is_path or len({row for row, _ in each.cells}) >= 0.9 * len(self._sighted)
            # A list of those who were told says nothing of whose a row is, unless the row is the mail.
            is_usual &= ANY not in each.name or vocabulary.is_record(self._table)
            if each.holds in (Content.EMAIL, Content.NAMED_EMAIL) and is_theirs and is_varied and is_usual:
                found += [] if said & vocabulary.BYSTANDERS - {"last", "default"} else [each]
        return sorted(
            found,
            key=lambda each: (
                distance(each.name),
                each.is_path,
                -len(self._evidence.sightings(each)),
                -len(each.cells),
            ),
        )

    def _is_their_phone(self, each: Field) -> bool:
        seen = [
            s
            for some in self._evidence.sightings(each).values()
            for s in some
            if s.value.kind == "phone" and s.is_whole
        ]
        return (
            bool(seen)
            and each.holds in (Content.PHONE, Content.OTHER)
            and not each.is_path
            and not (vocabulary.is_someone_elses(self._table) and not vocabulary.is_record(self._table))
            and not pairs_in(self._table)
            # A household shares a phone, and each of them has addresses.
            and vocabulary.thing(self._table) not in vocabulary.ADDRESSES
        )

    def _add_mentions(self, owned: Owned) -> None:
        """A log, a queue or a session is about the one contact whose email it has somewhere."""
        table = self._table
        if owned.mentions or not table.row_key or pairs_in(table):
            return
        owners = self._row_owners.of(owned, self._rows)
        for name in dict.fromkeys(each.column.name for each in self._evidence.texts(table)):
            found = self._row_owners.by_detail(table, self._rows, name) if self._has_emails(name) else {}
            new = found.keys() - owners.keys()
            clashes = sum(owners[row] != owner for row, owner in found.items() if row in owners)
            is_machine_made = vocabulary.is_record(table) or (
                len(found) >= 0.5 * len(self._rows)
                and not vocabulary.is_someone_elses(table)
                and not owned.email
            )
            if new and is_machine_made and not clashes and self._evidence.verdict(table, found).is_clean:
                owned.mentions = [*owned.mentions, name]
                owners = dict(found) | owners

    def _has_emails(self, column: str) -> bool:
        fields = (each for each in self._evidence.texts(self._table) if each.column.name == column)
        seen = (s for each in fields for some in self._evidence.sightings(each).values() for s in some)
        return any(sighting.value.kind == "email" for sighting in seen)


def distance(name: str) -> int:
    """A mail is its recipient's before it is its sender's."""
    said: Sequence[str] = words(name)
    if {"cc", "bcc", "reply", "old", "previous", "new", "pending"}.intersection(said):
        return 3
    return 2 if {"from", "sender"}.intersection(said) else 0
