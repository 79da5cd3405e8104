"""Which tables hold the person's rows, and by which links. A doubtful link is omitted and reported."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from domain.data_map.names import nouns
from domain.data_map.plan import Link
from domain.data_map.schema import Condition, Reference, Table
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.columns import looks_personal, own_email, own_phone
from infrastructure.mapping.draft.contact_table import ContactTable
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.roles import claim, is_plain, role
from infrastructure.mapping.draft.vocabulary import is_part_of, is_sale, thing


@dataclass
class Owned:
    table: Table
    links: list[Link] = field(default_factory=list)
    email: str | None = None
    phone: str | None = None
    doubts: list[str] = field(default_factory=list)
    email_where: Condition = ()
    mentions: list[str] = field(default_factory=list)
    # Links to whoever paid for a row that is someone else's, as a ticket is its attendee's.
    buyers: list[Link] = field(default_factory=list)
    # A key-value table in which one key names the contact.
    owns_its_record: bool = False

    @property
    def links_down(self) -> list[Link]:
        return [link for link in self.links if not link.pointed_at]


class Ownership:
    """By names and keys. The data has `settled` some tables: as theirs in that way or, with None, as not."""

    def __init__(
        self,
        evidence: Evidence,
        references: list[Reference],
        chosen: ContactTable | None,
        settled: Mapping[str, Owned | None] | None = None,
    ) -> None:
        self._settled, self._spread = settled or {}, evidence.spread
        contact = chosen.table if chosen else None
        self.owned: dict[str, Owned] = {}
        self._tables = {
            name: table for name, table in evidence.sample.schema.tables.items() if not table.is_view
        }
        self._contact = contact
        self._from: dict[str, list[Reference]] = defaultdict(list)
        self._referrers: dict[str, set[str]] = defaultdict(set)
        for reference in references:
            if reference.table != reference.target:
                self._referrers[reference.target].add(reference.table)
                self._from[reference.table].append(reference)
        # The contact table, and any table that has exactly one row for the same person.
        self._selves: list[str] = []
        if contact:
            self._add_contact(contact)
        if login := chosen and chosen.login:
            doubt = f"Taken to be how the person in {login.target} signs in."
            self.owned[login.table] = Owned(self._tables[login.table], [Link(login, False)], doubts=[doubt])
            self._selves.append(login.table)
        self.owned |= {name: owned for name, owned in self._settled.items() if owned}
        for table in self._free():
            self._add_if_it_names_them(table)
        self._descend()
        self._add_identified()
        self._add_fallbacks()
        for owned in list(self.owned.values()):
            self._add_possessions(owned)
        self._drop_unreachable()

    def _drop_unreachable(self) -> None:
        reached = {
            n for n, o in self.owned.items() if o.table is self._contact or o.email or o.phone or o.mentions
        }
        while more := {
            n for n, o in self.owned.items() if n not in reached and reached & {k.parent for k in o.links}
        }:
            reached |= more
        self.owned = {
            name: replace(owned, links=[link for link in owned.links if link.parent in reached])
            for name, owned in self.owned.items()
            if name in reached
        }

    def _free(self) -> list[Table]:
        free = (t for name, t in self._tables.items() if name not in self.owned and name not in self._settled)
        return [table for table in free if not self._is_excluded(table)]

    def _is_excluded(self, table: Table) -> bool:
        if vocabulary.is_staff(table):
            return True
        if not vocabulary.is_someone_elses(table):
            return False
        # user_roles and customer_tags tie the person to a catalogue. customer_group is the catalogue.
        if self._contact and (keys := self._to_person(table)):
            is_pen_name = thing(table) in vocabulary.PEN_NAMES and table.is_unique(keys[0].columns)
            is_their_own = thing(table) in vocabulary.EITHERS and any(
                is_plain(key, self._tables[key.target])
                and (self._is_required(key) or not self._referrers[table.name])
                for key in keys
            )
            if is_pen_name or is_their_own or is_part_of(table, self._contact):
                return False
        return not any(self._lists_for(key) for key in self._from[table.name])

    def _lists_for(self, key: Reference) -> bool:
        """order_products is a list of what one order holds, not a catalogue."""
        table, whole = self._tables[key.table], self._tables[key.target]
        return (
            whole.name in self.owned
            and whole.name not in self._selves
            and is_plain(key, whole)
            and (is_part_of(table, whole) or (is_sale(table) and is_sale(whole)))
            and not self._points_at(whole, table)
            and not (thing(table) in vocabulary.OTHER_PARTIES and looks_personal(table))
        )

    def _is_foreign(self, table: Table) -> bool:
        return vocabulary.is_someone_elses(table) and table.name not in self.owned

    def _add_contact(self, contact: Table) -> None:
        self.owned[contact.name] = Owned(contact)
        self._selves.append(contact.name)
        for reference in self._from[contact.name]:
            target = self._tables[reference.target]
            same_key = reference.columns == contact.primary_key
            login = thing(target) in ("user", "person") and not role(reference) & vocabulary.BYSTANDERS
            if (same_key or (login and contact.is_unique(reference.columns))) and not vocabulary.is_staff(
                target
            ):
                doubt = f"Each {contact.name} row has one row here, taken to be the same person."
                self.owned[target.name] = Owned(target, [Link(reference, pointed_at=True)], doubts=[doubt])
                self._selves.append(target.name)

    def _to_person(self, table: Table) -> list[Reference]:
        return [reference for reference in self._from[table.name] if reference.target in self._selves]

    def _add_if_it_names_them(self, table: Table) -> None:
        """Follows only the strongest reference: a message belongs to its sender, not its recipient."""
        ranked = sorted(self._to_person(table), key=self._claim, reverse=True)
        if not ranked or not self._claim(ranked[0]):
            return
        best, *others = ranked
        # A customer's own contacts, or an account's users, are people in their own right.
        if self._lists_others(best):
            return
        owned = self.owned[table.name] = Owned(table, [Link(best, pointed_at=False)])
        if self._claim(best) == 1 and (others or not best.where):
            owned.doubts.append(f"Is a row the data of the person whom {best} names?")
        owned.doubts += [f"{other} also names a person, and is not followed." for other in others]
        may_be_a_guests = any(table.column(name).nullable for name in best.columns) or not best.enforced
        if may_be_a_guests and thing(table) not in vocabulary.POSSESSIONS:
            owned.email = own_email(table)

    def _lists_others(self, key: Reference) -> bool:
        table, person = self._tables[key.table], self._tables[key.target]
        if table.is_unique(key.columns):
            return False
        # user_stripe_customers are the user again, as a payment provider knows them.
        if thing(table) == "customer" and is_part_of(table, person):
            return False
        # A team's members, who have no email but their user's, are the users again.
        if thing(table) in vocabulary.MEMBERS and thing(person) == "user" and is_plain(key, person):
            has_a_team = any(
                is_part_of(table, self._tables[k.target]) for k in self._from[table.name] if k != key
            )
            if has_a_team and not own_email(table):
                return False
        # A customer's lead or subscriber row is that customer. A user's leads are other people.
        if thing(table) == "lead":
            return thing(person) not in vocabulary.BUYERS
        if thing(table) == "subscriber":
            return thing(person) in ("user", "account") and self._is_required(key) and bool(own_email(table))
        return _holds_people(table)

    def _add_fallbacks(self) -> None:
        """A payment that names nobody is still theirs if its order is. One that names someone else is not."""
        for owned in (owned for name, owned in self.owned.items() if name not in self._settled):
            if not owned.links or owned.links[0].pointed_at or owned.links[0].parent not in self._selves[:1]:
                continue
            if self._is_required(owned.links[0].reference) or owned.email:
                continue
            keys = (key for key in self._from[owned.table.name] if key.target in self.owned)
            if key := next((k for k in keys if self._is_below_a_sale(k) or self._is_below_a_guest(k)), None):
                owned.links.append(Link(key, pointed_at=False))

    def _is_below_a_guest(self, key: Reference) -> bool:
        """Where requesters have no account, a reply that no user wrote is the requester's."""
        parent = self.owned[key.target]
        return thing(parent.table) == "ticket" and bool(parent.email) and not parent.links

    def _is_below_a_sale(self, key: Reference) -> bool:
        table, parent = self._tables[key.table], self._tables[key.target]
        return (
            is_sale(parent)
            and is_plain(key, parent)
            and (is_part_of(table, parent) or (is_sale(table) and thing(parent) == "order"))
            and not self._points_at(parent, table)
        )

    def _points_at(self, table: Table, target: Table) -> bool:
        return any(key.target == target.name for key in self._from[table.name])

    def _claim(self, key: Reference) -> int:
        """Of two people with an equally vague claim to a row, it is safe to give it to neither."""
        score = self._own_claim(key)
        rivals = (other for other in self._to_person(self._tables[key.table]) if other != key)
        is_tied = score == 1 and any(self._own_claim(o) == 1 and self._spread.differ(key, o) for o in rivals)
        return 0 if is_tied else score

    def _own_claim(self, key: Reference) -> int:
        if self._names_a_clerk(key):
            return 0
        # Beside a table of contacts, a user in an unknown role is one of the staff.
        may_be_staff = key.target not in self._selves[:1] and thing(self._tables[key.target]) == "user"
        return self._claim_by_name(key) or int(not may_be_staff and self._names_the_public(key))

    def _names_the_public(self, key: Reference) -> bool:
        """Whether it names many people, in no role that makes the row someone else's."""
        if thing(self._tables[key.table]) in vocabulary.DELIVERED | vocabulary.WORK_ITEMS:
            return False
        others = vocabulary.BYSTANDERS | vocabulary.OBJECTS | vocabulary.RECIPIENTS
        return not role(key) & others and self._spread.is_by_many(key)

    def _names_a_clerk(self, key: Reference) -> bool:
        """Whether a few people enter these rows about many, whom the row or its parent names."""
        table = self._tables[key.table]
        is_their_say = thing(table) in (vocabulary.SPEECH | vocabulary.ACTS) - {"note", "order"}
        if is_their_say or role(key) & vocabulary.OWNERS or not self._spread.is_by_few(key):
            return False
        about = self._to_person(table)
        if self._claim_by_name(key) <= 1:
            parents = (self._tables[k.target] for k in self._from[table.name] if k not in about)
            about = about + [k for parent in parents for k in self._to_person(parent)]
        many = 3 * self._spread.distinct(key)
        return any(self._names_the_public(other) and self._spread.distinct(other) >= many for other in about)

    def _claim_by_name(self, reference: Reference) -> int:
        table, target = self._tables[reference.table], self._tables[reference.target]
        by_a_clerk = (
            thing(table) in vocabulary.ANNOTATIONS
            and thing(target) == "user"
            and any(self._is_below_a_sale(key) for key in self._from[table.name])
        )
        return 0 if by_a_clerk else claim(reference, table, target, is_contact=target is self._contact)

    def _descend(self) -> None:
        """One parent for each table, since a second may lead to someone else's rows: the likeliest first."""
        while True:
            options = {table.name: self._parents(table) for table in self._free()}
            ready = {
                name: [key for key in keys if key.target in self.owned] for name, keys in options.items()
            }
            ready = {name: keys for name, keys in ready.items() if keys}
            if not ready:
                return
            sure = [name for name, keys in ready.items() if keys[0] == options[name][0]]
            # Defer a table whose likeliest parent is not yet known to be the person's, since it may be later.
            for name in sure or [min(ready, key=lambda name: options[name][0].target in ready)]:
                # A direct reference to a person takes precedence over the parent.
                self._add_if_it_names_them(self._tables[name])
                if name in self.owned:
                    continue
                owned = self.owned[name] = Owned(self._tables[name], [Link(ready[name][0], pointed_at=False)])
                if not sure:
                    owned.doubts.append(f"Its rows may belong to {options[name][0].target} instead.")

    def _parents(self, table: Table) -> list[Reference]:
        if _holds_people(table) or vocabulary.BACK_OFFICE.intersection(nouns(table.bare_name)):
            return []
        keys = [key for key in self._from[table.name] if key.target not in self._selves]
        wholes = [key for key in keys if is_part_of(table, self._tables[key.target])]
        if wholes and all(self._is_foreign(self._tables[key.target]) for key in wholes):
            return []
        usable = [key for key in keys if self._may_hang_from(key, is_part=key in wholes)]
        return sorted(usable, key=lambda key: self._strength(key, is_part=key in wholes), reverse=True)

    def _may_hang_from(self, key: Reference, *, is_part: bool) -> bool:
        table, parent = self._tables[key.table], self._tables[key.target]
        if self._is_foreign(parent) or (not is_part and self._only_mentions(key)):
            return False
        # Under a post, a row that refers to a person in an unknown role may belong to that person.
        named = [other for other in self._to_person(table) if not self._names_a_clerk(other)]
        if named and not any(map(self._claim, named)) and not is_sale(parent):
            return False
        # What refers to a shop or a product is not the data of the clerk who entered that.
        keepers = self._to_person(parent)
        if keepers and all(map(self._spread.is_by_few, keepers)) and not (is_part or is_sale(parent)):
            return False
        # A list's subscribers and a queue's tickets have emails of their own, and are found by those.
        is_about_them = is_sale(parent) or thing(parent) in (*vocabulary.POSSESSIONS, *vocabulary.PEOPLE)
        if own_email(table) and not (is_about_them or thing(parent) == "ticket"):
            return False
        if thing(parent) in vocabulary.WRITINGS and thing(table) in vocabulary.RESPONSES:
            return thing(parent) == "ticket"
        if thing(parent) in vocabulary.POSSESSIONS:
            return is_part or (thing(table) in vocabulary.CREDENTIALS and self._is_required(key))
        return (
            is_part
            or is_plain(key, parent)
            or (self._is_required(key) and not role(key) & vocabulary.BYSTANDERS)
        )

    def _only_mentions(self, key: Reference) -> bool:
        """Whether the row exists independently of this parent, and merely refers to it."""
        table, parent = self._tables[key.table], self._tables[key.target]
        if self._points_at(parent, table) and not (key.enforced and self._is_required(key)):
            return not (is_sale(table) and is_sale(parent))
        # Where the table declares its other keys, a guess must fit the whole of the parent's name.
        unsaid = set(nouns(parent.bare_name)) - set(nouns(table.bare_name)) - role(key)
        if (
            not key.enforced
            and unsaid
            and not is_sale(table)
            and any(k.enforced for k in self._from[table.name])
        ):
            return True
        if self._is_required(key) or is_sale(parent):
            return False
        users = [name for name in self._referrers[table.name] if not is_part_of(self._tables[name], table)]
        return thing(parent) == "user" or (len(users) > 1 and not is_sale(table))

    def _strength(self, key: Reference, *, is_part: bool) -> tuple[bool, ...]:
        parent = self._tables[key.target]
        return is_part, is_plain(key, parent), is_sale(parent), self._is_required(key), key.cascades_delete

    def _is_required(self, key: Reference) -> bool:
        return not any(self._tables[key.table].column(name).nullable for name in key.columns)

    def _add_identified(self) -> None:
        """Tables that no link reaches, but whose rows carry an email or a phone. Parents go first."""
        while found := {t.name: owned for t in self._free() if (owned := self._identified(t))}:
            roots = [
                name
                for name in found
                if not any(k.target in found for k in self._parents(self._tables[name]))
            ]
            self.owned |= {name: found[name] for name in roots or found}
            self._descend()

    def _identified(self, table: Table) -> Owned | None:
        # Beside a table of customers, "users" are usually the staff.
        if self._contact and (thing(table) == "user" or thing(table) in vocabulary.ADDRESSES):
            return None
        # A user's address book is that user's, though it lists people who may ask for their data.
        keepers = (self._tables[key.target] for key in self._to_person(table) if self._is_required(key))
        if thing(table) == "contact" and any(thing(keeper) in ("user", "member") for keeper in keepers):
            return None
        wholes = (self._tables[key.target] for key in self._from[table.name])
        if any(is_part_of(table, whole) and thing(whole) in vocabulary.OTHER_PARTIES for whole in wholes):
            return None
        if email := own_email(table):
            return Owned(table, email=email)
        if vocabulary.REACHED_BY_PHONE.intersection(nouns(table.bare_name)) and (phone := own_phone(table)):
            return Owned(table, phone=phone)
        return None

    def _add_possessions(self, owner: Owned) -> None:
        for reference in self._from[owner.table.name]:
            target = self._tables[reference.target]
            is_possession = thing(target) in vocabulary.POSSESSIONS and looks_personal(target)
            if (
                not is_possession
                or vocabulary.is_staff(target)
                or role(reference) & vocabulary.NOT_THEIR_PLACE
            ):
                continue
            known = self.owned.get(target.name)
            if target.name in (*self._selves, *self._settled) or any(
                link.reference == reference for link in owner.links
            ):
                continue
            if known and any(
                not link.pointed_at and self._is_required(link.reference) for link in known.links
            ):
                continue
            self.owned.setdefault(target.name, Owned(target)).links.append(Link(reference, pointed_at=True))


def _holds_people(table: Table) -> bool:
    is_a_role = thing(table) in ("subscriber", "profile", "account")
    return thing(table) in vocabulary.PEOPLE and not is_a_role and bool(looks_personal(table))
