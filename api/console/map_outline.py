"""A data map as trees, and the few words that its picture says about each table."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from api.console.words import count
from domain.data_map.model import BelongsTo, DataMap, Detail
from domain.kinds import EraseAction


@dataclass(frozen=True)
class Edge:
    child: str
    parent: str
    of_part: bool


@dataclass
class Branch:
    """`edge` leads to the table above it."""

    name: str
    depth: int = 0
    edge: Edge | None = None
    children: list["Branch"] = field(default_factory=list)


class Outline:
    def __init__(self, data_map: DataMap) -> None:
        self.map = data_map
        self.contact = data_map.contact_table
        self.edges = [edge for name in data_map.tables for edge in self._edges_of(name)]
        self._keeping = self._tables_that_keep()

    def links(self, name: str) -> tuple[BelongsTo, ...]:
        """The contact table's are never followed."""
        return () if name == self.contact else self.map.tables[name].belongs_to

    def kept_with(self, name: str) -> list[str]:
        """The tables whose kept rows keep this one's."""
        if self.map.tables[name].erase is EraseAction.RETAIN:
            return []
        return [edge.parent for edge in self.edges if edge.child == name and edge.parent in self._keeping]

    def mentions(self, name: str) -> list[str]:
        """The columns in which an erasure redacts the person, and leaves the rest."""
        parts, masked = self.map.tables[name].parts, self.map.erased_columns(name)
        details = (detail for part in (None, *parts) for detail in self.map.details(name, part))
        return list(
            dict.fromkeys(d.column for d in details if d.form == "mention" and d.column not in masked)
        )

    def masks_nothing(self, name: str) -> bool:
        rules = self.map.tables[name]
        pairs = rules.key_value
        by_key = pairs and (pairs.personal or pairs.secret or pairs.other_keys != "not_personal")
        writes = self.map.erased_columns(name) or rules.on_erase or by_key or self.mentions(name)
        return rules.erase is EraseAction.ANONYMIZE and not writes

    def keeps_some(self, name: str) -> bool:
        return bool(self.map.tables[name].keep or self.kept_with(name))

    def notes(self, name: str) -> list[str]:
        notes = ["the contact"] if name == self.contact else _found_by(self.map.details(name))
        if parts := self.map.tables[name].parts:
            found = _found_by(detail for part in parts for detail in self.map.details(name, part))
            notes += [f"has {count(len(parts), 'part')}", *(f"a part is {way}" for way in found)]
        return notes + ["nothing to mask"] * self.masks_nothing(name)

    def trees(self, deepest: int) -> list[Branch]:
        """Each table once, as near to a root as it can be. One that is too deep starts a tree of its own."""
        below: dict[str, list[Edge]] = {name: [] for name in self.map.tables}
        for edge in self.edges:
            below[edge.parent].append(edge)
        waiting, placed, roots = deque(sorted(self.map.tables, key=self._rank)), set(), []
        while waiting:
            if (name := waiting.popleft()) in placed:
                continue
            placed.add(name)
            roots.append(Branch(name))
            level = deque(roots[-1:])
            while level:
                branch = level.popleft()
                for edge in below[branch.name]:
                    if edge.child in placed or edge.child == self.contact:
                        continue
                    if branch.depth == deepest:
                        waiting.appendleft(edge.child)
                    else:
                        placed.add(edge.child)
                        branch.children.append(Branch(edge.child, branch.depth + 1, edge))
                level += branch.children
        return roots

    def _rank(self, name: str) -> tuple[bool, bool, bool]:
        """The best roots first: the contact, then tables with no link, then the ways into a cycle."""
        is_linked = any(edge.child == name != edge.parent for edge in self.edges)
        return name != self.contact, is_linked, not self.map.details(name)

    def _edges_of(self, name: str) -> list[Edge]:
        """One for each table that it is linked to, however many links lead there."""
        own = [link.table for link in self.links(name)]
        of_parts = [link.table for part in self.map.tables[name].parts for link in part.belongs_to]
        return [Edge(name, parent, parent not in own) for parent in dict.fromkeys(own + of_parts)]

    def _tables_that_keep(self) -> set[str]:
        # Nothing hangs from a part, so a part that is kept keeps nothing further.
        edges = [edge for edge in self.edges if not edge.of_part]
        found = {name for name, rules in self.map.tables.items() if rules.keep}
        while more := {edge.child for edge in edges if edge.parent in found} - found:
            found |= more
        return found


def _found_by(details: Iterable[Detail]) -> list[str]:
    ways = dict.fromkeys("mention" if detail.form == "mention" else detail.kind for detail in details)
    return [f"found by {' or '.join(ways)}"] if ways else []
