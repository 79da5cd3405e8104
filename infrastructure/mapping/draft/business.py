"""Whether a table's rows are about the person, or are something that they made for the business."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache

from domain.data_map.names import nouns, words
from domain.data_map.plan import Link
from domain.data_map.schema import Reference, Table
from domain.kinds import Category
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.columns import guess
from infrastructure.mapping.draft.evidence import Evidence
from infrastructure.mapping.draft.ownership import Owned
from infrastructure.mapping.draft.references import is_a_list_of
from infrastructure.mapping.draft.roles import role
from infrastructure.mapping.draft.row_owners import RowOwners
from infrastructure.mapping.draft.vocabulary import is_part_of, thing

_MAKERS = vocabulary.MAKERS - {"user", "uid"} | {"author"}
_PUBLISHED = frozenset({"slug", "permalink", "guid", "excerpt", "abstract", "published"})


class Business:
    def __init__(
        self,
        evidence: Evidence,
        owned: Mapping[str, Owned],
        owners: RowOwners,
        references: Sequence[Reference],
    ) -> None:
        self._evidence, self._owned, self._owners, self._references = evidence, owned, owners, references
        self._contact = evidence.people.table if evidence.people else None
        self._parents: dict[str, set[str]] = defaultdict(set)
        for key in (key for key in references if key.where):
            self._parents[key.table].add(key.target)
        self._with_people = {k.table for k in references if self._contact and k.target == self._contact.name}
        self._is_used_by_others = cache(self._find_use_by_others)

    def catalogue(self, ignored: Sequence[Table]) -> set[str]:
        """The texts of the tables that are nobody's. One that names people may only repeat what
        they wrote.
        """
        tables = [t for t in ignored if t.name not in self._with_people or vocabulary.is_someone_elses(t)]
        fields = (each for t in tables if not self._evidence.sighted(t) for each in self._evidence.texts(t))
        return {text for each in fields for _, text in each.cells}

    def is_work(self, owned: Owned, seen: tuple[str, ...] = ()) -> bool:
        return bool(owned.links) and all(self.leads_to_work(owned, link, seen) for link in owned.links)

    def leads_to_work(self, owned: Owned, link: Link, seen: tuple[str, ...] = ()) -> bool:
        table, parent = owned.table, self._owned[link.parent]
        if table.name in seen or _is_personal(table):
            return False
        if link.pointed_at:
            return is_a_list_of(parent.table, table, self._references)
        if parent.table is self._contact:
            is_their_own = (
                is_part_of(table, parent.table) or table.is_unique(link.own_columns) or link.reference.where
            )
            return not (is_their_own or _is_a_file(table)) and self._is_made_for_others(table, link)
        if thing(parent.table) in vocabulary.PEN_NAMES or self.is_work(parent, (*seen, table.name)):
            return True
        # Two steps from the person, by way of a table that says nothing of them, a place is not their home.
        is_vague = not (
            _is_personal(parent.table) or parent.email or is_part_of(parent.table, self._contact or table)
        )
        guesses = (guess(table, column) for column in table.columns.values())
        is_a_place = any(found and found.category is Category.GEOLOCATION for found in guesses)
        return is_vague and is_a_place and not is_part_of(table, parent.table)

    def _find_use_by_others(self, table: Table) -> bool:
        """What other people's rows refer to, as comments do to an article, is not its maker's alone."""
        for key in (k for k in self._references if k.target == table.name and k.table != table.name):
            referrer = self._owned.get(key.table)
            rows = self._evidence.sample.rows(referrer.table) if referrer else []
            users = self._owners.of(referrer, rows) if referrer else {}
            makers = self._owners.through(Link(key, False), list(users))
            differing = sum(users[row] != maker for row, maker in makers.items())
            if 10 * differing > len(makers) or (not makers and key.table in self._with_people):
                return True
        return False

    def _is_a_teams(self, table: Table) -> bool:
        tables = self._evidence.sample.schema.tables
        targets = (tables[key.target] for key in self._references if key.table == table.name)
        return any(thing(target) in vocabulary.TEAMS for target in targets)

    def _is_made_for_others(self, table: Table, link: Link) -> bool:
        said, spelt = role(link.reference), nouns(table.bare_name)
        if said & _MAKERS or _is_published(table) or self._is_used_by_others(table):
            return True
        if vocabulary.ABOUT_THEMSELVES.intersection(spelt):
            return False
        is_about_them = said & vocabulary.BUYERS or vocabulary.is_record(table)
        if not is_about_them and (self._evidence.spread.is_by_few(link.reference) or self._is_a_teams(table)):
            return True
        # A record of changes to works is part of them.
        about = [self._owned[name].table for name in self._parents[table.name] if name in self._owned]
        if about and all(thing(each) in vocabulary.WORKS for each in about):
            return True
        if len(spelt) > 1 and spelt[-1] in ("entry", "event"):
            # A journal's entry is the writer's, and a timesheet's is the business's.
            return spelt[-2] in ("time", "ledger", "blog")
        # A customer's documents are about the customer.
        return bool(vocabulary.WORKS.intersection(spelt[-2:])) and not said & vocabulary.BUYERS


def is_speech(table: Table) -> bool:
    return (thing(table) in vocabulary.SPEECH and not _is_published(table)) or vocabulary.is_mail(table)


def _is_personal(table: Table) -> bool:
    is_theirs = thing(table) in (*vocabulary.POSSESSIONS, *vocabulary.CREDENTIALS, *vocabulary.PEOPLE)
    return is_theirs or is_speech(table) or vocabulary.category_of(table) is not Category.CUSTOMER_RECORDS


def _is_a_file(table: Table) -> bool:
    has_bytes = any(column.is_large_object for column in table.columns.values())
    return has_bytes or thing(table) in (*vocabulary.FILES, "attachment")


def _is_published(table: Table) -> bool:
    spelt = {word for name in table.columns for word in words(name)}
    return "title" in spelt and bool(spelt & _PUBLISHED)
