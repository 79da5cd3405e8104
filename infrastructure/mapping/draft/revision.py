"""Holds the links that names suggest against the data, and finds the ways in that names do not show."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from domain.data_map.names import nouns, singular, words
from domain.data_map.paths import ANY
from domain.data_map.plan import Link
from domain.data_map.schema import Reference, Table
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.contact_table import ContactTable
from infrastructure.mapping.draft.evidence import Evidence, Owners, Verdict
from infrastructure.mapping.draft.key_values import narrowed, owned_by_a_key, pairs_in
from infrastructure.mapping.draft.ownership import Owned, Ownership
from infrastructure.mapping.draft.person_columns import name_fields
from infrastructure.mapping.draft.references import is_copy, unnamed_references
from infrastructure.mapping.draft.roles import is_plain, role
from infrastructure.mapping.draft.row_owners import RowOwners
from infrastructure.mapping.sample.contents import Content
from infrastructure.mapping.sample.fields import Field
from infrastructure.mapping.sample.links import linked_rows

# Each round can reach one table further from those that are known.
_MOST_ROUNDS = 6


def find_owners(
    evidence: Evidence, references: list[Reference], contact: ContactTable | None
) -> dict[str, Owned]:
    owned = by_names = Ownership(evidence, references, contact).owned
    by_key = owned_by_a_key(evidence, references, owned)
    settled: dict[str, Owned | None] = dict(by_key)
    for _ in range(_MOST_ROUNDS):
        owned = Ownership(evidence, references, contact, settled).owned
        by_names = by_names | {name: each for name, each in owned.items() if name not in settled}
        row_owners, before = RowOwners(evidence, owned), dict(settled)
        for table in evidence.sample.tables:
            if table.name not in by_key and not (contact and table is contact.table):
                proposed = by_names.get(table.name)
                revised = _Revision(evidence, references, owned, row_owners, table, proposed).result()
                if table.name in settled or _ways(revised) != _ways(proposed):
                    settled[table.name] = revised
        if {name: _ways(each) for name, each in settled.items()} == {n: _ways(e) for n, e in before.items()}:
            break
    return Ownership(evidence, references, contact, settled).owned


def _ways(owned: Owned | None) -> object:
    return owned and (owned.links, owned.email, owned.phone, owned.mentions)


class _Revision:
    def __init__(
        self,
        evidence: Evidence,
        references: list[Reference],
        owned: Mapping[str, Owned],
        row_owners: RowOwners,
        table: Table,
        proposed: Owned | None,
    ) -> None:
        self._evidence, self._references, self._owned, self._row_owners = (
            evidence,
            references,
            owned,
            row_owners,
        )
        self._table, self._proposed = table, proposed
        self._tables = evidence.sample.schema.tables
        self._rows = evidence.sample.rows(table)
        self._sighted = evidence.sighted(table)
        self._contact = evidence.people.table.name if evidence.people else None
        self._found: dict[Link, Owners] = {}
        self._verdicts: dict[Link, Verdict] = {}

    def result(self) -> Owned | None:
        table, proposed = self._table, self._proposed
        if table.parent and table.columns.keys() <= self._tables[table.parent].columns.keys():
            return None
        copies = [link for link in self._candidates() if self._is_copy(link) and self._verdict(link).is_clean]
        if copies:
            return Owned(table, copies[:1])
        if not self._rows or (proposed is None and self._is_someone_elses()):
            return proposed
        owned = replace(proposed, links=self._surviving(proposed)) if proposed else Owned(table)
        self._add_links(owned)
        self._add_details(owned)
        return owned if owned.links or owned.email or owned.phone or owned.mentions else None

    def _is_someone_elses(self) -> bool:
        """Staff and suppliers may be customers too, but what becomes of those records is an
        operator's to say.
        """
        thing = vocabulary.thing(self._table)
        is_login = any(
            self._is_one_to_one(link) and self._verdict(link).confirms for link in self._candidates()
        )
        is_other_party = thing in vocabulary.OTHER_PARTIES or (thing == "user" and bool(self._contact))
        return not is_login and (
            (vocabulary.is_staff(self._table) and not vocabulary.is_record(self._table)) or is_other_party
        )

    def _is_one_to_one(self, link: Link) -> bool:
        key = link.reference
        return link.parent == self._contact and self._tables[key.table].is_unique(key.columns)

    # Links

    def _candidates(self) -> list[Link]:
        name = self._table.name
        down = [Link(key, False) for key in self._references if key.table == name]
        up = [Link(key, True) for key in self._references if key.target == name and not key.where]
        return [link for link in (*down, *up) if self._can_hang_from(link.parent)]

    def _can_hang_from(self, name: str, seen: tuple[str, ...] = ()) -> bool:
        """Not from a table that is the person's only by way of this one."""
        if name == self._table.name or name in seen or (parent := self._owned.get(name)) is None:
            return False
        if name == self._contact or parent.email or parent.phone or parent.mentions:
            return all(link.parent != self._table.name for link in parent.links)
        parents = [link.parent for link in parent.links]
        return self._table.name not in parents and any(self._can_hang_from(p, (*seen, name)) for p in parents)

    def _is_copy(self, link: Link) -> bool:
        return not link.pointed_at and is_copy(link.reference, self._table, self._tables[link.parent])

    def _owners(self, link: Link) -> Owners:
        if link not in self._found:
            self._found[link] = self._row_owners.through(link, self._rows)
        return self._found[link]

    def _verdict(self, link: Link) -> Verdict:
        if link not in self._verdicts:
            self._verdicts[link] = self._evidence.verdict(self._table, self._owners(link))
        return self._verdicts[link]

    def _surviving(self, proposed: Owned) -> list[Link]:
        links = [link for link in proposed.links if link.parent in self._owned]
        links = [link for link in links if not self._leads_to_a_host(link)]
        return [link for link in links if not (self._sighted and self._is_refuted(link))]

    def _leads_to_a_host(self, link: Link) -> bool:
        """Whether the rows are those of guests, and it leads to who serves or invites them."""
        table, owners = self._table, self._owners(link)
        if link.pointed_at or not owners or vocabulary.thing(table) in vocabulary.POSSESSIONS:
            return False
        emails = next(iter(self._addressees()), None)
        # Such a second person gets a part, and a new or an old address is the contact's own.
        if (
            emails is None
            or vocabulary.OTHERS.intersection(words(emails.name))
            or _distance(emails.name) == 3
        ):
            return False
        guests = {row: text for row, text in emails.cells if owners.get(row, "@")[0] != "@"}
        strangers = len(set(guests.values()))
        if strangers < 5 or 2 * len(guests) < len(owners) or 5 * self._verdict(link).agreeing > len(owners):
            return False
        is_invitation = vocabulary.thing(table) in ("invite", "invitation")
        has_names = bool(name_fields(self._evidence, table))
        return is_invitation or has_names or strangers >= 1.5 * len({owners[row] for row in guests})

    def _is_refuted(self, link: Link) -> bool:
        verdict, owners = self._verdict(link), self._owners(link)
        if verdict.is_clean:
            return False
        is_direct = link.parent == self._contact and not link.pointed_at
        if is_direct and vocabulary.is_sale(self._table):
            # An order is its buyer's, to whomever it is billed or sent, unless it names a stranger
            # every time.
            names = [each for each in self._evidence.texts(self._table) if each.holds is Content.NAME]
            by_name = self._evidence.verdict(self._table, owners, names)
            return not link.reference.enforced and by_name.firmly_against > 9 * by_name.agreeing
        # People write about each other. That says who the rows are about only if a few clerks write them all.
        is_by_clerks = 5 * len(set(owners.values())) <= len(set().union(*self._sighted.values()))
        against = verdict.against if is_by_clerks or not is_direct else verdict.firmly_against
        better = (other for other in self._candidates() if other != link and self._is_shown(other))
        is_outdone = any(self._verdict(other).agreeing >= verdict.agreeing for other in better)
        return (against > verdict.agreeing and (bool(verdict.firmly_against) or is_outdone)) or (
            against > 0 and is_outdone
        )

    def _is_shown(self, link: Link) -> bool:
        """By enough rows that it is no accident, such as a product that is named after a customer."""
        verdict = self._verdict(link)
        is_declared = link.reference.enforced or link.reference.where
        share = 0.3 if link.pointed_at or not is_declared else 0.1
        return verdict.confirms and verdict.agreeing >= share * verdict.rows

    def _add_links(self, owned: Owned) -> None:
        """Each must reach rows that the others do not, and give no row a second owner."""
        shown = [link for link in self._candidates() if self._may_add(link, owned)]
        if not (shown or owned.links) and self._sighted:
            shown = list(self._unnamed())
        owners = self._row_owners.of(Owned(self._table, owned.links), self._rows)
        for link in sorted(shown, key=self._rank):
            new = self._owners(link)
            clashes = sum(owners[row] != owner for row, owner in new.items() if row in owners)
            if link not in owned.links and new.keys() - owners.keys() and clashes <= 0.02 * len(new):
                owned.links = [*owned.links, link]
                owners = dict(new) | owners

    def _rank(self, link: Link) -> tuple[object, ...]:
        verdict, key = self._verdict(link), link.reference
        return (
            link.pointed_at,
            not (key.enforced or key.where),
            -verdict.agreeing,
            link.parent != self._contact,
        )

    def _may_add(self, link: Link, owned: Owned) -> bool:
        key, parent = link.reference, self._tables[link.parent]
        if role(key) & vocabulary.BYSTANDERS and not key.where:
            return False
        if link.pointed_at:
            is_their_file = (
                vocabulary.thing(self._table) in vocabulary.FILES and vocabulary.thing(parent) == "attachment"
            )
            # A guest's basket is theirs by the order that was made from it.
            is_their_sale = (
                vocabulary.is_sale(self._table)
                and vocabulary.is_sale(parent)
                and is_plain(key, self._table)
                and (bool(owned.links) or self._is_exclusive(link))
            )
            if is_their_file or is_their_sale:
                return self._verdict(link).is_clean
            is_found_by_email = bool(self._addressees()) and not self._is_one_to_one(link)
            return (
                bool(self._sighted) and not (owned.links_down or is_found_by_email) and self._is_shown(link)
            )
        if self._sighted and self._is_shown(link):
            return True
        if self._leads_to_a_host(link):
            return False
        # With no details to go by: a second sale that it can be part of, or what is logged of their rows.
        table, verdict = self._table, self._verdict(link)
        if vocabulary.is_sale(parent) or vocabulary.is_sale_part(parent):
            return verdict.is_clean and bool(key.where or (owned.links and is_plain(key, parent)))
        is_about_it = key.where and (owned.links or vocabulary.is_record(table) or pairs_in(table))
        # Left out, a row of user_roles would count as someone else's, and make the user shared.
        pointers = {name for other in self._references if other.table == table.name for name in other.columns}
        only_joins = table.columns.keys() - {*table.primary_key} <= pointers and vocabulary.is_part_of(
            table, parent
        )
        is_needed = only_joins and any(other.pointed_at for other in self._owned[link.parent].links)
        return (
            bool(is_about_it or is_needed)
            and vocabulary.thing(table) not in vocabulary.RESPONSES
            and verdict.is_clean
        )

    def _is_exclusive(self, link: Link) -> bool:
        """Whether most rows are pointed at, and each by one row: unlike a way to pay or to ship."""
        pointers = linked_rows(self._evidence.sample, link, self._rows)
        is_one_each = all(len(some) == 1 for some in pointers.values())
        return is_one_each and len(pointers) >= max(5, 0.5 * len(self._rows))

    def _unnamed(self) -> Iterator[Link]:
        parents = [
            each.table for n, each in self._owned.items() if n != self._contact and self._can_hang_from(n)
        ]
        for key in unnamed_references(self._evidence, self._table, parents, self._references):
            link = Link(key, False)
            is_named = vocabulary.thing(self._tables[key.target]) in map(singular, words(key.columns[0]))
            if self._is_shown(link) and self._verdict(link).people >= (1 if is_named else 5):
                yield link

    # Emails and phones

    def _add_details(self, owned: Owned) -> None:
        """For the rows that no link reaches, or reaches as someone else's."""
        table, rows = self._table, self._rows
        linked = self._row_owners.of(Owned(table, owned.links), rows)
        unclean = [link for link in owned.links if not self._verdict(link).is_clean]
        best = next(iter(self._addressees()), None)
        # A list of those who were told says nothing of whose a row is.
        is_one = best and (ANY not in best.name or vocabulary.is_mail(table))
        if (
            best
            and is_one
            and unclean
            and not (vocabulary.is_sale(table) and unclean[0].parent == self._contact)
        ):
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

    def _addressees(self) -> list[Field]:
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
            if each.holds in (Content.EMAIL, Content.NAMED_EMAIL) and is_theirs and is_varied and is_usual:
                found += [] if said & vocabulary.BYSTANDERS - {"last", "default"} else [each]
        return sorted(
            found,
            key=lambda each: (
                _distance(each.name),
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


def _distance(name: str) -> int:
    """A mail is its recipient's before it is its sender's."""
    said: Sequence[str] = words(name)
    if {"cc", "bcc", "reply", "old", "previous", "new", "pending"}.intersection(said):
        return 3
    return 2 if {"from", "sender"}.intersection(said) else 0
