"""Whether a table's rows are about the person, or are something that they made for the business."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from domain.data_map.names import nouns, words
from domain.data_map.plan import Link
from domain.data_map.schema import Reference, Table
from domain.kinds import Category
from infrastructure.mapping.draft import vocabulary
from infrastructure.mapping.draft.columns import guess
from infrastructure.mapping.draft.ownership import Owned
from infrastructure.mapping.draft.roles import role
from infrastructure.mapping.draft.vocabulary import is_part_of, thing

_MAKERS = vocabulary.MAKERS - {"user", "uid"} | {"author"}
_PUBLISHED = frozenset({"slug", "permalink", "guid", "excerpt", "published"})


class Business:
    def __init__(
        self, owned: Mapping[str, Owned], references: Sequence[Reference], contact: Table | None
    ) -> None:
        self._owned, self._contact = owned, contact
        self._parents: dict[str, set[str]] = defaultdict(set)
        for key in (key for key in references if key.where):
            self._parents[key.table].add(key.target)
        with_people = {key.table for key in references if contact and key.target == contact.name}
        # What other people's rows refer to, as comments do to an article, is not its maker's alone.
        self._used_by_others = {
            k.target for k in references if k.table in with_people and k.table != k.target
        }

    def is_work(self, owned: Owned, seen: tuple[str, ...] = ()) -> bool:
        return bool(owned.links) and all(self.leads_to_work(owned, link, seen) for link in owned.links)

    def leads_to_work(self, owned: Owned, link: Link, seen: tuple[str, ...] = ()) -> bool:
        table, parent = owned.table, self._owned[link.parent]
        if link.pointed_at or table.name in seen or _is_personal(table):
            return False
        if parent.table is self._contact:
            is_their_own = (
                is_part_of(table, parent.table) or table.is_unique(link.own_columns) or link.reference.where
            )
            return not (is_their_own or _is_a_file(table)) and self._is_made_for_others(table, link)
        if self.is_work(parent, (*seen, table.name)):
            return True
        # Two steps from the person, by way of a table that says nothing of them, a place is not their home.
        is_vague = not (
            _is_personal(parent.table) or parent.email or is_part_of(parent.table, self._contact or table)
        )
        guesses = (guess(table, column) for column in table.columns.values())
        is_a_place = any(found and found.category is Category.GEOLOCATION for found in guesses)
        return is_vague and is_a_place and not is_part_of(table, parent.table)

    def _is_made_for_others(self, table: Table, link: Link) -> bool:
        said, spelt = role(link.reference), nouns(table.bare_name)
        if said & _MAKERS or _is_published(table) or table.name in self._used_by_others:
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
