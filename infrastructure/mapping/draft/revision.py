"""Holds the links that names suggest against the data, and finds the ways in that names do not show."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from domain.data_map.names import singular, words
from domain.data_map.plan import Link
from domain.data_map.schema import Reference, Table
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.business import is_speech
from infrastructure.mapping.draft.contact_table import ContactTable
from infrastructure.mapping.draft.evidence import Evidence, Owners, Verdict
from infrastructure.mapping.draft.found_by import FoundBy, distance
from infrastructure.mapping.draft.key_values import narrowed, owned_by_a_key, pairs_in
from infrastructure.mapping.draft.ownership import Owned, Ownership
from infrastructure.mapping.draft.person_columns import name_fields
from infrastructure.mapping.draft.references import is_a_list_of, is_copy, is_plain_kind, unnamed_references
from infrastructure.mapping.draft.roles import is_plain, role
from infrastructure.mapping.draft.row_owners import RowOwners
from infrastructure.mapping.sample.contents import Content
from infrastructure.mapping.sample.links import linked_rows

# Each round can reach one table further from those that are known.
_MOST_ROUNDS = 6
_MANY_BELOW = 20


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
        self._found_by = FoundBy(evidence, row_owners, table, self._verdict)

    def result(self) -> Owned | None:
        table, proposed = self._table, self._proposed
        if table.parent and table.columns.keys() <= self._tables[table.parent].columns.keys():
            return None
        copies = [link for link in self._candidates() if self._is_copy(link) and self._verdict(link).is_clean]
        if copies:
            return Owned(table, copies[:1])
        if not self._rows or (proposed is None and self._is_someone_elses()):
            return proposed
        if ticket := self._ticket_that_it_answers():
            doubt = "Every reply is taken for the requester's, also one by a person in copy."
            return Owned(table, [ticket], doubts=[doubt])
        owned = replace(proposed, links=self._surviving(proposed)) if proposed else Owned(table)
        self._add_links(owned)
        if self._is_a_container():
            owned.email = None
        else:
            self._found_by.add_to(owned)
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

    def _ticket_that_it_answers(self) -> Link | None:
        """An agent's reply is about whoever asked, and is part of their ticket."""
        down = [link for link in self._candidates() if not link.pointed_at]
        tickets = (
            k
            for k in down
            if vocabulary.thing(self._tables[k.parent]) == "ticket"
            and is_plain(k.reference, self._tables[k.parent])
        )
        if not is_speech(self._table) or (ticket := next(tickets, None)) is None:
            return None
        verdict, writers = self._verdict(ticket), (link for link in down if link.parent == self._contact)
        least = max([verdict.against, *(self._verdict(link).agreeing for link in writers)])
        return ticket if verdict.agreeing > least else None

    def _is_a_container(self) -> bool:
        """An event or a queue has the email of whoever runs it, and is full of other people's rows."""
        referrers = {key.table for key in self._references if key.target == self._table.name != key.table}
        filled = [len(rows) for name in referrers if (rows := self._evidence.sample.rows(self._tables[name]))]
        is_a_work = vocabulary.thing(self._table) in vocabulary.WORKS and len(referrers) >= 3
        return is_a_work or max(filled, default=0) >= _MANY_BELOW * len(self._rows)

    def _is_one_to_one(self, link: Link) -> bool:
        key = link.reference
        return link.parent == self._contact and self._tables[key.table].is_unique(key.columns)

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
        emails = next(iter(self._found_by.addressees()), None)
        # Such a second person gets a part, and a new or an old address is the contact's own.
        if emails is None or vocabulary.OTHERS.intersection(words(emails.name)) or distance(emails.name) == 3:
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
        owned.links = self._subject_before_actor(owned.links, shown)
        owners = self._row_owners.of(Owned(self._table, owned.links), self._rows)
        for link in sorted(shown, key=self._rank):
            new = self._owners(link)
            clashes = sum(owners[row] != owner for row, owner in new.items() if row in owners)
            is_followed = any(
                (each.reference.table, each.reference.columns)
                == (link.reference.table, link.reference.columns)
                for each in owned.links
                if not link.reference.where
            )
            if is_followed or link in owned.links or not new.keys() - owners.keys():
                continue
            if way := link if clashes <= 0.02 * len(new) else self._where_nobody_acted(link, owned):
                owned.links = [*owned.links, way]
                owners = dict(new) | owners

    def _subject_before_actor(self, links: list[Link], shown: list[Link]) -> list[Link]:
        """A logged change to a contact is that contact's, whoever made it."""
        direct = [link for link in (*links, *shown) if link.parent == self._contact and not link.pointed_at]
        actor = next((link for link in direct if not link.reference.where), None)
        subject = next((link for link in direct if link.reference.where and self._is_shown(link)), None)
        if actor is None or subject is None:
            return links
        actors, [(column, kind), *_] = self._owners(actor), subject.reference.where
        if all(actors.get(row, owner) == owner for row, owner in self._owners(subject).items()):
            return links
        kinds = {row[column] for row in actors} - {str(kind)}
        plain = sorted(each for each in kinds if is_plain_kind(each, self._evidence.is_personal))
        others = (
            [narrowed(actor, ((column, tuple(int(k) if k.isdigit() else k for k in plain)),))]
            if plain
            else []
        )
        return [subject, *others, *(link for link in links if link not in (actor, subject))]

    def _where_nobody_acted(self, link: Link, owned: Owned) -> Link | None:
        """An entry of a log is its actor's. With no actor, it is whose row it is about."""
        actors = [
            key
            for key in (each.reference for each in owned.links_down)
            if key.target == self._contact and not key.where
        ]
        if len(actors) != 1 or not link.reference.where:
            return None
        return narrowed(link, ((actors[0].columns[0], ("",)),))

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
            # A mail with its list of recipients, or a talk with its speakers.
            is_listed = (
                is_a_list_of(parent, self._table, self._references)
                and not vocabulary.is_someone_elses(self._table)
                and any(each.parent == self._contact for each in self._owned[link.parent].links_down)
                and self._is_exclusive(link, share=0.7)
            )
            if is_listed:
                return not self._verdict(link).firmly_against
            if is_their_file or is_their_sale:
                return self._verdict(link).is_clean
            is_found_by_email = bool(self._found_by.addressees()) and not self._is_one_to_one(link)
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
        is_needed = is_a_list_of(table, parent, self._references) and any(
            other.pointed_at for other in self._owned[link.parent].links
        )
        return (
            bool(is_about_it or is_needed)
            and vocabulary.thing(table) not in vocabulary.RESPONSES
            and verdict.is_clean
        )

    def _is_exclusive(self, link: Link, share: float = 1) -> bool:
        """Whether most rows are pointed at, and that share by one row each, unlike a way to pay."""
        pointers = linked_rows(self._evidence.sample, link, self._rows)
        alone = sum(len(some) == 1 for some in pointers.values())
        return alone >= share * len(pointers) and len(pointers) >= max(5, 0.5 * len(self._rows))

    def _unnamed(self) -> Iterator[Link]:
        parents = [
            each.table for n, each in self._owned.items() if n != self._contact and self._can_hang_from(n)
        ]
        for key in unnamed_references(self._evidence, self._table, parents, self._references):
            link = Link(key, False)
            is_named = vocabulary.thing(self._tables[key.target]) in map(singular, words(key.columns[0]))
            if self._is_shown(link) and self._verdict(link).people >= (1 if is_named else 5):
                yield link
