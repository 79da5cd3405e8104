"""Columns that are someone else's than the row's owner's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from domain.data_map.names import words
from domain.data_map.plan import Link
from domain.data_map.schema import Kind, Reference
from infrastructure.mapping.draft import columns, vocabulary
from infrastructure.mapping.draft.evidence import Evidence, Owners
from infrastructure.mapping.draft.key_values import pairs_in
from infrastructure.mapping.draft.ownership import Owned
from infrastructure.mapping.draft.roles import role
from infrastructure.mapping.draft.row_owners import RowOwners
from infrastructure.mapping.sample.contents import PERSONAL, Content
from infrastructure.mapping.sample.fields import Field

_DETAIL_WORDS = frozenset({"email", "mail", "e", "address", "id", "user"})


@dataclass
class DraftPart:
    columns: list[str]
    owners: Owners
    note: str
    email: str | None = None
    link: Link | None = None
    is_a_guess: bool = False


class PartFinder:
    def __init__(
        self,
        evidence: Evidence,
        references: Sequence[Reference],
        row_owners: RowOwners,
        owned: Owned,
        owners: Owners,
    ) -> None:
        self._evidence, self._row_owners, self._owned, self._owners = evidence, row_owners, owned, owners
        self._table, self._rows = owned.table, evidence.sample.rows(owned.table)
        self._keys = [key for key in references if key.table == owned.table.name]
        self._tallies = {each: evidence.tally(each, owners) for each in evidence.texts(owned.table)}
        finding = (
            owned.email,
            owned.phone,
            *owned.mentions,
            *(n for link in owned.links for n in link.own_columns),
        )
        self._taken = {
            *self._table.primary_key,
            *(self._table.column(n).stored_in for n in filter(None, finding)),
        }

    def parts(self) -> Iterator[DraftPart]:
        for part in () if pairs_in(self._table) else (*self._by_email(), *self._by_link()):
            part.columns = [name for name in part.columns if name not in self._taken]
            if part.columns and (part.email is None or part.email in part.columns):
                self._taken.update(part.columns)
                yield part

    def _by_email(self) -> Iterator[DraftPart]:
        """A second person's email, with the columns that are named like it or that hold their details."""
        for each, tally in self._tallies.items():
            if each.is_path or each.holds is not Content.EMAIL or each.name in self._taken:
                continue
            said = set(words(each.name))
            # Guests are in no contact table, so it is enough that the address is hardly ever the owner's.
            is_for_others = (
                bool(said & vocabulary.OTHERS)
                and 5 * len(tally.own) <= len(tally.owned)
                and each.distinct > 1
            )
            is_billed = vocabulary.is_sale(self._table) and not said & vocabulary.OTHERS
            if (tally.others_whole and not is_billed) or is_for_others:
                owners = self._row_owners.by_email(self._table, self._rows, each.name)
                note = (
                    f"{len(tally.owned - tally.own)} of {len(tally.owned)} sampled rows hold someone"
                    " else's email."
                )
                names = [each.name, *self._named_like(each.name), *self._holding(owners)]
                yield DraftPart(list(dict.fromkeys(names)), owners, note, email=each.name)

    def _by_link(self) -> Iterator[DraftPart]:
        """A second contact, with the columns that hold their details or that only they fill in."""
        contact = self._evidence.people.table.name if self._evidence.people else None
        followed = {link.reference.columns for link in self._owned.links if not link.reference.where}
        # A link for one kind of row would leave the columns with no owner in the other kinds.
        keys = (key for key in self._keys if key.target == contact and not key.where)
        for link in (Link(key, False) for key in keys if key.columns not in followed):
            owners = self._row_owners.through(link, self._rows)
            if sum(self._owners.get(row) != owner for row, owner in owners.items()) <= 0.02 * len(owners):
                continue
            named = self._named_like(link.reference.columns[0])
            if names := [*self._holding(owners), *self._following(owners)]:
                note = f"They hold the details of the contact whom {link.reference.columns[0]} names."
                yield DraftPart(list(dict.fromkeys([*names, *named])), owners, note, link=link)
            elif not role(link.reference) & vocabulary.BYSTANDERS and (
                names := self._filled_only_with(owners)
            ):
                note = (
                    f"They are filled only where {link.reference.columns[0]} is, so are taken to be"
                    " that person's."
                )
                yield DraftPart(names, owners, note, link=link, is_a_guess=True)

    def _named_like(self, name: str) -> list[str]:
        prefix = tuple(word for word in words(name) if word not in _DETAIL_WORDS)
        pointers = {column for key in self._keys for column in key.columns}
        alike = (
            n
            for n in self._table.columns
            if prefix and words(n)[: len(prefix)] == prefix and n not in pointers
        )
        return [
            n for n in alike if self._table.columns[n].kind in (Kind.TEXT, Kind.JSON, Kind.DATE, Kind.OTHER)
        ]

    def _holding(self, owners: Owners) -> list[str]:
        """The columns that hold these owners' details rather than the row's owner's."""
        apart = {row: owner for row, owner in owners.items() if self._owners.get(row) != owner}
        theirs: dict[str, int] = {}
        for each, tally in self._tallies.items():
            gain = len(self._evidence.tally(each, apart).own) - 3 * len(tally.own & apart.keys())
            if self._is_mostly(each, apart, gain) or gain < 0:
                theirs[each.column.name] = theirs.get(each.column.name, 0) + gain
        return [name for name, gain in theirs.items() if gain > 0]

    def _following(self, owners: Owners) -> Iterator[str]:
        """Personal columns that are the same whenever that contact is, though the row's owner is not."""
        for each in (each for each in self._tallies if not each.is_path):
            found = columns.guess(self._table, each.column)
            if each.holds not in PERSONAL and not (found and found.telling):
                continue
            theirs, own = (
                {(whose[row], text) for row, text in each.cells if row in whose}
                for whose in (owners, self._owners)
            )
            if 1 < each.distinct == len(theirs) == len(dict(theirs)) and len(own) >= 2 * each.distinct:
                yield each.name

    def _is_mostly(self, each: Field, apart: Owners, gain: int) -> bool:
        return gain > 0 and 2 * gain >= sum(
            row in apart and not apart[row].startswith("@") for row, _ in each.cells
        )

    def _filled_only_with(self, owners: Owners) -> list[str]:
        if len(owners) > 0.9 * len(self._rows):
            return []
        return [
            each.name
            for each, tally in self._tallies.items()
            if each.holds is Content.PROSE and not each.is_path
            if all(row in owners for row, _ in each.cells)
            and 2 * len(each.cells) >= len(owners)
            and not tally.own
            if not (found := columns.guess(self._table, each.column)) or found.doubt
        ]
